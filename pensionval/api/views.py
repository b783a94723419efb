"""What each kind of object shows of itself."""

from collections.abc import Iterator, Mapping, Sequence, Sized
from dataclasses import fields, is_dataclass
from typing import TYPE_CHECKING, Any, get_args

import pandas as pd

from pensionval.analysis.bases import BasisResult
from pensionval.annual import AnnualResult
from pensionval.api.display import MOST_ROWS, Grid, Shown, View, figure, frame_grid, shortened
from pensionval.faults import Fault
from pensionval.language import mark, tr
from pensionval.plan.labels import METHOD_LABELS, STATUS_LABELS
from pensionval.readers.members.plan_needs import methods_without_pay
from pensionval.review import NO_QUESTIONS, Question, Review, other_warnings
from pensionval.valuation import Inputs

if TYPE_CHECKING:
    from pensionval.analysis.member.transfer import Transfer
    from pensionval.forecasting import ForecastResult
    from pensionval.readers.data_check import DataCheck

_FIGURES = {
    "lives": mark("Members"),
    "pvfb": mark("Present value of future benefits"),
    "liability": mark("Liability"),
    "assets": mark("Assets"),
    "funded_ratio": mark("Funded ratio"),
    "normal_cost": mark("Normal cost"),
    "recommended_contribution": mark("Recommended contribution"),
    "payroll": mark("Payroll"),
    "duration": mark("Duration of future benefits"),
}
_FORMATS = {"funded_ratio": ".1%", "duration": ".1f"}


def headline(result: AnnualResult) -> dict[str, float | None]:
    own = {
        "lives": float(result.by_status["lives"].sum()),
        "recommended_contribution": result.contributions.recommended if result.contributions else None,
    }
    return {name: own[name] if name in own else getattr(result, name) for name in _FIGURES}


def liabilities(result: AnnualResult) -> pd.Series:
    """The liability of the funding position, by cost method. One that needs pay is left out if there is none."""
    methods = result.methods.index.drop(list(methods_without_pay(result.inputs.census)), errors="ignore")
    return pd.Series([result.liability_under(method) for method in methods], methods)


def of_plan(inputs: Inputs, membership: pd.DataFrame, warnings: Sequence[Fault]) -> View:
    settings = inputs.settings
    rate = settings.assumptions.discount_rate
    is_single = rate.single is not None and settings.assumptions.discount_rate_in_payment is None
    facts = {
        tr("Members"): figure(membership["lives"]["total"]),
        tr("Assets"): figure(settings.assets),
        tr("Discount rate"): figure(rate.value, ".2%") if is_single else tr("Not a single rate"),
        tr("Leading method"): tr(METHOD_LABELS[settings.method]),
    }
    statuses = [
        [tr(label), figure(row["lives"]), figure(row["mean_age"], ".1f"), figure(row["pay"]), figure(row["pensions"])]
        for status, label in STATUS_LABELS.items()
        if (row := membership.loc[status].to_dict())["lives"] > 0
    ]
    benefits = [[each.name, ", ".join(each.on), each.amount, each.form] for each in settings.plan.benefits]
    grids = [
        Grid("", [tr("Status"), tr("Members"), tr("Average age"), tr("Payroll"), tr("Pensions")], statuses),
        Grid("", [tr("Benefit"), tr("Cause"), tr("Amount"), tr("Form")], benefits, figures=False),
    ]
    return View(tr("Plan"), _title(inputs), facts | _counts(inputs, warnings), _alerts(inputs), grids, warnings)


def of_result(result: AnnualResult) -> View:
    inputs = result.inputs
    facts = {tr("Leading method"): tr(METHOD_LABELS[result.method])}
    facts |= {tr(_FIGURES[name]): figure(each, _FORMATS.get(name)) for name, each in headline(result).items()}
    columns = ["lives", "pvfb", f"{result.method}_liability"]
    statuses = result.by_status.loc[result.by_status["lives"] > 0, columns]
    methods = (
        result.methods[["liability", "normal_cost"]].assign(liability=liabilities(result)).dropna(subset="liability")
    )
    grids = [
        Grid("", [tr("Status"), tr("Members"), tr("PVFB"), tr("Liability")], _labelled(statuses, STATUS_LABELS)),
        Grid("", [tr("Method"), tr("Liability"), tr("Normal cost")], _labelled(methods, METHOD_LABELS)),
    ]
    if result.bases:
        names = ("liability", "funded_ratio", "normal_cost")
        rows = [
            [name, *(figure(getattr(basis, each), _FORMATS.get(each)) for each in names)]
            for name, basis in result.bases.items()
        ]
        grids.append(Grid("", [tr("Other bases"), *(tr(_FIGURES[each]) for each in names)], rows))
        facts |= {tr("Liability: {name}", name=name): liability for name, liability, *_ in rows}
    if result.rolled:
        facts[tr("Liability at {date}", date=result.rolled.date.isoformat())] = figure(result.rolled.liability)
    warnings, alerts = other_warnings(result.warnings), [*_alerts(inputs, result.checks), *_asked(result.review)]
    return View(
        tr("Valuation"), _title(inputs), facts | _counts(inputs, warnings, result.review), alerts, grids, warnings
    )


def forecast_grid(future: "ForecastResult") -> Grid:
    """The leading figures in a few years, from the first to the last."""
    years = future.years
    table = pd.concat([years, future.leading], axis=1)
    shown = sorted({*years.index[:: max(len(years) // 6, 1)], years.index[-1]})
    columns = {
        "active": tr("Active"),
        "payroll": tr("Payroll"),
        "benefits": tr("Benefits"),
        "contribution": tr("Contribution"),
        "liability": tr("Liability"),
        "fund": tr("Fund"),
        "funded_ratio": tr("Funded ratio"),
    }
    formats = _FORMATS | {"active": ",.0f"}
    rows = [[str(year), *(figure(table[name][year], formats.get(name)) for name in columns)] for year in shown]
    return Grid("", [tr("Year"), *columns.values()], rows)


def of_forecast(future: "ForecastResult", policy: str, verdict: str, review: Review) -> View:
    grid, inputs = forecast_grid(future), future.inputs
    first, last = grid.rows[0], grid.rows[-1]
    facts = {tr("Years"): f"{first[0]}–{last[0]}", tr("Funding policy"): policy}
    facts |= {grid.headers[column]: f"{first[column]} → {last[column]}" for column in (-2, -1)}
    warnings = other_warnings(future.warnings)
    facts |= _counts(inputs, warnings, review)
    alerts = [verdict, *_alerts(inputs, future.checks), *_asked(review)]
    return View(tr("Forecast"), _title(inputs), facts, alerts, [grid], warnings)


def of_check(checked: "DataCheck") -> View:
    facts = {
        tr("Rows read"): f"{checked.census.rows_read if checked.census else 0:,}",
        tr("Errors"): f"{len(checked.errors):,}",
        tr("Warnings"): f"{len(checked.warnings):,}",
    }
    if checked.review.open:
        facts[tr("Open questions")] = f"{len(checked.review.open):,}"
    if checked.census:
        counts = {tr("Rows left out"): checked.census.left_out, tr("Defaults used"): checked.census.defaulted}
        facts |= {label: f"{len(faults):,}" for label, faults in counts.items() if faults}
    title = ", ".join(str(part) for part in (checked.name, checked.valuation_date) if part)
    return View(
        tr("Data check"),
        title,
        facts,
        [*map(str, checked.errors), *_asked(checked.review)],
        notes=other_warnings(checked.warnings),
    )


def transfer_facts(found: "Transfer") -> dict[str, str]:
    method = METHOD_LABELS.get(found.basis)
    facts = {
        tr("Valued as"): tr(method) if method else tr("Leaving today by {cause}", cause=found.basis),
        tr("Transfer value"): f"{found.transfer_value:,.2f}",
    }
    if found.named_basis:
        facts = {tr("On the basis"): found.named_basis} | facts
    if credit := found.credit:
        facts[tr("Service priced by")] = tr(METHOD_LABELS[credit.method])
        facts[tr("Years of service bought")] = f"{credit.service:.4f}"
        facts[tr("Left over")] = f"{credit.left_over:,.2f}"
    return facts


def of_transfer(found: "Transfer", inputs: Inputs, review: Review) -> View:
    facts = {tr("Member"): found.member} | transfer_facts(found)
    return View(
        tr("Transfer"),
        _title(inputs),
        facts,
        [*_alerts(inputs), *_asked(review), *map(str, other_warnings(found.warnings))],
    )


def of_comparison(
    summary: pd.DataFrame,
    statuses: pd.DataFrame,
    settings: pd.DataFrame,
    inputs: Sequence[str],
    warnings: Sequence[Fault],
) -> View:
    def rows(table: pd.DataFrame, labels: Mapping[str, str]) -> list[list[str]]:
        return [
            [tr(labels[name]), *(figure(each, _FORMATS.get(name)) for each in figures), figure(relative, "+.1%")]
            for name, *figures, relative in table.itertuples()
        ]

    headers = ["", tr("Before"), tr("After"), tr("Change"), "%"]
    differing = frame_grid(tr("Settings that differ"), settings)._replace(headers=headers[:3], figures=False)
    grids = [
        Grid("", headers, rows(summary, _FIGURES)),
        Grid(tr("Liability"), headers, rows(statuses[statuses[["before", "after"]].any(axis=1)], STATUS_LABELS)),
        differing,
    ]
    chief = rows(summary.loc[["liability", "normal_cost", "funded_ratio"]], _FIGURES)
    facts = {label: f"{before} → {after}" for label, before, after, *_ in chief}
    facts[tr("Settings that differ")] = str(len(settings))
    if inputs:
        facts[tr("Inputs that differ")] = ", ".join(inputs)
    return View(tr("Comparison"), "", facts, [*map(str, warnings)], grids)


def of_review(review: Review) -> View:
    facts = {tr("Open questions"): f"{len(review.open):,}", tr("Accepted questions"): f"{len(review.accepted):,}"}
    accepted = [f"[{each.code}] {tr('Accepted: {reason}', reason=each.reason)}" for each in review.accepted]
    return View(tr("Review"), "", facts, _asked(review), notes=[*accepted, *review.unmatched])


def show_parts(whole: type, *others: type) -> None:
    """Make every part of a result or a forecast show its attributes. The mathematics itself knows no display."""
    parts: list[Any] = [*_parts(whole), *others]
    for part in parts:
        part._view, part.__repr__, part._repr_html_ = _of_part, Shown.__repr__, Shown._repr_html_
    setattr(Review, "_view", of_review)  # noqa: B010


def _parts(whole: type) -> set[Any]:
    """The dataclasses that this one holds, at any depth."""
    found: set[Any] = set()
    waiting = [field.type for field in fields(whole)]
    while waiting:
        declared = waiting.pop()
        waiting += get_args(declared)
        if isinstance(declared, type) and is_dataclass(declared) and declared not in (*found, Fault, Question):
            found.add(declared)
            waiting += (field.type for field in fields(declared))
    return found


def _of_part(part: Any) -> View:
    """A part's attributes, under the names by which a program reads them."""
    held = dict(_attributes(part))
    grids = [frame_grid(name, each) for name, each in held.items() if isinstance(each, pd.DataFrame) and len(each)]
    grids += [
        frame_grid(name, pd.Series(each).to_frame(""))._replace(headers=())
        for name, each in held.items()
        if isinstance(each, dict) and each and all(isinstance(value, float) for value in each.values())
    ]
    facts = {name: _in_brief(each) for name, each in held.items()}
    return View(type(part).__name__, "", facts, grids=grids[:MOST_ROWS], notes=held.get("warnings", ()))


def _attributes(part: Any) -> Iterator[tuple[str, Any]]:
    properties = [name for name, each in vars(type(part)).items() if isinstance(each, property)]
    for name in (*(field.name for field in fields(part)), *properties):
        if not name.startswith("_") and (each := getattr(part, name)) is not None:
            yield name, each


def _in_brief(value: object) -> str:
    if isinstance(value, pd.DataFrame):
        return f"DataFrame {len(value):,} × {value.shape[1]}"
    if isinstance(value, Mapping) and value:
        return shortened(", ".join(map(str, value)), 60)
    if isinstance(value, Sized) and not isinstance(value, str):
        return f"{type(value).__name__} ({len(value):,})"
    return type(value).__name__ if hasattr(value, "__dict__") and not isinstance(value, str) else figure(value)


def _title(inputs: Inputs) -> str:
    settings = inputs.settings
    return ", ".join(
        filter(None, (shortened(settings.name, 70), settings.valuation_date.isoformat(), settings.currency))
    )


def _counts(inputs: Inputs, warnings: Sequence[Fault], review: Review = NO_QUESTIONS) -> dict[str, str]:
    census = inputs.census
    counts = {
        tr("Rows left out"): census.rows_left_out,
        tr("Defaults used"): census.defaults_used,
        tr("Open questions"): len(review.open),
        tr("Other warnings") if review.open else tr("Warnings"): len(warnings),
    }
    return {label: f"{count:,}" for label, count in counts.items() if count}


def _asked(review: Review) -> list[str]:
    """The open questions. A price comes first, as a line at the prompt is cut short."""
    return [" ".join(filter(None, (f"[{each.code}]", each.effect, str(each)))) for each in review.open]


def _alerts(inputs: Inputs, checks: pd.DataFrame | None = None) -> list[str]:
    failed: list[str] = [] if checks is None else checks["check"][~checks["passed"]].tolist()
    return [
        *(tr("This check FAILED: {check}", check=check) for check in failed),
        *(f"{tr('Changed setting')}: {change}" for change in inputs.changes_in_words()),
    ]


def _labelled(table: pd.DataFrame, labels: Mapping[str, str]) -> list[list[str]]:
    return [[tr(labels[name]), *map(figure, figures)] for name, *figures in table.itertuples()]


show_parts(AnnualResult, BasisResult)
