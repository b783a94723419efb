"""Inflation and the price index, by calendar year."""

from functools import lru_cache

import numpy as np

from pensionval.plan.formula.evaluate import Array
from pensionval.plan.rates.grid import RateGrid
from pensionval.records import record

_YEARS_EITHER_WAY = 400


@record(frozen=True, eq=False)
class Prices:
    """Each calendar year's inflation, and the price index at the year's start."""

    first_year: int
    rates: Array
    levels: Array

    def inflation(self, calendar_year: Array) -> Array:
        return self.rates.take(self._row(calendar_year), mode="clip")

    def index(self, calendar_year: Array) -> Array:
        return self.levels.take(self._row(calendar_year), mode="clip")

    def _row(self, calendar_year: Array) -> Array:
        return np.asarray(calendar_year).astype(np.intp) - self.first_year


@lru_cache(maxsize=16)
def prices_of(inflation: RateGrid | float, base_year: int) -> Prices:
    """The index is 1 in the base year. A grid equals only itself."""
    years = np.arange(base_year - _YEARS_EITHER_WAY, base_year + _YEARS_EITHER_WAY + 1)
    given = inflation.at({"year": years}).ravel() if isinstance(inflation, RateGrid) else float(inflation)
    rates = np.broadcast_to(given, len(years))
    with np.errstate(all="ignore"):
        before = 1 / np.cumprod(1 + rates[:_YEARS_EITHER_WAY][::-1])[::-1]
    after = np.cumprod(1 + rates[_YEARS_EITHER_WAY:-1])
    return Prices(base_year - _YEARS_EITHER_WAY, rates, np.concatenate([before, [1.0], after]))
