"""One sheet, written from top to bottom. Widths, heights and page breaks are settled when the book is saved."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from datetime import date
from typing import Any, NamedTuple

from pensionval.language import tr
from pensionval.workbook.kit.cells import (
    MOST_ROWS,
    Cell,
    Column,
    Fact,
    Formula,
    Table,
    clean,
    stored,
    write,
    write_stored,
)
from pensionval.workbook.kit.charts import Chart, Places, draw
from pensionval.workbook.kit.pages import Pages
from pensionval.workbook.kit.styles import (
    LINE_PIXELS,
    LOOKS,
    PADDING_PIXELS,
    ROW_PIXELS,
    lines_needed,
    number_pixels,
    text_pixels,
    widest_number,
)

_WIDEST_TEXT, _NARROWEST_NOTE, _WIDEST_PORTRAIT, _TALLEST_ROW, _DEEPEST_FREEZE = 340, 330, 1080, 545, 300
_QUIETER = {"body": "quiet", "strong": "shaded"}
_LEAST_WIDTH = {False: 820, True: 1120}


class _Text(NamedTuple):
    row: int
    column: int
    text: str
    look: str
    to_edge: bool


def _is_short(text: str) -> bool:
    """Whether a text can be stored as it is, and is sure to fit one line."""
    return 0 < len(text) <= 20 and text.isascii() and text.isprintable() and text[0] != "<"


class Sheet:
    """A sheet, made by `Book.sheet`. `row` is the next free row, from 0, and `worksheet` is XlsxWriter's own."""

    def __init__(
        self,
        worksheet: Any,
        style: Callable[..., Any],
        places: dict[Column, tuple[Table, int]],
        landscape: bool | None,
        one_page: bool,
    ) -> None:
        self.worksheet, self.style = worksheet, style
        self.name: str = worksheet.name
        self.row = 0
        self._places, self._landscape, self._pages = places, landscape, Pages(one_page)
        self._widths: dict[int, float] = {}
        self._texts: list[_Text] = []
        self._charts: list[tuple[int, int, Sequence[Chart]]] = []

    def title(self, title: str, subtitle: str) -> None:
        self._line(title, "title", 36)
        self._line(subtitle, "subtitle", 24)
        self.space(10)

    def heading(self, text: str) -> None:
        """Write a heading, kept on the page of whatever follows it."""
        self._pages.together[self.row] = self.row + 1
        self._line(text, "heading", 28)

    def note(self, text: str, look: str = "note") -> None:
        """Write a paragraph across the page. The looks `good`, `warning` and `alarm` make it a banner."""
        banner = look in ("good", "warning", "alarm")
        if self._pages.together.get(self.row - 1) == self.row:
            self._pages.together[self.row] = self.row + 1
        self._line(text, look, 28 if banner else ROW_PIXELS + 2)
        if banner:
            self.space(6)

    def space(self, pixels: int = 12) -> None:
        self._pages.heights[self.row] = pixels
        self.row += 1

    def new_page(self) -> None:
        self._pages.new_pages.add(self.row)

    def keep_together(self, top: int) -> None:
        """Print on one page, if they fit, the rows from `top` to the last one written."""
        self._pages.together[top] = self.row - 2

    def facts(self, facts: Iterable[Fact | tuple[Any, ...]], *, gap: int = 12) -> Table:
        """Write labels in column 0, values in column 1, and notes beside them. A long text runs across the page."""
        first = self.row
        for fact in (Fact(*given) for given in facts):
            self.put(self.row, 0, fact.label, "text", fact.look)
            if (
                isinstance(fact.value, str)
                and not fact.note
                and (fact.format in ("text", "note") or len(fact.value) > 24)
            ):
                self.put(self.row, 1, fact.value, "note", fact.look)
            else:
                self.put(self.row, 1, fact.value, fact.format, fact.look)
                self.put(self.row, 2, fact.note, "note", _QUIETER.get(fact.look, fact.look))
            self.row += 1
        return self._end_block(first, first, self.row - first, gap)

    def links(self, targets: Sequence[tuple["Sheet", str]]) -> None:
        """Write a line for each sheet: its name, which leads to it, and a text beside it."""
        table = self.facts(Fact(sheet.name, text, "text") for sheet, text in targets)
        for row, (sheet, _) in enumerate(targets, table.first_row):
            place = "internal:'" + sheet.name.replace("'", "''") + "'!A1"
            self.worksheet.write_url(row, 0, place, self.style("text", "link"), sheet.name)

    def next_table(self, rows: int = 0) -> Table:
        """Where a table written now would stand, for formulas that refer to their own table."""
        return Table(self.name, self.row + 1, rows)

    def table(
        self, columns: Sequence[Column], *, strong: Collection[int] = (), long: bool = False, filters: bool = False
    ) -> Table:
        """Write a header, the rows, and a total row if any column has a total. `strong` lists the rows to pick out.

        `long` marks the sheet's main table, which should be its last: its header is repeated on each printed page,
        and is frozen with the first column if it is near the top.
        """
        table = self.next_table(max(len(column.values) for column in columns))
        if table.first_row + table.rows >= MOST_ROWS:
            raise ValueError(f"A sheet cannot hold {table.rows} more rows.")
        has_total = table.rows > 0 and any(column.total is not None for column in columns)
        for place, column in enumerate(columns):
            format = "text" if column.format == "note" and place < len(columns) - 1 else column.format
            self._places[column] = (Table(self.name, table.first_row, len(column.values)), place)
            self._header(place, clean(column.header), format)
            self._put_down(table, place, column.values, format, strong)
            if has_total:
                total = tr("Total") if place == 0 and column.total is None else column.total
                if isinstance(total, str) and total == "sum":
                    total = Formula(f"=SUM({table.range(place)})", math.fsum(column.numbers()))
                self.put(table.first_row + table.rows, place, total, format, "total")
        if long:
            self._pages.long_table = (self.row, table.first_row + table.rows)
        if filters:
            self.worksheet.autofilter(self.row, 0, self.row + table.rows, len(columns) - 1)
        self.row = table.first_row + table.rows + has_total
        return self._end_block(table.first_row - 1, table.first_row, table.rows)

    def chart(self, *charts: Chart, rows: int = 16) -> None:
        """Draw one chart across the page, or several side by side, `rows` rows high."""
        self._charts.append((self.row, rows, charts))
        self._pages.together[self.row] = self.row + rows - 1
        self.row += rows
        self.space()

    def put(self, row: int, column: int, value: Any, format: str = "general", look: str = "body") -> None:
        """Write one cell anywhere, and widen its column to fit. It does not move `row`."""
        if isinstance(value, Cell):
            value, format, look = value.value, value.format or format, value.look or look
        shown = stored(value)
        if format == "note" and not isinstance(value, Formula) and not isinstance(shown, float | date):
            self._texts.append(_Text(row, column, shown or "", look, True))
            return
        width, wrap = 0, False
        if isinstance(shown, float):
            width = number_pixels(shown, format)
        elif isinstance(shown, date):
            width, format = 72, "date" if format in ("general", "text", "note") else format
        elif shown is not None:
            width = text_pixels(shown[:200])
            if wrap := width > _WIDEST_TEXT or "\n" in shown:
                self._texts.append(_Text(row, column, shown, look, False))
        self._widen(column, min(width, _WIDEST_TEXT) if wrap else width)
        write_stored(self.worksheet, row, column, value, shown, self.style(format, look, wrap))

    def finish(self, workbook: Any, places: Places, footer: str) -> None:
        """Lay the sheet out. The book calls this once."""
        widths, landscape = self._fit_columns()
        last = len(widths) - 1
        for column, width in enumerate(widths):
            self.worksheet.set_column_pixels(column, column, width)
        for text in self._texts:
            self._fit_text(text, widths)
        self.worksheet.set_default_row(ROW_PIXELS * 0.75)
        for row, height in self._pages.heights.items():
            self.worksheet.set_row_pixels(row, height)
        for row, rows, charts in self._charts:
            each = (sum(widths) - 4) // len(charts)
            for position, chart in enumerate(charts):
                if drawn := draw(workbook, chart, places, each, rows * ROW_PIXELS - 4):
                    where = {"x_offset": position * each, "y_offset": 2, "description": clean(chart.title)[:250]}
                    self.worksheet.insert_chart(row, 0, drawn, where)
        if self._pages.long_table and self._pages.pixels(0, self._pages.long_table[0]) <= _DEEPEST_FREEZE:
            self.worksheet.freeze_panes(self._pages.long_table[0] + 1, int(sum(widths) > 1300))
        if not self.worksheet.hidden:
            self._pages.set_up(self.worksheet, self.row, sum(widths), last, landscape, footer)

    def _line(self, text: str, look: str, height: int) -> None:
        self._texts.append(_Text(self.row, 0, clean(text), look, True))
        self._pages.heights[self.row] = height
        self.row += 1

    def _header(self, column: int, text: str, format: str) -> None:
        if format == "note":
            self._texts.append(_Text(self.row, column, text, "header", True))
            return
        longest_word = max(map(text_pixels, text.split()), default=0)
        self._widen(column, min(max(longest_word, text_pixels(text) * 0.56), _WIDEST_TEXT))
        self._texts.append(_Text(self.row, column, text, "header", False))
        write(self.worksheet, self.row, column, text, self.style("text" if format == "text" else "general", "header"))

    def _put_down(self, table: Table, column: int, values: list[Any], format: str, strong: Collection[int]) -> None:
        """`put` a column's values. Plain numbers, blanks and short texts, which are most of it, are styled once."""
        plain: dict[int, float | str | None] = {}
        numbers, texts = [], set()
        for row, value in enumerate(values + [None] * (table.rows - len(values)), table.first_row):
            kind = type(value)
            if strong and row - table.first_row in strong:
                self.put(row, column, value, format, "strong")
            elif (kind is float or kind is int) and math.isfinite(value):
                plain[row] = number = float(value)
                numbers.append(number)
            elif (value is None or (kind is float and math.isnan(value))) and format != "note":
                plain[row] = None
            elif kind is str and format == "text" and (value in texts or _is_short(value)):
                plain[row] = value
                texts.add(value)
            else:
                self.put(row, column, value, format)
        if plain:
            self.worksheet.write_down(column, plain, self.style(format, "body", False))
            self._widen(column, max(map(text_pixels, texts), default=0))
        if numbers:
            self._widen(column, widest_number(numbers, format))

    def _widen(self, column: int, pixels: float) -> None:
        if pixels + PADDING_PIXELS > self._widths.get(column, 0):
            self._widths[column] = pixels + PADDING_PIXELS

    def _end_block(self, top: int, first_row: int, rows: int, gap: int = 12) -> Table:
        self._pages.together[top] = self.row - 1 if rows <= 25 else top + 4
        if gap:
            self.space(gap)
        return Table(self.name, first_row, rows)

    def _fit_columns(self) -> tuple[list[int], bool]:
        """Each column's width. Spare room widens the columns somewhat, and the rest goes to further columns."""
        notes = {text.column for text in self._texts if text.to_edge}
        filled: dict[int, int] = {}
        for text in self._texts:
            if text.to_edge and text.text:
                word = text_pixels(max(text.text.split(" "), key=len)[:64]) + PADDING_PIXELS
                filled[text.column] = max(filled.get(text.column, _NARROWEST_NOTE), word)
        widths = [max(self._widths.get(column, 0), 56) for column in range(max([0, *self._widths]) + 1)]
        for_notes = max([0, *(least - sum(widths[column:]) for column, least in filled.items())])
        needed = sum(widths) + for_notes
        landscape = needed > _WIDEST_PORTRAIT if self._landscape is None else self._landscape
        spare = max(0, _LEAST_WIDTH[landscape] - needed)
        stretch = min(1 + spare / sum(widths), 1.1 if max(filled, default=0) >= len(widths) else 1.9)
        fitted = [math.ceil(width * stretch) for width in widths]
        for text in self._texts:
            # A header that only just fits on one line would touch its neighbour.
            if text.look == "header" and not text.to_edge and 0.75 * text_pixels(text.text) < fitted[text.column]:
                fitted[text.column] = max(fitted[text.column], text_pixels(text.text) + PADDING_PIXELS)
        rest = math.ceil(needed + spare - sum(fitted))
        if rest > 0 and for_notes and 0 < max(notes) < len(widths):
            under_notes = range(max(notes), len(widths))
            for column in under_notes:
                fitted[column] += math.ceil(rest / len(under_notes))
        elif rest > 0 or max(notes, default=0) >= len(widths):
            more = max(rest, 0) // _WIDEST_TEXT + 1
            fitted += [max(math.ceil(rest / more), 1)] * more
        return fitted, landscape

    def _fit_text(self, text: _Text, widths: Sequence[int]) -> None:
        last = len(widths) - 1 if text.to_edge else text.column
        if text.to_edge:
            style = self.style("text", text.look, True)
            if last > text.column:
                self.worksheet.merge_range(text.row, text.column, text.row, last, "", style)
            write(self.worksheet, text.row, text.column, text.text, style)
        size = {"title": 1.8, "heading": 1.2}.get(text.look, 1.0)
        scale = size if LOOKS[text.look].get("bold") else 0.95
        lines = lines_needed(text.text, (sum(widths[text.column : last + 1]) - PADDING_PIXELS + 2) / scale)
        height = min(
            lines * LINE_PIXELS * size + (7 if text.look == "header" else 3 if lines == 1 else 5), _TALLEST_ROW
        )
        if height > self._pages.heights.get(text.row, ROW_PIXELS):
            self._pages.heights[text.row] = math.ceil(height)
