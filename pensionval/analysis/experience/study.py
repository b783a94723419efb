"""The year's exits, deaths and pay increases, against what last year's valuation assumed."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pensionval.analysis.experience.salary_scale import PaySums, SalaryScale, fit_salary_scale, pay_sums, records
from pensionval.analysis.gain_loss.ageing import Ageing
from pensionval.analysis.gain_loss.leaving import expected_exits, with_assumed_causes
from pensionval.analysis.gain_loss.lines import survivors, untold
from pensionval.analysis.gain_loss.pensions import outlook
from pensionval.analysis.movements import ACTIVE, Moves, years_apart
from pensionval.analysis.two_years import TwoYears, Years
from pensionval.census.adding import total
from pensionval.census.census import STATUSES
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.rates.grid import OLDEST
from pensionval.records import record
from pensionval.valuation import Basis, Division, Inputs, Interval, Result, divide

CONFIDENCE = 0.95
BAND = 5
"""Years of age or service in a row."""
ALL = "all"
"""Stands for every cause, or every status, together."""
_COUNTED = ["lives", "expected", "actual", "not_known"]
_BANDS = OLDEST // BAND + 1


@record(frozen=True, eq=False)
class Study:
    """Each table has these columns.

    | Column | |
    | --- | --- |
    | lives | At the earlier date |
    | expected, actual | Exits or deaths |
    | not_known | Exits of no known cause, which may be of this one. They are not in `actual` |
    | ratio | Actual over expected; NaN where none was expected |
    | low, high | The confidence band of `actual`. `high` allows for all of `not_known` |

    Bands of age and service are named by their first year, at last year's date.
    """

    total: pd.DataFrame
    by_age: pd.DataFrame
    by_service: pd.DataFrame | None

    def to_dict(self) -> dict[str, Any]:
        tables = {"total": self.total, "by_age": self.by_age, "by_service": self.by_service}
        return {name: records(table) for name, table in tables.items() if table is not None}


@record(frozen=True, eq=False)
class Experience:
    """A part is None where there were no members for it."""

    exits: Study | None
    """Of active members, by `cause`."""
    deaths: Study | None
    """Of the others, by `status`."""
    pay: SalaryScale | None

    def to_dict(self) -> dict[str, Any]:
        parts = {"exits": self.exits, "deaths": self.deaths, "pay": self.pay}
        return {"confidence": CONFIDENCE} | {name: part and part.to_dict() for name, part in parts.items()}


@record(frozen=True, eq=False)
class Counts:
    """The experience of each of the earlier valuation's rows."""

    rows: Array
    """Whether the row is studied."""
    every_group: dict[str, Any]
    """By cause or status, and for `ALL`: the lives, and the events that were expected, actual and not known."""
    met: set[str]
    """The groups that anything is known or was expected of."""
    certain: Array
    """Whether the row had to leave by the later date, as at the retirement age."""

    @property
    def groups(self) -> dict[str, Any]:
        return {name: counts for name, counts in self.every_group.items() if name in self.met}


class _Banded(NamedTuple):
    """`Counts` in bands. Those of parts add."""

    tables: dict[str, dict[str, Array]]
    """By age or service, and by group: `[one of _COUNTED, band]`."""
    met: set[str]


class Increases(NamedTuple):
    """Those who were paid at both dates: their rows and ages, and pay before and a year later, actual and assumed."""

    rows: Array
    age: Array
    lives: Array
    before: Array
    after: Array
    assumed: Array


class Observed(NamedTuple):
    """What happened between two valuations, row by row. `basis` is the earlier one's."""

    basis: Basis
    years: float
    exits: Counts
    deaths: Counts
    pay: Increases | None


def observed(years: Years) -> Observed:
    prior, current = years.prior, years.current
    basis = Basis(prior)
    interval = Interval(basis, years_apart(prior, current))
    moves, division = years.moves(basis.rules), divide(basis)
    with np.errstate(all="ignore"):
        moves = with_assumed_causes(interval, division, moves)
        return Observed(
            basis,
            interval.years,
            _exits(interval, division, moves),
            _deaths(interval, division, moves),
            _pay(interval, division, moves, current),
        )


def experience(prior: Result, current: Result) -> Experience:
    """Exits and deaths are counted over the whole interval between the valuations, and pay increases are yearly."""
    exits, deaths, pay = total(TwoYears(prior.inputs, current.inputs).each(_sums))
    with np.errstate(all="ignore"):
        return Experience(_study("cause", exits), _study("status", deaths), pay and fit_salary_scale(pay))


def _sums(years: Years) -> tuple[_Banded, _Banded, PaySums | None]:
    basis, _, exits, deaths, pay = observed(years)
    age, service = basis.columns["age"], basis.columns["service"]
    with np.errstate(all="ignore"):
        return _banded(exits, age=age, service=service), _banded(deaths, age=age), pay and pay_sums(*pay[1:])


def _banded(counts: Counts, **levels: Array) -> _Banded:
    tables, rows = {}, counts.rows
    for level, years in levels.items():
        band = np.minimum(np.maximum(years[rows], 0) // BAND, _BANDS - 1).astype(np.intp)
        tables[level] = {
            group: np.array([np.bincount(band, part[rows], _BANDS) for part in parts], dtype=float)
            for group, parts in counts.every_group.items()
        }
    return _Banded(tables, counts.met)


def exact_band(events: Array, lives: Array) -> tuple[Array, Array]:
    """Clopper and Pearson's limits for the mean number of events among some lives. Counts may be fractional."""
    from scipy.special import betaincinv

    tail, others = (1 - CONFIDENCE) / 2, np.maximum(lives - events, 0)
    low = np.where(events > 0, betaincinv(events, others + 1, tail), 0.0)
    high = np.where(others > 0, betaincinv(events + 1, others, 1 - tail), 1.0)
    return low * lives, high * lives


def _exits(interval: Interval, division: Division, moves: Moves) -> Counts:
    rows = (moves.last_status == ACTIVE) & (moves.lives > 0)
    assumed = expected_exits(interval, division, valued=False).by(moves.causes)
    expected = assumed.lives(moves)
    told = np.where(moves.stated, moves.leaving, moves.pensioned) * (moves.cause < len(moves.causes))
    counts = {ALL: (moves.lives, expected.sum(axis=0), moves.leaving, np.zeros(len(rows)))}
    met = {ALL}
    for place, cause in enumerate(moves.causes):
        actual = told * (moves.cause == place)
        open_to_it = (expected[place] > 0) & (moves.possible[place] | (moves.pensioned < moves.leaving))
        counts[cause] = moves.lives, expected[place], actual, (moves.leaving - told) * open_to_it
        if expected[place].any() or actual[rows].any():
            met.add(cause)
    return Counts(rows, counts, met, assumed.due.any(axis=0) | np.isclose(assumed.probability.sum(axis=0), 1))


def _deaths(interval: Interval, division: Division, moves: Moves) -> Counts:
    expected = outlook(interval, division)
    rows = (moves.last_status != ACTIVE) & (moves.lives > 0) & expected.in_force & ~untold(moves, expected)
    deaths = moves.lives - survivors(moves, expected)
    everyone = np.array([moves.lives, moves.lives * (1 - expected.survival), deaths, np.zeros(len(rows))])
    counts = {status: everyone * (moves.last_status == code) for code, status in enumerate(STATUSES) if code != ACTIVE}
    met = {ALL, *(STATUSES[code] for code in np.unique(moves.last_status[rows]))}
    return Counts(rows, {ALL: everyone} | counts, met, expected.survival == 0)


def _study(name: str, counts: _Banded) -> Study | None:
    if not counts.tables["age"][ALL][0].any():
        return None

    def by(level: str) -> pd.DataFrame:
        tables = {group: sums.T for group, sums in counts.tables[level].items() if group in counts.met}
        index = pd.MultiIndex.from_product([list(tables), np.arange(_BANDS) * BAND], names=[name, level])
        table = pd.DataFrame(np.concat(list(tables.values())), index, _COUNTED)
        return table[table["lives"] > 0]

    by_age = by("age")
    whole = by_age.groupby(level=name, sort=False).sum()
    return Study(_judged(whole), _judged(by_age), _judged(by("service")) if "service" in counts.tables else None)


def _judged(table: pd.DataFrame) -> pd.DataFrame:
    lives, actual = table["lives"].to_numpy(), table["actual"].to_numpy()
    return table.assign(
        ratio=actual / table["expected"].where(table["expected"] > 0),
        low=exact_band(actual, lives)[0],
        high=exact_band(actual + table["not_known"].to_numpy(), lives)[1],
    )


def _pay(interval: Interval, division: Division, moves: Moves, current: Inputs) -> Increases | None:
    basis, years = interval.basis, interval.years
    salary_year = basis.assumptions.salary_year
    before, now = basis.columns["salary"], moves.now(current.census.arrays["salary"])
    rows = (moves.staying > 0) & (before > 0) & (now > 0)
    if not rows.any() or salary_year != current.settings.assumptions.salary_year:
        return None
    assumed = Ageing(basis, division).members(years, current)["salary"]
    if years != 1:
        now, assumed = (before * (pay / before) ** (1 / years) for pay in (now, assumed))
    age = basis.columns["age"] - (salary_year == "ended") + int(years / 2)
    return Increases(rows, age[rows], moves.staying[rows], before[rows], now[rows], assumed[rows])
