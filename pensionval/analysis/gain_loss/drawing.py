"""The inactive members who live through the interval: their rows and values, as assumed and as they are."""

import numpy as np

from pensionval.analysis.gain_loss.ageing import aged
from pensionval.analysis.gain_loss.anchoring import GROWTH, LAST_PENSION, YEARS_PAID
from pensionval.analysis.gain_loss.bases import Step
from pensionval.analysis.gain_loss.pensions import Outlook
from pensionval.analysis.movements import ACTIVE, BENEFICIARY, DEFERRED, RETIRED, Moves
from pensionval.census.census import STATUSES
from pensionval.census.changes import GENERAL_LIMITS
from pensionval.census.frames import Arrays, assigned, categories, rows_of
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.rates.grid import key_text
from pensionval.valuation import (
    EVERYONE,
    TODAY,
    TOLERANCE,
    Basis,
    Block,
    ExitContext,
    Inputs,
    divide,
    inactive_benefits,
)


def anchors(members: Arrays, expected: Outlook) -> dict[str, Array]:
    """The columns by which the earlier forms go on from where the interval leaves each pension."""
    pension = members["pension"]
    growth = np.where(pension * expected.amounts[0] > 0, expected.amounts[0] / pension, 1.0)
    return {LAST_PENSION: pension, GROWTH: growth, YEARS_PAID: expected.drawn, **expected.indices}


def older(members: Arrays, expected: Outlook, later: Inputs) -> Arrays:
    """The earlier rows as they would stand for inactive members who live. A pension that starts is `retired`."""
    drawn, status = expected.drawn, members["status"].codes
    status = np.where((status == DEFERRED) & (drawn > 0), RETIRED, status)
    return assigned(
        aged(members, expected.years, later),
        status=categories(status, STATUSES),
        pension=expected.amounts[0],
        guarantee_left=np.maximum(expected.guarantee - drawn, 0),
        term_left=np.maximum(expected.term - drawn, 0),
        married=expected.spouses.before * expected.spouses.survival,
        **anchors(members, expected),
    )


def as_assumed(step: Step, rows: Arrays, expected: Outlook, among: Array) -> tuple[Array, Array]:
    """`[pension or tranche, row]`: the value of 1 to one survivor of each of the `older` rows that `among` marks.

    The first is with spouses who die as assumed, and the second is for the rows just as they are.
    """
    spouses, plain = expected.spouses, unit_values(step, rows, among)
    by_table = np.isnan(spouses.before) & (spouses.survival < 1)
    if not (by_table.any() or spouses.pop_up.any()):
        return plain, plain
    single = unit_values(step, assigned(rows, married=0.0), among)
    bereaved = np.nan_to_num(spouses.before) * (1 - spouses.survival)
    return plain - by_table * (1 - spouses.survival) * (plain - single) + bereaved * spouses.pop_up * single, plain


def survivor_values(
    step: Step, last: Basis, current: Inputs, moves: Moves, expected: Outlook, actual: Basis | None, amounts: Array
) -> Array:
    """The fields of `Survivor`. A spouse who is no longer in the row has died; one who is new is a change of data."""
    among, spouses = moves.last_status != ACTIVE, expected.spouses
    rows = older(last.inputs.census.arrays, expected, current)
    first, second = as_assumed(step, rows, expected, among)
    popped = 0.0
    if actual is not None:
        joint = np.array([form.payout().has_spouse for form in actual.forms])[actual.columns["form"]]
        married = np.where(joint | bool(actual.rules.tranches), actual.columns["married"], 0.0)
        shown = (moves.status > ACTIVE) & ~moves.succeeded & (rows["married"] != 0)
        still = np.where(shown, np.minimum(moves.now(married), spouses.before), rows["married"])
        if not np.array_equal(still, rows["married"], equal_nan=True):
            second = unit_values(step, rows := assigned(rows, married=still), among)
        popped = (still == 0) * np.nan_to_num(spouses.before) * spouses.pop_up
    third = second
    if any(
        "pension" in formula.root.columns for form in last.rules.forms.values() for formula in form.formulas.values()
    ):
        third = unit_values(step, assigned(rows, pension=np.where(amounts[0] > 0, amounts[0], rows["pension"])), among)
    pairs = (first, expected.amounts), (second, expected.amounts * (1 + popped)), (third, amounts)
    return np.array([(unit * amount * (expected.amounts != 0)).sum(axis=0) for unit, amount in pairs])


def with_families(values: Array, last: Basis, moves: Moves, expected: Outlook, liability: Array) -> Array:
    """The fields of `Survivor`, where a share that ends passes to the rest of a family. That is part of mortality.

    `liability` is this year's for one life of each of the earlier rows.
    """
    members, values = last.inputs.census.members, values.copy()
    for code, form in enumerate(last.forms):
        if form.shared_by:
            family = members[form.shared_by].map(key_text).where(members[form.shared_by].notna(), "")
            sharing = (last.columns["form"] == code) & (moves.last_status == BENEFICIARY) & (family != "").to_numpy()
            bereaved = sharing & family.isin(family[moves.carried < moves.lives]).to_numpy() & (moves.carried > 0)
            values[0, sharing], values[1:, bereaved] = expected.alive.reserve[sharing], liability[bereaved]
    return values


def unit_values(step: Step, rows: Arrays, among: Array) -> Array:
    """`[pension or tranche, row]`: the value of a pension of 1, for the inactive members whom `among` marks."""
    found = np.zeros((1 + len(step.inputs.settings.plan.tranches), len(among)))
    if not among.any():
        return found
    division = divide(basis := step.basis(rows_of(rows, among)))
    values = np.zeros((len(found), len(division.model)))
    for block in division.each():
        for projected in inactive_benefits(block):
            values[projected.position, block.rows] += (projected.probability > 0)[0] * projected.payments.value[0]
        block.faults.refuse(basis.inputs.census)
    found[:, among] = division.ages.mean(values)
    return found


def actual_amounts(current: Inputs, moves: Moves, expected: Outlook, actual: Basis | None) -> Array:
    """`[pension or tranche, last year's row]`: this year's amounts. With no `actual` basis, tranches are as assumed."""
    amounts = expected.amounts.copy()
    amounts[0] = moves.now(np.nan_to_num(current.census.arrays["pension"]))
    if actual is not None:
        amounts[1:] = tranche_amounts(actual)[:, moves.row]
    return amounts


def not_increases(last: Basis, moves: Moves, expected: Outlook, amounts: Array) -> Array:
    """Whether each pension has moved to `amounts` in a way that no increase or revaluation accounts for.

    That is a fall greater than a general adjustment could be. As a pension starts, it is any fall, as by commutation,
    and any change at all if no revaluation was assumed.
    """
    before = np.vstack([np.nan_to_num(last.columns["pension"]), tranche_amounts(last)])
    kept = np.where(moves.commenced, 1 - TOLERANCE, 1 - GENERAL_LIMITS[0])
    fell = (amounts < kept * np.minimum(before, expected.amounts)).any(axis=0)
    level = np.isclose(before, expected.amounts, rtol=TOLERANCE, atol=0).all(axis=0)
    return fell | (moves.commenced & level)


def tranche_amounts(basis: Basis) -> Array:
    """`[tranche, row]`; zero for an active member."""
    amounts = np.zeros((len(basis.rules.tranches), len(basis.columns["age"])))
    if len(rows := np.flatnonzero(basis.columns["status"] != ACTIVE)):
        context = ExitContext(Block.of(basis, rows), TODAY)
        for slot, tranche in enumerate(basis.rules.tranches):
            used = context.holds(tranche.when, EVERYONE)
            amounts[slot, rows] = (used * context.number(tranche.share, used) * context.number(tranche.amount, used))[0]
    return amounts
