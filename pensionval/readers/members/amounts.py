"""Questions about a whole column of pay or pensions: whether it is yearly, and whether its size is plausible."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from pensionval.census.census import ACTIVE, RETIRED
from pensionval.census.findings import figure
from pensionval.faults import Fault, OtherReading, question
from pensionval.language import current, tr
from pensionval.plan.schema.reading import Reading
from pensionval.readers.formats.cells import shortened
from pensionval.readers.members.periods import headed_period, periods_in_a_year
from pensionval.readers.members.roster import Roster
from pensionval.readers.members.values import Values
from pensionval.readers.parsing.units import (
    PAY_WORDS,
    PENSION_WORDS,
    UNCLEAR,
    names_unread_period,
    period_in,
    scale_in,
    telling_words,
)
from pensionval.readers.template.words import word
from pensionval.records import record

_LOW_PAY = {
    15e3: "USD EUR GBP CHF CAD AUD NZD SGD BRL MYR $ € £",
    12e3: "PEN",
    5e3: "PAB",
    30e3: "BOB GTQ PLN RON CNY ILS AED SAR",
    50e3: "ZAR",
    100e3: "MXN INR PHP THB HNL DOP HKD NIO",
    200e3: "SEK NOK DKK CZK UYU TRY TWD KES",
    1.5e6: "JPY ARS",
    4e6: "CLP CRC HUF",
    16e6: "COP KRW",
    30e6: "PYG IDR VND",
}
LOW_PAY = {currency: pay for pay, listed in _LOW_PAY.items() for currency in listed.split()}
"""A low wage for a year's full-time work, very roughly, in each currency. It only tells a month from a year."""
LEAST = {"salary": 0.6, "pension": 0.2}
MOST = 50.0
"""The plausible range of a median yearly amount, in low wages."""
PENSION_OVER_PAY = (0.06, 1.5)
"""The usual range of the median retirement pension over the median pay."""
FEWEST = 3
"""Fewer members than this may simply be unlike the others."""
_TYPICAL = {"salary": 3.0, "pension": 1.0}
_OFFERED = {"salary": ("monthly", "weekly", "daily", "hourly"), "pension": ("monthly", "weekly")}
_COUNTED = {"months_per_year": ("monthly", "twice_monthly"), "days_per_year": ("daily",), "hours_per_year": ("hourly",)}
_PERIOD_CODES = {"salary": "salary_period", "pension": "pension_period"}
_UNIT_CODES = {"salary": "salary_unit", "pension": "pension_unit"}
_NAMES_A_PERIOD = re.compile("freq|frecuencia|period|basis|type|unit|tipo")


@record(frozen=True)
class _Amounts:
    """A column's yearly amounts as they were read, in the whole file."""

    name: str
    header: str
    place: str
    titles: list[str]
    median: float
    rows: int
    has_period: bool
    """Whether the header names the period."""

    @property
    def key(self) -> str:
        return f"reading.{self.name}_period"

    @property
    def is_illustration(self) -> bool:
        """Whether the amounts are units, such as a pension of 1 or pay of 100."""
        return self.median in (1, 10, 100, 1000)

    @property
    def may_be_a_textbooks(self) -> bool:
        """Whether one or two amounts are as an exercise has them: pay below an hour's, or a pension of 100 a month."""
        is_usual = self.median < 5 if self.name == "salary" else self.median in (12, 120) or self.median > 1000
        return self.rows < FEWEST and is_usual and self.median < LOW_PAY["USD"]

    @property
    def has_unread_words(self) -> bool:
        return any(not re.fullmatch(f"{PAY_WORDS}|{PENSION_WORDS}", each) for each in telling_words(self.header))


def amount_questions(roster: Roster, values: Values, reading: Reading, currency: str, reads_pay: bool) -> list[Fault]:
    """At most one question for each column. A period or unit that the user has set is not asked about."""
    status = values["status"]
    pay = list(_amounts(roster, values, "salary", status == ACTIVE))
    pensions = list(_amounts(roster, values, "pension", values.inactive))
    retired = _median(_rounded(roster, "retired", values["pension"][status == RETIRED]))
    usual_pay = max(pay, key=lambda each: each.rows).median if pay else 0.0
    asked: list[Fault] = []
    idle = _idle_settings(roster, reading)
    for each in (*(pay if reads_pay else ()), *pensions):
        if getattr(reading, f"{each.name}_period") != "auto" or getattr(reading, f"{each.name}_unit"):
            continue
        low = next(filter(None, map(LOW_PAY.get, re.findall(r"[A-Z]{3}", each.header))), None)
        low = low or LOW_PAY.get(currency.strip().upper())
        found = _by_header(each) or _by_titles(each, currency) or _by_column(roster, each) or _by_idle(each, idle)
        if not found and not scale_in(currency):
            # Pensions that are in proportion to sound pay are plausible, however small the plan's benefits are.
            compared = each.name == "pension" and not asked and retired / (usual_pay or np.inf) >= PENSION_OVER_PAY[0]
            found = _by_size(each, reading, low, least=not compared)
        if not found and not asked and retired and usual_pay:
            found = _by_ratio(each, retired, usual_pay)
        asked += [found] if found else []
    message = tr("This has no effect, as no column of pay or pensions is for that period.")
    return asked + [Fault(message, key=f"reading.{name}", kind="pay_period") for name in idle if not asked]


def _idle_settings(roster: Roster, reading: Reading) -> list[str]:
    """The numbers of periods in a year that the user changed, and by which no amount was multiplied."""
    periods = {*roster.how.get("salary", ()), *roster.how.get("pension", ())}
    return [
        name
        for name, own in _COUNTED.items()
        if getattr(reading, name) != Reading.model_fields[name].default and periods.isdisjoint(own)
    ]


def _amounts(roster: Roster, values: Values, name: str, holders: np.ndarray) -> Iterator[_Amounts]:
    """The amounts under each different header of a field."""
    sources = roster.origin.sources
    headers = [source.columns[name][1] if name in source.columns else None for source in sources]
    for header in dict.fromkeys(filter(None, headers)):
        under = [at for at, each in enumerate(headers) if each == header]
        rows = holders & roster.column(name).filled
        if len(under) < len(sources):
            rows &= np.isin(roster.origin.source, under)
        counts = _rounded(roster, f"{name}:{header}", values[name][rows])
        if (median := _median(counts)) or (counts and name == "salary"):
            titles = [title for at in under for title in roster.titles[at]]
            place, has_period = sources[under[0]].place(field=name), bool(headed_period(header))
            yield _Amounts(name, header, place, titles, median, counts.total(), has_period)


def _rounded(roster: Roster, topic: str, amounts: np.ndarray) -> Counter[float]:
    """How many of the file's amounts have each value, to two figures. Such counts add over a file's parts."""
    amounts = amounts[(amounts >= 0) & (amounts <= 1e15)]
    if not len(amounts):
        return roster.in_file(f"amounts:{topic}", {})
    step = 10 ** (np.floor(np.log10(np.maximum(amounts, 0.01))) - 1)
    sizes, counts = np.unique(np.round(amounts / step) * step, return_counts=True)
    return roster.in_file(f"amounts:{topic}", dict(zip(sizes.tolist(), counts.tolist(), strict=True)))


def _median(counts: Counter[float]) -> float:
    """The median of the amounts above zero, or 0 if there are none."""
    sizes = sorted(size for size in counts if size)
    passed = np.cumsum([counts[size] for size in sizes])
    return round(sizes[np.searchsorted(passed, passed[-1] / 2)], 4) if sizes else 0.0


def _if_period(amounts: _Amounts, seen: str, period: str | None) -> Fault:
    message = tr(
        "“{header}” was read as yearly, but {seen}. Set {key} to its period, even if that is a year.",
        header=amounts.header,
        seen=seen,
        key=amounts.key,
    )
    other = None
    if period and period != UNCLEAR:
        premise = tr("If “{header}” is {period}", header=amounts.header, period=word(period, current()))
        other = OtherReading(premise, {amounts.key: period})
    return question(_PERIOD_CODES[amounts.name], message, other, place=amounts.place, key=amounts.key)


def _if_unit(amounts: _Amounts, seen: str, unit: float | None) -> Fault:
    key = f"reading.{amounts.name}_unit"
    message = tr(
        "Check the amounts under “{header}”: {seen}. Set {key} to the money that 1 stands for, even if that is 1.",
        header=amounts.header,
        seen=seen,
        key=key,
    )
    premise = tr("If “{header}” is in units of {unit:,.10g}", header=amounts.header, unit=unit or 1)
    other = OtherReading(premise, {key: unit}) if unit else None
    return question(_UNIT_CODES[amounts.name], message, other, place=amounts.place, key=key)


def _by_header(amounts: _Amounts) -> Fault | None:
    if amounts.has_period or not names_unread_period(amounts.header):
        return None
    return _if_period(amounts, tr("its header may name another period"), "monthly")


def _by_idle(amounts: _Amounts, idle: list[str]) -> Fault | None:
    if amounts.has_period or not idle:
        return None
    return _if_period(amounts, tr("{key} is set, and nothing uses it", key=f"reading.{idle[0]}"), _COUNTED[idle[0]][0])


def _by_titles(amounts: _Amounts, currency: str) -> Fault | None:
    for title in amounts.titles:
        seen = tr("a title says “{title}”", title=title)
        if (scale := scale_in(title)) and scale != scale_in(currency) and not scale_in(amounts.header):
            return _if_unit(amounts, seen, scale)
        if not amounts.has_period and (period := period_in(title)) not in (None, "yearly"):
            return _if_period(amounts, seen, period)
    return None


def _by_column(roster: Roster, amounts: _Amounts) -> Fault | None:
    """A column such as `Pay frequency` may tell how often people are paid, or what period their pay covers."""
    for name, column in () if amounts.has_period else roster.columns.items():
        if column.text is None or not _NAMES_A_PERIOD.search(name):
            continue
        texts = column.text.filter(roster.column(amounts.name).filled).slice(0, 10_000).unique().to_pylist()[:50]
        periods = {text: period_in(f"per {text}") for text in texts if text}
        if said := [text for text, period in periods.items() if period not in (None, "yearly")]:
            seen = tr("“{header}” says “{value}”", header=roster.header(name), value=shortened(said[0]))
            return _if_period(amounts, seen, periods[said[0]] if len(set(periods.values())) == 1 else None)
    return None


def _by_size(amounts: _Amounts, reading: Reading, low: float | None, least: bool) -> Fault | None:
    """`low` is a low wage in the currency, if that is known. If not, only what is odd in any currency is asked."""
    if not amounts.median:
        return _if_unit(amounts, tr("every one is zero"), None)
    doubtful = amounts.has_unread_words and not amounts.has_period
    if not doubtful and amounts.is_illustration:
        return None
    if not (doubtful or low) and amounts.may_be_a_textbooks:
        return None
    wage = low or LOW_PAY["USD"]
    size = amounts.median / wage
    if amounts.median > MOST * (low or max(_LOW_PAY)):
        seen = tr("a median of about {median} a year is very high for the currency", median=figure(amounts.median))
        return _if_unit(amounts, seen, 0.01 if low and size > 2 * MOST else None)
    floor = LEAST[amounts.name] * (0.1 if amounts.has_period else 1.5 if doubtful else 1)
    if size >= floor or not least:
        return None
    seen = tr("a median of about {median} is very low for a year", median=figure(amounts.median))
    if amounts.has_period:
        return _if_unit(amounts, seen, 1000 if size * 1000 < MOST else None)
    factors = periods_in_a_year(reading)
    likeliest = min(_OFFERED[amounts.name], key=lambda each: abs(np.log(size * factors[each] / _TYPICAL[amounts.name])))
    return _if_period(amounts, seen, likeliest)


def _by_ratio(amounts: _Amounts, pension: float, pay: float) -> Fault | None:
    """A column of monthly amounts has no outliers, but shows against the other column."""
    small = pension / pay < PENSION_OVER_PAY[0] if amounts.name == "pension" else pension / pay > PENSION_OVER_PAY[1]
    if not small or amounts.has_period or amounts.is_illustration:
        return None
    if amounts.rows < FEWEST and 0.05 < pension / pay < 4:
        return None
    seen = tr(
        "the median pension is about {pension} and the median pay {pay}", pension=figure(pension), pay=figure(pay)
    )
    return _if_period(amounts, seen, "monthly")
