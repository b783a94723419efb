"""Who the members are: statistics, the age-by-service grid, and their ages beside a stationary population.

Each function takes the rows of a census, and weights a row by its `count`.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from pensionval.census.census import ACTIVE, AGE_FRACTION, STATUSES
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
    status, count = _codes(members, "status"), members["count"].to_numpy()
    active = status == ACTIVE

    def totals(weights: NDArray[np.float64]) -> NDArray[np.float64]:
        sums = np.bincount(status, weights, len(STATUSES))
        return np.append(sums, sums.sum())

    def given(column: str, wanted: NDArray[np.bool_]) -> NDArray[np.float64]:
        values = members[column].to_numpy()
        return totals(np.where(wanted & ~np.isnan(values), count * values, 0.0))

    lives, actives, others = totals(count), totals(count * active), totals(count * ~active)
    actives, others = np.where(actives > 0, actives, np.nan), np.where(others > 0, others, np.nan)
    age = members["age"].to_numpy() + _fractions(members)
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
    return pd.DataFrame(figures, index=[*STATUSES, "total"])


def age_service_grid(members: pd.DataFrame) -> Grid:
    """The grid of active members. Service is in completed years, so 4.9 is in the band from 0, and 5.0 in the next."""
    active = np.flatnonzero(_codes(members, "status") == ACTIVE)
    age, service, count, pay = (members[name].to_numpy()[active] for name in ("age", "service", "count", "salary"))
    bands = _bands(age), _bands(service)
    return Grid(_cross(*bands, count), _cross(*bands, count * np.nan_to_num(pay)))


def by_age(members: pd.DataFrame, column: str | None = None) -> pd.DataFrame:
    """The lives, or the sum of a member column such as `pension`, by band of age and with a column for each status."""
    weights = members["count"].to_numpy()
    if column:
        weights = weights * np.nan_to_num(members[column].to_numpy())
    table = _cross(_bands(members["age"]), _codes(members, "status"), weights, len(STATUSES))
    return table.set_axis(list(STATUSES), axis="columns")


def cells(members: pd.DataFrame) -> pd.DataFrame:
    """The members grouped by status, sex, age and band of service, with each group's count and its means.

    The statistics, the grid and the tables by age are the same for these rows as for the members, and so is
    `mean_entry_age`. The cells of several sets of members, end to end, can be grouped again.
    """
    count, band = members["count"].to_numpy(), _bands(members["service"].fillna(0.0))
    means = {name: members[name].to_numpy() for name in ("service", "salary", "pension")}
    means["entry_age"] = _entry_ages(members)
    if AGE_FRACTION in members:
        means[AGE_FRACTION] = _fractions(members)
    sums = pd.DataFrame({name: count * np.nan_to_num(values) for name, values in means.items()}).assign(count=count)
    sums[_WITH_AMOUNT] = lives_with_amount(members).to_numpy()
    keys = [members[name].reset_index(drop=True) for name in ("status", "sex", "age")]
    sums = sums.groupby([*keys, pd.Series(band * BAND, name="band")], observed=True).sum().reset_index()
    sums[list(means)] = sums[list(means)].div(sums["count"].where(sums["count"] > 0, 1.0), axis="index")
    first = sums.pop("band").astype(float)
    return sums.assign(service=sums["service"].clip(first, np.nextafter(first + BAND, 0)))


def lives_with_amount(members: pd.DataFrame) -> pd.Series:
    """Each row's lives who have pay, if active, or else a pension. The rows may be `cells`."""
    if _WITH_AMOUNT in members:
        return members[_WITH_AMOUNT]
    return members["count"] * (members["salary"].where(members["status"] == "active", members["pension"]) > 0)


def scaled_to(sample: pd.DataFrame, members: pd.DataFrame) -> pd.DataFrame:
    """A sample with its counts scaled, so that it has the members' lives at each status and age that it has any of."""
    own, theirs = _status_and_age(sample), _status_and_age(members)
    held, lives = np.bincount(own, sample["count"])[own], np.bincount(theirs, members["count"])[own]
    return sample.assign(count=sample["count"] * (lives / np.where(held > 0, held, 1.0)))


def mean_entry_age(members: pd.DataFrame) -> float:
    """The active members' mean entry age, which is age less rounded service."""
    active, ages = _codes(members, "status") == ACTIVE, _entry_ages(members) + _fractions(members)
    return float(np.average(ages[active], weights=members["count"].to_numpy()[active]))


def _fractions(members: pd.DataFrame) -> NDArray[np.float64]:
    """With exact ages, the part of a year beyond each whole age."""
    return np.nan_to_num(members[AGE_FRACTION].to_numpy()) if AGE_FRACTION in members else np.zeros(len(members))


def _entry_ages(members: pd.DataFrame) -> NDArray[np.float64]:
    is_cell = "id" not in members and "entry_age" in members
    return (members["entry_age"] if is_cell else members["age"] - np.floor(members["service"] + 0.5)).to_numpy()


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
    passed = np.cumsum(members["count"].to_numpy()[order])
    steps = (np.arange(most) + 0.5) / most * passed[-1]
    return members.iloc[order[np.unique(np.searchsorted(passed, steps))]]


def _codes(members: pd.DataFrame, column: str) -> NDArray[np.int64]:
    return members[column].cat.codes.to_numpy().astype(np.int64)


def _status_and_age(members: pd.DataFrame) -> NDArray[np.int64]:
    return _codes(members, "status") * 256 + members["age"].to_numpy()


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
