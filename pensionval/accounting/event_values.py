"""What an event does to the obligation and the normal cost at its date, on one set of assumptions.

Members are valued at the two ends of the year, and those values are carried to the date.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from pensionval.accounting.accrued import service_to_come
from pensionval.analysis.events import NO_EVENT
from pensionval.analysis.gain_loss import GainLoss, drawing, reruns
from pensionval.analysis.gain_loss.ageing import PayHistory
from pensionval.analysis.gain_loss.bases import Bases, Step
from pensionval.analysis.gain_loss.course import Course, held_under
from pensionval.analysis.gain_loss.ledger import share
from pensionval.analysis.gain_loss.ownership import DEMOGRAPHIC, FINANCIAL, PLAN
from pensionval.analysis.gain_loss.settling import lives_in, unpaid_at
from pensionval.analysis.movements import ABSENT, ACTIVE, with_members
from pensionval.analysis.two_years import Attempts, TwoYears, Years
from pensionval.census.frames import Arrays, assigned, rows_of
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.schema.events import Event
from pensionval.plan.schema.valuation import Method
from pensionval.valuation import Basis, Inputs, Result, project

_NEWER = {None: (), DEMOGRAPHIC: (DEMOGRAPHIC,), FINANCIAL: (DEMOGRAPHIC, FINANCIAL)}
"""By the last line of the assumptions that is this year's, all those that are."""


class Effect(NamedTuple):
    """An event's effect, at its date."""

    obligation: float = 0.0
    normal_cost: float = 0.0
    """The change in the yearly normal cost."""
    survival: float = 0.0
    """The loss until then because the event's members did not leave or die, as some were assumed to."""


class _Sums(NamedTuple):
    """What some members give to an event's effect. Those of parts add."""

    effect: Effect
    """For a change of plan, the changes in the obligation and in the normal cost at the year's end."""
    charged: float = 0.0
    """For a change of plan: the normal cost that is being charged, which is that of last year's members."""
    on_old_plan: float = 0.0
    """And the normal cost of this year's members on last year's plan."""


class EventValues:
    """The effects of some events, each at its own time. They are all found in one pass through the members.

    `prior` is on the assumptions wanted, unless `newer` names the last line of them that is to be this year's.
    `times` is by the events' positions. `NO_EVENT` stands for the change of plan that no event accounts for.
    """

    def __init__(
        self,
        prior: Result,
        current: Inputs,
        times: Mapping[int, float],
        movement: GainLoss,
        rate: float,
        newer: str | None = None,
    ) -> None:
        self._prior, self._current, self._times, self._movement = prior, current, times, movement
        self._rate, self._newer, self._events = rate, newer, current.settings.past_year.events

    @cached_property
    def _found(self) -> tuple[dict[int, _Sums], dict[int | None, Array]]:
        years, method = TwoYears(self._prior.inputs, self._current), Method(self._movement.method)
        held = None if years.in_parts else held_under(self._prior, method)
        return years.agreed(partial(_of_part, method, held, self._times, self._rate, self._newer))[0]

    def effect(self, position: int) -> Effect:
        (effect, charged, on_old_plan), time = self._found[0][position], self._times[position]
        departures, growth = self._movement.departures, 1 + self._rate
        if not _is_of_terms(self._events, position):
            return effect._replace(obligation=effect.obligation + float(departures.paid_to_leavers[position]))
        obligation, back = effect.obligation, growth ** (time - 1)
        cost = effect.normal_cost * float(share(charged * growth**time, on_old_plan, back))
        if position != NO_EVENT and self._events[position].members:
            obligation += float(departures.pensions_changed[position])
        return Effect(obligation * back - (1 - time) * cost, cost)

    def service(self, position: int | None, time: float) -> float:
        """The years of future service, from a time, that an event's members would have given or earned benefit by.

        With None, they are those of this year's active members.
        """
        lives, years = self._found[1][position]
        return float(years + lives * (1 - time))


def _is_of_terms(events: Sequence[Event], position: int) -> bool:
    """Whether an event changes the plan's terms, where others take members out of service or out of the plan."""
    return position == NO_EVENT or events[position].is_of_the_plan or events[position].kind == "amendment"


@np.errstate(all="ignore")
def _of_part(
    method: Method,
    held: pd.DataFrame | None,
    times: Mapping[int, float],
    rate: float,
    newer: str | None,
    years: Years,
    attempts: Attempts,
) -> tuple[tuple[dict[int, _Sums], dict[int | None, Array]], None]:
    """The sums for each event; and the service to come, where a curtailment needs it."""
    part, events = _Part(years, method, held, rate, newer, attempts), years.current.settings.past_year.events
    sums = {
        at: part.of_the_plan(at) if _is_of_terms(events, at) else part.of_leavers(at, time)
        for at, time in times.items()
    }
    service: dict[int | None, Array] = {}
    if any(at != NO_EVENT and events[at].kind == "curtailment" and events[at].service_lost is None for at in times):
        service = {at: part.service_lost(at) for at in times if at != NO_EVENT and events[at].kind != "amendment"}
        service[None] = part.service_left()
    return (sums, service), None


class _Part:
    """The members of one part, at the two ends of the year."""

    def __init__(
        self,
        years: Years,
        method: Method,
        held: pd.DataFrame | None,
        rate: float,
        newer: str | None,
        attempts: Attempts,
    ) -> None:
        self._last, self._method, self._held = Basis(years.prior), method, held
        self._current, self._moves = years.current, years.moves(self._last.rules)
        self._rate, self._newer, self._attempts = rate, newer, attempts
        self._events = years.current.settings.past_year.events

    def service_lost(self, position: int) -> Array:
        """`_future_service` of an event's members."""
        if self._events[position].is_of_the_plan:
            old, new = self._on_each_plan
            return self.service_left((old[1] > 0) & (new[1] <= 1e-9 * old[1]) & self._amended(position))
        lives = lives_in(self._moves, position) * (self._moves.last_status == ACTIVE)
        step, older = self._older_actives
        return _future_service(step.basis(assigned(older, count=lives)).inputs, lives > 0)

    def service_left(self, among: Array | bool = True) -> Array:
        """`_future_service` of this year's active members."""
        active = self._current.census.arrays["status"].codes == ACTIVE
        return _future_service(self._current, active & among)

    def of_the_plan(self, position: int) -> _Sums:
        if position == NO_EVENT and Step.same_as(*self._plans):
            return _Sums(Effect())
        (old, new), moves = self._on_each_plan, self._moves
        remaining = np.where(moves.event == NO_EVENT, 1.0, share(moves.staying, moves.lives))
        change = Effect(*((new - old) @ self._amended(position)).tolist())
        return _Sums(change, float(self._course.normal_cost @ remaining), float(old[1].sum()))

    def _amended(self, position: int) -> Array:
        """This year's rows whose change of plan belongs to an event."""
        moves = self._moves
        event = np.where(moves.last_row == ABSENT, NO_EVENT, moves.event[moves.last_row])
        if position != NO_EVENT and self._events[position].members:
            return event == position
        return ~np.isin(event, [place for place, each in enumerate(self._events) if each.kind == "amendment"])

    def of_leavers(self, position: int, time: float) -> _Sums:
        moves, course, growth = self._moves, self._course, 1 + self._rate
        lives, expected, unpaid = lives_in(moves, position), course.outlook, unpaid_at(course, time)
        active, survivor = moves.last_status == ACTIVE, self._survivors(lives > 0) * growth ** (time - 1)
        opening, cost = (share(each, course.count) * growth**time for each in (course.opening, course.normal_cost))
        dying = 1 - expected.survival
        drawing_on = (
            expected.survival * survivor
            + (1 - time) * dying * expected.dead.reserve * growth ** (time - 1)
            + (1 - unpaid.time * dying) * unpaid.amount * growth ** (time - unpaid.time)
        )
        before = np.where(active, (1 - time) * opening + time * survivor, share(drawing_on, 1 - time * dying))
        drawn = (expected.alive.paid - unpaid.amount * growth ** (1 - unpaid.time)) * growth ** (time - 1)
        values = share(self._on_each_plan[0][0], self._current.census.members["count"].to_numpy())
        kept = float(moves.pensioned * (lives > 0) @ moves.now(values)) * growth ** (time - 1)
        survival = lives @ (before + drawn - opening - time * cost)
        return _Sums(Effect(kept - float(lives @ before), -float(lives @ cost), float(survival)))

    def _survivors(self, among: Array) -> Array:
        """The obligation at the year's end for one life of some of last year's rows, had they kept their state."""
        active, expected, (step, older) = self._moves.last_status == ACTIVE, self._course.outlook, self._older_actives
        last = self._last.inputs
        rows = reruns.aged_by(step, drawing.older(last.census.arrays, expected, self._current), last)
        pensions = (drawing.as_assumed(step, rows, expected, among & ~active)[0] * expected.amounts).sum(axis=0)
        return reruns.liabilities(step, older, among & active, self._method)[0] + pensions

    @cached_property
    def _course(self) -> Course:
        return Course(self._last.inputs, self._method, 1.0, self._held)

    @cached_property
    def _older_actives(self) -> tuple[Step, Arrays]:
        """Last year's plan a year on, and last year's rows as they would stand in service."""
        bases = Bases(self._last, self._current, 1.0, set(), plan_last=True)
        step = (bases.with_new(*_NEWER[self._newer]) if self._newer else bases.as_assumed).assuming(
            pay_history=PayHistory.of(self._last, 1.0, self._current).columns,
            salary_year=self._last.assumptions.salary_year,
        )
        return step, reruns.aged_by(step, self._course.ageing.members(1.0, self._current), self._last.inputs)

    @cached_property
    def _plans(self) -> tuple[Step, Step]:
        """Last year's plan and this year's, on the assumptions wanted."""
        growing = reruns.growing_columns(self._last, self._moves)
        bases = Bases(self._last, self._current, 1.0, growing, plan_last=True)
        newer = _NEWER[self._newer]
        return bases.with_new(*newer), bases.with_new(*newer, PLAN)

    @cached_property
    def _on_each_plan(self) -> tuple[Array, Array]:
        """`[obligation or normal cost, row]` for this year's members: on last year's plan, and on this year's."""
        last, current, moves = self._last, self._current, self._moves
        anchors = drawing.anchors(last.inputs.census.arrays, self._course.outlook)
        members = reruns.with_earlier_columns(last, current, moves, anchors)

        def valued(basis: Basis) -> Array:
            figures = project(basis, [self._method], cash_flows=False).members
            return np.array([figures[f"{self._method}_{part}"] for part in ("liability", "normal_cost")])

        def on_both(rows: Arrays) -> tuple[Array, Array]:
            old, new = self._plans
            before = valued(old.basis(reruns.aged_by(old, rows, current)))
            return before, before if new.same_as(old) else valued(new.basis(reruns.aged_by(new, rows, current)))

        if found := self._attempts.attempt((0, "everyone"), lambda: on_both(members)):
            return found
        # As in gain and loss, which warns of it, new members and new pensions are then on this year's basis.
        continuing = (moves.last_row != ABSENT) & (moves.status == moves.last_status)[moves.last_row]
        before, after = np.array([valued(Basis(current))] * 2)
        if continuing.any():
            before[:, continuing], after[:, continuing] = on_both(rows_of(members, continuing))
        return before, after


def _future_service(at_the_end: Inputs, rows: Array) -> Array:
    """The lives of some active rows, and the sum of their years of service after the year's end."""
    if not rows.any():
        return np.zeros(2)
    members = at_the_end.census.members[rows]
    return members["count"].sum() * np.array([1, service_to_come(with_members(at_the_end, members)).of_actives])
