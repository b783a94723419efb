"""How a sheet's rows fall on printed pages."""

from typing import Any

from pensionval.language import tr
from pensionval.workbook.kit.cells import clean
from pensionval.workbook.kit.styles import ROW_PIXELS

# A4 inside its margins, in pixels, less a little height for differences between printers.
_PAGES = {False: (698, 950), True: (1026, 635)}
_SMALLEST_PRINT = 0.64


class Pages:
    def __init__(self, one_page: bool) -> None:
        self._one_page = one_page
        self.heights: dict[int, float] = {}
        """In pixels, for each row that is not of the usual height."""
        self.together: dict[int, int] = {}
        """By its first row, the last row of each block that should stay on one page."""
        self.new_pages: set[int] = set()
        self.long_table: tuple[int, int] | None = None
        """The header row and the last row of the sheet's main table."""

    def pixels(self, first: int, last: int) -> float:
        return sum(self.heights.get(row, ROW_PIXELS) for row in range(first, last + 1))

    def set_up(self, sheet: Any, rows: int, width: int, last_column: int, landscape: bool, footer: str) -> None:
        """Set up the printing of XlsxWriter's `sheet`, whose next free row is `rows`."""
        sheet.hide_gridlines(2)
        sheet.set_paper(9)
        if landscape:
            sheet.set_landscape()
        sheet.set_margins(0.5, 0.5, 0.6, 0.75)
        sheet.center_horizontally()
        page_width, page_height = _PAGES[landscape]
        # A sheet that runs a little over is shrunk, rather than leave a few rows on a page of their own.
        one_page = self._one_page or (
            not self.new_pages and self.pixels(0, min(rows - 2, 200)) <= page_height / _SMALLEST_PRINT
        )
        sheet.fit_to_pages(1, int(one_page))
        sheet.print_area(0, 0, max(rows - 2, sheet.dim_rowmax or 0), max(last_column, sheet.dim_colmax or 0))
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        set_footer(sheet, footer)
        if self.long_table:
            sheet.repeat_rows(self.long_table[0])
        if not one_page:
            sheet.set_h_pagebreaks(self._breaks(rows, page_height * max(1, width / page_width)))

    def _breaks(self, rows: int, page: float) -> list[int]:
        """The rows that start a page, so that no chart or short table is split. Excel allows about a thousand."""
        breaks: list[int] = []
        used = 0.0
        for row in range(rows - 1):
            end = row
            while self.together.get(end, end) > end:
                end = self.together[end]
            block = self.pixels(row, end)
            needed = block if block <= page else self.pixels(row, row)
            is_gap = self.heights.get(row, ROW_PIXELS) < ROW_PIXELS
            if used and (row in self.new_pages or (used + needed > page and not is_gap)):
                breaks.append(row)
                header = self.long_table[0] if self.long_table else row
                used = self.pixels(header, header) if header < row else 0
            used += self.heights.get(row, ROW_PIXELS)
            if len(breaks) == 1000:
                break
        return breaks


def set_footer(sheet: Any, text: str) -> None:
    pages = tr("Page {page} of {pages}", page="&P", pages="&N")
    literal = " ".join(clean(text).split())[:80].replace("&", "&&")
    sheet.set_footer(f"&L&8 {literal}&C&8 &A&R&8 {pages}")
