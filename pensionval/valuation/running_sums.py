"""Sums that build up year by year from a formula: its average over some years, and an accumulated balance.

The formula is worked out once for each year and member. Every exit then reads its figure from running sums.
"""

from collections.abc import Callable, Iterator

import numpy as np

from pensionval.language import tr
from pensionval.plan.formula.evaluate import Array, Pick, Problem, Scope, Value, number, only_where, problem
from pensionval.plan.formula.tree import Node

ScopeAt = Callable[[Array, Array | float], Scope]
"""A function that gives what formulas see at the exits in some years, at an offset into each."""
_WIDE = 300


def rows_of(table: Array, index: Array) -> Array:
    """Each cell's row of a table that has a row for each year."""
    if index.shape[1] == 1:
        return table.take(index[:, 0], axis=0)
    return table[:, 0].take(index) if table.shape[1] == 1 else np.take_along_axis(table, index, axis=0)


def running_sum(rows: Array, zero: int) -> Array:
    """The sum of the rows from row `zero` up to each row, negative before it. One row longer than `rows`."""
    total = np.zeros((len(rows) + 1, rows.shape[1]))
    _accumulate(np.add, rows[zero:], total[zero + 1 :])
    _accumulate(np.add, -rows[:zero][::-1], total[:zero][::-1])
    return total


def running_product(rows: Array) -> Array:
    """The product of the rows before each row. One row longer than `rows`."""
    product = np.ones((len(rows) + 1, rows.shape[1]))
    _accumulate(np.multiply, rows, product[1:])
    return product


def _accumulate(how: np.ufunc, rows: Array, out: Array) -> None:
    """numpy accumulates one column at a time, so a table with many is quicker by rows."""
    if rows.shape[1] < _WIDE:
        how.accumulate(rows, axis=0, out=out)
        return
    out[:1] = rows[:1]
    for row in range(1, len(rows)):
        how(out[row - 1], rows[row], out=out[row])


def by_year(scope: Scope, node: Node, years: int) -> Value:
    """A formula's value, with a row for each year. A value that overflows is a problem."""
    array, problems = scope.evaluate(node)
    array = number(array)
    if not np.isfinite(array.sum()):
        problems += problem(~np.isfinite(array), lambda _: tr("The formula's value is too large."))
        array = np.where(np.isfinite(array), array, 0.0)
    return Value(np.broadcast_to(array, (years, array.shape[1])), problems)


def as_growth(found: Value) -> Value:
    """Yearly rates of growth, with a problem in place of each that can only be a percentage as a whole number."""
    rates, problems = found
    bad = np.abs(rates) >= 1
    wrong = problem(
        bad, lambda at: tr("This gives {rate:.0%} a year. Write a rate of 5% as 5% or 0.05.", rate=at(rates))
    )
    return Value(np.where(bad, 0.0, rates), problems + wrong) if wrong else found


class _Years:
    """Some whole years, from `first` to `last`, in which a formula is worked out."""

    def __init__(self, first: int, last: int) -> None:
        self.first, self.last = first, last
        self.year = np.arange(first, last + 1)[:, np.newaxis]

    def _reached(self, problems: tuple[Problem, ...], since: Array, until: Array) -> Iterator[Problem]:
        """The problems of the exits that read the years from the time `since` to the time `until`."""
        for found in problems:
            yield self._first_met(found, np.floor(since).astype(np.intp), np.where(until > since, until, self.first))

    def _first_met(self, found: Problem, first: Array, until: Array) -> Problem:
        bad = np.where(found.where, self.year, self.last + 1)
        next_bad = np.minimum.accumulate(bad[::-1], axis=0)[::-1]
        year = rows_of(next_bad, np.clip(first - self.first, 0, len(self.year) - 1))

        def describe(at: Pick) -> str:
            row = at(year) - self.first
            return found.describe(lambda array: at(np.atleast_2d(array).take([row], axis=0, mode="clip")))

        return found._replace(where=year < until, describe=describe)


class Averages(_Years):
    """The averages of a formula that is worked out at the start of each year, and holds through that year."""

    def __init__(self, at: ScopeAt, formula: Node, first: int, last: int) -> None:
        super().__init__(first, last)
        self._values, self._problems = by_year(at(self.year, 0.0), formula, len(self.year))
        self._sums = running_sum(self._values, min(max(-first, 0), len(self.year)))

    def over(self, since: Array, until: Array) -> Value:
        average = (self._integral(until) - self._integral(since)) / (until - since)
        return Value(average, tuple(self._reached(self._problems, since, until)))

    def _integral(self, time: Array) -> Array:
        year = np.minimum(np.floor(time).astype(np.intp), self.last)
        whole, part = rows_of(self._sums, year - self.first), time - year
        return whole + part * rows_of(self._values, year - self.first) if part.any() else whole


class Balances(_Years):
    """What `accumulate` builds from each member's `start`. The time from then on is cut into pieces at whole times."""

    def __init__(self, at: ScopeAt, credit: Node, growth: Node, start: Array, first: int, last: int) -> None:
        super().__init__(first, last)
        self._start = start
        self._before = np.clip(start - self.year, 0, 1)
        """The part of each year that goes by before its piece starts."""
        whole = self._before == 0
        offset = self._before % 1
        # Service at hire must be 0, and not a rounding error above it.
        offset = np.where(self.year + offset > start, np.nextafter(offset, 0), offset)
        scope = at(self.year, offset if offset.any() else 0.0)
        self._credit, self._credit_problems = by_year(scope, credit, len(self.year))
        rates, self._growth_problems = as_growth(by_year(scope, growth, len(self.year)))
        self._growth = 1 + rates
        length = 1 - self._before
        grown = self._growth if whole.all() else self._growth**length
        self._level = running_product(grown)
        self._sums = running_sum(self._credit * (length / self._level[1:]), 0)

    def at(self, year: Array, offset: Array | float, credited_to: Array | None, opening: Array | None = None) -> Value:
        """The balance at the time `year + offset`. With `credited_to`, a whole time, credits stop there."""
        time, row = year + offset, np.maximum(year - self.first, 0)
        length = np.maximum(offset - rows_of(self._before, row), 0) * (year >= self.first)
        level = rows_of(self._level, row) * rows_of(self._growth, row) ** length
        if credited_to is None:
            sums, until = rows_of(self._sums, row), time
        else:
            sums = rows_of(self._sums, np.clip(credited_to.astype(np.intp) - self.first, 0, row))
            length, until = length * (year < credited_to), np.minimum(credited_to, time)
        balance = level * (sums if opening is None else sums + opening)
        if length.any():
            balance = balance + rows_of(self._credit, row) * length
        problems = (
            *self._reached(self._credit_problems, self._start, until),
            *self._reached(self._growth_problems, self._start, time),
        )
        return Value(balance, problems)


def scaled_to_opening(built: Value, built_by_then: Value, opening: Array) -> Value:
    """A balance built from hire, scaled so that it would reach `opening`. If nothing is built by then, it is 0."""
    scale = opening / np.where(built_by_then.array == 0, np.inf, built_by_then.array)
    return Value(built.array * scale, only_where(built.problems + built_by_then.problems, opening != 0))
