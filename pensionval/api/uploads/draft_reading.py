"""A draft, read by the template's own reader. Each fault's place is a field of the form."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import field, replace
from pathlib import Path

from pensionval.api.uploads.draft import UPLOADED, Draft, Fields, columns, field_name, lists, rows
from pensionval.faults import Fault, InputError, suggestion
from pensionval.funding.carrying import HISTORY
from pensionval.language import tr
from pensionval.readers.template.blocks import Block, Row
from pensionval.readers.template.cells import Cell, is_ambiguous, number_in
from pensionval.readers.template.file import TemplateFile, open_template
from pensionval.readers.template.layout import (
    BASES_BLOCK,
    NAME,
    RATES_BLOCK,
    SETTINGS_BLOCK,
    VALUE,
    Entry,
    Kind,
    Table,
    layout,
)
from pensionval.readers.template.rates import RateSheet
from pensionval.readers.template.read import Reader, TemplateContents
from pensionval.readers.template.side_by_side import Turned
from pensionval.readers.template.words import fold
from pensionval.records import record

NEEDED = ("name", "assets")
"""What a file may leave to a default, and a valuation that starts from a payroll must state."""
BLANK = "blank_field"
"""The kind of the fault of a needed field that is not filled in yet."""

_GROUPED = re.compile(r"-?[1-9][0-9]{0,2}(?P<mark>[,. ])[0-9]{3}((?P=mark)[0-9]{3})*((?!(?P=mark))[.,][0-9]+)?")
_FIGURES = (Kind.NUMBER, Kind.WHOLE, Kind.RATE, Kind.FORMULA, Kind.ANY)


def _words(named: Entry | Table) -> str:
    return " › ".join(tr(each.label) for each in (*named.sections, named))


def place_of(key: str, number: int = 0, column: str = "") -> str:
    """Where a person finds a setting, a list, an item or an item's field."""
    if key in rows():
        return _words(rows()[key])
    item = f"{_words(lists()[key])} {number or ''}".strip()
    return f"{item} › {_words(columns(key)[column])}" if column else item


def fields_by_place(fields: Fields) -> dict[str, str]:
    """The form's name for each place that a fault may have."""
    names = {place_of(key): key for key in (*lists(), *rows())}
    for key, listed in fields.items.items():
        for number in range(1, len(listed) + 1):
            names |= {place_of(key, number, each): field_name(key, number, each) for each in ("", *columns(key))}
    return names


class _FormBlock(Block):
    def place(self, row: int, column: int | None = None) -> str:
        if self.key == SETTINGS_BLOCK:
            return place_of(self.rows[row - 1].key)
        return place_of(self.key, row if row <= len(self.rows) else 0, self.columns.get(column or 0, ""))


class _FormBases(_FormBlock, Turned):
    """The bases, which need no turning here."""


@record()
class _FormRates(RateSheet):
    """Named rates, beside which a field may name an uploaded file, as `rates.csv` or `rates.csv!column`."""

    files: Sequence[str] = field(default_factory=list)

    def table_named(self, name: str) -> dict[str, object] | None:
        by_name = {file.casefold(): file for file in self.files}
        for file, _, column in ((name, "", ""), name.rpartition("!")):
            if own := by_name.get(file.strip().casefold()):
                source = {"xtbml" if own.lower().endswith(".xml") else "file": own}
                return {**source, **({"column": column.strip()} if column.strip() else {})}
        return super().table_named(name)

    def unknown(self, name: str) -> str:
        message = tr(
            "“{name}” is not a number, a named rate, an uploaded file, or a standard table such as SOA 3400.", name=name
        )
        return message + suggestion(name, (*self.known_names, *self.files))


class _FormReader(Reader):
    """It reads typed text as Excel would have stored it, and refuses a number that could be read in two ways."""

    def _convert(self, block: Block, entry: Entry, cell: Cell, key: str, place: str) -> object | None:
        text = str(cell.value)
        if entry.kind not in _FIGURES or entry.many:
            return super()._convert(block, entry, cell, key, place)
        if is_ambiguous(text):
            message = tr("In “{text}” the mark may stand for thousands or for decimals.", text=text) + " "
            if entry.shown == "percent":
                message += tr("For a percentage, type {text}%.", text=text)
            else:
                message += tr("Type {whole} or {decimal}.", whole=re.sub("[.,]", "", text), decimal=f"{text}0")
            self.faults.append(Fault(message, place, key, kind="template_cell"))
            return None
        if entry.shown == "money" and (grouped := _GROUPED.fullmatch(text)):
            text = text.replace(grouped["mark"], "")
        number = number_in(text)
        is_worded = entry.kind is Kind.FORMULA and entry.shown != "percent" and text.endswith("%")
        value = text if number is None else text.replace(",", ".") if is_worded else number
        return super()._convert(block, entry, Cell(value), key, place)


def _blocks(draft: Draft) -> Iterator[Block]:
    texts = draft.fields.settings
    settings = [Row(at, key, {1: Cell(texts[key])} if key in texts else {}) for at, key in enumerate(rows(), 1)]
    yield _FormBlock(SETTINGS_BLOCK, draft.language, "", 0, {1: VALUE}, settings)
    for key in lists():
        keys = dict(enumerate(columns(key), 1))
        items = [
            Row(number, "", {at: Cell(item[column]) for at, column in keys.items() if column in item})
            for number, item in enumerate(draft.fields.items.get(key, ()), 1)
        ]
        yield (_FormBases if key == BASES_BLOCK else _FormBlock)(key, draft.language, "", 0, keys, items)


def template_of(draft: Draft, folder: Path) -> TemplateFile:
    """The template that a draft was opened from. It is empty if there was none."""
    with suppress(InputError):
        if draft.file:
            return open_template(folder / draft.file)
    return TemplateFile()


def contents_of(draft: Draft, folder: Path) -> TemplateContents:
    """What a valuation file would say. `folder` holds the files that the draft may name."""
    template, reader = template_of(draft, folder), _FormReader(layout())
    files = sorted(path.name for path in folder.iterdir())
    reader.rates = _FormRates(reader.places, reader.faults, sheets=template.other_sheets, files=files)
    reader.read(list(_blocks(draft)))
    blank = [key for key in ("valuation_date", *(() if draft.file else NEEDED)) if key not in draft.fields.settings]
    advice = {"assets": " " + tr("Type 0 if there is no fund.")}
    faults = [Fault(tr("Fill this in.") + advice.get(key, ""), place_of(key), key, kind=BLANK) for key in blank]
    # A rate that an example lent, and that the user has replaced, is no oversight.
    rates = draft.fields.items.get(RATES_BLOCK, ())
    lent = {fold(rate.get(NAME, "")) for rate in rates if rate in draft.fields.lent_rates}
    reader.rates.rows = {name: row for name, row in reader.rates.rows.items() if name not in lent}
    unused = (*reader.rates.unused(), *reader.rates.unread(template.rate_sheets if draft.origin == UPLOADED else ()))
    sheets = () if "members" in reader.raw or not draft.file else reader.raw.get("reading", {}).get("sheets", ())
    return TemplateContents(
        reader.raw,
        reader.places,
        tuple(dict.fromkeys((*faults, *map(_for_the_form, reader.faults)))),
        template.members_sheet or next(iter(sheets), None),
        () if reader.faults else (*unused, *doubts_about_balances(draft)),
        frozenset((*reader.unread, *blank)),
        template.renamed_members,
    )


def doubts_about_balances(draft: Draft) -> list[Fault]:
    message = tr(
        "Last year's closing balances were worked out without the valuation of the year before it, so they may be "
        "incomplete, or differ from last year's report. Add that valuation to last year's files."
    )
    return [Fault(message, kind=HISTORY)] if draft.lacks_earlier_year else []


def _for_the_form(fault: Fault) -> Fault:
    """The form has items where a sheet has rows."""
    is_nameless = fault.message in (tr("This row needs a name."), tr("This column needs a name."))
    return replace(fault, message=tr("Give this a name, or remove it.")) if is_nameless else fault
