"""The member file, from whatever form it is kept in to a `Census`."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from pensionval.census.ages import ages_by_basis
from pensionval.census.census import STATUSES, UNROUNDED_AGE, Census, ColumnReading, column_name, spouse_sex_column
from pensionval.census.findings import Finding
from pensionval.census.frames import TEXT, categories, frame_of
from pensionval.faults import Fault, InputError
from pensionval.language import tr
from pensionval.plan.labels import SEXES
from pensionval.plan.schema.reading import Reading
from pensionval.readers.formats.tables import frame_table
from pensionval.readers.members import checks
from pensionval.readers.members.amounts import amount_questions
from pensionval.readers.members.dates import ENDINGS
from pensionval.readers.members.roster import Roster, row_faults
from pensionval.readers.members.sheets import member_tables
from pensionval.readers.members.spouse_sex import read_spouse_sex
from pensionval.readers.members.unused import UnusedColumns
from pensionval.readers.members.values import Values, read_values
from pensionval.records import record

HowRead = dict[tuple[str, str], dict[str, str]]
"""`Roster.how`, by each column's header and field."""

_ORDER = (
    *("id", "status", "sex", "age", "service", "count", "salary", "past_pay", "pension", "start_age", "guarantee_left"),
    *("term_left", "married", "spouse_age", "form", "birth_date", "hire_date", "spouse_birth_date"),
)


class MemberError(InputError):
    """The members were refused. `census` holds the good rows, and is None if there are none."""

    def __init__(self, faults: Iterable[Fault], census: Census | None = None) -> None:
        super().__init__(faults)
        self.census = census


def read_members(
    source: Path | pd.DataFrame,
    *,
    valuation_date: date,
    age_basis: str,
    reading: Reading,
    sheet: str | None = None,
    numeric: Collection[str] = (),
    used: Collection[str] = (),
    ignored: Collection[str] = (),
    currency: str = "",
) -> Census:
    """Read and check the members, or raise `MemberError` with every fault.

    `sheet` is the sheet to read where the settings name none. `numeric` names the other columns that the plan uses as
    numbers, and `used` those that it uses in any way: a bad cell in one is an error, and elsewhere a warning. `ignored`
    names the fields that no figure depends on, and `currency` is that by which amounts are judged.
    """
    try:
        if isinstance(source, pd.DataFrame):
            roster = Roster.of([frame_table(source, "DataFrame")], reading)
        else:
            roster = Roster.of(member_tables(Path(source), reading, sheet), reading)
    except InputError as refusal:
        raise MemberError(refusal.faults) from None
    rows_checked = check_rows(roster, Terms(valuation_date, age_basis, reading, numeric, used, ignored, currency))
    faults = roster.faults + row_faults(roster.tally(rows_checked.refused))
    if not rows_checked.good.any():
        raise MemberError(
            faults or [*row_faults(roster.tally(rows_checked.left_out)), none_left(roster.column_place())]
        )
    census = replace(
        rows_checked.census(), defaulted=rows_checked.defaults()[0], left_out=rows_checked.rows_left_out()[0]
    )
    if faults:
        raise MemberError(faults, census)
    return census


def none_left(place: str) -> Fault:
    return Fault(tr("No member is left to value."), place, kind="no_members")


class Terms(NamedTuple):
    """What the reader needs to know of the valuation. These are the arguments of `read_members`."""

    valuation_date: date
    age_basis: str
    reading: Reading
    numeric: Collection[str] = ()
    used: Collection[str] = ()
    ignored: Collection[str] = ()
    currency: str = ""

    def values(self, roster: Roster) -> Values:
        """The values and the leavers, with the questions that need the evidence of the whole file."""
        numeric, used = set(map(column_name, self.numeric)), set(map(column_name, self.used))
        used |= set(filter(None, [spouse_sex_column(roster.columns)]))
        values = read_values(roster, self.reading, self.valuation_date, numeric, used, self.currency)
        values.leavers = checks.leavers(roster, values, self.reading, self.valuation_date)
        if not (reads_pay := "salary" not in self.ignored):
            checks.do_without_pay(roster, values)
        members = ~_rows_of(values.leavers, roster.size)
        unused = UnusedColumns(roster, values, self.reading, members, self.valuation_date, self.ignored)
        roster.warnings += amount_questions(roster, values, self.reading, self.currency, reads_pay)
        roster.warnings += unused.questions(numeric | used)
        return values


@record(eq=False)
class CheckedRows:
    """A roster's rows, sorted into those that are valued, left out and refused."""

    roster: Roster
    values: Values
    terms: Terms
    good: np.ndarray
    left_out: list[Finding]
    refused: list[Finding]

    def census(self) -> Census:
        """The good rows, without the lists of defaults and of rows left out."""
        roster, good = self.roster, self.good
        return Census(
            _frame(self.values, good, self.terms),
            roster.size,
            column_readings(how_read(roster)),
            tuple(roster.notes),
            tuple(roster.warnings),
            origin=roster.origin if good.all() else roster.origin.take(good),
        )

    def defaults(self, most: int | None = None) -> tuple[tuple[Fault, ...], int]:
        """The values that defaults filled (with `most`, the first so many of each default), and their full count."""
        filled = [each.among(self.good) for each in self.values.defaulted]
        first = ((each, each.rows[:most].tolist()) for each in filled)
        faults = tuple(
            each.fault(row, self.roster.place(row, each.field), id)
            for each, rows in first
            for row, id in zip(rows, self.roster.ids_of(rows), strict=True)
        )
        return faults, sum(len(each.rows) for each in filled)

    def rows_left_out(self, most: int | None = None) -> tuple[tuple[Fault, ...], int]:
        """A fault for each row left out (or for the first `most`) with all its reasons, and the rows' full count."""
        rows = np.flatnonzero(_rows_of(self.left_out, self.roster.size))
        reasons: dict[int, list[Finding]] = {row: [] for row in rows[:most].tolist()}
        for finding in self.left_out:
            for row in reasons.keys() & finding.rows[:most].tolist():
                reasons[row].append(finding)
        faults = tuple(
            self.roster.fault(row, found[0].field, found[0].kind, " ".join(each.message(row) for each in found))
            for row, found in reasons.items()
        )
        return faults, len(rows)

    def unread_ids(self) -> list[str]:
        """The ids of all the rows left out whose first reason is not that the member has left."""
        unread = np.zeros(self.roster.size, bool)
        for finding in reversed(self.left_out):
            unread[finding.rows] = finding.kind != "leaver"
        return self.roster.ids_of(np.flatnonzero(unread).tolist())


def check_rows(roster: Roster, terms: Terms) -> CheckedRows:
    reading, values = terms.reading, terms.values(roster)
    leavers = values.leavers
    members = ~_rows_of(leavers, roster.size)
    unusable = _check(roster, values, members, reading, terms.valuation_date)
    errors = _without_consequences(roster.findings, members)
    good = members & ~unusable & ~_rows_of(errors, roster.size)
    read_spouse_sex(roster, values, reading, good)

    left_out, refused = ([], errors) if reading.bad_rows == "refuse" else (errors, [])
    if reading.leavers == "leave_out":
        left_out = leavers + left_out
    else:
        advice = " " + tr("Remove the row, correct its status, or set leavers to leave_out.")
        refused = refused + [finding._replace(key="reading.leavers", advice=advice) for finding in leavers]
    return CheckedRows(roster, values, terms, good, left_out, refused)


def _check(roster: Roster, values: Values, members: np.ndarray, reading: Reading, valuation_date: date) -> np.ndarray:
    """Flag every error, and settle ages and service. Returns the rows spoilt by a fault of the whole file."""
    unusable = checks.check_required(roster, values, members)
    checks.check_ids(roster, members, flag_first=reading.bad_rows == "leave_out")
    checks.check_ranges(roster, values)
    checks.check_endings(roster, values, reading)
    for name, array in values.arrays.items():
        if isinstance(array, np.ndarray) and name not in ENDINGS:
            unusable |= values.has(name) & (array < 0 if array.dtype == np.int8 else np.isnan(array))
    age = checks.checked_age(roster, values, "age", "birth_date", valuation_date)
    values.arrays["service"] = checks.checked_service(roster, values, age, reading, valuation_date)
    values.arrays["age"] = age
    if values.has("spouse_age", "spouse_birth_date").any():
        values.arrays["spouse_age"] = checks.checked_age(
            roster, values, "spouse_age", "spouse_birth_date", valuation_date
        )
    return unusable


def _rows_of(findings: Sequence[Finding], size: int) -> np.ndarray:
    rows = np.zeros(size, bool)
    for finding in findings:
        rows[finding.rows] = True
    return rows


def _without_consequences(findings: list[Finding], members: np.ndarray) -> list[Finding]:
    """Nothing more is said of a leaver, or of a row whose cells are out of line."""
    in_line = members & ~_rows_of([each for each in findings if each.kind == "misshapen_row"], len(members))
    kept = [each.among(members if each.kind == "misshapen_row" else in_line) for each in findings]
    return [each for each in kept if len(each.rows)]


def how_read(roster: Roster) -> HowRead:
    return {
        (header, name): roster.how.get(name, {})
        for source in roster.origin.sources
        for name, (_, header) in sorted(source.columns.items(), key=lambda item: item[1])
    }


def column_readings(how: HowRead) -> tuple[ColumnReading, ...]:
    return tuple(ColumnReading(*column, "; ".join(phrases.values())) for column, phrases in how.items())


def _frame(values: Values, good: np.ndarray, terms: Terms) -> pd.DataFrame:
    whole = bool(good.all())
    columns: dict[str, Any] = {}
    for name in dict.fromkeys((*_ORDER, *values.arrays)):
        array: Any = values[name]
        if isinstance(array, pa.Array):
            columns[name] = pd.array(array if whole else array.filter(good), dtype=TEXT)
            continue
        array = array if whole and array.flags.writeable and array.flags.owndata else array[good]
        if name in ("status", "sex"):
            array = categories(array, STATUSES if name == "status" else SEXES)
        elif name == "count":
            array = np.where(np.isnan(array), 1.0, array)
        elif array.dtype.kind == "M":
            array = array.astype("datetime64[s]")
        columns[name] = array
    given = columns["age"], columns["spouse_age"]
    # The checks have already taken ages in whole months from the dates. Only exact ages need the days.
    exact, no_dates = terms.age_basis == "exact", np.full(1, np.datetime64("NaT", "D"))
    born = [values[name][good] if exact else no_dates for name in ("birth_date", "spouse_birth_date")]
    if terms.age_basis == "nearest" and (rounded := (given[0] % 1 > 0) & np.isnat(columns["birth_date"])).any():
        columns[UNROUNDED_AGE] = np.where(rounded, given[0], np.nan)
    columns |= {name: array[good] for name, array in values.not_fields.items()}
    return frame_of(columns | ages_by_basis(terms.age_basis, terms.valuation_date, given, born))
