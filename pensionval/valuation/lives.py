"""A block of members, as columns of arrays.

Arrays in the projection have a row for each year and a column for each member. One that is the same for every year
has one row, and one that is the same for every member has one column, so numpy computes only what differs.
"""

from collections.abc import Collection, Iterable, Mapping

import numpy as np
import pandas as pd

from pensionval.plan.formula.evaluate import Array, Pick, Problem
from pensionval.records import record
from pensionval.valuation.cached import cached_property

HALF_YEARS = "service_in_half_years"
"""A name by which to group those whose service is on the same side of every whole and half year."""
_MOST_CODES = 2**62
_SMALL_RANGE = 4096
_FEW = 50
"""So few rows are grouped sooner by Python than by numpy."""
_WORTH_GROUPING = 200
_NEAR = 1e-9


def uniform(values: Array) -> Array:
    """The same column. If all its values are equal it holds one of them only, and `is_uniform` knows so at once."""
    return np.broadcast_to(values[:1].copy(), values.shape) if len(values) and _all_equal(values) else values


def is_uniform(column: Array) -> bool:
    return len(column) <= 1 or column.strides == (0,)


def at_rows(column: Array, rows: Array) -> Array:
    """Some rows of a column, which stays uniform if it is."""
    return np.broadcast_to(column[:1], rows.shape) if is_uniform(column) else column.take(rows)


def _all_equal(values: Array) -> bool:
    first, last = values[0], values[-1]
    if first != first:
        return last != last and bool(np.isnan(values).all())
    return first == last and bool((values == first).all())


def _renumbered(values: Array) -> tuple[Array, int]:
    # A table that starts small stays in the cache. NaN comes back as −1.
    codes, found = pd.factorize(values, size_hint=min(len(values), _SMALL_RANGE))
    if values.dtype.kind == "i" or codes.min() >= 0:
        return codes, len(found)
    return np.where(codes < 0, len(found), codes), len(found) + 1


def _coded(values: Array) -> tuple[Array, int]:
    """A whole number below some span for each value, the same for equal values. Hashing is the last resort."""
    if is_uniform(values) or _all_equal(values):
        return values, 1
    if values.dtype.kind in "ib":
        least, greatest = int(values.min()), int(values.max())
        if greatest - least < _SMALL_RANGE:
            return np.subtract(values, least, dtype=np.intp) if least else values, greatest - least + 1
    return _renumbered(values)


def _distinct_among_few(arrays: Iterable[Array], size: int) -> tuple[Array, Array]:
    columns = [
        [value if value == value else None for value in array.ravel().tolist()] for array in arrays if array.size > 1
    ]
    numbers: dict[tuple[object, ...], int] = {}
    group = [numbers.setdefault(row, len(numbers)) for row in zip(*columns, strict=True)] or [0] * size
    return np.array([group.index(number) for number in range(len(numbers) or 1)], np.intp), np.array(group, np.intp)


def distinct(arrays: Iterable[Array], size: int) -> tuple[Array, Array]:
    """Group equal rows of some columns of length `size` (or 1): the first row of each group, and each row's group."""
    if 0 < size <= _FEW:
        return _distinct_among_few(arrays, size)
    groups, count = np.zeros(size, dtype=np.intp), 1
    for array in arrays:
        codes, span = _coded(array.reshape(-1))
        if span > 1 and count == 1:
            groups, count = codes.astype(np.intp), span
        elif span > 1:
            if count * span > _MOST_CODES:
                groups, count = _renumbered(groups)
            groups *= span
            groups += codes
            count *= span
    if count == 1:
        return np.zeros(min(size, 1), dtype=np.intp), groups
    if count > max(size, _SMALL_RANGE):
        groups, count = _renumbered(groups)
    firsts = np.full(count, size)
    firsts[groups[::-1]] = np.arange(size - 1, -1, -1)
    firsts = np.sort(firsts[firsts < size])
    number = np.empty(count, dtype=np.intp)
    number[groups[firsts]] = np.arange(len(firsts))
    return firsts, number.take(groups, out=groups, mode="clip")


@record(frozen=True, eq=False)
class Groups:
    """Members who are alike in some way, so that something is computed once for each group."""

    firsts: Array
    """The position of each group's first member."""
    group: Array
    """Each member's group. Groups are numbered in the order of their first members."""

    def spread(self, array: Array) -> Array:
        """From a column for each group to a column for each member."""
        if array.shape[-1] in (1, len(self.group)):
            return array
        return np.repeat(array, self._sizes, axis=-1) if self._in_order else array.take(self.group, -1, mode="clip")

    def for_members(self, found: Problem) -> Problem:
        """A problem of the groups' first members, as one of all the members."""

        def describe(at: Pick) -> str:
            return found.describe(lambda array: at(self.spread(np.atleast_2d(array))))

        return found._replace(where=self.spread(found.where), describe=describe)

    def regroup(self, array: Array, finer: "Groups") -> Array | None:
        """From a column for each group to one for each of some other groups. None if those cut across these."""
        if finer is self or array.shape[-1] == 1:
            return array
        if finer not in self._within:
            own = self.group.take(finer.firsts)
            self._within[finer] = own if np.array_equal(own.take(finer.group), self.group) else None
        return None if (columns := self._within[finer]) is None else array.take(columns, axis=-1)

    def greatest(self, values: Array) -> Array:
        """The greatest value in each group, from one row that has a column for each member."""
        if values.size == 1:
            return values
        found = values[0].take(self.firsts)
        np.maximum.at(found, self.group, values[0])
        return found[np.newaxis]

    def combine(self, how: np.ufunc, array: Array) -> Array:
        """From a column for each member to a column for each group."""
        array = np.broadcast_to(array, (*array.shape[:-1], len(self.group)))
        if len(self.firsts) == len(self.group):
            return array
        if self._in_order:
            return how.reduceat(array, self.firsts, axis=-1)
        return how.reduceat(array.take(self._order, axis=-1), np.cumsum(self._sizes) - self._sizes, axis=-1)

    @cached_property
    def _within(self) -> dict["Groups", Array | None]:
        return {}

    @cached_property
    def _sizes(self) -> Array:
        return np.bincount(self.group)

    @cached_property
    def _in_order(self) -> bool:
        return bool((self.group[1:] >= self.group[:-1]).all())

    @cached_property
    def _order(self) -> Array:
        return np.argsort(self.group, kind="stable")


class Lives:
    """Some rows of the census."""

    def __init__(self, columns: Mapping[str, Array], rows: Array) -> None:
        self.columns, self.rows = columns, rows
        self._taken: dict[str, Array] = {}
        self._blank: dict[str, bool] = {}
        self._groups: dict[frozenset[str], Groups] = {}
        self._firsts: dict[Groups, Lives] = {}

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def members(self) -> Array:
        """Each row's place in the census, which is where its faults are reported."""
        return self.columns["member"][self.rows] if "member" in self.columns else self.rows

    def __getitem__(self, name: str) -> Array:
        """A column of the census as one row, or as one cell if all these members agree."""
        if name not in self._taken:
            column = self.columns[name]
            values = column[:1].copy() if is_uniform(column) else column.take(self.rows)
            self._taken[name] = (values[:1] if len(values) > 1 and _all_equal(values) else values)[np.newaxis]
        return self._taken[name]

    def has_blank(self, name: str) -> bool:
        if name not in self._blank:
            self._blank[name] = bool(np.isnan(self[name].sum()))
        return self._blank[name]

    def take(self, positions: Array) -> "Lives":
        return Lives(self.columns, self.rows[positions])

    def firsts(self, groups: Groups) -> "Lives":
        """The first member of each group. They are kept, with all that is worked out for them."""
        if groups not in self._firsts:
            self._firsts[groups] = self.take(groups.firsts)
        return self._firsts[groups]

    def alike_in(self, names: Iterable[str]) -> Groups:
        """Group the members who agree in some columns."""
        names = frozenset(names)
        if names not in self._groups:
            self._groups[names] = Groups(*distinct(map(self._key, sorted(names)), len(self)))
        return self._groups[names]

    def _key(self, name: str) -> Array:
        if name != HALF_YEARS:
            return self[name]
        # Comparisons forgive the last digits, so service that is all but on a limit stays as it is.
        halves = 2 * self["service"]
        return np.where(np.abs(halves - np.round(halves)) < _NEAR, halves, np.floor(halves) + 0.5)

    def sharing(self, names: Collection[str]) -> Groups | None:
        """`alike_in`, or None where that would save nothing: the members are few, or they all agree."""
        is_worth_it = len(self) >= _WORTH_GROUPING and any(self[name].size > 1 for name in names)
        return self.alike_in(names) if is_worth_it else None
