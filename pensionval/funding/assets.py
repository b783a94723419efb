"""The fund from last year to this: its cash flows, its return, and its smoothed value."""

from dataclasses import asdict, replace
from datetime import date
from math import sqrt
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pensionval.census.ages import years_between
from pensionval.faults import Fault, InputError
from pensionval.funding.carrying import KEY, funding_interest, missing_cash, stated
from pensionval.funding.timing import Flow, interest_on, paid_in, paid_out, settlements
from pensionval.language import tr
from pensionval.life.arrays import Floats
from pensionval.plan.schema.funding import AssetGain, Funding
from pensionval.records import record
from pensionval.valuation import Result

_RETURNS = (-0.95, 10.0)
"""The yearly rates between which a return is sought."""


def share_deferred(policy: Funding, years_ago: ArrayLike) -> Floats:
    """The share of an asset gain not yet recognised. It is recognised in equal yearly parts, the first at once."""
    return np.maximum(1 - np.add(years_ago, 1) / policy.smoothing_years, 0.0)


def corridor_around(policy: Funding, market: Any) -> tuple[Any, Any] | None:
    """The lowest and the highest smoothed assets for a market value, or for an array of them, if there is a limit."""
    if policy.smoothing_years == 1 or policy.corridor is None:
        return None
    return market * (1 - policy.corridor), market * (1 + policy.corridor)


def smoothed(market: ArrayLike, deferred: ArrayLike, corridor: tuple[Any, Any] | None) -> Floats:
    """The market value less the gains not yet recognised. It stays within the corridor, and is never negative."""
    lowest, highest = corridor or (0.0, np.inf)
    return np.minimum(np.maximum(np.subtract(market, deferred), lowest), highest)


@record(frozen=True)
class AssetMovement:
    """The market value from the last valuation to this one."""

    since: date
    years: float
    opening: float
    employer_contributions: float
    member_contributions: float
    benefits_paid: float
    expenses_paid: float
    closing: float
    expected_rate: float
    flows: tuple[Flow, ...] = ()
    """The cash with its dates. It is empty if all moves in the middle of the period."""
    settlements_paid: float = 0.0

    @property
    def net_cash_flow(self) -> float:
        received = self.employer_contributions + self.member_contributions
        return received - self.benefits_paid - self.expenses_paid - self.settlements_paid

    @property
    def investment_return(self) -> float:
        return self.closing - self.opening - self.net_cash_flow

    @property
    def expected_return(self) -> float:
        return self._earned_at(self.expected_rate)

    @property
    def gain(self) -> float:
        """The return above the expected."""
        return self.investment_return - self.expected_return

    @property
    def return_rate(self) -> float | None:
        """The yearly rate at which the opening assets and the cash grow to the closing; None with neither."""
        cash = self.net_cash_flow
        if self.flows:
            from scipy.optimize import brentq

            def gap(rate: float) -> float:
                return self._earned_at(rate) - self.investment_return

            return float(brentq(gap, *_RETURNS, xtol=1e-14)) if gap(_RETURNS[0]) * gap(_RETURNS[1]) < 0 else None
        root = sqrt(cash**2 + 4 * self.opening * self.closing)
        if cash > 0:
            return float((2 * self.closing / (root + cash)) ** (2 / self.years)) - 1
        return float(((root - cash) / (2 * self.opening)) ** (2 / self.years)) - 1 if self.opening else None

    def _earned_at(self, rate: float) -> float:
        flows = self.flows or (Flow(self.net_cash_flow, self.years / 2),)
        return interest_on((Flow(self.opening, self.years), *flows), rate)

    def to_dict(self) -> dict[str, Any]:
        derived = ("investment_return", "return_rate", "expected_return", "gain")
        figures = {name: figure for name, figure in asdict(self).items() if name != "flows"}
        return figures | {"since": self.since.isoformat()} | {name: getattr(self, name) for name in derived}


@record(frozen=True, eq=False)
class AssetAccount:
    market_value: float
    movement: AssetMovement | None
    """The reconciliation. It is None unless last year's assets and all of the year's cash figures are known."""
    missing: tuple[str, ...]
    """The blank settings of `past_year` that prevent the reconciliation."""
    gains: pd.DataFrame
    """The gains being smoothed, oldest first: date, amount, and the share_deferred and the sum deferred today."""
    corridor: tuple[float, float] | None
    warnings: tuple[Fault, ...] = ()

    @property
    def deferred(self) -> float:
        return float(self.gains["deferred"].sum())

    @property
    def smoothed_value(self) -> float:
        """The assets that set the contribution. Without smoothing, they are the market value."""
        return float(smoothed(self.market_value, self.deferred, self.corridor))

    @property
    def still_deferred(self) -> tuple[AssetGain, ...]:
        rows = self.gains[self.gains["share_deferred"] > 0]
        return tuple(AssetGain(date=day, amount=gain) for day, gain in zip(rows["date"], rows["amount"], strict=True))

    def to_dict(self) -> dict[str, Any]:
        return {
            "market_value": self.market_value,
            "movement": self.movement and self.movement.to_dict(),
            "missing": list(self.missing),
            "gains": [row | {"date": row["date"].isoformat()} for row in self.gains.to_dict("records")],
            "deferred": self.deferred,
            "corridor": self.corridor and list(self.corridor),
            "smoothed_value": self.smoothed_value,
        }


def asset_account(prior: Result | None, current: Result) -> AssetAccount | None:
    """The year's movement and the smoothing. It is None if there is no year to reconcile and no smoothing."""
    settings, market = current.inputs.settings, current.assets
    policy, given, today = settings.funding, stated(prior, settings), settings.valuation_date
    smoothing = policy.smoothing_years > 1
    movement, missing = _movement(prior, current)
    if not (smoothing or movement or missing):
        return None

    earlier = given.asset_gains
    if smoothing and prior and not earlier and (account := asset_account(None, prior)):
        earlier = account.still_deferred
    gains = {gain.date: gain.amount for gain in earlier}
    if movement:
        gains.setdefault(today, movement.gain)
    elif smoothing and today not in gains and missing:
        message = tr("Smoothing needs this figure, to measure the year's gain on the assets. Write 0 if it is nil.")
        raise InputError(Fault(message, key=f"past_year.{name}") for name in missing)

    warnings = []
    if missing:
        message = tr(
            "The assets are not reconciled, as these are blank: {names}. Write 0 for any that is nil.",
            names=", ".join(missing),
        )
        warnings.append(Fault(message, key="past_year", kind="assets"))
    measured = sorted(gains.items()) if smoothing else []
    shares = share_deferred(policy, [years_between(day, today) for day, _ in measured])
    table = pd.DataFrame(measured, columns=["date", "amount"]).assign(share_deferred=shares)
    table["deferred"] = table["amount"] * shares
    return AssetAccount(market, movement, missing, table, corridor_around(policy, market), tuple(warnings))


def _movement(prior: Result | None, current: Result) -> tuple[AssetMovement | None, tuple[str, ...]]:
    settings = current.inputs.settings
    given, cash, today = stated(prior, settings), settings.past_year, settings.valuation_date
    if given.as_of and given.as_of < today and given.assets is not None:
        since, opening, rate = given.as_of, given.assets, given.interest
        if prior and abs(prior.assets - opening) > 1:
            message = tr("Last year's valuation has assets of {assets:,.2f}. Make the two agree.", assets=prior.assets)
            raise InputError(Fault(message, key=f"{KEY}.assets"))
    elif prior:
        since, opening, rate = prior.inputs.settings.valuation_date, prior.assets, None
    else:
        return None, ()
    if missing := missing_cash(settings):
        return None, missing if opening or current.assets else ()
    if rate is None:
        rate = funding_interest(prior or current)
    flows = (cash.employer_contributions, cash.member_contributions, cash.benefits_paid, cash.expenses_paid)
    employer, members, benefits, expenses = (flow or 0.0 for flow in flows)
    years = years_between(since, today)
    if not (opening or current.assets or employer or members):
        return None, ()
    prices = settlements(settings, since)
    dated = (*paid_in(settings, since), paid_out(settings, benefits + expenses, years), *prices)
    movement = AssetMovement(since, years, opening, employer, members, benefits, expenses, current.assets, rate)
    movement = replace(movement, settlements_paid=sum((-price.amount for price in prices), 0.0))
    return replace(movement, flows=dated) if any(one.years_left != years / 2 for one in dated) else movement, ()
