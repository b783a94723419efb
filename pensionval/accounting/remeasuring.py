"""The year, divided at its events, with the plan remeasured at each on the assumptions of that date."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from pensionval.accounting.cash import Cash
from pensionval.accounting.event_values import Effect, EventValues
from pensionval.accounting.measure import Measure, Year, is_as_valued
from pensionval.accounting.periods import MeasuredEvent, Period
from pensionval.analysis.events import NO_EVENT, key_of, time_of
from pensionval.analysis.gain_loss import GainLoss, gain_loss
from pensionval.analysis.gain_loss.ownership import ASSUMPTIONS, DEMOGRAPHIC, FINANCIAL
from pensionval.faults import Fault, InputError
from pensionval.language import tr
from pensionval.plan.rates.checks import rate_faults
from pensionval.plan.rules import Rules
from pensionval.plan.schema.assumptions import Assumptions
from pensionval.plan.schema.replacements import replaced
from pensionval.valuation import column_kinds, value


class _Dated(NamedTuple):
    time: float
    position: int
    """In `past_year.events`, or `NO_EVENT`."""


class _Outlook(NamedTuple):
    """The year on one set of assumptions: last year's valuation on them, and the events' values."""

    start: Measure
    values: EventValues


def year_with_events(start: Measure, end: Measure, cash: Cash, leading: GainLoss | None) -> Year:
    """The year under a standard that remeasures the plan at each event. `leading` is as for `year_between`."""
    fits = leading and leading.method == end.method and is_as_valued(start, end)
    movement = leading if leading and fits else gain_loss(start.result, end.result, end.method)
    with np.errstate(all="ignore"):
        return _Events(Year(start, end, cash, movement)).year()


class _Events:
    def __init__(self, year: Year) -> None:
        self._year, self._current, prior = year, year.end.result.inputs, year.start.result.inputs
        settings = self._current.settings
        self._events = settings.past_year.events
        dates = prior.settings.valuation_date, settings.valuation_date
        dated = [_Dated(time_of(each, *dates), at) for at, each in enumerate(self._events)]
        undeclared = [] if any(each.is_of_the_plan for each in self._events) else [_Dated(1.0, NO_EVENT)]
        self._order = [*sorted(dated), *undeclared]
        owed = {
            at: float(year.movement.departures.paid_to_leavers[at])
            for at, each in enumerate(self._events)
            if each.kind != "amendment"
        }
        paid = min(sum(owed.values()), year.cash.benefits)
        self._benefits = defaultdict(float, {at: paid * part / sum(owed.values()) for at, part in owed.items() if part})
        self._year = replace(year, cash=replace(year.cash, at_events=paid))
        self._first = self._outlook(year.start)

    def year(self) -> Year:
        year, outlook, periods = self._year, self._first, list[Period]()
        since, (obligation, cost), demographic = 0.0, (year.start.obligation, year.start.normal_cost), 0.0
        for time, group in groupby(self._order, lambda each: each.time):
            rate, positions = outlook.start.rate, [each.position for each in group]
            given = next((at for at in positions if at != NO_EVENT and self._events[at].remeasures), None)
            if time < 1:
                outlook = outlook if given is None else self._assuming(outlook, given)
                values, of_members = outlook.values, self._demographic(outlook).values
            else:
                values, of_members = (self._at_the_end(line) for line in (FINANCIAL, DEMOGRAPHIC))
            effects = [values.effect(at) for at in positions]
            demographic += sum(
                self._first.values.effect(at).obligation - of_members.effect(at).obligation
                for at in positions
                if of_members is not self._first.values
            )
            benefits = sum(self._benefits[at] for at in positions)
            change, paid = (
                sum(each.obligation for each in effects) - benefits,
                benefits + sum(map(self._price, positions)),
            )
            if time < 1:
                after, next_cost = self._rolled(outlook, time)
                assets = None if given is None else self._events[given].assets
            else:
                after, next_cost, assets = year.end.obligation, 0.0, year.end.assets + paid
            events = tuple(self._measured(positions, effects, time, after - change, values))
            periods.append(Period(since, time, rate, obligation, cost, after - change, assets, events))
            since, obligation, cost = time, after, next_cost
        if since < 1:
            end = year.end
            periods.append(Period(since, 1.0, outlook.start.rate, obligation, cost, end.obligation, end.assets))
        # What later assumptions did to the events, the service cost and the interest is not experience.
        booked = sum(each.expected(year.cash) - each.obligation for each in periods)
        booked += sum(event.change - event.benefits for each in periods for event in each.events)
        shift = self._rolled(self._first, 1.0, survival=False)[0] - year.start.obligation - booked
        return replace(year, divided=tuple(periods), shifts={DEMOGRAPHIC: demographic, FINANCIAL: shift - demographic})

    def _price(self, position: int) -> float:
        return 0.0 if position == NO_EVENT else self._events[position].paid or 0.0

    def _rolled(self, outlook: _Outlook, until: float, survival: bool = True) -> tuple[float, float]:
        """The obligation and the normal cost at a time, after its events, had one outlook held from the year's start.

        Without `survival`, what the events' members gained by surviving is left out, though its interest is not.
        """
        start, since, survived = outlook.start, 0.0, 0.0
        obligation, cost = start.obligation, start.normal_cost
        for time, position in [*(each for each in self._order if each.time <= until), (until, None)]:
            if time > since:
                obligation = Period(since, time, start.rate, obligation, cost, 0.0, None).expected(self._year.cash)
                since, cost = time, cost * (1 + start.rate) ** (time - since)
            if position is not None:
                effect = outlook.values.effect(position)
                obligation, survived = obligation + effect.obligation + effect.survival, survived + effect.survival
                obligation -= self._benefits[position]
                cost = max(cost + effect.normal_cost, 0.0)
        return obligation - (0.0 if survival else survived), cost

    def _measured(
        self, positions: Sequence[int], effects: Sequence[Effect], time: float, obligation: float, values: EventValues
    ) -> Iterator[MeasuredEvent]:
        for position, effect in zip(positions, effects, strict=True):
            if position == NO_EVENT:
                yield MeasuredEvent("amendment", obligation, effect.obligation)
            else:
                event = self._events[position]
                lost = self._service_lost(position, time, values) if event.kind == "curtailment" else 0.0
                price, benefits = self._price(position), self._benefits[position]
                yield MeasuredEvent(event.kind, obligation, effect.obligation, price, lost, event.date, benefits)
            obligation += effect.obligation - self._benefits[position]

    def _service_lost(self, position: int, time: float, values: EventValues) -> float:
        if (given := self._events[position].service_lost) is not None:
            return given
        later = [at for _, at in self._order[self._order.index(_Dated(time, position)) :] if at != NO_EVENT]
        leaving = [at for at in later if self._events[at].kind != "amendment" and not self._events[at].is_of_the_plan]
        whole = values.service(None, time) + sum(values.service(at, time) for at in leaving)
        return values.service(position, time) / whole if whole else 0.0

    def _outlook(self, start: Measure) -> _Outlook:
        times = {position: time for time, position in self._order}
        return _Outlook(start, EventValues(start.result, self._current, times, self._year.movement, start.rate))

    def _at_the_end(self, newer: str) -> EventValues:
        year, times = self._year, {position: time for time, position in self._order if time == 1}
        return EventValues(year.start.result, self._current, times, year.movement, year.start.rate, newer)

    def _demographic(self, outlook: _Outlook) -> _Outlook:
        """Last year's financial assumptions, with the demographic ones of an outlook."""
        first, later = (each.start.result.inputs.settings.assumptions for each in (self._first, outlook))
        assumed = first.model_copy(update={name: getattr(later, name) for name in ASSUMPTIONS[DEMOGRAPHIC]})
        return self._first if assumed == first else self._outlook(self._on(outlook.start, assumed))

    def _assuming(self, outlook: _Outlook, position: int) -> _Outlook:
        """The outlook from an event on. What the event does not give stays as it was."""
        last, event = outlook.start.result.inputs, self._events[position]
        if (assumed := replaced(last.settings.assumptions, event.assumptions)) == last.settings.assumptions:
            return outlook
        try:
            for key, part in self._current.settings.rate_parts():
                known = last.tables.get(part.source) if part.source and key.startswith(key_of(position)) else None
                if known and part.source and not known.rows.equals(self._current.tables[part.source].rows):
                    message = tr("Last year's valuation has other figures under this table's name. Give it a new name.")
                    raise InputError(Fault(message, key=key.removeprefix(f"{key_of(position)}.")))
            return self._outlook(self._on(outlook.start, assumed))
        except InputError as refusal:
            raise InputError(
                replace(fault, key=key_of(position, fault.key if fault.key.startswith("assumptions") else ""), place="")
                for fault in refusal.faults
            ) from None

    def _on(self, start: Measure, assumed: Assumptions) -> Measure:
        last = start.result.inputs
        settings = last.settings.model_copy(update={"assumptions": assumed})
        tables = {**self._current.tables, **last.tables}
        rules = Rules(settings, column_kinds(last.census))
        if faults := [*rules.faults, *rate_faults(settings, rules, tables)]:
            raise InputError(faults)
        inputs = replace(last, settings=settings, tables=tables)
        return replace(start, result=value(inputs, [start.method], screening=False))
