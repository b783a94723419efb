"""A salary scale fitted from the pay of the same members in two years."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pensionval.census.frames import sums_by
from pensionval.plan.formula.evaluate import Array
from pensionval.records import record

MOST_CHANGE = 2.0
"""Pay that is multiplied or divided by more than this is left out of the fit, as a change of hours or an error."""
_DECAYS = np.geomspace(2, 2000, 61)
"""In years. The slowest is all but a straight line."""
_FEWEST_AGES = 4


@record(frozen=True, eq=False)
class SalaryScale:
    """Increases are over the year, and means are geometric, by lives."""

    lives: float
    left_out: float
    """Lives whose pay changed by more than `MOST_CHANGE`."""
    actual_rise: float
    assumed_rise: float
    general_increase: float
    """The fitted increase at the oldest age, where merit is taken to have ended."""
    by_age: pd.DataFrame
    """lives, and the actual, assumed and fitted increase from each age to the next; and `scale`, which starts at 1."""

    def to_dict(self) -> dict[str, Any]:
        names = ("lives", "left_out", "actual_rise", "assumed_rise", "general_increase")
        return {name: getattr(self, name) for name in names} | {"by_age": records(self.by_age)}


def records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    """A table's rows for JSON, with None for NaN."""
    flat = table.reset_index()
    return flat.astype(object).where(flat.notna(), None).to_dict("records")


class PaySums(NamedTuple):
    """The pay increases of some members. Those of parts add."""

    by_age: pd.DataFrame
    """The lives, and their sums of the logarithms of the actual and the assumed increase."""
    left_out: float


def pay_sums(age: Array, lives: Array, before: Array, after: Array, assumed: Array) -> PaySums:
    increase, expected = np.log(after / before), np.log(assumed / before)
    kept = np.abs(increase) <= np.log(MOST_CHANGE)
    rows = pd.DataFrame({"lives": lives, "actual": lives * increase, "assumed": lives * expected})
    return PaySums(sums_by(rows[kept], age[kept]), float(lives[~kept].sum()))


def fit_salary_scale(pay: PaySums) -> SalaryScale | None:
    """Fit ln(after / before) = a + b × exp(−age / c) by least squares. With few ages, b is 0."""
    if pay.by_age.empty:
        return None
    youngest, oldest = pay.by_age.index.min(), pay.by_age.index.max()
    weight, *sums = pay.by_age.reindex(range(youngest, oldest + 1), fill_value=0.0).to_numpy().T
    actual, planned = (total / np.where(weight > 0, weight, np.nan) for total in sums)
    fitted = _fitted(np.nan_to_num(actual), weight)
    merit = np.concatenate([[0], np.cumsum(fitted - fitted[-1])[:-1]])
    increases = {"actual": np.expm1(actual), "assumed": np.expm1(planned), "fitted": np.expm1(fitted)}
    ages = pd.Index(youngest + np.arange(len(weight)), name="age")
    return SalaryScale(
        lives=float(weight.sum()),
        left_out=pay.left_out,
        actual_rise=float(np.expm1(sums[0].sum() / weight.sum())),
        assumed_rise=float(np.expm1(sums[1].sum() / weight.sum())),
        general_increase=float(np.expm1(fitted[-1])),
        by_age=pd.DataFrame({"lives": weight, **increases, "scale": np.exp(merit)}, ages),
    )


def _fitted(mean: Array, weight: Array) -> Array:
    if np.count_nonzero(weight) < _FEWEST_AGES:
        return np.full(len(mean), np.average(mean, weights=weight))
    from scipy.optimize import minimize_scalar

    years, root = np.arange(len(mean)), np.sqrt(weight)

    def curve(decay: float) -> Array:
        terms = np.column_stack([np.ones(len(mean)), np.expm1(-years / decay)])
        return terms @ np.linalg.lstsq(terms * root[:, np.newaxis], mean * root)[0]

    def error(decay: float) -> float:
        return float(weight @ (curve(decay) - mean) ** 2)

    best = int(np.argmin([error(decay) for decay in _DECAYS]))
    bounds = _DECAYS[max(best - 1, 0)], _DECAYS[min(best + 1, len(_DECAYS) - 1)]
    return curve(minimize_scalar(error, bounds=bounds, method="bounded", options={"xatol": 1e-9}).x)
