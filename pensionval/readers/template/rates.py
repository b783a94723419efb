"""Put each row of the Rates sheet in the place of its name."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import field
from typing import Any

from pensionval.faults import Fault, question, suggestion
from pensionval.language import tr
from pensionval.plan.formula.parse import FormulaError, parse
from pensionval.plan.rates.standard import LISTED, Use, listed_table
from pensionval.readers.template.cells import RateName
from pensionval.readers.template.words import fold
from pensionval.records import record

MOST_PARTS = 500
"""The rows that one rate may be made of, counting each use of a row."""
MOST_DEPTH = 20


@record(frozen=True)
class RateRow:
    name: str
    values: Mapping[str, object]
    place: str
    places: Mapping[str, str]
    """The cell of each column, filled or not."""


class _Unresolved(Exception):
    """A signal that a rate's fault has been recorded, and that the rate is left out."""


@record()
class RateSheet:
    """The rows of the Rates sheet. `places` and `faults` are the reader's own, and this adds to them."""

    places: dict[str, str]
    faults: list[Fault]
    rows: dict[str, RateRow] = field(default_factory=dict)
    """The rows, by folded name."""
    sheets: Sequence[str] = ()
    """The workbook's other sheets. A cell may name one in place of a row, as `Sheet` or `Sheet!column`."""
    _used: set[str] = field(default_factory=set)
    _used_sheets: set[str] = field(default_factory=set)
    _parts: int = 0

    def resolve(self, value: object, key: str, cell: str) -> object | None:
        """A cell's value with its rates written out in full. None after a fault."""
        self._parts = 0
        try:
            return self._expand(value, (key,), cell, ())
        except _Unresolved:
            return None

    def unused(self) -> list[Fault]:
        return [
            question(
                "unused_rate",
                tr("No setting uses the rate “{name}”. Type its name in one, or clear the row.", name=row.name),
                place=row.place,
            )
            for name, row in self.rows.items()
            if name not in self._used
        ]

    def unread(self, sheets: Sequence[str]) -> list[Fault]:
        """A question for each of some sheets of rates that no row and no setting names."""
        named = {fold(str(row.values.get("sheet", ""))) for row in self.rows.values() if "file" not in row.values}
        message = tr(
            "This sheet looks like a table of rates, and nothing reads it. "
            "Type its name in the setting that should use it, or delete it."
        )
        return [
            question("unused_rate_sheet", message, place=name)
            for name in sheets
            if fold(name) not in named | self._used_sheets
        ]

    def table_named(self, name: str) -> dict[str, object] | None:
        """The rate that a name which is no row's stands for, if any."""
        by_name = {fold(sheet): sheet for sheet in self.sheets}
        for sheet, _, column in ((name, "", ""), name.rpartition("!")):
            if (own := by_name.get(fold(sheet.strip("'")))) is not None:
                self._used_sheets.add(fold(own))
                return {"sheet": own, **({"column": column.strip()} if column.strip() else {})}
        return None

    def _standard(self, name: str, cell: str, key: str) -> dict[str, Any] | None:
        """The rate for `SOA 3400`, for a listed table's name, or for `TABLE + SCALE`. None if it is none of them."""
        if number := re.fullmatch(r"soa ?([0-9]{1,9})", fold(name)):
            return {"soa": int(number[1])}
        first, plus, second = name.partition("+")
        if (table := listed_table(first)) is None:
            return None
        scale = listed_table(second) if plus else None
        if plus and (scale is None or scale.use is not Use.IMPROVEMENT):
            scales = ", ".join(tr(each.name) for each in LISTED if each.use is Use.IMPROVEMENT)
            message = tr("After the + sign, name an improvement scale: {names}.", names=scales)
            raise self._fault(message, cell, key)
        if plus and table.base_year is None:
            message = tr(
                "{name} has no base year of its own. Give it a row on the Rates sheet, with its improvement and base "
                "year.",
                name=tr(table.name),
            )
            raise self._fault(message, cell, key)
        return table.rate(scale)

    def is_formula(self, name: str) -> bool:
        """Whether a text that names no rate is a formula, such as `inflation + 1%`."""
        if fold(name) in self.rows or self.table_named(name) or listed_table(name.partition("+")[0]):
            return False
        try:
            return parse(name).kind in ("operator", "call") or fold(name) in ("inflation", "inflacion")
        except FormulaError:
            return False

    @property
    def known_names(self) -> list[str]:
        return [*(row.name for row in self.rows.values()), *self.sheets, *(tr(each.name) for each in LISTED)]

    def unknown(self, name: str) -> str:
        """The message for a name that stands for no rate."""
        message = tr(
            "“{name}” is neither a number nor the name of a row on the Rates sheet, a sheet or a standard table.",
            name=name,
        )
        return message + suggestion(name, self.known_names)

    def _expand(self, value: object, keys: tuple[str, ...], cell: str, within: tuple[str, ...]) -> object:
        self.places.update(dict.fromkeys(keys, cell))
        if isinstance(value, RateName):
            return self._row(value.name, keys, cell, within)
        if isinstance(value, list):
            return [
                self._expand(item, tuple(f"{key}[{position}]" for key in keys), cell, within)
                for position, item in enumerate(value, 1)
            ]
        if isinstance(value, dict):
            return {
                name: self._expand(item, tuple(f"{key}.{name}" for key in keys), cell, within)
                for name, item in value.items()
            }
        return value

    def _row(self, name: str, keys: tuple[str, ...], cell: str, within: tuple[str, ...]) -> object:
        row = self.rows.get(fold(name))
        if row is None and (table := self.table_named(name)):
            return table
        if row is None and (standard := self._standard(name, cell, keys[0])):
            return standard
        if row is None:
            raise self._fault(self.unknown(name), cell, keys[0])
        self._used.add(fold(name))
        self._parts += 1
        if row.name in within:
            circle = " → ".join((*within[within.index(row.name) :], row.name))
            raise self._fault(tr("These rates refer to each other in a circle: {names}.", names=circle), cell, keys[0])
        if self._parts > MOST_PARTS or len(within) >= MOST_DEPTH:
            message = tr("A rate may be made of {most} rows, {depth} deep, at most.", most=MOST_PARTS, depth=MOST_DEPTH)
            raise self._fault(message, cell, keys[0])
        for key in keys:
            self.places[key] = row.place
            self.places.update({f"{key}.{column}": place for column, place in row.places.items()})
        rate, failed = {}, False
        for column, value in row.values.items():
            # Validation calls a list's items `rate.first_of[1]`, and `Rate.parts` calls them `rate[1]`.
            inner = (f"{keys[0]}.{column}", keys[-1] if column == "first_of" else f"{keys[-1]}.{column}")
            try:
                rate[column] = self._expand(value, inner, row.places[column], (*within, row.name))
            except _Unresolved:
                if self._parts > MOST_PARTS or len(within) >= MOST_DEPTH - 1:
                    raise
                failed = True
        self.places.update(dict.fromkeys(keys, row.place))
        if failed or None in rate.values():
            raise _Unresolved
        return rate

    def _fault(self, message: str, cell: str, key: str) -> _Unresolved:
        if not any((fault.message, fault.place) == (message, cell) for fault in self.faults):
            self.faults.append(Fault(message, cell, key, kind="template_rate"))
        return _Unresolved()
