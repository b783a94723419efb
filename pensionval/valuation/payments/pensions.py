"""Expected payments per unit of benefit, `[year of exit, member]`: their present values and their cash flows."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pensionval.plan.formula.evaluate import Array, Problem
from pensionval.plan.legs import Payout, Trigger
from pensionval.plan.rates.curves import Curve
from pensionval.records import record
from pensionval.valuation.cached import cached_property
from pensionval.valuation.lives import Groups
from pensionval.valuation.payments.deferment import Deferment, Events
from pensionval.valuation.payments.instalments import (
    CASH_VALUE,
    HORIZON,
    TOLERANCE,
    VALUE,
    Timing,
    no_flows,
    whole_year,
)
from pensionval.valuation.payments.streams import Streams


@record(frozen=True, eq=False)
class LumpSums:
    """Lump sums of 1. One that is paid at a year's end belongs to that `year`."""

    year: Array
    time: Array
    value: Array
    problems: tuple[Problem, ...] = ()
    origin: Array | float = 0.0
    """The time from which their discount counts."""

    def discounted(self, interest: Curve, _rate_in_payment: float | None) -> "LumpSums":
        return replace(self, value=interest.discount(self.time - self.origin))

    def value_by(self, _: Groups) -> Array:
        return self.value

    def in_year(self, year: int, measure: int = VALUE) -> Array:
        return (self.year == year) * self._measures()[measure]

    @property
    def in_first_year(self) -> Array:
        return self.in_year(0, CASH_VALUE)[0]

    def flows(self, weights: Array) -> Array:
        # Sums that fall before year 0 have no weight.
        paid, year = weights.reshape(len(self.year), -1).sum(axis=1), np.maximum(self.year.ravel(), 0)
        return np.array([np.bincount(year, paid * sums.ravel(), HORIZON) for sums in self._measures()])

    def _measures(self) -> tuple[Array, ...]:
        return np.ones_like(self.value), self.value, self.value * self.time, self.value


class Index(NamedTuple):
    """A pension of 1 after each of its increases."""

    pattern: Array
    """Each stream's pattern."""
    levels: Array
    """`[increases granted, pattern]`."""
    per_year: int
    first_rate: Array
    """The yearly rate of each pattern's first increase."""

    def after(self, years: Array) -> Array:
        return self.levels[np.minimum(whole_year(years * self.per_year), len(self.levels) - 1), self.pattern]


class Branch(NamedTuple):
    """The payments that one trigger starts. Each array has an item for each of its events."""

    trigger: Trigger
    payments: Streams | LumpSums
    events: Events
    """Their exits are positions among `Pensions.cells`."""
    timing: Timing[Array]
    growth: Array
    """The amount at the event, for 1 at the exit."""
    increases: Index | None = None

    @property
    def factor(self) -> Array:
        return self.events.probability * self.growth


@record(frozen=True, eq=False)
class Pensions:
    """Pensions of 1 a year. They are worked out for each year of exit and each group of members who are alike."""

    payout: Payout
    groups: Groups
    cells: Array
    """The exits that start a pension, `[year, group]`."""
    branches: list[Branch]
    """The commencement comes first. There are none if no exit starts a pension."""
    deferment: Deferment | None = None
    problems: tuple[Problem, ...] = ()

    @cached_property
    def value(self) -> Array:
        """The present value at the valuation date."""
        return self.groups.spread(self._value)

    def value_by(self, groups: Groups) -> Array | None:
        """`value` with a column for each of some other groups, or None if their members differ in it."""
        return self.groups.regroup(self._value, groups)

    @cached_property
    def _value(self) -> Array:
        return self._for_groups([branch.payments.value for branch in self.branches])

    def in_year(self, year: int, measure: int = VALUE) -> Array:
        """The payments in one year of the projection."""
        return self._for_members([branch.payments.in_year(year, measure) for branch in self.branches])

    @property
    def in_first_year(self) -> Array:
        """The value of what the first row's exits are paid in year 0."""
        return self.in_year(0, CASH_VALUE)[0]

    def flows(self, weights: Array) -> Array:
        """The payments of pensions of the given sizes: `[measure, year from 0]`."""
        by_exit, flows = self.groups.combine(np.add, weights)[self.cells], no_flows()
        for branch in self.branches:
            flows += branch.payments.flows(by_exit[branch.events.exit] * branch.factor)
        return flows

    @cached_property
    def timing(self) -> Timing[Array]:
        """The dates of the pension that commences at the start age; 0 where there is none."""
        return Timing(*(self._commencing(lambda branch, at=at: branch.timing[at]) for at in range(len(Timing._fields))))  # type: ignore[misc]

    @property
    def reaching(self) -> Array:
        """The probability, from the exit, of commencing at the start age."""
        return self._commencing(lambda branch: branch.events.probability)

    @property
    def increase(self) -> Array:
        """The yearly rate of the first increase."""
        return self._commencing(lambda own: own.increases.first_rate[own.increases.pattern] if own.increases else 0)

    @property
    def married(self) -> Array:
        """The probability that the pension commences with a spouse whom it provides for."""
        return self._commencing(lambda own: own.payments.payees.people.married if own.increases else 0)  # type: ignore[union-attr]

    @property
    def at_start(self) -> Array:
        """The yearly pension as it commences at the start age."""
        return self._commencing(lambda branch: branch.growth)

    def revalued_to(self, time: float) -> Array:
        """The yearly pension at a time before it commences, and so without any factor for the age at its start."""
        wait = self.deferment
        return self._commencing(
            lambda own: wait.revalued(own.events.exit, np.minimum(own.timing.start, time)) if wait else 1
        )

    def starting_early(self, shares: Array) -> Array:
        """The probability of choosing to commence before the start age, within some shares of the first years."""
        exits = self.cells.sum()
        if not self.branches:
            return self._spread(0.0)
        exit, time, _, choice = (each[exits:] for each in self.branches[0].events)
        share = np.append(shares, 0)[np.minimum(whole_year(time), len(shares))]
        return self._spread(np.bincount(exit, choice * share, exits))

    def amount_at(self, time: float) -> Array:
        """The yearly pension at a time, after its revaluation and its increases, and before any yearly factor."""

        def amount(branch: Branch) -> Array:
            exit, start, growth = branch.events.exit, branch.timing.start, branch.growth
            if self.deferment:
                growth = np.where(
                    time < start - TOLERANCE, self.deferment.revalued(exit, np.minimum(start, time)), growth
                )
            return growth * (branch.increases.after(np.maximum(time - start, 0)) if branch.increases else 1)

        return self._commencing(amount)

    def instalments(self) -> tuple[Array, Array, Array]:
        """For a single pension, each instalment's time and the start of its period, from the start, and its amount."""
        streams, timing = self.branches[0].payments, Timing(*(float(term.item()) for term in self.timing))
        assert isinstance(streams, Streams)
        paid = streams.schedule.payments(timing, as_valued=False)
        period = np.arange(len(paid.due)) / streams.schedule.frequency.per_year
        return paid.due, period, paid.amount * streams.levels.level[paid.step, streams.levels.pattern[0], paid.year]

    def starting_from(self, time: float) -> "Pensions":
        """These pensions, without the payments that are triggered before a time."""
        return self.scaled(lambda branch: branch.timing.start >= time - TOLERANCE)

    def scaled(self, by: Callable[[Branch], Array | float]) -> "Pensions":
        return replace(self, branches=[branch._replace(growth=branch.growth * by(branch)) for branch in self.branches])

    def _commencing(self, figure: Callable[[Branch], Array | float]) -> Array:
        if not self.branches:
            return self._spread(0.0)
        first = self.branches[0]
        return self._spread(np.broadcast_to(figure(first), len(first.growth))[: self.cells.sum()])

    def _for_members(self, by_event: list[Array]) -> Array:
        return self.groups.spread(self._for_groups(by_event))

    def _for_groups(self, by_event: list[Array]) -> Array:
        by_exit = np.zeros(self.cells.sum())
        for branch, values in zip(self.branches, by_event, strict=True):
            by_exit += np.bincount(branch.events.exit, branch.factor * values, len(by_exit))
        return self._in_cells(by_exit)

    def _spread(self, by_exit: Array | float) -> Array:
        return self.groups.spread(self._in_cells(by_exit))

    def _in_cells(self, by_exit: Array | float) -> Array:
        by_group = np.zeros(self.cells.shape)
        by_group[self.cells] = by_exit
        return by_group
