"""What the whole file shows, against which the screening holds each row. Each part is surveyed, and the surveys add."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from pensionval.census.adding import added
from pensionval.census.amounts import Spread, compared_amounts
from pensionval.census.census import BENEFICIARY, DEFERRED, STATUSES
from pensionval.census.columns import Columns, Mask, Numbers, days_of
from pensionval.census.store import store_for

PLACEHOLDER_DATES = ("1899-12-30", "1899-12-31", "1900-01-01", "1901-01-01", "1904-01-01", "1911-11-11")
_PLACEHOLDER_DAYS = np.array([days_of(text) for text in PLACEHOLDER_DATES])


class Counts(NamedTuple):
    """Numbers of rows. Those by a day or an age are of the rows that stand for one life."""

    sexes: frozenset[int]
    is_dated: bool
    """Whether any row has a birth date."""
    by_age: pd.Series
    by_birth: pd.Series
    by_spouse_birth: pd.Series
    by_shared_birth: pd.Series
    """Of the members whose spouses have their own birth date."""
    spouse_births: int
    unused: dict[str, tuple[int, int]]
    """For each field of `not_using`: the rows that have a value all the same, and all that do not use it."""


class Survey(NamedTuple):
    """What one part shows."""

    counts: Counts
    amounts: list[Numbers]
    """Its `compared_amounts`."""

    @classmethod
    def of(cls, members: Columns) -> Self:
        single, spouse_birth = members.one_life, members.days("spouse_birth_date")
        shared = single & (members.status != BENEFICIARY) & (spouse_birth == members.birth)
        counts = Counts(
            sexes=frozenset(np.flatnonzero(np.bincount(members.sex)).tolist()),
            is_dated=not np.isnan(members.birth).all(),
            by_age=_counted(members.age[single]),
            by_birth=_counted(members.birth[single]),
            by_spouse_birth=_counted(spouse_birth[single]),
            by_shared_birth=_counted(spouse_birth[shared]),
            spouse_births=int(np.count_nonzero(~np.isnan(spouse_birth))),
            unused={
                field: (int((rows & members.given(field)).sum()), int(rows.sum()))
                for field, rows in not_using(members).items()
            },
        )
        return cls(counts, compared_amounts(members))


class StandIns(NamedTuple):
    """The birth dates that look like stand-ins for unknown ones."""

    valuation_day: float
    heaps: Numbers
    """The days on which far too many people were born."""

    def among(self, born: Numbers, one_life: Mask | bool = True) -> Mask:
        return is_placeholder(born) | (born == self.valuation_day) | (one_life & np.isin(np.floor(born), self.heaps))


class Norms(NamedTuple):
    counts: Counts
    spreads: list[Spread]
    """Of the `compared_amounts` of each status."""
    births: StandIns
    spouse_births: StandIns

    @classmethod
    def of(cls, surveys: Iterable[Survey], valuation_date: date, in_parts: bool) -> Self:
        counts, amounts = None, [store_for(in_parts) for _ in STATUSES]
        for survey in surveys:
            counts = added(counts, survey.counts)
            for kept, own in zip(amounts, survey.amounts, strict=True):
                if len(own):
                    kept.append(own)
        assert counts is not None
        stand_ins = (StandIns(days_of(valuation_date), _heaps(by)) for by in (counts.by_birth, counts.by_spouse_birth))
        return cls(counts, list(map(Spread.of, amounts)), *stand_ins)


def not_using(members: Columns) -> dict[str, Mask]:
    """For each field that only some statuses use, the rows of the others."""
    active = members.active
    return {
        "salary": ~active,
        "pension": active,
        "form": active,
        "guarantee_left": active | (members.status == DEFERRED),
        "term_left": active,
    }


def is_placeholder(days: Numbers) -> Mask:
    return np.isin(days, _PLACEHOLDER_DAYS)


def _counted(values: Numbers) -> pd.Series:
    """How many there are of each whole number."""
    whole = np.floor(values[~np.isnan(values)]).astype(np.int64)
    least = whole.min(initial=0)
    counts = np.bincount(whole - least)
    found = np.flatnonzero(counts)
    return pd.Series(counts[found], found + least)


def _heaps(by_day: pd.Series) -> Numbers:
    """The birth dates that are shared by far more people than the rest of their year would explain.

    A file that gives only the month or year of birth uses few days of the year, and is measured against those.
    """
    days, sharing = by_day.index.to_numpy(np.int64), by_day.to_numpy(np.float64)
    if not len(days):
        return np.zeros(0)
    calendar = days.astype("datetime64[D]")
    months = calendar.astype("datetime64[M]")
    year, month = np.divmod(months.astype(np.int64), 12)
    year -= year.min()
    days_used = np.count_nonzero(np.bincount(month * 31 + (calendar - months).astype(np.int64)))
    usual = np.bincount(year, sharing)[year] / days_used
    return days[sharing > 1.5 * usual + 6 * np.sqrt(usual) + 4].astype(np.float64)
