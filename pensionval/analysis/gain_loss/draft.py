"""The gain and loss of one part's members, as far as it can be entered without the sums of the whole scheme."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pensionval.analysis.gain_loss import drawing, reruns
from pensionval.analysis.gain_loss.ageing import PayHistory
from pensionval.analysis.gain_loss.arrivals import Arrivals, Unmatched
from pensionval.analysis.gain_loss.bases import Bases
from pensionval.analysis.gain_loss.course import Course, members_under, of_the_earlier_basis
from pensionval.analysis.gain_loss.leaving import outcomes, with_assumed_causes
from pensionval.analysis.gain_loss.ledger import Ledger, share
from pensionval.analysis.gain_loss.lines import Lines, Survivor
from pensionval.analysis.gain_loss.settling import Settlement, stop_pensions
from pensionval.analysis.movements import ABSENT, NOT_KNOWN, Moves, years_apart
from pensionval.analysis.survivors import EVIDENCE
from pensionval.analysis.two_years import Attempts, Years
from pensionval.census.census import STATUSES
from pensionval.census.frames import Arrays, arrays_of, assigned, categories
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.legs import Certain
from pensionval.plan.rules import Rules
from pensionval.plan.schema.valuation import Method
from pensionval.records import record
from pensionval.valuation import Basis, Findings, Inputs, Placed, with_positions


class Terms(NamedTuple):
    """What is the same for every part."""

    years: float
    interest_rate: float
    growth_of_payments: float
    most_pensions: int


class DraftSums(NamedTuple):
    """The sums that every part needs before it can be finished."""

    unmatched: Unmatched
    settled: dict[int, Array]
    """By each settlement's position, the sums of its weights."""
    expected_exits: Array
    """Lives, by cause."""


@record(frozen=True, eq=False)
class Draft:
    terms: Terms
    ledger: Ledger
    arrivals: Arrivals
    settlements: dict[int, Settlement]
    columns: dict[str, Any]
    """The first columns of `GainLoss.members`, and `closing`."""
    places: Array | None
    """Each row's place in the whole table, if there are other parts."""
    funded: Array
    """By the earlier row: the liability and the normal costs, with interest to the end."""
    unforeseen: Placed
    """Why the benefits of some exits cannot be estimated."""


def draft(
    method: Method,
    plan_last: bool,
    held: tuple[pd.DataFrame | None, pd.DataFrame | None],
    rows_before: int,
    years: Years,
    attempts: Attempts,
) -> tuple[DraftSums, Draft]:
    """`held` has each year's figures, where they are at hand. `rows_before` counts all of last year's rows."""
    prior, current = years.prior, years.current
    with np.errstate(all="ignore"), of_the_earlier_basis():
        course = Course(prior, method, years_apart(prior, current), held[0])
    interval, last = course.interval, course.interval.basis
    now, faults = arrays_of(members_under(current, method, held[1])), Findings()
    with np.errstate(all="ignore"):
        moves = with_assumed_causes(interval, course.division, years.moves(last.rules))
        lines = _entered(course, current, moves, now, plan_last, attempts, faults)
        ledger, (arrivals, unmatched) = lines.ledger, lines.arrivals(now["status"].codes)
        settlements = stop_pensions(ledger, course, moves, current)
    columns = _described(arrays_of(course.members), now, moves) | {
        "opening": ledger.by_id(course.opening, None),
        "normal_cost": ledger.by_id(course.normal_cost, None),
        "closing": ledger.by_id(None, now[f"{method}_liability"]),
    }
    places = None
    if years.settled:
        places = np.r_[prior.census.positions, rows_before + current.census.positions[moves.new_id]]
    terms = Terms(interval.years, course.interest_rate, course.growth_of_payments, _most_pensions(last.rules))
    settled = {position: each.weights.sum(axis=1) for position, each in settlements.items()}
    unforeseen = with_positions(faults.faults(prior.census), prior.census)
    sums = DraftSums(unmatched, settled, course.exits.by(moves.causes).lives(moves).sum(axis=1))
    return sums, Draft(terms, ledger, arrivals, settlements, columns, places, course.funded, unforeseen)


def _entered(
    course: Course,
    current: Inputs,
    moves: Moves,
    now: Arrays,
    plan_last: bool,
    attempts: Attempts,
    faults: Findings,
) -> Lines:
    interval, method, outlook = course.interval, course.method, course.outlook
    last, count = interval.basis, now["count"]
    bases = Bases(last, current, interval.years, reruns.growing_columns(last, moves), plan_last)
    closing = share(np.array([now[f"{method}_liability"], now["pvfb"]]), count)
    members = reruns.with_earlier_columns(last, current, moves, drawing.anchors(last.inputs.census.arrays, outlook))
    actual = reruns.actual(bases, members, current, moves, method, closing, attempts)
    amounts = drawing.actual_amounts(current, moves, outlook, actual.basis)
    with of_the_earlier_basis():
        survivor = _actives(course, bases, current, moves, actual.basis)
        if not interval.pay_as_you_go:
            survivor += drawing.survivor_values(bases.as_assumed, last, current, moves, outlook, actual.basis, amounts)
            survivor = drawing.with_families(survivor, last, moves, outlook, moves.now(actual.liability))
        reweighting = course.reweighting(survivor[0])

    lines = Lines(moves, Survivor(*survivor), actual, count, held=not interval.pay_as_you_go)
    lines.ledger.last["interest"] += reweighting * moves.lives
    leavers = np.flatnonzero(moves.leaving > 0)
    lines.actives(course.exits.by(moves.causes), leavers, outcomes(interval, course.division, moves, leavers, faults))
    lines.inactives(outlook, drawing.not_increases(last, moves, outlook, amounts))
    for line, change in actual.changes.items():
        lines.ledger.now[line] += count * change
    return lines


def _actives(course: Course, bases: Bases, current: Inputs, moves: Moves, actual: Basis | None) -> Array:
    """The fields of `Survivor`."""
    last, years, method = course.interval.basis, course.interval.years, course.method
    older, history = course.ageing.members(years, current), PayHistory.of(last, years, current)
    could_stay = course.division.ages.mean(course.exits.staying) > 0
    step, staying = bases.as_assumed.assuming(pay_history=history.columns), moves.staying > 0
    assumed = reruns.liabilities(replace(step, spouses_known=-years), older, could_stay | staying, method)[0]
    with_spouse = before = assumed
    if last.assumptions.spouse_known_at == "valuation_date":
        if actual is not None:
            older = assigned(older, married=np.minimum(moves.now(actual.columns["married"]), last.columns["married"]))
        with_spouse = before = reruns.liabilities(step, older, staying, method)[0]
    if bases.restarted:
        grown = {name: name for name in bases.growing - {"past_pay", *last.pay_history}}
        step = bases.restarted.assuming(pay_history=history.columns)
        older = reruns.with_actual(older, grown, current, moves)
        before = reruns.liabilities(step, older, staying, method)[0]
    step = step.assuming(salary_year=current.settings.assumptions.salary_year)
    paid = reruns.liabilities(step, reruns.with_actual_pay(older, last, history, current, moves), staying, method)[0]
    return np.array([assumed, with_spouse, paid + (with_spouse - before)])


def _most_pensions(rules: Rules) -> int:
    """How many rows one exit or death can start. A death may leave a guarantee and a spouse's pension."""
    on_exit = [
        sum(bool(benefit.payout_on(cause).condition) for benefit in rules.benefits if cause in benefit.causes)
        for cause in rules.causes
    ]
    payouts = (form.payout() for form in rules.forms.values())
    both = any(payout.has_spouse and any(isinstance(leg, Certain) for leg in payout.legs) for payout in payouts)
    return max(*on_exit, 2 if both else 1)


def _described(before: Arrays, now: Arrays, moves: Moves) -> dict[str, Any]:
    new, (deceased, evidence, _) = moves.new_id, moves.survivors
    status = np.where(moves.now(new, False), ABSENT, moves.status)
    none, rows = np.full(new.sum(), ABSENT), len(moves.row)
    cause = np.where((moves.leaving > 0) | moves.stated, moves.cause, ABSENT)
    return {
        "id": pd.Index(before["id"]).append(pd.Index(now["id"][new])).array,
        "last_status": categories(np.r_[moves.last_status, none], STATUSES),
        "status": categories(np.r_[status, now["status"].codes[new]], STATUSES),
        "cause": categories(np.r_[cause, none], [*moves.causes, NOT_KNOWN]),
        "survivor_of": before["id"].take(np.r_[np.full(rows, ABSENT), deceased[new]], allow_fill=True, fill_value=""),
        "matched_by": categories(np.r_[np.full(rows, ABSENT), evidence[new]], list(EVIDENCE)),
    }
