"""A pension between two valuations: what it pays, and what is left to reserve, if the member lives or dies."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pensionval.plan.formula.evaluate import Array
from pensionval.plan.formula.tree import node
from pensionval.plan.legs import Condition, Payout, Trigger
from pensionval.valuation.basis import SPOUSE_BEFORE, Basis
from pensionval.valuation.cached import cached_property
from pensionval.valuation.context import Block, Context
from pensionval.valuation.lives import Lives
from pensionval.valuation.payments.instalments import AMOUNT, CASH_VALUE, TOLERANCE, VALUE
from pensionval.valuation.payments.pensions import Branch, LumpSums, Pensions
from pensionval.valuation.payments.starting import start_pensions

_RARE = 1e-5
"""Below this probability, what follows a death would be lost in rounding if it were found by subtraction."""
_ROUNDING = 1e-12


class Split(NamedTuple):
    amount: Array
    """The payments within the interval."""
    paid: Array
    """The same, with interest to its end."""
    reserve: Array
    """The value at its end of all later payments."""


class Fates(NamedTuple):
    """The interval for 1 of benefit, by member."""

    survival: Array
    """The member's probability of living from the exit to the interval's end."""
    alive: Array
    """The fields of `Split` for a member who survives."""
    dead: Array
    """The same for one who dies, at the times that the table makes likely."""


class Interval:
    """Values at the end of a basis's first `years`.

    A year's payments are those of its cash flow, which the next valuation does not count. A last part of a year has
    that share of the whole year's payments and deaths.
    """

    def __init__(self, basis: Basis, years: float, pay_as_you_go: bool = False) -> None:
        self.basis, self.years, self.pay_as_you_go = basis, years, pay_as_you_go
        self.shares = np.minimum(years - np.arange(np.ceil(years - TOLERANCE)), 1)
        """How much of each year of the projection is within the interval."""
        self.is_whole = bool(self.shares[-1] == 1)
        self.growth = float(1 / basis.interest.discount(years))

    def growth_from(self, time: Array | float) -> Array:
        """The accumulation of 1 from a time to the interval's end."""
        return self.growth * self.basis.interest.discount(time)

    def fates(self, context: Context, pensions: Pensions, used: Array) -> Fates:
        """The interval for the pensions that start at the exits of one year."""
        lives, payout, exit, end = context.block.lives, pensions.payout, context.time.item(), len(self.shares)

        def given(basis: Basis) -> Array:
            return self._parts(start_pensions(Context(Block(basis, lives), context.year, context.offset), payout, used))

        start = pensions.timing.start[0]
        survival = self.living(payout.deferred_mortality, lives, exit, exit if payout.after_death else start)
        if payout.condition is not Condition.SPOUSE:
            survival = survival * self.living(payout.mortality, lives, start, end)
        whole, alive, rare = self._parts(pensions), given(self._if_alive), survival > 1 - _RARE
        dead = whole - survival * alive
        dead = dead * (np.abs(dead) > _ROUNDING * np.abs(whole)) / np.where(rare, 1, 1 - survival)
        if rare.any():
            dead = np.where(rare, given(self._if_dead), dead)
        (running, on_death), dead = alive, dead.sum(axis=0)
        reserve = running[2] + on_death[1] + on_death[2]
        if not self.is_whole:
            # The dead draw nothing in the rest of the year, so they leave what a death in the whole year would.
            left = self._to_year_end.fates(context, pensions, used).dead[2]
            reserve = reserve + (dead[2] - left) * (1 - survival) / np.where(survival > 0, survival, 1)
            dead[2] = left
        return Fates(survival, np.array([*running[:2], reserve]), dead)

    def living(
        self, table: str, lives: Lives, since: Array | float, until: Array | float, spouse: bool = False
    ) -> Array:
        """The probability of surviving the part of the interval that lies between two times."""
        grid, year = self.basis.mortality(table), np.arange(len(self.shares))[:, np.newaxis]
        rate = np.nan_to_num(grid.at(self.basis.where(grid, lives, year, spouse))) * self.shares[:, np.newaxis]
        before, after = (1 - np.clip(time - year, 0, 1) * rate for time in (since, until))
        return np.where(before > 0, after / np.where(before > 0, before, 1), 1.0).prod(axis=0)

    def spouse_living(self, lives: Lives, since: Array | float) -> Array:
        """The probability that a living member's spouse survives from a time to the interval's end."""
        return self.living(SPOUSE_BEFORE, lives, since, len(self.shares), spouse=True)

    def due(self, pensions: Pensions) -> tuple[Array, Array]:
        """What a valuation holds for some pensions, at the interval's end; and the same at the discount rate alone."""
        if self.pay_as_you_go:
            return self.split(pensions).paid, self._within(pensions, CASH_VALUE, self._values) * self.growth
        return pensions.scaled(self._accumulation).value[0], pensions.value[0] * self.growth

    def split(self, pensions: Pensions) -> Split:
        """The expected payments of some pensions, within the interval and after it."""
        return self._split(pensions, self.shares, self._values)

    def without_early_starts(self, payout: Payout) -> Payout:
        """The payout of a member who does not choose to start it within the interval."""
        if (rates := payout.timetable.start_rates) is None:
            return payout
        beyond = node("+", None, (node("variable", "payment_time"), node("number", 1.0 - self.years)))
        share = node("min", None, (node("max", None, (beyond, node("number", 0.0))), node("number", 1.0)))
        later = replace(rates, root=node("*", None, (rates.root, share)))
        return replace(payout, timetable=replace(payout.timetable, start_rates=later))

    @cached_property
    def _to_year_end(self) -> "Interval":
        return Interval(self.basis, len(self.shares), self.pay_as_you_go)

    @cached_property
    def _values(self) -> Array:
        """The multiple of each year's present value that is paid. The payments of a part of a year come earlier."""
        year, discount = np.arange(len(self.shares)), self.basis.interest.discount
        return self.shares * discount(year + self.shares / 2) / discount(year + 0.5)

    @cached_property
    def _if_alive(self) -> Basis:
        # A function that held `self` would make a cycle, which keeps a part's members until Python's next sweep.
        first, years = self.basis.start.year, self.years

        def rates(assumed: Array, where: Mapping[str, Array]) -> Array:
            year = where["year"] - first
            share = np.clip(years - year, 0, 1) * ((year >= 0) & ~where["spouse"])
            return np.where(share == 1, 0.0, assumed * (1 - share) / (1 - assumed * share * (share < 1)))

        return self.basis.with_mortality(rates)

    @cached_property
    def _if_dead(self) -> Basis:
        """The basis given that members die within the interval, evenly over it. Spouses are as before."""
        first, years = self.basis.start.year, len(self.shares)

        def rates(assumed: Array, where: Mapping[str, Array]) -> Array:
            left = first + years - where["year"]
            within = (left > 0) & (left <= years) & ~where["spouse"]
            return np.where(within, 1 / np.maximum(left, 1), assumed)

        return self.basis.with_mortality(rates)

    def _parts(self, pensions: Pensions) -> Array:
        """`[running payments or sums on death, field of Split, member]`.

        A sum on death is paid in the middle of a year that may end after the interval, yet it belongs with the death.
        """
        if self.pay_as_you_go or not any(map(_is_sum_on_death, pensions.branches)):
            plain = np.array(self.split(pensions))
            return np.array([plain, 0 * plain])
        running, whole = pensions.scaled(lambda branch: not _is_sum_on_death(branch)), np.ones(len(self.shares) + 1)
        return np.array([self.split(running), self._split(pensions.scaled(_is_sum_on_death), whole, whole)])

    def _split(self, pensions: Pensions, amounts: Array, values: Array) -> Split:
        whole = pensions.scaled(self._accumulation)
        paid = self._within(whole, CASH_VALUE if self.pay_as_you_go else VALUE, values)
        return Split(self._within(pensions, AMOUNT, amounts), paid, whole.value[0] - paid)

    @staticmethod
    def _within(pensions: Pensions, measure: int, weights: Array) -> Array:
        return np.sum([weight * pensions.in_year(year, measure)[0] for year, weight in enumerate(weights)], axis=0)

    def _accumulation(self, branch: Branch) -> Array | float:
        """The interest to the interval's end. A pension earns the discount rate in payment from its start."""
        if (in_payment := self.basis.rate_in_payment) is None or isinstance(branch.payments, LumpSums):
            return self.growth
        start = np.minimum(branch.timing.start, self.years)
        return (1 + in_payment) ** (self.years - start) / self.basis.interest.discount(start)


def _is_sum_on_death(branch: Branch) -> bool:
    in_deferment = branch.trigger is Trigger.DEATH_IN_DEFERMENT and isinstance(branch.payments, LumpSums)
    return in_deferment or branch.trigger is Trigger.DEATH_IN_PAYMENT
