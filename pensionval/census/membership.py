"""Who the members are: statistics, the age-by-service grid, and their ages beside a stationary population.

Each function takes the rows of a census, and weights a row by its `count`.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from pensionval.census.census import ACTIVE, AGE_FRACTION, STATUSES
from pensionval.census.frames import array_of, arrays_of, figures_by, frame_of, labels
from pensionval.population.stable import stable_mix

_WITH_AMOUNT = "_lives_with_amount"
BAND = 5
"""The years in a band of age or service. A band is known by its first year."""


class Grid(NamedTuple):
    """Active members by band of age (rows) and of service (columns), with no band skipped."""

    lives: pd.DataFrame
    pay: pd.DataFrame


class StablePopulation(NamedTuple):
    """The membership that steady recruitment would keep up for ever, with as many active members as today."""

    entrants: float
    """The number of new members this year."""
    lives: pd.DataFrame
    """The active and the retired lives, by band of age."""


def statistics(members: pd.DataFrame) -> pd.DataFrame:
    """The membership statistics, with a row for each status and one for the `total`.

    Service and pay are those of active members, and pensions those of the others; where there are none they are NaN.
    """
    status, count = _codes(members, "status"), array_of(members, "count")
    active = status == ACTIVE

    def totals(weights: NDArray[np.float64]) -> NDArray[np.float64]:
        sums = np.bincount(status, weights, len(STATUSES))
        return np.append(sums, sums.sum())

    def given(column: str, wanted: NDArray[np.bool_]) -> NDArray[np.float64]:
        values = array_of(members, column)
        return totals(np.where(wanted & ~np.isnan(values), count * values, 0.0))

    lives, actives, others = totals(count), totals(count * active), totals(count * ~active)
    actives, others = np.where(actives > 0, actives, np.nan), np.where(others > 0, others, np.nan)
    age = array_of(members, "age") + _fractions(members)
    male = _codes(members, "sex") == 0
    pay, pensions = given("salary", active), given("pension", ~active)
    figures = {
        "lives": lives,
        "men": totals(count * male),
        "women": totals(count * ~male),
        "mean_age": totals(count * age) / np.where(lives > 0, lives, np.nan),
        "mean_service": given("service", active) / actives,
        "pay": np.where(np.isnan(actives), np.nan, pay),
        "mean_pay": pay / actives,
        "pensions": np.where(np.isnan(others), np.nan, pensions),
        "mean_pension": pensions / others,
    }
    return figures_by(labels((*STATUSES, "total")), figures)


def age_service_grid(members: pd.DataFrame) -> Grid:
    """The grid of active members. Service is in completed years, so 4.9 is in the band from 0, and 5.0 in the next."""
    active = np.flatnonzero(_codes(members, "status") == ACTIVE)
    age, service, count, pay = (array_of(members, name)[active] for name in ("age", "service", "count", "salary"))
    bands = _bands(age), _bands(service)
    return Grid(_cross(*bands, count), _cross(*bands, count * np.nan_to_num(pay)))


def by_age(members: pd.DataFrame, column: str | None = None) -> pd.DataFrame:
    """The lives, or the sum of a member column such as `pension`, by band of age and with a column for each status."""
    weights = array_of(members, "count")
    if column:
        weights = weights * np.nan_to_num(array_of(members, column))
    table = _cross(_bands(members["age"]), _codes(members, "status"), weights, len(STATUSES))
    return table.set_axis(labels(STATUSES), axis="columns")


def cells(members: pd.DataFrame) -> pd.DataFrame:
    """The members grouped by status, sex, age and band of service, with each group's count and its means.

    The statistics, the grid and the tables by age are the same for these rows as for the members, and so is
    `mean_entry_age`. The cells of several sets of members, end to end, can be grouped again.
    """
    rows = arrays_of(members)
    count, band = rows["count"], _bands(np.nan_to_num(rows["service"]))
    life = (2 * _codes(members, "status") + _codes(members, "sex")) * 256 + rows["age"]
    cell, _ = pd.factorize(life * (band.max(initial=0) + 1) + band, sort=True)
    lives = np.bincount(cell, count)
    one = np.empty(len(lives), np.intp)
    one[cell] = np.arange(len(cell))
    figures = {name: rows[name] for name in ("service", "salary", "pension")} | {"entry_age": _entry_ages(members)}
    if AGE_FRACTION in rows:
        figures[AGE_FRACTION] = rows[AGE_FRACTION]
    divisor = np.where(lives > 0, lives, 1.0)
    means = {name: np.bincount(cell, count * np.nan_to_num(it)) / divisor for name, it in figures.items()}
    first = band[one] * float(BAND)
    means["service"] = np.clip(means["service"], first, np.nextafter(first + BAND, 0))
    sums = {"count": lives, _WITH_AMOUNT: np.bincount(cell, _with_amount(members))}
    return frame_of({name: rows[name][one] for name in ("status", "sex", "age")} | means | sums)


def lives_with_amount(members: pd.DataFrame) -> pd.Series:
    """Each row's lives who have pay, if active, or else a pension. The rows may be `cells`."""
    return pd.Series(_with_amount(members), members.index)


def _with_amount(members: pd.DataFrame) -> NDArray[np.float64]:
    if _WITH_AMOUNT in (rows := arrays_of(members)):
        return rows[_WITH_AMOUNT]
    return rows["count"] * (np.where(rows["status"].codes == ACTIVE, rows["salary"], rows["pension"]) > 0)


def scaled_to(sample: pd.DataFrame, members: pd.DataFrame) -> pd.DataFrame:
    """A sample with its counts scaled, so that it has the members' lives at each status and age that it has any of."""
    own, theirs = _status_and_age(sample), _status_and_age(members)
    held, lives = np.bincount(own, sample["count"])[own], np.bincount(theirs, members["count"])[own]
    return sample.assign(count=sample["count"] * (lives / np.where(held > 0, held, 1.0)))


def mean_entry_age(members: pd.DataFrame) -> float:
    """The active members' mean entry age, which is age less rounded service."""
    active, ages = _codes(members, "status") == ACTIVE, _entry_ages(members) + _fractions(members)
    return float(np.average(ages[active], weights=array_of(members, "count")[active]))


def _fractions(members: pd.DataFrame) -> NDArray[np.float64]:
    """With exact ages, the part of a year beyond each whole age."""
    return np.nan_to_num(array_of(members, AGE_FRACTION)) if AGE_FRACTION in members else np.zeros(len(members))


def _entry_ages(members: pd.DataFrame) -> NDArray[np.float64]:
    if "id" not in members and "entry_age" in members:
        return array_of(members, "entry_age")
    return array_of(members, "age") - np.floor(array_of(members, "service") + 0.5)


def stable(service_table: pd.DataFrame, actives: float, growth: float) -> StablePopulation:
    """Count a service table's `active` and `retired` at each whole age, just after a year's entrants have joined.

    Each year has 1 + `growth` times the entrants of the year before.
    """
    kinds = ["active", "retired"]
    lives = np.nan_to_num([service_table[kind].to_numpy() for kind in kinds])
    alive = lives.sum(axis=0)
    lives *= stable_mix(alive, growth) / np.where(alive > 0, alive, 1)
    lives *= actives / lives[0].sum()
    by_band = pd.DataFrame(lives.T, columns=kinds).groupby(service_table.index // BAND * BAND).sum()
    return StablePopulation(float(lives[0, 0]), by_band)


def stationary(service_table: pd.DataFrame, actives: float) -> StablePopulation:
    return stable(service_table, actives, growth=0.0)


def typical_lives(members: pd.DataFrame, most: int) -> pd.DataFrame:
    """At most `most` rows, taken at even steps through the lives in order of status and age."""
    if len(members) <= most:
        return members
    rank = _status_and_age(members).astype(np.int16)
    order = np.argsort(rank, kind="stable")
    passed = np.cumsum(array_of(members, "count")[order])
    steps = (np.arange(most) + 0.5) / most * passed[-1]
    return members.iloc[order[np.unique(np.searchsorted(passed, steps))]]


def _codes(members: pd.DataFrame, column: str) -> NDArray[np.int64]:
    return array_of(members, column).codes.astype(np.int64)


def _status_and_age(members: pd.DataFrame) -> NDArray[np.int64]:
    return _codes(members, "status") * 256 + array_of(members, "age")


def _bands(years: ArrayLike) -> NDArray[np.int64]:
    return np.maximum(np.asarray(years).astype(np.int64) // BAND, 0)


def _cross(
    rows: NDArray[np.int64], columns: NDArray[np.int64], weights: NDArray[np.float64], width: int | None = None
) -> pd.DataFrame:
    if not len(rows):
        return pd.DataFrame(columns=range(width or 0), dtype=float)
    first, height, width = rows.min(), np.ptp(rows) + 1, width or int(columns.max()) + 1
    sums = np.bincount((rows - first) * width + columns, weights, height * width).reshape(height, width)
    return pd.DataFrame(sums, index=(first + np.arange(height)) * BAND, columns=np.arange(width) * BAND)
