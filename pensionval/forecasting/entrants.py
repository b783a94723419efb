"""Who joins: the profile of one year's entrants, and a row for each of them in each later year."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from pensionval.analysis.member.joining import SET_ON_JOINING, blank_rows, columns_read, on_joining
from pensionval.census.census import AGE_FRACTION, SPOUSE_SEX, STATUSES, spouse_sex_column
from pensionval.faults import Fault, InputError, suggestion
from pensionval.language import tr
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.labels import SEXES
from pensionval.plan.rules import column_spelling
from pensionval.records import record
from pensionval.valuation import Basis, Block, Inputs, Timeline, column_kinds

KEY = "forecast.entrants"
MOST_ROWS = 200
"""A profile taken from recent hires is thinned evenly to this many rows."""
_DAYS = 365.25


@record(frozen=True, eq=False)
class Profile:
    """One year's entrants, as if they joined today."""

    rows: pd.DataFrame
    """The census's columns. `age` is the entry age, `salary` the starting pay, and `count` adds up to 1."""
    pay_growth: float
    read: tuple[str, ...]
    """The further member columns that the plan reads."""
    warnings: tuple[Fault, ...] = ()


def profile_of(basis: Basis) -> Profile | None:
    """None for a closed plan."""
    entrants = basis.settings.forecast.entrants
    if entrants.rule == "none":
        return None
    growth, read = _pay_growth(basis), columns_read(basis)
    rows = _as_given(basis) if entrants.profile else _recent_hires(basis, growth or 0.0, read)
    faults = list(_fill(rows, rows.index, entrants.columns, f"{KEY}.columns", basis))
    for row, entrant in enumerate(entrants.profile):
        key = f"{KEY}.profile[{row + 1}].columns"
        faults += _fill(rows, rows.index[[row]], entrant.columns, key, basis)
        given = set(map(column_spelling, (*entrants.columns, *entrant.columns)))
        for name in (name for name in read if name not in given):
            message = tr("The plan reads the column “{name}”. Give the entrants' value, even if blank.", name=name)
            faults.append(Fault(message, key=f"{KEY}.columns"))
    if growth is None:
        message = tr("The pay increase is not one number, so say how fast entrants' starting pay grows.")
        faults.append(Fault(message, key=f"{KEY}.pay_growth"))
    actives = basis.columns["count"][basis.columns["status"] == STATUSES.index("active")]
    if entrants.rule == "replace" and not actives.any():
        faults.append(Fault(tr("There are no active members to replace. Use the rule “number”."), key=f"{KEY}.rule"))
    if rows.empty:
        message = tr(
            "No active member has less than {years:g} years of service. Give a profile of entrants, or more years.",
            years=entrants.recent_years,
        )
        faults.append(Fault(message, key=f"{KEY}.recent_years"))
    if faults or growth is None:
        raise InputError(faults)
    warnings = []
    if not entrants.profile and (copied := [n for n in read if n not in map(column_spelling, entrants.columns)]):
        message = tr("Entrants take these columns from the recent hires: {names}.", names=", ".join(copied))
        warnings.append(Fault(message, key=f"{KEY}.columns", kind="forecast"))
    return Profile(rows.assign(count=rows["count"] / rows["count"].sum()), growth, read, tuple(warnings))


def _pay_growth(basis: Basis) -> float | None:
    given, assumed = basis.settings.forecast.entrants.pay_growth, basis.assumptions.salary_increase
    if isinstance(assumed, str):
        return basis.rules.salary_increase.constant if given is None and basis.rules.salary_increase else given
    if given is None and assumed.value is not None and assumed.improvement is None:
        return max(assumed.value * assumed.multiplier, -1 if assumed.floor is None else assumed.floor)
    return given


def _as_given(basis: Basis) -> pd.DataFrame:
    profile = basis.settings.forecast.entrants.profile
    rows = blank_rows(basis.inputs.census.members, len(profile)).assign(
        age=[entrant.age for entrant in profile],
        sex=pd.Categorical([entrant.sex for entrant in profile], SEXES),
        salary=[entrant.salary for entrant in profile],
        count=[entrant.weight for entrant in profile],
    )
    return on_joining(basis, rows)


def _recent_hires(basis: Basis, pay_growth: float, read: tuple[str, ...]) -> pd.DataFrame:
    """Members with short service as they were at entry, with that year's pay brought up to today's level."""
    members, most = basis.inputs.census.members, basis.settings.forecast.entrants.recent_years
    chosen = np.flatnonzero((members["status"] == "active") & (members["service"] < most) & (members["count"] > 0))
    if not len(chosen):
        return members.iloc[:0].copy()
    rows, served = members.iloc[chosen].copy(), basis.columns["rounded_service"][chosen]
    starting = Block.of(basis, chosen).pay.in_year(-served[np.newaxis])[0] * (1 + pay_growth) ** served
    for name in (name for name in read if pd.api.types.is_datetime64_any_dtype(rows[name])):
        rows[name] += pd.to_timedelta(np.round(rows["service"] * _DAYS), unit="D")
    rows = _at_whole_ages(rows.assign(age=rows["age"] - served, salary=starting))
    rows["salary"] *= rows["count"]
    alike = rows.groupby(["sex", "age", *read], dropna=False, observed=True)
    rows[["salary", "count"]] = alike[["salary", "count"]].transform("sum")
    rows = rows.drop_duplicates(["sex", "age", *read]).sort_values(["sex", "age"], kind="stable")
    rows["salary"] /= rows["count"]
    if len(rows) > MOST_ROWS:
        mean_pay, passed = np.average(rows["salary"], weights=rows["count"]), rows["count"].cumsum().to_numpy()
        steps = (np.arange(MOST_ROWS) + 0.5) / MOST_ROWS * passed[-1]
        kept, times = np.unique(np.searchsorted(passed, steps), return_counts=True)
        rows = rows.iloc[kept].assign(count=times.astype(float))
        rows["salary"] *= mean_pay / (np.average(rows["salary"], weights=rows["count"]) or 1)
    return on_joining(basis, rows.reset_index(drop=True))


def _at_whole_ages(rows: pd.DataFrame) -> pd.DataFrame:
    """Entrants join at whole ages, so a row with an exact age is shared between the two around it."""
    if AGE_FRACTION not in rows:
        return rows
    older = rows["count"] * rows[AGE_FRACTION]
    both = [rows.assign(count=rows["count"] - older), rows.assign(age=rows["age"] + 1, count=older)[older > 0]]
    return pd.concat(both, ignore_index=True)


def _fill(rows: pd.DataFrame, which: pd.Index, given: Mapping[str, str], key: str, basis: Basis) -> Iterator[Fault]:
    kinds = {name: kind for name, kind in column_kinds(basis.inputs.census).items() if name not in SET_ON_JOINING}
    for written, text in given.items():
        if (name := column_spelling(written)) not in kinds:
            message = tr("“{name}” is not a member column that entrants may be given.", name=written)
            yield Fault(message + suggestion(name, kinds), key=f"{key}.{written}")
            continue
        if name == spouse_sex_column(kinds):
            if text and text.upper() not in SEXES:
                message = tr("“{given}” will not do here. Give {needed}.", given=text, needed=" / ".join(SEXES))
                yield Fault(message, key=f"{key}.{written}")
                continue
            rows.loc[which, SPOUSE_SEX] = SEXES.index(text.upper()) if text else np.nan
            if pd.api.types.is_numeric_dtype(rows[name]):
                continue
        try:
            if kinds[name] == "date":
                value: object = np.datetime64(text or "NaT", "D")
            else:
                value = float(text or "nan") if pd.api.types.is_numeric_dtype(rows[name]) else text
        except ValueError:
            needed = tr("a date, such as 2025-12-31") if kinds[name] == "date" else tr("a number")
            message = tr("“{given}” will not do here. Give {needed}.", given=text, needed=needed)
            yield Fault(message, key=f"{key}.{written}")
        else:
            rows.loc[which, name] = value  # type: ignore[call-overload]


def timeline_of(inputs: Inputs, profile: Profile | None, years: int) -> Timeline:
    """The members, and then one entrant, spread over the profile, for each year from 1."""
    members = inputs.census.members
    entry = np.zeros(len(members), dtype=np.intp)
    if profile:
        first_year = Basis(inputs).start.year
        cohorts = [_cohort(profile, year, first_year) for year in range(1, years + 1)]
        entry = np.append(entry, np.repeat(np.arange(1, years + 1), len(profile.rows)))
        members = pd.concat([members, *cohorts], ignore_index=True)
    timeline = Timeline(replace(inputs, census=replace(inputs.census, members=members, origin=None)), entry)
    if profile:
        _set_starting_pay(timeline, np.flatnonzero(entry), profile.pay_growth)
    return timeline.settled()


def _cohort(profile: Profile, year: int, first_year: int) -> pd.DataFrame:
    rows = profile.rows
    ids = [tr("entrant of {year} aged {age}", year=first_year + year, age=age) for age in rows["age"]]
    dates = {str(column): rows[column] + pd.DateOffset(years=year) for column in rows.select_dtypes("datetime")}
    return rows.assign(
        id=ids,
        age=rows["age"] - year,
        spouse_age=rows["spouse_age"] - year,
        service=-float(year),
        **dates,
    )


def _set_starting_pay(timeline: Timeline, rows: Array, growth: float) -> None:
    """Give each entrant the salary at time 0 from which the pay increases lead to the starting pay."""
    salary, entry = timeline.columns["salary"].copy(), timeline.columns["entry"][rows]
    wanted = salary[rows] * (1 + growth + timeline.outturn.extra_pay_increase) ** entry
    timeline.columns["salary"] = salary
    salary[rows] = 1.0
    for year in np.unique(entry // 10):
        some = entry // 10 == year
        index = timeline.with_actual_pay().block(rows[some]).pay.in_year(entry[np.newaxis, some])[0]
        salary[rows[some]] = wanted[some] / index
