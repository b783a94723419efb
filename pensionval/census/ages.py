"""Age and service from dates. Arrays are datetime64[D] in and float64 out, with NaN for NaT."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from pensionval.census.census import AGE_FRACTION, DATE_OF
from pensionval.census.frames import Arrays

DAY = np.timedelta64(1, "D")
_ROUNDING = 1e-9
_DAYS_IN_YEAR = 365.25


def whole_months(start: np.ndarray, end: np.datetime64) -> np.ndarray:
    """The whole months from each start to the end. A month ends on the same day of the month, or on its last day."""
    last = end.astype("datetime64[D]")
    last_month, first_month = last.astype("datetime64[M]"), start.astype("datetime64[M]")
    months = (last_month - first_month).astype(np.float64)
    if (last + DAY).astype("datetime64[M]") == last_month:
        months -= (start - first_month) > (last - last_month)
    return np.where(np.isnat(start), np.nan, months)


def exact_age(birth: np.ndarray, valuation_date: date) -> np.ndarray:
    """The exact age in years at the valuation date, counted in whole months."""
    return whole_months(birth, np.datetime64(valuation_date, "D")) / 12


def whole_age(age: np.ndarray, age_basis: str) -> np.ndarray:
    """Age at the `nearest` birthday, where half a year rounds up; under any other basis, at the last."""
    return np.floor(age + 0.5 if age_basis == "nearest" else age)


def age_in_days(birth: np.ndarray, valuation_date: date) -> np.ndarray:
    """The completed years, plus the days since the last birthday over the days from it to the next."""
    known = ~np.isnat(birth)
    born, age = birth[known], np.full(birth.shape, np.nan)
    years = np.floor(exact_age(born, valuation_date)).astype(np.int64)
    last, following = _birthday(born, years), _birthday(born, years + 1)
    age[known] = years + (np.datetime64(valuation_date, "D") - last) / (following - last)
    return age


def _birthday(birth: np.ndarray, age: np.ndarray) -> np.ndarray:
    """The day on which an age is reached. For a birth on 29 February, it is the 28th in a common year."""
    month = birth.astype("datetime64[M]")
    then = month + age * np.timedelta64(12, "M")
    return np.minimum(then + (birth - month), then + np.timedelta64(1, "M") - DAY)


def ages_by_basis(
    age_basis: str, valuation_date: date, given: Sequence[np.ndarray], born: Sequence[np.ndarray]
) -> dict[str, np.ndarray]:
    """The census's columns of ages. `given` and `born` each have the members' and then the spouses'. Dates come first.

    With exact ages, a spouse is older than the member by the nearest whole number of years.
    """
    by_date = age_in_days if age_basis == "exact" else exact_age
    age, spouse = (
        np.where(np.isnat(dates), years, by_date(dates, valuation_date)) if not np.isnat(dates).all() else years
        for years, dates in zip(given, born, strict=True)
    )
    whole = whole_age(age, age_basis)
    if age_basis != "exact":
        return {"age": whole.astype(np.int64), "spouse_age": whole_age(spouse, age_basis)}
    return {
        "age": whole.astype(np.int64),
        "spouse_age": np.maximum(whole + np.floor(spouse - age + 0.5 + _ROUNDING), 0),
        AGE_FRACTION: age - whole,
    }


def aged_on(members: Arrays, age_basis: str, valuation_date: date) -> Arrays:
    """Rows of a census with their ages by another basis, or from their birth dates at another date."""
    fraction = np.nan_to_num(members[AGE_FRACTION]) if AGE_FRACTION in members else 0.0
    given = [members[name].astype(float) + fraction for name in ("age", "spouse_age")]
    born = [members[DATE_OF[name]].astype("datetime64[D]") for name in ("age", "spouse_age")]
    ages = ages_by_basis(age_basis, valuation_date, given, born)
    return {name: column for name, column in members.items() if name != AGE_FRACTION} | ages


def service_since(hire: np.ndarray, valuation_date: date) -> np.ndarray:
    """Service in years, from hire to the day after the valuation date, counted in whole months."""
    return whole_months(hire, np.datetime64(valuation_date, "D") + DAY) / 12


def years_between(first: date, last: date) -> float:
    """The years between two dates. A time within three days of whole months is taken as those months over 12."""
    years = (last - first).days / _DAYS_IN_YEAR
    months = round(years * 12)
    return months / 12 if months and abs(years - months / 12) * _DAYS_IN_YEAR <= 3 else years


def months_after(day: date, months: int) -> date:
    """The same day of a later month, or that month's last day if it is shorter."""
    return (pd.Timestamp(day) + pd.DateOffset(months=months)).date()
