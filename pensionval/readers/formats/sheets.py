"""A workbook's sheets as grids of cells: .xlsx, .xlsm, .xlsb, .xls and .ods."""

from collections.abc import Mapping, Sequence
from dataclasses import field, replace
from pathlib import Path
from typing import Any

import pyarrow as pa
from python_calamine import CalamineSheet

from pensionval.census.census import column_letters
from pensionval.faults import suggestion
from pensionval.language import tr
from pensionval.readers.formats import files
from pensionval.readers.formats.bad_cells import BadCell
from pensionval.readers.formats.opened import opened
from pensionval.readers.formats.sheet_marks import Marks
from pensionval.records import record

__all__ = ["BadCell", "Grid", "Workbook"]


@record(frozen=True, eq=False)
class Grid:
    """One sheet. `rows[0][0]` is A1, and all rows are equally long.

    A cell is "" (blank), text, a float or int, a bool, a date, datetime, time or timedelta, or a `BadCell`.
    """

    file: str
    name: str
    rows: list[list[Any]]
    hidden_rows: tuple[int, ...] = ()
    """Counted from 0."""
    from_1904: bool = False
    merged: tuple[tuple[tuple[int, int], tuple[int, int]], ...] = ()
    """The first and last cell of each merged range, as (row, column) from 0. Only the first holds the value."""
    digits: Mapping[tuple[int, int], int] = field(default_factory=dict)
    """The digits that a cell shows, where its format gives it leading zeros."""
    below: Sequence[pa.Array] = ()
    """From `long_grid`, where `rows` may be only the top ones: each column's further cells."""

    def place(self, row: int, column: int) -> str:
        """A cell's place, such as `plan.xlsx, Staff!E4`, for a row and a column counted from 0."""
        return f"{self.file}, {self.name}!{column_letters(column)}{row + 1}"


class Workbook:
    """An open workbook. Whatever cannot be read raises `InputError`, with a plain sentence. No file stays open."""

    def __init__(self, path: Path) -> None:
        self.path, self._book = path, opened(path)
        self.sheet_names, self.hidden_sheets = self._book.sheet_names, self._book.hidden_sheets

    def find(self, name: str) -> str:
        """A sheet's own name, given that name in any letter case."""
        for own in (name, *self.sheet_names):
            if own in self.sheet_names and own.strip().casefold() == name.strip().casefold():
                return own
        message = tr(
            "There is no sheet “{name}”. The sheets are: {sheets}.", name=name, sheets=", ".join(self.sheet_names)
        )
        raise files.refusal(self.path, message + suggestion(name, self.sheet_names), "missing_sheet")

    def grid(self, name: str) -> Grid:
        name = self.find(name)
        return self._grid(name, *self._book.sheet(name))

    def long_grid(self, name: str) -> Grid:
        """The same sheet for `sheet_page`, which is quicker if it is long."""
        name = self.find(name)
        sheet, marks, below = self._book.long_sheet(name)
        return replace(self._grid(name, sheet, marks), below=below)

    def _grid(self, name: str, sheet: CalamineSheet, marks: Marks) -> Grid:
        with files.opening(self.path):
            last_row, last_column = sheet.end or (-1, -1)
            height = max([last_row, *(row for row, _ in marks.bad)]) + 1
            width = max([last_column, *(column for _, column in marks.bad)]) + 1
            self._book.check_size(height * width)
            rows: list[list[Any]] = sheet.to_python(skip_empty_area=False) if sheet.end else []
            merged = tuple(sheet.merged_cell_ranges or ())
        if rows and len(rows[0]) < width:
            rows = [row + [""] * (width - len(row)) for row in rows]
        rows += [[""] * width for _ in range(height - len(rows))]
        for (row, column), cell in marks.bad.items():
            rows[row][column] = cell
        return Grid(self.path.name, name, rows, tuple(marks.hidden_rows), marks.from_1904, merged, marks.digits)

    def xml(self, name: str) -> bytes:
        """The XML of a sheet of an .xlsx workbook."""
        return self._book.xml(name)
