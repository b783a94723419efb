"""The members' values, field by field, with the user's defaults where they are blank."""

from collections.abc import Collection, Mapping
from dataclasses import field
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pensionval.census.census import ACTIVE, DATE_OF, DEFERRED, RETIRED, RETIREMENT_DATE, STATUSES, column_name
from pensionval.census.findings import Finding
from pensionval.census.labels import field_words
from pensionval.faults import Fault, suggestion
from pensionval.language import tr
from pensionval.plan.labels import SEXES
from pensionval.plan.schema.reading import Reading
from pensionval.readers.formats.cells import NO_DATE, Column, cell_text
from pensionval.readers.members.codes import BLANK, read_sex, read_status, sex_named
from pensionval.readers.members.dates import ENDINGS, read_dates
from pensionval.readers.members.headers import field_named
from pensionval.readers.members.leaver_signs import flagged_leavers
from pensionval.readers.members.numbers import read_numbers, read_other, size_of
from pensionval.readers.members.roster import Roster
from pensionval.readers.parsing.codes import STANDINGS, married_of, status_of
from pensionval.readers.parsing.dates import iso_dates
from pensionval.readers.parsing.headers import DATE_FIELDS, FIELDS, NUMBER_FIELDS
from pensionval.readers.parsing.numbers import Numbers
from pensionval.records import record

_PARTNER = DATE_OF | {day: years for years, day in DATE_OF.items()}


@record(eq=False)
class Values:
    """A value that is blank or unreadable is NaN, NaT, "" or a negative code. `given` tells the two apart."""

    size: int
    arrays: dict[str, np.ndarray | pa.Array]
    given: dict[str, np.ndarray]
    defaulted: list[Finding] = field(default_factory=list)
    leavers: list[Finding] = field(default_factory=list)
    unread_endings: list[Finding] = field(default_factory=list)
    """The dates of retirement, leaving and death that could not be read."""
    not_fields: dict[str, np.ndarray] = field(default_factory=dict)
    """The numbers that formulas read under the name of a date field."""

    def __getitem__(self, name: str) -> np.ndarray:
        if name in self.arrays:
            return self.arrays[name]
        return np.broadcast_to(NO_DATE if name in DATE_FIELDS else np.nan, self.size)

    def has(self, *names: str) -> np.ndarray:
        """The rows that give any of these fields."""
        found = np.zeros(self.size, bool)
        for name in names:
            found |= self.given.get(name, False)
        return found

    @property
    def active(self) -> np.ndarray:
        return self["status"] == ACTIVE

    @property
    def inactive(self) -> np.ndarray:
        return (self["status"] > ACTIVE) & (self["status"] < len(STATUSES))


def read_values(
    roster: Roster,
    reading: Reading,
    valuation_date: date,
    numeric: Collection[str],
    used: Collection[str],
    currency: str,
) -> Values:
    defaults = {field_named(name): (f"reading.defaults.{name}", value) for name, value in reading.defaults.items()}
    status, sex = read_status(roster, reading), read_sex(roster, reading)
    values = Values(roster.size, {"status": status, "sex": sex}, {"status": status != BLANK, "sex": sex != BLANK})
    if RETIREMENT_DATE in numeric and (years := _plain_numbers(roster, RETIREMENT_DATE)) is not None:
        values.not_fields[RETIREMENT_DATE] = years
        roster.how[RETIREMENT_DATE] = {"type": tr("Numbers")}
        del roster.columns[RETIREMENT_DATE]
    dates, dates_given, values.unread_endings = read_dates(
        roster, reading, valuation_date, _likely_status(roster, status, defaults)
    )
    numbers, numbers_given, decimal = read_numbers(roster, reading, numeric, currency)
    values.arrays |= dates | numbers
    values.given |= dates_given | numbers_given
    if RETIREMENT_DATE in dates and not roster.is_set_aside(RETIREMENT_DATE, reading):
        _imply_status(roster, values, valuation_date)
    if "status" in defaults:
        _fill(roster, values, "status", *defaults.pop("status"))
    else:
        no_column = np.array(["status" not in source.columns for source in roster.origin.sources])
        status[(status == BLANK) & no_column[roster.origin.source]] = ACTIVE
        values.given["status"] = status != BLANK
    values.leavers = flagged_leavers(roster, reading, values.active, used)
    for name in ("id", "form"):
        values.arrays[name] = roster.ids if name == "id" else roster.column(name).as_text()
        values.given[name] = roster.column(name).filled
        roster.flag_bad_cells(name)
        roster.how[name] = {"type": tr("Text")}
    for name, column in roster.columns.items():
        if name not in values.arrays:
            values.arrays[name] = read_other(roster, name, decimal, name in used)
            values.given[name] = column.filled
    for name, (key, value) in defaults.items():
        if name in numeric and name not in values.arrays and name not in FIELDS:
            values.arrays[name] = np.full(roster.size, np.nan)
        elif name in used and name not in values.arrays and name not in FIELDS:
            values.arrays[name] = pa.repeat("", roster.size)
        _fill(roster, values, name, key, value)
    return values


def _plain_numbers(roster: Roster, name: str) -> np.ndarray | None:
    """A column's values, if it has the name as its header and holds nothing but numbers in the whole file."""
    if name not in roster.columns or column_name(roster.header(name)) != name:
        return None
    numbers = Numbers.of(roster.columns[name])
    found = numbers.values(numbers.own_mark() or "point")
    cells = {"numbers": int((~np.isnan(found)).sum()), "others": int((numbers.given & np.isnan(found)).sum())}
    counts = roster.in_file(f"plain:{name}", cells)
    return found if counts["numbers"] and not counts["others"] else None


def _likely_status(roster: Roster, status: np.ndarray, defaults: Mapping[str, tuple[str, float | str]]) -> np.ndarray:
    """The status as far as it is known before the dates are read, for the centuries of two-digit years of birth."""
    default = _parsed("status", defaults["status"][1], status.dtype) if "status" in defaults else None
    pensioned = roster.column(RETIREMENT_DATE).filled & roster.column("pension").filled
    return np.where(
        status == BLANK, np.where(pensioned, RETIRED, default if isinstance(default, int) else BLANK), status
    )


def _imply_status(roster: Roster, values: Values, valuation_date: date) -> None:
    """Someone with a pension and no status is retired from the retirement date, and until then deferred if unpaid."""
    status, retirement = values["status"], values[RETIREMENT_DATE]
    today = np.datetime64(valuation_date, "D")
    untold = (status == BLANK) & (values["pension"] > 0) & ~(values["hire_date"] > retirement)
    status[untold & (retirement <= today)] = RETIRED
    status[untold & (retirement > today) & ~(values["salary"] > 0)] = DEFERRED
    values.given["status"] = status != BLANK
    if (untold & (status != BLANK)).any():
        message = tr(
            "Members with a pension and no status were read as retired if this date has passed, and otherwise as "
            "deferred if they have no pay."
        )
        roster.notes.append(Fault(message, roster.column_place(RETIREMENT_DATE), kind="status_from_date"))


def _fill(roster: Roster, values: Values, name: str, key: str, default: float | str) -> None:
    """Put a default in the blank cells of the rows that need the field."""
    shown = cell_text(default)
    if name in ("id", *ENDINGS) or (name not in FIELDS and name not in values.arrays):
        known = [each for each in (*FIELDS, *roster.columns) if each not in ("id", *ENDINGS)]
        message = tr("“{name}” is not a column that can have a default.", name=name) + suggestion(name, known)
        roster.faults.append(Fault(message, key=key, kind="bad_setting"))
        return
    rows = ~values.has(name, _PARTNER.get(name, name))
    if name in ("salary", "past_pay", "service", "hire_date"):
        rows &= values.active
    elif name in ("pension", "form", "start_age", "guarantee_left", "term_left"):
        rows &= values.inactive
    array = values[name]
    ever_given = roster.in_file(f"given:{name}", {"cells": values.has(name).sum()})["cells"]
    if name not in FIELDS and isinstance(default, str) and not ever_given and _number(name, default) is None:
        array = pa.repeat("", values.size)
    value = shown if isinstance(array, pa.Array) else _parsed(name, default, array.dtype)
    if value is None:
        message = tr("“{value}” is not a possible value of {name}.", value=shown, name=field_words(name))
        roster.faults.append(Fault(message, key=key, kind="bad_setting"))
    elif isinstance(array, pa.Array):
        values.arrays[name] = pc.if_else(rows, value, array)
    else:
        values.arrays[name] = np.where(rows, np.array(value, array.dtype), array)
    values.given[name] = values.has(name) | rows
    message = tr("{name} was blank, and the default of {value} was used.", name=field_words(name), value=shown)
    values.defaulted.append(Finding("defaulted", name, np.flatnonzero(rows), lambda _: message, key=key))


def _parsed(name: str, default: float | str, dtype: np.dtype) -> object:
    text = cell_text(default)
    if name == "status":
        return STANDINGS.index(status) if (status := status_of(text)) else None
    if name == "sex":
        return SEXES.index(sex) if (sex := sex_named(text)) else None
    if dtype.kind == "M":
        return None if (days := iso_dates(pa.array([text]))) is None else days[0]
    number = _number(name, default)
    return None if number is None or (name in NUMBER_FIELDS and number < 0) else number


def _number(name: str, default: float | str) -> float | None:
    if not isinstance(default, str):
        return default
    if name == "married" and (meant := married_of(default, ())) is not None:
        return meant
    numbers = Numbers.of(Column.of_cells([default]), size_of(name))
    number = float(numbers.values(numbers.own_mark())[0])
    return None if np.isnan(number) else number
