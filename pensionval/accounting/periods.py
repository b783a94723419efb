"""The parts into which events divide a year. The plan is remeasured at the end of each."""

import datetime
from collections import defaultdict
from typing import Any

import pandas as pd

from pensionval.accounting.cash import Cash
from pensionval.records import record


@record(frozen=True)
class MeasuredEvent:
    """An event, on the assumptions at its date."""

    kind: str
    before: float
    """The whole obligation just before it."""
    change: float
    """What it adds to the obligation. A settlement takes away the obligation that it settles."""
    price: float = 0.0
    service_lost: float = 0.0
    """The share of the active members' future service that a curtailment ends."""
    date: datetime.date | None = None
    """None for the change of plan that no event declares, which is taken at the year's end."""
    benefits: float = 0.0
    """What its leavers are paid straight after it."""


@record(frozen=True)
class Period:
    start: float
    end: float
    """In years from the year's start."""
    rate: float
    obligation: float
    """At the period's start, after any events then."""
    normal_cost: float
    """For a whole year, at the period's start."""
    remeasured: float
    """The obligation at the period's end, before its `events`."""
    assets: float | None
    """The fund at that same moment, if it is known."""
    events: tuple[MeasuredEvent, ...] = ()

    @property
    def years(self) -> float:
        return self.end - self.start

    @property
    def service_cost(self) -> float:
        """The period's share of the normal cost, with interest to its end."""
        return float(self.normal_cost * self.years * (1 + self.rate) ** self.years)

    @property
    def paid_at_events(self) -> float:
        return sum(event.price + event.benefits for event in self.events)

    def part_of(self, cash: Cash) -> Cash:
        return cash.between(self.start, self.end)

    def expected(self, cash: Cash) -> float:
        """The obligation at the period's end if all goes as assumed, given the whole year's `cash`."""
        part = self.part_of(cash)
        interest = part.interest_on_obligation(self.obligation, self.rate)
        return self.obligation + self.service_cost + interest - part.benefits

    def closing_assets(self, opening: float, earned: float, cash: Cash) -> tuple[float, float]:
        """The fund after the period's events, and its loss against what it was expected to have `earned`."""
        if not cash.funded:
            return 0.0, 0.0
        expected = opening + earned + self.part_of(cash).net
        actual = expected if self.assets is None else self.assets
        return actual - self.paid_at_events, expected - actual


class Working:
    """A year's cost as it is worked out, period by period and event by event. An item is a line's sum."""

    def __init__(self) -> None:
        self._sums: dict[str, float] = defaultdict(float)
        self._periods: list[dict[str, Any]] = []
        self._events: list[dict[str, Any]] = []

    def __getitem__(self, line: str) -> float:
        return self._sums[line]

    def sums(self, *lines: str) -> dict[str, float]:
        return {line: self[line] for line in lines}

    def add(self, **lines: float) -> float:
        for line, amount in lines.items():
            self._sums[line] += amount
        return sum(lines.values())

    def add_period(self, period: Period, assets: float, **cost: float) -> None:
        opening = {"years": period.years, "discount_rate": period.rate, "obligation": period.obligation}
        charged = {"service_cost": cost["service_cost"], "cost": self.add(**cost)}
        self._periods.append(opening | {"assets": assets} | charged)

    def add_event(self, event: MeasuredEvent, **cost: float) -> None:
        total = self.add(**cost)
        if event.date:
            figures = {"obligation_before": event.before, "change": event.change, "price": event.price}
            described = {"kind": event.kind, "date": event.date.isoformat()}
            self._events.append(described | figures | {"service_lost": event.service_lost, "cost": total})

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables `events` and `periods`, in a year that has events."""
        return {"events": pd.DataFrame(self._events), "periods": pd.DataFrame(self._periods)} if self._events else {}
