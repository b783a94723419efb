"""Roll last year's liability forward, and take the steps from there to this year's.

Each part of the members is drafted first. The drafts are then finished with the sums of them all, and added up.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from pensionval.analysis.events import NO_EVENT, listed
from pensionval.analysis.gain_loss import reruns
from pensionval.analysis.gain_loss.arrivals import Shares
from pensionval.analysis.gain_loss.course import (
    held_under,
    individual_method,
)
from pensionval.analysis.gain_loss.doubts import of_the_clock, of_the_remainder
from pensionval.analysis.gain_loss.draft import Draft, DraftSums, draft
from pensionval.analysis.gain_loss.ledger import share
from pensionval.analysis.gain_loss.result import LINES, Departures, GainLoss
from pensionval.analysis.gain_loss.settling import enter_prices
from pensionval.analysis.movements import ACTIVE, NOT_KNOWN, Moves, years_apart
from pensionval.analysis.two_years import TwoYears
from pensionval.census.adding import added
from pensionval.census.frames import arrays_of, frame_of, labels
from pensionval.faults import Fault
from pensionval.language import tr
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.schema.past_year import PastYear
from pensionval.valuation import MemberTable, Placed, Result, as_of_the_whole

_FIGURES = ("opening", "normal_cost", "interest", "benefits_paid", "settlements_paid", "expected", *LINES, "closing")


class _Sums(NamedTuple):
    figures: dict[str, float]
    """By each of `_FIGURES`."""
    paid: float
    """The benefits paid, with interest."""
    exits: Array
    """`[lives or amount, cause]`."""
    departures: Departures
    with_payments: set[str]
    """The ids that `past_year.paid` has."""


def gain_loss(prior: Result, current: Result, method: str | None = None, *, plan_last: bool = False) -> GainLoss:
    """Explain the change in a method's liability, by default this year's leading one, over any interval.

    With `plan_last`, changes in the plan are measured on this year's assumptions, not on last year's.
    """
    analysed, past = individual_method(method or current.method), current.inputs.settings.past_year
    years_apart(prior.inputs, current.inputs)
    years = TwoYears(prior.inputs, current.inputs)
    held = (None, None) if years.in_parts else (held_under(prior, analysed), held_under(current, analysed))
    whole, drafts, reasons = years.agreed(partial(draft, analysed, plan_last, held, prior.inputs.census.rows_valued))

    members, sums, survivors, largest = MemberTable(years.in_parts), None, [], []
    unforeseen: Placed = []
    for part in drafts:
        terms, moves = part.terms, part.arrivals.moves
        with np.errstate(all="ignore"):
            shares = Shares.of(whole.unmatched, terms.most_pensions)
            table, own = _finished(part, whole, shares, past)
        members.add(table)
        sums, unforeseen = added(sums, own), unforeseen + part.unforeseen
        columns = arrays_of(table)
        matched, sizes = columns["matched_by"].codes >= 0, np.abs(columns["unexplained"])
        named = {name: columns[name][matched] for name in ("id", "survivor_of", "matched_by")}
        survivors.append(frame_of(named, table.index[matched]))
        at = int(np.nanargmax(sizes))
        largest.append((-sizes[at], table.index[at], columns["id"][at]))
    assert sums

    figures, estimated = sums.figures, sums.figures["benefits_paid"]
    benefits = estimated if past.benefits_paid is None else past.benefits_paid
    interest_on_benefits = float(share(sums.paid, estimated, terms.growth_of_payments)) - 1
    exits = {"expected_lives": [*whole.expected_exits, 0.0], "actual_lives": sums.exits[0], "amount": sums.exits[1]}
    result = GainLoss(
        method=analysed.value,
        opening=figures["opening"],
        normal_cost=figures["normal_cost"],
        interest=figures["interest"] - (benefits - estimated) * interest_on_benefits,
        interest_rate=terms.interest_rate,
        benefits_paid=benefits,
        benefits_estimated=estimated,
        lines={line: figures[line] for line in LINES[:-1]},
        closing=figures["closing"],
        exits=pd.DataFrame(exits, labels((*moves.causes, NOT_KNOWN), "cause")),
        members=members.whole,
        survivors=pd.concat(survivors).sort_index() if years.in_parts else survivors[0],
        expected_of_members=figures["expected"],
        departures=sums.departures,
        years=terms.years,
        settlements_paid=figures["settlements_paid"],
    )
    result.lines["unexplained"] = result.closing - result.expected - sum(result.lines.values())
    warnings = (
        *moves.warnings,
        *reruns.steps_left_out(reasons),
        *_warnings(unforeseen, shares.without_rows, sorted(past.paid.keys() - sums.with_payments)),
        *of_the_clock(result, prior.inputs, current.inputs),
        *of_the_remainder(result, figures["unexplained"], str(min(largest)[2])),
    )
    return replace(result, warnings=warnings)


def _finished(part: Draft, whole: DraftSums, shares: Shares, past: PastYear) -> tuple[pd.DataFrame, _Sums]:
    """One part's rows of `GainLoss.members`, and their sums."""
    ledger, moves, table = part.ledger, part.arrivals.moves, dict(part.columns)
    part.arrivals.enter(ledger, shares)
    prices, with_payments = enter_prices(ledger, moves, part.settlements, whole.settled), set()
    if past.paid:
        given, later = pd.Series(table["id"]).map(past.paid).to_numpy(float), np.full(len(moves.last_row), np.nan)
        later[moves.new_id], with_payments = given[len(moves.row) :], set(table["id"][~np.isnan(given)])
        ledger.as_paid(given[: len(moves.row)], later, part.terms.growth_of_payments)
    ledger.last["data"] -= moves.unread * part.funded

    funded, amount, paid = table["opening"] + table["normal_cost"], ledger["amount"], ledger["paid"]
    closing = table.pop("closing")
    table["interest"] = ledger.by_id(part.funded, None) - funded + ledger["interest"] - (paid - amount)
    table["benefits_paid"] = amount
    table["settlements_paid"] = ledger.by_id(prices, None)
    table["expected"] = funded + table["interest"] - amount - table["settlements_paid"]
    explained = {line: ledger[line] for line in LINES[:-1]}
    remainder = closing - table["expected"] - sum(explained.values())
    table |= explained | {"unexplained": remainder, "closing": closing}
    figures = {name: float(table[name].sum()) for name in _FIGURES}
    departures = _departures({name: table[name][: len(moves.row)] for name in _FIGURES}, moves, len(past.events))
    return frame_of(table, None if part.places is None else pd.Index(part.places)), _Sums(
        figures, float(paid.sum()), np.array([ledger.exits, ledger.by_cause]), departures, with_payments
    )


def _departures(table: dict[str, Array], moves: Moves, events: int) -> Departures:
    """`table` has the rows of last year's members."""
    active, unnamed = moves.last_status == ACTIVE, moves.event == NO_EVENT
    died = moves.possible[moves.fatal].any(axis=0) & moves.stated
    gone = table["opening"] * share(moves.lives - moves.carried, moves.lives) * (~active & unnamed)

    def by_event(amounts: Array) -> Array:
        return np.bincount(moves.event[~unnamed], amounts[~unnamed], events).astype(float)

    return Departures(
        actives=float(moves.lives @ active),
        staying=float(moves.staying.sum()),
        left=float(moves.leaving @ (unnamed & ~died)),
        released=float(gone @ ~moves.stated),
        bought_out=float(gone @ moves.bought_out),
        paid_to_leavers=by_event(table["benefits_paid"] * (moves.leaving > 0)),
        pensions_changed=by_event((table["pension_increases"] + table["data"]) * ~active),
    )


def _warnings(unforeseen: Placed, without_rows: float, unknown: list[str]) -> list[Fault]:
    warnings = []
    for fault in as_of_the_whole(unforeseen):
        message = tr("The benefits of an exit that was not assumed cannot be estimated.")
        warnings.append(Fault(message + " " + tr("The reason: {reason}", reason=fault), kind="gain_loss"))
    if without_rows > 0:
        message = tr(
            "Members left who could expect pensions worth {value:,.0f}, and this year's file has no new row for "
            "them. Gain and loss counts that as a gain on exits. Check that no pension is missing.",
            value=without_rows,
        )
        warnings.append(Fault(message, kind="gain_loss"))
    if unknown:
        message = tr(
            "These ids are in neither member file, so their payments are not used: {ids}.", ids=listed(unknown)
        )
        warnings.append(Fault(message, key="past_year.paid", kind="gain_loss"))
    return warnings
