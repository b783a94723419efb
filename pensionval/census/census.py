"""The census: the validated members, held in memory or read a part at a time."""

import re
import unicodedata
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import field, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, NoReturn, Protocol, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pensionval.census.frames import Arrays, arrays_of, is_text
from pensionval.census.sharing import Sharing
from pensionval.faults import Fault, InputError
from pensionval.language import tr
from pensionval.records import record

STATUSES = ("active", "deferred", "retired", "disabled", "beneficiary")
ACTIVE, DEFERRED, RETIRED, DISABLED, BENEFICIARY = range(len(STATUSES))
DATE_OF = {"age": "birth_date", "service": "hire_date", "spouse_age": "spouse_birth_date"}
"""The fields that a file may give as a date instead."""
RETIREMENT_DATE = "retirement_date"
"""The optional column of the dates on which pensions started."""
AGE_FRACTION, SPOUSE_SEX, UNROUNDED_AGE = "_age_fraction", "_spouse_sex", "_unrounded_age"
"""Optional columns that the reader works out. `column_name` gives no file's column such a name."""
WORKED_OUT = (AGE_FRACTION, SPOUSE_SEX, UNROUNDED_AGE)
_SEX, _SPOUSE = "(sex|gender|sexo|g[eé]nero)(code)?", "(spouse|partner|c[oó]nyuge|pareja)s?"
_SPOUSE_SEX_NAME = re.compile(f"{_SPOUSE}{_SEX}|{_SEX}(of|ofthe|de|del|dela)?{_SPOUSE}")


def column_name(header: object) -> str:
    """The name by which formulas know a column: lower case, with accents kept and underscores between words."""
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", str(header)).lower()).strip("_")


def column_letters(position: int) -> str:
    """A spreadsheet's name for a column, counted from 0."""
    before, last = divmod(position, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


class Source(NamedTuple):
    """A file, or one of its sheets, with the position (from 0) and header of each field's column."""

    file: str
    sheet: str | None = None
    columns: Mapping[str, tuple[int, str]] = {}

    def place(self, row: int | None = None, field: str | None = None) -> str:
        """Where a person finds a row (numbered as in the file), a field's column, or the cell that they share."""
        column = self.columns.get(field or "")
        if self.sheet is not None and row is not None and column:
            return f"{self.file}, {self.sheet}!{column_letters(column[0])}{row}"
        parts = [self.file, self.sheet]
        parts.append(tr("row {row}", row=row) if row is not None else None)
        parts.append(tr("column {name}", name=column[1]) if column else None)
        return ", ".join(part for part in parts if part)


@record(frozen=True, eq=False)
class Origin:
    """Where each member is in the file: its source (a position in `sources`), and its row number there."""

    sources: tuple[Source, ...]
    source: np.ndarray
    row: np.ndarray

    def place(self, index: int, field: str | None = None) -> str:
        return self.sources[self.source[index]].place(int(self.row[index]), field)

    def take(self, kept: np.ndarray) -> "Origin":
        return Origin(self.sources, self.source[kept], self.row[kept])


class ColumnReading(NamedTuple):
    """How one column of the member file was read."""

    header: str
    field: str
    how: str


class Part(Protocol):
    """Some rows of a census, in a form that can be sent to another machine."""

    def census(self) -> "Census | None":
        """The part's valid members, or None if it has none. A machine that lacks its file raises `FileUnavailable`."""

    def with_rows(self) -> "Part":
        """The same part, holding its rows, for a machine that lacks its file."""


class FileUnavailable(Exception):
    """A part's file is missing from this machine, or is not the file that was checked."""


@record(frozen=True, eq=False)
class Census:
    """The valid members, a row each, in the file's order, with a plain range index.

    A census in memory is its own only `Part`, and its own `sample`. Code that reads no `members`, but only the
    properties and `partition`, serves a `PartedCensus` as well.

    `members` always has these columns. A number that is not given is NaN, a date NaT, and a text "".

    | Column | Type | |
    | --- | --- | --- |
    | id | text | unique |
    | status | category | `STATUSES`, in that order |
    | sex | category | "M", "F", in that order |
    | age | int64 | whole, by the age basis |
    | service | float64 | years; given for every active member |
    | count | float64 | 1 unless given |
    | salary, past_pay, pension | float64 | yearly |
    | start_age, guarantee_left, term_left, married | float64 | as given |
    | spouse_age | float64 | whole, by the age basis |
    | form | text | as given |
    | birth_date, hire_date, spouse_birth_date | datetime64 | |

    `UNROUNDED_AGE` has any ages that were given with a fraction, and were rounded to the nearest birthday.
    With exact ages, `AGE_FRACTION` has the part of a year beyond `age`. If the file gives spouses' sexes, `SPOUSE_SEX`
    has their positions among the categories of `sex`. Both are float64, and may be NaN.
    `retirement_date` (datetime64) is there only if the file has it. The file's other columns follow,
    named by `column_name`. Each is float64, datetime64 or text.
    """

    in_parts: ClassVar[bool] = False

    members: pd.DataFrame
    rows_read: int
    """The number of member rows in the file, whether they are valued or left out."""
    columns: tuple[ColumnReading, ...] = ()
    notes: tuple[Fault, ...] = ()
    """What the reader did unasked, such as passing over a total row."""
    warnings: tuple[Fault, ...] = ()
    defaulted: tuple[Fault, ...] = ()
    """A fault for each missing value that a declared default filled."""
    left_out: tuple[Fault, ...] = ()
    """A fault for each row that the user's settings leave out, with the reason."""
    origin: Origin | None = field(default=None, repr=False)
    form_errors: tuple[Fault, ...] = ()
    """Where the members and the plan do not fit each other, if that was found as they were read."""
    at_other_ages: Mapping[str, "Census"] = field(default_factory=dict, repr=False)
    """The same members, read on each other age basis that a named basis asks for."""
    screenings: dict[Hashable, tuple[Fault, ...]] = field(default_factory=dict, init=False, repr=False)
    """What `screen` has found, so that a changed plan does not screen the same members again."""
    position: np.ndarray | None = field(default=None, repr=False)
    """For a part whose rows are drawn from all over a census, each one's position there."""
    texts: frozenset[str] = frozenset()
    """For a part, the columns that hold text in the whole, though they may be blank here."""
    unread: tuple[str, ...] | None = field(default=None, repr=False)
    """`unread_ids`, where `left_out` does not list them all."""
    sharing: Sharing | None = field(default=None, repr=False)
    """For a census in parts and for each part, the whole families of any beneficiaries who may share a pension."""

    @property
    def positions(self) -> np.ndarray:
        return np.arange(self.rows_valued) if self.position is None else self.position

    @cached_property
    def unread_ids(self) -> tuple[str, ...]:
        """The ids of the rows that are left out for an error. They are in the file, so they have not gone."""
        return (
            tuple(row.member for row in self.left_out if row.kind != "leaver") if self.unread is None else self.unread
        )

    @cached_property
    def text_columns(self) -> frozenset[str]:
        return self.texts.union(name for name, cells in self.arrays.items() if _has_text(cells))

    @cached_property
    def arrays(self) -> Arrays:
        """The columns of `sample`."""
        return arrays_of(self.sample)

    def __getstate__(self) -> dict[str, Any]:
        """A pickle would hold every column twice, if it had `arrays`."""
        return {name: held for name, held in vars(self).items() if name != "arrays"}

    @cached_property
    def sample(self) -> pd.DataFrame:
        """A sample with the true lives at each status and age, for binding formulas and for pictures."""
        return self.members

    @cached_property
    def summary_rows(self) -> pd.DataFrame:
        """Rows that give the exact statistics of `membership`: the members, or their `membership.cells`."""
        return self.members

    @cached_property
    def rows_valued(self) -> int:
        return len(self.members)

    @cached_property
    def rows_left_out(self) -> int:
        return len(self.left_out)

    @cached_property
    def defaults_used(self) -> int:
        return len(self.defaulted)

    @cached_property
    def ascii_ids(self) -> bool:
        return pc.all(pc.string_is_ascii(pa.array(self.members["id"], pa.large_string())), min_count=0).as_py()

    def part_count(self, size: int | None = None) -> int:
        return -(-self.rows_valued // size) if size else 1

    def partition(self, size: int | None = None) -> Iterator[Part]:
        """The parts, in the file's order. `size` is the rows in each part of a census in memory; None gives one."""
        rows, size = np.arange(self.rows_valued), size or self.rows_valued
        return (Census.of(self.members.take(rows[first : first + size])) for first in rows[::size])

    def census(self) -> Self:
        return self

    def with_rows(self) -> Self:
        return self

    @staticmethod
    def of(members: pd.DataFrame, origin: Origin | None = None) -> "Census":
        """A census of these rows, with none of the reader's notes."""
        return Census(members.reset_index(drop=True), len(members), origin=origin)

    def take(self, rows: np.ndarray) -> "Census":
        return Census.of(self.members.take(rows), self.origin and self.origin.take(rows))

    def piece(self, rows: np.ndarray) -> "Census":
        """Some rows that keep their positions."""
        return replace(self.take(rows), position=self.positions[rows])

    def ids_of(self, rows: list[int]) -> list[str]:
        return self.arrays["id"][np.array(rows, np.intp)].tolist()

    def place(self, row_index: int, field: str | None = None) -> str:
        """Where a row of `sample`, or one of its values, is in the file. An age from a date has the date's place."""
        if self.origin is None:
            return tr("row {row}", row=row_index + 1)
        if field in DATE_OF and pd.notna(self.arrays[DATE_OF[field]][row_index]):
            field = DATE_OF[field]
        return self.origin.place(row_index, field)


@record(frozen=True, eq=False, kw_only=True)
class PartedCensus(Census):
    """A census that is too large to hold. It refuses to give `members`, and was summarised as it was read.

    `left_out` and `defaulted` list only the first of those that `rows_left_out` and `defaults_used` count.
    """

    in_parts: ClassVar[bool] = True

    members: pd.DataFrame = field(init=False, repr=False)
    parts: Sequence[Part]
    unscaled_sample: Census
    """An even sample of the rows, with a row of each status and age, and a value in each column that has any."""
    sample: pd.DataFrame
    """Those rows, with their counts scaled. Never sum anything but lives over it."""
    summary_rows: pd.DataFrame
    rows_valued: int
    rows_left_out: int
    defaults_used: int
    ascii_ids: bool

    def __getattr__(self, name: str) -> NoReturn:
        raise members_not_held() if name == "members" else AttributeError(name)

    def part_count(self, size: int | None = None) -> int:
        return len(self.parts)

    def partition(self, size: int | None = None) -> Iterator[Part]:
        return iter(self.parts)


def _has_text(cells: Any) -> bool:
    return cells.dtype.kind not in "biufM" and len(cells) > 0 and bool(cells[0] != "" or not is_text(cells, "").all())


def members_not_held() -> InputError:
    return InputError(tr("These members were valued in parts, and are not held. Go through member_parts()."))


def joined(censuses: Sequence[Census]) -> Census:
    """One census of rows that were taken from one file or folder, end to end."""
    members = pd.concat([census.members for census in censuses], ignore_index=True)
    origins = [census.origin for census in censuses if census.origin]
    is_numbered = all(census.position is not None for census in censuses)
    position = np.concat([census.positions for census in censuses]) if is_numbered else None
    if len(origins) < len(censuses):
        return Census(members, len(members), position=position)
    sources = {source[:2]: source for origin in origins for source in origin.sources}
    number = {name: at for at, name in enumerate(sources)}
    source = [np.array([number[each[:2]] for each in origin.sources])[origin.source] for origin in origins]
    rows = np.concat([origin.row for origin in origins])
    origin = Origin(tuple(sources.values()), np.concat(source), rows)
    return Census(members, len(members), origin=origin, position=position)


def spouse_sex_column(names: Iterable[str]) -> str | None:
    """The one of a file's columns, named by `column_name`, that holds the spouse's sex."""
    named = [name for name in names if name != SPOUSE_SEX and _SPOUSE_SEX_NAME.fullmatch(name.replace("_", ""))]
    return "spouse_sex" if "spouse_sex" in named else next(iter(named), None)


def spouse_sexes(members: Arrays) -> np.ndarray:
    """Each spouse's sex, coded as the members' is. Where the file does not say, it is the other sex."""
    other = 1 - members["sex"].codes.astype(np.int64)
    if SPOUSE_SEX not in members:
        return other
    return np.where(np.isnan(members[SPOUSE_SEX]), other, members[SPOUSE_SEX]).astype(np.int64)
