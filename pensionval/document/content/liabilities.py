"""The liability by status and by group, the payments behind it, and its value on other bases and at a later date."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from pensionval.census.census import Census, column_name
from pensionval.census.parts import each_census
from pensionval.document.content.charts import money_chart
from pensionval.document.content.figures import long_day, lowered
from pensionval.document.content.formula_words import term
from pensionval.document.content.source import Source, chapter, method_label, note
from pensionval.document.content.transcript import Section, Transcript, blocks_of
from pensionval.document.model import Block, Chapter, Heading, Paragraph, Row, Table
from pensionval.language import tr
from pensionval.valuation import STARTS_FROM
from pensionval.workbook.report import bases, cash_flows, rolled
from pensionval.workbook.report.common import ratio
from pensionval.workbook.report.liabilities import group_label
from pensionval.workbook.words import capitalised

_MOST_GROUPS, _MOST_YEARS = 12, 90
_PERIOD = 5
_COMPARED = ("unit_credit", "projected_unit_credit", "entry_age_percent")


def chapters(source: Source) -> list[Chapter]:
    return chapter(
        tr("The liability"), () if source.privacy.tiny else (*_split(source), *_methods(source), *_payments(source))
    )


def _split(source: Source) -> Iterator[Block]:
    result, privacy, figures = source.result, source.privacy, source.figures
    yield Paragraph(
        tr(
            "The present value of future benefits covers past and future service. The accrued liability is the part "
            "that the cost method ({method}) assigns to the past.",
            method=lowered(method_label(result.method)),
        )
    )
    statuses = pd.DataFrame({label: result.by_status.loc[pool].sum() for label, pool in privacy.statuses.items()}).T
    yield _table(source, tr("Liability by status"), tr("Status"), statuses)
    if any(len(pool) > 1 for pool in privacy.statuses.values()):
        yield note(privacy.note())
    if len(statuses) > 1:
        sums = {tr("Accrued liability"): statuses[f"{result.method}_liability"]}
        yield money_chart(figures, tr("Liability by status"), "bars", statuses.index, sums)
    yield from _benefits(source)
    yield from _groups(source)


def _benefits(source: Source) -> Iterator[Table]:
    result = source.result
    benefits = result.by_benefit[result.by_benefit["pvfb"] != 0]
    # A group method's liability is the whole plan's, and no benefit has a part of its own.
    is_safe = source.privacy.shows_benefits and ["active"] in source.privacy.statuses.values()
    if len(benefits) > 1 and is_safe and result.method not in STARTS_FROM:
        yield _table(source, tr("Active members' liability, by benefit"), tr("Benefit"), benefits)


def _table(source: Source, title: str, header: str, groups: pd.DataFrame) -> Table:
    figures, liability = source.figures, f"{source.result.method}_liability"
    whole = groups[liability].sum()

    def cells(label: object, sums: pd.Series) -> tuple[str, ...]:
        money = (figures.money(sums[name]) for name in ("pvfb", liability))
        lives = [figures.lives(sums["lives"])] if "lives" in sums else []
        return str(label), *lives, *money, figures.percent(ratio(sums[liability], whole))

    rows = [Row(cells(label, sums)) for label, sums in groups.iterrows()]
    total = [Row(cells(tr("Total"), groups.sum()), "total")] * (len(rows) > 1)
    headers = (tr("Members"), tr("Present value of future benefits"), tr("Accrued liability"), tr("Share of liability"))
    return Table(title, (header, *headers["lives" not in groups :]), (*rows, *total))


def _groups(source: Source) -> Iterator[Block]:
    """A table for each column that the user named, unless it could be set against an earlier one."""
    result, privacy = source.result, source.privacy
    names = {column_name(name): name for name in source.settings.report.group_by if column_name(name) != "status"}
    if not names:
        return
    lives, shown = _lives_by(source, list(names)), ["status"]
    lives["status"] = lives["status"].map({each: pool[0] for pool in privacy.statuses.values() for each in pool})
    for column, name in names.items():
        sums = result.by(column)
        sums = sums.groupby([group_label(column, value) for value in sums.index], sort=False).sum()
        others = privacy.others(sums["lives"], _MOST_GROUPS)
        relabelled = dict.fromkeys(others, tr("All others"))
        sums = sums.iloc[sums.index.isin(others).argsort(kind="stable")].rename(index=relabelled)
        sums, lives[column] = sums.groupby(level=0, sort=False).sum(), lives[column].replace(relabelled)
        crossed = (lives.groupby([column, each])["count"].sum().unstack(fill_value=0) for each in shown)
        if len(sums) > 1 and all(map(privacy.overlap_safely, crossed)):
            shown.append(column)
            yield _table(source, tr("Liability by {column}", column=term(name)), capitalised(name), sums)
        elif len(sums) > 1 or others:
            yield note(f"{tr('Liability by {column}', column=term(name))}. {privacy.withheld()}")


def _lives_by(source: Source, columns: Sequence[str]) -> pd.DataFrame:
    """The lives in each combination of status and of the columns' labels."""
    counts = each_census(partial(_counts_by, ["status", *columns]), source.result.inputs.census)
    lives = pd.concat(counts).rename(columns={"count": "lives"}).reset_index()
    labels = {column: [group_label(column, value) for value in lives[column]] for column in columns}
    return pd.DataFrame({"status": lives["status"].astype(str), **labels, "count": lives["lives"]})


def _counts_by(keys: list[str], census: Census) -> pd.DataFrame:
    return census.members.groupby(keys, observed=True, dropna=False)[["count"]].sum()


def _methods(source: Source) -> Iterator[Block]:
    """The same benefits under the usual individual methods, if those differ."""
    result, figures = source.result, source.figures
    names = list(dict.fromkeys((result.method, *_COMPARED)))
    liabilities = {name: result.liability_under(name) for name in names}
    if not source.privacy.shows_pay or len({figures.money(each) for each in liabilities.values()}) < 2:
        return
    yield Heading(tr("Other cost methods"))
    yield Paragraph(
        tr(
            "Every cost method pays for the same benefits, and they differ in how much they assign to the past. The "
            "first line is this valuation's. Unit credit values the benefits earned to date on pay to date, and is "
            "not the cost of winding up the plan."
        )
    )
    columns = 4 if result.assets else 3
    rows = []
    for name, liability in liabilities.items():
        sums = map(figures.money, (liability, result.methods["normal_cost"][name]))
        cells = (method_label(name), *sums, figures.percent(ratio(result.assets, liability)))
        rows.append(Row(cells[:columns], "total" if name == result.method else "plain"))
    headers = (tr("Cost method"), tr("Accrued liability"), tr("Normal cost"), tr("Funded ratio"))
    yield Table(tr("The liability under each method"), headers[:columns], tuple(rows))


def _payments(source: Source) -> Iterator[Block]:
    transcript = Transcript(source)
    result, figures, report = source.result, source.figures, transcript.report
    if not result.cash_flows["total"].any() or source.privacy.tiny:
        return
    step = 1 if source.privacy.shows_each_year else _PERIOD
    count = min(report.payments_chart().rows or _MOST_YEARS, _MOST_YEARS)
    flows = result.cash_flows.head(count + -count % step)
    yield Heading(tr("Expected benefit payments"))
    yield Paragraph(
        tr(
            "The chart shows the benefits that the plan expects to pay to today's members and their survivors, for "
            "past and future service, without discounting, over the next {years} years. The duration of all the "
            "payments is {duration} years.",
            years=len(flows),
            duration=figures.number(result.duration, 1),
        )
    )
    flows = flows.groupby(flows.index // step * step).sum()
    sums = {label: flows[pool].sum(axis="columns") for label, pool in source.privacy.statuses.items()}
    title, years = tr("Expected payments, by members' status today"), flows.index + report.first_year
    axis = tr("Five years beginning in") if step > 1 else tr("Year beginning in")
    yield money_chart(figures, title, "stacked_columns", years, sums, axis)
    if not report.has_small_side:
        cash_flows.write(report)
        yield from blocks_of(transcript.leaves[0].sections[1:])


def other_bases(source: Source) -> list[Chapter]:
    if not source.result.bases:
        return []
    transcript = Transcript(source)
    bases.write(transcript.report)
    blocks = transcript.leaves[0].sections[0].blocks
    table = next(block for block in blocks if isinstance(block, Table))
    hidden = [] if source.privacy.shows_pay else [tr("Normal cost")]
    rows = tuple(row for row in table.rows if row.cells[0] not in hidden)
    said = tr(
        "The same members, benefits and assets are valued in full on each basis. The chapter “{chapter}” says how "
        "the bases differ.",
        chapter=tr("Assumptions and methods"),
    )
    if source.standard:
        said += " " + tr("The valuation's own column is on the assumptions for funding.")
    title, headers = tr("The plan on other bases"), tuple(capitalised(each.replace("_", " ")) for each in table.headers)
    return chapter(title, (Paragraph(said), Table(tr("Results on each basis"), headers, rows)))


def rolled_forward(source: Source) -> list[Chapter]:
    if (later := source.result.rolled) is None:
        return []
    day = long_day(later.date)
    said = tr(
        "Rolled forward to {date}, the accrued liability is estimated at {amount}.",
        date=day,
        amount=source.figures.amount(later.liability),
    )
    if source.standard:
        said += " " + tr("That is the liability for funding, and not a figure for the financial statements.")
    blocks: list[Block] = [Paragraph(said)]
    if source.privacy.shows_year:
        transcript = Transcript(source)
        rolled.write(transcript.report)
        overview, *periods = transcript.leaves
        title = tr("From the valuation date to the later one")
        for block in blocks_of(overview.sections):
            blocks.append(replace(block, title=block.title or title) if isinstance(block, Table) else block)
        for period in periods:
            blocks += [Heading(period.caption), *blocks_of(_of_the_period(source, period.sections))]
    else:
        blocks.append(note(source.privacy.withheld()))
    return chapter(tr("Rolled forward to {date}", date=day), blocks)


def _of_the_period(source: Source, sections: list[Section]) -> list[Section]:
    """A report on funding has only the position, the cost and what they rest on."""
    *statements, limits = sections
    said = " ".join(block.text for block in limits.blocks if isinstance(block, Paragraph))
    return [*(statements if source.standard else statements[:3]), Section("", [note(said)])]
