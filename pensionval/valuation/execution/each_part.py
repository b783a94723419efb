"""Any work on the members, a part at a time. A census in memory is its own only part.

An analysis is written as work on the inputs of one part, which gives sums that add, and a finish from their total.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from operator import itemgetter
from typing import Any, NamedTuple, NoReturn

import pandas as pd

from pensionval.census.census import Census, members_not_held
from pensionval.census.parts import Job, Outcome, each_census, runner
from pensionval.census.store import Store, store_for
from pensionval.faults import Fault, InputError
from pensionval.language import tr
from pensionval.valuation.findings import one_for_each_cause
from pensionval.valuation.inputs import Inputs

Placed = list[tuple[int, Fault]]
"""Faults, each with the position in the file of the member whom it names."""


class Refused(NamedTuple):
    """The outcome of a part whose work was refused."""

    faults: Placed


def without_members(inputs: Inputs, texts: frozenset[str] = frozenset()) -> Inputs:
    """The inputs in a form that is cheap to send, for `of_part`. `texts` are further columns that hold text."""
    nobody = replace(Census.of(inputs.census.sample.iloc[:0].copy()), texts=inputs.census.text_columns | texts)
    return replace(inputs, census=nobody, families=nobody)


def of_part(inputs: Inputs, census: Census) -> Inputs:
    """The inputs of one part, from those `without_members`."""
    return replace(inputs, census=replace(census, texts=inputs.census.texts), families=None)


def each_part(work: Callable[[Inputs], Outcome], inputs: Inputs) -> Iterator[Outcome]:
    """`each_census`, for work on the inputs of each part. If some parts are refused, all their faults are raised."""
    if not inputs.census.in_parts:
        return iter([work(inputs)])
    return _unless_refused(each_census(partial(_on_part, work, without_members(inputs)), inputs.census))


def _on_part(work: Callable[[Inputs], Outcome], inputs: Inputs, census: Census) -> Outcome | Refused:
    try:
        return work(of_part(inputs, census))
    except InputError as refusal:
        return Refused([(0, fault) for fault in refusal.faults])


def outcomes_of(jobs: Iterable[Job[Any]]) -> Iterator[Any]:
    """The jobs' outcomes, but for any that is None. If some are `Refused`, all their faults are raised at the end."""
    return (outcome for outcome in _unless_refused(runner().run(jobs)) if outcome is not None)


def _unless_refused(outcomes: Iterable[Any]) -> Iterator[Any]:
    faults: Placed = []
    for outcome in outcomes:
        if isinstance(outcome, Refused):
            faults += outcome.faults
        elif not faults:
            yield outcome
    if faults:
        raise InputError(as_of_the_whole(faults))


def with_positions(faults: Iterable[Fault], *censuses: Census) -> Placed:
    """Each fault with its member's position, in the first of some parts that has the member; or with −1."""

    def position(id: str) -> int:
        found = (census.positions[(census.members["id"] == id).to_numpy()] for census in censuses)
        return next((int(own[0]) for own in found if len(own)), -1) if id else -1

    return [(position(fault.member), fault) for fault in faults]


def as_of_the_whole(faults: Placed) -> list[Fault]:
    """Several parts' faults as one part would have them: each names the first member in the file who meets it."""
    if any(fault.kind == "projection" for _, fault in faults):
        return one_for_each_cause(fault for _, fault in sorted(faults, key=itemgetter(0)))
    return list(dict.fromkeys(fault for _, fault in faults))


class NotHeld:
    """`Result.members` where the members were valued in parts. It gives their number, and refuses all else."""

    def __init__(self, rows: int) -> None:
        self._rows = rows

    def __len__(self) -> int:
        return self._rows

    def __repr__(self) -> str:
        return f"<{self._rows:,} rows, in member_parts()>"

    def __getitem__(self, _: object) -> NoReturn:
        raise members_not_held()

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_"):
            raise AttributeError(name)
        self.__getitem__(name)


class Stored(NotHeld):
    """An analysis's table of members, where they were valued in parts. It is on disk, and `parts` goes through it."""

    def __init__(self, rows: int, tables: Sequence[Any]) -> None:
        self._rows, self._tables = rows, tables

    def parts(self) -> Iterator[Any]:
        return iter(self._tables)

    def __repr__(self) -> str:
        return f"<{self._rows:,} rows, in parts()>"

    def __getitem__(self, _: object) -> NoReturn:
        raise InputError(tr("These members were valued in parts, and are not held. Go through this table's parts()."))


class MemberTable:
    """An analysis's table of members, as it is made: from one part in memory, or from many on disk."""

    def __init__(self, in_parts: bool) -> None:
        self._rows, self._tables = 0, store_for(in_parts)

    def add(self, rows: pd.DataFrame | pd.Series) -> None:
        self._rows += len(rows)
        self._tables.append(rows)

    @property
    def whole(self) -> Any:
        return Stored(self._rows, self._tables) if isinstance(self._tables, Store) else self._tables[0]


def parts_of(table: pd.DataFrame | Stored) -> Iterator[pd.DataFrame]:
    """An analysis's table of members, a part at a time."""
    return table.parts() if isinstance(table, Stored) else iter([table])
