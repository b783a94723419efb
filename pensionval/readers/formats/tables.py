"""A table of raw columns under their headers, from a sheet, a Parquet file or a DataFrame."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import field, replace
from itertools import chain
from operator import itemgetter
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from pensionval.census.census import Source, column_letters
from pensionval.faults import Fault
from pensionval.language import tr
from pensionval.readers.formats import files
from pensionval.readers.formats.cells import Column, cell_text
from pensionval.readers.formats.files import TOP_ROWS
from pensionval.readers.formats.sheets import Grid
from pensionval.records import record


@record(eq=False)
class Table:
    file: str
    sheet: str | None
    headers: list[str]
    columns: list[Column]
    rows: np.ndarray
    """Each row's number in the file, from 1."""
    above: list[list[str]] = field(default_factory=list)
    """The rows above the header."""
    hidden_rows: Sequence[int] = ()
    from_1904: bool | None = None
    """None where the file has no date system of its own."""
    separator: str = ""
    misshapen: dict[int, str] = field(default_factory=dict)
    """What is wrong with each row, by its number, whose cells do not line up with the headers."""
    notes: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)
    header_cells: list[str] = field(default_factory=list)
    """The header row as it stands, before any row next to it is joined to `headers`."""
    used_in_file: Sequence[bool] | None = None
    """Where these are only some of the members' rows: whether each column holds anything in any of them."""
    heading: str = ""
    """Where a sheet has several tables: the text above this one that gives its status."""

    def is_used(self, column: int) -> bool:
        return bool(self.columns[column].filled.any()) if self.used_in_file is None else self.used_in_file[column]

    def place(self, row: int | None = None, column: int | None = None) -> str:
        """The place of a row and a column, given by their positions in this table."""
        columns = {} if column is None else {"it": (column, self.headers[column] or column_letters(column))}
        return Source(self.file, self.sheet, columns).place(None if row is None else int(self.rows[row]), "it")

    def keep(self, kept: np.ndarray) -> "Table":
        if kept.all():
            return self
        rows = np.flatnonzero(kept)
        return replace(self, columns=[column.take(rows) for column in self.columns], rows=self.rows[rows])

    def filled_cells(self) -> np.ndarray:
        """How many cells of each row hold something."""
        count = np.zeros(len(self.rows), np.int16)
        for column in self.columns:
            count += column.filled
        return count


@record(frozen=True, eq=False)
class Page:
    """A sheet or a file whose header is still to be found."""

    sheet: str | None
    top: list[list[str]]
    table: Callable[[int], Table]
    """The table under the header at a position in `top`."""

    def best_header(self, score: Callable[[Sequence[str]], int]) -> tuple[int, int]:
        """The position and score of the first row that scores highest."""
        return max(enumerate(map(score, self.top)), key=itemgetter(1), default=(0, 0))


def sheet_page(grid: Grid) -> Page:
    top = [[cell_text(cell) for cell in row] for row in grid.rows[:TOP_ROWS]]

    def table(header: int) -> Table:
        body, width = grid.rows[header + 1 :], len(top[header])
        in_turn = list(chain.from_iterable(body))
        down = [(first, last[0]) for first, last in grid.merged if header < first[0] < last[0] and first[1] == last[1]]
        columns = []
        for at in range(width):
            cells = in_turn[at::width]
            for (first, column), last in down:
                if column == at:
                    _fill_down(cells, first - header - 1, last - header)
            columns.append(Column.of_cells(cells))
        if grid.below:
            columns = [
                Column.joined([own, Column.of_arrow(rest)]) for own, rest in zip(columns, grid.below, strict=True)
            ]
        rows = np.arange(header + 2, header + 2 + len(body) + (len(grid.below[0]) if grid.below else 0))
        hidden = [row + 1 for row in grid.hidden_rows]
        found = Table(grid.file, grid.name, list(top[header]), columns, rows, top[:header], hidden, grid.from_1904)
        if down:
            message = tr("A text in cells that are merged down a column was read for each of their rows.")
            found.notes.append(Fault(message, grid.place(*min(down)[0]), kind="merged_cells"))
        return found

    return Page(grid.name, top, table)


def _fill_down(cells: list[object], start: int, stop: int) -> None:
    """Repeat a merged text down its rows. A number is not repeated: it might be each row's own, or their sum."""
    if start < len(cells) and isinstance(cells[start], str):
        cells[start:stop] = [cells[start]] * len(cells[start:stop])


def frame_table(frame: pd.DataFrame | pa.Table | pa.RecordBatch, name: str, first_row: int = 1) -> Table:
    """A DataFrame or Arrow table, which may be one part of a file. A named index counts as a column."""
    if isinstance(frame, pd.DataFrame):
        levels = [level for level in frame.index.names if level is not None and level not in frame.columns]
        frame = frame.reset_index(levels) if levels else frame
        headers = [cell_text(header) for header in frame.columns]
        columns = [Column.of_series(series) for _, series in frame.items()]
    else:
        kept = [at for at, header in enumerate(frame.schema.names) if not header.startswith("__index_level_")]
        headers = [cell_text(frame.schema.names[at]) for at in kept]
        columns = [Column.of_arrow(frame.column(at)) for at in kept]
    return Table(name, None, headers, columns, np.arange(first_row, first_row + len(frame)))


def parquet_page(path: Path) -> Page:
    from pyarrow.parquet import ParquetFile

    with files.opening(path), ParquetFile(path) as file:
        if file.metadata.num_rows > files.MOST_ROWS:
            raise files.too_large(path, file.metadata.num_rows, files.MOST_ROWS, tr("rows"))
        table = frame_table(file.read(), path.name)
    return Page(None, [table.headers], lambda _: table)


def row_ranges(rows: Sequence[int] | np.ndarray, most: int = 12) -> str:
    """Ascending row numbers as ranges, such as `4, 7–9`."""
    numbers = np.asarray(rows)
    breaks = np.flatnonzero(np.diff(numbers) != 1)
    runs = zip(numbers[np.r_[0, breaks + 1]][:most], numbers[np.r_[breaks, -1]][:most], strict=True)
    listed = ", ".join(str(first) if first == last else f"{first}–{last}" for first, last in runs)
    return listed + (", …" if len(breaks) >= most else "")


def listed(headers: Iterable[str], most: int = 30) -> str:
    names = [" ".join(header.split())[:255] for header in headers if header]
    return ", ".join(names[:most]) + (", …" if len(names) > most else "")
