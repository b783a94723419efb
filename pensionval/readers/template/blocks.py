"""Find a template's blocks of settings by their hidden keys, wherever users have moved them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import field

from xlsxwriter.utility import xl_col_to_name

from pensionval.faults import Fault
from pensionval.language import Language, tr
from pensionval.readers.template.cells import Cell
from pensionval.readers.template.layout import ANCHOR, PRINTED, SHOWS, TITLE
from pensionval.records import record

Cells = Mapping[int, Mapping[int, Cell]]
"""A sheet's filled cells, by row and then column, both from 1."""
Merge = tuple[tuple[int, int], tuple[int, int]]
"""The first and last cell of a merged range, each as a row and a column from 1."""


@record(frozen=True)
class Row:
    number: int
    key: str
    cells: Mapping[int, Cell]
    """Without the key's own cell."""


@record()
class Block:
    """The rows from one anchor down to the next block's title."""

    key: str
    language: Language
    sheet: str
    anchor_row: int
    columns: dict[int, str]
    """The key of each column that has one."""
    rows: list[Row] = field(default_factory=list)
    printed: Sequence[Row] = ()
    """The title, headers and help above the anchor."""
    follows_table: bool = False
    """Whether it lies under another block, whose last rows may have run into its title."""
    merged: Sequence[Merge] = ()

    def place(self, row: int, column: int | None = None) -> str:
        """A cell, or the whole of a row."""
        if column is not None:
            return place(self.sheet, row, column)
        first, last = min(self.columns, default=1), max(self.columns, default=1)
        return f"{place(self.sheet, row, first)}:{xl_col_to_name(last - 1)}{row}"


def place(sheet: str, row: int, column: int) -> str:
    return f"{sheet}!{xl_col_to_name(column - 1)}{row}"


def _anchor(cell: Cell | None) -> tuple[Language, str] | None:
    if cell is None or not isinstance(cell.value, str) or not cell.value.startswith(ANCHOR):
        return None
    language, _, key = cell.value.removeprefix(ANCHOR).partition(":")
    return (Language(language), key) if key and language in tuple(Language) else None


def _is_typed_over(key: str, cells: Mapping[int, Cell]) -> bool:
    first = next(cells[column].value for column in sorted(cells))
    return key.startswith(SHOWS) and first != key.removeprefix(SHOWS)


def find_blocks(sheet: str, cells: Cells, merged: Sequence[Merge] = ()) -> Iterator[Block | Fault]:
    """Each block of a sheet, and a fault for each filled row outside them. Nothing if the sheet is no template's."""
    key_column = min((column for row in cells.values() for column in row if _anchor(row[column])), default=None)
    if key_column is None:
        return
    block, follows_table = None, False
    printed: list[Row] = []
    for number in sorted(cells):
        rest = dict(cells[number])
        key_cell = rest.pop(key_column, None)
        key = "" if key_cell is None else str(key_cell.value)
        if anchor := _anchor(key_cell):
            columns = {column: str(rest[column].value) for column in rest}
            block = Block(anchor[1], anchor[0], sheet, number, columns, [], printed, follows_table, merged)
            printed, follows_table = [], True
            yield block
        elif key == TITLE:
            block = None
            printed.append(Row(number, key, rest))
        elif block is not None:
            block.rows.append(Row(number, key, rest))
        elif rest and (not key.startswith(PRINTED) or _is_typed_over(key, rest)):
            yield Fault(
                tr("This row is outside every table, so it would not be read. Move it under the headers, or clear it."),
                place(sheet, number, min(rest)),
                kind="template_layout",
            )
        else:
            printed.append(Row(number, key, rest))
