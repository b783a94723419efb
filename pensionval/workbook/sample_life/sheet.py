"""Lay a calculation out: labels in column A, single values and totals in B, and then a column for each year."""

import math
from itertools import groupby
from typing import Any

from xlsxwriter.utility import quote_sheetname, xl_range_abs

from pensionval.language import tr
from pensionval.workbook.kit.book import Book, Sheet
from pensionval.workbook.kit.cells import sheet_name, write
from pensionval.workbook.kit.pages import set_footer
from pensionval.workbook.kit.styles import GREY, LINE_PIXELS, PADDING_PIXELS, ROW_PIXELS, lines_needed, number_pixels
from pensionval.workbook.sample_life.calculation import Calculation
from pensionval.workbook.sample_life.model import FIRST_YEAR_COLUMN, FIXED, Entry, Line, Part, Section

_LABEL_PIXELS, _NARROWEST, _HEADING_PIXELS, _TALLEST_ROW = 420, 80, 36, 545
_TEXT_COLUMNS = 9
_PRINT_SCALE = 60
_PAGE_PIXELS = 620 * 100 / _PRINT_SCALE
NO_DIFFERENCE = '[>=0.005]#,##0.00;[<=-0.005]-#,##0.00;"–"'


class TraceSheet(Sheet):
    """The years run across under one frozen header, so the house layout, which goes down one page, is not used."""

    def __init__(self, book: Book, name: str, title: str, calculation: Calculation, shows_keys: bool = True) -> None:
        worksheet = book.workbook.add_worksheet(sheet_name(name, book.workbook.sheetnames))
        super().__init__(worksheet, book.style, {}, True, False)
        book.sheets.append(self)
        self._model = model = calculation.model
        self._widest, self._shows_keys = _NARROWEST, shows_keys
        self._edge = model.beside(_TEXT_COLUMNS)
        self._spans: list[tuple[Part, int, int]] = []
        """For each section: its part, its last row and its last column."""
        filled = (one for one in model.sections.values() if one.lines)
        header, *sections = sorted(filled, key=lambda one: (one.part, one.rank))

        write(worksheet, 0, 0, title, self.style("text", "title"))
        self._pages.heights[0] = _HEADING_PIXELS
        self.row = 1
        self._place(header.lines)
        self._frozen = self.row
        self.space(8)
        self._paragraph(book.subtitle, "subtitle")
        for note in _notes(model.first < 0):
            self._paragraph(note, "note")
        for omission in dict.fromkeys(model.omissions):
            self._paragraph(omission, "alarm")
        if not (calculation.agrees or model.omissions):
            self._paragraph(
                tr("This sheet does not reproduce the engine's figures. The report uses the engine's."), "alarm"
            )
        for section in sections:
            self._section(section)
        for section in (header, *sections):
            for line in section.lines:
                self._write(line, section)

    def finish(self, workbook: Any, places: Any, footer: str) -> None:
        sheet, model = self.worksheet, self._model
        today, last = model.column(0), max(model.column(model.last), self._edge)
        sheet.set_column_pixels(0, 0, _LABEL_PIXELS)
        sheet.set_column_pixels(1, last, self._widest)
        if model.first < 0:
            sheet.set_column_pixels(FIRST_YEAR_COLUMN, today - 1, self._widest, None, {"level": 1, "hidden": True})
            sheet.set_column_pixels(today, today, self._widest, None, {"collapsed": True})
        sheet.set_default_row(ROW_PIXELS * 0.75)
        for row, height in self._pages.heights.items():
            sheet.set_row_pixels(row, height)
        sheet.freeze_panes(self._frozen, FIRST_YEAR_COLUMN, self._frozen, today)
        sheet.hide_gridlines(2)
        sheet.set_zoom(90)
        faint = workbook.add_format({"font_color": GREY, "italic": True})
        sheet.conditional_format(self._frozen, 1, self.row, last, {"type": "errors", "format": faint})
        everywhere = "A1:XFD1048576"
        sheet.ignore_errors(dict.fromkeys(("number_stored_as_text", "formula_differs", "formula_range"), everywhere))

        sheet.set_paper(9)
        sheet.set_landscape()
        sheet.set_margins(0.5, 0.5, 0.6, 0.75)
        sheet.set_print_scale(_PRINT_SCALE)
        sheet.repeat_rows(0, self._frozen - 1)
        sheet.repeat_columns(0, 1)
        areas, breaks = self._areas_and_breaks()
        sheet.set_h_pagebreaks(breaks[:1000])
        # XlsxWriter's print_area takes only one range.
        ranges = ",".join(f"{quote_sheetname(self.name)}!{area}" for area in areas)
        workbook.defined_names.append(["_xlnm.Print_Area", sheet.index, ranges, False])
        set_footer(self.worksheet, footer)

    def _areas_and_breaks(self) -> tuple[list[str], list[int]]:
        """The single values and the working years are printed each to its own width, and the mortality not at all.

        Gives those areas, and the rows that start a page so that no section is split without need.
        """
        areas: dict[int, tuple[int, int, int]] = {}
        breaks, top, used = [], 0, 0.0
        header = self._pages.pixels(0, self._frozen - 1)
        for part, bottom, right in self._spans:
            if part >= Part.SURVIVAL:
                break
            kind = int(part >= Part.RATES)
            height = self._pages.pixels(top, bottom)
            if top and (kind not in areas or used + height > _PAGE_PIXELS):
                breaks.append(top)
                used = header
            used += height
            first, _, widest = areas.get(kind, (top, 0, self._edge))
            areas[kind], top = (first, bottom, max(widest, right)), bottom + 1
        return [xl_range_abs(first, 0, bottom, right) for first, bottom, right in areas.values()], breaks

    def _paragraph(self, text: str, look: str) -> None:
        style = self.style("text", look, True)
        self.worksheet.merge_range(self.row, 0, self.row, self._edge, "", style)
        write(self.worksheet, self.row, 0, text, style)
        self._fit(self.row, text, _LABEL_PIXELS + _TEXT_COLUMNS * _NARROWEST)
        self.row += 1

    def _fit(self, row: int, text: str, pixels: int) -> None:
        if (lines := lines_needed(text, pixels - PADDING_PIXELS)) > 1:
            self._pages.heights[row] = min(lines * LINE_PIXELS + 4, _TALLEST_ROW)

    def _place(self, lines: list[Line]) -> None:
        for line in lines:
            line.row = self.row
            self.row += 1

    def _section(self, section: Section) -> None:
        write(self.worksheet, self.row, 0, section.title, self.style("text", "heading"))
        self._pages.heights[self.row] = _HEADING_PIXELS
        self.row += 1
        if section.note:
            write(self.worksheet, self.row, 0, section.note, self.style("text", "note"))
            self.row += 1
        if section.headers:
            for place, header in enumerate(("", *section.headers)):
                column = place and self._model.beside(place)
                write(self.worksheet, self.row, column, header, self.style("general", "header"))
            self.row += 1
        self._place(section.lines)
        self._spans.append((section.part, self.row - 1, max(max(line.entries, default=0) for line in section.lines)))

    def _write(self, line: Line, section: Section) -> None:
        sheet, row, values = self.worksheet, line.row, line.values.tolist()
        look = "header" if section.part is Part.HEADER else line.look
        write(sheet, row, 0, line.label, self.style("text", look, True))
        self._fit(row, line.label, _LABEL_PIXELS)
        if 1 not in line.entries and line.entries:
            write(sheet, row, 1, None, self.style("general", look))
        if line.note and (self._shows_keys or not line.entries):
            write(
                sheet, row, self._model.beside(2 if line.entries else 1), f"  {line.note}", self.style("text", "note")
            )
        numbers = list(filter(math.isfinite, values))
        largest = max(map(abs, numbers), default=0.0)
        format = _format(line, numbers, largest)
        for entry, run in groupby(line.entries, line.entries.__getitem__):
            columns, style = list(run), self._style_of(entry, section, format, look)
            shown, lacking = list(map(values.__getitem__, columns)), None if entry.formula is None else "#N/A"
            if line.format == "text":
                shown = [self._model.texts.get(value, lacking) for value in shown]
            elif not math.isfinite(sum(shown)):
                shown = [value if math.isfinite(value) else lacking for value in shown]
            if entry.formula is None:
                for column, value in zip(columns, shown, strict=True):
                    write(sheet, row, column, value if entry.text is None else entry.text, style)
            else:
                sheet.write_across(row, columns, self._model.formulas(entry.formula, columns), style, shown)
        if format != "date" and largest >= 1000:
            self._widest = max(self._widest, min(number_pixels(-largest, format) + PADDING_PIXELS // 2, 200))

    def _style_of(self, entry: Entry, section: Section, format: str, look: str) -> Any:
        """`format` and `look` are those of the entry's line."""
        if entry.look == FIXED and section.part is Part.RESULTS and entry.formula:
            format = NO_DIFFERENCE
        elif entry.look == FIXED and section.part in (Part.TABLES, Part.RATES):
            format = "general"
        return self.style(format, look if entry.look == "body" else entry.look)


def _format(line: Line, numbers: list[float], largest: float) -> str:
    """A line's number format, from its finite numbers and the largest of their sizes."""
    if line.format != "auto":
        # Excel takes a formula that is edited in a cell of the text format for text.
        return "general" if line.format == "text" else line.format
    if largest < 10_000 and all(number * 2 % 1 == 0 for number in numbers):
        return "general"
    return "cents" if largest >= 1000 else "factor" if largest >= 10 else "probability"


def _notes(has_past: bool) -> list[str]:
    inputs = tr(
        "Blue cells are inputs: change one, and the sheet follows. Every black figure is a formula. The years run to "
        "the right, and year 0 starts at the valuation date."
    )
    past = tr("The years before it are folded away: press + above the columns to show them.")
    return [
        f"{inputs} {past}" if has_past else inputs,
        tr(
            "Do not change grey values: age, sex, whole years of service and the like picked the table rows, which do "
            "not follow them. Nor do the group methods' rates follow a change, as they are the whole plan's. A later "
            "or fractional retirement age, or service that rounds to another year, turns the results to #N/A."
        ),
        tr(
            "“none” is a rate that the table lacks, and #N/A a formula with no value. Neither matters in a year that "
            "does not use it. For annuities, a lacking rate of mortality counts as 0."
        ),
    ]
