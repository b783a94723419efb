"""Draw a template's sheets of settings. Column A is hidden, and holds the key by which each row is read."""

import math
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from pensionval.language import current, mark, tr
from pensionval.readers.template.layout import (
    ANCHOR,
    LABEL,
    PRINTED,
    SETTINGS_BLOCK,
    SHOWS,
    TITLE,
    VALUE,
    Entry,
    Kind,
    Section,
    Table,
)
from pensionval.workbook.kit.cells import write
from pensionval.workbook.kit.styles import NAVY, text_pixels
from pensionval.workbook.template.order import columns_of, is_everyday, takes_standard_table
from pensionval.workbook.template.style import TEXT, Kit, height, number_format
from pensionval.workbook.template.values import Row, shown_default

FIRST_ROW = 6
"""Where the rows of a table start on a sheet of its own, from 0."""
_SETTING_WIDTHS = (230, 250, 170, 520, 120)
_MOST_ON_A_PAGE = 30
_NOTES_WIDTH, _SHARED_WIDTH, _HELP_LINE, _WIDEST_PAGE = 140, 190, 15, 1950
_RATE = mark("Type a number, or name a sheet or a row of Rates.")
_RATE_OR_STANDARD_TABLE = mark("Type a number, or name a standard table, a sheet or a row of Rates.")


def help_for(entry: Entry) -> str:
    sentences = [tr(entry.help)] if entry.help else []
    if entry.kind is Kind.RATE and not entry.many:
        standard = takes_standard_table("", entry)
        sentences.append(tr(_RATE_OR_STANDARD_TABLE if standard else _RATE))
    if entry.many == "list":
        sentences.append(tr("Separate with semicolons."))
    if entry.kind is Kind.TOML:
        sentences.append(tr("Write it as in a TOML file."))
    return " ".join(sentences)


class Page:
    """A sheet that is written from top to bottom."""

    def __init__(self, kit: Kit, name: str, widths: Sequence[int], colour: str = NAVY) -> None:
        self.kit, self.widths, self.row = kit, list(widths), 0
        self.sheet = kit.sheet(name, colour)
        self.sheet.hide_gridlines(2)
        self.sheet.set_column(0, 0, 30, None, {"hidden": True})
        for column, width in enumerate(widths, 1):
            self.sheet.set_column_pixels(column, column, width)

    def line(self, key: str, cells: Sequence[tuple[object, Any]], pixels: int | None = None) -> None:
        """Write a row: its key, and then its cells with their styles."""
        if key:
            write(self.sheet, self.row, 0, key)
        for column, (value, style) in enumerate(cells, 1):
            write(self.sheet, self.row, column, value, style)
        pixels = pixels or height([(value, width) for (value, _), width in zip(cells, self.widths, strict=False)])
        self.sheet.set_row_pixels(self.row, pixels)
        self.row += 1

    def title(self, title: str, text: str = "", look: str = "title") -> None:
        self.line(TITLE, [(title, self.kit.style(look))], 38)
        if text:
            self.line(PRINTED, [(text, self.kit.style("note"))], 24)

    def anchor(self, block: str, keys: Sequence[str]) -> None:
        for column, key in enumerate((f"{ANCHOR}{current().value}:{block}", *keys)):
            write(self.sheet, self.row, column, key)
        self.sheet.set_row(self.row, None, None, {"hidden": True})
        self.row += 1

    def validate(self, block: str, entry: Entry, column: int, rows: int = 1) -> None:
        if rule := self.kit.validation(block, entry):
            self.sheet.data_validation(self.row, column, self.row + rows - 1, column, rule)

    def start_at(self, row: int, column: int) -> None:
        """Freeze the rows above, and open the sheet with this cell chosen."""
        self.sheet.freeze_panes(row, 2)
        self.sheet.set_selection(row, column, row, column)


def settings_sheet(kit: Kit, name: str, text: str, entries: Sequence[Entry], values: Row, colour: str = NAVY) -> None:
    page = Page(kit, name, _SETTING_WIDTHS, colour)
    page.sheet.fit_to_pages(1, int(len(entries) <= _MOST_ON_A_PAGE))
    page.title(name, text)
    headers = (tr("Setting"), tr("Value"), tr("If left blank"), tr("What it means"), tr("Notes"))
    page.line(PRINTED, [(header, kit.style("header")) for header in headers])
    page.sheet.repeat_rows(page.row - 1)
    page.anchor(SETTINGS_BLOCK, (LABEL, VALUE, PRINTED, PRINTED, PRINTED))
    page.start_at(page.row, 2)
    order = list(dict.fromkeys(((), *(entry.sections for entry in entries))))
    in_order = sorted(entries, key=lambda entry: order.index(entry.sections))
    for sections, group in groupby(in_order, lambda entry: entry.sections):
        page.line(PRINTED, [(_heading(sections) or tr("The valuation"), kit.style("heading"))], 30)
        for entry in group:
            setting_row(page, entry, values.get(entry.key))


def setting_row(page: Page, entry: Entry, value: object) -> None:
    style, format = page.kit.style, number_format(entry)
    page.validate(SETTINGS_BLOCK, entry, 2)
    cells = [
        (tr(entry.label), style("required label" if entry.required else "label")),
        (value, style("required" if entry.required else "input", format)),
        (tr("Required") if entry.required else shown_default(entry), style("quiet", format)),
        (help_for(entry), style("quiet")),
        (None, style("label", TEXT)),
    ]
    page.line(entry.key, cells)


def table_sheet(kit: Kit, name: str, table: Table, rows: Sequence[Row]) -> None:
    columns = columns_of(table)
    page = Page(kit, name, [*(_width(entry, rows) for entry in columns), _NOTES_WIDTH])
    for column, entry in enumerate(columns, 1):
        page.sheet.set_column_pixels(column, column, page.widths[column - 1], kit.style("plain", number_format(entry)))
    page.title(name, tr(table.help))
    page.sheet.repeat_rows(page.row)
    page.sheet.repeat_columns(1)
    page.sheet.fit_to_pages(math.ceil(sum(page.widths) / _WIDEST_PAGE), 0)
    page.start_at(FIRST_ROW, 1)
    _table(page, table, rows, spare=max(15 - len(rows), 6), checked=len(rows) + 200)


def shared_sheet(kit: Kit, name: str, tables: Sequence[Table], rows: Mapping[str, list[Row]], colour: str) -> None:
    """Draw a sheet of several tables, one under another."""
    count = max((len(table.names) + len(table.columns) for table in tables), default=0) + 1
    page = Page(kit, name, [_SHARED_WIDTH] * count, colour)
    page.title(name, tr("Most valuations leave these empty. For more rows, insert whole rows inside a table."))
    page.sheet.set_selection(0, 1, 0, 1)
    page.sheet.fit_to_pages(math.ceil(sum(page.widths) / _WIDEST_PAGE), 0)
    for table in tables:
        page.title(_heading((*table.sections, Section(table.label, ""))), tr(table.help), "heading")
        filled = rows.get(table.key, [])
        _table(page, table, filled, spare=3, checked=len(filled) + 3)


def _heading(sections: Sequence[Section]) -> str:
    return " › ".join(tr(section.label) for section in sections)


def _width(entry: Entry, rows: Sequence[Row]) -> int:
    texts = [str(row.get(entry.key, "")) for row in rows]
    help = help_for(entry)
    words = [*tr(entry.label).split(), *help.split(), str(shown_default(entry))]
    if entry.kind is Kind.FORMULA and entry.required:
        least = 300 if entry.path else 480
    else:
        least = 170 if entry.required or entry.key in ("when", "parameters") else 105
    needed = max(map(text_pixels, (*texts, *words))) + 20
    return max(least, min(needed, 320), min(len(help) * 3 // 2, 190))


def _table(page: Page, table: Table, rows: Sequence[Row], *, spare: int, checked: int) -> None:
    style, columns = page.kit.style, columns_of(table)
    headers = [
        (tr(entry.label), style("header" if is_everyday(entry, table) else "advanced header")) for entry in columns
    ]
    page.line(PRINTED, [*headers, (tr("Notes"), style("advanced header"))])
    helps = [*map(help_for, columns), tr("For your own use.")]
    narrowed = [(text, round(width * 1.1)) for text, width in zip(helps, page.widths, strict=False)]
    page.line(PRINTED, [(text, style("help")) for text in helps], height(narrowed, _HELP_LINE))
    blanks = [_when_blank(entry, table) for entry in columns]
    page.line(SHOWS + blanks[0] if blanks[0] else PRINTED, [(text, style("default")) for text in (*blanks, "")])
    page.anchor(table.key, (*(entry.key for entry in columns), PRINTED))
    for column, entry in enumerate(columns, 1):
        page.validate(table.key, entry, column, checked)
    styles = [style("input", format) for format in (*map(number_format, columns), TEXT)]
    for row in rows:
        page.line("", list(zip((*(row.get(entry.key) for entry in columns), None), styles, strict=True)))
    blank, pixels = [(None, each) for each in styles], height([])
    for _ in range(spare):
        page.line("", blank, pixels)


def _when_blank(entry: Entry, table: Table) -> str:
    if sum(column.path == entry.path for column in table.columns) > 1 and entry not in table.names:
        return tr("One of the two")
    if entry.required:
        return tr("Required")
    default = shown_default(entry)
    if isinstance(default, float):
        default = f"{default * 100:g}%" if entry.shown == "percent" else f"{default:g}"
    return "" if default is None else tr("Blank: {default}", default=default)
