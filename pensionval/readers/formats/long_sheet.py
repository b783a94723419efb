"""A long sheet of an .xlsx workbook, with the rows below its top read as Arrow columns and not as a million objects.

fastexcel gives each column one type, and takes texts such as "N/A" for blanks. So its reading is used only where it is
shown to be whole, and any other sheet is left to calamine. Nothing here needs pandas.
"""

import re
from contextlib import suppress
from datetime import datetime
from typing import TYPE_CHECKING, NamedTuple

from python_calamine import CalamineSheet, CalamineWorkbook

from pensionval.faults import InputError
from pensionval.readers.formats.files import TOP_ROWS, opening
from pensionval.readers.formats.sheet_marks import Marks, XlsxSheets

if TYPE_CHECKING:
    import pyarrow as pa

LEAST_BYTES = 3_000_000
"""A sheet with less XML than this, which is about 10,000 members, is read as soon by calamine."""
_OVERLAP = TOP_ROWS // 2
"""So many of the top rows are read both ways, and must agree."""
_DATES = datetime(1904, 1, 2), datetime(9999, 12, 31)
"""Outside these, a cell in a date's format may be a time of day, or no day at all."""
_ROW = re.compile(rb'<row r="(\d+)"')


class LongSheet(NamedTuple):
    top: CalamineSheet
    """The first `TOP_ROWS` rows."""
    below: "list[pa.Array]"
    """The cells under those, for each column from A."""


def long_sheet(sheets: XlsxSheets, position: int, xml: bytes, marks: Marks) -> LongSheet | None:
    """None unless the sheet is long, has no cell that needs its marks, and has one type of cell in each column."""
    if len(xml) < LEAST_BYTES or marks.bad or marks.digits:
        return None
    cut = next((row.start() for row in _ROW.finditer(xml) if int(row[1]) > TOP_ROWS), 0)
    if not 0 < cut < (end := xml.rfind(b"</sheetData>")):
        return None
    # Calamine meets any real fault again, and it is worded then.
    with suppress(InputError, ImportError), opening(sheets.path):
        book = CalamineWorkbook.from_filelike(sheets.with_only(position, xml[:cut] + xml[end:]))
        top = book.get_sheet_by_index(position)
        both = list(zip(*top.to_python(skip_empty_area=False)[TOP_ROWS - _OVERLAP :], strict=True))
        is_merged = any(last_row >= TOP_ROWS for _, (last_row, _) in top.merged_cell_ranges or ())
        if both and not is_merged and all(len({type(_plain(cell)) for cell in cells if cell}) <= 1 for cells in both):
            columns = _columns(sheets.content, position, len(both))
            below = [column[_OVERLAP:] for column in columns]
            if all(map(_agree, both, columns)) and sum(map(_values_in, below)) == _values_stored(xml, cut, end):
                return LongSheet(top, below)
    return None


def _columns(content: bytes, position: int, width: int) -> "list[pa.Array]":
    """From column A, and from the first row that is read both ways. A column of two types raises an error."""
    import logging

    import fastexcel

    def unwanted(_: logging.LogRecord) -> bool:
        return False

    # fastexcel would warn of each column that is blank.
    (log := logging.getLogger("fastexcel.types.dtype")).addFilter(unwanted)
    try:
        batch = fastexcel.read_excel(content).load_sheet(
            position,
            header_row=None,
            skip_rows=TOP_ROWS - _OVERLAP,
            schema_sample_rows=None,
            dtype_coercion="strict",
            eager=True,
        )
    finally:
        log.removeFilter(unwanted)
    import pyarrow as pa

    return [*[pa.nulls(len(batch), pa.string())] * (width - batch.num_columns), *batch.columns][:width]


def _plain(cell: object) -> object:
    return cell.date() if isinstance(cell, datetime) else "" if cell is None else cell


def _agree(cells: tuple[object, ...], column: "pa.Array") -> bool:
    return list(map(_plain, cells)) == list(map(_plain, column[:_OVERLAP].to_pylist()))


def _values_in(column: "pa.Array") -> int:
    """The cells that are surely what calamine would give. A text that was taken for a blank or a NaN is not counted."""
    import pyarrow as pa
    import pyarrow.compute as pc

    if pa.types.is_string(column.type):
        sure = pc.not_equal(column, "")
    elif pa.types.is_float64(column.type):
        sure = pc.is_finite(column)
    elif pa.types.is_timestamp(column.type):
        sure = pc.and_(pc.greater_equal(column, _DATES[0]), pc.less_equal(column, _DATES[1]))
    else:
        sure = column.is_valid() if pa.types.is_boolean(column.type) else pa.array([False])
    return pc.sum(sure).as_py() or 0


def _values_stored(xml: bytes, start: int, end: int) -> int:
    """The cells that hold something. Most sheets lack the letter of a formula or an inline text, which is soon seen."""
    count = xml.count(b"</v>", start, end)
    if xml.find(b"f", start, end) > 0:
        count -= xml.count(b"<v></v>", start, end)
    return count + (xml.count(b"</is>", start, end) if xml.find(b"i", start, end) > 0 else 0)
