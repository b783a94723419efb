"""Ids that are given twice, in one part of a file or in two.

Hashes of the ids, kept on disk, show which rows to look at. Those rows' own ids then decide.
"""

import tempfile
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import IO

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from pensionval.census.parts import runner
from pensionval.faults import Fault
from pensionval.language import tr
from pensionval.readers.formats.cells import mask
from pensionval.readers.members.partitioned.file_part import FilePart
from pensionval.readers.members.roster import Roster

MOST_REPEATS = 500_000
"""The most rows with repeated ids that can each be found and named."""
_BUCKETS = np.arange(256, dtype=np.uint64) << np.uint64(56)
_EXAMPLES = 50


def id_hashes(roster: Roster) -> tuple[np.ndarray, np.ndarray]:
    """The rows that have an id, and a 64-bit hash of each."""
    rows = np.flatnonzero(mask(pc.not_equal(roster.ids, "")))
    return rows, pd.util.hash_array(roster.ids.take(rows).to_numpy(zero_copy_only=False), categorize=False)


class Hashes:
    """Each part's hashes go to a temporary file, and come back one range of values at a time."""

    def __init__(self) -> None:
        self._file: IO[bytes] = tempfile.TemporaryFile()  # noqa: SIM115
        self._bounds: list[np.ndarray] = []

    def close(self) -> None:
        self._file.close()

    def add(self, hashes: np.ndarray) -> None:
        hashes = np.sort(hashes)
        self._bounds.append(self._file.tell() + 8 * np.append(np.searchsorted(hashes, _BUCKETS), len(hashes)))
        self._file.write(hashes.tobytes())

    def repeated(self) -> tuple[np.ndarray, int]:
        """The hashes that occur more than once (not all, if they are very many), and the rows that have any such."""
        found, rows = [], 0
        for bucket in range(len(_BUCKETS)):
            pieces = []
            for start, stop in (bounds[bucket : bucket + 2].tolist() for bounds in self._bounds):
                if stop > start:
                    self._file.seek(start)
                    pieces.append(self._file.read(stop - start))
            hashes, counts = np.unique(np.frombuffer(b"".join(pieces), np.uint64), return_counts=True)
            if rows <= MOST_REPEATS:
                found.append(hashes[counts > 1])
            rows += int(counts[counts > 1].sum())
        return np.concat(found), rows


def duplicate_ids_of(parts: Sequence[FilePart], hashes: Hashes, file: str) -> tuple[list[dict[int, str]], list[Fault]]:
    """Each part's rows whose ids are repeated, and a fault if there are too many to give them all."""
    suspects, rows = hashes.repeated()
    duplicate_ids: list[dict[int, str]] = [{} for _ in parts]
    if not rows:
        return duplicate_ids, []
    faults, most = [], None
    if rows > MOST_REPEATS:
        message = tr("{count:,} rows share their id with another row. Give each member one row.", count=rows)
        faults, suspects, most = [Fault(message, file, kind="duplicate_id")], suspects[:_EXAMPLES], 2 * _EXAMPLES
    holders = defaultdict(list)
    for at, found in enumerate(runner().run((partial(_holders, suspects, most), part) for part in parts)):
        for id, row, place in found:
            holders[id].append((at, row, place))
    for (first_part, first_row, first_place), *later in holders.values():
        for at, row, place in later:
            duplicate_ids[at][row] = first_place
            if parts[0].terms.reading.bad_rows == "leave_out":
                duplicate_ids[first_part][first_row] = place
    return duplicate_ids, faults


def _holders(suspects: np.ndarray, most: int | None, part: FilePart) -> list[tuple[str, int, str]]:
    """The id, position and place of each member with one of these hashes. A leaver's id counts for nothing."""
    if (roster := part.roster()) is None:
        return []
    rows, hashes = id_hashes(roster)
    rows = rows[np.isin(hashes, suspects)]
    for leavers in part.terms.values(roster).leavers if len(rows) else ():
        rows = np.setdiff1d(rows, leavers.rows)
    return [(roster.ids[row].as_py(), row, roster.origin.place(row)) for row in rows[:most].tolist()]
