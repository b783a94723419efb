"""Read a template workbook into what a TOML file would say."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import field
from pathlib import Path
from typing import Any

from pensionval.faults import Fault, InputError, suggestion
from pensionval.language import Language, catalogue, tr
from pensionval.plan.causes import IN_SERVICE
from pensionval.plan.rates.standard import is_called
from pensionval.plan.schema.provisions import LUMP_SUM, Form
from pensionval.readers.template import last_year, strays
from pensionval.readers.template.blocks import Block, Row
from pensionval.readers.template.cells import Cell, RateName, Unreadable, number_in, read_cell
from pensionval.readers.template.file import open_template
from pensionval.readers.template.layout import (
    BASES_BLOCK,
    LABEL,
    PRINTED,
    SETTINGS_BLOCK,
    VALUE,
    Entry,
    Kind,
    Layout,
    Table,
    layout,
)
from pensionval.readers.template.rates import RateRow, RateSheet
from pensionval.readers.template.side_by_side import Turned
from pensionval.readers.template.words import BUILT_IN, SHEETS, fold, sheet_title
from pensionval.records import record

FORMAT = 1

_MAY_BE_THE_USERS = {"members", "choices", "bases", "formulas", "standard_tables"}
"""Sheets that need no block. The first templates had no sheet of bases, so a user may have taken its name."""


@record(frozen=True)
class TemplateContents:
    raw: dict[str, Any]
    """As `tomllib` would give it, and not yet validated. A table in this workbook has a `sheet` and no `file`."""
    places: dict[str, str]
    """Where each key is, such as `Benefits!E7`: blank cells, and whole rows of tables, too."""
    faults: tuple[Fault, ...]
    members_sheet: str | None
    """None if it has no member rows, unless `reading.sheets` names other sheets of this workbook."""
    warnings: tuple[Fault, ...] = ()
    unread: frozenset[str] = frozenset()
    """Keys that are missing from `raw` because of one of `faults`."""
    renamed_members: str | None = None
    """A sheet that seems to be the members' sheet under another name."""
    last_year: Mapping[str, float] = field(default_factory=dict)
    """In a workbook that was made from last year's: the figures that were to be replaced."""


def read_template(path: Path) -> TemplateContents:
    """A template's contents and faults. Only a file that is no template, or of an unknown format, is refused here."""
    file = open_template(path)
    reader = Reader(layout())
    reader.rates.sheets = file.other_sheets
    reader.read([block for block in file.blocks if block.key != last_year.BLOCK])
    reader.check_format(path.name)
    reader.check_sheets(file.other_sheets, file.blocks)
    named = () if "members" in reader.raw else reader.raw.get("reading", {}).get("sheets", ())
    return TemplateContents(
        reader.raw,
        reader.places,
        tuple(dict.fromkeys((*file.faults, *reader.faults))),
        file.members_sheet or next(iter(named), None),
        () if reader.faults else (*reader.questions, *reader.rates.unused(), *reader.rates.unread(file.rate_sheets)),
        frozenset(reader.unread),
        file.renamed_members,
        next((last_year.figures_in(block) for block in file.blocks if block.key == last_year.BLOCK), {}),
    )


def _spell_built_in_names(raw: dict[str, Any]) -> None:
    """Read `lump sum` and the like as the built-in names, unless the user has a form or a cause so called."""
    plan = raw.get("plan", {})
    forms = {fold(name) for name in plan.get("forms", ())}
    causes = {fold(each.get("cause", "")) for each in raw.get("assumptions", {}).get("decrements", ())}
    for item in (*plan.get("benefits", ()), *plan.get("tranches", ())):
        if fold(item.get("form", "")) in {fold(LUMP_SUM)} - forms:
            item["form"] = LUMP_SUM
        if "on" in item:
            item["on"] = [IN_SERVICE if fold(name) in {fold(IN_SERVICE)} - causes else name for name in item["on"]]
    for kind in {"financial_assumptions", "demographic_assumptions"} & plan.keys():
        plan[kind] = [_term_key(name, forms) for name in plan[kind]]


def _term_key(name: str, forms: set[str]) -> str:
    """A form's term that is named by its label, as in `vitalicia.incremento`, with its key instead."""
    form, _, term = name.rpartition(".")
    if fold(form) not in forms or term in Form.model_fields:
        return name
    return next(
        (f"{form}.{key}" for key, field in Form.model_fields.items() if is_called(field.title or "", term)), name
    )


def _put(tree: dict[str, Any], path: Sequence[str], value: object) -> None:
    for name in path[:-1]:
        tree = tree.setdefault(name, {})
    tree[path[-1]] = value


def _labels(entry: Entry) -> set[str]:
    return {catalogue(language).get(entry.label, entry.label) for language in Language}


class Reader:
    """A reader that gathers the values, places and faults of a workbook's blocks."""

    def __init__(self, plan: Layout) -> None:
        self.layout = plan
        self.raw: dict[str, Any] = {}
        self.places: dict[str, str] = {}
        self.faults: list[Fault] = []
        self.questions: list[Fault] = []
        self.unread: set[str] = set()
        self.rates = RateSheet(self.places, self.faults)
        self._given: dict[str, str] = {}
        self._values: dict[str, object] = {}
        self._format: Cell | None = None

    def read(self, blocks: Sequence[Block]) -> None:
        tables = {table.key: table for table in (self.layout.rates, *self.layout.tables)}
        for entry in self.layout.rows:
            if entry.required and len(entry.path) > 1:
                _put(self.raw, entry.path[:-1], {})
        inner = {key for key, table in tables.items() if table.inside}
        for block in sorted(blocks, key=lambda block: (block.key != self.layout.rates.key, block.key in inner)):
            block, merges = strays.unmerged(block, is_table=block.key not in (SETTINGS_BLOCK, BASES_BLOCK))
            self.questions += (*merges, *strays.around_block(block), *strays.links(block))
            if block.key == BASES_BLOCK and block.key in tables and not isinstance(block, Turned):
                self._check_labels(block, {entry.key: entry for entry in tables[block.key].columns})
                block = Turned.of(block)
            filled = [row for row in block.rows if row.cells and not row.key.startswith(PRINTED)]
            if block.key == SETTINGS_BLOCK:
                self._read_settings(block)
            elif block.key in tables:
                self._read_table(block, tables[block.key], filled)
            elif filled:
                message = tr("This release does not know the table “{key}”. Upgrade, or clear it.", key=block.key)
                self._fault(message, block.place(filled[0].number))
        _spell_built_in_names(self.raw)

    def check_format(self, file: str) -> None:
        if self._format is None:
            message = tr("The template's format is missing from its first sheet. Put back the value {n}.", n=FORMAT)
            self._fault(message, self.places.get("format", file), "format")
        elif self.raw.get("format") != FORMAT:
            message = tr(
                "This template is of format {given}, and this release reads format {n}. Upgrade pensionval.",
                given=self._format.error or str(self._format.value).removesuffix(".0"),
                n=FORMAT,
            )
            raise InputError(Fault(message, self.places["format"], "format", kind="template_format"))

    def check_sheets(self, names: Sequence[str], blocks: Sequence[Block]) -> None:
        """Report a sheet that has lost its hidden keys, so that it does not pass for one of the user's own."""
        present = {block.key for block in blocks}
        own = {fold(sheet_title(key, blocks[0].language)) for key in SHEETS.keys() - present - _MAY_BE_THE_USERS}
        own -= {fold(block.sheet) for block in blocks}
        for name in names:
            if fold(name) in own:
                message = tr(
                    "This sheet has lost the hidden row or column of keys by which it is read. "
                    "Copy its values into a new template, or rename it if it is a sheet of your own."
                )
                self._fault(message, name)

    def _fault(self, message: str, place: str, key: str = "") -> None:
        self.faults.append(Fault(message, place, key, kind="template_layout"))

    def _is_first(self, key: str, place: str) -> bool:
        first = self._given.setdefault(key, place)
        if first != place:
            self._fault(tr("This is given twice: here and at {place}. Clear one.", place=first), place, key)
        return first == place

    def _columns(self, block: Block, rows: Sequence[Row], known: set[str]) -> dict[str, int]:
        """The column of each known key. Any other column that is filled is a fault."""
        filled = {column: row.number for row in reversed(rows) for column in row.cells}
        found: dict[str, int] = {}
        for column in sorted({*block.columns, *filled}, key=lambda column: (column not in filled, column)):
            key = block.columns.get(column, "")
            if key in known and key not in found:
                found[key] = column
            elif column in filled and not key.startswith(PRINTED):
                if key in known:
                    first = block.place(filled[found[key]], found[key])
                    message = tr("This is given twice: here and at {place}. Clear one.", place=first)
                elif key:
                    message = tr("This release does not know the setting “{key}”. Upgrade, or clear it.", key=key)
                else:
                    message = tr("This column is not one of the template's. Clear it, or move its text to Notes.")
                self._fault(message, block.place(filled[column], column))
        return found

    def _convert(self, block: Block, entry: Entry, cell: Cell, key: str, place: str) -> object | None:
        try:
            return read_cell(cell, entry, block.language, BUILT_IN.get((block.key, entry.key), ()))
        except Unreadable as problem:
            self.faults.append(Fault(str(problem), place, key, kind="template_cell"))
            return None

    def _value(self, block: Block, entry: Entry, cell: Cell, key: str, place: str) -> object | None:
        self.places[key] = place
        value = self._convert(block, entry, cell, key, place)
        if entry.or_formula and isinstance(value, RateName) and self.rates.is_formula(value.name):
            return value.name
        if value is not None:
            value = self.rates.resolve(value, key, place)
        if value is None:
            self.unread.add(key)
        return value

    def _read_settings(self, block: Block) -> None:
        entries = {entry.key: entry for entry in self.layout.rows}
        rows = [row for row in block.rows if row.key and not row.key.startswith(PRINTED)]
        column = self._columns(block, rows, {VALUE}).get(VALUE)
        if column is None:
            message = tr("This sheet has lost its column of values. Copy your settings into a new template.")
            return self._fault(message, block.sheet)
        self._check_labels(block, entries)
        self.questions += strays.beside_settings(block, entries)
        for row in block.rows:
            place, cell, entry = block.place(row.number, column), row.cells.get(column), entries.get(row.key)
            if entry is not None:
                key = ".".join(entry.path)
                self.places.setdefault(key, place)
                if cell is not None and self._repeats(block, entry, cell):
                    continue
                if cell is not None and entry.key != key and key in self._given:
                    self._fault(tr("This setting has both a rate and a formula. Clear one."), place, key)
                elif cell is not None and self._is_first(key, place):
                    self.places[key] = place
                    self._format = cell if key == "format" else self._format
                    if (value := self._value(block, entry, cell, key, place)) is not None:
                        _put(self.raw, entry.path, value)
            elif row in rows:
                if cell is not None:
                    message = tr("This release does not know the setting “{key}”. Upgrade, or clear it.", key=row.key)
                    self._fault(message, place)
            elif cell is not None:
                self._fault(tr("This row is not one of the template's settings, so it would not be read."), place)
            elif not row.key and (stray := [at for at in row.cells if block.columns.get(at) != PRINTED]):
                message = tr("This row is not one of the template's settings, so it would not be read.")
                self._fault(message, block.place(row.number, stray[0]))

    def _repeats(self, block: Block, entry: Entry, cell: Cell) -> bool:
        """Whether an earlier row of this setting has the same value, as where a row was copied from an older layout."""
        value = strays.value_in(block, entry, cell)
        is_repeat = value is not None and self._values.get(entry.key) == value
        self._values.setdefault(entry.key, value)
        return is_repeat

    def _check_labels(self, block: Block, entries: dict[str, Entry]) -> None:
        """Report a label beside another's key, which shows that cells were shifted or sorted. Rewording is allowed."""
        column = next((column for column, key in block.columns.items() if key == LABEL), 0)
        shown = {row.key: row.cells[column].value for row in block.rows if column in row.cells}
        own, keys = catalogue(block.language), [row.key for row in block.rows if row.key in entries]
        changed = [key for key in keys if shown.get(key) != own.get(entries[key].label, entries[key].label)]
        displaced = {
            label for key in changed if shown.get(key) not in _labels(entries[key]) for label in _labels(entries[key])
        }
        for row in block.rows:
            label = row.cells[column].value if column in row.cells else None
            if row.key in entries and label in displaced and label not in _labels(entries[row.key]):
                message = tr(
                    "“{label}” has moved out of its row, so its value would be taken for another setting. "
                    "Put it back: insert, delete and move whole rows only.",
                    label=label,
                )
                return self._fault(message, block.place(row.number, column))

    def _read_table(self, block: Block, table: Table, rows: Sequence[Row]) -> None:
        columns = self._columns(block, rows, {entry.key for entry in (*table.names, *table.columns)})
        rows = [row for row in rows if not row.cells.keys().isdisjoint(columns.values())]
        self.places.setdefault(table.key, block.place(rows[0].number if rows else block.anchor_row + 1))
        if not rows or not self._is_first(table.key, block.place(rows[0].number)):
            return
        if table is self.layout.rates:
            for names, row in self._named(block, table, rows, columns):
                self._read_rate(block, names[0], row, columns)
        elif table.inside:
            self._read_inner_lists(block, table, rows, columns)
        elif table.names:
            for names, row in self._named(block, table, rows, columns):
                item = self._item(block, table, row, columns, ".".join((table.key, *names)))
                if item is not None:
                    _put(self.raw, (*table.path, *names), item)
        else:
            items = [self._item(block, table, row, columns, f"{table.key}[{n}]") for n, row in enumerate(rows, 1)]
            _put(self.raw, table.path, items)

    def _read_inner_lists(self, block: Block, table: Table, rows: Sequence[Row], columns: dict[str, int]) -> None:
        """Each row belongs to the list of the item that it names, which another table has given."""
        owners = {fold(name): name for name in self.raw.get(table.path[0], ())}
        lists: dict[str, list[object]] = {}
        for (name,), row in (found for each in rows for found in self._named(block, table, [each], columns)):
            if (owner := owners.get(fold(name))) is None:
                message = tr("There is no basis “{name}”. Give it a column on the sheet Other bases.", name=name)
                place = block.place(row.number, columns[table.names[0].key])
                self._fault(message + suggestion(name, owners.values()), place)
                continue
            path, items = (*table.path, owner, *table.inside), lists.setdefault(owner, [])
            _put(self.raw, path, items)
            self.places.setdefault(".".join(path), block.place(row.number))
            if any(columns.get(entry.key) in row.cells for entry in table.columns):
                items.append(self._item(block, table, row, columns, f"{'.'.join(path)}[{len(items) + 1}]"))

    def _named(
        self, block: Block, table: Table, rows: Sequence[Row], columns: dict[str, int]
    ) -> Iterator[tuple[tuple[str, ...], Row]]:
        seen: dict[tuple[str, ...], str] = {}
        for row in rows:
            names = []
            for entry in table.names:
                place = block.place(row.number, columns.get(entry.key))
                if (cell := row.cells.get(columns.get(entry.key, 0))) is None:
                    turned = isinstance(block, Turned)
                    self._fault(tr("This column needs a name.") if turned else tr("This row needs a name."), place)
                elif (name := self._convert(block, entry, cell, "", place)) is not None:
                    names.append(str(name))
            if len(names) == len(table.names):
                first = seen.setdefault(tuple(map(fold, names) if table is self.layout.rates else names), place)
                if first == place:
                    yield tuple(names), row
                else:
                    self._fault(tr("This is given twice: here and at {place}. Clear one.", place=first), place)

    def _item(self, block: Block, table: Table, row: Row, columns: dict[str, int], key: str) -> object | None:
        item: dict[str, Any] = {}
        self.places[key] = block.place(row.number)
        sharing = Counter(entry.path for entry in table.columns if columns.get(entry.key) in row.cells)
        for entry in (entry for entry in table.columns if entry.key in columns):
            inner, place = ".".join((key, *entry.path)), block.place(row.number, columns[entry.key])
            self.places.setdefault(inner, place)
            if (cell := row.cells.get(columns[entry.key])) is None:
                continue
            if sharing[entry.path] > 1 and entry.kind is Kind.FORMULA:
                self._fault(tr("This row has both a rate and a formula. Clear one."), place, inner)
            elif (value := self._value(block, entry, cell, inner, place)) is not None:
                _put(item, ("item", *entry.path), value)
        if table.columns[0].path:
            return item.get("item", {})
        if not sharing:
            self._fault(tr("This name needs a value beside it."), self.places[key], key)
        return item.get("item")

    def _read_rate(self, block: Block, name: str, row: Row, columns: dict[str, int]) -> None:
        places = {key: block.place(row.number, column) for key, column in columns.items()}
        if number_in(name) is not None:
            self._fault(tr("A rate's name cannot be a number. Start it with a letter."), block.place(row.number))
        values = {
            entry.key: self._convert(block, entry, row.cells[columns[entry.key]], "", places[entry.key])
            for entry in self.layout.rates.columns
            if columns.get(entry.key) in row.cells
        }
        self.rates.rows[fold(name)] = RateRow(name, values, block.place(row.number), places)
