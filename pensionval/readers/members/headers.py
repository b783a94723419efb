"""Which column of a table holds which field."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import field

import numpy as np

from pensionval.census.census import DATE_OF, RETIREMENT_DATE, Source, column_letters, column_name
from pensionval.census.labels import field_words
from pensionval.faults import Fault, InputError
from pensionval.language import tr
from pensionval.plan.schema.reading import Reading
from pensionval.readers.formats.tables import Table, listed
from pensionval.readers.parsing.headers import FIELDS, recognise, recognise_at_a_pinch, recognise_by_parts
from pensionval.readers.parsing.words import squashed
from pensionval.records import record

_OPTIONAL = ("retirement_date", "leaving_date", "death_date")


@record(eq=False)
class Layout:
    positions: dict[str, int] = field(default_factory=dict)
    """The position of each field's column, and then of each other column by its name."""
    spanish: bool = False
    faults: list[Fault] = field(default_factory=list)
    notes: list[Fault] = field(default_factory=list)

    def source(self, table: Table) -> Source:
        columns = {name: (at, table.headers[at]) for name, at in self.positions.items()}
        return Source(table.file, table.sheet, columns)


def field_named(name: str) -> str:
    """The field that a setting names, in either language; or else the name of an other column."""
    return found.field if (found := recognise(name)) else column_name(name)


class ColumnNamer:
    """The namer of columns. It goes by the user's mapping first, and by the usual headers after that."""

    def __init__(self, reading: Reading) -> None:
        self._mapped = {squashed(header): field_named(name) for name, header in reading.columns.items()}
        self._others = {squashed(header) for header in reading.other_columns}

    def field(self, header: str) -> str | None:
        if mapped := self._mapped.get(squashed(header)):
            return mapped
        found = recognise(header)
        return found.field if found and squashed(header) not in self._others else None

    def fallback_field(self, header: str) -> str | None:
        """The field of a column that no setting names, should the table have no better one."""
        found = recognise_at_a_pinch(header)
        return found.field if found and not self._is_named(header) else None

    def last_field(self, header: str) -> str | None:
        """The field that the words of an unknown header add up to, should the table have no other column for it."""
        return None if self._is_named(header) or recognise_at_a_pinch(header) else recognise_by_parts(header)

    def _is_named(self, header: str) -> bool:
        return squashed(header) in self._mapped or squashed(header) in self._others

    def score(self, row: Sequence[str]) -> int:
        """How many different fields a row names."""
        worded = (cell for cell in row if cell and (self._mapped or not cell[-1].isdigit()))
        return len(set(map(self.field, worded)) - {None})

    def layout(self, table: Table) -> Layout:
        layout = Layout()
        claims: dict[str, list[int]] = defaultdict(list)
        for at, header in enumerate(table.headers):
            if header and (name := self.field(header)):
                claims[name].append(at)
        fallbacks: list[int] = []
        for field_of in (self.fallback_field, self.last_field):
            for at, name in self._fallbacks(table.headers, claims, field_of).items():
                # Of several endings, one is read and the others are asked about.
                if field_of == self.fallback_field or name not in claims or name not in _OPTIONAL:
                    claims[name].append(at)
                    fallbacks.append(at)
        for name, columns in claims.items():
            columns = [at for at in columns if squashed(table.headers[at]) in self._mapped] or columns
            columns = [at for at in columns if table.is_used(at)] or columns[:1]
            if name == RETIREMENT_DATE:
                columns = [min(columns, key=lambda at: _distance_from_first_payment(table.headers[at]))]
            layout.positions[name] = columns[0]
            if len(columns) > 1:
                layout.faults.append(_two_columns(table, name, columns))
        known = [recognise_at_a_pinch(table.headers[at]) for at in layout.positions.values()]
        layout.spanish = any(header and header.spanish for header in known)
        _name_others(table, layout, {*fallbacks, layout.positions.get(RETIREMENT_DATE, -1)})
        return layout

    def _fallbacks(
        self, headers: Sequence[str], claimed: Collection[str], field_of: Callable[[str], str | None]
    ) -> dict[int, str]:
        """The columns that stand for fields which the table would otherwise lack."""
        found = {at: name for at, header in enumerate(headers) if header and (name := field_of(header))}
        settled = {*claimed, *self._mapped.values(), *(DATE_OF[name] for name in claimed if name in DATE_OF)}
        if field_of == self.last_field:
            settled |= {years for years, day in DATE_OF.items() if day in claimed}
            if "salary" in claimed and "status" not in claimed and RETIREMENT_DATE not in claimed:
                settled.add("pension")  # Among active members, it is a pension that they have earned so far.
        if "pension" in claimed and "salary" not in (*claimed, *found.values()):
            settled |= {"hire_date", "leaving_date"}  # Among pensioners, a start or an end may be the pension's.
        return {at: name for at, name in found.items() if name not in settled}

    def with_whole_headers(self, table: Table) -> Table:
        """Join headers that take two rows: `Spouse` over `Age`, or `Salary` over `$ a month`."""
        table.header_cells = list(table.headers)
        for at, upper in enumerate(table.above[-1][: len(table.headers)] if table.above else ()):
            joined = f"{upper} {table.headers[at]}".strip()
            if upper and squashed(table.headers[at]) not in self._mapped and self.field(joined):
                table.headers[at] = joined
        lower = [column.shown(0) for column in table.columns] if len(table.rows) else []
        pairs = [
            (header, f"{header} {cell}".strip()) for header, cell in zip(table.headers, lower, strict=False) if cell
        ]
        known = [self.field(joined) for header, joined in pairs if self.field(header) or self.field(joined)]
        units = "".join(lower)
        if not known or not all(known) or any(map(str.isdigit, units)) or not units.strip("-=+"):
            return table
        if table.used_in_file is not None:
            if table.rows[0] > 1:
                return table
            message = tr("This row looks like part of the headers. Put what it says in the columns' names.")
            raise InputError(Fault(message, table.place(0), kind="title_rows"))
        message = tr("This row was read as part of the headers.")
        table.notes.append(Fault(message, table.place(0), kind="title_rows"))
        table.headers = [f"{header} {cell}".strip() for header, cell in zip(table.headers, lower, strict=True)]
        return table.keep(np.arange(len(table.rows)) > 0)


def _distance_from_first_payment(header: str) -> int:
    """Of several retirement dates, the field's own name counts first, and then the start of the pension."""
    return 0 if column_name(header) == RETIREMENT_DATE else 2 if re.search("retir", squashed(header)) else 1


def _two_columns(table: Table, name: str, columns: list[int]) -> Fault:
    listed = ", ".join(f"“{table.headers[at]}” ({column_letters(at)})" for at in columns)
    message = tr(
        "More than one column could be {field}: {columns}. Name the right one in this setting, or rename the others.",
        field=field_words(name),
        columns=listed,
    )
    return Fault(message, table.place(), f"reading.columns.{name}", kind="two_columns")


def _name_others(table: Table, layout: Layout, fallbacks: Iterable[int]) -> None:
    """Columns that would share a name are all numbered, so that a formula cannot take the wrong one.

    A column that stands in for a field, or holds the retirement date, keeps its own name as well.
    """
    taken = set(layout.positions.values()).difference(fallbacks)
    names = {at: column_name(header) for at, header in enumerate(table.headers) if at not in taken}
    counts = Counter(names.values())
    for at, name in names.items():
        used = table.is_used(at)
        if not name:
            if used:
                message = tr("This column has no header, and was not read.")
                layout.notes.append(Fault(message, table.place(column=at), kind="no_header"))
        elif layout.positions.get(name) == at:
            continue
        elif counts[name] == 1 and (name not in FIELDS or name == RETIREMENT_DATE) and name not in layout.positions:
            layout.positions[name] = at
        elif used:
            numbered = (f"{name}_{number}" for number in range(1, 2 * len(table.headers) + 2))
            layout.positions[next(new for new in numbered if new not in counts and new not in layout.positions)] = at


def unmet_mappings(reading: Reading, headers: Iterable[str], file: str) -> list[Fault]:
    """A fault for each header that the settings name and the file lacks."""
    shown = {squashed(header): header for header in headers if header}
    asked = {f"reading.columns.{name}": header for name, header in reading.columns.items()}
    asked |= {f"reading.other_columns[{at}]": header for at, header in enumerate(reading.other_columns, 1)}
    faults = []
    for key, header in asked.items():
        if squashed(header) not in shown:
            message = tr(
                "No column is headed “{header}”. The headers are: {headers}.",
                header=header,
                headers=listed(shown.values()),
            )
            if key.startswith("reading.columns.") and squashed(key.removeprefix("reading.columns.")) in shown:
                message += " " + tr("Give the field first, then its header.")
            faults.append(Fault(message, file, key, kind="missing_column"))
    counts = Counter(map(squashed, reading.columns.values()))
    for name, header in reading.columns.items():
        if counts[squashed(header)] > 1:
            message = tr("The column “{header}” is given for more than one field.", header=header)
            faults.append(Fault(message, key=f"reading.columns.{name}", kind="two_columns"))
    return faults
