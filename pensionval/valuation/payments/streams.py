"""Streams of expected payments: their present values, and their cash flows."""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pensionval.plan.formula.evaluate import Array
from pensionval.records import record
from pensionval.valuation.lives import distinct
from pensionval.valuation.payments.instalments import (
    PAYMENT_YEARS,
    VALUE,
    Moved,
    Schedule,
    Timing,
    no_flows,
    yearly_flows,
    yearly_values,
)
from pensionval.valuation.payments.payees import Payees

_SPARSE = 64


class Levels(NamedTuple):
    """The size of each payment, as a multiple of the first year's pension. Streams that grow alike share a pattern."""

    pattern: Array
    """Each stream's pattern."""
    level: Array
    """`[step within the year, pattern, payment year]`."""

    @classmethod
    def flat(cls, streams: int, steps: int) -> "Levels":
        return cls(np.zeros(streams, dtype=np.intp), np.ones((steps, 1, PAYMENT_YEARS)))


@record(frozen=True, eq=False)
class _Layout:
    """The distinct timings of some streams, and the distinct schedules: pairs of a timing and a pattern."""

    timings: list[Moved]
    first: list[int]
    """Each timing's first year, as a column."""
    timing: Array
    """Each schedule's timing."""
    schedule: Array
    """Each stream's schedule."""
    levels: Array
    """`[step, schedule, year in which the payment year starts]`."""


class Streams:
    """The expected payments to some payees. Whoever is to be paid is taken to be alive at the start."""

    def __init__(self, payees: Payees, schedule: Schedule, levels: Levels) -> None:
        self.payees, self.schedule, self.levels, self._years = payees, schedule, levels, payees.years
        size, first = len(payees.first), payees.first
        firsts, timing = distinct(payees.timing, size)
        timings = Moved.each(schedule, Timing(*(term[firsts].astype(float) for term in payees.timing)))
        models, own = (firsts, timing) if levels.level.shape[1] == 1 else distinct([timing, levels.pattern], size)
        year = np.clip(np.arange(len(self._years)) - first[models, np.newaxis], 0, PAYMENT_YEARS - 1)
        sizes = levels.level[:, levels.pattern[models, np.newaxis], year]
        self._layout = _Layout(timings, first[firsts].tolist(), timing[models], own, sizes)
        self.value = self._values()
        """Each stream's present value at the valuation date."""

    def in_year(self, year: int, measure: int = VALUE) -> Array:
        """Each stream's payments in one year of the projection."""
        layout, total = self._layout, np.zeros_like(self.value)
        for late in (0, 1):
            if not 0 <= (column := year - late - self._years[0]) < len(self._years) - 1:
                continue
            sums = np.zeros((*yearly_values(self.schedule, layout.timings[0].timing).shape[:-1], len(layout.timings)))
            for place, (moved, first) in enumerate(zip(layout.timings, layout.first, strict=True)):
                if 0 <= column - first < PAYMENT_YEARS:
                    earlier = yearly_flows(self.schedule, moved.timing)[:, late, ..., column - first]
                    sums[..., place] = moved.flows(earlier)[measure]
            sums = (sums[..., layout.timing] * layout.levels[..., column]).sum(axis=2)
            for row, scale, coefficients in self.payees.parts:
                for term, by_row in coefficients.items():
                    for later in np.flatnonzero(sums[:, term].any(axis=1)):
                        total += scale * by_row[row, column + later] * sums[later, term, layout.schedule]
        return total

    def flows(self, weights: Array) -> Array:
        """All the streams' payments, each times its weight: `[measure, year from 0]`."""
        layout, flows = self._layout, no_flows()
        schedules, years = layout.levels.shape[1:]
        expected = np.zeros((yearly_values(self.schedule, layout.timings[0].timing).shape[1], schedules, years + 1))
        for row, scale, coefficients in self.payees.parts:
            rows = len(next(iter(coefficients.values())))
            if self._is_sparse(rows):
                for term, by_row in coefficients.items():
                    np.add.at(expected[term, :, :-1], layout.schedule, (weights * scale)[:, np.newaxis] * by_row[row])
                continue
            paired = np.bincount(layout.schedule * rows + row, weights * scale, schedules * rows)
            for term, by_row in coefficients.items():
                expected[term, :, :-1] += paired.reshape(schedules, rows) @ by_row
        # `[later, term, step, schedule, year]`, and then the same summed for each timing.
        sizes = np.array([expected[:, np.newaxis, :, later : later + years] * layout.levels for later in (0, 1)])
        if schedules > len(layout.timings):
            order = np.argsort(layout.timing, kind="stable")
            sizes = np.add.reduceat(sizes[..., order, :], np.flatnonzero(np.diff(layout.timing[order], prepend=-1)), -2)
        sizes = sizes.reshape(-1, len(layout.timings), years)
        for place, (moved, first) in enumerate(zip(layout.timings, layout.first, strict=True)):
            if (size := sizes[:, place, first : first + PAYMENT_YEARS]).any():
                sums, start, count = yearly_flows(self.schedule, moved.timing), self._years[first], size.shape[1]
                paid = moved.flows(
                    np.einsum("mlty,ty->mly", sums.reshape(len(sums), 2, len(size), -1)[..., :count], size)
                )
                flows[:, start : start + count] += paid[:, 0]
                flows[:, start + 1 : start + count + 1] += paid[:, 1]
        return flows

    def _is_sparse(self, rows: int) -> bool:
        """Whether few of the pairs of a life and a schedule are wanted. Else a matrix product gives them all."""
        return rows * len(self._layout.timing) > _SPARSE * len(self._layout.schedule)

    def _values(self) -> Array:
        sums, schedule = self._by_year_of_survival(), self._layout.schedule
        value = np.zeros(len(schedule))
        for row, scale, coefficients in self.payees.parts:
            terms = [(by_row, sums(term)) for term, by_row in coefficients.items()]
            if self._is_sparse(len(terms[0][0])):
                value += scale * sum(np.einsum("sy,sy->s", by_row[row], own[schedule]) for by_row, own in terms)
            else:
                value += scale * reduce(np.add, (by_row @ own.T for by_row, own in terms))[row, schedule]
        return value

    def _by_year_of_survival(self) -> Callable[[int], Array]:
        """Gives the present values that one term of the probability multiplies: `[schedule, year]`."""
        layout, years = self._layout, len(self._years)
        places: dict[Timing[float], int] = {}
        place = np.array([places.setdefault(moved.timing, len(places)) for moved in layout.timings])[layout.timing]
        found = np.array([yearly_values(self.schedule, timing) for timing in places])
        # Each window of `padded` has a timing's payment years under the years in which they start, for one start.
        lead, length = max(layout.first), min(years, PAYMENT_YEARS)
        padded = np.zeros((*found.shape[:-1], lead + years))
        padded[..., lead : lead + length] = found[..., :length]
        windows, window = sliding_window_view(padded, years, axis=-1), lead - np.take(layout.first, layout.timing)
        discount = np.take([moved.discount for moved in layout.timings], layout.timing)[:, np.newaxis]
        known: dict[int, Array] = {}

        def of_term(term: int) -> Array:
            if term not in known:
                now, later = np.einsum("slty,tsy->lsy", windows[place, :, term, :, window], layout.levels)
                now[:, 1:] += later[:, :-1]
                known[term] = now * discount
            return known[term]

        return of_term
