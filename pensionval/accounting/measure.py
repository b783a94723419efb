"""The obligation on one standard's method and discount rate, at a date and over a year."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import field, replace
from functools import cached_property
from typing import Any, Protocol

from pensionval.accounting.accrued import AccruedFlows, ServiceToCome, accrued_flows, service_to_come
from pensionval.accounting.basis import inputs_under, values_alike
from pensionval.accounting.cash import Cash
from pensionval.accounting.gasb_rate import ProjectedFund, long_term_return, projected_fund
from pensionval.accounting.periods import MeasuredEvent, Period
from pensionval.accounting.recognition import is_material
from pensionval.accounting.result import Lines, StandardAccounts, rolled, totalled
from pensionval.analysis.gain_loss import GainLoss, gain_loss
from pensionval.analysis.sensitivities.variations import discounted_at, varied
from pensionval.faults import InputError
from pensionval.plan.attribution import own_keys
from pensionval.plan.rates.checks import DISCOUNT
from pensionval.plan.schema.accounts import Accounts, DefaultAttribution, Standard
from pensionval.plan.schema.valuation import Method
from pensionval.records import record
from pensionval.valuation import Inputs, Result, rerun, value

METHODS: dict[Standard, Method] = {
    "ias19": Method.PROJECTED_UNIT_CREDIT,
    "nif_d3": Method.PROJECTED_UNIT_CREDIT,
    "asc715": Method.PROJECTED_UNIT_CREDIT,
    "gasb": Method.ENTRY_AGE_PERCENT,
}


@record(frozen=True, eq=False)
class Measure:
    """One date's valuation, as a standard requires it."""

    result: Result
    method: Method
    valuation: "Measures"
    is_as_valued: bool = False
    """Whether the figures are the valuation's own."""

    @property
    def settings(self) -> Accounts:
        return self.result.inputs.settings.accounts

    @property
    def service(self) -> ServiceToCome:
        return self.valuation.service_on(self.result.inputs)

    @property
    def year(self) -> int:
        return self.result.inputs.settings.valuation_date.year

    @cached_property
    def obligation(self) -> float:
        return float(self.result.methods["liability"][self.method])

    @property
    def assets(self) -> float:
        return self.result.assets

    @property
    def deficit(self) -> float:
        return self.obligation - self.assets

    @cached_property
    def normal_cost(self) -> float:
        """The normal cost of the coming year, at its start and before members' contributions."""
        return float(self.result.methods["normal_cost"][self.method])

    @property
    def service_cost(self) -> float:
        """The normal cost with interest to the year's end."""
        return self.normal_cost * (1 + self.rate)

    @cached_property
    def flows(self) -> AccruedFlows:
        return accrued_flows(self.result.inputs)

    @property
    def rate(self) -> float:
        """The discount rate, or the single rate that gives the same obligation as a curve."""
        flat = self.result.inputs.settings.assumptions.discount_rate.value
        return self.flows.single_rate if flat is None else flat

    def position(self, **adjustments: float) -> Lines:
        return totalled(obligation=self.obligation, assets=-self.assets, **adjustments)

    def obligations_if(self, changes: Sequence[Mapping[str, Any]]) -> list[float]:
        """The obligation under each set of changed assumptions, which are given as to `variations.varied`."""
        inputs = self.result.inputs
        inputs = replace(inputs, settings=inputs.settings.model_copy(update={"method": self.method}))
        return [run.liability for run in rerun([varied(inputs, **each) for each in changes])] if changes else []


class Measures:
    """One date's valuation on each standard's basis. Standards that agree share the work."""

    def __init__(self, result: Result) -> None:
        self.result = result
        self._known: dict[tuple[Method, str], Measure] = {}
        self._service: dict[str | None, ServiceToCome] = {}
        self._funds: dict[float, ProjectedFund] = {}

    def service_on(self, inputs: Inputs) -> ServiceToCome:
        if inputs.basis not in self._service:
            self._service[inputs.basis] = service_to_come(inputs)
        return self._service[inputs.basis]

    def under(self, standard: Standard, default: DefaultAttribution | None = None) -> Measure:
        """`default` replaces this date's own attribution of the benefits that set none."""
        settings = self.result.inputs.settings.accounts
        inputs = inputs_under(self.result.inputs, standard, default or settings.attribution)
        if standard == "gasb" and settings.gasb.discount_rate is None and settings.gasb.bond_rate is not None:
            inputs = discounted_at(inputs, self.projected_fund().single_rate(settings.gasb.bond_rate))
        return self._measure(standard, inputs)

    def projected_fund(self, share_paid: float = 1.0) -> ProjectedFund:
        """GASB's projection of the fund, if the employer pays this share of what the funding policy asks."""
        if share_paid not in self._funds:
            given = self.result.inputs
            earned = long_term_return(given)
            assert earned is not None
            inputs = discounted_at(inputs_under(given, "gasb", given.settings.accounts.attribution), earned)
            at_return = self._measure("gasb", inputs).result
            self._funds[share_paid] = projected_fund(self.result, at_return, earned, share_paid)
        return self._funds[share_paid]

    def _measure(self, standard: Standard, inputs: Inputs) -> Measure:
        given, method = self.result.inputs, METHODS[standard]
        key = method, repr((inputs.basis, inputs.settings.assumptions.discount_rate, inputs.settings.plan.benefits))
        if key not in self._known:
            methods = [method] if standard == "gasb" else [method, Method.UNIT_CREDIT]
            alike = set(methods) <= set(self.result.methods.index) and values_alike(inputs, given)
            result = replace(self.result, inputs=inputs) if alike else self._valued(inputs, methods, standard)
            self._known[key] = Measure(result, method, self, alike)
        return self._known[key]

    def _valued(self, inputs: Inputs, methods: list[Method], standard: Standard) -> Result:
        settings = inputs.settings.model_copy(update={"method": methods[0]})
        try:
            return value(replace(inputs, settings=settings), methods, screening=False)
        except InputError as refusal:
            keys = own_keys(settings, standard)
            if getattr(settings.accounts, standard).discount_rate is not None:
                rates = (DISCOUNT, f"bases.{inputs.basis}.{DISCOUNT}")
                keys |= dict.fromkeys(rates, f"accounts.{standard}.discount_rate")
            raise InputError(
                replace(fault, key=keys[fault.key], place="") if fault.key in keys else fault
                for fault in refusal.faults
            ) from None


class Movement(Protocol):
    """What the accounts take from an analysis of the change in the obligation."""

    @property
    def lines(self) -> Mapping[str, float]: ...

    @property
    def interest_rate(self) -> float: ...


@record(frozen=True, eq=False)
class Span:
    """A year or the first part of one, on one standard's basis. It is as long as the period of its `cash`."""

    start: Measure
    end: Measure
    cash: Cash
    movement: Movement
    divided: tuple[Period, ...] = ()
    """The periods between the year's events, under a standard that remeasures the plan at each."""
    shifts: Mapping[str, float] = field(default_factory=dict)
    """By kind of assumption, the loss that `movement` lacks because events were measured on later assumptions."""

    @property
    def periods(self) -> tuple[Period, ...]:
        """With no events there is one, at whose end any change of plan is taken."""
        start, end, change = self.start, self.end, self.movement.lines["plan_changes"]
        before = end.obligation - change
        events = (MeasuredEvent("amendment", before, change),)
        whole = Period(0, self.cash.years, start.rate, start.obligation, start.normal_cost, before, end.assets, events)
        return self.divided or (whole,)

    def changes(self, *kinds: str) -> float:
        """What the events of some kinds add to the obligation."""
        return sum((event.change for period in self.periods for event in period.events if event.kind in kinds), 0.0)

    def of_events(self, **lines: float) -> dict[str, float]:
        """Lines that a statement has only in a year with events."""
        return lines if self.divided or self.cash.settlements else {}

    @property
    def plan_changes(self) -> float:
        return self.changes("amendment")

    @property
    def actual_return(self) -> float:
        return self.end.assets - self.start.assets - self.cash.net

    def actuarial_losses(self, cost_and_interest: float) -> dict[str, float]:
        """The actuarial losses: the change in the obligation beyond the service cost and interest that were booked.

        On a curve, the analysis earns the one-year rate and the accounts the single rate: the gap is financial.
        """
        start, lines = self.start, self.movement.lines
        base = start.obligation + start.normal_cost * self.cash.years
        analysed, booked = (
            self.cash.interest_on_obligation(base, rate) for rate in (self.movement.interest_rate, start.rate)
        )
        demographic, financial = (
            lines[line] + self.shifts.get(line, 0.0) for line in ("demographic_assumptions", "financial_assumptions")
        )
        financial += analysed - booked
        settled = self.changes("settlement") if self.divided else -self.cash.prices
        expected = start.obligation + cost_and_interest - self.cash.benefits + settled
        expected += self.changes("amendment", "curtailment")
        change = lines["attribution"]
        method = {"change_of_attribution": change} if is_material(change, self.end.obligation) else {}
        return {
            "demographic_assumptions": demographic,
            "financial_assumptions": financial,
            **method,
            "experience": self.end.obligation - expected - demographic - financial - sum(method.values()),
        }

    def obligation(self, cost: Lines, losses: dict[str, float], **changes: float) -> Lines:
        """The movement in the obligation, where the service cost in `cost` is net of members' contributions."""
        return rolled(
            self.start.obligation,
            self.end.obligation,
            service_cost=cost["service_cost"],
            member_contributions=self.cash.members,
            interest_cost=cost["interest_cost"],
            **changes,
            benefits_paid=-self.cash.benefits,
            **self.of_events(settlements_paid=-self.cash.prices),
            **losses,
        )

    def assets(self, **earned: float) -> Lines:
        cash = self.cash
        return rolled(
            self.start.assets,
            self.end.assets,
            **earned,
            employer_contributions=cash.employer,
            member_contributions=cash.members,
            benefits_paid=-cash.benefits,
            **self.of_events(settlements_paid=-cash.prices),
            expenses=-cash.expenses,
        )


@record(frozen=True, eq=False)
class Year(Span):
    """The year just ended, which has a valuation at each end."""

    movement: GainLoss


def accounts_at(
    now: Measure,
    year: Year | None,
    figures: Callable[[Measure], dict[str, float | None]],
    position: Callable[[Measure], Lines] = Measure.position,
) -> StandardAccounts:
    """The accounts that every standard starts from: the figures and the position at each date, and the split."""
    accounts = StandardAccounts(now.method.value, figures(now), statements={"position": position(now)})
    if year:
        accounts.opening_figures, accounts.statements["opening_position"] = figures(year.start), position(year.start)
    by_status = now.result.by_status[f"{now.method}_liability"].items()
    accounts.statements["obligation_by_status"] = totalled(**{str(status): float(part) for status, part in by_status})
    return accounts


def is_as_valued(start: Measure, end: Measure) -> bool:
    """Whether a year has the valuation's own figures at both ends, and at every step between them.

    Those steps put this year's benefits on last year's attribution, so it must not have changed.
    """
    plans = (at.result.inputs.settings.plan for at in (start, end))
    before, now = ({benefit.name: benefit.attribution for benefit in plan.benefits} for plan in plans)
    return start.is_as_valued and end.is_as_valued and before == now


def year_between(start: Measure, end: Measure, cash: Cash, leading: GainLoss | None) -> Year:
    """The year between two dates. The valuation's own gain and loss, `leading`, serves if it is on the same basis.

    The standards on projected unit credit measure an amendment on the assumptions current at its date, the year's end.
    """
    plan_last = end.method is Method.PROJECTED_UNIT_CREDIT
    fits = leading and start.is_as_valued and end.is_as_valued and leading.method == end.method
    if leading and fits and not (plan_last and is_material(leading.lines["plan_changes"], end.obligation)):
        return Year(start, end, cash, leading)
    return Year(start, end, cash, gain_loss(start.result, end.result, end.method, plan_last=plan_last))
