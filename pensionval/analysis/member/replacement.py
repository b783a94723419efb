"""Replacement ratios: each active member's pension on staying to the retirement age, over final pay."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pensionval.census.adding import added, quantiles
from pensionval.census.census import STATUSES
from pensionval.census.store import store_for
from pensionval.faults import Fault, InputError
from pensionval.language import tr
from pensionval.plan.causes import RETIREMENT
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.legs import Condition, Payout
from pensionval.records import record
from pensionval.valuation import (
    TOLERANCE,
    Basis,
    Block,
    ExitContext,
    Findings,
    Inputs,
    MemberTable,
    Pensions,
    Result,
    Stored,
    benefits_on_retiring,
    distinct,
    divide,
    each_part,
)

PERCENTILES = (10, 25, 50, 75, 90)
_BANDS = 16
_KEY = "report.replacement_form"


@record(frozen=True, eq=False)
class ReplacementRatios:
    """Means and percentiles are over lives, so a row weighs its count."""

    form: str
    """The form of pension that lump sums buy."""
    members: pd.DataFrame | Stored
    """For each active row of the census that has pay: id, age, count, retirement_age, retirement_service, final_pay,
    pension and ratio. Sums are for one life, a year, in the money of the retirement date."""
    by_benefit: pd.DataFrame | Stored
    """The same rows, with each retirement benefit's part of the ratio."""
    without_pay: float
    """The active lives that have no pay, and so no ratio."""
    lives_by_age: pd.Series
    benefits_by_age: pd.DataFrame
    """At each age, the sum over its lives of each benefit's part of the ratio."""
    lives_by_band: Array
    percentiles: dict[int, float]
    """The lowest ratio that at least this percentage of lives do not exceed."""

    @property
    def lives(self) -> float:
        return float(self.lives_by_age.sum())

    @property
    def mean(self) -> float:
        return float(self.benefit_means.sum())

    @property
    def benefit_means(self) -> pd.Series:
        return self.benefits_by_age.sum() / self.lives

    def distribution(self) -> pd.DataFrame:
        """Lives in bands of ten points: each `from` a ratio, up `to` but not at the next. The end bands are open."""
        edges, filled = np.arange(_BANDS + 1) / 10, np.flatnonzero(self.lives_by_band)
        table = pd.DataFrame({"from": edges[:-1], "to": [*edges[1:-1], np.nan], "lives": self.lives_by_band})
        return table[filled[0] : filled[-1] + 1]

    def to_dict(self) -> dict[str, Any]:
        bands = self.distribution()
        return {
            "form": self.form,
            "lives": self.lives,
            "without_pay": self.without_pay,
            "mean": self.mean,
            "by_benefit": self.benefit_means.to_dict(),
            "percentiles": {str(percent): ratio for percent, ratio in self.percentiles.items()},
            "distribution": bands.astype(object).where(bands.notna(), None).to_dict("records"),
        }


class _Ratios(NamedTuple):
    """The fields of `ReplacementRatios` for one part. It has no tables if none of its members has a ratio."""

    form: str
    without_pay: float
    tables: tuple[pd.DataFrame, pd.DataFrame] | None = None


def replacement_ratios(result: Result) -> ReplacementRatios | None:
    """None unless `report.replacement_form` is set, and some active member has pay."""
    if result.inputs.settings.report.replacement_form is None:
        return None
    in_parts, sums, without_pay = result.inputs.census.in_parts, None, 0.0
    members, by_benefit, ratios = MemberTable(in_parts), MemberTable(in_parts), store_for(in_parts)
    for part in each_part(_of_part, result.inputs):
        without_pay += part.without_pay
        if part.tables:
            rows, benefits = part.tables
            members.add(rows)
            by_benefit.add(benefits)
            ratios.append((rows["ratio"].to_numpy(), rows["count"].to_numpy()))
            sums = added(sums, _summed(rows, benefits))
    if sums is None:
        return None
    percentiles = dict(zip(PERCENTILES, quantiles(ratios, [percent / 100 for percent in PERCENTILES]), strict=True))
    return ReplacementRatios(
        part.form, members.whole, by_benefit.whole, without_pay, sums[0], sums[1], sums[2], percentiles
    )


def _summed(members: pd.DataFrame, by_benefit: pd.DataFrame) -> tuple[pd.Series, pd.DataFrame, Array]:
    count, age = members["count"], members["age"]
    band = np.clip(np.floor(members["ratio"].to_numpy() * 10 + TOLERANCE), 0, _BANDS - 1).astype(np.intp)
    return count.groupby(age).sum(), by_benefit.mul(count, axis=0).groupby(age).sum(), np.bincount(band, count, _BANDS)


def _of_part(inputs: Inputs) -> _Ratios:
    name, division = inputs.settings.report.replacement_form or "", divide(Basis(inputs))
    basis, ages = division.basis, division.ages
    payout, columns = _payout(basis, name), basis.columns
    active = (columns["status"] == STATUSES.index("active")) & (columns["count"] > 0)
    rows = np.flatnonzero(active & (columns["salary"] > 0))
    if not rows.size:
        return _Ratios(payout.form, float(columns["count"][active].sum()))
    keys = [columns[column][rows] for column in sorted(basis.columns_of_payout(payout))]
    firsts, group = distinct([division.model[rows], *keys], len(rows))
    order, faults = np.argsort(columns["age"][rows[firsts]], kind="stable"), Findings()
    size = max(len(block) for block in division.blocks if columns["status"][block[0]] == STATUSES.index("active"))
    found = np.empty((2 + len(basis.rules.benefits), len(firsts)))
    with np.errstate(all="ignore"):
        for some in np.array_split(order, -(-len(order) // size)):
            found[:, some] = _on_retiring(Block.of(basis, rows[firsts[some]], faults), payout)
    faults.refuse(inputs.census)

    years, final_pay, *parts = found[:, group]
    salary = columns["salary"][rows]
    final_pay = final_pay * salary / salary[firsts][group]
    figures = {
        "retirement_age": columns["age"][rows] + years,
        "retirement_service": columns["service"][rows] + years,
        "final_pay": final_pay,
    }
    names = {
        benefit.terms.name: part
        for benefit, part in zip(basis.rules.benefits, parts, strict=True)
        if RETIREMENT in benefit.causes and benefit.payout_on(RETIREMENT).condition in (None, Condition.MEMBER)
    }
    ratio = sum(names.values(), np.zeros(len(rows)))
    figures |= {"pension": ratio * final_pay, "ratio": ratio}

    def of_members(by_row: Array) -> Array:
        every_row = np.zeros(len(active))
        every_row[rows] = by_row
        return ages.mean(every_row)

    paid = of_members(final_pay) > 0
    members = inputs.census.members[["id", "age", "count"]][paid]
    members = members.assign(**{name: of_members(values)[paid] for name, values in figures.items()})
    by_benefit = pd.DataFrame({name: of_members(part)[paid] for name, part in names.items()}, index=members.index)
    without_pay = float(columns["count"][active & ~ages.of(paid)].sum())
    return _Ratios(payout.form, without_pay, (members, by_benefit) if paid.any() else None)


def _payout(basis: Basis, name: str) -> Payout:
    form = basis.rules.form(name)
    if form is None or not _is_for_life(form.payout()) or form.payout().timetable.start_age:
        message = tr("Replacement ratios need a form that pays the member at once and for life. Name another.")
        raise InputError(Fault(message, key=_KEY))
    return form.payout()


def _is_for_life(payout: Payout) -> bool:
    return payout.condition is Condition.MEMBER and payout.is_for_life


def _on_retiring(block: Block, payout: Payout) -> Array:
    """A column for each member: the years to retirement, final pay, and each benefit's pension over final pay."""
    size = len(block.lives)
    years = np.broadcast_to(np.maximum(block.years_to_retirement, 0), (1, size))
    context = ExitContext(block, np.arange(years.min(), years.max() + 1)[:, np.newaxis])
    retiring = context.year == years
    annuities = context.pensions(payout, retiring)
    block.refuse(_KEY, annuities.problems, retiring)
    price = _at(annuities.value / _yearly(annuities), retiring)
    final_pay = _at(block.pay.average(context.time, np.ones((1, 1))).whole(), retiring)

    pensions = np.zeros((len(block.basis.rules.benefits), size))
    for projected in benefits_on_retiring(block):
        pension = np.where(price > 0, projected.pvfb / price, 0.0)
        if isinstance(own := projected.payments, Pensions) and _is_for_life(own.payout):
            at_once = own.timing.start <= projected.context.time + TOLERANCE
            pension = np.where(at_once, projected.expected_amount * _yearly(own), pension)
        pensions[projected.position] += _at(pension, projected.probability > 0)
    return np.vstack([years, final_pay, pensions / np.where(final_pay > 0, final_pay, np.inf)])


def _yearly(pensions: Pensions) -> Array:
    """What a pension of 1 pays in a year, with its extra payments."""
    return 1 + pensions.timing.extra_payments / 12


def _at(values: Array, cells: Array) -> Array:
    return np.where(cells, values, 0.0).sum(axis=0)
