"""How far the value of inactive members' pensions may stray from its mean, because lifetimes are random."""

from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pensionval.census.adding import added
from pensionval.census.census import ACTIVE, STATUSES
from pensionval.census.frames import array_of, cell_of, frame_of, rows_of
from pensionval.life.portfolio import Solvency, solvency
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.legs import Condition, Payout
from pensionval.records import record
from pensionval.valuation import (
    Basis,
    Block,
    Inputs,
    MemberTable,
    Pensions,
    Result,
    Stored,
    covariance,
    divide,
    each_part,
    inactive_benefits,
    one_blas_thread,
)

CONFIDENCES = (0.95, 0.995)
_GROUPS = {"in_payment": ("retired", "disabled", "beneficiary"), "deferred": ("deferred",), "inactive": STATUSES[1:]}
_SUMMED = ("lives", "mean", "variance", "squared_variance", "bounded", "approximate")


@record(frozen=True)
class Risk:
    """The present value of some members' pensions, at the valuation date."""

    lives: float
    total: Solvency
    effective_lives: float
    """So many equal lives would spread the risk as well. With few, the normal approximation is rough."""

    def to_dict(self) -> dict[str, Any]:
        total = self.total
        return {
            "lives": self.lives,
            "effective_lives": self.effective_lives,
            "mean": total.mean,
            "standard_deviation": total.standard_deviation,
            "loadings": [
                {"confidence": level, "margin": total.margin(level), "loading": self.loading(level)}
                for level in CONFIDENCES
            ],
        }

    def loading(self, confidence: float) -> float | None:
        """The margin as a share of the mean; None where the mean is 0."""
        return self.total.loading(confidence) if self.total.mean else None


class Cover(NamedTuple):
    """Some assets set against one of the groups."""

    group: str
    assets: float
    chance: float


@record(frozen=True, eq=False)
class LifetimeRisk:
    groups: dict[str, Risk]
    """`in_payment`, `deferred`, and `inactive`, which is both."""
    cover: dict[str, Cover]
    """All the assets against `in_payment`, and against `inactive`; and, as `whole_plan`, the assets less the active
    members' liability under the leading method against `inactive`."""
    members: pd.DataFrame | Stored
    """For each inactive row of the census, with its count: id, mean, variance."""
    bounded_lives: float
    """Those with pensions that the basis does not tie to one life history. These are taken as perfectly correlated."""
    approximate_lives: float = 0.0
    """Those who share a pension, or whose spouse's mortality changes on their death. Their variance is approximate."""

    def to_dict(self) -> dict[str, Any]:
        return {name: risk.to_dict() for name, risk in self.groups.items()} | {
            "cover": {name: cover._asdict() for name, cover in self.cover.items()},
            "bounded_lives": self.bounded_lives,
            "approximate_lives": self.approximate_lives,
        }


def lifetime_risk(result: Result) -> LifetimeRisk | None:
    """None where no inactive member has a benefit."""
    if not np.delete(array_of(result.by_status, "pvfb"), ACTIVE).any():
        return None
    members, sums = MemberTable(result.inputs.census.in_parts), 0.0
    for own, rows in each_part(_of_part, result.inputs):
        sums = added(sums, own)
        members.add(rows)
    by_status, groups = dict(zip(_SUMMED, np.transpose(sums), strict=True)), {}
    for name, statuses in _GROUPS.items():
        codes = list(map(STATUSES.index, statuses))
        lives, mean, variance, squares = (float(by_status[figure][codes].sum()) for figure in _SUMMED[:4])
        groups[name] = Risk(lives, solvency(mean, variance), variance**2 / squares if squares else lives)
    left = result.assets - cell_of(result.by_status, "active", f"{result.method}_liability")
    tests = {"in_payment": ("in_payment", result.assets), "inactive": ("inactive", result.assets)}
    tests["whole_plan"] = ("inactive", left)
    return LifetimeRisk(
        groups=groups,
        cover={name: Cover(group, held, groups[group].total.chance(held)) for name, (group, held) in tests.items()},
        members=members.whole,
        bounded_lives=float(by_status["bounded"].sum()),
        approximate_lives=float(by_status["approximate"].sum()),
    )


def _of_part(inputs: Inputs) -> tuple[Array, pd.DataFrame]:
    """One part's sums, `[status, one of _SUMMED]`, and its rows of `LifetimeRisk.members`."""
    basis = Basis(inputs)
    status, count, division = basis.columns["status"], basis.columns["count"], divide(basis)
    figures = np.zeros((4, len(division.model)))
    with np.errstate(all="ignore"), one_blas_thread():
        for block in division.each(active=False):
            figures[:, block.rows] = _of_one_life(block)
    mean, variance, bounded, approximate = division.ages.mean(figures)
    summed = (1, mean, variance, variance**2, bounded, approximate)
    rows = np.flatnonzero(status != ACTIVE)
    members = {"id": inputs.census.arrays["id"], "mean": mean * count, "variance": variance * count}
    sums = np.transpose([np.bincount(status, count * each, len(STATUSES)) for each in summed])
    return sums, frame_of(rows_of(members, rows), pd.Index(rows))


def _of_one_life(block: Block) -> Array:
    """For each member: the mean, the variance, 1 where that is only an upper bound, and 1 where it is approximate."""
    mean, variance, bounded, approximate = figures = np.zeros((4, len(block.lives)))
    held = []
    for projected in inactive_benefits(block):
        mean += projected.pvfb[0]
        if isinstance(pensions := projected.payments, Pensions):
            amount = np.broadcast_to(projected.expected_amount[0], len(mean))
            deviation = np.abs(amount) * np.sqrt(np.maximum(covariance(block, pensions, pensions, amount != 0), 0))
            held.append((pensions, amount, deviation))
            variance += deviation**2
            couples = block.basis.has_spouse_before and pensions.payout.condition is Condition.MEMBER
            simplified = bool(pensions.payout.timetable.shared_by) | (couples & (pensions.married[0] > 0))
            approximate[(amount != 0) & simplified] = 1
    for (one, amount, deviation), (other, other_amount, other_deviation) in combinations(held, 2):
        most = deviation * other_deviation
        joined = (most > 0) & (one.timing.start == other.timing.start)[0]
        joined &= _have_one_history(one.payout, other.payout)
        variance += 2 * np.where(joined, amount * other_amount * covariance(block, one, other, joined), most)
        bounded[(most > 0) & ~joined] = 1
    np.maximum(variance, 0, out=variance)
    return figures


def _have_one_history(one: Payout, other: Payout) -> bool:
    """Whether two pensions that start together follow the same rates of death, of care and of starting early."""

    def rates(payout: Payout) -> tuple[object, ...]:
        early = payout.timetable.start_rates
        return payout.pays(Condition.IN_CARE), payout.mortality, payout.deferred_mortality, early and early.root

    return rates(one) == rates(other)
