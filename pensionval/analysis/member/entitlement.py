"""What the plan gives one member: the pension, its value and the mortality, from the valuation's own projection."""

from math import inf
from typing import NamedTuple

import numpy as np
import pandas as pd

from pensionval.faults import Fault, InputError, suggestion
from pensionval.language import tr
from pensionval.life.tables import Table
from pensionval.plan.formula.evaluate import Array, problem
from pensionval.plan.legs import Annuity, Condition, Trigger
from pensionval.plan.rates.grid import OLDEST
from pensionval.records import record
from pensionval.valuation import (
    EVERYONE,
    TIMED_VALUE,
    TOLERANCE,
    VALUE,
    Basis,
    Block,
    Inputs,
    Mortality,
    Pensions,
    ProjectedBenefit,
    Timing,
    benefits_on_retiring,
    in_whole_ages,
    inactive_benefits,
    whole_year,
)


class Pension(NamedTuple):
    """One of the member's pensions."""

    name: str
    amount: float
    """A year's pension at its start."""
    start_age: float
    increase: float
    guarantee_years: float
    term_years: float
    """Infinite for life."""
    spouse_fraction: float
    payee: str
    share: float
    """The share of members who, the valuation assumes, take this benefit. `amount` allows for it."""


@record(frozen=True, eq=False)
class Entitlement:
    """What the plan gives one life, who is taken to be alive at `age`. Sums are in the money of that date."""

    inputs: Inputs
    member: str
    status: str
    years_ahead: float
    age: float
    """At which the first pension starts; for a pensioner, today's."""
    pensions: tuple[Pension, ...]
    value: float
    """Of all the pensions at that age, on the valuation's assumptions."""
    value_to_others: float
    """The part of `value` that is paid after the member's death, or only in care."""
    cash: float
    """Lump sums that the plan pays at that age, whatever the member chooses."""
    survival: Table
    rate: float
    """The valuation's annual effective rate from that age; on a curve, over the pension's mean term."""
    instalments: pd.DataFrame
    """What the member is paid if alive: amount, time in years from `age`, and the whole year to which it belongs."""
    warnings: tuple[Fault, ...]


def entitlement(inputs: Inputs, member: str) -> Entitlement:
    """An active member stays to the plan's retirement age, and a deferred one lives to the pension's start."""
    ids = inputs.census.members["id"]
    rows = np.flatnonzero(ids == member)
    if not rows.size:
        message = tr("No member has the id “{id}”.", id=member) + suggestion(member, ids[:5000])
        raise InputError(Fault(message, key="--member"))
    status = str(inputs.census.members["status"].iloc[rows[0]])
    try:
        block = _at_nearest_ages(Basis(inputs), rows[:1])
        with np.errstate(all="ignore"):
            benefits = list(benefits_on_retiring(block) if status == "active" else inactive_benefits(block))
            block.faults.refuse(inputs.census)
            return _entitlement(block, member, [each for each in benefits if each.expected_amount.item() != 0])
    except InputError as refusal:
        raise InputError(inputs.placed(refusal.faults)) from None


def _at_nearest_ages(basis: Basis, row: Array) -> Block:
    """A choice is one life's, so it cannot be a mean over two ages. It takes the whole ages that weigh most."""
    ages = in_whole_ages(basis.with_members(row, {}))
    ages.basis.columns["member"] = ages.of(row)
    block = Block.of(ages.basis, np.flatnonzero(ages.share == ages.share.max())[-1:])
    if ages.is_mixed:
        age, retiring = block.lives["age"].item(), block.retirement_age.array.item()
        message = tr("A member's choice needs whole ages, so it takes this member to be aged {age}.", age=age)
        if block.status == "active":
            message += " " + tr("It takes the retirement age to be {age:g}.", age=retiring)
        key = "assumptions.age_basis" if np.ptp(ages.basis.columns["age"]) else "plan.retirement_age"
        block.warn(key, problem(EVERYONE, lambda _: message))
    return block


class _Held:
    """One of the member's pensions, with its terms as numbers."""

    def __init__(self, projected: ProjectedBenefit, pensions: Pensions) -> None:
        self.projected, self.pensions, self.payout = projected, pensions, projected.payout
        self.timing = Timing(*(float(term.item()) for term in pensions.timing))
        self.size, self.reaching = float(projected.expected_amount.item()), float(pensions.reaching.item())
        self.amount = self.size * float(pensions.amount_at(self.timing.start).item())
        """The yearly pension at its start."""

    def value_from(self, start: float) -> float:
        """The value, without the spouse's pensions that a death before `start` would have begun."""
        return self.size * self.pensions.starting_from(min(start, self.timing.start)).value.item()

    def while_alive(self) -> float:
        return self.size * self.projected.context.pensions(self.payout.main_alone()).value.item()


def _entitlement(block: Block, member: str, benefits: list[ProjectedBenefit]) -> Entitlement:
    basis, age = block.basis, int(block.lives["age"].item())
    held = [_Held(each, each.payments) for each in benefits if isinstance(each.payments, Pensions)]
    own = [one for one in held if one.payout.condition is Condition.MEMBER and one.timing.term > 0 and one.reaching > 0]
    if not own:
        raise InputError(Fault(tr("The plan gives this member no pension to compare with a lump sum."), member=member))
    first = min(own, key=lambda one: one.timing.start)
    start = first.timing.start
    # Values are at the valuation date, and allow for death before the start. Both are undone.
    today = float(basis.interest.discount(start)) * first.reaching
    value = sum(one.value_from(start) for one in held) / today
    alive = sum(one.while_alive() for one in own) / today
    lump_sums = [each for each in benefits if each.payout.is_paid_at_once]
    instalments = pd.concat([_instalments(one, start) for one in own]).sort_values("time", kind="stable")
    if (instalments.groupby("year")["amount"].sum() < 0).any() or alive <= 0:
        raise InputError(Fault(tr("The plan gives this member no pension to compare with a lump sum."), member=member))
    warnings = (*basis.inputs.warnings, *basis.warnings, *block.warnings.faults(basis.inputs.census))
    return Entitlement(
        inputs=basis.inputs,
        member=member,
        status=block.status,
        years_ahead=start,
        age=age + start,
        pensions=tuple(_described(one, age) for one in held),
        value=value,
        value_to_others=value - alive if value - alive > 1e-9 * value else 0.0,
        cash=sum(each.expected_amount.item() for each in lump_sums if each.context.time.item() >= start - TOLERANCE),
        survival=_survival(block, first, member),
        rate=_single_rate(basis, first),
        instalments=instalments,
        warnings=tuple(basis.inputs.placed(warnings)),
    )


def _described(one: _Held, age: int) -> Pension:
    projected, timing, context = one.projected, one.timing, one.projected.context
    legs = one.payout.on(Trigger.COMMENCEMENT) if one.pensions.married.any() else ()
    shares = [leg.share for leg in legs if isinstance(leg, Annuity) and leg.condition is Condition.WIDOWED]
    return Pension(
        name=projected.benefit.terms.name if projected.benefit else "",
        amount=one.amount,
        start_age=age + timing.start,
        increase=float(one.pensions.increase.item()),
        guarantee_years=timing.guarantee,
        term_years=timing.term,
        spouse_fraction=float(sum(context.number(share, EVERYONE).item() for share in shares)),
        payee=(one.payout.condition or Condition.MEMBER).value,
        share=float(projected.probability.item()),
    )


def _instalments(one: _Held, start: float) -> pd.DataFrame:
    time, period, amount = one.pensions.instalments()
    later = one.timing.start - start
    return pd.DataFrame({"time": later + time, "year": whole_year(later + period), "amount": amount * one.amount})


def _survival(block: Block, one: _Held, member: str) -> Table:
    age, first = int(block.lives["age"].item()), int(whole_year(np.array(one.timing.start)))
    years = np.arange(first, max(OLDEST - age, first) + 1)
    rates = Mortality(block.basis, block.basis.mortality(one.payout.mortality), block.lives, years)
    only = np.zeros(1, dtype=np.intp)
    if missing := rates.missing(only, only, np.array([inf])):
        message = tr("The mortality table has no rate at age {age:g}.", age=age + missing[0].year.item())
        raise InputError(Fault(message, member=member))
    return Table(rates.q[0], age + first)


def _single_rate(basis: Basis, one: _Held) -> float:
    if basis.assumptions.discount_rate_in_payment is not None:
        return basis.assumptions.discount_rate_in_payment
    if basis.interest.is_flat:
        return float(basis.interest.spot(0.0))
    flows, start = one.pensions.starting_from(one.timing.start).flows(np.ones((1, 1))).sum(axis=1), one.timing.start
    term = max(flows[TIMED_VALUE] / flows[VALUE] - start, 1.0)
    return float((basis.interest.discount(start) / basis.interest.discount(start + term)) ** (1 / term) - 1)
