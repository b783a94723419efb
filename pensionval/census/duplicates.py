"""The search for one person who is listed under two ids, in one part of a file or in two."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pensionval.census.census import BENEFICIARY, Census
from pensionval.census.columns import Columns, Mask, Numbers, Rows
from pensionval.census.findings import Finding, tally
from pensionval.census.frames import frame_of
from pensionval.census.norms import Norms
from pensionval.census.store import Store, store_for
from pensionval.faults import Tally
from pensionval.language import mark

PERSONAL_COLUMNS = frozenset(
    {"name", "full_name", "member_name", "employee_name", "ssn", "national_id", "ni_number"}
    | {"nombre", "nombre_completo", "cedula", "cédula", "dni", "curp", "rut"}
)
"""Columns that name a person, where the file has one beside its ids."""

SAME_BIRTH_DATE = 1 / 3650
SAME_AGE = 1 / 10
"""The least probability that two people who are otherwise alike share a birth date, or an age."""

OVER_EXPECTED = 5
"""Matches are reported where there are this many times as many as chance would give."""

ROWS_TOGETHER = 1_000_000
"""About the most rows of a census in parts that are compared at one time."""

_BY_AMOUNT = mark(
    "Member {other} has the same sex, status, birth date or age, and pay or pension. Are they one person?"
)
_BY_HIRE = mark("Member {other} has the same sex, birth date and hire date. Are they one person?")
_BY_NAME = mark("Member {other} has the same name or personal number, and birth date or age. Are they one person?")
_SIZE_CLASSES = 64

Fingerprints = NDArray[np.uint64]


class Likeness(NamedTuple):
    """One thing that is telling where two rows share it, besides their birth date or age."""

    question: str
    rows: Rows
    """Those that have the thing, and stand for one life."""
    fingerprints: Fingerprints


class Traits(NamedTuple):
    """What the search needs of one part. Every part of a file has the same likenesses, in the same order."""

    names: Census
    """The rows' ids and places alone."""
    birth: Numbers
    age: Numbers
    likenesses: list[Likeness]

    @classmethod
    def of(cls, census: Census, members: Columns) -> Self:
        def by_numbers(question: str, able: Mask, *columns: NDArray) -> Likeness:
            rows = np.flatnonzero(members.one_life & able)
            return Likeness(question, rows, fingerprint(columns, rows))

        is_hired = ~np.isnan(members.hire)
        service = np.where(is_hired, members.hire, np.nan_to_num(members.service))
        likenesses = [
            by_numbers(_BY_AMOUNT, members.amount > 0, members.sex, members.status, service, members.amount),
            by_numbers(_BY_HIRE, is_hired & (members.status != BENEFICIARY), members.sex, members.hire),
        ]
        for column in sorted(PERSONAL_COLUMNS.intersection(members.arrays)):
            rows = np.flatnonzero(members.one_life & members.given(column))
            hashes = pd.util.hash_array(np.asarray(members.arrays[column][rows]), categorize=False)
            likenesses.append(Likeness(_BY_NAME, rows, hashes))
        names = Census(frame_of({"id": members.arrays["id"]}), census.rows_valued, origin=census.origin)
        return cls(names, members.birth, members.age, likenesses)


class _Compared(NamedTuple):
    """Rows that are compared with each other, in the file's order."""

    positions: Rows
    fingerprints: Fingerprints
    born: Numbers
    """The birth date, or the age in a file that has no birth dates."""


class _Named(NamedTuple):
    """The ids and places of some rows, by their positions in the file."""

    ids: dict[int, str]
    places: dict[int, str]

    def place(self, row: int, _: str | None) -> str:
        return self.places[row]

    def ids_of(self, rows: list[int]) -> list[str]:
        return [self.ids[row] for row in rows]


def likely_duplicates(parts: Sequence[Traits], norms: Norms, most: int | None) -> Tally:
    """Each later row that shares a birth date (or age) and something telling with an earlier one.

    Rows that stand for several lives, and placeholder birth dates, are passed over.
    """
    probability, in_parts = _match_probability(norms), len(parts) > 1
    lots = max(-(-int(norms.counts.by_age.sum()) // ROWS_TOGETHER), 1) if in_parts else 1
    matches, matched = [], np.zeros(0, np.intp)
    for at, question in enumerate([likeness.question for likeness in parts[0].likenesses]):
        if norms.counts.is_dated or question != _BY_HIRE:
            later, earlier = _matches(_dealt(_open_rows(parts, at, norms, matched), lots), probability, in_parts)
            matches.append((question, later, earlier))
            matched = np.union1d(matched, later)
    if not len(matched):
        return Tally(most)
    named = _named(parts, np.unique(np.concat([rows[:most] for _, *pair in matches for rows in pair])))
    return tally(named, (_finding(named, *each) for each in matches), most)


def fingerprint(columns: tuple[NDArray, ...], rows: Rows) -> Fingerprints:
    """A 64-bit hash of the numbers in each of the rows."""
    mixed = np.zeros(len(rows), np.uint64)
    for column in columns:
        mixed ^= column[rows].astype(np.float64, copy=False).view(np.uint64)
        for _ in range(2):
            mixed ^= mixed >> np.uint64(32)
            mixed *= np.uint64(0x9E3779B97F4A7C15)
    return mixed


def _match_probability(norms: Norms) -> float:
    """The probability of a shared birth date. It is above the least where dates are rough, such as each 1 July."""
    counts = norms.counts
    if counts.is_dated:
        is_real = ~norms.births.among(counts.by_birth.index.to_numpy(np.float64))
        sharing, least = counts.by_birth.to_numpy(np.float64)[is_real], SAME_BIRTH_DATE
    else:
        sharing, least = counts.by_age.to_numpy(np.float64), SAME_AGE
    rows = float(sharing.sum())
    return least if rows < 30 else max(least, 3 * float(sharing @ (sharing - 1)) / (rows * (rows - 1)))


def _numbered(parts: Iterable[Traits], positions: Rows) -> Iterator[tuple[Traits, int, Rows]]:
    """Each part, with the position of its first row, and its own rows among some sorted positions."""
    first = 0
    for part in parts:
        start, stop = np.searchsorted(positions, [first, first + len(part.age)])
        yield part, first, positions[start:stop] - first
        first += len(part.age)


def _open_rows(parts: Iterable[Traits], likeness: int, norms: Norms, matched: Rows) -> Iterator[_Compared]:
    """Each part's rows that can be compared by one likeness, and are not matched already."""
    for part, first, own in _numbered(parts, matched):
        born = part.birth if norms.counts.is_dated else part.age
        is_open = ~np.isnan(born) & ~norms.births.among(part.birth)
        is_open[own] = False
        _, rows, fingerprints = part.likenesses[likeness]
        kept = is_open[rows]
        yield _Compared(first + rows[kept], fingerprints[kept], born[rows[kept]])


def _dealt(parts: Iterable[_Compared], count: int) -> Iterator[_Compared]:
    """The same rows in some lots, with all that are alike in one. Several lots wait on disk."""
    if count == 1:
        yield _joined(parts)
        return
    pieces = Store[_Compared]()
    for part in parts:
        lots = (part.fingerprints >> np.uint64(32)) % np.uint64(count)
        for rows in (np.flatnonzero(lots == lot) for lot in range(count)):
            pieces.append(_Compared._make(column[rows] for column in part))
    for lot in range(count):
        yield _joined(pieces[at] for at in range(lot, len(pieces), count))


def _joined(pieces: Iterable[_Compared]) -> _Compared:
    return _Compared(*map(np.concat, zip(*pieces, strict=True)))


def _matches(lots: Iterable[_Compared], probability: float, in_parts: bool) -> tuple[Rows, Rows]:
    """The positions of rows that are alike and born together: the later ones, in order, and for each the first.

    Among thousands on one point of a pay scale, some share a birthday. So groups of alike rows are classed by size,
    and a class counts only if it has many more matches than chance would give it.
    """
    pairs_alike, pairs_seen, candidates = np.zeros(_SIZE_CLASSES), np.zeros(_SIZE_CLASSES), store_for(in_parts)
    for positions, fingerprints, born in lots:
        group = pd.factorize(fingerprints)[0]
        size = np.bincount(group)[group]
        if not len(rows := np.flatnonzero(size > 1)):
            continue
        positions, group, size, born = positions[rows], group[rows], size[rows], born[rows]
        days = (born - born.min()).astype(np.int64)
        person = pd.factorize(group * (days.max() + 1) + days)[0]
        is_first = np.diff(np.maximum.accumulate(person), prepend=-1) > 0
        size_class = np.log2(size).astype(np.intp)
        pairs_alike += np.bincount(size_class, (size - 1) / 2, _SIZE_CLASSES)
        pairs_seen += np.bincount(size_class, (np.bincount(person)[person] - 1) / 2, _SIZE_CLASSES)
        candidates.append(np.stack([positions, positions[is_first][person], size_class])[:, ~is_first])
    is_telling = pairs_seen > OVER_EXPECTED * probability * pairs_alike
    found = np.hstack([np.zeros((2, 0), np.intp), *(each[:2, is_telling[each[2]]] for each in candidates)])
    later, earlier = found[:, np.argsort(found[0])]
    return later, earlier


def _named(parts: Iterable[Traits], positions: Rows) -> _Named:
    named = _Named({}, {})
    for part, first, own in _numbered(parts, positions):
        for row, id in zip(own.tolist(), part.names.ids_of(own.tolist()), strict=True):
            named.ids[first + row], named.places[first + row] = id, part.names.place(row, "id")
    return named


def _finding(named: _Named, question: str, later: Rows, earlier: Rows) -> Finding:
    def other(row: int) -> str:
        return named.ids[earlier[np.searchsorted(later, row)]]

    return Finding("likely_duplicate", "id", later, question, {"other": other})
