"""A Parquet file of members, or a folder of them, read and checked a part at a time.

A first pass gathers what each part shows of how the file is written, and the hashes of its ids. A second reads each
part by the evidence of them all, so that it is read just as it would be in the whole file.
"""

from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from pensionval.census import membership
from pensionval.census.census import Census, PartedCensus, joined
from pensionval.census.parts import runner
from pensionval.census.sharing import Sharing
from pensionval.census.store import writing_temporary
from pensionval.faults import QUESTION, Fault, InputError, Tally
from pensionval.language import mark, tr
from pensionval.plan.schema.valuation import Valuation
from pensionval.readers.formats import files
from pensionval.readers.formats.parquet import File, Reader, Shape, divided, parquet_files, rows_in
from pensionval.readers.members.partitioned.file_part import Checked, FilePart
from pensionval.readers.members.partitioned.part_check import (
    MOST_DEFAULTED,
    MOST_LEFT_OUT,
    PartCheck,
    check_part,
)
from pensionval.readers.members.partitioned.repeated_ids import Hashes, duplicate_ids_of, id_hashes
from pensionval.readers.members.read import MemberError, Terms, column_readings, none_left
from pensionval.readers.members.roster import MOST_CODES, MOST_OF_A_KIND, Evidence, row_faults
from pensionval.readers.members.sheets import sheets_unread

WHOLE_ROWS = 2_000_000
PART_ROWS = 250_000
SAMPLE_ROWS = 10_000


class Parting(NamedTuple):
    """When a Parquet file is read in parts: above `WHOLE_ROWS` rows, or above `size` where that is given."""

    size: int | None = None

    def files(self, path: Path) -> list[File] | None:
        """The files at a path if they are to be read in parts, or else None."""
        most = self.size or WHOLE_ROWS
        if not path.is_dir() and (files.kind_of(path) != "parquet" or rows_in(path) <= most):
            return None
        found = parquet_files(path)
        return found if sum(file.rows for file in found) > most else None


def read_in_parts(
    path: Path, found: Sequence[File], parting: Parting, terms: Terms, settings: Valuation
) -> PartedCensus:
    """Read and check the files `found` at `path`, as `read_members` does, but a part at a time."""
    rows, size = sum(file.rows for file in found), parting.size or PART_ROWS
    if rows > files.MOST_ROWS:
        raise files.too_large(path, rows, files.MOST_ROWS, tr("rows"))
    shape, reader, kept = Shape.of(found), Reader(), Checked()
    parts = [FilePart(each, at * size, shape, terms, reader, kept) for at, each in enumerate(divided(found, size))]
    parts, faults = _surveyed(parts, path)
    whole = _FileCheck()
    whole.faults.add(faults)
    whole.warnings.add(sheets_unread(path, terms.reading))
    check = partial(check_part, settings, SAMPLE_ROWS / rows)
    for part, checked in zip(parts, runner().run((check, part) for part in parts), strict=True):
        whole.add(part, checked)

    faults = _once(_listed(whole.faults)) + row_faults(whole.total.refused)
    if not whole.total.rows_read and not faults:
        faults = [Fault(tr("There are no members here."), path.name, kind="no_members")]
    if not whole.samples:
        raise MemberError(faults or [*row_faults(whole.total.reasons_left_out), none_left(path.name)])
    census = whole.census(parts)
    if faults:
        raise MemberError(faults, census)
    return census


def _survey(part: FilePart) -> tuple[Evidence, np.ndarray]:
    """The first pass over one part: its evidence, and the hashes of its ids."""
    try:
        roster = part.roster()
    except InputError:
        roster = None  # The second pass meets this fault again, and lists it with the others.
    if roster is None:
        return {}, np.zeros(0, np.uint64)
    part.terms.values(roster)
    return roster.seen, id_hashes(roster)[1]


def _surveyed(parts: list[FilePart], path: Path) -> tuple[list[FilePart], list[Fault]]:
    """The parts, each knowing the whole file's evidence and its own repeated ids."""
    evidence: Evidence = {}
    with writing_temporary(), closing(Hashes()) as hashes:
        for seen, ids in runner().run((_survey, part) for part in parts):
            hashes.add(ids)
            for topic, counts in seen.items():
                known = evidence.setdefault(topic, Counter())
                for thing, count in counts.items():
                    if thing in known or len(known) < MOST_CODES:
                        known[thing] += count
        parts = [replace(part, evidence=evidence) for part in parts]
        duplicate_ids, faults = duplicate_ids_of(parts, hashes, path.name)
    return [replace(part, duplicate_ids=own) for part, own in zip(parts, duplicate_ids, strict=True)], faults


def _listed(messages: Tally) -> list[Fault]:
    text = mark("{count:,} more messages like this one are not listed: {example}")
    return messages.listed(lambda example, count: tr(text, count=count, example=example.message))


def _once(faults: list[Fault]) -> list[Fault]:
    """What a setting must mend is said once, though every file of a folder shows it."""
    first: dict[Fault, Fault] = {}
    for fault in faults:
        first.setdefault(replace(fault, place="") if fault.key and not fault.member else fault, fault)
    return list(first.values())


def _with_ids_of(question: Fault, later: Fault) -> Fault:
    """A question whose other reading leaves members out, with those of a later part too."""
    if not (question.other and later.other and 0 < len(question.other.without) <= MOST_LEFT_OUT):
        return question
    return replace(question, other=replace(question.other, without=question.other.without + later.other.without))


def _if_all_named(question: Fault) -> Fault:
    """A reading that would leave out more members than it names cannot be priced."""
    is_short = question.other and question.other.without and len(question.other.without) != question.count
    return replace(question, other=None) if is_short else question


class _FileCheck:
    """The check of the whole file, added up from those of its parts."""

    def __init__(self) -> None:
        self.total = PartCheck()
        self.faults, self.notes, self.warnings, self.form_errors = (Tally(MOST_OF_A_KIND) for _ in range(4))
        self.samples: list[Census] = []
        self._left_out: list[Fault] = []
        self._sharing: list[Sharing | None] = []
        self._defaulted = Tally(MOST_DEFAULTED)
        self._questions: dict[tuple[str, str, str], Fault] = {}
        """Each as the first part asked it, by the evidence of the whole file."""

    def add(self, part: FilePart, checked: PartCheck) -> None:
        total = self.total
        total.rows_read += checked.rows_read
        total.rows_valued += checked.rows_valued
        total.ascii_ids &= checked.ascii_ids
        total.refused.merge(checked.refused)
        total.reasons_left_out.merge(checked.reasons_left_out)
        self.faults.add(checked.faults)
        self.notes.add(checked.notes)
        self.warnings.add(each for each in checked.warnings if each.kind != QUESTION)
        for each in (each for each in checked.warnings if each.kind == QUESTION):
            header = each.place.rpartition(", ")[2]
            topic = each.code, each.key, header
            self._questions[topic] = _with_ids_of(self._questions[topic], each) if topic in self._questions else each
        self.form_errors.add(checked.form_errors)
        self._left_out += checked.left_out[: MOST_LEFT_OUT - len(self._left_out)]
        total.rows_left_out += checked.rows_left_out
        total.unread += checked.unread
        self._sharing.append(checked.sharing)
        self._defaulted.add(checked.defaulted)
        total.defaults_used += checked.defaults_used
        for column, phrases in checked.how.items():
            # One part may say "Dates" where another says "Dates, with the year first". The fuller phrase is kept.
            known = total.how.setdefault(column, {})
            known |= {aspect: max(known.get(aspect, ""), phrase, key=len) for aspect, phrase in phrases.items()}
        if checked.sample is None or checked.cells is None or checked.even_rows is None:
            return
        total.cells = (
            checked.cells if total.cells is None else membership.cells(pd.concat([total.cells, checked.cells]))
        )
        first = [row for shown, row in checked.example_rows.items() if shown not in total.example_rows]
        total.example_rows |= checked.example_rows
        if len(rows := np.union1d(checked.even_rows, np.array(first, np.int64))):
            self.samples.append(checked.sample.take(rows))

    def census(self, parts: Sequence[FilePart]) -> PartedCensus:
        sample, total = joined(self.samples), self.total
        assert total.cells is not None
        if sharing := Sharing.joined(self._sharing):
            pairs = zip(parts, self._sharing, strict=True)
            parts = [replace(part, sharing=own and sharing.of(own.members)) for part, own in pairs]
        return PartedCensus(
            sharing=sharing,
            unread=tuple(total.unread),
            sample=membership.scaled_to(sample.members, total.cells),
            unscaled_sample=sample,
            origin=sample.origin,
            rows_read=total.rows_read,
            rows_valued=total.rows_valued,
            columns=column_readings(total.how),
            notes=tuple(_listed(self.notes)),
            warnings=(*_once(_listed(self.warnings)), *map(_if_all_named, self._questions.values())),
            defaulted=tuple(self._defaulted.faults),
            defaults_used=total.defaults_used,
            left_out=tuple(self._left_out),
            rows_left_out=total.rows_left_out,
            parts=parts,
            summary_rows=total.cells,
            form_errors=tuple(_listed(self.form_errors)),
            ascii_ids=total.ascii_ids,
        )
