"""One part of a Parquet file of members: what it takes to read it, on any machine."""

from collections.abc import Mapping
from dataclasses import field, replace
from pathlib import Path
from typing import Self

import numpy as np
import pyarrow as pa

from pensionval.census.census import Census, FileUnavailable
from pensionval.census.sharing import Sharing
from pensionval.census.store import Store
from pensionval.faults import Fault, InputError
from pensionval.language import tr
from pensionval.readers.formats.parquet import Reader, RowRange, Shape
from pensionval.readers.members.read import Terms, check_rows
from pensionval.readers.members.roster import Evidence, Roster
from pensionval.records import record


class Checked:
    """The parts' members as they were checked, which wait on disk so that later passes need not check them again.

    They never go to another process: a cluster's workers write nothing, and read their rows each time.
    """

    def __init__(self) -> None:
        self._censuses, self._places = Store[Census](), dict[int, int]()

    def __reduce__(self) -> tuple[type[None], tuple[()]]:
        return type(None), ()

    def keep(self, first: int, census: Census) -> None:
        self._places[first] = len(self._censuses)
        self._censuses.append(census)

    def get(self, first: int) -> Census | None:
        return self._censuses[self._places[first]] if first in self._places else None


@record(frozen=True, eq=False)
class FilePart:
    ranges: tuple[RowRange, ...]
    first: int
    """The position of its first row among the rows of all the files, from 0."""
    shape: Shape
    terms: Terms
    reader: Reader
    checked: Checked | None
    evidence: Evidence | None = None
    """The evidence of all the parts, once it has been gathered."""
    duplicate_ids: Mapping[int, str] = field(default_factory=dict)
    """This part's rows whose ids are repeated, as in `Roster.duplicate_ids`."""
    held: tuple[pa.Table, ...] | None = None
    sharing: Sharing | None = None
    """The whole families of its beneficiaries, once every part has been checked."""

    @property
    def place(self) -> str:
        start, end = self.ranges[0], self.ranges[-1]
        if start.file.name == end.file.name:
            return tr("{file}, rows {first} to {last}", file=start.file.name, first=start.start + 1, last=end.stop)
        return tr(
            "from {file}, row {first}, to {other}, row {last}",
            file=start.file.name,
            first=start.start + 1,
            other=end.file.name,
            last=end.stop,
        )

    def with_rows(self) -> Self:
        try:
            return replace(self, held=self._rows())
        except FileUnavailable as changed:
            message = tr("This file has changed since the run began, or has gone. Run the valuation again.")
            raise InputError(Fault(message, str(changed), kind="file_changed")) from None

    def roster(self) -> Roster | None:
        """The part's raw columns, or None if its rows are all blanks, totals or notes."""
        rows = zip(self.ranges, self.held or self._rows(), strict=True)
        try:
            roster = Roster.of([self.shape.table(*each) for each in rows], self.terms.reading)
        except InputError as refusal:
            if faults := [fault for fault in refusal.faults if fault.kind != "no_members"]:
                raise InputError(faults) from None
            return None
        roster.evidence, roster.duplicate_ids = self.evidence, self.duplicate_ids
        return roster

    def census(self) -> Census | None:
        if self.checked and (census := self.checked.get(self.first)):
            self._check_files()
            return replace(census, sharing=self.sharing)
        rows_checked = check_rows(roster, self.terms) if (roster := self.roster()) else None
        return (
            replace(rows_checked.census(), sharing=self.sharing) if rows_checked and rows_checked.good.any() else None
        )

    def _rows(self) -> tuple[pa.Table, ...]:
        """Read the rows. A file is checked afterwards too, in case it was being written meanwhile."""
        self._check_files()
        rows = tuple(map(self.reader.rows, self.ranges))
        self._check_files()
        return rows

    def _check_files(self) -> None:
        for span in self.ranges:
            if not span.file.is_here():
                raise FileUnavailable(span.file.name)


def write_sample(census: Census, most: int, path: Path) -> int:
    """Write about `most` of a parted census's rows, at random and as its files have them. Returns their number."""
    from pyarrow.parquet import write_table

    random, share, taken = np.random.default_rng(0), most / census.rows_read, []
    for part in census.partition():
        assert isinstance(part, FilePart)
        for rows in part.with_rows().held or ():
            taken.append(rows.filter(pa.array(random.random(len(rows)) < share)))
    sample = pa.concat_tables(taken, promote_options="permissive")
    write_table(sample, path)
    return len(sample)
