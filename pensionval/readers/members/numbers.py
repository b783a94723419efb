"""The members' numbers, made yearly where they are not; and the columns that the file has besides."""

import re
from collections.abc import Collection

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pensionval.faults import Fault
from pensionval.language import mark, tr
from pensionval.plan.schema.reading import Reading
from pensionval.readers.formats.cells import NO_DATE, Column, distinct
from pensionval.readers.members.periods import spans_in_a_year, yearly_factors
from pensionval.readers.members.roster import Roster
from pensionval.readers.parsing.codes import married_of
from pensionval.readers.parsing.dates import iso_dates
from pensionval.readers.parsing.headers import (
    FIELDS,
    MONEY_FIELDS,
    NUMBER_FIELDS,
    YEAR_FIELDS,
)
from pensionval.readers.parsing.numbers import Mark, Numbers, Size, file_mark
from pensionval.readers.parsing.units import spans_in

_MARKS: tuple[Mark | None, ...] = ("point", "comma", None)


def size_of(name: str) -> Size:
    return "money" if name in MONEY_FIELDS else "small" if name in (*YEAR_FIELDS, "married") else "any"


def read_numbers(
    roster: Roster, reading: Reading, numeric: Collection[str], currency: str
) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray], Mark | None]:
    """The values of each numeric column, the cells of each that hold something, and the file's decimal mark."""
    names = [name for name in roster.columns if name in NUMBER_FIELDS or (name in numeric and name not in FIELDS)]
    columns = {name: _numbers(roster, name) for name in names}
    declared = None if reading.decimal_mark == "auto" else reading.decimal_mark
    of_file = declared or file_mark(columns.values())
    values = {}
    for name, numbers in columns.items():
        values[name] = _parsed_numbers(roster, name, numbers, declared or numbers.mark(of_file, roster.separator))
        if name in ("salary", "pension"):
            with np.errstate(over="ignore"):  # An amount that overflows is refused as too large.
                values[name] = values[name] * yearly_factors(roster, reading, name, currency)
        elif name in YEAR_FIELDS:
            values[name] = values[name] / spans_in_a_year(roster, reading, name)
    return values, {name: numbers.given for name, numbers in columns.items()}, of_file


def _numbers(roster: Roster, name: str) -> Numbers:
    may_be_yes = name == "married" or name not in FIELDS
    column = _yes_as_one(roster, name) if may_be_yes else roster.columns[name]
    in_days = name in YEAR_FIELDS and spans_in(roster.header(name)) in (["days"], ["weeks"])
    numbers = Numbers.of(column, "money" if in_days else size_of(name), name in ("count", "married"))
    numbers.file_votes = roster.in_file(f"marks:{name}", numbers.votes())
    numbers.currencies = tuple(sorted(roster.in_file(f"currencies:{name}", numbers.currencies)))
    return numbers


def _yes_as_one(roster: Roster, name: str) -> Column:
    column = roster.columns[name]
    if column.text is None or not pc.any(pc.utf8_is_alpha(column.text)).as_py():
        return column
    texts, text_of = distinct(column.text)
    beside = list(
        roster.in_file(f"letters:{name}", [text for text in texts if len(text) <= 2 and text.isalpha()][:100])
    )
    meant = np.array([married_of(text, beside) if text.isalpha() else None for text in texts], np.float64)[text_of]
    numbers = meant if column.numbers is None else np.where(np.isnan(meant), column.numbers, meant)
    text = pc.if_else(np.isnan(meant), column.text, "")
    return Column(column.size, text, numbers, column.dates, column.bad)


def _parsed_numbers(roster: Roster, name: str, numbers: Numbers, decimal: Mark | None) -> np.ndarray:
    values = numbers.values(decimal)
    unread = numbers.given & np.isnan(values) & ~roster.flag_bad_cells(name)
    if decimal is None:
        (row, doubt), count = numbers.doubt(), int(numbers.ambiguous.sum())
        message = doubt + " " + tr("Set the decimal mark to point or comma.")
        roster.faults.append(roster.fault(row, name, "decimal_mark", message, "reading.decimal_mark", count))
        unread &= ~numbers.ambiguous
    advice = roster.advice_if_all(name, unread)
    roster.flag(unread, name, "bad_number", lambda row: numbers.why_not(row, decimal), advice=advice)
    if len({_currency(sign) for sign in numbers.currencies} - {"$"}) > 1 or (
        "$" in numbers.currencies and {"EUR", "GBP", "JPY"} & set(map(_currency, numbers.currencies))
    ):
        message = tr(
            "These amounts are in more than one currency: {signs}. Convert them to one.",
            signs=", ".join(numbers.currencies),
        )
        roster.faults.append(Fault(message, roster.column_place(name), kind="currencies"))
    with_comma = decimal == "comma" and numbers.column.text is not None
    roster.how[name] = {"type": tr("Numbers, with a decimal comma") if with_comma else tr("Numbers")}
    return values


def _currency(sign: str) -> str:
    sign = re.sub(r"(?<=^\w{3}) ?\$$", "", sign.upper())
    return {"€": "EUR", "EUROS": "EUR", "£": "GBP", "US$": "USD", "MX$": "MXN", "R$": "BRL", "¥": "JPY"}.get(sign, sign)


def read_other(roster: Roster, name: str, of_file: Mark | None, used: bool) -> np.ndarray | pa.Array:
    """Read a column that the plan does not use as a number: as numbers or dates if every cell is one, else as text.

    A bad cell stays as its text. It is an error only if the plan uses the column.
    """
    column = roster.columns[name]
    if used:
        roster.flag_bad_cells(name)
    elif count := len(column.bad):
        text = mark("Cells with errors or uncalculated formulas in this column: {count}. They were kept as text.")
        message = tr(text, count=count)
        roster.warnings.append(roster.fault(int(min(column.bad)), name, "unused_bad_cell", message, count=count))
    if (values := _typed(roster, name, of_file, used)) is not None:
        roster.how[name] = {"type": tr("Dates") if values.dtype.kind == "M" else tr("Numbers")}
        return values
    roster.how[name] = {"type": tr("Text")}
    bad = np.zeros(column.size, bool)
    bad[list(column.bad)] = True
    errors = pa.array([str(column.bad[row]) for row in sorted(column.bad)], pa.string())
    return pc.replace_with_mask(column.as_text(), bad, errors) if column.bad else column.as_text()


def _typed(roster: Roster, name: str, of_file: Mark | None, used: bool) -> np.ndarray | None:
    """The column as dates or as numbers, if every cell of it in the file is one."""
    column = roster.columns[name]
    filled = bool(column.filled.any())
    dates = None if column.bad else _all_dates(column)
    numbers = None if column.bad or dates is not None else _possible_numbers(column)
    here = {"filled": int(filled), "not_dates": int(filled and dates is None), "not_numbers": int(numbers is None)}
    if numbers is not None:
        here |= numbers.votes()
        here |= {f"unfit:{mark}": int((np.isnan(numbers.values(mark)) & column.filled).any()) for mark in _MARKS}
    seen = roster.in_file(f"type:{name}", here)
    if seen["filled"] and not seen["not_dates"]:
        return np.full(column.size, NO_DATE) if dates is None else dates
    if numbers is None or seen["not_numbers"] or (used and not seen["filled"]):
        return None
    numbers.file_votes = seen
    mark = numbers.mark(of_file, roster.separator)
    # With nothing to show the mark, one ambiguous cell anywhere in the file makes the column text.
    untold = not (numbers.own_mark() or of_file or roster.separator)
    return None if seen[f"unfit:{None if untold else mark}"] else numbers.values(mark)


def _all_dates(column: Column) -> np.ndarray | None:
    if not column.filled.any() or (column.numbers is not None and not np.isnan(column.numbers).all()):
        return None
    if column.text is None:
        return column.dates
    first = column.shown(int(np.argmax(column.has_text)))
    return iso_dates(column.as_text()) if re.fullmatch(r"\d{4}-\d\d-\d\d", first) else None


def _possible_numbers(column: Column) -> Numbers | None:
    if column.text is not None:
        if (first := column.text[int(column.has_text.argmax())].as_py()) and not any(map(str.isdigit, first)):
            return None
        sample = Numbers.of(column.take(np.flatnonzero(column.has_text)[:20]))
        if (np.isnan(sample.point) & np.isnan(sample.comma)).any():
            return None
        if pc.any(pc.match_substring_regex(column.text, r"^0[0-9]|^[0-9]{16,}$|^[0-9]+[eE][0-9]+$")).as_py():
            return None
    return Numbers.of(column)
