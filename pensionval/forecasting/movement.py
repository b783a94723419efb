"""What happens to the members, on the forecast's experience: who joins, works, leaves and is paid."""

from collections.abc import Iterator
from typing import Self

import numpy as np

from pensionval.census.census import STATUSES
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.legs import Condition, Payout
from pensionval.records import record
from pensionval.valuation import (
    AMOUNT,
    HORIZON,
    VALUE,
    DecrementTable,
    ExitContext,
    Findings,
    Pensions,
    ProjectedBenefit,
    Timeline,
    TimelineBlock,
    benefits_in_service,
    benefits_on_exit,
    decrements_from_entry,
    divide,
    head_counts,
    inactive_benefits,
    no_flows,
)

_ACTIVE = STATUSES.index("active")


@record(frozen=True, eq=False)
class _Holding:
    """The pensions of one benefit. `size` has a row for each `year` of exit, and a column for each of `rows`."""

    payout: Payout
    rows: Array
    year: Array
    offset: float
    size: Array

    @classmethod
    def of(cls, context: ExitContext, pensions: Pensions, size: Array) -> Self:
        """Members whose terms are alike are added together."""
        size = pensions.groups.combine(np.add, np.broadcast_to(size, (len(context.year), size.shape[-1])))
        return cls(pensions.payout, context.block.rows[pensions.groups.firsts], context.year, context.offset, size)

    def flows(self, basis: Timeline, before: int = HORIZON) -> Array:
        """The payments on a basis, `[measure, year]`, to those who left before a year."""
        years = int((self.year < before).sum()) if basis.columns["status"][self.rows[0]] == _ACTIVE else 1
        if not (held := self.size[:years].any(axis=0)).any():
            return no_flows()
        context, size = (
            ExitContext(basis.block(self.rows[held]), self.year[:years], self.offset),
            self.size[:years, held],
        )
        return context.pensions(self.payout, size != 0).flows(size)

    def lives(self, basis: Timeline, years: int) -> Array:
        """The lives on a basis, `[status, year]`, where `size` is a number of leavers."""
        context = ExitContext(basis.block(self.rows), self.year, self.offset)
        return head_counts(context, context.pensions(self.payout, self.size != 0), self.size, years)


class Movement:
    """Arrays are by year, from 0 to `years`. Lives are counted at a year's start, just after its entrants join."""

    def __init__(self, timeline: Timeline, years: int) -> None:
        self._timeline, self._years = timeline, years + 1
        self._actual = timeline.with_actual_pay().with_actual_exits()
        self._paying = timeline.with_actual_pay().with_actual_deaths().with_one_discount()
        self._revalued = timeline.deaths_differ or timeline.assumptions.discount_rate_in_payment is not None
        """Whether payments differ from what the valuations expect, so that pensions are valued afresh each year."""
        self.lives = np.zeros((len(STATUSES), self._years))
        self.payroll, self.member_contributions, self.lump_sums = np.zeros((3, self._years))
        self.flows = no_flows()
        """`[measure, year]`: all payments, with values at the valuation date."""
        self._started, self._lump_sums_owed = np.zeros((2, HORIZON))
        self._holdings: list[_Holding] = []

        columns, division, faults = timeline.columns, divide(timeline), Findings()
        blocks = [self._actual.block(rows, faults) for rows in division.blocks]
        serving = {block: decrements_from_entry(block, "entry") for block in blocks if block.status == "active"}
        timeline.refuse(faults)
        self._staying = {block: self._still_active(block, exits) for block, exits in serving.items()}
        count = np.bincount(division.model, columns["count"], len(division.model))
        cohorts = self._cohort_sizes(count)
        self.entrants = np.append(0.0, cohorts[1:])
        self._count, self._weight = count * cohorts[columns["entry"]], division.weight * cohorts[columns["entry"]]
        for block in blocks:
            if block in serving:
                self._add_actives(block, serving[block])
            else:
                self._add_inactives(block)
        timeline.refuse(faults)
        today = columns["entry"] == 0
        self.lives[:, 0] = np.bincount(columns["status"][today], columns["count"][today], len(STATUSES))

    def actives(self, year: int) -> tuple[Array, Array]:
        """The rows that are active at the start of a year, and the number of lives for which each one's sums stand."""
        rows = np.concatenate([np.zeros(0, dtype=np.intp), *(block.lives.rows for block in self._staying)])
        weight = self._weight[rows] * np.concatenate([np.zeros(0), *(part[year] for part in self._staying.values())])
        return rows[weight > 0], weight[weight > 0]

    def owed(self, year: int) -> float:
        """The value at the start of a year, on the valuation's assumptions, of the benefits of all who have left."""
        if self._revalued:
            basis = self._timeline.with_actual_pay().for_pensions_at(year)
            value = sum(holding.flows(basis, year)[VALUE, year:].sum() for holding in self._holdings)
            value += self._lump_sums_owed[year]
        else:
            ahead = self.flows[VALUE, year:].sum()
            value = ahead - self._started[year:].sum()
            value *= abs(value) > 1e-13 * abs(ahead)
        return float(value / self._timeline.interest.discount(year))

    def _still_active(self, block: TimelineBlock, exits: DecrementTable) -> Array:
        """`[year, member]`: the probability of having joined, and of not having left before the year."""
        leaving = np.zeros((max(self._years, exits.year.max() + 1), len(exits.groups.firsts)))
        leaving[exits.year[:, 0]] = sum(
            probability for causes in exits.probability.values() for probability in causes.values()
        )
        staying = exits.groups.spread(leaving[::-1].cumsum(axis=0)[::-1][: self._years])
        joined = np.arange(self._years)[:, np.newaxis] >= block.lives["entry"]
        return np.broadcast_to(staying * joined, (self._years, len(block.lives)))

    def _cohort_sizes(self, count: Array) -> Array:
        """The number who join in each year, and 1 for today's members. Fills in the active lives."""
        rule, entry = self._timeline.settings.forecast.entrants, self._timeline.columns["entry"]
        active = np.zeros((self._years, self._years))
        for block, staying in self._staying.items():
            np.add.at(active, entry[block.lives.rows], (staying * count[block.lives.rows]).T)
        sizes = np.append(1.0, np.zeros(self._years - 1))
        for year in range(1, self._years):
            if rule.rule == "replace":
                sizes[year] = max(active[0, 0] * (1 + rule.growth) ** year - sizes @ active[:, year], 0)
            elif rule.number:
                sizes[year] = rule.number * (1 + rule.growth) ** (year - 1)
        self.lives[_ACTIVE] = sizes @ active
        return sizes

    def _add_actives(self, block: TimelineBlock, exits: DecrementTable) -> None:
        within = int((exits.year < self._years).sum())
        year, weight = exits.year[:within], self._weight[block.lives.rows]
        working = exits.groups.spread(exits.working[:within])
        self.payroll[year[:, 0]] += (working * block.pay.in_year(year) * weight).sum(axis=1)
        if formula := block.basis.rules.member_contributions:
            paid = ExitContext(block, year).number(formula, working > 0)
            self.member_contributions[year[:, 0]] += (working * paid * weight).sum(axis=1)
        for projected in benefits_in_service(block, exits.groups.spread(exits.present[:within]), year):
            self._pay(projected)
            self._started[projected.context.year[:, 0]] += projected.pvfb @ weight
        for timing, causes in exits.probability.items():
            for cause, probability in causes.items():
                leaving = exits.groups.spread(probability[:within])
                benefits = list(benefits_on_exit(block, cause, leaving, year, timing))
                for projected in benefits:
                    self._pay(projected)
                    self._started[projected.context.year[:, 0]] += projected.pvfb @ weight
                for projected, share in _counted_once(benefits, year[0, 0], leaving):
                    self._count_lives(projected, share)

    def _add_inactives(self, block: TimelineBlock) -> None:
        benefits = list(inactive_benefits(block))
        for projected in benefits:
            self._pay(projected)
        self._count_lives(benefits[0], benefits[0].probability)

    def _pay(self, projected: ProjectedBenefit) -> None:
        context, payments = projected.context, projected.payments
        size = projected.expected_amount * self._weight[context.block.rows]
        if isinstance(payments, Pensions) and self._revalued:
            self._holdings.append(_Holding.of(context, payments, size))
            self.flows += self._holdings[-1].flows(self._paying)
            return
        flows = payments.flows(size)
        self.flows += flows
        if not isinstance(payments, Pensions):
            self.lump_sums += flows[AMOUNT, : self._years]
            if not projected.benefit:
                self._lump_sums_owed += flows[VALUE]

    def _count_lives(self, projected: ProjectedBenefit, probability: Array) -> None:
        leavers = probability * self._count[projected.context.block.rows]
        if isinstance(projected.payments, Pensions) and leavers.any():
            self.lives += _Holding.of(projected.context, projected.payments, leavers).lives(self._paying, self._years)


def _counted_once(
    benefits: list[ProjectedBenefit], first_year: int, leaving: Array
) -> Iterator[tuple[ProjectedBenefit, Array]]:
    """Each pension with the leavers who are counted under it. One with several counts under the longest."""

    def brevity(projected: ProjectedBenefit) -> tuple[bool, ...]:
        payout = projected.payout
        waits = payout.timetable.start_age is not None
        return payout.condition is Condition.IN_CARE, not payout.is_for_life, waits, not payout.has_spouse

    uncounted: dict[bool, Array] = {}
    for projected in sorted((each for each in benefits if each.payout.condition), key=brevity):
        shape, rows = (len(leaving), len(projected.context.block.lives)), projected.context.year[:, 0] - first_year
        of_spouse = projected.payout.condition is Condition.SPOUSE
        left = uncounted.setdefault(of_spouse, np.broadcast_to(leaving, shape).copy())
        counted = np.minimum(left[rows], projected.probability * (projected.amount > 0))
        left[rows] -= counted
        yield projected, counted
