"""Tables stacked on one sheet, each under a heading that gives its members' status."""

import re
from dataclasses import field, replace

import numpy as np

from pensionval.faults import Fault, question
from pensionval.language import tr
from pensionval.plan.schema.reading import Reading
from pensionval.readers.formats.tables import Table
from pensionval.readers.members.headers import ColumnNamer
from pensionval.readers.members.rows import TOTAL
from pensionval.readers.parsing.codes import code_key, status_in_title, status_of
from pensionval.readers.parsing.patterns import matching
from pensionval.readers.parsing.words import squashed
from pensionval.records import record

ENOUGH_FIELDS = 3
"""A row that names this many fields is a header of members."""
_MOST_WORDED_ROWS = 5_000
_NO_HEADING = re.compile(rf"{TOTAL}|^\W*$|^(page|p.gina|notes?|notas?|source|fuente)\b")


@record()
class _Stretch:
    """The rows of one table, from the position `start`."""

    start: int
    headers: list[str]
    heading: str
    above: list[list[str]] = field(default_factory=list)
    skipped: list[int] = field(default_factory=list)
    """The positions of its heading and its header."""


def own_statuses(reading: Reading) -> dict[str, str]:
    return {code_key(code): status_of(status) or status for code, status in reading.status_codes.items()}


def unstacked(table: Table, reading: Reading) -> list[Table]:
    """A sheet's tables. One begins at each heading that names a status, and at each header unlike the one before."""
    namer, codes, cells = ColumnNamer(reading), own_statuses(reading), table.filled_cells()
    titles = [cell for row in table.above for cell in row if cell]
    heading = next((title for title in reversed(titles) if status_in_title(title, codes)), "")
    stretches = [_Stretch(0, table.headers, heading, table.above)]
    worded = _worded_rows(table, cells > 0)
    is_member = cells > 1
    is_member[worded] = False
    members_before = np.cumsum(is_member)
    unread: list[tuple[int, str]] = []
    for row in worded.tolist():
        last, texts = stretches[-1], [column.text[row].as_py() if column.text else "" for column in table.columns]
        is_empty = members_before[row] == members_before[last.start] - is_member[last.start]
        if cells[row] == 1 and status_in_title(text := max(texts), codes):
            stretches.append(_Stretch(row, last.headers, text, [[text]], skipped=[row]))
        elif cells[row] == 1 and text not in titles and not _NO_HEADING.search(text.lower()):
            if last.heading and not is_empty and members_before[-1] > members_before[row]:
                unread.append((row, text))
            elif is_empty and last.skipped:
                last.above.append([text])
        elif namer.score(texts) >= (2 if is_empty and last.skipped else ENOUGH_FIELDS):
            if is_empty and last.skipped:
                last.headers = texts
                last.skipped.append(row)
            elif _named(texts) != _named(last.headers):
                stretches.append(_Stretch(row, texts, "", skipped=[row]))
    table.warnings += [_heading_question(table, *each) for each in unread[:1]]
    if len(stretches) == 1:
        return [table]
    ends = [*(each.start for each in stretches[1:]), len(cells)]
    tables = [_part(table, each, end) for each, end in zip(stretches, ends, strict=True)]
    if any(not each.heading and "status" not in map(namer.field, each.headers) for each in stretches[1:]):
        return [table]  # A table with no status is refused where the rows are sorted out.
    tables = [each for each in tables if each.filled_cells().any()] or tables[:1]
    tables[0].notes += table.notes
    tables[0].warnings += [warning for warning in table.warnings if warning.kind != "short_row"]
    return tables


def _named(headers: list[str]) -> dict[int, str]:
    return {at: squashed(header) for at, header in enumerate(headers) if header}


def _worded_rows(table: Table, among: np.ndarray) -> np.ndarray:
    """The rows that hold only words. Every member has a number or a date, so these may be headers and headings."""
    for column in table.columns:
        among = among & (column.has_text | ~column.filled)
    for column in table.columns:
        among &= ~matching([column], among, r"^\PL*\d\PL*$|^\d+\W+\pL+\W+\d+$")
    return np.flatnonzero(among)[:_MOST_WORDED_ROWS]


def _part(table: Table, stretch: _Stretch, end: int) -> Table:
    kept = np.zeros(len(table.rows), bool)
    kept[stretch.start : end] = True
    kept[stretch.skipped] = False
    part = table.keep(kept)
    width = max(_named(stretch.headers), default=-1) + 1
    beyond = {row for column in part.columns[width:] for row in part.rows[column.filled].tolist()}
    return replace(
        part,
        headers=list(stretch.headers),
        above=stretch.above if stretch.start == 0 and not stretch.skipped else [*stretch.above, []],
        heading=stretch.heading,
        misshapen={row: fault for row, fault in table.misshapen.items() if row in beyond},
        notes=[],
        warnings=[],
    )


def _heading_question(table: Table, row: int, text: str) -> Fault:
    message = tr(
        "The heading “{heading}” names no known status, so the rows below it kept the status of those above. Say what "
        "it means in reading.status_codes.",
        heading=text,
    )
    return question("unknown_heading", message, place=table.place(row), key="reading.status_codes")
