"""The membership as a population: its Lexis diagram, its service table, and the steady states of that table."""

import math
from itertools import product

import numpy as np
import pandas as pd

from pensionval.analysis.service_table import ServiceTable, service_table
from pensionval.census.membership import BAND, stationary, typical_lives
from pensionval.forecasting.outlook import outlook
from pensionval.language import tr
from pensionval.workbook.kit.book import PALETTE, Chart, Column, Series, Sheet
from pensionval.workbook.report.common import STATUS_COLOURS, Report, band_label, ratio, status_label
from pensionval.workbook.words import cause_label

MOST_LINES = 80
_YEARS_OF_INACTIVES = 10


def write(report: Report) -> None:
    sheet = report.book.sheet(tr("Population"))
    table = service_table(report.result.inputs)
    lexis_points = _lexis(report, sheet)
    if table is None and report.statistics["lives"]["active"] > 0:
        sheet.note(tr("There is no service table: the assumptions do not cover a new member at the average entry age."))
    elif table is None:
        sheet.note(tr("With no active members there is no service table, and no stationary population to compare."))
    else:
        _stationary(report, sheet, table)
        over_time = _stable(report, sheet, table)
        _service_table(report, sheet, table)
        report.book.sheet(tr("Dependency ratio")).table(over_time, long=True)
    points = report.book.sheet(tr("Lexis points"))
    points.table(lexis_points, long=True)
    points.worksheet.hide()


def _lexis(report: Report, sheet: Sheet) -> list[Column]:
    """Draw the diagram, and return its points: two for each life, and a blank row that lifts the pen."""
    everyone = report.result.inputs.census.sample
    lives = typical_lives(everyone, MOST_LINES)
    day = report.settings.valuation_date
    today = day.year + day.timetuple().tm_yday / day.replace(month=12, day=31).timetuple().tm_yday
    exact_ages = ((pd.Timestamp(day) - lives["birth_date"]).dt.days / 365.25).fillna(lives["age"])
    years: list[float | None] = []
    ages: dict[str, list[float | None]] = {status: [] for status in report.statuses}
    for status, age, service in zip(lives["status"], exact_ages, lives["service"], strict=True):
        span = max(service, 0) if status == "active" else min(_YEARS_OF_INACTIVES, age)
        years += [today - span, today, None]
        for name, points in ages.items():
            points += [age - span, age, None] if name == status else [None] * 3

    sheet.heading(tr("Lexis diagram"))
    text = tr(
        "Each line is a life, a year older with each year that passes, up to the valuation date. An active member's "
        "line starts at hire. The others are shown for the last {years} years, by their status today.",
        years=_YEARS_OF_INACTIVES,
    )
    if len(lives) < len(everyone):
        text += " " + tr("The {count} lives drawn are chosen evenly by status and age.", count=len(lives))
    sheet.note(text)
    time = Column(tr("Year"), years, "year")
    columns = {status: Column(status_label(status), points, "whole") for status, points in ages.items()}
    drawn = {status: column for status, column in columns.items() if column.numbers()}
    if drawn:
        youngest = min(min(column.numbers()) for column in drawn.values())
        first = min(min(time.numbers()), today - BAND) // BAND * BAND
        series = [Series(column, colour=STATUS_COLOURS[status], width=1) for status, column in drawn.items()]
        across, up = (first, math.ceil(today)), (max(youngest // 10 * 10, 0), None)
        sheet.chart(Chart("curve", "", time, series, y_title=tr("Age"), x_range=across, y_range=up), rows=22)
    return [time, *columns.values()]


def _up_to(lives: pd.DataFrame, oldest: int, open_ended: bool) -> tuple[Column, pd.DataFrame]:
    """The age bands up to `oldest`, and their lives. The last band takes in all who are older."""
    lives = lives.groupby(np.minimum(lives.index.to_numpy(), oldest)).sum()
    labels = [f"{band}+" if open_ended and band == oldest else band_label(band) for band in lives.index]
    return Column(tr("Age"), labels), lives


def _stationary(report: Report, sheet: Sheet, table: ServiceTable) -> None:
    actives = report.statistics["lives"]["active"]
    steady = stationary(table.rows, actives)
    today = report.lives_by_age
    bands = pd.RangeIndex(min(*today.index, *steady.lives.index), max(*today.index, *steady.lives.index) + 1, BAND)
    names = ["active", "retired", "steady_active", "steady_retired"]
    lives = np.zeros((len(bands), len(names)))
    for place, (source, status) in enumerate(product((today, steady.lives), names[:2])):
        lives[(source.index.to_numpy() - bands.start) // BAND, place] = source[status].to_numpy()
    held = np.flatnonzero((lives > 0).any(axis=1))
    seen = np.flatnonzero((lives[:, :2] > 0).any(axis=1) | (lives.sum(axis=1) > actives / 2000))
    both = pd.DataFrame(lives, bands, names).iloc[held[0] : held[-1] + 1]
    ages, both = _up_to(both, bands[seen[-1]], open_ended=seen[-1] < held[-1])

    format = report.lives_format if actives >= 100 else "number"
    active = Column(tr("Active today"), both["active"], format, "sum")
    steady_active = Column(tr("Active, stationary"), both["steady_active"], format, "sum")
    retired = Column(tr("Retired today"), both["retired"], format, "sum")
    steady_retired = Column(tr("Retired, stationary"), both["steady_retired"], format, "sum")
    steady_all = Column(tr("Stationary population"), both["steady_active"] + both["steady_retired"], format, "sum")
    sheet.heading(tr("Today's ages and the stationary population"))
    sheet.note(
        tr(
            "If the same number joined each year at age {age}, and left as assumed, the membership would settle into "
            "the stationary population. It is scaled to today's number of active members. A plan with fewer pensioners "
            "than its stationary population is still maturing.",
            age=table.entry_age,
        )
    )
    series = [
        Series(active, colour=STATUS_COLOURS["active"]),
        Series(retired, colour=STATUS_COLOURS["retired"]),
        Series(steady_all, colour=PALETTE[7], line=True),
    ]
    sheet.chart(Chart("stacked", "", ages, series, y_title=tr("Members")))
    sheet.facts(
        [
            (tr("New members a year, stationary"), steady.entrants, format),
            (tr("Retired per active member, today"), ratio(both["retired"].sum(), actives), "number"),
            (tr("Retired per active member, stationary"), ratio(both["steady_retired"].sum(), actives), "number"),
        ]
    )
    sheet.table([ages, active, retired, steady_active, steady_retired, steady_all])


def _stable(report: Report, sheet: Sheet, table: ServiceTable) -> list[Column]:
    """Describe the stable population, and return the figures of the dependency ratio's chart."""
    growth = report.settings.forecast.entrants.growth
    found = outlook(report.result.inputs.census.sample, table, growth)
    sheet.heading(tr("Where today's ages lead"))
    text = tr(
        "With no growth, the stable population is the stationary one. For another rate, set the forecast's membership "
        "growth."
    )
    if growth:
        text = tr(
            "If the active membership grows by {growth:.1%} a year, its ages settle into the stable population for "
            "that rate. The rate is the forecast's membership growth.",
            growth=growth,
        )
    sketch = tr(
        "The chart is a sketch on the service table, for an open plan, without deferred or disabled members or "
        "beneficiaries. The forecast command moves every member forward."
    )
    sheet.note(f"{text} {sketch}")
    year = Column(tr("Year"), report.first_year + found.dependency.index, "year")
    path = Column(tr("Retired per active member"), found.dependency, "number")
    limit = Column(tr("Stable population"), [found.stable_dependency] * len(year.values), "number")
    series = [Series(path, colour=STATUS_COLOURS["retired"]), Series(limit, colour=PALETTE[7], dashed=True)]
    across = (year.values[0], year.values[-1])
    sheet.chart(Chart("curve", "", year, series, y_title=path.header, x_range=across, y_range=(0, None)), rows=14)
    meaning = tr("The share of active and retired members who would have to change age band to match it.")
    sheet.facts([(tr("Distance from the stable population"), found.distance, "percent", meaning)])
    if growth:
        format = report.lives_format if found.stable["active"].sum() >= 100 else "number"
        sheet.facts(
            [
                (tr("New members a year, stable"), found.entrants, format),
                (tr("Retired per active member, stable"), found.stable_dependency, "number"),
            ]
        )
        _stable_by_age(sheet, found.stable, format)
    return [year, path, limit]


def _stable_by_age(sheet: Sheet, lives: pd.DataFrame, format: str) -> None:
    oldest = lives.index[lives.sum(axis="columns") > lives["active"].sum() / 2000].max()
    ages, lives = _up_to(lives, oldest, open_ended=True)
    active = Column(tr("Active, stable"), lives["active"], format, "sum")
    sheet.table([ages, active, Column(tr("Retired, stable"), lives["retired"], format, "sum")])


def _service_table(report: Report, sheet: Sheet, table: ServiceTable) -> None:
    rows = table.rows
    rows = rows.loc[: rows.index[rows[["active", "retired"]].sum(axis="columns") >= 0.5].max()]
    ages = Column(tr("Age"), rows.index, "year")
    active = Column(tr("Still active"), rows["active"], "count")
    retired = Column(tr("Retired and alive"), rows["retired"], "count")
    exits = [
        Column(tr("Exits: {cause}", cause=cause_label(name.removeprefix("exit_"))), rows[name], "count", "sum")
        for name in rows.columns
        if name.startswith("exit_")
    ]
    pay = Column(tr("Pay index"), rows["pay"].where(rows["active"] > 0), "number")
    text = tr(
        "What the assumptions imply for {entrants:,.0f} people who join at age {age}, the average entry age of today's "
        "active members.",
        entrants=rows["active"].iloc[0],
        age=table.entry_age,
    )
    sheet.heading(tr("Service table"))
    sheet.note(text + " " + tr("The Service table sheet has the figures."))
    series = [Series(active, colour=STATUS_COLOURS["active"]), Series(retired, colour=STATUS_COLOURS["retired"])]
    sheet.chart(Chart("stacked", "", ages, series, y_title=tr("Lives")), rows=14)

    figures = report.book.sheet(tr("Service table"))
    figures.note(text)
    figures.table([ages, active, *exits, pay, retired], long=True)
