"""The raw columns of all the member rows, by field; and what is found wrong with those rows."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import field
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from pensionval.census.census import Origin
from pensionval.census.findings import Finding, tally
from pensionval.census.labels import field_words
from pensionval.faults import Fault, InputError, Tally
from pensionval.language import mark, tr
from pensionval.plan.schema.reading import Reading
from pensionval.readers.formats.cells import Column, shortened
from pensionval.readers.formats.tables import Table
from pensionval.readers.members.headers import ColumnNamer, unmet_mappings
from pensionval.readers.members.rows import member_rows
from pensionval.readers.parsing.headers import FIELDS
from pensionval.readers.parsing.words import squashed
from pensionval.records import record

MOST_OF_A_KIND = 100
"""How many faults of one kind, in one field, are listed one by one."""
MOST_CODES = 2000
"""A column with more different values than this holds no codes, so the rest are not looked up."""
_FIRST_ROWS = 5

Evidence = dict[str, Counter[Any]]
"""What some rows show about how their file is written, by topic. The evidence of separate rows adds."""


@record(eq=False)
class Roster:
    columns: dict[str, Column]
    origin: Origin
    titles: list[list[str]]
    """The texts above the header of each source."""
    headings: list[str]
    """The heading that gives each source its status, where a sheet has several tables."""
    spanish: bool
    separator: str
    from_1904: bool | None
    faults: list[Fault]
    """The faults of the file as a whole, which leaving rows out cannot mend."""
    notes: list[Fault]
    warnings: list[Fault]
    findings: list[Finding] = field(default_factory=list)
    how: dict[str, dict[str, str]] = field(default_factory=dict)
    """How each column was read: a phrase for each aspect of it, such as its type, its period or one of its codes."""
    seen: Evidence = field(default_factory=dict)
    evidence: Evidence | None = None
    """If these rows are one part of a file, the evidence of all its parts, which settles codes, formats and types."""
    duplicate_ids: Mapping[int, str] | None = None
    """If they are one part, the rows whose ids are repeated, each with the place of another row that has its id."""

    @classmethod
    def of(cls, tables: Sequence[Table], reading: Reading) -> "Roster":
        namer = ColumnNamer(reading)
        tables = [namer.with_whole_headers(table) for table in tables]
        layouts = [namer.layout(table) for table in tables]
        first = tables[0]
        unmet = unmet_mappings(reading, (header for table in tables for header in table.headers), first.file)
        tables = [member_rows(table, layout) for table, layout in zip(tables, layouts, strict=True)]
        pairs = list(zip(tables, layouts, strict=True))
        sizes = [len(table.rows) for table in tables]
        faults = unmet + [fault for layout in layouts for fault in layout.faults]
        if not sum(sizes):
            raise InputError([*faults, Fault(tr("There are no members here."), first.place(), kind="no_members")])
        columns = {
            name: Column.joined(
                [
                    table.columns[layout.positions[name]] if name in layout.positions else Column(len(table.rows))
                    for table, layout in pairs
                ]
            )
            for name in dict.fromkeys(name for layout in layouts for name in layout.positions)
        }
        origin = Origin(
            tuple(layout.source(table) for table, layout in pairs),
            np.repeat(np.arange(len(tables), dtype=np.int16), sizes),
            np.concat([table.rows for table in tables]),
        )
        roster = cls(
            columns,
            origin,
            [[cell for row in table.above for cell in row if cell] for table in tables],
            [table.heading for table in tables],
            any(layout.spanish for layout in layouts),
            first.separator,
            first.from_1904,
            faults,
            [note for table, layout in pairs for note in table.notes + layout.notes],
            [warning for table in tables for warning in table.warnings],
        )
        if misshapen := {row: fault for table in tables for row, fault in table.misshapen.items()}:
            rows = np.isin(origin.row, list(misshapen))
            roster.flag(rows, None, "misshapen_row", lambda row: misshapen[origin.row[row]])
        return roster

    @property
    def size(self) -> int:
        return len(self.origin.row)

    def column(self, name: str) -> Column:
        """A column, all blank if the file lacks it."""
        return self.columns.get(name) or self._blank

    @cached_property
    def _blank(self) -> Column:
        return Column(self.size)

    @cached_property
    def ids(self) -> pa.Array:
        return self.column("id").as_text()

    def header(self, name: str) -> str:
        """A column's header in the first source that has it."""
        return next((source.columns[name][1] for source in self.origin.sources if name in source.columns), name)

    def is_set_aside(self, name: str, reading: Reading) -> bool:
        """Whether the user has listed a column among the other columns, and so said that it is no standard field."""
        return squashed(self.header(name)) in map(squashed, reading.other_columns)

    def column_place(self, name: str | None = None) -> str:
        """The place of a whole column, or of the file."""
        sources = self.origin.sources
        return next((source.place(field=name) for source in sources if name in source.columns), sources[0].file)

    def place(self, row: int, name: str | None) -> str:
        return self.origin.place(row, name)

    def ids_of(self, rows: list[int]) -> list[str]:
        return [shortened(id) for id in self.ids.take(pa.array(rows, pa.int64())).to_pylist()]

    def counted(self, rows: np.ndarray, count: int | None = None) -> str:
        """How many rows there are (in the whole file, if `count` is given), and the first of them."""
        first = rows[self.origin.source[rows] == self.origin.source[rows[0]]][:_FIRST_ROWS]
        numbers = ", ".join(map(str, self.origin.row[first])) + (", …" if (count or len(rows)) > len(first) else "")
        return tr("{count:,} (rows: {numbers})", count=count or len(rows), numbers=numbers)

    def flag(
        self,
        where: np.ndarray,
        name: str | None,
        kind: str,
        text: str | Callable[[int], str],
        key: str = "",
        /,
        advice: str = "",
        **values: object,
    ) -> None:
        """Record an error in each row where `where` is true. The other arguments are those of a `Finding`."""
        if where.any():
            self.findings.append(Finding(kind, name, np.flatnonzero(where), text, values, key, advice))

    def advice_if_all(self, name: str, unread: np.ndarray) -> str:
        """A sentence, with a space before it, for a column of which no cell could be read as its field."""
        cells = self.in_file(f"unread:{name}", {"unread": unread.sum(), "filled": self.column(name).filled.sum()})
        if name not in FIELDS or not 1 < cells["unread"] == cells["filled"]:
            return ""
        return " " + tr(
            "If this column is not {field}, list its header in reading.other_columns.", field=field_words(name)
        )

    def flag_bad_cells(self, name: str) -> np.ndarray:
        """Record a column's error cells and uncalculated formulas, and say where they are."""
        bad = self.column(name).bad
        for kind in sorted({cell.kind for cell in bad.values()}):
            rows = np.array(sorted(row for row, cell in bad.items() if cell.kind == kind))
            self.findings.append(Finding(kind, name, rows, lambda row: bad[row].message))
        found = np.zeros(self.size, bool)
        found[list(bad)] = True
        return found

    def fault(self, row: int, name: str | None, kind: str, message: str, key: str = "", count: int = 0) -> Fault:
        return Fault(message, self.place(row, name), key, shortened(self.ids[row].as_py()), kind, count=count)

    def tally(self, findings: Sequence[Finding]) -> Tally:
        found = tally(self, findings, MOST_OF_A_KIND, by_field=True)
        found.places = {cause: self.column_place(cause.column) for cause in found.counts}
        return found

    def in_file(self, topic: str, here: Iterable[Any]) -> Counter[Any]:
        """What the whole file shows on a topic, given the things (or their counts) that these rows show."""
        self.seen[topic] = Counter(here)
        return self.seen[topic] if self.evidence is None else self.evidence.get(topic, Counter())


def row_faults(rows: Tally) -> list[Fault]:
    """The faults in the order of the file, then a count of those of each kind that are too many to list."""
    text = mark("{count:,} more rows have a fault like this one: {example}")
    return rows.listed(lambda example, count: tr(text, count=count, example=example.message))
