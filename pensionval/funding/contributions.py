"""The unfunded liability, and the contribution that the funding policy asks for."""

from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from pensionval.analysis.gain_loss import GainLoss
from pensionval.analysis.sensitivities.variations import single_rate
from pensionval.census.ages import years_between
from pensionval.census.frames import records_of
from pensionval.faults import Fault
from pensionval.funding.amortisation import Layers, Terms, lowest_contribution, surplus_terms
from pensionval.funding.assets import AssetAccount, asset_account
from pensionval.funding.carrying import from_last_year, funding_interest, stated
from pensionval.funding.frozen import frozen_balances, frozen_today, group_cost
from pensionval.funding.policy_checks import policy_warnings
from pensionval.language import tr
from pensionval.plan.schema.funding import BroughtForward, Funding, Layer, Origin
from pensionval.plan.schema.valuation import Method, Valuation
from pensionval.records import record
from pensionval.valuation import STARTS_FROM, Result

_OPEN_YEARS_SHOWN = 30
_HALF_A_CENT = 0.005
_ROUNDING = 1e-12
"""An unfunded liability below this share of the liability is only rounding."""


@record(frozen=True, eq=False)
class Contributions:
    """The coming year's contribution under the leading method. Sums are at the valuation date unless named otherwise.

    `liability`, `assets`, `unfunded` and `funded_ratio` are on the smoothed assets, which set the contribution.
    """

    method: str
    interest: float
    liability: float
    assets: float
    payroll: float
    normal_cost: float
    expenses: float
    member_contributions: float
    lowest: float
    """The least that the policy lets the employer pay."""
    layers: tuple[Layer, ...]
    """The balances being amortised. There is at most one, unless the period is `layers`."""
    schedules: tuple[pd.DataFrame, ...]
    """Each layer's schedule, by year from 0: opening, payment, interest and closing."""
    carry_forward: BroughtForward
    """What next year's file needs as `funding.brought_forward`."""
    warnings: tuple[Fault, ...] = ()

    @property
    def unfunded(self) -> float:
        """The balance to amortise, which is negative for a surplus."""
        return self.liability - self.assets

    @property
    def funded_ratio(self) -> float | None:
        return self.assets / self.liability if self.liability > 0 else None

    @property
    def employer_cost(self) -> float:
        return self.normal_cost + self.expenses - self.member_contributions

    @property
    def amortisation(self) -> float:
        return sum((layer.payment or 0.0 for layer in self.layers), 0.0)

    @property
    def recommended(self) -> float:
        """The employer's contribution, if paid at the valuation date."""
        return max(self.employer_cost + self.amortisation, self.lowest)

    @property
    def raised_to_lowest(self) -> float:
        return self.recommended - (self.employer_cost + self.amortisation)

    @property
    def recommended_mid_year(self) -> float:
        """The employer's contribution, if paid at mid-year or evenly through the year."""
        return self.recommended * float(np.sqrt(1 + self.interest))

    @property
    def schedule(self) -> pd.DataFrame:
        """The sum of the layers' schedules."""
        if not self.schedules:
            return pd.DataFrame(columns=["opening", "payment", "interest", "closing"], dtype=float).rename_axis("year")
        return pd.concat(self.schedules).groupby("year").sum()

    def share_of_pay(self, amount: float) -> float | None:
        return amount / self.payroll if self.payroll > 0 else None

    def to_dict(self) -> dict[str, Any]:
        position = ("method", "interest", "liability", "assets", "unfunded", "funded_ratio", "payroll")
        parts = ("normal_cost", "expenses", "member_contributions", "amortisation", "raised_to_lowest")
        amounts = {name: getattr(self, name) for name in (*parts, "recommended", "recommended_mid_year")}
        return {
            **{name: getattr(self, name) for name in position},
            **amounts,
            "share_of_pay": {name: self.share_of_pay(amount) for name, amount in amounts.items()},
            "layers": [layer.model_dump(mode="json") for layer in self.layers],
            "schedule": records_of(self.schedule),
            "carry_forward": {
                name: given
                for name, given in self.carry_forward.model_dump(mode="json", exclude_none=True).items()
                if given != []
            },
        }


def contributions(
    prior: Result | None, current: Result, assets: AssetAccount | None, movement: GainLoss | None
) -> Contributions:
    """The recommended contribution. Balances in the settings come before those that follow from `prior`."""
    settings = current.inputs.settings
    policy, method, today = settings.funding, settings.method, settings.valuation_date
    fund = assets.smoothed_value if assets else current.assets
    interest, balances = funding_interest(current), frozen_balances(prior, settings)
    liability, normal_cost = current.liability, current.normal_cost
    if method in STARTS_FROM:
        liability, normal_cost = group_cost(current, method, fund, balances)
    loading = settings.assumptions.expenses.share_of_normal_cost * (normal_cost - current.normal_cost)
    expenses = float(current.methods["expenses"][method]) + loading
    employer_cost = normal_cost + expenses - current.member_contributions
    lowest = float(lowest_contribution(policy, employer_cost))

    last, warnings = _last_position(prior, settings)
    years_left = _years_left(settings, last, warnings)
    unfunded, terms = liability - fund, Terms(policy.amortisation, interest, policy.growth)
    layers: tuple[Layer, ...] = ()
    if method is Method.PAY_AS_YOU_GO or abs(unfunded) <= _ROUNDING * liability:
        schedules: list[pd.DataFrame] = []
    elif unfunded < 0:
        layers, schedules = _surplus(unfunded, settings, interest, lowest - employer_cost)
    else:
        if policy.period == "layers":
            split = _changes(prior, movement) if prior and movement and movement.method == method else {}
            layers = _layers(unfunded, today, policy, terms, last, split)
        else:
            layers = (_layer("initial", None, unfunded, years_left, terms),)
        rolling = _years_shown(policy) if policy.period == "open" else 0
        schedules = [terms.schedule(layer.balance, layer.years_left, rolling=rolling) for layer in layers]

    carry_forward = BroughtForward(
        as_of=today,
        assets=current.assets,
        interest=interest,
        years_left=years_left if policy.period == "closed" else None,
        layers=layers if policy.period == "layers" else (),
        asset_gains=assets.still_deferred if assets else (),
        frozen=frozen_today(current, fund, balances),
    )
    result = Contributions(
        method=method.value,
        interest=interest,
        liability=liability,
        assets=fund,
        payroll=current.payroll,
        normal_cost=normal_cost,
        expenses=expenses,
        member_contributions=current.member_contributions,
        lowest=lowest,
        layers=layers,
        schedules=tuple(schedules),
        carry_forward=carry_forward,
    )
    warnings += policy_warnings(prior, settings, layers, balances, explained=movement is not None)
    return replace(result, warnings=tuple(warnings))


def _layer(origin: Origin, established: date | None, balance: float, years: float, terms: Terms) -> Layer:
    payment = float(terms.payment(balance, years))
    return Layer(origin=origin, established=established, balance=balance, years_left=years, payment=payment)


def _layers(
    unfunded: float, today: date, policy: Funding, terms: Terms, last: BroughtForward, changes: dict[Origin, float]
) -> tuple[Layer, ...]:
    """Last year's layers as they were due to stand, and new ones for the rest. A surplus last year cleared them all.

    A balance follows last year's interest. Its payment is then set afresh, at this year's.
    """
    if last.as_of is None or all(layer.origin == "surplus" for layer in last.layers):
        return (_layer("initial", today, unfunded, policy.years, terms),)
    elapsed = years_between(last.as_of, today)
    then = terms if last.interest is None else terms._replace(interest=last.interest)
    due = [then.payment(one.balance, one.years_left) if one.payment is None else one.payment for one in last.layers]
    layers = Layers.of(last.layers).after(elapsed, np.vstack(due), then)
    periods = {"plan_changes": policy.plan_change_years, "assumption_changes": policy.assumption_change_years}
    for origin, amount in changes.items():
        if elapsed and abs(amount) > _HALF_A_CENT:
            layers = layers.adding(origin, today, amount, periods[origin] or policy.years)
    rows = zip(*layers.covering(unfunded, policy.years, today), strict=True)
    *explained, rest = (_layer(*source, balance.item(), years.item(), terms) for source, balance, years in rows)
    return (*explained, rest) if abs(rest.balance) > _HALF_A_CENT * len(explained) else tuple(explained)


def _changes(prior: Result, movement: GainLoss) -> dict[Origin, float]:
    """The year's changes of plan and of assumptions, each of which starts a layer.

    On a curve, gain and loss earns the one-year rate and layers earn the single rate. The gap goes with assumptions.
    """
    lines = movement.lines
    assumed = lines["demographic_assumptions"] + lines["financial_assumptions"] + lines["attribution"]
    earned, single = ((1 + rate) ** movement.years for rate in (movement.interest_rate, single_rate(prior)))
    gap = (movement.opening + movement.normal_cost) * (earned - single)
    gap -= movement.benefits_paid * (earned**0.5 - single**0.5)
    return {"plan_changes": lines["plan_changes"], "assumption_changes": assumed + gap}


def _last_position(prior: Result | None, settings: Valuation) -> tuple[BroughtForward, list[Fault]]:
    """Where the closed period or the layers last stood, and any doubts about last year's own balances."""
    policy, given = settings.funding, stated(prior, settings)
    if prior is None or (given.years_left if policy.period == "closed" else given.layers):
        return given, []
    if policy.period == "open" and policy.smoothing_years == 1 and settings.method not in STARTS_FROM:
        return given, []
    last = contributions(None, prior, asset_account(None, prior), None)
    restarts = policy.period == "closed" and policy.years != prior.inputs.settings.funding.years
    doubts = [] if given.as_of else from_last_year(last.warnings)
    return BroughtForward() if restarts else last.carry_forward, doubts


def _years_left(settings: Valuation, last: BroughtForward, warnings: list[Fault]) -> float:
    if settings.funding.period != "closed" or last.years_left is None or last.as_of is None:
        return float(settings.funding.years)
    left = last.years_left - years_between(last.as_of, settings.valuation_date)
    if left > 1e-9:
        return left
    message = tr("The closed period has run out, so any unfunded liability falls due at once. Set a new period.")
    warnings.append(Fault(message, key="funding.years", kind="funding"))
    return 1.0


def _surplus(
    unfunded: float, settings: Valuation, interest: float, least: float
) -> tuple[tuple[Layer, ...], list[pd.DataFrame]]:
    """The layer of a surplus, and a schedule that uses no more of it than the lowest contribution allows."""
    policy = settings.funding
    (terms, years), shown = surplus_terms(policy, interest), _years_shown(policy)
    each_year = min(least, 0.0) * (1 + (policy.payroll_growth or 0.0)) ** np.arange(shown)
    layer = _layer("surplus", settings.valuation_date, unfunded, years, terms)
    return (layer,), [terms.schedule(unfunded, years, rolling=shown, least=each_year)]


def _years_shown(policy: Funding) -> int:
    return max(policy.years, _OPEN_YEARS_SHOWN)
