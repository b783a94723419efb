"""How a template's cells look, and what they accept."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from xlsxwriter.utility import quote_sheetname, xl_range_abs

from pensionval.language import current, tr
from pensionval.readers.template.layout import Entry, Kind
from pensionval.readers.template.words import sheet_title, word
from pensionval.workbook.kit.cells import clean, write
from pensionval.workbook.kit.styles import FONT, GREY, LINE_PIXELS, LOOKS, NAVY, RULE, TINT, lines_needed
from pensionval.workbook.template.order import takes_standard_table

TEXT, DATE, MONEY, PERCENT = "@", "yyyy-mm-dd", "#,##0.00", "0.00####%"
_LONGEST_INLINE_LIST = 255
_BOX = {"border": 1, "border_color": RULE, "text_wrap": True}
_LOOKS: dict[str, dict[str, Any]] = LOOKS | {
    "input": LOOKS["input"] | _BOX,
    "required": LOOKS["input"] | _BOX | {"bg_color": "#FFEDB3"},
    "label": LOOKS["body"] | {"text_wrap": True},
    "required label": LOOKS["body"] | {"text_wrap": True, "bold": True},
    "quiet": LOOKS["quiet"] | {"text_wrap": True},
    "advanced header": LOOKS["header"] | {"bg_color": GREY},
    "help": _BOX | {"font_size": 9, "font_color": GREY, "bg_color": TINT, "valign": "top"},
    "default": _BOX | {"font_size": 9, "font_color": NAVY, "bg_color": TINT, "italic": True},
    "code": LOOKS["body"] | {"text_wrap": True, "font_color": NAVY, "bg_color": TINT},
    "paragraph": {"text_wrap": True, "valign": "top"},
    "link": LOOKS["body"] | {"font_color": NAVY, "bold": True, "underline": 1},
}


def number_format(entry: Entry) -> str:
    if entry.many or entry.kind in (Kind.TEXT, Kind.FORMULA, Kind.TOML):
        return TEXT
    if entry.kind is Kind.DATE:
        return DATE
    if entry.kind in (Kind.NUMBER, Kind.RATE):
        return {"percent": PERCENT, "money": MONEY}.get(entry.shown, "General")
    return "General"


def height(texts: Sequence[tuple[object, int]], line: int = LINE_PIXELS) -> int:
    """The pixels that a row needs for texts in columns of the given widths."""
    lines = max([lines_needed(text, width - 8) for text, width in texts if isinstance(text, str)], default=1)
    return min(lines * line + 5, 540)


def date_rule() -> dict[str, Any]:
    message = tr("Type a date, such as 2025-12-31.")
    return {"validate": "date", "criteria": ">=", "value": date(1900, 3, 1), "error_message": message}


class Kit:
    """A workbook's formats and drop-down lists."""

    def __init__(self, workbook: Any, title: str) -> None:
        self.workbook, self.title = workbook, title
        self.offers: dict[tuple[str, str], object] = {}
        """By block and key, the names that a cell offers without insisting on them."""
        self.rate_names: object = None
        self.rate_and_standard_names: object = None
        self._styles: dict[tuple[str, str, str], Any] = {}
        self._lists: list[tuple[Any, ...]] = []

    def style(self, look: str, format: str = "General", align: str = "left") -> Any:
        if (key := (look, format, align)) not in self._styles:
            indent = int(align != "center" and look not in ("title", "heading", "note", "paragraph"))
            placing = {"num_format": format, "align": align, "indent": indent}
            self._styles[key] = self.workbook.add_format(FONT | placing | _LOOKS[look])
        return self._styles[key]

    def sheet(self, name: str, colour: str, *, landscape: bool = True) -> Any:
        sheet = self.workbook.add_worksheet(name)
        sheet.set_tab_color(colour)
        sheet.set_paper(9)
        if landscape:
            sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_margins(0.5, 0.5, 0.6, 0.75)
        title = " ".join(clean(self.title).split())[:80].replace("&", "&&")
        sheet.set_footer(f"&L&8 {title}&C&8 &A&R&8 &P / &N")
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        return sheet

    def listed(self, items: Sequence[Any]) -> object:
        """The source of a drop-down list: its words, or a range of a hidden sheet if Excel cannot take them so."""
        is_plain = all(isinstance(item, str) and not set(item) & set(',;"=') for item in items)
        if is_plain and len(",".join(items)) <= _LONGEST_INLINE_LIST:
            return list(items)
        if tuple(items) not in self._lists:
            self._lists.append(tuple(items))
        column = self._lists.index(tuple(items))
        return (
            f"={quote_sheetname(sheet_title('choices', current()))}!{xl_range_abs(0, column, len(items) - 1, column)}"
        )

    def finish(self) -> None:
        sheet = self.workbook.add_worksheet(sheet_title("choices", current()))
        sheet.hide()
        for column, items in enumerate(self._lists):
            for row, item in enumerate(items):
                write(sheet, row, column, item)

    def validation(self, block: str, entry: Entry) -> dict[str, Any] | None:
        rates = self.rate_and_standard_names if takes_standard_table(block, entry) else self.rate_names
        offer = rates if entry.kind is Kind.RATE else self.offers.get((block, entry.key))
        if offer is not None:
            return {"validate": "list", "source": offer, "show_error": False}
        if entry.many:
            return None
        if entry.kind in (Kind.CHOICE, Kind.SWITCH):
            words = [word(str(choice), current()) for choice in entry.choices or ("yes", "no")]
            return {"validate": "list", "source": self.listed(words), "error_message": tr("Pick one from the list.")}
        if entry.kind is Kind.DATE:
            return date_rule()
        if entry.kind in (Kind.NUMBER, Kind.WHOLE) and entry.least is not None and entry.most is not None:
            return {
                "validate": "decimal" if entry.kind is Kind.NUMBER else "integer",
                "criteria": "between",
                "minimum": entry.least,
                "maximum": entry.most,
                "error_message": tr("Type a number from {least} to {most}.", least=entry.least, most=entry.most),
            }
        return None
