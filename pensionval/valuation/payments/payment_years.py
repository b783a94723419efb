"""A pension as a run of payment years. Nearly all of them are alike, so each kind is laid out and discounted once."""

from functools import lru_cache
from itertools import pairwise
from math import ceil
from typing import NamedTuple

import numpy as np

from pensionval.plan.formula.evaluate import Array
from pensionval.plan.rates.curves import Curve
from pensionval.valuation.cached import cached_property
from pensionval.valuation.payments.instalments import (
    ANNIVERSARY,
    CURVE,
    LEVEL,
    NO_INTEREST,
    PAYMENT_YEARS,
    SLOPE,
    TOLERANCE,
    Dates,
    Payments,
    Schedule,
    Timing,
    whole_year,
)

_STRIDE = 64


class Discounting(NamedTuple):
    """A curve, and the years in which the payment years that it discounts may start."""

    curve: Curve
    years: range

    @classmethod
    def over(cls, curve: Curve, first: int, last: int) -> "Discounting":
        """The years are rounded out, so that many pensions ask for the same."""
        return cls(curve, range(first - first % _STRIDE, last - last % _STRIDE + _STRIDE))


class PaymentYear:
    """The first year of a pension that starts within year 0, and any later year whose payments fall as its do.

    With uniform deaths a life's survival is linear in f, and two lives' is quadratic. So a year's expected payments
    need only the sums of the payments times 1, f and f². A payment year may reach into a second year of the
    projection: `late` is 1 for what is paid in that year, and `later` for what needs its survival.
    """

    def __init__(self, schedule: Schedule, timing: Timing[float]) -> None:
        self.schedule, self.timing = schedule, timing

    @cached_property
    def as_valued(self) -> tuple[Payments, Array]:
        """The payments, and what each adds to each sum: `[late, later, term, step, payment]`."""
        return self._weighted(self.schedule.payments(self.timing))

    @cached_property
    def as_paid(self) -> tuple[Payments, Array]:
        """The same without Woolhouse's rule."""
        return self._weighted(self.schedule.payments(self.timing, False)) if self.schedule.woolhouse else self.as_valued

    def _weighted(self, paid: Payments) -> tuple[Payments, Array]:
        schedule, start, each = self.schedule, self.timing.start, np.arange(len(paid.due))
        weights = np.zeros((2, 2, ANNIVERSARY + schedule.by_anniversary, len(schedule.steps), len(each)))
        late, later, uncertain = schedule.cash_year(start, paid), whole_year(start + paid.alive), ~paid.certain
        gone = (start + paid.alive - later) * uncertain
        for term, weight in ((uncertain * LEVEL, 1.0), (SLOPE, gone), (CURVE, gone * gone)):
            weights[late, later, term, paid.step, each] = weight
        if schedule.by_anniversary:
            for end, weight in enumerate((1 - paid.alive, paid.alive)):
                weights[late, end, ANNIVERSARY, paid.step, each] = weight * uncertain
        return paid, weights * paid.amount


_payment_year = lru_cache(maxsize=1024)(PaymentYear)


def undiscounted(schedule: Schedule) -> Schedule:
    """The schedule under which every basis finds the same payment years."""
    return schedule._replace(interest=NO_INTEREST, rate_in_payment=None)


@lru_cache(maxsize=1024)
def runs_of(schedule: Schedule, timing: Timing[float]) -> tuple[tuple[PaymentYear, slice], ...]:
    """Each kind of year of a pension that starts within year 0, with the payment years that are of that kind."""
    guarantee, term, units = timing.guarantee, min(timing.term, PAYMENT_YEARS), 1
    if schedule.dates is Dates.INSTALMENTS:
        # Spans are counted in whole instalments, so that more years are alike.
        units = schedule.frequency.per_year
        guarantee, term = ceil((guarantee - TOLERANCE) * units), ceil(term * units - TOLERANCE)
    turns = sorted({0, *(int(span // units) + past for span in (guarantee, term) for past in (0, 1))})
    runs = []
    for since, until in pairwise(turns):
        certain, paid = (min(max(span - since * units, 0), units) / units for span in (guarantee, term))
        if paid > 0:
            runs.append((_payment_year(schedule, timing._replace(guarantee=certain, term=paid)), slice(since, until)))
    return tuple(runs)


def _discount(year: PaymentYear, paid: Payments, discounting: Discounting) -> tuple[Array, Array]:
    """Each payment's discount and its time as valued, `[payment, year in which its payment year starts]`."""
    start = np.arange(discounting.years.start, discounting.years.stop) + year.timing.start
    valued = start + paid.valued[:, np.newaxis]
    return discounting.curve.discount_moved(valued, start + paid.due[:, np.newaxis]), valued


@lru_cache(maxsize=1024)
def yearly_values(year: PaymentYear, discounting: Discounting) -> Array:
    """The present values, `[later, term, step, year in which the payment year starts]`."""
    paid, weights = year.as_valued
    return (weights[0] + weights[1]) @ _discount(year, paid, discounting)[0]


@lru_cache(maxsize=1024)
def yearly_flows(year: PaymentYear, discounting: Discounting) -> Array:
    """Every measure, `[measure, late, later, term, step, year in which the payment year starts]`."""
    (valued, weights), (paid, cash) = year.as_valued, year.as_paid
    discount, time = _discount(year, valued, discounting)
    value = weights @ discount
    cash_value = value if paid is valued else cash @ _discount(year, paid, discounting)[0]
    amount = np.broadcast_to(cash.sum(axis=-1, keepdims=True), value.shape)
    return np.array([amount, value, weights @ (discount * time), cash_value])
