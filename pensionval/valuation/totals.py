"""The result is assembled here from the projected figures: the group methods, totals, splits and checks."""

import math
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from pensionval.census.census import STATUSES, Census
from pensionval.census.frames import array_of, arrays_of, cell_of, figures_by, frame_of, labels
from pensionval.faults import Fault, InputError
from pensionval.language import tr
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.labels import METHOD_LABELS
from pensionval.plan.schema.valuation import Method, Valuation
from pensionval.valuation.execution.engine import PAY_FIGURES, Projected
from pensionval.valuation.execution.in_parts import DESCRIBING
from pensionval.valuation.inputs import Inputs
from pensionval.valuation.methods.figures import PARTS, VESTED
from pensionval.valuation.methods.group import STARTS_FROM, allocated_to_past, funding_liability, spread, stated_balance
from pensionval.valuation.payments.instalments import AMOUNT, TIMED_VALUE, VALUE
from pensionval.valuation.result import Result

_AGREEMENT = 1e-9
_FEW_ROWS = 20_000


class Totals(NamedTuple):
    """A valuation's totals under the leading method."""

    liability: float
    normal_cost: float
    employer_cost: float
    pvfb: float
    payroll: float

    @classmethod
    def of(cls, result: Result) -> "Totals":
        employer_cost = cell_of(result.methods, result.method, "employer_cost")
        return cls(result.liability, result.normal_cost, employer_cost, result.pvfb, result.payroll)


def leading_totals(settings: Valuation, projected: Projected) -> Totals:
    """What a rerun wants of a projection, without the tables of a `Result`."""
    method, totals = settings.method, totals_of(projected)
    if method in STARTS_FROM:
        _add_group_method(method, settings, totals, dict(projected.benefits))
    own, pvfb = _of_method(settings, method, totals), totals["pvfb"]
    liability = funding_liability(method, own["liability"], pvfb, totals["pv_future_salaries"])
    return Totals(liability, own["normal_cost"], own["employer_cost"], pvfb, totals["payroll"])


def assemble(
    inputs: Inputs,
    projected: Projected,
    methods: Collection[Method],
    warnings: tuple[Fault, ...],
    groups: pd.DataFrame | None = None,
) -> Result:
    """The result of a projection. If `projected.members` holds sums, `groups` has each one's status, count and rows."""
    settings = inputs.settings
    methods = [method for method in Method if method in methods]
    totals, benefits = totals_of(projected), dict(projected.benefits)
    members = member_figures(settings, methods, totals, projected.members)
    for method in STARTS_FROM.keys() & methods:
        _add_group_method(method, settings, totals, benefits)

    shown = _shown(methods)
    described = inputs.census.arrays if groups is None else arrays_of(groups)
    status, count = described["status"].codes, described["count"]
    sums = member_figures(settings, methods, totals, projected.by_status)
    lives = _lives_by_status(status, count)
    table, flows = _methods(settings, methods, totals), projected.flows.sum(axis=0)
    valued = len(status) if groups is None else int(described["rows"].sum())
    return Result(
        inputs=inputs,
        methods=table,
        by_status=figures_by(labels(STATUSES, "status"), {"lives": lives} | {name: sums[name] for name in shown}),
        by_benefit=figures_by(
            labels((benefit.name for benefit in settings.plan.benefits), "benefit"),
            {name: benefits[name] for name in shown},
        ),
        members=_members(inputs.census, members)
        if groups is None
        else pd.DataFrame(dict(groups) | members, copy=False),
        cash_flows=_cash_flows(projected.flows),
        duration=float(flows[TIMED_VALUE].sum() / flows[VALUE].sum()) if flows[VALUE].sum() else 0.0,
        checks=_checks(inputs, valued, table, totals["pvfb"], float(flows[VALUE].sum()) if flows.any() else None),
        warnings=tuple(dict.fromkeys(inputs.placed(warnings))),
    )


def _members(census: Census, figures: dict[str, Array]) -> pd.DataFrame:
    """A write in this frame does not reach the census. pandas 3 puts off copying many rows until there is one."""
    if len(census.members) > _FEW_ROWS:
        return pd.DataFrame(dict(census.members[DESCRIBING]) | figures, copy=False)
    return frame_of({name: census.arrays[name].copy() for name in DESCRIBING} | figures)


def _lives_by_status(status: Array, count: Array) -> Array:
    if (count == 1).all():
        return np.array([np.count_nonzero(status == code) for code in range(len(STATUSES))], float)
    return np.bincount(status, count, len(STATUSES))


def totals_of(projected: Projected) -> dict[str, float]:
    totals = {name: float(values.sum()) for name, values in projected.by_status.items()}
    if not all(map(math.isfinite, totals.values())):
        raise InputError(tr("Some figures are too large to compute. Check the amounts, the rates and the formulas."))
    return totals


def _shown(methods: Collection[Method]) -> list[str]:
    return ["pvfb", *(f"{method}_{part}" for method in Method if method in methods for part in PARTS[:2])]


def _group_cost(method: Method, settings: Valuation, totals: Mapping[str, float]) -> tuple[float, float]:
    """What a group method allocates to the past, and its normal cost as a share of pay."""
    base, pvfb = totals.get(f"{STARTS_FROM[method]}_liability", 0), totals["pvfb"]
    allocated = allocated_to_past(settings.assets, stated_balance(method, settings), base, pvfb)
    return float(allocated), float(spread(allocated, pvfb, totals["pv_future_salaries"])[1])


def member_figures(
    settings: Valuation, methods: Collection[Method], totals: Mapping[str, float], projected: Mapping[str, Array]
) -> dict[str, Array]:
    """The figures of `Result.members`. Under a group method, each bears future normal costs by its future pay."""
    members = dict(projected)
    for method in STARTS_FROM.keys() & methods:
        _, rate = _group_cost(method, settings, totals)
        members[f"{method}_liability"] = members["pvfb"] - members["pv_future_salaries"] * rate
        members[f"{method}_normal_cost"] = members["payroll"] * rate
    vested = [name for method in Method if method in methods and (name := f"{method}_{VESTED}") in members]
    return {name: members[name] for name in ("pvfb", *PAY_FIGURES, *_shown(methods)[1:], *vested)}


def _add_group_method(
    method: Method, settings: Valuation, totals: dict[str, float], benefits: dict[str, Array]
) -> None:
    """Add a group method's totals and its split by benefit. Benefits bear normal costs in proportion to their PVFB."""
    allocated, rate = _group_cost(method, settings, totals)
    figures = allocated, rate * totals["payroll"], totals["pvfb"] - allocated
    totals |= {f"{method}_{part}": figure for part, figure in zip(PARTS, figures, strict=True)}
    share = benefits["pvfb"] / (benefits["pvfb"].sum() or 1)
    benefits[f"{method}_liability"] = benefits["pvfb"] - share * rate * totals["pv_future_salaries"]
    benefits[f"{method}_normal_cost"] = share * rate * totals["payroll"]


def _methods(settings: Valuation, methods: list[Method], totals: Mapping[str, float]) -> pd.DataFrame:
    rows = [_of_method(settings, method, totals) for method in methods]
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    return figures_by(labels((method.value for method in methods), "method"), columns)


def _of_method(settings: Valuation, method: Method, totals: Mapping[str, float]) -> dict[str, float]:
    """A row of `Result.methods`."""
    row, expenses = {part: totals[f"{method}_{part}"] for part in PARTS}, settings.assumptions.expenses
    fixed = expenses.amount + expenses.share_of_pay * totals["payroll"]
    row["expenses"] = fixed + expenses.share_of_normal_cost * row["normal_cost"]
    row["employer_cost"] = row["normal_cost"] + row["expenses"] - totals["member_contributions"]
    if settings.plan.vested is not None:
        row[VESTED] = totals.get(f"{method}_{VESTED}", np.nan)
    return row


def _cash_flows(flows: Array) -> pd.DataFrame:
    years = max(np.flatnonzero(flows[:, AMOUNT].any(axis=0)), default=0) + 1
    amounts, values = flows[:, AMOUNT, :years], flows[:, VALUE, :years]
    return pd.DataFrame(
        np.array([*amounts, amounts.sum(axis=0), values.sum(axis=0)]).T,
        index=pd.RangeIndex(int(years), name="year"),
        columns=labels((*STATUSES, "total", "present_value")),
    )


def _checks(inputs: Inputs, valued: int, methods: pd.DataFrame, pvfb: float, discounted: float | None) -> pd.DataFrame:
    census = inputs.census
    rows = tr("Rows read = rows valued + rows left out") if census.left_out else tr("Rows read = rows valued")
    checks = [(rows, float(census.rows_read), float(valued + census.rows_left_out))]
    if discounted is not None:
        checks.append((tr("PVFB = discounted cash flows"), pvfb, discounted))
    wholes = array_of(methods, "liability") + array_of(methods, "future_normal_costs")
    for method, whole in zip(methods.index.tolist(), wholes, strict=True):
        label = tr("PVFB = liability + future normal costs: {method}", method=tr(METHOD_LABELS[method]))
        checks.append((label, pvfb, whole))
    return check_table(checks)


def check_table(checks: list[tuple[str, float, float]]) -> pd.DataFrame:
    """The table of checks. Each is a sentence and two figures, and passes if they agree to one part in a billion."""
    left, right = (np.array([check[side] for check in checks], float) for side in (1, 2))
    passed = np.isclose(left, right, rtol=_AGREEMENT, atol=_AGREEMENT)
    sentences = labels(check[0] for check in checks).array
    return frame_of({"check": sentences, "left": left, "right": right, "passed": passed})
