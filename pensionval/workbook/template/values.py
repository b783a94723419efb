"""From a valuation to what each cell of its template holds. The template's reader does the reverse."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import field
from datetime import date
from enum import Enum
from typing import Any

from pydantic import BaseModel

from pensionval.language import Language, current, tr
from pensionval.plan.schema.rate import Rate, Share
from pensionval.readers.template.cells import EMPTY, number_in, unquoted
from pensionval.readers.template.layout import (
    BASES_BLOCK,
    NAME,
    RATES_BLOCK,
    SETTINGS_BLOCK,
    Entry,
    Kind,
    Layout,
    Table,
)
from pensionval.readers.template.statements import line_words
from pensionval.readers.template.words import BUILT_IN, fold, from_spanish, word
from pensionval.records import record

Row = dict[str, object]
"""Cells by the key of their column."""


@record()
class Values:
    settings: Row = field(default_factory=dict)
    tables: dict[str, list[Row]] = field(default_factory=dict)


def values_of(valuation: BaseModel, plan: Layout) -> Values:
    """The cells for a valuation. Only what it states is written, so that a default stays a default."""
    cells = _Cells(plan)
    values = Values()
    for entry in plan.rows:
        values.settings |= cells.of(SETTINGS_BLOCK, entry, _stated(valuation, entry.path), tr(entry.label))
    for table in plan.tables:
        values.tables[table.key] = list(cells.rows(table, _stated(valuation, table.path) or ()))
    _keep_empty_sections(valuation, plan, values, cells)
    values.tables[plan.rates.key] = list(cells.rates.values())
    return values


def shown_default(entry: Entry) -> object:
    """A setting's default as its cell would hold it, or None."""
    default = entry.default.value if isinstance(entry.default, Rate) else entry.default
    if default is None or default in ("", (), {}):
        return None
    if entry.kind is Kind.RATE:
        return default
    return _Cells(None).of("", entry, default, "")[entry.key]


def _stated(item: Any, path: tuple[str, ...]) -> Any:
    for name in path:
        if item is None or name not in item.model_fields_set:
            return None
        item = getattr(item, name)
    return item


def _keep_empty_sections(valuation: BaseModel, plan: Layout, values: Values, cells: "_Cells") -> None:
    """Fill one cell of each optional section that has nothing but defaults, to show that it is present."""
    for entry in plan.rows:
        for depth in range(1, len(entry.path)):
            section, owner = entry.path[:depth], _stated(valuation, entry.path[: depth - 1])
            if _stated(valuation, section) is None or type(owner).model_fields[section[-1]].default is not None:
                continue
            filled = (*values.settings, *(key for key, rows in values.tables.items() if rows))
            if not any(key.startswith(".".join(section) + ".") for key in filled):
                values.settings |= cells.of(SETTINGS_BLOCK, entry, entry.default, tr(entry.label))


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _name(text: str, *, in_list: bool = False, built_in: tuple[str, ...] = ()) -> str:
    if text in built_in:
        return word(text, current())
    is_plain = text and text == text.strip() and unquoted(text) is None
    would_split = in_list and (re.search(r'[;,=\n"]', text) or text == EMPTY)
    is_taken = current() is Language.ES and from_spanish(text, built_in)
    return text if is_plain and not would_split and not is_taken else _quoted(text)


def _number_text(number: float) -> str:
    return repr(number).removesuffix(".0")


def as_toml(value: object) -> str:
    if isinstance(value, BaseModel):
        value = {name: inner for name, inner in value if name in value.model_fields_set and inner is not None}
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{as_toml(name)} = {as_toml(inner)}" for name, inner in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    return value.isoformat() if isinstance(value, date) else json.dumps(value, ensure_ascii=False)


class _Cells:
    """A converter of values into cells, which gathers the rows of the Rates sheet on the way."""

    def __init__(self, plan: Layout | None) -> None:
        self.rate_columns = plan.rates.columns if plan else ()
        self.rates: dict[str, Row] = {}

    def of(self, block: str, entry: Entry, value: Any, title: str) -> Row:
        """The entry's cell, or nothing. `title` names the value's row on the Rates sheet, if it needs one."""
        is_other_half = not entry.many and isinstance(value, str if entry.kind is Kind.RATE else Rate)
        if value is None or (is_other_half and entry.kind is not Kind.TOML):
            return {}
        built_in = BUILT_IN.get((block, entry.key), ())
        if not entry.many:
            return {entry.key: self._one(entry, value, title, built_in)}
        if not value:
            return {} if value == entry.default else {entry.key: EMPTY}
        if entry.many == "blend":
            return {entry.key: self._blend(value, title)}
        parts = []
        for position, item in enumerate(value, 1):
            inner = value[item] if entry.many == "pairs" else item
            cell = self._one(entry, inner, f"{title} {item if entry.many == 'pairs' else position}", built_in)
            text = _number_text(cell) if isinstance(cell, float) else str(cell)
            name = line_words(item) if entry.key == "lines" else item
            parts.append(f"{_name(name, in_list=True)} = {text}" if entry.many == "pairs" else text)
        return {entry.key: "; ".join(parts)}

    def rows(self, table: Table, items: Any, names: tuple[str, ...] = ()) -> Iterator[Row]:
        if len(names) < len(table.names):
            for name, inner in dict(items).items():
                yield from self.rows(table, inner, (*names, str(name)))
            return
        listed = _stated(items, table.inside) if table.inside else [items] if table.names else items
        if listed == () and table.inside:
            yield self.of(table.key, table.names[0], names[0], "")
        for item in listed or ():
            row: Row = {}
            for entry, name in zip(table.names, names, strict=True):
                row |= self.of(table.key, entry, name, "")
            for entry in table.columns:
                title = tr("{name} rates", name=str(next(iter(row.values()), tr(table.label))).strip('"'))
                if table.path == (BASES_BLOCK,):
                    title = f"{tr(entry.label)} ({names[0]})"
                row |= self.of(table.key, entry, _stated(item, entry.path), title)
            yield row or next(filter(None, (self.of(table.key, entry, entry.default, "") for entry in table.columns)))

    def _one(self, entry: Entry, value: Any, title: str, built_in: tuple[str, ...]) -> object:
        value = value.value if isinstance(value, Enum) else value
        if entry.kind is Kind.TOML:
            return as_toml(value)
        if entry.kind is Kind.RATE:
            return self._rate(value, title)
        if entry.kind is Kind.SWITCH:
            return word("yes" if value else "no", current())
        if entry.kind is Kind.CHOICE and isinstance(value, str):
            return word(value, current())
        if entry.kind is Kind.FORMULA and value in ("TRUE", "FALSE"):
            return word(value, current())
        if entry.key == "statement":
            return _name(line_words(value))
        if entry.kind is not Kind.FORMULA and isinstance(value, str):
            return _name(value, in_list=bool(entry.many), built_in=built_in)
        return value

    def _rate(self, rate: Rate | float, title: str) -> object:
        if not isinstance(rate, Rate):
            return rate
        if rate.value is not None and rate.model_dump(exclude_defaults=True).keys() == {"value"}:
            return rate.value
        identity = rate.model_dump_json()
        if identity not in self.rates:
            row = self.rates[identity] = {NAME: self._free_name(title)}
            for entry in self.rate_columns:
                inner = tr(entry.label) if entry.key == "improvement" else f"{row[NAME]} ({tr(entry.label).lower()})"
                row |= self.of(RATES_BLOCK, entry, _stated(rate, entry.path), str(row[NAME]) if entry.many else inner)
        return self.rates[identity][NAME]

    def _blend(self, shares: tuple[Share, ...], title: str) -> str:
        weights: dict[object, float] = {}
        for position, share in enumerate(shares, 1):
            cell = self._rate(share.rate, f"{title} {position}")
            weights[cell] = weights.get(cell, 0) + share.weight
        return "; ".join(f"{cell} = {_number_text(weight)}" for cell, weight in weights.items())

    def _free_name(self, wanted: str) -> str:
        plain = " ".join(re.sub(r'[;,="\[\]]', " ", wanted).split())
        plain = plain[:1].upper() + plain[1:]
        if not fold(plain) or number_in(plain) is not None:
            plain = f"{tr('Rate')} {plain}".strip()
        taken = {fold(str(row[NAME])) for row in self.rates.values()}
        names = (plain if copy == 1 else f"{plain} ({copy})" for copy in range(1, len(taken) + 2))
        return next(name for name in names if fold(name) not in taken)
