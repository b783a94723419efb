"""A valuation rolled forward to a later date, with no new members."""

from dataclasses import replace
from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from pensionval.analysis.gain_loss import drawing, reruns
from pensionval.analysis.gain_loss.ageing import PayHistory
from pensionval.analysis.gain_loss.anchoring import anchored
from pensionval.analysis.gain_loss.bases import Step
from pensionval.analysis.gain_loss.course import Course, held_under, individual_method, of_the_earlier_basis
from pensionval.analysis.gain_loss.ledger import share
from pensionval.analysis.gain_loss.ownership import ASSUMPTIONS
from pensionval.analysis.movements import ACTIVE
from pensionval.census.adding import added
from pensionval.census.ages import years_between
from pensionval.census.frames import assigned, rows_of
from pensionval.faults import InputError
from pensionval.language import tr
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.schema.assumptions import Assumptions
from pensionval.plan.schema.valuation import Method
from pensionval.records import record
from pensionval.valuation import Inputs, MemberTable, Result, Stored, each_part, project


@record(frozen=True, eq=False)
class RollForward:
    """opening + normal_costs + interest − benefits_paid + Σ changes = liability."""

    date: date
    years: float
    method: str
    """An individual method. One stands in for a group method, as in gain and loss."""
    opening: float
    normal_costs: float
    """Those between the two dates: the sum of each year's, at that year's start."""
    interest: float
    interest_rate: float
    benefits_paid: float
    """As given, or else `benefits_expected`."""
    benefits_expected: float
    changes: dict[str, float]
    """The effects of any new assumptions: demographic_assumptions, and then financial_assumptions."""
    liability: float
    normal_cost: float
    """That of the year from `date`, at its start, for the members who are expected to be left."""
    members: pd.Series | Stored
    """Each member's part of `liability`, by id, before any difference between the benefits paid and expected."""


def roll_forward(
    result: Result,
    to: date,
    method: str | None = None,
    *,
    benefits_paid: float | None = None,
    paid_at: float = 0.5,
    assumptions: Assumptions | None = None,
) -> RollForward:
    """Roll a valuation to a later date on its own basis, under a method that is by default its leading one.

    The result has the liability and the normal cost at that date, and the normal costs, the interest and the payments
    between the two dates. Members leave, die and earn as the valuation assumes, and nobody joins.

    Args:
        result: A valuation.
        to: Any date after the valuation's.
        method: The cost method.
        benefits_paid: The actual payments, in place of those expected.
        paid_at: The share of the interval that has gone when those are paid, on average.
        assumptions: New ones at `to`. Their rates by term count from that date.
    """
    since = result.inputs.settings.valuation_date
    if to <= since:
        raise InputError(tr("The date to roll to must be after the valuation date, {date}.", date=since))
    rolled, years = individual_method(method or result.method), years_between(since, to)
    members, whole = MemberTable(result.inputs.census.in_parts), None
    work = partial(_rolled, rolled, to, assumptions, held_under(result, rolled))
    for sums, own, (rate, growth) in each_part(work, result.inputs):  # noqa: B007
        whole = added(whole, sums)
        members.add(own)
    assert whole
    earned, expected, as_paid = whole.interest, whole.benefits, rolled is Method.PAY_AS_YOU_GO
    if benefits_paid is not None and not as_paid:
        earned += whole.benefits_with_interest - expected - benefits_paid * (growth ** (1 - paid_at) - 1)
    benefits = expected if benefits_paid is None else benefits_paid
    costs = whole.normal_costs + (benefits - expected) * as_paid
    return RollForward(
        date=to,
        years=years,
        method=rolled.value,
        opening=whole.opening,
        normal_costs=costs,
        interest=earned,
        interest_rate=rate,
        benefits_paid=benefits,
        benefits_expected=expected,
        changes=whole.changes,
        liability=0.0 if as_paid else whole.opening + costs + earned - benefits + sum(whole.changes.values()),
        normal_cost=whole.normal_cost,
        members=members.whole,
    )


class _Sums(NamedTuple):
    """One part's figures, with the benefits as expected."""

    opening: float
    normal_costs: float
    interest: float
    benefits: float
    benefits_with_interest: float
    changes: dict[str, float]
    normal_cost: float


def _rolled(
    method: Method, to: date, assumptions: Assumptions | None, held: pd.DataFrame | None, inputs: Inputs
) -> tuple[_Sums, pd.Series, tuple[float, float]]:
    """One part's sums and its members' liabilities; and the interval's rate of interest and its accumulation."""
    with np.errstate(all="ignore"), of_the_earlier_basis():
        course = Course(inputs, method, years_between(inputs.settings.valuation_date, to), held)
        (amount, paid), interval = course.payments, course.interval
        rolled = (course.funded + course.further_interest - paid) * (not interval.pay_as_you_go)
        later = _Later(course, to, rolled)
    new = assumptions or interval.basis.assumptions
    with np.errstate(all="ignore"):
        changes = {line: later.assume({name: getattr(new, name) for name in ASSUMPTIONS[line]}) for line in ASSUMPTIONS}
    interest = rolled - course.opening - course.normal_cost + amount
    opening, costs, earned, expected, grown = (
        float(each.sum()) for each in (course.opening, course.normal_cost, interest, amount, paid)
    )
    sums = _Sums(opening, costs, earned, expected, grown, changes, later.normal_cost)
    return sums, pd.Series(later.rolled, course.members["id"].to_numpy()), (course.interest_rate, interval.growth)


class _Later:
    """The members at the later date, as they would stand if they kept their state.

    The pensions of those who leave or die have no rows, and move in proportion to the value of the member's own row.
    """

    def __init__(self, course: Course, day: date, rolled: Array) -> None:
        last, years = course.interval.basis, course.interval.years
        self._course, self._assumed, self.rolled = course, last.assumptions, rolled
        inputs = replace(last.inputs, settings=anchored(last, years, day), bases={})
        history = PayHistory.of(last, years, inputs)
        self._step = Step(inputs, years, last.settings.plan).assuming(pay_history=history.columns)
        self._active = last.columns["status"] == ACTIVE
        self._actives = course.ageing.members(years, inputs)
        self._others = drawing.older(last.inputs.census.arrays, course.outlook, inputs)
        self._lives = course.count * (course.division.ages.mean(course.exits.staying) + course.outlook.survival)
        self._values: Array | None = None

    @property
    def _in_service(self) -> Step:
        return replace(self._step, spouses_known=-self._course.interval.years)

    @property
    def normal_cost(self) -> float:
        course = self._course
        if course.interval.pay_as_you_go:
            longer = Course(course.inputs, course.method, course.interval.years + 1, course.members)
            return float(longer.funded.sum() / longer.interval.growth * course.interval.growth - course.funded.sum())
        if not (rows := self._active & (self._lives > 0)).any():
            return 0.0
        basis = self._in_service.basis(rows_of(assigned(self._actives, count=self._lives), rows))
        return float(project(basis, [course.method], cash_flows=False).members[f"{course.method}_normal_cost"].sum())

    def assume(self, assumptions: dict[str, object]) -> float:
        """Move to some assumptions, and give the change in the liability."""
        new = {name: it for name, it in assumptions.items() if it != getattr(self._assumed, name)}
        if not new or self._course.method is Method.PAY_AS_YOU_GO:
            return 0.0
        before, step = self._valued() if self._values is None else self._values, self._step.assuming(**new)
        self._step = replace(step, forward=0) if "discount_rate" in new else step
        self._values = after = self._valued()
        others = self.rolled - self._lives * before[0]
        change = self._lives * (after[0] - before[0]) + others * (share(after[1], before[1], 1.0) - 1)
        self.rolled = self.rolled + change
        return float(change.sum())

    def _valued(self) -> Array:
        """`[liability or PVFB, row]` for one life."""
        expected, ages = self._course.outlook, self._course.interval.basis.inputs
        actives, others = (reruns.aged_by(self._step, rows, ages) for rows in (self._actives, self._others))
        pensions = (drawing.as_assumed(self._step, others, expected, ~self._active)[0] * expected.amounts).sum(axis=0)
        return reruns.liabilities(self._in_service, actives, self._active, self._course.method) + pensions
