"""The liability by status, by benefit, and by each column that the user names."""

from datetime import date

import pandas as pd

from pensionval.census.census import STATUSES, column_name
from pensionval.language import tr
from pensionval.valuation import VESTED
from pensionval.workbook.kit.book import Chart, Column, Sheet
from pensionval.workbook.report.common import Report, ratio, status_label
from pensionval.workbook.words import capitalised

MOST_GROUPS = 500


def write(report: Report) -> None:
    result = report.result
    sheet = report.book.sheet(tr("Liabilities"))
    sheet.note(
        tr(
            "Method: {method}. The present value of future benefits covers past and future service; the accrued "
            "liability is the part that the method assigns to the past.",
            method=report.method_label,
        )
    )
    sheet.heading(tr("By status"))
    statuses = Column(tr("Status"), report.pools)
    _split(report, sheet, statuses, report.by_pool, tr("By status"))
    if not report.for_client and VESTED in result.methods and pd.notna(vested := result.methods[VESTED][result.method]):
        sheet.heading(tr("Vested and not vested"))
        names = Column(tr("Liability"), [tr("Vested"), tr("Not yet vested")])
        sheet.table([names, report.money(tr("Accrued liability"), [vested, result.liability - vested])])
    if report.statistics["lives"]["active"] > 0 and len(result.by_benefit) and report.shows_benefits:
        sheet.heading(tr("Active members, by benefit"))
        benefits = Column(tr("Benefit"), result.by_benefit.index)
        _split(report, sheet, benefits, result.by_benefit, tr("Active members, by benefit"))
    # Two splits that cross can be set against each other, until one member is left.
    for column in () if report.for_client else report.settings.report.group_by:
        _by_column(report, sheet, column)


def _by_column(report: Report, sheet: Sheet, column: str) -> None:
    result = report.result
    shown = ["lives", "payroll", "pvfb", f"{result.method}_liability", f"{result.method}_normal_cost"]
    groups = result.by(column_name(column))[shown]
    sheet.heading(tr("By {column}", column=column))
    rest = groups.iloc[:0]
    if len(groups) > MOST_GROUPS:
        sheet.note(
            tr(
                "There are {groups:,} groups. The {most} with the largest present values are listed.",
                groups=len(groups),
                most=MOST_GROUPS,
            )
        )
        groups = groups.sort_values("pvfb", ascending=False, kind="stable")
        groups, rest = groups.iloc[:MOST_GROUPS], groups.iloc[MOST_GROUPS:]
    labels = [group_label(column_name(column), value) for value in groups.index]
    if len(rest):
        labels, groups = [*labels, tr("All others")], pd.concat([groups, rest.sum().to_frame().T], ignore_index=True)
    _split(report, sheet, Column(capitalised(column), labels), groups)


def group_label(column: str, value: object) -> str:
    if column == "status" and value in STATUSES:
        return status_label(str(value))
    if value is None or value is pd.NaT or value is pd.NA or value != value or value == "":
        return tr("(not given)")
    if isinstance(value, date):
        return value.isoformat()[:10]
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _split(report: Report, sheet: Sheet, names: Column, figures: pd.DataFrame, chart_title: str = "") -> None:
    method = report.result.method
    accrued = figures[f"{method}_liability"]
    pvfb = report.money(tr("Present value of future benefits"), figures["pvfb"])
    liability = report.money(tr("Accrued liability"), accrued)
    whole = accrued.sum()
    columns = [
        names,
        pvfb,
        liability,
        Column(tr("Share of liability"), [ratio(part, whole) for part in accrued], "percent", ratio(whole, whole)),
        report.money(tr("Normal cost"), figures[f"{method}_normal_cost"]),
    ]
    if "lives" in figures:
        columns.append(Column(tr("Members"), figures["lives"], report.lives_format, "sum"))
    if "payroll" in figures and report.result.payroll > 0:
        columns.append(report.money(tr("Payroll"), figures["payroll"]))
    sheet.table(columns)
    if accrued.min() < -1e-9 * figures["pvfb"].sum():
        sheet.note(tr("A liability is negative where future normal costs are worth more than the benefits."))
    if chart_title and 1 < len(figures) <= 20:
        chart = Chart("bar", "", names, [pvfb, liability], "", report.settings.currency)
        sheet.chart(chart, rows=6 + len(figures) * 3 // 2)
