"""What the accounts need from the projection beyond its result: the obligation's cash flows, and service to come."""

import numpy as np
import pandas as pd

from pensionval.census.adding import total
from pensionval.life.interest import Interest
from pensionval.plan.attribution import Rule
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.rules import OFFSETS
from pensionval.records import record
from pensionval.valuation import (
    AMOUNT,
    TIMED_VALUE,
    VALUE,
    Accrual,
    Basis,
    ExitContext,
    Inputs,
    benefits_of,
    divide,
    each_part,
    future_decrements,
    interest_of,
    no_flows,
)


@record(frozen=True, eq=False)
class AccruedFlows:
    """The payments of the benefits that projected unit credit has accrued."""

    by_year: pd.DataFrame
    """By year from 0: payments, and present_value, which adds up to the obligation."""
    duration: float
    """The mean years to payment, weighted by present value (Macaulay)."""
    single_rate: float
    """The one rate that gives these payments the value that the discount rate or curve does."""
    by_rule: dict[int, dict[Rule, float]]
    """For each benefit of active members, by its position: the obligation under each rule that some exit got."""


@record(frozen=True)
class ServiceToCome:
    """Mean years until active members leave. Each is 0 where there is nobody to average over."""

    of_actives: float
    of_those_to_benefit: float
    """Over the exits that start a benefit."""
    of_all_members: float
    """Inactive members count, with no years."""


def accrued_flows(inputs: Inputs) -> AccruedFlows:
    """For inputs that have been valued, and so have no faults."""
    flows, by_rule = total(each_part(_accrued, inputs))
    flows = flows[:, : max(np.flatnonzero(flows[AMOUNT]), default=0) + 1]
    whole = flows[VALUE].sum()
    return AccruedFlows(
        pd.DataFrame({"payments": flows[AMOUNT], "present_value": flows[VALUE]}).rename_axis("year"),
        float(flows[TIMED_VALUE].sum() / whole) if whole else 0.0,
        _single_rate(interest_of(inputs), flows),
        {position: {rule: own[rule] for rule in Rule if rule in own} for position, own in by_rule.items()},
    )


def _accrued(inputs: Inputs) -> tuple[Array, dict[int, dict[Rule, float]]]:
    division, flows = divide(Basis(inputs)), no_flows()
    by_rule: dict[int, dict[Rule, float]] = {}
    with np.errstate(all="ignore"):
        for block in division.each():
            for projected in benefits_of(block):
                accrual, weight = projected.benefit and Accrual(projected), division.weight[block.rows]
                amount = accrual.projected_amount() if accrual else projected.amount
                flows += projected.payments.flows(projected.probability * amount * weight)
                for rule, exits in accrual.rules().items() if accrual else ():
                    if (exits & (projected.pvfb != 0)).any():
                        own = by_rule.setdefault(projected.position, {})
                        own[rule] = own.get(rule, 0.0) + float((projected.unit_value * amount * exits * weight).sum())
    return flows, by_rule


def _single_rate(interest: Interest, flows: Array) -> float:
    """Each year's payments are moved from the curve to the single rate at their mean time."""
    years = np.flatnonzero(flows[VALUE] > 0)
    value = flows[VALUE, years]
    time = flows[TIMED_VALUE, years] / value
    if interest.is_flat or not time.any():
        return float(interest.spot(1.0))
    spot, paid = interest.spot(time), value / interest.discount(time)
    low, high = spot.min(), spot.max()
    while low < (middle := (low + high) / 2) < high and high - low > 1e-16:
        low, high = (middle, high) if paid @ (1 + middle) ** -time > value.sum() else (low, middle)
    return float(middle)


def service_to_come(inputs: Inputs) -> ServiceToCome:
    pairs = total(each_part(_service, inputs))
    return ServiceToCome(*(float(years / among) if among else 0.0 for years, among in pairs))


def _service(inputs: Inputs) -> Array:
    """`[field of ServiceToCome, years or lives]`."""
    division = divide(Basis(inputs))
    count = division.basis.columns["count"]
    lives_of = np.bincount(division.model, count, len(count))
    actives = years = benefiting = benefiting_years = 0.0
    with np.errstate(all="ignore"):
        for block in division.each(active=True):
            exits, lives = future_decrements(block), lives_of[block.lives.rows]
            actives += lives.sum()
            for timing, by_cause in exits.probability.items():
                context = ExitContext(block, exits.year, OFFSETS[timing])
                for cause, probability in by_cause.items():
                    leaving = exits.groups.spread(probability) * lives
                    paid = leaving * _starts_a_benefit(context, cause, leaving > 0)
                    years += (leaving * context.time).sum()
                    benefiting += paid.sum()
                    benefiting_years += (paid * context.time).sum()
    return np.array([(years, actives), (benefiting_years, benefiting), (years, count.sum())])


def _starts_a_benefit(context: ExitContext, cause: str, leaving: Array) -> Array:
    found = np.zeros_like(leaving)
    for benefit in context.block.basis.rules.benefits:
        if cause in benefit.causes:
            taken = leaving & context.holds(benefit.when, leaving)
            for formula in (benefit.share, benefit.amount):
                taken = taken & (context.number(formula, taken) > 0)
            found |= taken
    return found
