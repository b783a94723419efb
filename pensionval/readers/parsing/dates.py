"""Dates as people and programs write them, with or without a time and its zone."""

import re
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pensionval.language import tr
from pensionval.language.accents import unaccented
from pensionval.readers.formats.cells import NO_DATE, Column, distinct
from pensionval.readers.parsing.numbers import NOTHING
from pensionval.records import record

ORDERS = ("day_first", "month_first", "year_first")

_MONTH_NAMES = (
    "january enero janeiro janvier januar|february febrero fevereiro fevrier februar|march marzo marco mars marz|"
    "april abril avril|may mayo maio mai|june junio junho juin juni|july julio julho juillet juli|august agosto aout|"
    "september septiembre setiembre setembro septembre|october octubre outubro octobre oktober|"
    "november noviembre novembro novembre|december diciembre dezembro decembre dezember"
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES.split("|"), 1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"
}
_WEEKDAY = re.compile(
    r"^(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|lunes|martes|mi[eé]rcoles|jueves|viernes|"
    r"s[aá]bado|domingo)\b[.,]? *"
)
_TIME = re.compile(
    r"(?:t|,? |:)(\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?) ?(?:[ap]\.? ?m\.?)? ?"
    r"((?:z|utc|gmt|[a-z]{1,3}t)? ?(?:[-+]\d\d?(?::?\d\d)?)?) ?(?:[a-z]{2,3}t|utc|\[?[a-z]+/[a-z_/]+\]?|\(.*\))?"
    r"(?= \d{4}$|$)"
)
_UNIVERSAL = re.compile(r"(?:z|utc|gmt)|(?:utc|gmt)? ?\+00?(?::?00)?")
_MIDNIGHT_FURTHER_EAST = re.compile(r"(?:1\d|2[0-3]):[03]0[0:.,]*")
_FILLERS = re.compile(r"(?<=\d)(?:st|nd|rd|th|º|°|ro)\b|\b(?:of|de|del|the)\b")
_THREE_NUMBERS = re.compile(r"([0-9]+)[-/.]([0-9]+)[-/.]([0-9]+)")
_NO_DATE = re.compile(r"0+(?:[-/.]0+)*(?: 00:00:00)?|[-/. ]+")
_SERIALS = (2200, 110_000)
"""Smaller numbers are more likely years or ages than days in 1900 to 1905."""


class Written(NamedTuple):
    """A year, month and day. A year below 100 lacks its century."""

    year: int
    month: int
    day: int

    def is_possible(self) -> bool:
        try:
            date(self.year if self.year >= 100 else 2000 + self.year, self.month, self.day)
        except ValueError:
            return False
        return self.year < 100 or self.year >= 1800

    def on_or_before(self, latest: date) -> date | None:
        """The date. A short year takes the last century that does not put it after `latest`."""
        year = self.year
        if year < 100:
            year += latest.year // 100 * 100
            year -= 100 * ((year, self.month, self.day) > (latest.year, latest.month, latest.day))
        try:
            return date(year, self.month, self.day)
        except ValueError:
            return None


def readings(text: str, from_1904: bool = False, to_the_day: bool = True) -> dict[str, Written]:
    """A text's date under each order that it fits. A text that shows its own order has the same date under all.

    With `to_the_day`, a universal time that is midnight further east is no date, as it may stand for the next day.
    """
    if len(text) > 80:
        return {}
    if usual := _THREE_NUMBERS.fullmatch(text):
        return _in_figures(*usual.groups())
    text = _WEEKDAY.sub(
        "", " ".join(re.sub("[çéûä]", lambda found: unaccented(found[0]), text.lower()).lstrip("'").split())
    )
    if time := _TIME.search(text):
        if to_the_day and _UNIVERSAL.fullmatch(time[2].strip()) and _MIDNIGHT_FURTHER_EAST.fullmatch(time[1]):
            return {}
        text = text[: time.start()] + text[time.end() :]
    if number := re.fullmatch(r"([0-9]+)(?:[.,]([0-9]+))?", text):
        digits = number[1]
        if len(digits) <= 5 and _SERIALS[0] <= int(digits) < _SERIALS[1] and not (len(digits) == 4 and number[2]):
            day = (date(1904, 1, 1) if from_1904 else date(1899, 12, 30)) + timedelta(int(digits))
            return dict.fromkeys(ORDERS, Written(day.year, day.month, day.day))
        if len(digits) not in (7, 8) or (number[2] or "").strip("0"):
            return {}
        if len(digits) == 8 and (found := _in_figures(digits[:4], digits[4:6], digits[6:])):
            return found
        return _in_figures(digits[:-6], digits[-6:-4], digits[-4:]) if digits[-4:-2] in ("19", "20") else {}
    text = _FILLERS.sub(" ", text)
    parts = re.findall(r"[0-9]+|[a-z]+", text)
    if len(parts) != 3 or re.search(r"[^-0-9a-z/.,' –]", text):
        return {}
    return _in_figures(*parts) if all(part.isdigit() for part in parts) else _with_month_name(*parts)


def _possible(**orders: tuple[str, str | int, str]) -> dict[str, Written]:
    found = {
        order: Written(int(year), int(month), int(day))
        for order, (year, month, day) in orders.items()
        if (len(year) == 2 or (len(year) == 4 and year[0] != "0")) and len(str(month)) <= 2 and len(day) <= 2
    }
    return {order: written for order, written in found.items() if written.is_possible()}


def _in_figures(first: str, second: str, third: str) -> dict[str, Written]:
    if len(first) == 4:
        return _possible(**dict.fromkeys(ORDERS, (first, second, third)))
    return _possible(
        day_first=(third, second, first), month_first=(third, first, second), year_first=(first, second, third)
    )


def _with_month_name(first: str, second: str, third: str) -> dict[str, Written]:
    if first in _MONTHS and second.isdigit() and third.isdigit():
        return _possible(**dict.fromkeys(ORDERS, (third, _MONTHS[first], second)))
    if second not in _MONTHS or not (first.isdigit() and third.isdigit()):
        return {}
    forwards, backwards = (third, _MONTHS[second], first), (first, _MONTHS[second], third)
    if len(first) == 4 or len(third) == 4:
        return _possible(**dict.fromkeys(ORDERS, backwards if len(first) == 4 else forwards))
    return _possible(day_first=forwards, month_first=forwards, year_first=backwards)


def iso_dates(text: pa.Array) -> np.ndarray | None:
    """The dates of a column in which every text is like 1964-08-11. None for any other."""
    text = pc.if_else(pc.equal(text, ""), None, text)
    try:
        text.slice(0, 1000).cast(pa.date32())  # A cast that fails is slow, so try a few first.
        return text.cast(pa.date32()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None


@record(eq=False)
class Dates:
    """A column of dates, before the order of day and month is settled. Each different text is parsed once."""

    column: Column
    stored: np.ndarray
    texts: list[str]
    text_of: np.ndarray
    """Each cell's position in `texts`."""
    meanings: list[dict[str, Written]]

    @classmethod
    def of(cls, column: Column, from_1904: bool = False, to_the_day: bool = True) -> "Dates":
        stored = np.full(column.size, NO_DATE) if column.dates is None else column.dates
        rest = Column(column.size, column.text, column.numbers)
        if column.text is not None and (iso := iso_dates(column.text)) is not None:
            stored, rest.text = np.where(np.isnat(iso), stored, iso), None
        if rest.text is None and rest.numbers is None:
            return cls(column, stored, [""], np.zeros(column.size, np.int8), [{}])
        texts, text_of = distinct(rest.as_text())
        return cls(column, stored, texts, text_of, [readings(text, from_1904, to_the_day) for text in texts])

    def _by_cell(self, values: list, dtype: object = bool) -> np.ndarray:
        return np.array(values, dtype)[self.text_of]  # type: ignore[call-overload]

    @cached_property
    def given(self) -> np.ndarray:
        """The cells that hold something, other than a way of writing that there is no date."""
        nothing = [text.lower() in NOTHING or bool(_NO_DATE.fullmatch(text)) for text in self.texts]
        return self.column.filled & ~self._by_cell(nothing)

    @property
    def has_serials(self) -> bool:
        pairs = zip(self.texts, self.meanings, strict=True)
        return any(meaning and re.fullmatch(r"\d{4,5}([.,]\d+)?", text) for text, meaning in pairs)

    def showing(self, order: str) -> np.ndarray:
        """The cells that are dates in this order, and not in the other usual one."""
        rivals = {"day_first", "month_first"} - {order}
        return self._by_cell([order in meaning and not rivals & meaning.keys() for meaning in self.meanings])

    def ambiguous(self) -> np.ndarray:
        """The cells that are different dates with the day first and with the month first."""
        pairs = [(meaning.get("day_first"), meaning.get("month_first")) for meaning in self.meanings]
        return self._by_cell([None not in pair and pair[0] != pair[1] for pair in pairs])

    def half_converted(self) -> bool:
        """Whether a spreadsheet set to the other order made dates of just those texts that it could misread."""
        if self.column.dates is None or not any(self.meanings):
            return False
        days = self.stored[~np.isnat(self.stored)]
        day = (days - days.astype("datetime64[M]")).astype(int) + 1
        month = days.astype("datetime64[M]").astype(int) % 12 + 1
        left_as_text = (self.showing("day_first") | self.showing("month_first")).any()
        return bool(left_as_text and not self.ambiguous().any() and (day != month).any() and (day <= 12).all())

    def values(self, order: str, latest: date) -> tuple[np.ndarray, np.ndarray]:
        """The dates, NaT where a cell is none; and the cells whose century was supplied."""
        chosen = [meaning.get(order) for meaning in self.meanings]
        days = self._by_cell([written and written.on_or_before(latest) for written in chosen], "datetime64[D]")
        days = np.where(np.isnat(days), self.stored, days)
        days[(days < np.datetime64("1800-01-01")) | (days > np.datetime64("9999-12-31"))] = NO_DATE
        return days, self._by_cell([written is not None and written.year < 100 for written in chosen])

    def why_not(self, row: int) -> str:
        if row in self.column.bad:
            return self.column.bad[row].message
        value = self.column.shown(row)
        if self.meanings[self.text_of[row]]:
            return tr(
                "“{value}” is not a date in this file's order of day and month. Write it as 1964-08-11.", value=value
            )
        return tr("“{value}” is not a date. Write the year, month and day, such as 1964-08-11.", value=value)


def century_earlier(days: np.ndarray) -> np.ndarray:
    months = days.astype("datetime64[M]")
    return (months - np.timedelta64(1200, "M")).astype("datetime64[D]") + (days - months)
