"""A portfolio's solvency, by the normal approximation to its total present value."""

from math import erfc, inf, isfinite, sqrt
from statistics import NormalDist

from pensionval.language import tr
from pensionval.life.arrays import require
from pensionval.records import record


@record(frozen=True)
class Solvency:
    """The total present value of many independent lives, taken as normal. Amounts are in one currency."""

    mean: float
    variance: float

    def __post_init__(self) -> None:
        require(
            (isfinite(self.mean), tr("{name} must be a number.", name="mean")),
            (0 <= self.variance < inf, tr("{name} must be {bound} or more.", name="variance", bound=0)),
        )

    @property
    def standard_deviation(self) -> float:
        return sqrt(self.variance)

    def chance(self, assets: float) -> float:
        """The probability that `assets` pay for everything."""
        require((isfinite(assets), tr("{name} must be a number.", name="assets")))
        if self.variance == 0:
            return float(assets >= self.mean)
        return erfc((self.mean - assets) / sqrt(2 * self.variance)) / 2

    def margin(self, confidence: float) -> float:
        """The amount to hold above the mean, for the fund to suffice with the probability `confidence`."""
        require((0 < confidence < 1, tr("A confidence is a chance above 0 and below 1, such as 0.95.")))
        return NormalDist().inv_cdf(confidence) * self.standard_deviation

    def fund(self, confidence: float) -> float:
        """The fund that suffices with the probability `confidence`: the mean plus the margin."""
        return self.mean + self.margin(confidence)

    def loading(self, confidence: float) -> float:
        """The margin as a share of the mean: 0.04 is 4%. It is 0 where nothing is at risk."""
        margin = self.margin(confidence)
        require((self.mean != 0 or margin == 0, tr("A loading is a share of the mean, and the mean is 0.")))
        return margin / abs(self.mean) if margin else 0.0


def solvency(mean: float, variance: float) -> Solvency:
    """The solvency of a portfolio, from the mean and the variance of its total present value."""
    return Solvency(float(mean), float(variance))
