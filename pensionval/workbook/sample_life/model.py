"""A sheet's calculation before it is laid out: sections of lines, each with a label, a value and a cell for each year.

Lines are made in the order in which they are needed, and shown in the order of their sections. So a formula's text
holds marks for its rows and for its own column until the sheet is written.
"""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np

from pensionval.census.census import column_letters
from pensionval.language import tr
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.formula.excel import EXCEL_DEPTH, EXCEL_LENGTH, Printed, as_number, is_large, literal, operation
from pensionval.records import record
from pensionval.workbook.sample_life.expression import Expr, Term, added, call, expr

FIRST_YEAR_COLUMN = 2
FIXED = "quiet"
"""The look of a value that settles the sheet's layout or its table rows, and so cannot be changed."""
_OWN_COLUMN = {0: "\x03", -1: "\x04", 1: "\x05"}
_ROW = re.compile("\x01(\\d+)\x02")
_YEAR_0 = np.zeros((1, 1, 1), np.intp)
_LETTERS = [column_letters(position) for position in range(1000)]


class Part(IntEnum):
    """The parts of a sheet, from top to bottom."""

    HEADER = auto()
    MEMBER = auto()
    ASSUMPTIONS = auto()
    PLAN = auto()
    FORMS = auto()
    RESULTS = auto()
    TABLES = auto()
    WORKINGS = auto()
    RATES = auto()
    PAY = auto()
    FORMULAS = auto()
    CUT_BACK = auto()
    EXITS = auto()
    ANNUITIES = auto()
    BENEFITS = auto()
    METHODS = auto()
    INSTALMENTS = auto()
    SURVIVAL = auto()
    BY_THE_YEAR = auto()


class TooFewYears(Exception):
    """The calculation needs columns from the year `first` to the year `last`, and must be made again with them."""

    def __init__(self, first: int, last: int) -> None:
        super().__init__(first, last)
        self.first, self.last = first, last


class Entry(NamedTuple):
    """What some cells of a line hold."""

    formula: str | None
    look: str = "body"
    text: str | None = None
    """Shown in place of the line's number."""


@dataclass(eq=False)
class Line:
    number: int
    label: str
    format: str
    values: Array
    """For each column of the sheet. Column 1 holds a line's single value, or its total."""
    entries: dict[int, Entry] = field(default_factory=dict)
    note: str = ""
    look: str = "body"
    row: int = 0


@record(eq=False)
class Section:
    part: Part
    title: str
    note: str
    headers: Sequence[str] = ()
    """For a small table that does not go by year: its columns, from column 1."""
    lines: list[Line] = field(default_factory=list)
    rank: float = 0.0
    """Within a part, sections are shown by rank, and then in the order in which they were made."""


class Model:
    def __init__(self, first: int, last: int) -> None:
        """There is a column for each year from `first` to `last`."""
        self.first, self.last = first, last
        self.sections: dict[tuple[Part, object], Section] = {}
        self.lines: list[Line] = []
        self.overruns: list[Expr] = []
        """Each is 0 for as long as changed inputs fit the sheet's columns."""
        self.omissions: list[str] = []
        """Each says what the sheet cannot show."""
        self.texts: dict[float, str] = {}
        """What each number stands for, in a line whose format is `text`."""
        self.tables: dict[object, list[list[Line]]] = {}
        """Runs of neighbouring lines, by what they hold."""
        self._added: dict[tuple[str, str, range | None], Expr] = {}
        self._line_of: dict[Expr, Line] = {}

    def need(self, first: float, last: float) -> None:
        if first < self.first or last > self.last:
            raise TooFewYears(min(int(np.floor(first)), self.first), max(int(np.ceil(last)), self.last))

    def column(self, year: int) -> int:
        return year - self.first + FIRST_YEAR_COLUMN

    def beside(self, place: int) -> int:
        """A column of a small table, from 1. The years before 0, which are folded away, are passed over."""
        return 1 if place == 1 else self.column(place - 2)

    def section(self, part: Part, title: str, note: str = "", headers: Sequence[str] = (), key: object = "") -> Section:
        """The section with this title and key, which is made on first use."""
        if (identity := (part, (title, key))) not in self.sections:
            self.sections[identity] = Section(part, title, note, headers)
        return self.sections[identity]

    def line(self, section: Section, label: str, format: str = "auto", note: str = "") -> Line:
        """An empty line."""
        values = np.full(self.column(max(self.last, 5)) + 2, np.nan)
        self.lines.append(Line(len(self.lines), label, format, values, note=note))
        section.lines.append(self.lines[-1])
        return self.lines[-1]

    def give(self, line: Line, column: int, value: float, look: str = "input", text: str | None = None) -> Expr:
        """Put a plain value in a cell. NaN leaves it empty."""
        line.values[column], line.entries[column] = value, Entry(None, look, text)
        return self.cell(line, column)

    def given(
        self, section: Section, label: str, value: float, format: str = "general", note: str = "", look: str = "input"
    ) -> Expr:
        """A line with one plain value."""
        return self.give(self.line(section, label, format, note), 1, value, look)

    def given_by_year(
        self, section: Section, label: str, years: range, values: Array, lacking: str = "", look: str = "input"
    ) -> Expr:
        """A line of plain values. `lacking` is shown in place of NaN."""
        line = self.line(section, label, "auto" if look == "input" else "year")
        columns, entries = list(map(self.column, years)), (Entry(None, look), Entry(None, look, lacking))
        line.values[columns] = values
        for column, is_lacking in zip(columns, np.isnan(line.values[columns]).tolist(), strict=True):
            line.entries[column] = entries[is_lacking]
        return self.own(line)

    def put(self, line: Line, column: int, term: Term, look: str = "body") -> Expr:
        """Put a formula that reads no year's own column in one cell."""
        found = expr(term)
        value = found.at(_YEAR_0).item()
        line.values[column] = value if math.isfinite(value) else np.nan
        line.entries[column] = self._entry(found, look)
        return self.cell(line, column)

    def fill(self, line: Line, years: Sequence[int], term: Term) -> None:
        """Copy a formula across some years."""
        if years:
            found, own = expr(term), np.array(years, np.intp).reshape(-1, 1, 1)
            values, columns = found.at(own), own + self.column(0)
            line.values[columns] = np.where(np.isfinite(values), values, np.nan)
            line.entries |= dict.fromkeys(columns.ravel().tolist(), self._entry(found))

    def step(self, years: Sequence[int], *formulas: tuple[Line, Expr]) -> None:
        """Copy across some years, in their order, formulas that read each other's cells."""
        columns = [self.column(year) for year in years]
        for line, found in formulas:
            line.entries |= dict.fromkeys(columns, self._entry(found))
        for column, own in zip(columns, np.array(years, np.intp).reshape(-1, 1, 1, 1), strict=True):
            for line, found in formulas:
                line.values[column] = found.at(own).item()

    def _entry(self, found: Expr, look: str = "body") -> Entry:
        """A formula; or, where Excel could not take it, its value alone."""
        text, _, _, depth = as_number(found.printed)
        # Writing a reference in place of its marks adds at most three characters.
        if len(text) + 3 * text.count("\x01") < EXCEL_LENGTH and depth <= EXCEL_DEPTH:
            return Entry(text, look)
        self.omissions.append(
            tr("Some formulas are too long for Excel. Their values are shown in grey, and follow no change.")
        )
        return Entry(None, FIXED)

    def total(self, section: Section, terms: Iterable[Expr], years: range | None = None) -> Expr:
        """The sum of any number of terms. A long one has its subtotals in lines of their own."""
        subtotals, rest = [], expr(0)
        for term in terms:
            if is_large((rest := rest + term).printed):
                subtotals.append(self.add(section, tr("Part of a long formula"), rest, years, "cents"))
                rest = expr(0)
        return added([*subtotals, rest])

    def add(self, section: Section, label: str, term: Term, years: range | None = None, format: str = "auto") -> Expr:
        """A line with a formula: across `years` if it differs by year, else in one cell. It is made only once."""
        found = expr(term)
        years = years if found.varies else None
        identity = (label, found.printed.text, years)
        if identity not in self._added:
            line = self.line(section, label, format)
            if years is not None:
                self.fill(line, years, found)
            self._added[identity] = self.put(line, 1, found) if years is None else self.own(line)
        return self._added[identity]

    def summed(
        self, section: Section, label: str, term: Term, years: range, total: range, format: str
    ) -> tuple[Expr, Expr]:
        """A line with a formula across `years`, and its sum over the years `total`."""
        line = self.line(section, label, format)
        self.fill(line, years, term)
        own = self.own(line)
        return own, self.put(line, 1, call("sum", self.across(own, total)), "strong")

    def cell(self, line: Line, column: int) -> Expr:
        text = f"${_LETTERS[column]}${_row(line)}"
        view = line.values[np.newaxis, np.newaxis, column : column + 1]
        return Expr(Printed(text), lambda _: view, is_cell=True)

    def own(self, line: Line, shift: int = 0) -> Expr:
        """A line's cell in the formula's own year, or in the one before or after."""
        offset = self.column(shift)
        found = Expr(
            Printed(_OWN_COLUMN[shift] + _row(line)), lambda years: line.values[years + offset], True, None, True
        )
        self._line_of[found] = line
        return found

    def shifted(self, cell: Expr, shift: int) -> Expr:
        return self.own(self._line_of[cell], shift) if cell.varies else cell

    def across(self, cell: Expr, years: range) -> Expr:
        """The range of some years' cells, in the line of a cell. One that is the same for all years stays as it is."""
        if not cell.varies:
            return cell
        line, first, last = self._line_of[cell], self.column(years[0]), self.column(years[-1])
        text = f"${_LETTERS[first]}${_row(line)}:${_LETTERS[last]}${_row(line)}"
        view = line.values[np.newaxis, np.newaxis, first : last + 1]
        return Expr(Printed(text), lambda _: view)

    def down(self, lines: Sequence[Line], column: int | None) -> Expr:
        """The range of neighbouring lines' cells in one column, or with None in the formula's own."""
        letter, values = (
            _OWN_COLUMN[0] if column is None else "$" + _LETTERS[column],
            np.array([one.values for one in lines]),
        )
        printed = Printed(f"{letter}${_row(lines[0])}:{letter}${_row(lines[-1])}")
        if column is None:
            return Expr(printed, lambda years: values.T[years.ravel() + self.column(0), :, np.newaxis], True)
        return Expr(printed, lambda _: values[:, column].reshape(1, -1, 1))

    def grid(self, lines: Sequence[Line], years: range) -> Expr:
        """The range of some years' cells in neighbouring lines."""
        first, last = self.column(years[0]), self.column(years[-1])
        printed = Printed(f"${_LETTERS[first]}${_row(lines[0])}:${_LETTERS[last]}${_row(lines[-1])}")
        return Expr(printed, lambda _: np.array([[line.values[first : last + 1] for line in lines]]))

    def row_among(self, lines: Sequence[Line], years: range, row: Expr) -> Expr:
        """Some years' cells in one of some neighbouring lines, counted from 1."""
        return self._indexed(lines, years, row, 0)

    def column_among(self, lines: Sequence[Line], years: range, year: Expr) -> Expr:
        """Neighbouring lines' cells in one of some years."""
        return self._indexed(lines, years, call("min", year, years[-1]) - (years.start - 1), 1)

    def _indexed(self, lines: Sequence[Line], years: range, place: Expr, axis: int) -> Expr:
        first, last = self.column(years[0]), self.column(years[-1])
        block = self.grid(lines, years).printed
        places = [literal(0), place.printed] if axis else [place.printed, literal(0)]

        def at(columns: Array) -> Array:
            values, wanted = np.array([line.values[first : last + 1] for line in lines]), place.at(columns)
            found = np.moveaxis(values.take(np.nan_to_num(wanted).astype(int).ravel() - 1, axis, mode="clip"), axis, 0)
            return np.expand_dims(found, 1 + axis) + 0 * wanted

        return Expr(operation("index", [block, *places]), at, place.varies)

    def in_year(self, found: Expr, year: int) -> Expr:
        """A formula as it stands in one year's column."""
        if not found.varies:
            return found
        text, own = found.printed.text, np.full((1, 1, 1), year)
        for shift, mark in _OWN_COLUMN.items():
            text = text.replace(mark, "$" + _LETTERS[self.column(year + shift)])
        return replace(found, printed=found.printed._replace(text=text), at=lambda _: found.at(own), varies=False)

    def formulas(self, formula: str, columns: Sequence[int]) -> list[str]:
        """An entry's formula as it stands in each of some columns, once every line has its row."""
        pieces = _ROW.split(formula)
        pieces[1::2] = [str(self.lines[int(number)].row + 1) for number in pieces[1::2]]
        texts = ["".join(pieces)] * len(columns)
        for shift, mark in _OWN_COLUMN.items():
            if mark in formula:
                texts = [text.replace(mark, _LETTERS[at + shift]) for text, at in zip(texts, columns, strict=True)]
        return texts


def _row(line: Line) -> str:
    return f"\x01{line.number}\x02"
