"""The rest of a standard's note: the vested obligation, assets by class, assumptions, and last year's figures."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from pensionval.accounting.cash import cash_expected
from pensionval.accounting.measure import Measure
from pensionval.accounting.result import STANDARD_LABELS, Lines, StandardAccounts, totalled
from pensionval.census.census import ACTIVE
from pensionval.census.frames import records_of
from pensionval.faults import Fault, question
from pensionval.language import tr
from pensionval.plan.formula.bind import folded
from pensionval.plan.rates.grid import OLDEST
from pensionval.plan.schema.accounts import BroughtForward, Standard
from pensionval.plan.schema.groups import Comparative
from pensionval.plan.schema.provisions import LUMP_SUM
from pensionval.plan.schema.valuation import Method
from pensionval.valuation import VESTED, Basis, Result

PRICINGS = ("quoted", "level_2", "level_3", "unquoted")
_AGE = 65
_ROUNDING = 0.5
"""How far the classes may be from the assets, and an opening balance from the one that was reported."""


def add_notes(
    accounts: StandardAccounts, standard: Standard, now: Measure, start: Measure | None, balances: BroughtForward | None
) -> None:
    """Complete the accounts. If they cover a year, `start` is last year's measure, and `balances` are at its date."""
    expected = cash_expected(now.result, now.method)
    is_known = not expected.funded or now.settings.expected_contributions is not None
    accounts.figures |= _figures(standard, now) | {
        "expected_contributions": expected.employer if is_known else None,
        "expected_benefits": expected.benefits,
    }
    if start:
        accounts.opening_figures |= _figures(standard, start)
        parts = start.result.by_status[f"{start.method}_liability"].items()
        accounts.statements["opening_obligation_by_status"] = totalled(
            **{str(name): float(each) for name, each in parts}
        )
        accounts.comparatives = comparatives_of(standard, balances.comparatives if balances else ())
    for name, at in (("asset_classes", now), ("opening_asset_classes", start)):
        if at and at.settings.asset_classes:
            table = pd.DataFrame([row.model_dump(exclude={"group"}) for row in at.settings.asset_classes])
            accounts.tables[name] = table.groupby("name", sort=False, as_index=False).sum()


def _figures(standard: Standard, at: Measure) -> dict[str, float | None]:
    """The vested obligation, which ASC 715 measures on today's pay, and the assumptions that are a single rate."""
    settings, figures = at.result.inputs.settings, dict[str, float | None]()
    if settings.plan.vested is not None:
        method = Method.UNIT_CREDIT if standard == "asc715" else at.method
        figures["vested_obligation"] = float(at.result.methods[VESTED][method])
    for name in ("salary_increase", "inflation"):
        given = getattr(settings.assumptions, name)
        rate = given if isinstance(given, float) else getattr(given, "value", None)
        if name in settings.assumptions.model_fields_set and rate is not None:
            figures[name] = rate if isinstance(given, float) or given == type(given)(value=rate) else None
    return figures | _of_pensions(Basis(at.result.inputs)) if _pays_pensions(at) else figures


def _pays_pensions(at: Measure) -> bool:
    plan = at.result.inputs.settings.plan
    forms = [each.form for each in plan.benefits] + [each.form for each in plan.tranches]
    return any(folded(form) != LUMP_SUM for form in forms) or bool(
        at.result.by_status[f"{at.method}_liability"].iloc[1:].any()
    )


def _of_pensions(basis: Basis) -> dict[str, float | None]:
    """The pension increase, and the complete expectation of life at 65. Each is None where members differ in it."""
    rules = basis.rules
    drawn = np.unique(basis.columns["form"][basis.columns["status"] != ACTIVE])
    forms = [basis.forms[at] for at in drawn] + [each.form for each in rules.benefits]
    forms += [each.form for each in rules.tranches]
    increases = {form.formulas["increase"].constant for form in forms if "increase" in form.formulas}
    figures = {"pension_increase": increases.pop() if len(increases) == 1 else None}
    grid, years = basis.mortality("pensioner"), np.arange(OLDEST - _AGE + 1)
    for sex, name in enumerate(("men", "women")):
        where = {"sex": np.array(sex), "age": _AGE + years, "year": basis.start.year + years}
        rates = grid.at(where) if grid.varies_by <= where.keys() else np.nan
        expected = 0.5 + float(np.cumprod(1 - rates + 0 * years).sum())
        figures[f"life_expectancy_{name}"] = expected if math.isfinite(expected) else None
    return figures


def comparatives_of(standard: Standard, rows: Sequence[Comparative]) -> dict[str, Lines]:
    prefix = f"{standard}."
    return {
        row.statement.removeprefix(prefix): dict(row.lines)
        for row in rows
        if row.statement.startswith(prefix) and row.group is None
    }


def to_carry(found: Mapping[Standard, StandardAccounts], given: BroughtForward) -> tuple[Comparative, ...]:
    """Next year's comparatives: the statements of the year just ended, or those given for it, and the sensitivities.

    A position needs no carrying, as last year's valuation gives it.
    """
    rows: dict[str, Lines] = {}
    for standard, accounts in found.items():
        shown = {name: lines for name, lines in accounts.statements.items() if _is_of_the_year(name, lines)}
        if not shown and given.as_of:
            shown = comparatives_of(standard, given.comparatives)
        if "assumption" in (table := accounts.tables.get("sensitivities", pd.DataFrame())) and shown and len(table):
            shown["sensitivities"] = sensitivity_lines(table, accounts.statements["position"]["obligation"])
        rows |= {f"{standard}.{name}": lines for name, lines in shown.items()}
    return tuple(Comparative(statement=name, lines=lines) for name, lines in rows.items())


def _is_of_the_year(name: str, lines: Lines) -> bool:
    return "closing" in lines or name in ("cost", "remeasurements", "oci")


def sensitivity_lines(table: pd.DataFrame, obligation: float) -> Lines:
    """The change in the obligation for each assumption, up and down."""
    return {
        f"{row['assumption']}_{way}": float(row[f"obligation_{way}"] - obligation)
        for row in records_of(table)
        for way in ("up", "down")
    }


def note_faults(result: Result) -> Iterator[Fault]:
    """Classes that do not add up to the assets, and comparatives that do not add up or that name no standard."""
    settings = result.inputs.settings.accounts
    added = sum(getattr(row, pricing) for row in settings.asset_classes for pricing in PRICINGS)
    if settings.asset_classes and abs(added - result.assets) > _ROUNDING:
        message = tr(
            "The classes add up to {parts:,.2f}, and the assets are {whole:,.2f}. Correct one or the other.",
            parts=added,
            whole=result.assets,
        )
        yield Fault(message, key="accounts.asset_classes", kind="accounts")
    for row in settings.brought_forward.comparatives:
        whole = row.lines.get("closing", row.lines.get("total"))
        foots = whole is None or math.isclose(sum(row.lines.values()), 2 * whole, rel_tol=1e-9, abs_tol=len(row.lines))
        if not foots or row.statement.partition(".")[0] not in STANDARD_LABELS:
            message = tr(
                "{statement} does not add up, or is no statement of the accounts. "
                "“pensionval next-year” carries the statements from last year's workbook.",
                statement=row.statement,
            )
            yield Fault(message, key="accounts.brought_forward.comparatives", kind="accounts")


def opening_questions(found: Mapping[Standard, StandardAccounts]) -> Iterator[Fault]:
    """A question for each standard whose year does not open where the comparatives closed, unless it is restated."""
    for standard, accounts in found.items():
        for name in ("obligation", "assets", "net_liability"):
            closed = accounts.comparatives.get(name, {}).get("closing")
            opened = accounts.statements.get(name, {}).get("opening")
            is_restated = name != "assets" and "restatement" in accounts.statements
            if closed is not None and opened is not None and abs(closed - opened) > _ROUNDING and not is_restated:
                message = tr(
                    "Under {standard}, last year's {statement} closed on {closed:,.2f}, and this year's opens on "
                    "{opened:,.2f}. Has last year's file changed since it was reported?",
                    standard=tr(STANDARD_LABELS[standard]),
                    statement=name,
                    closed=closed,
                    opened=opened,
                )
                yield question("opening_differs", message, key="accounts.brought_forward.comparatives")
                break
