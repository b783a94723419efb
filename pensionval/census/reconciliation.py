"""This year's members against last year's, matched by id: who moved where, and what changed that should not have."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date as Date
from operator import itemgetter
from typing import NamedTuple

import numpy as np
import pandas as pd

from pensionval.census.census import STATUSES, Census
from pensionval.census.changes import Pairs, Pattern, suspicious_changes
from pensionval.census.columns import DAYS_IN_YEAR, Columns, Mask, Numbers, Rows
from pensionval.census.findings import MOST_LISTED, Queries
from pensionval.faults import Cause, Fault, InputError, Tally
from pensionval.language import tr
from pensionval.records import record

ORIGINS = (*STATUSES, "new", "unread")
DESTINATIONS = (*STATUSES, "gone", "unread")
_ABSENT, _UNREAD = len(STATUSES), len(STATUSES) + 1


@record(frozen=True, eq=False)
class Reconciliation:
    prior_date: Date
    date: Date
    lives: pd.DataFrame
    """Lives by last year's status (rows, `ORIGINS`) and this year's (columns, `DESTINATIONS`).

    A status's row adds to last year's lives, and its column to this year's. `unread` is a member who is in that
    year's file, in a row that was refused or left out; a leaver is gone. A group that shrinks or grows counts the
    difference as gone or new.
    """
    movements: pd.DataFrame
    """`id`, `origin` and `destination` of each member whose status is not last year's, by origin and destination."""
    warnings: tuple[Fault, ...]
    """The queries about changes, placed in this year's file."""

    def to_dict(self) -> dict[str, object]:
        return {"prior_date": self.prior_date.isoformat(), "lives": self.lives.to_dict("index")}


def reconcile(
    prior_census: Census,
    census: Census,
    prior_date: Date,
    date: Date,
    *,
    most: int | None = MOST_LISTED,
    unread: Iterable[str] = (),
    prior_unread: Iterable[str] = (),
    parts: Iterable[tuple[Census, Census]] = (),
) -> Reconciliation:
    """Compare two censuses. `most` caps each kind of warning, as in `screen`.

    `unread` and `prior_unread` are the ids of rows with errors, so that they are not taken for gone or new.
    `parts` has the two censuses in matching parts, where either is not in memory. It is gone through twice.
    """
    if prior_date > date:
        raise InputError(
            tr(
                "The earlier valuation is at {prior}, which is after this one, at {date}. Are the two files swapped?",
                prior=prior_date,
                date=date,
            )
        )
    years, in_parts = (date - prior_date).days / DAYS_IN_YEAR, prior_census.in_parts or census.in_parts
    unread_ids = [*prior_unread, *prior_census.unread_ids], [*unread, *census.unread_ids]

    def each() -> Iterator[_Part]:
        return (_Part.of(*pair, *unread_ids, years) for pair in (parts if in_parts else [(prior_census, census)]))

    held = [] if in_parts else list(each())
    pattern = Pattern.of((part.pairs for part in held or each()), in_parts)
    lives, movements, counts = np.zeros((len(ORIGINS), len(DESTINATIONS))), [], Counter[Cause]()
    first: list[tuple[int, Cause, Fault]] = []
    for part in held or each():
        lives += part.lives()
        movements.append(part.movements())
        of_file, of_rows = Queries.of(part.now, suspicious_changes(part.pairs, pattern), most)
        counts += of_rows.counts
        rows = pd.Index(part.now.members["id"]).get_indexer(pd.Index([fault.member for fault in of_rows.faults]))
        first += ((at, *one) for at, one in zip(part.now.positions[rows].tolist(), of_rows.first, strict=True))
    of_rows = Tally(most)
    of_rows.merge(Tally(most, [(cause, fault) for _, cause, fault in sorted(first, key=itemgetter(0))], counts))
    table = pd.DataFrame(lives, index=list(ORIGINS), columns=list(DESTINATIONS))
    moved = pd.concat(movements).sort_index().sort_values(["origin", "destination"], kind="stable", ignore_index=True)
    return Reconciliation(prior_date, date, table, moved, Queries(of_file, of_rows).warnings())


class _Part(NamedTuple):
    """Some members in both years."""

    before: Census
    now: Census
    pairs: Pairs
    origin: Rows
    """For each of this year's rows, its position in `ORIGINS`."""
    left: Mask
    """For each of last year's rows: whether this year's file lacks it."""
    exit_to: Rows
    """For each of those rows, its position in `DESTINATIONS` if it has left."""

    @classmethod
    def of(cls, prior: Census, census: Census, prior_unread: list[str], unread: list[str], years: float) -> "_Part":
        before, now = Columns(prior.members), Columns(census.members)
        prior_row = pd.Index(before.frame["id"]).get_indexer(pd.Index(now.frame["id"]))
        matched, left = prior_row >= 0, np.ones(len(before.age), bool)
        left[prior_row[matched]] = False
        origin, exit_to = _absence(now, prior_unread), _absence(before, unread)
        origin[matched] = before.status[prior_row[matched]]
        pairs = Pairs(before, now, prior_row, new=origin == _ABSENT, gone=left & (exit_to == _ABSENT), years=years)
        return cls(prior, census, pairs, origin, left, exit_to)

    def lives(self) -> Numbers:
        before, now, matched = self.pairs.before, self.pairs.now, self.pairs.prior_row >= 0
        prior_row, carried, lost = self.pairs.prior_row[matched], now.count.copy(), before.count.copy()
        carried[matched] = np.minimum(now.count[matched], before.count[prior_row])
        lost[prior_row] -= carried[matched]
        lives = np.zeros((len(ORIGINS), len(DESTINATIONS)))
        np.add.at(lives, (self.origin, now.status), carried)
        np.add.at(lives[_ABSENT], now.status, now.count - carried)
        np.add.at(lives, (before.status, np.where(self.left, self.exit_to, _ABSENT)), lost)
        return lives

    def movements(self) -> pd.DataFrame:
        """The index is each member's position in the later file that has the member."""
        before, now, left, moved = self.pairs.before, self.pairs.now, self.left, self.origin != self.pairs.now.status
        origin, destination = (
            np.r_[self.origin[moved], before.status[left]],
            np.r_[now.status[moved], self.exit_to[left]],
        )
        return pd.DataFrame(
            {
                "id": pd.concat([now.frame["id"][moved], before.frame["id"][left]], ignore_index=True),
                "origin": pd.Categorical.from_codes(origin, pd.Index(ORIGINS)),
                "destination": pd.Categorical.from_codes(destination, pd.Index(DESTINATIONS)),
            }
        ).set_axis(pd.Index(np.r_[self.now.positions[moved], self.before.positions[left]]))


def _absence(members: Columns, unread: list[str]) -> Rows:
    """The origin or destination of each member if the other year's census lacks it: absent, or unread."""
    return np.where(members.frame["id"].isin(unread), _UNREAD, _ABSENT)
