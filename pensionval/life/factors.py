"""Factors that turn one pension into another of equal value, and the average premium of a group."""

import numpy as np
from numpy.typing import ArrayLike

from pensionval.language import tr
from pensionval.life.arrays import Floats, floats, require
from pensionval.life.contracts import Paid, annuity
from pensionval.life.couple import Couple
from pensionval.life.lives import Life
from pensionval.life.patterns import LEVEL, Pattern
from pensionval.life.valuing import Rates, value
from pensionval.records import record


def retirement_factor(
    life: Life,
    retirement_age: ArrayLike,
    interest: Rates,
    *,
    per_year: float = 12,
    paid: Paid = "advance",
    guarantee: ArrayLike = 0,
    pattern: Pattern = LEVEL,
) -> Floats:
    """The pension from the life's age that is worth as much as a pension of 1 from `retirement_age`.

    It is below 1 for early retirement and above 1 for late. Both are valued at the earlier age, with mortality between.
    """
    earlier = Life(life.model, np.minimum(life.age, floats(retirement_age)))
    normal, taken = (
        value(
            annuity(defer=start - earlier.age, per_year=per_year, paid=paid, guarantee=guarantee, pattern=pattern),
            earlier,
            interest,
        ).mean
        for start in (floats(retirement_age), life.age)
    )
    return _ratio(normal, np.where(normal > 0, taken, 0.0))


def option_factor(
    life: Life,
    interest: Rates,
    *,
    guarantee: ArrayLike = 0,
    spouse: Life | None = None,
    spouse_fraction: ArrayLike = 0,
    per_year: float = 12,
    paid: Paid = "advance",
    pattern: Pattern = LEVEL,
) -> Floats:
    """The pension with a guarantee, a spouse's pension or both, that is worth as much as 1 for the member's life.

    The spouse's pension starts when the member has died and the guarantee has ended.
    """
    fraction = floats(spouse_fraction)
    require(
        (fraction >= 0, tr("{name} must be {bound} or more.", name="spouse_fraction", bound=0)),
        (spouse is not None or not fraction.any(), tr("A spouse's pension needs a spouse.")),
    )
    single = annuity(per_year=per_year, paid=paid, pattern=pattern)
    option = value(annuity(per_year=per_year, paid=paid, pattern=pattern, guarantee=guarantee), life, interest).mean
    if spouse is not None:
        # The instalments under the guarantee, rounded up to whole ones as the guarantee itself is.
        covered = np.ceil(floats(guarantee) * per_year - 1e-9) / per_year if np.isfinite(per_year) else guarantee
        after = single - annuity(term=covered, per_year=per_year, paid=paid, pattern=pattern)
        option = option + fraction * value(after.when("only_second"), Couple(life, spouse), interest).mean
    return _ratio(value(single, life, interest).mean, option)


def _ratio(normal: Floats, unit: Floats) -> Floats:
    require((unit > 0, tr("At this age the pension is never paid, so it has no factor.")))
    return normal / unit


def average_premium(
    life: Life, interest: Rates, *, pay: ArrayLike, pension: ArrayLike, retirement_age: ArrayLike, per_year: float = 12
) -> float:
    """The level share of a group's yearly pay, up to retirement, that buys its yearly pensions.

    θ = Σ pension · ᵣ₋ₓ|äₓ⁽ᵐ⁾ / Σ pay · äₓ:ᵣ₋ₓ⁽ᵐ⁾. A member past `retirement_age` draws the pension now.
    """
    wait = np.maximum(floats(retirement_age) - life.age, 0)
    pensions = value(annuity(defer=wait, per_year=per_year) * pension, life, interest).mean
    payroll = value(annuity(term=wait, per_year=per_year) * pay, life, interest).mean
    pensions, payroll = np.broadcast_arrays(pensions, payroll)
    require((payroll.sum() > 0, tr("No premium is ever paid, so none can balance the benefits.")))
    return float(pensions.sum() / payroll.sum())


@record(frozen=True)
class SalaryScale:
    """A salary scale in which pay(x + 1) / pay(x) = intercept + slope · x."""

    intercept: float
    slope: float
    intercept_error: float
    slope_error: float

    def ratio(self, age: ArrayLike) -> Floats:
        return self.intercept + self.slope * floats(age)

    def index(self, first_age: int, last_age: int) -> Floats:
        """Pay at each whole age from `first_age` to `last_age`, starting at 1."""
        return np.concatenate(([1.0], np.cumprod(self.ratio(np.arange(first_age, last_age)))))


def fit_salary_scale(age: ArrayLike, pay: ArrayLike) -> SalaryScale:
    """Regress pay(x + 1) / pay(x) on x, where pay(x) is the mean pay of those given at the whole age x."""
    age, pay = floats(age), floats(pay)
    require(
        (age.ndim == 1 and age.shape == pay.shape, tr("Give one figure of each kind for each age.")),
        (
            np.isfinite(age) & (age >= 0) & (age == np.floor(age)),
            tr("{name} must be a whole number, 0 or more.", name="age"),
        ),
        (np.isfinite(pay) & (pay > 0), tr("{name} must be above {bound}.", name="pay", bound=0)),
    )
    ages, which = np.unique(age, return_inverse=True)
    mean_pay = np.bincount(which, pay) / np.bincount(which)
    paired = np.diff(ages) == 1
    require((paired.sum() >= 3, tr("A salary scale needs pay at three or more pairs of successive ages.")))
    (slope, intercept), covariance = np.polyfit(ages[:-1][paired], (mean_pay[1:] / mean_pay[:-1])[paired], 1, cov=True)
    slope_error, intercept_error = np.sqrt(np.diag(covariance))
    return SalaryScale(float(intercept), float(slope), float(intercept_error), float(slope_error))
