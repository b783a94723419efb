"""The course that a valuation expects over an interval: its normal costs, its interest and its payments."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd

from pensionval.analysis.gain_loss.ageing import Ageing
from pensionval.analysis.gain_loss.leaving import Expected, expected_exits
from pensionval.analysis.gain_loss.pensions import Outlook, outlook
from pensionval.census.frames import array_of
from pensionval.faults import InputError, suggestion
from pensionval.language import tr
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.schema.valuation import Method
from pensionval.valuation import STARTS_FROM, Basis, Inputs, Interval, Result, divide, value


def individual_method(name: str) -> Method:
    """The method itself, or the one that stands in for a group method."""
    if name not in tuple(Method):
        raise InputError(tr("There is no cost method “{name}”.", name=name) + suggestion(name, Method))
    return STARTS_FROM.get(Method(name), Method(name)) or Method.ENTRY_AGE_PERCENT


def held_under(result: Result, method: Method) -> pd.DataFrame | None:
    """A result's members, if it holds them and has their figures under a method."""
    return result.held_members if method in result.methods.index and not result.in_parts else None


def members_under(inputs: Inputs, method: Method, held: pd.DataFrame | None) -> pd.DataFrame:
    """The figures of one part's members. They are valued now, unless they are `held`."""
    return value(inputs, [method], cash_flows=False, screening=False).held_members if held is None else held


@contextmanager
def of_the_earlier_basis() -> Iterator[None]:
    """Say of any fault that it is in the earlier valuation, as it stands at a later date."""
    try:
        yield
    except InputError as refusal:
        prefix = tr("The earlier valuation, carried forward")
        raise InputError(replace(fault, place=prefix) for fault in refusal.faults) from None


class Course:
    """Arrays have an item for each of the valuation's rows, and allow for its count."""

    def __init__(self, inputs: Inputs, method: Method, years: float, held: pd.DataFrame | None = None) -> None:
        """`inputs` are those of one part, and `held` is as for `members_under`."""
        self.inputs = inputs
        self.method, self.members, basis = method, members_under(inputs, method, held), Basis(inputs)
        self.interval = interval = Interval(basis, years, method is Method.PAY_AS_YOU_GO)
        self.division = divide(basis)
        self.ageing = Ageing(basis, self.division)
        self.exits, self.outlook = expected_exits(interval, self.division), outlook(interval, self.division)
        self.count, self.opening = (array_of(self.members, name) for name in ("count", f"{method}_liability"))
        costs = self._payments_by_year() if interval.pay_as_you_go else self._normal_costs()
        self.normal_cost = costs.sum(axis=0)
        """The sum of each year's, at that year's start."""
        self.funded = self.opening * interval.growth + interval.growth_from(np.arange(len(costs))) @ costs
        """The liability and the normal costs, with interest to the end."""

    @property
    def interest_rate(self) -> float:
        return float(self.interval.basis.interest.spot(self.interval.years))

    @property
    def growth_of_payments(self) -> float:
        """The accumulation of a payment whose date is not known, which is taken as the middle of the interval."""
        return float(self.interval.growth**0.5)

    @property
    def payments(self) -> Array:
        """`[amount or value, row]`: the payments expected, and the same with interest to the end."""
        return _payments(self.exits, self.outlook) * self.count

    @property
    def further_interest(self) -> Array:
        """What the discount rate in payment adds to the interest."""
        return (self.exits.further_interest + self.outlook.further_interest) * self.count

    def reweighting(self, assumed: Array) -> Array:
        """What the passing of time adds to one life's liability, which is `assumed` at the end, between whole ages.

        More survive at one of the ages than at the other, yet the next valuation weighs them by the member's age alone.
        That is known in advance, so it belongs with the interest, and is no gain or loss.
        """
        ages, interval, expected, exits = self.division.ages, self.interval, self.outlook, self.exits
        between = ages.has_several | (not interval.is_whole)
        if not between.any() or interval.pay_as_you_go:
            return np.zeros(len(assumed))
        change = expected.survival * (assumed - expected.alive.reserve) + ages.mean(exits.staying * ages.of(assumed))
        last, part = len(interval.shares), interval.shares[-1]
        weights = {last: part * exits.present[last], last - 1: exits.present[last - 1] - exits.accruing[last - 1]}
        for year, weight in weights.items():
            if weight.any():
                change -= ages.mean(weight * self._valued(year)[0]) * interval.growth_from(year)
        return change * between

    def _valued(self, year: int) -> Array:
        return self.ageing.valued(year, self.exits.present[year] > 0, self.method)

    def _normal_costs(self) -> Array:
        """`[year, row]`, for the lives expected to be in service."""
        accruing, mean = self.exits.accruing, self.division.ages.mean
        later = [mean(accruing[year] * self._valued(year)[1]) * self.count for year in range(1, len(accruing))]
        first = array_of(self.members, f"{self.method}_normal_cost")
        return np.array([first if self.interval.years >= 1 else first * mean(accruing[0]), *later])

    def _payments_by_year(self) -> Array:
        """`[year, row]`: under pay-as-you-go, a year's normal cost is the value of its payments."""
        basis, division, years = self.interval.basis, self.division, np.arange(len(self.interval.shares))
        values = []
        for part in (Interval(basis, year, True) for year in years[1:]):
            exits, expected = expected_exits(part, division), outlook(part, division)
            further = exits.further_interest + expected.further_interest
            values.append((_payments(exits, expected)[1] - further) * self.count / part.growth)
        values.append((self.payments[1] - self.further_interest) / self.interval.growth)
        return np.diff(values, axis=0, prepend=0) / basis.interest.discount(years)[:, np.newaxis]


def _payments(exits: Expected, expected: Outlook) -> Array:
    alive, dead = np.add(expected.alive, expected.early)[:2], np.array(expected.dead)[:2]
    return exits.payments + exits.awards + expected.survival * alive + (1 - expected.survival) * dead
