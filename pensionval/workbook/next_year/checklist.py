"""The sheet that lists what is to be filled in and reviewed, and what was done."""

from collections.abc import Sequence
from dataclasses import field
from datetime import date
from typing import Any, NamedTuple

from openpyxl.formatting.formatting import ConditionalFormattingList
from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import quote_sheetname
from openpyxl.worksheet.hyperlink import Hyperlink

from pensionval.faults import Fault
from pensionval.language import mark, tr
from pensionval.readers.template import last_year
from pensionval.readers.template.layout import PRINTED, VALUE
from pensionval.readers.template.words import TO_FILL, word
from pensionval.records import record
from pensionval.workbook.kit.styles import PALETTE
from pensionval.workbook.next_year.drawing import Page
from pensionval.workbook.next_year.template import Template
from pensionval.workbook.template.style import DATE

_WIDTHS = (170, 330, 190, 470)
_ORANGE = "FFFFC061"
_TOTALS = {"@lives": mark("Members"), "@amounts": mark("Total pay and pensions")}


class Item(NamedTuple):
    cell: Any
    """openpyxl's cell, or None for something that has none."""
    label: str
    note: str = ""
    key: str = ""
    before: object = None
    """What the cell held."""
    format: str = "General"

    @property
    def place(self) -> str:
        return "" if self.cell is None else f"{self.cell.parent.title}!{self.cell.coordinate}"

    def fault(self, kind: str) -> Fault:
        return Fault(f"{self.label}. {self.note}".strip(), self.place, self.key, kind=kind)


@record()
class Checklist:
    to_fill: list[Item] = field(default_factory=list)
    to_review: list[Item] = field(default_factory=list)
    cleared: list[Item] = field(default_factory=list)
    carried: list[Item] = field(default_factory=list)


def write_checklist(
    template: Template, checklist: Checklist, day: date, source: str, totals: dict[str, float], notes: Sequence[Fault]
) -> Any:
    """Write the sheet, as the one at which the workbook opens. `totals` are those of last year's members."""
    book = template.book
    page = Page(book, tr("To do"), _WIDTHS, PALETTE[7], position=0)
    page.across(tr("To do for the valuation at {date}", date=day), "title", starts_block=True)
    text = tr(
        "This workbook was made from {file}. Keep that file as it is, and give it as --prior. A cell to fill is orange "
        "until you fill it. Keep this sheet too: the valuation uses it to notice last year's members and assets.",
        file=source,
    )
    page.across(text)
    for note in notes:
        page.across(note.message, "warning")
    page.headers([tr("Where"), tr("Setting"), tr("Last year"), tr("Notes")])
    page.anchor(template.language, last_year.BLOCK, (PRINTED, PRINTED, VALUE, PRINTED))
    sections = {
        tr("To fill in"): checklist.to_fill,
        tr("Kept, to review"): checklist.to_review,
        tr("Cleared: enter this year's, if there are any"): checklist.cleared,
        tr("Moved on and carried in"): checklist.carried,
    }
    for heading, items in sections.items():
        if items:
            page.across(heading, "heading")
        for item in items:
            # A typed figure may well repeat last year's. The assets do not, and a formula may have been forgotten.
            is_watched = items is checklist.to_fill and (item.key == "assets" or item.cell.data_type == "f")
            _line(page, item, item.key if is_watched and item.key else PRINTED)
    page.across(tr("Last year's members"), "heading")
    for key, total in totals.items():
        _line(page, Item(None, tr(_TOTALS[key]), before=total, format="#,##0"), key)
    for sheet in book.worksheets:
        sheet.sheet_view.tabSelected = sheet is page.sheet
    book.active, book.views[0].firstSheet = 0, 0
    _mark(template, checklist.to_fill)
    return page.sheet


def _line(page: Page, item: Item, key: str) -> None:
    format = DATE if isinstance(item.before, date) else item.format
    cells = [(item.place, "link"), (item.label, "body"), (item.before, "body"), (item.note, "quiet")]
    link, *_ = page.line(key, [(None if value == "" else value, look, format) for value, look in cells])
    if item.cell is not None:
        location = f"{quote_sheetname(item.cell.parent.title)}!{item.cell.coordinate}"
        link.hyperlink = Hyperlink(link.coordinate, location=location)


def _mark(template: Template, items: Sequence[Item]) -> None:
    """Colour each cell for as long as it is as it was left, in place of last year's marks."""
    for sheet in template.book.worksheets:
        formats, sheet.conditional_formatting = sheet.conditional_formatting, ConditionalFormattingList()
        for area in formats:
            for rule in (rule for rule in area.rules if not _is_a_mark(rule)):
                sheet.conditional_formatting.add(str(area.sqref), rule)
    fill, waiting = PatternFill("solid", bgColor=_ORANGE), word(TO_FILL, template.language)
    for cell in (item.cell for item in items if item.cell is not None and item.cell.data_type != "f"):
        test = f'{cell.coordinate}="{waiting if cell.value else ""}"'
        rule = FormulaRule(formula=[test], fill=fill, font=Font(bold=True))
        cell.parent.conditional_formatting.add(cell.coordinate, rule)


def _is_a_mark(rule: Any) -> bool:
    colour = getattr(rule.dxf and rule.dxf.fill, "bgColor", None)
    return colour is not None and colour.rgb == _ORANGE
