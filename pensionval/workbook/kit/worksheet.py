"""XlsxWriter's worksheet, with shorter ways for the cells of which a report has tens of thousands.

These reach into XlsxWriter's own workings. A test holds that each part of the file is the same, byte for byte, without
them.
"""

from collections.abc import Iterable, Sequence
from functools import cache, partial
from io import BytesIO
from itertools import repeat
from typing import Any, NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from xlsxwriter import Workbook
from xlsxwriter.packager import Packager
from xlsxwriter.sharedstrings import SharedStrings
from xlsxwriter.utility import xl_col_to_name
from xlsxwriter.worksheet import CellBlankTuple, CellNumberTuple, CellStringTuple, Worksheet

_ROWS_IN_A_SPAN = 16
_COMPRESSION = 1
"""Of 9. It takes a third of the time of the usual level, for a file that is about a fifth larger."""
_ESCAPED = ("&", "<", ">", "_x")
_letters = cache(xl_col_to_name)
_IGNORED = {
    "number_stored_as_text": "numberStoredAsText",
    "formula_differs": "formula",
    "formula_range": "formulaRange",
}


class Formula(NamedTuple):
    """A stored formula. XlsxWriter knows a cell by the names of its class and fields."""

    formula: str
    format: Any
    value: Any


_formula_of = partial(tuple.__new__, Formula)


class MendedWorksheet(Worksheet):
    def write_down(self, column: int, values: dict[int, float | str | None], style: Any) -> None:
        """Write finite numbers, short plain texts and blanks, each in its row."""
        for row, value in values.items():
            (self.write_string if isinstance(value, str) else self.write)(row, column, value, style)

    def write_across(
        self, row: int, columns: Sequence[int], formulas: Iterable[str], style: Any, values: Iterable[Any]
    ) -> None:
        """Write formulas, which have no leading equals sign, with their values."""
        for column, formula, value in zip(columns, formulas, values, strict=True):
            self.write_formula(row, column, formula, style, value)

    def _write_ignored_errors(self) -> None:
        """Excel honours only one rule for a cell, so each range has one rule, with every kind of error to ignore."""
        by_range: dict[str, list[tuple[str, object]]] = {}
        for kind, cells in (self.ignored_errors or {}).items():
            by_range.setdefault(cells, []).append((_IGNORED[kind], 1))
        if by_range:
            self._xml_start_tag("ignoredErrors")
            for cells, kinds in by_range.items():
                self._xml_empty_tag("ignoredError", [("sqref", cells), *kinds])
            self._xml_end_tag("ignoredErrors")


class QuickWorksheet(MendedWorksheet):
    """Its cells are given by row and column, and never by an address such as B7."""

    write_number, write_string, write_blank = Worksheet._write_number, Worksheet._write_string, Worksheet._write_blank

    def __init__(self) -> None:
        super().__init__()
        # XlsxWriter works a style's number out anew for each cell, if another style looks the same.
        self._style_number = cache(lambda style: str(style._get_xf_index()))

    def _check_dimensions(self, row: int, col: int, ignore_row: bool = False, ignore_col: bool = False) -> int:
        """Most cells lie within the rows and columns that are already in use."""
        top, left = self.dim_rowmin, self.dim_colmin
        if top is not None and left is not None and top <= row <= self.dim_rowmax and left <= col <= self.dim_colmax:
            return 0
        return int(super()._check_dimensions(row, col, ignore_row, ignore_col))

    def write_formula(self, row: int, col: int, formula: str, cell_format: Any = None, value: Any = 0) -> int:
        """The formula is not searched for functions that spill, as none is ever used."""
        if self._check_dimensions(row, col):
            return -1
        self.table[row][col] = Formula(formula.removeprefix("="), cell_format, value)
        return 0

    def write_down(self, column: int, values: dict[int, float | str | None], style: Any) -> None:
        if self._check_dimensions(min(values), column) or self._check_dimensions(max(values), column):
            return super().write_down(column, values, style)
        table, blank, number_of = self.table, CellBlankTuple(style), self.str_table._get_shared_string_index
        for row, value in values.items():
            if type(value) is float:
                table[row][column] = CellNumberTuple(value, style)
            else:
                table[row][column] = blank if value is None else CellStringTuple(number_of(value), style)

    def write_across(
        self, row: int, columns: Sequence[int], formulas: Iterable[str], style: Any, values: Iterable[Any]
    ) -> None:
        if self._check_dimensions(row, min(columns)) or self._check_dimensions(row, max(columns)):
            return super().write_across(row, columns, formulas, style, values)
        self.table[row].update(zip(columns, map(_formula_of, zip(formulas, repeat(style), values)), strict=True))

    def _write_rows(self) -> None:
        """Each row's cells are joined into one text, and its empty columns are not looked at."""
        if self.comments:
            return super()._write_rows()
        self._calculate_spans()
        for row in range(self.dim_rowmin, self.dim_rowmax + 1):
            span, settings = self.row_spans.get(row // _ROWS_IN_A_SPAN), self.row_info.get(row)
            if cells := self.table.get(row):
                self._write_row(row, span, settings)
                self._write_cells(row, cells)
            elif settings:
                self._write_empty_row(row, span, settings)

    def _write_cells(self, row: int, cells: dict[int, Any]) -> None:
        texts, number, style, middle = [], str(row + 1), None, ""
        for col in sorted(cells):
            cell = cells[col]
            kind = type(cell)
            if cell.format is not style:
                style = cell.format
                middle = f'{number}" s="{self._style_number(style)}"' if style else ""
            if not style:
                kind = type(None)
            if kind is Formula and type(cell.value) is float:
                formula = cell.formula.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
                texts.append(f'<c r="{_letters(col)}{middle}><f>{formula}</f><v>{cell.value!r}</v></c>')
            elif kind is CellNumberTuple:
                texts.append(f'<c r="{_letters(col)}{middle}><v>{cell.number:.16G}</v></c>')
            elif kind is CellBlankTuple:
                texts.append(f'<c r="{_letters(col)}{middle}/>')
            elif kind is CellStringTuple:
                texts.append(f'<c r="{_letters(col)}{middle} t="s"><v>{cell.string}</v></c>')
            elif kind is Formula and cell.value == "#N/A":
                formula = self._escape_data(cell.formula)
                texts.append(f'<c r="{_letters(col)}{middle} t="e"><f>{formula}</f><v>#N/A</v></c>')
            else:
                self.fh.write("".join(texts))
                texts.clear()
                self._write_cell(row, col, cell)
        self.fh.write("".join(texts) + "</row>")

    def _calculate_spans(self) -> None:
        """The first and last column of each block of rows."""
        if self.comments:
            return super()._calculate_spans()
        ends: dict[int, list[int]] = {}
        for row, cells in self.table.items():
            if cells:
                ends.setdefault(row // _ROWS_IN_A_SPAN, []).extend((min(cells), max(cells)))
        self.row_spans = {block: f"{min(columns) + 1}:{max(columns) + 1}" for block, columns in ends.items()}


class QuickWorkbook(Workbook):
    worksheet_class = QuickWorksheet
    filename: BytesIO

    def add_chart(self, options: dict[str, str]) -> Any:
        chart = super().add_chart(options)
        chart._write_pt = partial(_write_point, chart)
        return chart

    def _get_packager(self) -> Packager:
        return self._packager

    def _store_workbook(self) -> None:
        """XlsxWriter has no setting for compression, so it is given nothing to compress. The book is `in_memory`."""
        target, self.filename, self._packager = self.filename, BytesIO(), _KeptParts()
        super()._store_workbook()
        with ZipFile(target, "w") as file:
            for part, name, is_binary in self._packager.filenames:
                content = part.getvalue() if is_binary else part.getvalue().encode()
                file.writestr(ZipInfo(name), content, ZIP_DEFLATED, _COMPRESSION)


class _KeptParts(Packager):
    def _create_package(self) -> list[Any]:
        super()._create_package()
        return []

    def _write_shared_strings_file(self) -> None:
        if self.workbook.str_table.count:
            strings = _QuickStrings()
            strings.string_table = self.workbook.str_table
            strings._set_xml_writer(self._filename("xl/sharedStrings.xml"))
            strings._assemble_xml_file()


class _QuickStrings(SharedStrings):
    def _write_si(self, string: str, *is_rich: bool) -> None:
        """Most texts have nothing to escape, and no space at either end."""
        if string.isprintable() and string == string.strip() and not any(map(string.__contains__, _ESCAPED)):
            self.fh.write(f"<si><t>{string}</t></si>")
        else:
            super()._write_si(string, *is_rich)


def _write_point(chart: Any, place: int, value: Any) -> None:
    """A point that a chart keeps. A plain number has nothing to escape."""
    if isinstance(value, (int, float)) or (isinstance(value, str) and not value.strip("0123456789.-e")):
        chart.fh.write(f'<c:pt idx="{place}"><c:v>{value}</c:v></c:pt>')
    else:
        type(chart)._write_pt(chart, place, value)
