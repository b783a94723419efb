"""Who is alive to be paid: survival from the start of each stream of payments, with uniform deaths in each year."""

from typing import NamedTuple

import numpy as np

from pensionval.life.tables import survivors
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.rates.grid import RateGrid
from pensionval.valuation.basis import Basis
from pensionval.valuation.lives import Lives, distinct
from pensionval.valuation.payments.instalments import TOLERANCE, whole_year

_NEARLY_CERTAIN = 0.9


class MissingRate(NamedTuple):
    """For each stream, the first year in which it needs a rate that a table lacks; NaN if there is none."""

    grid: RateGrid
    spouse: bool
    year: Array


class Mortality:
    """One table's rates for some lives: a row for each life, and a column for each year."""

    def __init__(self, basis: Basis, grid: RateGrid, lives: Lives, years: Array, spouse: bool = False) -> None:
        self.grid, self.spouse, self.years = grid, spouse, years
        rates = grid.at(basis.where(grid, lives, years[:, np.newaxis], spouse))
        rates = np.broadcast_to(rates, (len(years), len(lives))).T
        self._missing = np.isnan(rates)
        self.has_gaps = bool(self._missing.any())
        self.q = np.where(self._missing, 0.0, rates) if self.has_gaps else rates.copy()

    def missing(self, life: Array, first: Array, until: Array) -> list[MissingRate]:
        """The rates that are missing, from the column `first` to the time `until`."""
        if not self.has_gaps:
            return []
        year = self._next(self._missing)[life, first]
        needed = year < until - TOLERANCE
        return [MissingRate(self.grid, self.spouse, np.where(needed, year, np.nan))] if needed.any() else []

    def last_year(self, life: Array, first: Array) -> Array:
        """The first year, from the column `first`, in which death is certain."""
        return self._next(self.q == 1)[life, first]

    def _next(self, cells: Array) -> Array:
        return np.minimum.accumulate(np.where(cells, self.years, np.inf)[:, ::-1], axis=1)[:, ::-1]

    def origin(self, life: Array, first: Array) -> Array:
        """The column from which to count survivors, for streams that start in the column `first`.

        Survival is a ratio, so any earlier column will do, and streams can share one. But it must come after any
        year that all but empties the table, or the ratio would be 0 / 0.
        """
        if not (loses := self.q[:, : first.max()] > _NEARLY_CERTAIN).any():
            return np.zeros(len(life), dtype=int)
        after_loss = np.where(loses, np.arange(1, loses.shape[1] + 1), 0)
        return np.maximum.accumulate(np.column_stack([np.zeros(len(self.q), dtype=int), after_loss]), axis=1)[
            life, first
        ]

    def from_origin(self, life: Array, origin: Array) -> Array:
        if not origin.any():
            return self.q[life]
        return np.where(np.arange(len(self.years)) >= origin[:, np.newaxis], self.q[life], 0.0)


class Line(NamedTuple):
    """A probability that is `level + slope × f` when the fraction f of a year has gone. Rows by years."""

    level: Array
    slope: Array

    @classmethod
    def through(cls, points: Array) -> "Line":
        return cls(points[:, :-1], points[:, 1:] - points[:, :-1])

    @classmethod
    def surviving(cls, q: Array) -> "Line":
        return cls.through(survivors(q))

    def at(self, row: Array, column: Array, fraction: Array) -> Array:
        return self.level[row, column] + self.slope[row, column] * fraction

    def times(self, other: "Line") -> tuple[Array, ...]:
        """The product's coefficients of 1, f and f²."""
        return self.level * other.level, self.level * other.slope + self.slope * other.level, self.slope * other.slope


class Survivors:
    """The probability of surviving from one time to others, for each of some exits."""

    def __init__(
        self, basis: Basis, name: str, lives: Lives, life: Array, since: Array, until: Array, spouse: bool
    ) -> None:
        """`life` has each exit's position in `lives`. No time after `until` will be asked for."""
        first = whole_year(since)
        self._years = years = np.arange(first.min(), whole_year(until).max() + 1)
        table = Mortality(basis, basis.mortality(name), lives, years, spouse)
        self.missing = table.missing(life, first - years[0], np.where(until > since, until, -np.inf))
        origin = table.origin(life, first - years[0])
        firsts, self._row = distinct([life, origin], len(life))
        self._line = Line.surviving(table.from_origin(life[firsts], origin[firsts]))
        self._at_first = self._alive(self._row, since)

    def at(self, exit: Array, time: Array) -> Array:
        return self._alive(self._row[exit], time) / self._at_first[exit]

    def _alive(self, row: Array, time: Array) -> Array:
        year = whole_year(time)
        return self._line.at(row, year - self._years[0], time - year)


def in_care(healthy_q: Array, incidence: Array, care_q: Array) -> Array:
    """The probability of being alive and in care at the start of each year, for a life that starts healthy.

    Forces are constant within a year, and nobody recovers.
    """
    dying, falling, dying_in_care = (-np.log1p(-np.minimum(q, 1 - 1e-15)) for q in (healthy_q, incidence, care_q))
    gap = np.abs(dying + falling - dying_in_care)
    spread = np.where(gap > 0, -np.expm1(-gap) / np.where(gap > 0, gap, 1.0), 1.0)
    entering = falling * np.exp(-np.minimum(dying + falling, dying_in_care)) * spread
    entered = survivors(1 - (1 - healthy_q) * (1 - incidence))[:, :-1] * entering
    probability = np.zeros((len(entered), entered.shape[1] + 1))
    for year in range(entered.shape[1]):
        probability[:, year + 1] = probability[:, year] * (1 - care_q[:, year]) + entered[:, year]
    return probability
