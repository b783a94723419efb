"""GASB's single discount rate, from the projection of the fund for today's members (GASB 68, paragraphs 26 to 31)."""

import numpy as np
import pandas as pd

from pensionval.accounting.basis import on_own_basis
from pensionval.accounting.cash import YEAR_LEFT, cash_expected
from pensionval.forecasting.closed_group import ClosedGroup, payment_times
from pensionval.plan.formula.evaluate import Array
from pensionval.records import record
from pensionval.valuation import Inputs, Result

_ROUNDING = 1e-9
_SAME_RATE = 5e-8


def long_term_return(inputs: Inputs) -> float | None:
    """The return on the fund. If blank, it is the valuation's single rate, or GASB's own rate where that is higher."""
    own = inputs.settings.accounts.gasb
    if own.expected_return is not None:
        return own.expected_return
    assumed = (each.settings.assumptions for each in (inputs, on_own_basis(inputs, "gasb")))
    rates = [each.discount_rate.value for each in assumed if each.discount_rate_in_payment is None]
    return max((rate for rate in (*rates, own.discount_rate) if rate is not None), default=None)


@record(frozen=True, eq=False)
class ProjectedFund:
    by_year: pd.DataFrame
    """For each year from 1: opening, employer_contributions, member_contributions, benefits, expenses, earnings and
    closing; then the benefits that are `covered` and `not_covered`. A fund that has run out is nil."""
    time: Array
    """The years from the valuation date to each year's payments."""
    fund_return: float

    @property
    def first_year_not_covered(self) -> int | None:
        short = self.by_year["year"][self.by_year["not_covered"] > 0]
        return int(short.iloc[0]) if len(short) else None

    @property
    def share_not_covered(self) -> float:
        """The part of the benefits' value, at the long-term return, that the fund does not cover."""
        valued = self.discounted(self.fund_return)
        whole = valued["present_value"].sum()
        return float(valued["value_not_covered"].sum() / whole) if whole > 0 else 0.0

    def discounted(self, bond_rate: float) -> pd.DataFrame:
        """`by_year`, with the present value of each part of the benefits, and of both."""
        covered = self.by_year["covered"] * (1 + self.fund_return) ** -self.time
        others = self.by_year["not_covered"] * (1 + bond_rate) ** -self.time
        return self.by_year.assign(value_covered=covered, value_not_covered=others, present_value=covered + others)

    def single_rate(self, bond_rate: float) -> float:
        """The one rate that gives all the benefits the value that the two rates do."""
        from scipy.optimize import brentq

        value, benefits = self.discounted(bond_rate)["present_value"].sum(), self.by_year["benefits"].to_numpy()

        def excess(rate: float) -> float:
            return float(benefits @ (1 + rate) ** -self.time - value)

        if not self.by_year["covered"].any() and benefits.any():
            return bond_rate
        if excess(self.fund_return) * excess(bond_rate) >= 0:
            return min(self.fund_return, bond_rate, key=lambda rate: round(abs(excess(rate)), 6))
        rate = float(brentq(excess, self.fund_return, bond_rate, xtol=1e-15))
        return self.fund_return if abs(rate - self.fund_return) < _SAME_RATE else rate


def follows_policy(funding: Result) -> bool:
    """Whether the projection's contributions are the funding policy's. With no fund, there are none."""
    given = funding.inputs.settings.accounts.gasb.yearly_contribution
    return given is None and cash_expected(funding, funding.method).funded


def projected_fund(funding: Result, at_return: Result, fund_return: float, share_paid: float = 1.0) -> ProjectedFund:
    """Project the fund. `at_return` is GASB's valuation at the long-term return, and gives the benefits.

    `share_paid` is the part of the funding policy's contributions that the employer pays. What the fund cannot pay is
    carried with interest, so that later contributions do not count twice.
    """
    settings, growth = funding.inputs.settings.accounts, 1 + fund_return
    benefits = at_return.cash_flows["total"].to_numpy()
    year = np.arange(len(benefits))
    time = payment_times(benefits, at_return.cash_flows["present_value"].to_numpy() * growth**year, fund_return)
    group = ClosedGroup(funding, max(len(year), len(funding.cash_flows)))
    members, expenses = group.member_contributions[year], group.expenses[year]
    invested = growth ** YEAR_LEFT[settings.contribution_timing]
    if follows_policy(funding):
        employer = share_paid * group.employer_contributions(fund_return)[year] * growth / invested
    else:
        employer = np.full(len(year), settings.gasb.yearly_contribution or 0.0)
    added = employer * invested + (members - expenses) * growth - benefits * growth ** (1 - time)
    fund = np.full(len(year) + 1, float(funding.assets))
    for each in year:
        fund[each + 1] = fund[each] * growth + added[each]
    if not funding.assets and not employer.any():
        fund[:] = 0.0
    opening, closing = np.maximum(fund[:-1], 0), np.maximum(fund[1:], 0)
    covered = benefits * (opening >= benefits * (1 - _ROUNDING))
    earnings = closing - opening - employer - members + benefits + expenses
    by_year = {
        "year": year + 1,
        "opening": opening,
        "employer_contributions": employer,
        "member_contributions": members,
        "benefits": benefits,
        "expenses": expenses,
        "earnings": np.where((fund[:-1] >= 0) & (fund[1:] > 0), earnings, 0.0),
        "closing": closing,
        "covered": covered,
        "not_covered": benefits - covered,
    }
    return ProjectedFund(pd.DataFrame(by_year), year + time, fund_return)
