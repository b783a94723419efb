"""Inflation and the price index, by calendar year."""

from typing import Self

import numpy as np

from pensionval.plan.formula.evaluate import Array
from pensionval.records import record

_YEARS_EITHER_WAY = 400


@record(frozen=True, eq=False)
class Prices:
    """Each calendar year's inflation, and the price index at the year's start."""

    first_year: int
    rates: Array
    levels: Array

    @staticmethod
    def years_around(base_year: int) -> Array:
        return np.arange(base_year - _YEARS_EITHER_WAY, base_year + _YEARS_EITHER_WAY + 1)

    @classmethod
    def of(cls, rates: Array | float, base_year: int) -> Self:
        """`rates` has one rate for all years, or one for each of `years_around`. The index is 1 in the base year."""
        rates = np.broadcast_to(rates, 2 * _YEARS_EITHER_WAY + 1)
        with np.errstate(all="ignore"):
            before = 1 / np.cumprod(1 + rates[:_YEARS_EITHER_WAY][::-1])[::-1]
        after = np.cumprod(1 + rates[_YEARS_EITHER_WAY:-1])
        return cls(base_year - _YEARS_EITHER_WAY, rates, np.concatenate([before, [1.0], after]))

    def inflation(self, calendar_year: Array) -> Array:
        return self.rates.take(self._row(calendar_year), mode="clip")

    def index(self, calendar_year: Array) -> Array:
        return self.levels.take(self._row(calendar_year), mode="clip")

    def _row(self, calendar_year: Array) -> Array:
        return np.asarray(calendar_year).astype(np.intp) - self.first_year
