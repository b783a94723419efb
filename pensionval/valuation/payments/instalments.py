"""The dates of the payments of a pension of 1 a year. Nothing here depends on who is alive, or on its increases."""

from enum import Enum, auto
from typing import Generic, NamedTuple, TypeVar, assert_never

import numpy as np

from pensionval.plan.formula.evaluate import Array
from pensionval.plan.legs import Frequency, Payout
from pensionval.plan.rates.curves import Curve
from pensionval.plan.rates.grid import OLDEST
from pensionval.valuation.basis import Basis

TOLERANCE = 1e-9
"""Times closer than this, in years, are the same time."""
HORIZON = 3 * OLDEST
"""Cash flows have this many years: a pension may start at the oldest age, and be guaranteed for a century more."""
PAYMENT_YEARS = OLDEST + 1
"""No pension is paid for longer than this."""
AMOUNT, VALUE, TIMED_VALUE, CASH_VALUE = MEASURES = range(4)
"""The measures of a year's payments: their sum; their present value; that times the time at which each is valued; and
their present value on their own dates, which differs only under Woolhouse's rule."""
CERTAIN, LEVEL, SLOPE, CURVE, ANNIVERSARY = range(5)
"""The terms of a probability of payment: 1; the coefficients of 1, f and f², where f is the fraction of a year gone;
and a value at an anniversary of the start, between which it is linear."""
NO_INTEREST = Curve(0.0)

Number = TypeVar("Number", float, Array)


def no_flows() -> Array:
    """Cash flows of nothing, `[measure, year]`."""
    return np.zeros((len(MEASURES), HORIZON))


def whole_year(time: Array | float) -> Array:
    return np.floor(time + TOLERANCE).astype(np.intp)


class Timing(NamedTuple, Generic[Number]):
    """The dates that may differ from pension to pension: numbers for one pension, or arrays for many."""

    start: Number
    """The commencement, in years from the valuation date."""
    guarantee: Number
    term: Number
    extra_payments: Number


class Dates(Enum):
    """What a schedule lays out."""

    INSTALMENTS = auto()
    DEATHS = auto()
    """A sum in the middle of each payment year, for those alive at its start less those alive at its end."""
    COUNTS = auto()
    """A count of 1 at each whole time. Those within the `guarantee` are left out."""


class Payments(NamedTuple):
    """One pension's payments, with an item for each. Times are in years from its start."""

    year: Array
    """The payment year j."""
    step: Array
    """Its level within that year."""
    amount: Array
    due: Array
    valued: Array
    """The time from which it is discounted."""
    alive: Array
    """The time at which its payee must be alive."""
    certain: Array


class Schedule(NamedTuple):
    """The conventions that all the pensions of one payout share."""

    frequency: Frequency
    first_increase: float
    """The years from the start to the first increase."""
    woolhouse: bool
    first_month: int
    interest: Curve
    rate_in_payment: float | None
    dates: Dates = Dates.INSTALMENTS
    by_anniversary: bool = False
    """Whether some probabilities are linear between the anniversaries of the start."""
    by_instalment: bool = False
    """Whether each instalment of a year has a level of its own, and not only each increase."""

    @classmethod
    def of(cls, basis: Basis, payout: Payout) -> "Schedule":
        table, woolhouse = payout.timetable, basis.assumptions.instalments == "woolhouse"
        first = table.first_increase.root.value if table.first_increase else 1 / table.frequency.increases_per_year
        return cls(table.frequency, first, woolhouse, basis.start.month, basis.interest, basis.rate_in_payment)

    @property
    def steps(self) -> Array:
        """For each level at which a pension is paid within a payment year, the increases granted so far in it."""
        if self.by_instalment:
            return self._step(np.arange(self.frequency.per_year) / self.frequency.per_year)
        per_year = self.frequency.increases_per_year
        return np.arange(per_year + (self.first_increase < 1 / per_year - TOLERANCE))

    def payments(self, timing: Timing[float], as_valued: bool = True) -> Payments:
        """`as_valued` applies Woolhouse's rule, where the basis has it."""
        term = min(timing.term, PAYMENT_YEARS)
        match self.dates:
            case Dates.INSTALMENTS:
                return self._instalments(timing, term, as_valued)
            case Dates.DEATHS:
                year = np.tile(np.arange(np.ceil(term - TOLERANCE), dtype=np.intp), 2)
                sign = np.repeat([1.0, -1.0], len(year) // 2)
                alive = np.minimum(year + (sign < 0), term)
                return Payments(year, self._step(0 * sign), sign, year + 0.5, year + 0.5, alive, sign == 0)
            case Dates.COUNTS:
                due = np.arange(np.ceil(timing.start - TOLERANCE), timing.start + term - TOLERANCE) - timing.start
                due = due[due >= timing.guarantee - TOLERANCE]
                year = whole_year(due)
                return Payments(year, 0 * year, np.ones(len(due)), due, due, due, year < 0)
        assert_never(self.dates)

    def discount(self, start: float, paid: Payments) -> Array:
        if self.rate_in_payment is None:
            return self.interest.discount_moved(start + paid.valued, start + paid.due)
        return self.interest.discount(start) * (1 + self.rate_in_payment) ** -paid.valued

    def cash_year(self, start: float, paid: Payments) -> Array:
        """The year to which each payment belongs. An instalment in arrears belongs to the year that it ends."""
        in_arrears = self.frequency.in_arrears and self.dates is Dates.INSTALMENTS
        return whole_year(start + paid.due - 2 * TOLERANCE * in_arrears)

    def _step(self, part_of_year: Array) -> Array:
        return whole_year((part_of_year - self.first_increase) * self.frequency.increases_per_year + 1)

    def _instalments(self, timing: Timing[float], term: float, as_valued: bool) -> Payments:
        per_year, in_arrears, extra_months, *_ = self.frequency
        number = np.arange(np.ceil(term * per_year - TOLERANCE), dtype=np.intp)
        year, place = np.divmod(number, per_year)
        amount = np.full(len(number), 1 / per_year)
        if extra_months:
            month = (self.first_month - 1 + np.floor(12 * timing.start + number + TOLERANCE)) % 12 + 1
            amount *= 1 + sum(month == extra for extra in extra_months[: int(timing.extra_payments)])
        due, certain = (number + in_arrears) / per_year, number / per_year < timing.guarantee - TOLERANCE
        exact = Payments(
            year, place if self.by_instalment else self._step(place / per_year), amount, due, due, due, certain
        )
        if not (self.woolhouse and as_valued):
            return exact
        # Each instalment after the guarantee is shared between the anniversaries before and after it.
        later, earlier = (due - year) * ~certain, np.where(certain, due, year)
        first = exact._replace(amount=amount * (1 - later), valued=earlier, alive=earlier)
        second = exact._replace(amount=amount * later, valued=year + 1.0, alive=year + 1.0)
        return Payments(*(np.concatenate([own, moved[~certain]]) for own, moved in zip(first, second, strict=True)))
