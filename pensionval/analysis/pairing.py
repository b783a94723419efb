"""Two years' members in matching parts, whatever the order and the form of their files.

Each row is dealt to a part by a hash of its id, so both years' rows of a member are in one part. The parts wait on this
machine's disk, and a cluster's workers are sent their rows: they write nothing.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import field, replace
from operator import methodcaller
from typing import Any

import numpy as np
import pandas as pd

from pensionval.census.census import Census, joined
from pensionval.census.store import Store
from pensionval.records import record
from pensionval.valuation import outcomes_of

Pair = tuple[Census, Census]
"""Last year's rows and this year's, each in the order of its file."""
_MOST_PARTS, _ROWS_BEYOND = 256, 250_000
"""Dealing takes a time that grows with the square of the parts, so there are more only where they would be larger."""

_kept: ContextVar[dict[Pair, "Pairing"] | None] = ContextVar("pairings", default=None)


@contextmanager
def keeping_pairs() -> Iterator[None]:
    """Within a `with` block, any two censuses are dealt only once. Their files go at its end, however it ends."""
    kept: dict[Pair, Pairing] = {}
    token = _kept.set(kept)
    try:
        yield
    finally:
        _kept.reset(token)
        for pairing in kept.values():
            pairing.close()


def numbered(census: Census) -> Iterator[Census]:
    """A census's parts, here in memory one at a time, each with its rows' positions in the whole."""
    if not census.in_parts:
        yield census
        return
    first = 0
    for part in outcomes_of((methodcaller("census"), part) for part in census.partition()):
        yield part if part.position is not None else replace(part, position=first + part.positions)
        first += part.rows_valued


def paired(prior: Census, current: Census) -> Iterable[Pair]:
    """The matching parts, which may be gone through many times. Two censuses in memory are their own only pair."""
    return pairing_of(prior, current) if prior.in_parts or current.in_parts else [(prior, current)]


def pairing_of(prior: Census, current: Census) -> "Pairing":
    kept = _kept.get()
    kept = {} if kept is None else kept
    if (prior, current) not in kept:
        most = max(_MOST_PARTS, max(prior.rows_valued, current.rows_valued) // _ROWS_BEYOND)
        count = min(max(_parts_for(prior, current), _parts_for(current, prior)), most)
        kept[prior, current] = Pairing(_dealt(numbered(prior), count), _dealt(numbered(current), count))
    return kept[prior, current]


def _parts_for(census: Census, other: Census) -> int:
    """A census in memory is divided as finely as the other year's is."""
    return census.part_count(-(-other.rows_valued // other.part_count()))


@record(eq=False)
class Pairing:
    """Each year's rows, by their part. None stands for no rows."""

    before: Store[Census | None]
    now: Store[Census | None]
    found: dict[object, Any] = field(default_factory=dict)
    """What has been worked out from these parts, and may be asked for again."""
    _regrouped: "tuple[pd.Series, Pairing] | None" = None

    def __iter__(self) -> Iterator[Pair]:
        """Every pair has rows of both years: one that would not is joined to its neighbour."""
        ready: tuple[list[Census], list[Census]] | None = None
        waiting: tuple[list[Census], list[Census]] = [], []
        for pair in zip(self.before, self.now, strict=True):
            for side, part in zip(waiting, pair, strict=True):
                side += [part] if part else []
            if all(waiting):
                if ready:
                    yield _in_order(ready[0]), _in_order(ready[1])
                ready, waiting = waiting, ([], [])
        assert ready
        yield _in_order(ready[0] + waiting[0]), _in_order(ready[1] + waiting[1])

    def together(self, ids: pd.Series, ties: pd.Series) -> "Pairing":
        """The same members, where any ids that have a tie in common, directly or through others, are in one part."""
        if ids.empty:
            return self
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        (member, names), (tie, kinds) = pd.factorize(ids, sort=True), pd.factorize(ties)
        size = len(names) + len(kinds)
        graph = coo_array((np.ones(len(member)), (member, len(names) + tie)), (size, size))
        group = connected_components(graph, directed=False)[1][: len(names)]
        _, first, place = np.unique(group, return_index=True, return_inverse=True)
        homes = pd.Series(_hashed(names, len(self.now))[first[place]], names)
        if self._regrouped is None or not self._regrouped[0].equals(homes):
            before, now = (_dealt(filter(None, side), len(side), homes) for side in (self.before, self.now))
            self._regrouped = homes, Pairing(before, now)
        return self._regrouped[1]

    def close(self) -> None:
        self.before.close()
        self.now.close()
        if self._regrouped:
            self._regrouped[1].close()


def _hashed(ids: pd.Series | pd.Index, count: int) -> np.ndarray:
    return (pd.util.hash_array(ids.to_numpy(object), categorize=False) % np.uint64(count)).astype(np.intp)


def _dealt(parts: Iterable[Census], count: int, homes: pd.Series | None = None) -> Store[Census | None]:
    """Some parts' rows in `count` new parts. `homes` has the part of each id that does not go by its hash."""
    pieces, dealt = Store[Census](), Store[Census | None]()
    places: list[list[int]] = [[] for _ in range(count)]
    for part in parts:
        home = _hashed(part.members["id"], count)
        if homes is not None:
            found = homes.index.get_indexer(pd.Index(part.members["id"]))
            home = np.where(found < 0, home, homes.to_numpy()[found])
        order = np.argsort(home, kind="stable")
        for place, rows in zip(places, np.split(order, np.searchsorted(home[order], range(1, count))), strict=True):
            if len(rows):
                place.append(len(pieces))
                pieces.append(part.piece(rows))
    for place in places:
        dealt.append(_in_order([pieces[at] for at in place]) if place else None)
    pieces.close()
    return dealt


def _in_order(pieces: list[Census]) -> Census:
    whole = pieces[0] if len(pieces) == 1 else joined(pieces)
    return whole if (np.diff(whole.positions) > 0).all() else whole.piece(np.argsort(whole.positions))
