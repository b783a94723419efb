"""Streams of expected payments: their present values, and their cash flows."""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import numpy as np

from pensionval.plan.formula.evaluate import Array
from pensionval.plan.rates.curves import Curve, curve_of
from pensionval.valuation.cached import cached_property
from pensionval.valuation.lives import distinct
from pensionval.valuation.payments.instalments import AMOUNT, PAYMENT_YEARS, VALUE, Schedule, Timing, no_flows
from pensionval.valuation.payments.payees import Payees
from pensionval.valuation.payments.payment_years import (
    Discounting,
    PaymentYear,
    runs_of,
    undiscounted,
    yearly_flows,
    yearly_values,
)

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


class _Layout(NamedTuple):
    """The distinct schedules of some streams: pairs of a timing and a pattern."""

    schedule: Array
    """Each stream's schedule."""
    kinds: list[PaymentYear]
    kind: Array
    """The kind of payment year, counted from 1, that starts in each year: `[schedule, year]`. It is 0 if none does."""
    levels: Array
    """`[step, schedule, year]`."""
    start: Array
    opening: Array
    """Each schedule's start and its first year, counted from its origin."""


class _Discount(NamedTuple):
    over: Discounting
    column: Array
    """Where `over` has each schedule's first year."""
    scale: Array | None
    """Under a separate rate in payment, each schedule's present values over those that `over` gives."""


def _laid_out(payees: Payees, schedule: Schedule, levels: Levels, origin: Array | None) -> _Layout:
    patterns = [levels.pattern] if levels.level.shape[1] > 1 else []
    models, own = distinct([*payees.timing, *patterns, *([] if origin is None else [origin])], len(payees.first))
    first, years = payees.first[models], len(payees.years)
    start, *spans = (term[models] for term in payees.timing)
    # Pensions that start at the same point of a year have the same kinds of payment year.
    rows: dict[tuple[float, ...], int] = {}
    timings = zip((start - (first + payees.years[0])).tolist(), *(span.tolist() for span in spans), strict=True)
    row = np.array([rows.setdefault(timing, len(rows)) for timing in timings])
    kinds: dict[PaymentYear, int] = {}
    kind, dates = np.zeros((len(rows), PAYMENT_YEARS + 2), dtype=np.int32), undiscounted(schedule)
    for timing, place in rows.items():
        for year, run in runs_of(dates, Timing(*timing)):
            kind[place, 1:][run] = kinds.setdefault(year, len(kinds) + 1)
    # Each payment year, counted from 1, with a blank one on either side.
    number = np.minimum(np.maximum(np.arange(1, years + 1) - first[:, np.newaxis], 0), PAYMENT_YEARS + 1)
    padded = np.zeros((*levels.level.shape[:2], PAYMENT_YEARS + 2))
    padded[..., 1:-1] = levels.level
    cell = number + levels.pattern[models, np.newaxis] * (PAYMENT_YEARS + 2) if patterns else number
    sizes = padded.reshape(len(padded), -1).take(cell, axis=1)
    kind = kind.take(number + row[:, np.newaxis] * (PAYMENT_YEARS + 2) if len(rows) > 1 else number)

    since = np.zeros(len(models), dtype=np.intp) if origin is None else origin[models]
    return _Layout(own, list(kinds), kind, sizes, start - since, payees.years[0] - since)


class Streams:
    """The expected payments to some payees. Whoever is to be paid is taken to be alive at the start."""

    def __init__(self, payees: Payees, schedule: Schedule, levels: Levels, origin: Array | None = None) -> None:
        """`origin` has the whole years from which each stream's discount counts. With it, ask only for `value`."""
        self.payees, self.schedule, self.levels, self._years = payees, schedule, levels, payees.years
        self._layout = _laid_out(payees, schedule, levels, origin)

    def discounted(self, interest: Curve, rate_in_payment: float | None) -> "Streams":
        """The same streams on other interest."""
        other = Streams.__new__(Streams)
        other.payees, other.levels, other._years, other._layout = self.payees, self.levels, self._years, self._layout
        other.schedule = self.schedule._replace(interest=interest, rate_in_payment=rate_in_payment)
        return other

    @cached_property
    def value(self) -> Array:
        """Each stream's present value at the valuation date, or at its origin."""
        return self._values() if self._layout.kinds else np.zeros(len(self.payees.first))

    @property
    def size(self) -> int:
        """Roughly, the bytes of the arrays that have an axis of years."""
        return self.payees.size + self.levels.level.nbytes + self._layout.levels.nbytes + self._layout.kind.nbytes

    @cached_property
    def _discount(self) -> _Discount:
        curve, scale, start, opening = self.schedule.interest, None, self._layout.start, self._layout.opening
        if self.schedule.rate_in_payment is not None:
            curve = curve_of(self.schedule.rate_in_payment, None, "spot")
            scale = self.schedule.interest.discount(start) / curve.discount(start)
        over = Discounting.over(curve, int(opening.min()), int(opening.max()) + len(self._years) - 1)
        return _Discount(over, opening - over.years.start, scale)

    def in_year(self, year: int, measure: int = VALUE) -> Array:
        """Each stream's payments in one year of the projection."""
        layout, discount, total = self._layout, self._discount, np.zeros(len(self.payees.first))
        for late in (0, 1):
            if not (layout.kinds and 0 <= (column := year - late - self._years[0]) < len(self._years) - 1):
                continue
            cell = measure, late, ..., discount.column[0] + column
            by_kind = [yearly_flows(kind, discount.over)[cell] for kind in layout.kinds]
            sums = np.stack([np.zeros(by_kind[0].shape), *by_kind], axis=-1)[..., layout.kind[:, column]]
            sums = (sums * layout.levels[..., column]).sum(axis=2)
            sums = sums if measure == AMOUNT or discount.scale is None else sums * discount.scale
            for row, scale, coefficients in self.payees.parts:
                for term, by_row in coefficients.items():
                    for later in np.flatnonzero(sums[:, term].any(axis=1)):
                        total += scale * by_row[row, column + later] * sums[later, term, layout.schedule]
        return total

    def flows(self, weights: Array) -> Array:
        """All the streams' payments, each times its weight: `[measure, year from 0]`."""
        layout, discount, flows = self._layout, self._discount, no_flows()
        # Streams that start before year 0 have no weight.
        past, years = max(-self._years[0], 0), len(self._years)
        if not layout.kinds or past >= years:
            return flows
        terms, expected = self._expected(weights)
        # `[later, term, step, schedule, year]`.
        sizes = np.array([expected[:, np.newaxis, :, later : later + years] * layout.levels for later in (0, 1)])
        amounts = self._by_kind(sizes)
        values = amounts if discount.scale is None else self._by_kind(sizes * discount.scale[:, np.newaxis])
        paid, columns = np.zeros((len(flows), 2, years)), slice(discount.column[0], discount.column[0] + years)
        for place, kind in enumerate(layout.kinds, 1):
            sums = yearly_flows(kind, discount.over)[..., columns][:, :, :, terms]
            paid[AMOUNT] += np.einsum("latsy,atsy->ly", sums[AMOUNT], amounts[..., place, :])
            paid[VALUE:] += np.einsum("mlatsy,atsy->mly", sums[VALUE:], values[..., place, :])
        for late in (0, 1):
            flows[:, self._years[past] + late : self._years[-1] + 1 + late] += paid[:, late, past:]
        return flows

    def _expected(self, weights: Array) -> tuple[list[int], Array]:
        """The terms that the probabilities have, and the weighted sum of each: `[term, schedule, year]`."""
        layout, parts = self._layout, self.payees.parts
        terms, (schedules, years) = sorted({term for part in parts for term in part.coefficients}), layout.kind.shape
        expected = np.zeros((len(terms), schedules, years + 1))
        for row, scale, coefficients in parts:
            rows = len(next(iter(coefficients.values())))
            if self._is_sparse(rows):
                for term, by_row in coefficients.items():
                    own = (weights * scale)[:, np.newaxis] * by_row[row]
                    np.add.at(expected[terms.index(term), :, :-1], layout.schedule, own)
                continue
            paired = np.bincount(layout.schedule * rows + row, weights * scale, schedules * rows)
            for term, by_row in coefficients.items():
                expected[terms.index(term), :, :-1] += paired.reshape(schedules, rows) @ by_row
        return terms, expected

    def _by_kind(self, sizes: Array) -> Array:
        """From `[..., schedule, year]` to the sums `[..., kind, year]`."""
        kinds, years = len(self._layout.kinds) + 1, len(self._years)
        cell = (self._layout.kind * years + np.arange(years)).ravel()
        sums = [np.bincount(cell, each, kinds * years) for each in sizes.reshape(-1, len(cell))]
        return np.array(sums).reshape(*sizes.shape[:-2], kinds, years)

    def _is_sparse(self, rows: int) -> bool:
        """Whether few of the pairs of a life and a schedule are wanted. Else a matrix product gives them all."""
        return rows * len(self._layout.kind) > _SPARSE * len(self._layout.schedule)

    def _values(self) -> Array:
        sums, schedule = self._by_year_of_survival(), self._layout.schedule
        value = np.zeros(len(schedule))
        for row, scale, coefficients in self.payees.parts:
            terms = [(by_row, sums(term)) for term, by_row in coefficients.items()]
            if self._is_sparse(len(terms[0][0])):
                value += scale * sum(np.einsum("sy,sy->s", by_row[row], own[schedule]) for by_row, own in terms)
            else:
                value += scale * reduce(np.add, (by_row @ own.T for by_row, own in terms))[row, schedule]
        return value if self._discount.scale is None else value * self._discount.scale[schedule]

    def _by_year_of_survival(self) -> Callable[[int], Array]:
        """Gives the present values that one term of the probability multiplies: `[schedule, year]`."""
        layout, discount = self._layout, self._discount
        by_kind = [yearly_values(kind, discount.over) for kind in layout.kinds]
        found = np.concatenate([np.zeros(by_kind[0].shape), *by_kind], axis=-1)
        cell = layout.kind * len(discount.over.years) + (discount.column[:, np.newaxis] + np.arange(len(self._years)))
        known: dict[int, Array] = {}

        def summed(by_step: Array) -> Array:
            return reduce(np.add, (own.take(cell) * level for own, level in zip(by_step, layout.levels, strict=True)))

        def of_term(term: int) -> Array:
            if term not in known:
                known[term] = now = summed(found[0, term])
                if found[1, term].any():
                    now[:, 1:] += summed(found[1, term])[:, :-1]
            return known[term]

        return of_term
