"""The kit from which every workbook is made. Import all of it from here.

    with Book(path, title="Acme pension plan", subtitle="Valuation at 2025-12-31") as book:
        sheet = book.sheet("Cash flows")
        sheet.note("What the plan expects to pay.")
        sheet.facts([Fact("Duration", 14.2, "decimal", "In years."), Fact("Assets", 5e6, "money")])

        year = Column("Year", [2026, 2027], "year")
        paid = Column("Payments", [120.0, 135.0], "money", total="sum")
        sheet.chart(Chart("column", "Expected payments", year, [paid], y_title="USD"))

        sheet.heading("Year by year")
        here = sheet.next_table()
        twice = [Formula(f"=2*{here.cell(row, 1)}", 2 * value) for row, value in enumerate(paid.values)]
        sheet.table([year, paid, Column("Twice", twice, "money")], long=True)

A sheet is written from top to bottom, and everything starts in its first column. Texts are shown as given, so pass
them through `tr` first. A format is a name in `NUMBER_FORMATS` (money, cents, count, whole, decimal, number, percent,
percent0, rate, factor, probability, scientific, year, date, general, text, note) or one of Excel's own codes. A look
is a name in `LOOKS` (body, quiet, strong, total, input, good, warning, alarm); `Cell` gives one value its own.

Text is never taken for a formula or a link. None and NaN are blank. The same calls give the same bytes. The file
appears only if the block ends well; `saving` does the same for any other kind of file.
"""

from collections.abc import Sequence
from datetime import datetime
from io import BytesIO
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from xlsxwriter import Workbook

from pensionval.workbook.kit.cells import Cell, Column, Fact, Formula, Table, clean, sheet_name
from pensionval.workbook.kit.charts import Chart, Series
from pensionval.workbook.kit.saving import check_writable, saving
from pensionval.workbook.kit.sheet import Sheet
from pensionval.workbook.kit.styles import FONT, LOOKS, NUMBER_FORMATS, PALETTE
from pensionval.workbook.kit.worksheet import QuickWorkbook

__all__ = [
    "PALETTE",
    "Book",
    "Cell",
    "Chart",
    "Column",
    "Fact",
    "Formula",
    "Series",
    "Sheet",
    "Table",
    "check_writable",
    "saving",
]


def new_workbook(content: BytesIO, title: str, tab_ratio: int) -> Workbook:
    """An XlsxWriter workbook that keeps text as text, and has a fixed date so that its bytes repeat."""
    workbook = QuickWorkbook(content, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False})
    workbook.set_properties({"title": clean(title)[:250], "created": datetime(2000, 1, 1)})
    workbook.set_size(2200, 1400)
    workbook.set_tab_ratio(tab_ratio)
    return workbook


class Book:
    """A workbook. `title` goes in each page's footer, and `subtitle` under each sheet's title."""

    def __init__(self, path: Path | str, title: str = "", subtitle: str = "") -> None:
        self.path, self.title, self.subtitle = Path(path), title, subtitle
        check_writable(self.path)
        self.sheets: list[Sheet] = []
        self._bytes = BytesIO()
        self._styles: dict[tuple[str, str, bool], Any] = {}
        self._places: dict[Column, tuple[Table, int]] = {}
        self.workbook = new_workbook(self._bytes, title, tab_ratio=85)

    def sheet(
        self,
        name: str,
        title: str | None = None,
        subtitle: str | None = None,
        *,
        landscape: bool | None = None,
        one_page: bool = False,
    ) -> Sheet:
        """Add a sheet, titled by its name unless told otherwise. A wide one is printed in landscape."""
        worksheet = self.workbook.add_worksheet(sheet_name(name, self.workbook.sheetnames))
        sheet = Sheet(worksheet, self.style, self._places, landscape, one_page)
        sheet.title(name if title is None else title, self.subtitle if subtitle is None else subtitle)
        self.sheets.append(sheet)
        return sheet

    def arrange(self, first: Sequence[Sheet]) -> None:
        """Put these sheets first, in this order."""
        self.sheets = [*first, *(sheet for sheet in self.sheets if sheet not in first)]
        for place, sheet in enumerate(self.sheets):
            sheet.worksheet.index = place
        self.workbook.worksheets().sort(key=lambda worksheet: worksheet.index)

    def style(self, format: str = "general", look: str = "body", wrap: bool = False) -> Any:
        """XlsxWriter's format for a number format and a look."""
        key = (format, look, wrap)
        if key not in self._styles:
            if format not in NUMBER_FORMATS and format.isalpha() and format.strip("ymdhs"):
                raise ValueError(f"Unknown number format: {format}")
            to_left = format in ("text", "note")
            self._styles[key] = self.workbook.add_format(
                FONT
                | {
                    "num_format": NUMBER_FORMATS.get(format, format),
                    "align": "left" if to_left else "right",
                    "indent": int(
                        to_left and look not in ("title", "subtitle", "heading", "note", "plain", "emphasis")
                    ),
                    "text_wrap": wrap,
                }
                | LOOKS[look]
            )
        return self._styles[key]

    def finish(self) -> None:
        """Lay out every sheet, and make the file's bytes. Nothing can be added afterwards."""
        if not self.workbook.fileclosed:
            for sheet in self.sheets:
                sheet.finish(self.workbook, self._places, self.title)
            self.workbook.close()

    def save(self) -> None:
        """Finish the workbook and write the file. A `with` block does this at its end."""
        self.finish()
        with saving(self.path) as draft:
            draft.write_bytes(self._bytes.getbuffer())

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if kind is None:
            self.save()
