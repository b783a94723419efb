"""The valuations between last year's and this year's: of the members as assumed, and as they are."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pensionval.analysis.gain_loss.ageing import PayHistory, balance_columns, history_of
from pensionval.analysis.gain_loss.bases import Bases, Step
from pensionval.analysis.gain_loss.result import LINE_LABELS, STEP_LEFT_OUT
from pensionval.analysis.movements import ABSENT, ACTIVE, Moves
from pensionval.analysis.two_years import Attempts, Stage
from pensionval.census.ages import aged_on
from pensionval.census.census import AGE_FRACTION, Census
from pensionval.census.frames import Arrays, assigned, rows_of
from pensionval.faults import Fault
from pensionval.language import tr
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.schema.valuation import Method
from pensionval.records import record
from pensionval.valuation import Basis, Inputs, project


def liabilities(step: Step, members: Arrays, rows: Array, method: Method) -> Array:
    """`[liability or PVFB, row]` for one life of each member, and zero outside the mask `rows`."""
    census = _one_of_each(step, members, rows)
    return _liabilities(step.basis_for(census) if census else None, rows, method)


def _one_of_each(step: Step, members: Arrays, rows: Array) -> Census | None:
    return step.census(assigned(members if rows.all() else rows_of(members, rows), count=1.0)) if rows.any() else None


def _liabilities(basis: Basis | None, rows: Array, method: Method) -> Array:
    values = np.zeros((2, len(rows)))
    if basis:
        figures = project(basis, [method], cash_flows=False).members
        values[:, rows] = figures[f"{method}_liability"], figures["pvfb"]
    return values


def growing_columns(last: Basis, moves: Moves) -> set[str]:
    """The numbers that formulas read, other than balances, and that changed for most of those who stayed."""
    read = {name for formula in last.rules.formulas for name in formula.root.columns} - set(balance_columns(last))
    return read & moves.signs.changed_for_most


def with_actual_pay(older: Arrays, last: Basis, history: PayHistory, current: Inputs, moves: Moves) -> Arrays:
    """Each year of the pay history is matched by its place in the list, and not by its name."""
    by_place = dict(zip(history.columns, history_of(current), strict=False))
    same = ("salary", "past_pay", *history.rolling.values(), *balance_columns(last))
    return with_actual(older, {name: name for name in same} | by_place, current, moves)


def with_actual(older: Arrays, columns: Mapping[str, str], current: Inputs, moves: Moves) -> Arrays:
    """`columns` has this year's column for each of `older` that is to take its values.

    A column that only one of the years fills is a change in the data, and stays as assumed here.
    """
    now, changes = current.census.arrays, {}
    for name, source in columns.items():
        if source in now and now[source].dtype.kind in "biuf":
            assumed, actual = np.asarray(older[name], float), moves.now(now[source], np.nan)
            changes[name] = np.where(np.isnan(assumed) | np.isnan(actual), assumed, actual)
    return assigned(older, **changes)


@record(frozen=True, eq=False)
class Actual:
    """This year's members on the bases from last year's to this year's. Arrays are for one life of each row."""

    liability: Array
    """On last year's basis; or on this year's, for a row that is not `valued`."""
    pvfb: Array
    valued: Array
    changes: dict[str, Array]
    """By line, for the plan and the assumptions."""
    basis: Basis | None
    """Last year's, with this year's members, if they fit it."""


_EVERYONE, _AS_A_BASIS = (0, "everyone"), (len(LINE_LABELS), "basis")


def actual(
    bases: Bases, members: Arrays, current: Inputs, moves: Moves, method: Method, closing: Array, tries: Attempts
) -> Actual:
    """`closing` is as `liabilities` gives it. A step that is refused is left unexplained: see `steps_left_out`."""
    continuing = (moves.last_row != ABSENT) & (moves.status == moves.last_status)[moves.last_row]
    censuses: dict[tuple[str, bool], Census | None] = {}
    data, of_everyone = bases.steps["data"], list[Basis]()

    def valued(step: Step, rows: Array) -> Array:
        """Steps on the same age basis share a census, and so the columns that the engine makes of it."""
        if (key := (step.inputs.settings.assumptions.age_basis, rows is continuing)) not in censuses:
            censuses[key] = _one_of_each(step, aged_by(step, members, current), rows)
        basis = step.basis_for(census) if (census := censuses[key]) else None
        if basis and step is data and key == (current.settings.assumptions.age_basis, False):
            of_everyone.append(basis)
        return _liabilities(basis, rows, method)

    def attempt(stage: Stage, step: Step, rows: Array) -> Array | None:
        found = tries.attempt(stage, lambda: valued(step, rows))
        return None if found is None else np.where(rows, found, closing)

    step, rows = data, np.ones(len(moves.last_row), dtype=bool)
    if (first := attempt(_EVERYONE, step, rows)) is None and (rows := continuing).any():
        first = attempt((1, "data"), step, rows)
    before, changes = first, {}
    for place, (line, later) in enumerate(list(bases.steps.items())[1:], 2):
        after = before if later.same_as(step) else attempt((place, line), later, rows)
        changes[line] = np.zeros(len(rows)) if before is None or after is None else after[0] - before[0]
        step, before = later, after
    is_made = of_everyone and (members["count"] == 1).all()
    basis = tries.attempt(_AS_A_BASIS, lambda: of_everyone[0] if is_made else data.basis(members))
    values = closing if first is None else first
    return Actual(values[0], values[1], rows & (first is not None), changes, basis)


def steps_left_out(reasons: Mapping[Stage, Fault]) -> list[Fault]:
    """The warnings for those of `actual`'s attempts that were refused."""
    return [
        Fault(_consequence(stage) + " " + tr("The reason: {reason}", reason=reason), kind=STEP_LEFT_OUT)
        for stage, reason in sorted(reasons.items())
        if stage != _AS_A_BASIS
    ]


def _consequence(stage: Stage) -> str:
    if stage == _EVERYONE:
        return tr(
            "Last year's basis cannot value all of this year's members, so gain and loss takes new members and new "
            "pensions on this year's."
        )
    return tr(
        "Gain and loss cannot value the step “{step}”, so that step and the next change are left unexplained.",
        step=tr(LINE_LABELS[stage[1]]),
    )


def with_earlier_columns(last: Basis, current: Inputs, moves: Moves, anchors: Mapping[str, Array]) -> Arrays:
    """This year's members, with any column that their file has dropped, and the `anchors` of pensions that go on."""
    now, drawing = current.census.arrays, (moves.last_status != ACTIVE) & ~moves.succeeded
    earlier = {name: it for name, it in last.inputs.census.arrays.items() if name not in now and name != AGE_FRACTION}
    earlier |= {name: np.where(drawing, it, np.nan) for name, it in anchors.items()}

    def carried(column: Any) -> Any:
        blank = np.nan if column.dtype.kind in "biufM" else ""
        return pd.api.extensions.take(column, moves.last_row, allow_fill=True, fill_value=blank)

    return {**now, **{name: carried(column) for name, column in earlier.items()}}


def aged_by(step: Step, members: Arrays, current: Inputs) -> Arrays:
    """Ages from birth dates follow the step's own age basis."""
    settings = step.inputs.settings
    if (age_basis := settings.assumptions.age_basis) == current.settings.assumptions.age_basis:
        return members
    return aged_on(members, age_basis, settings.valuation_date)
