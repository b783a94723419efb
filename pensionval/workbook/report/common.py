"""What the report's sheets share."""

from collections.abc import Sequence
from dataclasses import field
from datetime import timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from pensionval.annual import AnnualResult
from pensionval.census import membership
from pensionval.census.census import STATUSES
from pensionval.language import tr
from pensionval.plan.labels import METHOD_LABELS, STATUS_LABELS
from pensionval.plan.schema.valuation import Valuation
from pensionval.records import record
from pensionval.small_groups import SmallGroups
from pensionval.workbook.kit.book import PALETTE, Book, Chart, Column, Fact, Series, Sheet

STATUS_COLOURS = dict(zip(STATUSES, PALETTE, strict=False))

_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")


@record(eq=False)
class Report:
    """A report being written."""

    book: Book
    result: AnnualResult
    member_file: str = ""
    """The name of the file that holds every member's results, if there is one."""
    lives: list[Sheet] = field(default_factory=list)
    """The sheets of the sample lives."""
    for_client: bool = False
    """Whether this is the client's copy, which has no member's data, and no amounts of a small group."""
    shown_settings: Valuation | None = None
    """The settings to show, where they are not those that were valued."""
    withheld: list[str] = field(default_factory=list)
    """The sheets that a client's copy lacks because few members stand behind their totals."""

    @property
    def settings(self) -> Valuation:
        return self.shown_settings or self.result.inputs.settings

    @property
    def shows_keys(self) -> bool:
        """Settings' TOML names mean nothing to someone whose input was a workbook."""
        return not next(iter(self.result.inputs.hashes), "").lower().endswith(_WORKBOOKS)

    @property
    def method_label(self) -> str:
        return tr(METHOD_LABELS[self.result.method])

    @property
    def first_year(self) -> int:
        """The calendar year in which year 0 of the projection starts."""
        return (self.settings.valuation_date + timedelta(days=1)).year

    @cached_property
    def money_format(self) -> str:
        return "money" if has_large_sums(self.result) else "cents"

    @property
    def everyone(self) -> pd.DataFrame:
        """Rows that stand for all the members, for the functions of `membership`."""
        return self.result.inputs.census.summary_rows

    @cached_property
    def statistics(self) -> pd.DataFrame:
        return membership.statistics(self.everyone)

    @cached_property
    def lives_by_age(self) -> pd.DataFrame:
        return membership.by_age(self.everyone)

    @cached_property
    def statuses(self) -> list[str]:
        """The statuses that have members."""
        return [status for status in STATUSES if self.statistics["lives"][status] > 0] or [STATUSES[0]]

    @cached_property
    def small_groups(self) -> SmallGroups:
        return SmallGroups(self.result)

    @cached_property
    def has_small_side(self) -> bool:
        """Whether this is a client's copy whose payroll or pensions are those of a few members, in either year."""
        years = (each.inputs.census.summary_rows for each in (self.result, self.result.prior) if each)
        return self.for_client and any(map(self.small_groups.has_small_side, years))

    @property
    def shows_benefits(self) -> bool:
        """Whether amounts may be split by benefit. In a client's copy, one benefit may be a few members' own."""
        return not self.for_client or self.small_groups.shows_benefits

    @cached_property
    def pools(self) -> dict[str, list[str]]:
        """The statuses whose amounts are shown as one, by their label. Only a client's copy joins any."""
        pools = self.small_groups.status_pools if self.for_client else [(status,) for status in self.statuses]
        return {pool_label(pool): list(pool) for pool in pools}

    @cached_property
    def by_pool(self) -> pd.DataFrame:
        """The result's `by_status`, with a row for each pool."""
        by_status = self.result.by_status
        figures = dict(zip(by_status.index, by_status.to_numpy(float), strict=True))
        sums = [np.nansum([figures[status] for status in pool], axis=0) for pool in self.pools.values()]
        return pd.DataFrame(np.array(sums), list(self.pools), by_status.columns)

    @cached_property
    def pool_statistics(self) -> pd.DataFrame:
        """`statistics` with a row for each pool, and no total."""
        everyone, first = self.everyone, {status: pool[0] for pool in self.pools.values() for status in pool}
        statistics = self.statistics
        if len(first) > len(self.pools):
            pooled = everyone["status"].astype(str).replace(first).astype(everyone["status"].dtype)
            statistics = membership.statistics(everyone.assign(status=pooled))
        return statistics.loc[[pool[0] for pool in self.pools.values()]].set_axis(list(self.pools))

    @cached_property
    def lives_format(self) -> str:
        """The format of lives: whole numbers, unless they are so few that their fractions matter."""
        count = self.everyone["count"]
        return "number" if count.sum() < 100 and (count % 1 != 0).any() else "count"

    @cached_property
    def payments(self) -> dict[str, Column]:
        """The yearly table of cash flows, which several sheets draw: `year`, each status, `total`, `present_value`."""
        flows = self.result.cash_flows
        headers = {status: status_label(status) for status in self.statuses}
        headers |= {"total": tr("Total"), "present_value": tr("Present value")}
        years = Column(tr("Year beginning in"), flows.index + self.first_year, "year")
        return {"year": years} | {name: self.money(header, flows[name]) for name, header in headers.items()}

    def money(self, header: str, values: object, total: object = "sum") -> Column:
        return Column(header, values, self.money_format, total)

    def position(self) -> list[Fact]:
        """The plan's one funding position: the leading method's liability against the market value of the assets."""
        result, money, funded = self.result, self.money_format, self.result.funded_ratio
        accrued = tr("The value of the benefits that the method assigns to past service.")
        fund = tr("The fund at the valuation date.") if result.assets else tr("No assets were given.")
        balance, meaning = tr("Unfunded liability"), tr("The part of the liability that assets do not cover.")
        if result.assets > result.liability:
            balance, meaning = tr("Surplus"), tr("The assets beyond the liability.")
        share = tr("Assets as a share of the liability.")
        if funded is None:
            share = tr("There is no liability under this method, and so no ratio.")
        return [
            Fact(tr("Accrued liability"), result.liability, money, accrued, "strong"),
            Fact(tr("Assets"), result.assets, money, fund),
            Fact(balance, abs(result.liability - result.assets), money, meaning),
            Fact(tr("Funded ratio"), "–" if funded is None else funded, "percent", share, "strong"),
        ]

    def payments_chart(self) -> Chart:
        """Expected payments by status, up to the year by which all but a thousandth of them are paid."""
        paid = self.result.cash_flows["total"].abs().cumsum().to_numpy()
        years = int((paid < 0.999 * paid[-1]).sum()) + 1 if len(paid) else 0
        series = [Series(self.payments[status], colour=STATUS_COLOURS[status]) for status in self.statuses]
        title = tr("Expected payments, by members' status today")
        return Chart("stacked", title, self.payments["year"], series, y_title=self.settings.currency, rows=years)


def has_large_sums(result: AnnualResult) -> bool:
    """Whether sums are shown in whole units. They are, unless they are so small that this would hide them."""
    return result.pvfb >= 10_000


def subtitle(settings: Valuation, name: str = "", method: str = "") -> str:
    day = tr("Valuation at {date}", date=settings.valuation_date.isoformat())
    currency = settings.currency and tr("Sums in {currency}", currency=settings.currency)
    return "  ·  ".join(filter(None, (name, day, method, currency)))


def status_label(status: str) -> str:
    return tr(STATUS_LABELS[status])


def pool_label(statuses: Sequence[str]) -> str:
    return " + ".join(map(status_label, statuses))


def period_label(first: int, last: int | None) -> str:
    if last is None:
        return tr("Year {year} and later", year=first)
    return tr("Year {year}", year=first) if first == last else tr("Years {first} to {last}", first=first, last=last)


def band_label(first: int | str) -> str:
    return f"{first}–{int(first) + membership.BAND - 1}"


def ratio(part: float, whole: float) -> float | None:
    return part / whole if whole > 0 else None
