"""The rows under a header that are not members: blanks, totals, notes and the header again."""

import numpy as np
import pyarrow.compute as pc

from pensionval.faults import Fault
from pensionval.language import mark, tr
from pensionval.readers.formats.cells import Column, mask
from pensionval.readers.formats.tables import Table, row_ranges
from pensionval.readers.members.headers import Layout
from pensionval.readers.parsing.codes import status_in_title
from pensionval.readers.parsing.headers import FIELDS
from pensionval.readers.parsing.numbers import Numbers
from pensionval.readers.parsing.patterns import matching
from pensionval.readers.parsing.words import squashed

TOTAL = r"(?i)^\W*((grand?|sub)[- ]?)?(total(e?s)?|sum(as?)?|average|promedio|count)\b|\btotal(e?s)?:?$"
_NOTE = (
    r"(?i)^[-=_*`(]|^#\D|\pL\S*\s+\S+\s|\pL\pL\s+\pL\pL|\pL:|^(notes?|notas?|end|fin|confiden\w+|(page|p.gina) \d+)$"
    r"|^[\d.,]+ (records|rows|employees|members|registros|filas|empleados|trabajadores)\b"
)
_PASSED_OVER = {
    "blank_row": mark("Blank rows were passed over: {rows}."),
    "repeated_header": mark("Rows that repeat the header were passed over: {rows}."),
    "total_row": mark("Total rows were passed over: {rows}."),
    "note_row": mark("Rows with only a note were passed over: {rows}."),
}


def member_rows(table: Table, layout: Layout) -> Table:
    """The table with only its members. Other rows are noted. A row with a birth date is never a total or a note."""
    cells = table.filled_cells()
    column = {name: table.columns[at] for name, at in layout.positions.items()}
    none = np.zeros(len(cells), bool)
    names = ("id", "sex", "birth_date", "age", "hire_date")
    has = {name: column[name].filled if name in column else none for name in names}
    gaps = (cells > 0) & ~(has["id"] & has["sex"])
    for name in column.keys() & names[1:]:  # The label of a total often stands next to its amount, under any header.
        has[name] = has[name] & ~matching([column[name]], gaps, TOTAL)
    nobody = (cells > 0) & ~has["birth_date"] & ~(has["sex"] & has["age"])
    bare = nobody & ~has["sex"] & ~has["hire_date"]
    last = np.flatnonzero(cells).max(initial=-1)
    total = matching(table.columns, bare & ~(has["id"] & has["age"]), TOTAL)
    total |= matching([column["id"]] if "id" in column else [], nobody, TOTAL)
    total |= _sums(table, layout, bare & ~has["id"], total)
    first = [each for at, each in enumerate(table.columns) if table.is_used(at)][:1]
    first += [column["id"]] if "id" in column else []
    note = matching(first, cells == 1, _NOTE) | _rules(table, cells)
    note |= _only_leftovers(table, layout) & (cells > 0)
    note |= _headings(table, layout, first, cells == 1)
    kinds = {
        "blank_row": (cells == 0) & (np.arange(len(cells)) < last),
        "repeated_header": _repeated_header(table, layout),
        "total_row": total,
        "note_row": note & ~total,
    }
    passed = cells == 0
    for kind, rows in kinds.items():
        if rows.any():
            passed |= rows
            layout.notes.append(
                Fault(tr(_PASSED_OVER[kind], rows=row_ranges(table.rows[rows])), table.place(), kind=kind)
            )
    kept = table.keep(~passed)
    if len(hidden := np.intersect1d(table.hidden_rows, kept.rows) if table.hidden_rows else ()):
        message = tr(
            "Hidden rows were read like the others ({count}): {rows}.", count=len(hidden), rows=row_ranges(hidden)
        )
        kept.warnings.append(Fault(message, table.place(), kind="hidden_rows"))
    return kept


def _only_leftovers(table: Table, layout: Layout) -> np.ndarray:
    """Rows with nothing but jottings beside the table, or the errors and zeros of a formula filled down too far."""
    telling = np.zeros(len(table.rows), bool)
    for name, at in layout.positions.items():
        column = table.columns[at]
        filled = column.filled.copy()
        if name not in FIELDS:
            filled[list(column.bad)] = False
            if column.numbers is not None:
                filled &= column.numbers != 0
        telling |= filled
    return ~telling


def _rules(table: Table, cells: np.ndarray) -> np.ndarray:
    """Rows of dashes, which printed reports draw under their headers."""
    rules = cells > 0
    for column in table.columns:
        if not rules.any():
            break
        drawn = np.zeros(len(cells), bool)
        if column.text is not None:
            drawn = mask(pc.or_(*(pc.starts_with(column.text, line) for line in ("--", "=="))))
        rules &= ~column.filled | matching([column], drawn, "^[-=+]+$")
    return rules


def _repeated_header(table: Table, layout: Layout) -> np.ndarray:
    """Rows with the same headers again. Other headers begin another table, whose columns may mean other things."""
    same = np.zeros(len(table.rows), np.int16)
    for at in layout.positions.values():
        if (text := table.columns[at].text) is not None:
            same += mask(pc.equal(text, table.header_cells[at]))
    found = same >= 2
    for row in np.flatnonzero(found & (same < len(layout.positions)))[:20]:
        if any(
            squashed(table.columns[at].shown(row)) != squashed(table.header_cells[at])
            for at in layout.positions.values()
        ):
            message = tr(
                "Another table, with other headers, begins here. Head it with its members' status, or give it a "
                "status column."
            )
            layout.faults.append(Fault(message, table.place(row), kind="second_table"))
    return found


def _sums(table: Table, layout: Layout, unnamed: np.ndarray, labelled: np.ndarray) -> np.ndarray:
    """Totals that have no label. A labelled total that the members do not add up to is warned of."""
    found = np.zeros(len(unnamed), bool)
    for name in ("salary", "pension") if (unnamed | labelled).any() else ():
        if (at := layout.positions.get(name)) is None:
            continue
        numbers = Numbers.of(table.columns[at], "money")
        amounts = numbers.values(numbers.own_mark())
        members = ~unnamed & ~labelled
        if table.used_in_file is not None:
            for row in np.flatnonzero(labelled & ~np.isnan(amounts))[:1]:
                message = tr("This total was not compared with the members, because they were read in parts.")
                table.warnings.append(Fault(message, table.place(row, at), kind="total_differs"))
            continue
        added = np.nansum(amounts[members])
        found |= unnamed & (np.abs(amounts - added) <= 1)
        stated = np.flatnonzero(matching(table.columns, labelled & ~np.isnan(amounts), "(?i)total"))
        if len(stated) and not (members & numbers.given & np.isnan(amounts)).any():
            rounding = 1 + 1e-4 * abs(added)
            if np.abs(np.append(amounts[stated], amounts[stated].sum()) - added).min() > rounding:
                message = tr(
                    "This total is {stated:,.2f}, but the members add up to {added:,.2f}. Check that none is missing.",
                    stated=amounts[stated[-1]],
                    added=added,
                )
                table.warnings.append(Fault(message, table.place(stated[-1], at), kind="total_differs"))
    return found


def _headings(table: Table, layout: Layout, first: list[Column], alone: np.ndarray) -> np.ndarray:
    """A heading such as `Leavers` tells the status of the rows below it, so it is no mere note.

    Those in a sheet or a text file have divided it into tables by now. Only those in other sources are left.
    """
    found = np.zeros(len(alone), bool)
    for column in first:
        for row in np.flatnonzero(alone & column.has_text & ~found)[:1000]:
            status = status_in_title(heading := column.shown(row))
            found[row] = status is not None
            if status not in (None, "active") and "status" not in layout.positions:
                message = tr(
                    "The heading “{heading}” gives a status to the rows below it. Add a status column, or put each "
                    "status on a sheet of its own.",
                    heading=heading,
                )
                layout.faults.append(Fault(message, table.place(row), kind="status_heading"))
    return found
