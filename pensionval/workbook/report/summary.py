"""The valuation on one page."""

import math

from pensionval.language import mark, tr
from pensionval.review import other_warnings
from pensionval.workbook.kit.book import Column, Fact, Sheet
from pensionval.workbook.report import bases, contributions, rolled
from pensionval.workbook.report.common import Report, ratio, subtitle
from pensionval.workbook.review import note_review
from pensionval.workbook.words import changes_note


def write(report: Report) -> None:
    under_title = subtitle(report.settings, method=report.method_label)
    sheet = report.book.sheet(tr("Summary"), report.book.title, under_title, landscape=False, one_page=True)
    _alerts(report, sheet)
    if report.has_small_side:
        sheet.heading(tr("Funding position"))
        sheet.facts([*report.position(), _discount_rate(report)])
        sheet.note(tr("The rest of the summary is left out: few members stand behind it. See the Contents sheet."))
        return
    _position(report, sheet)
    bases.summarise(report, sheet)
    rolled.summarise(report, sheet)
    _cost(report, sheet)
    _movement(report, sheet)
    _members(report, sheet)
    if report.for_client:
        return
    if report.result.cash_flows["total"].any():
        sheet.chart(report.payments_chart(), rows=14)
    if report.result.checks["passed"].all():
        sheet.note(tr("Every check passed: see the Checks sheet. The Contents sheet lists the rest of the report."))


def _alerts(report: Report, sheet: Sheet) -> None:
    result, census = report.result, report.result.inputs.census
    if failed := int((~result.checks["passed"]).sum()):
        sheet.worksheet.set_tab_color("#B3261E")
        text = tr("DO NOT RELY ON THESE FIGURES. Checks that failed: {count}. See the Checks sheet.", count=failed)
        sheet.note(text, "alarm")
    if report.for_client:
        if result.review.open:
            sheet.note(tr("DRAFT. {questions} The figures may change.", questions=result.review.headline), "warning")
        if result.inputs.changes:
            sheet.note(tr("Some settings were changed after the plan was read from its file."), "warning")
        if census.rows_left_out:
            sheet.note(tr("Rows left out: {count:,}.", count=census.rows_left_out), "warning")
        return
    if changes := result.inputs.changes_in_words():
        sheet.note(changes_note(changes), "warning")
    note_review(sheet, result.review)
    warnings = other_warnings(result.warnings)
    counted = mark("Other warnings: {count:,}.") if result.review.open else mark("Warnings: {count:,}.")
    counts = [
        (warnings, tr(counted, count=len(warnings))),
        (census.left_out, tr("Rows left out: {count:,}.", count=census.rows_left_out)),
        (census.defaulted, tr("Missing values filled by a default: {count:,}.", count=census.defaults_used)),
    ]
    if sentences := [sentence for faults, sentence in counts if faults]:
        sheet.note(" ".join([*sentences, tr("See the Data sheet.")]), "warning")


def _position(report: Report, sheet: Sheet) -> None:
    result, money = report.result, report.money_format
    sheet.heading(tr("Funding position"))
    sheet.facts(
        [
            *report.position(),
            Fact(
                tr("Present value of future benefits"),
                result.pvfb,
                money,
                tr("All benefits of today's members, for past and future service."),
            ),
            _duration(report),
            _discount_rate(report),
        ]
    )


def _duration(report: Report) -> Fact:
    result, note = report.result, tr("The mean years until all those benefits are paid.")
    if not math.isclose(result.liability, result.pvfb):
        note += " " + tr("It is not the accrued liability's own.")
    return Fact(tr("Duration of future benefits"), result.duration, "decimal", note)


def _discount_rate(report: Report) -> Fact:
    assumptions = report.settings.assumptions
    rate = assumptions.discount_rate
    if rate.single is not None and assumptions.discount_rate_in_payment is None:
        return Fact(tr("Discount rate"), rate.value, "0.00##%", tr("The yearly interest that these values allow for."))
    return Fact(tr("Discount rate"), "–", note=tr("Not a single rate: see the Basis sheet."))


def _cost(report: Report, sheet: Sheet) -> None:
    if (part := report.result.contributions) is None:
        return
    sheet.heading(tr("Cost of the coming year"))
    lines = contributions.lines(report, part)
    if not (part.payroll or any(line.amount for line in lines)):
        sheet.note(tr("There is no normal cost, and no expenses are assumed."), "plain")
        return
    contributions.write_lines(report, sheet, part, lines)
    if contributions.rests_on_other_figures(report, part):
        text = tr(
            "The contribution rests on assets of {assets:,.0f} and a liability of {liability:,.0f}: see the "
            "Contributions sheet.",
            assets=part.assets,
            liability=part.liability,
        )
        sheet.note(text)


def _movement(report: Report, sheet: Sheet) -> None:
    liability, account = report.result.gain_loss, report.result.asset_account
    sentences = []
    if liability and liability.method == report.result.method:
        sentences.append(
            tr(
                "The liability went from {opening:,.0f} to {closing:,.0f}, where {expected:,.0f} was expected.",
                opening=liability.opening,
                closing=liability.closing,
                expected=liability.expected,
            )
        )
    if account and (year := account.movement) and year.return_rate is not None:
        sentences.append(
            tr(
                "Assets went from {opening:,.0f} to {closing:,.0f}, and earned {earned:.1%} a year against an "
                "expected {expected:.1%}.",
                opening=year.opening,
                closing=year.closing,
                earned=year.return_rate,
                expected=year.expected_rate,
            )
        )
    if sentences:
        sheet.heading(tr("Since the last valuation"))
        for sentence in sentences:
            sheet.note(sentence, "plain")


def _members(report: Report, sheet: Sheet) -> None:
    result, statistics = report.result, report.pool_statistics
    liability = report.by_pool[f"{result.method}_liability"]
    shares = [ratio(part, result.liability) for part in liability]
    sheet.heading(tr("Members"))
    sheet.table(
        [
            Column(tr("Status"), report.pools),
            report.money(tr("Accrued liability"), liability),
            Column(tr("Share of liability"), shares, "percent", ratio(result.liability, result.liability)),
            Column(tr("Members"), statistics["lives"], report.lives_format, "sum"),
            Column(tr("Average age"), statistics["mean_age"], "decimal", report.statistics["mean_age"]["total"]),
            report.money(tr("Average pay or pension"), statistics["mean_pay"].fillna(statistics["mean_pension"]), None),
        ]
    )
