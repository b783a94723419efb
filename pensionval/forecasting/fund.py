"""The fund's path under a cost method or a fixed rate. Arrays have a row for each year and a column for each path."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pensionval.census.ages import years_between
from pensionval.funding.amortisation import Layers, Terms, lowest_contribution, surplus_terms
from pensionval.funding.assets import corridor_around, share_deferred, smoothed
from pensionval.funding.contributions import Contributions
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.schema.valuation import Method, Valuation
from pensionval.records import record
from pensionval.valuation import STARTS_FROM, allocated_to_past, frozen_after, spread, stated_balance

_ROUNDING = 1e-9


@record(frozen=True, eq=False)
class Obligations:
    """The yearly figures that do not depend on the fund's return. They serve every method and path."""

    settings: Valuation
    opening: Contributions
    """Today's valuation under the funding policy. Its funding interest is kept for all years."""
    valued: pd.DataFrame
    """Each year's valuation."""
    entrants: pd.DataFrame
    """The part of each valuation that is for the year's entrants."""
    interest: Array
    """The discount rate over each year; on a curve, the forward rate."""
    payroll: Array
    member_contributions: Array
    expenses: Array
    """The expenses that do not depend on the normal cost."""
    benefits_value: Array
    """The year's benefits, discounted to its start."""
    benefits_time: Array
    """The mean time at which the year's benefits are paid, as a fraction of the year."""

    def benefits_at_start(self, returns: Array) -> Array:
        """The year's benefits, discounted to its start at the fund's return."""
        ratio = (1 + self.interest[:, np.newaxis]) / (1 + returns)
        return self.benefits_value[:, np.newaxis] * ratio ** self.benefits_time[:, np.newaxis]


class FundPath(NamedTuple):
    """The fund's figures, `[year, path]`. Balances, contributions and expenses are at the start of a year."""

    normal_cost: Array
    liability: Array
    amortisation: Array
    expenses: Array
    contribution: Array
    """The contributions of the employer and the members together."""
    shortfall: Array
    """What else must be found at the year's start, for the fund to last the year."""
    fund: Array
    asset_gain: Array
    """This gain and `liability_gain` are for the year just ended."""
    liability_gain: Array
    market_liability: Array
    """The liability of the funding position. Under a group method, `liability` is on smoothed assets instead."""


def per(amount: Array, base: Array) -> Array:
    """A ratio, which is NaN where its base is not positive."""
    return amount / np.where(base > 0, base, np.nan)


def fund_path(owed: Obligations, method: Method, returns: Array, fixed_rate: float | None = None) -> FundPath:
    """The fund under a method. With `fixed_rate`, that share of payroll is paid, and the method only measures."""
    settings, policy, paths = owed.settings, owed.settings.funding, returns.shape[1]
    path = FundPath(*np.zeros((len(FundPath._fields), *returns.shape)))
    benefits, noise = owed.benefits_at_start(returns), _ROUNDING * abs(owed.benefits_value).max()
    funding, smoothed_gains = _PolicyInForce(owed, method, paths), np.zeros(returns.shape)
    costs = _GroupMethod(owed, method) if method in STARTS_FROM else _IndividualMethod(owed, method)
    path.fund[0] = settings.assets
    for year, (fund, interest) in enumerate(zip(path.fund, owed.interest, strict=True)):
        counted, members = funding.smoothed_assets(fund, smoothed_gains[: year + 1]), owed.member_contributions[year]
        path.market_liability[year], _ = costs.measure(year, fund)
        liability, normal_cost = costs.measure(year, counted)
        spent = owed.expenses[year] + settings.assumptions.expenses.share_of_normal_cost * normal_cost
        cost = normal_cost + spent
        if fixed_rate is None:
            if method is Method.PAY_AS_YOU_GO:
                # The normal cost counts on the discount rate until each payment. Any other return is made up at once.
                owing = benefits[year] - normal_cost
            else:
                owing = funding.amortisation(year, liability - counted)
            paid = np.maximum(cost + owing, members + lowest_contribution(policy, cost - members))
        else:
            paid = fixed_rate * owed.payroll[year]
        left = fund + paid - spent - benefits[year]
        path.normal_cost[year], path.liability[year], path.amortisation[year] = normal_cost, liability, paid - cost
        path.expenses[year], path.contribution[year], path.shortfall[year] = spent, paid, -left * (left < -noise)
        if year + 1 == len(returns):
            break
        costs.carry(year, liability - counted, paid - cost)
        path.fund[year + 1] = np.maximum(left, 0) * (1 + returns[year])
        invested = fund + paid + path.shortfall[year] - spent - owed.benefits_value[year]
        path.asset_gain[year + 1] = path.fund[year + 1] - invested * (1 + interest)
        smoothed_gains[year + 1] = path.fund[year + 1] - invested * (1 + owed.opening.interest)
        expected = (liability + normal_cost - owed.benefits_value[year]) * (1 + interest)
        path.liability_gain[year + 1] = expected - costs.before_entrants(year + 1)
    return path


class _PolicyInForce:
    """The funding policy from year to year, starting from the balances that today's valuation carries forward."""

    def __init__(self, owed: Obligations, method: Method, paths: int) -> None:
        policy, carried, interest = owed.settings.funding, owed.opening.carry_forward, owed.opening.interest
        self._policy, self._terms = policy, Terms(policy.amortisation, interest, policy.growth)
        surplus, surplus_years = surplus_terms(policy, interest)
        self._surplus_rate, self._closed_years = surplus.payment(1.0, surplus_years), carried.years_left
        self._layers = Layers.of(carried.layers if method is owed.settings.method else (), paths)
        years, today = np.arange(len(owed.payroll)), owed.settings.valuation_date
        self._shares, self._deferred_from_past = share_deferred(policy, years), np.zeros(len(years))
        for gain in carried.asset_gains:
            self._deferred_from_past += gain.amount * share_deferred(policy, years + years_between(gain.date, today))

    def smoothed_assets(self, fund: Array, gains: Array) -> Array:
        """The assets that set the contribution. `gains` has a row for each year up to this one, from the first."""
        if self._policy.smoothing_years == 1:
            return fund
        recent = gains[::-1][: self._policy.smoothing_years]
        deferred = self._shares[: len(recent)] @ recent + self._deferred_from_past[len(gains) - 1]
        return smoothed(fund, deferred, corridor_around(self._policy, fund))

    def amortisation(self, year: int, unfunded: Array) -> Array:
        """The payment at the start of a year. Call it once for each year, in turn."""
        years = self._closed_years - year if self._closed_years else self._policy.years
        if self._policy.period == "layers":
            layers = self._layers.covering(unfunded, years)
            payments = self._terms.payment(layers.balances, layers.years_left)
            owing, self._layers = payments.sum(axis=0), layers.after(1, payments, self._terms)
        else:
            owing = self._terms.payment(unfunded, years)
        return np.where(unfunded < 0, unfunded * self._surplus_rate, owing)


class _IndividualMethod:
    def __init__(self, owed: Obligations, method: Method) -> None:
        if method is Method.PAY_AS_YOU_GO:
            self._liability = self._entering = np.zeros(len(owed.payroll))
            self._normal_cost = owed.benefits_value
        else:
            self._liability = owed.valued[f"{method}_liability"].to_numpy()
            self._entering = owed.entrants[f"{method}_liability"].to_numpy()
            self._normal_cost = owed.valued[f"{method}_normal_cost"].to_numpy()

    def measure(self, year: int, fund: Array) -> tuple[Array, Array]:
        return self._liability[year], self._normal_cost[year]

    def before_entrants(self, year: int) -> Array:
        return self._liability[year] - self._entering[year]

    def carry(self, year: int, unfunded: Array, paid: Array) -> None:
        """An individual method remembers nothing."""


class _GroupMethod:
    """A group method. Its gains are measured at last year's normal cost rate, before they are spread over pay."""

    def __init__(self, owed: Obligations, method: Method) -> None:
        self._interest, base = owed.interest, STARTS_FROM[method]
        self._earlier_pvfb, self._earlier_pay = (owed.valued - owed.entrants)[["pvfb", "pv_future_salaries"]].T.values
        self._pvfb, self._future_pay, self._payroll = owed.valued[["pvfb", "pv_future_salaries", "payroll"]].T.values
        self._base_liability = owed.valued[f"{base}_liability"][0] if base else 0.0
        self._frozen: Array | float | None = stated_balance(method, owed.settings)
        self._freezes, self._rate = base is not None, np.zeros(1)

    def measure(self, year: int, fund: Array) -> tuple[Array, Array]:
        """The liability and the normal cost on these assets. The rate last measured is kept for the year's gain."""
        allocated = allocated_to_past(fund, self._frozen, self._base_liability, self._pvfb[year])
        liability, self._rate = spread(allocated, self._pvfb[year], self._future_pay[year])
        return liability, self._rate * self._payroll[year]

    def before_entrants(self, year: int) -> Array:
        return self._earlier_pvfb[year] - self._rate * self._earlier_pay[year]

    def carry(self, year: int, unfunded: Array, paid: Array) -> None:
        if self._freezes:
            self._frozen = frozen_after(unfunded, unfunded - paid) * (1 + self._interest[year])
