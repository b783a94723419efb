"""A draft: the text of every field of the page's form, valid or not. Its fields are the cells of a template."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import asdict, field
from datetime import date
from decimal import Decimal
from functools import cache
from pathlib import Path

from pensionval.faults import InputError
from pensionval.language import Language, current
from pensionval.plan.schema.valuation import Valuation
from pensionval.readers.template.cells import Cell, Unreadable, is_ambiguous, read_cell
from pensionval.readers.template.file import open_template
from pensionval.readers.template.layout import BASES_BLOCK, PRINTED, SETTINGS_BLOCK, VALUE, Entry, Kind, Table, layout
from pensionval.readers.template.read import read_template
from pensionval.readers.template.side_by_side import Turned
from pensionval.readers.template.strays import unmerged
from pensionval.records import record
from pensionval.workbook.template.order import columns_of
from pensionval.workbook.template.values import values_of

Texts = dict[str, str]
"""The filled fields of the settings, or of one item of a list, by their keys."""

UPLOADED, LAST_YEARS = "@uploaded", "@last_year"
"""The origins of a plan that is not an example."""
MOST_ITEMS = 2_000
"""In one list."""

_ITEM_FIELD = re.compile(r"([^/]+)/([0-9]{1,4})/([^/]*)")


@cache
def rows() -> dict[str, Entry]:
    """The settings of one value each, by key."""
    return {entry.key: entry for entry in layout().rows if entry.key != "format"}


@cache
def lists() -> dict[str, Table]:
    """The lists and dictionaries of the settings, with the named rates, by key."""
    return {table.key: table for table in (*layout().tables, layout().rates)}


@cache
def columns(key: str) -> dict[str, Entry]:
    """The fields of each item of a list, by key."""
    return {entry.key: entry for entry in columns_of(lists()[key])}


def field_name(key: str, number: int, column: str = "") -> str:
    """The form's name for a field of a list's item, which counts from 1; or for the item itself."""
    return f"{key}/{number}/{column}"


@record()
class Fields:
    settings: Texts = field(default_factory=dict)
    items: dict[str, list[Texts]] = field(default_factory=dict)
    language: str = field(default_factory=current)
    """That of its built-in names, such as lump_sum."""
    lent_rates: list[Texts] = field(default_factory=list)
    """The named rates as an example gave them."""
    for_everyone: list[str] = field(default_factory=list)
    """The columns that this plan reads and the members lack, whose defaults go with the plan."""

    @classmethod
    def of(cls, valuation: Valuation) -> "Fields":
        values = values_of(valuation, layout())
        items = {key: [_texts(item, columns(key)) for item in listed] for key, listed in values.tables.items()}
        return cls(_texts(values.settings, rows()), items)

    @classmethod
    def of_template(cls, path: Path) -> "Fields":
        """A template's cells as they stand, with their faults. One whose layout is damaged is refused."""
        if damage := [fault for fault in read_template(path).faults if fault.kind == "template_layout"]:
            raise InputError(damage)
        fields = cls()
        for block in open_template(path).blocks:
            fields.language = block.language
            block = unmerged(block, is_table=block.key not in (SETTINGS_BLOCK, BASES_BLOCK))[0]
            block = Turned.of(block) if block.key == BASES_BLOCK else block
            for row in (row for row in block.rows if not row.key.startswith(PRINTED)):
                cells = {block.columns.get(at, ""): cell for at, cell in row.cells.items()}
                if block.key == SETTINGS_BLOCK:
                    fields.settings |= _texts({row.key: cells.get(VALUE)}, rows())
                elif block.key in lists() and (item := _texts(cells, columns(block.key))):
                    fields.items.setdefault(block.key, []).append(item)
        return fields

    def type_in(self, posted: Mapping[str, str], shown_lists: list[str]) -> None:
        """Take what a page sent. It holds the whole of each list that it showed, so an old page is still safe."""
        items: dict[str, dict[int, Texts]] = {key: {} for key in shown_lists if key in lists()}
        for name, text in posted.items():
            text = text.replace("\r\n", "\n").strip()
            if name in rows():
                self.settings[name] = text
            elif (found := _ITEM_FIELD.fullmatch(name)) and found[1] in items and found[3] in columns(found[1]):
                items[found[1]].setdefault(int(found[2]), {}).update({found[3]: text} if text else {})
        self.settings = {key: text for key, text in self.settings.items() if text}
        self.items |= {key: [found[number] for number in sorted(found)] for key, found in items.items()}

    def add(self, key: str, item: Texts | None = None) -> str:
        """Add an item to a list, and return its name."""
        if key not in lists() or len(listed := self.items.setdefault(key, [])) >= MOST_ITEMS:
            return ""
        listed.append(item or {})
        return field_name(key, len(listed))

    def remove(self, name: str) -> str:
        """Remove an item by its name, and return its list's key."""
        found = _ITEM_FIELD.fullmatch(name)
        if not found or not 1 <= int(found[2]) <= len(self.items.get(found[1], ())):
            return ""
        del self.items[found[1]][int(found[2]) - 1]
        return found[1]

    def filled(self) -> Iterator[tuple[Entry, str]]:
        yield from ((rows()[key], text) for key, text in self.settings.items())
        for key, listed in self.items.items():
            yield from ((columns(key)[column], text) for item in listed for column, text in item.items())


@record()
class Draft:
    fields: Fields = field(default_factory=Fields)
    file: str = ""
    """The uploaded valuation that it was opened from, whose sheets still hold members and tables."""
    origin: str = ""
    """Where its plan came from: an example's name, `UPLOADED` or `LAST_YEARS`. Empty until one is chosen."""
    set_aside: dict[str, Fields] = field(default_factory=dict)
    """The plans that were chosen earlier, as they were left, by origin."""
    lent: list[str] = field(default_factory=list)
    """The files that were copied in with a plan, and that the user did not upload for this year."""
    carried: dict[str, str | list[Texts]] = field(default_factory=dict)
    """The fields and lists of the balances on which last year closed, as they were filled in."""
    carried_from: str = ""
    """A digest of the files and answers that gave them."""
    lacks_earlier_year: bool = False
    """Whether they were worked out without the valuation that last year's follows on from."""

    @classmethod
    def kept_for(cls, folder: Path) -> "Draft | None":
        """The draft of a year's folder, if it has one."""
        if not _path(folder).exists():
            return None
        kept = json.loads(_path(folder).read_text(encoding="utf-8"))
        set_aside = {origin: Fields(**each) for origin, each in kept["set_aside"].items()}
        return cls(**kept | {"fields": Fields(**kept["fields"]), "set_aside": set_aside})

    def keep_for(self, folder: Path) -> None:
        whole = _path(folder).with_suffix(".new")
        whole.write_text(json.dumps(asdict(self)), encoding="utf-8")
        whole.replace(_path(folder))

    @property
    def language(self) -> Language:
        return Language(self.fields.language)


def _path(folder: Path) -> Path:
    """It lies beside the folder, where no uploaded file can take its place and no valuation can name it."""
    return folder.with_name(f"{folder.name}-draft.json")


def _texts(values: Mapping[str, object], entries: Mapping[str, Entry]) -> Texts:
    given = ((key, value) for key, value in values.items() if key in entries and value is not None)
    return {key: text for key, value in given if (text := text_of(value, entries[key]))}


def text_of(value: object, entry: Entry) -> str:
    """A cell's value as it would be typed. A choice is its own name, whatever the language."""
    is_typed = isinstance(value, Cell)
    if isinstance(value, Cell):
        value = value.error or ("#VALUE!" if value.value is None else value.value)
    if entry.kind in (Kind.CHOICE, Kind.SWITCH):
        try:
            read = read_cell(Cell(value), entry, Language.EN)
        except Unreadable:
            return str(value)
        value = ("yes" if read else "no") if isinstance(read, bool) else read
        return "; ".join(map(str, value)) if isinstance(value, list) else str(value)
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, date):
        return value.isoformat()[:10]
    if isinstance(value, int | float):
        percent = (entry.shown == "percent" or entry.key == "rates") and not entry.many and abs(value) <= 1
        number = Decimal(repr(value)).scaleb(2 if percent else 0).normalize()
        value, is_typed = f"{number:f}{'%' if percent else ''}", False
    is_figure = entry.kind is Kind.FORMULA or (not is_typed and entry.kind is not Kind.TEXT)
    return f"{value}0" if is_figure and is_ambiguous(str(value)) and "." in str(value) else str(value)
