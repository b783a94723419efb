"""What a contract's payments are worth if death comes at a given time.

Everything here works on a block of valuations: each input is a column, with one row for each or one row for all.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import ceil

import numpy as np

from pensionval.language import tr
from pensionval.life.arrays import MOMENT, Floats, require
from pensionval.life.contracts import Leg
from pensionval.life.interest import Interest
from pensionval.life.lives import Status
from pensionval.life.panels import NODES, Panels, at_nodes, gauss, merged, refined
from pensionval.records import record

_TRIAL_TERMS = np.concatenate(([0.0], np.ceil(8 * 1.2 ** np.arange(44))))[np.newaxis]
_HUMAN_TRIALS = 19
_NEGLIGIBLE = np.log(1e-17)


@record(frozen=True, eq=False)
class Basis:
    """Interest, and the time `at` which values are taken. Earlier payments and deaths do not count."""

    curve: Interest | None
    rate: Floats
    at: Floats

    def arrays(self) -> list[Floats]:
        return [self.rate, self.at]

    def mapped(self, change: Callable[[Floats], Floats]) -> "Basis":
        return Basis(self.curve, change(self.rate), change(self.at))

    def discount(self, time: Floats) -> Floats:
        if self.curve is None:
            return np.exp((self.at - time) * np.log1p(self.rate))
        return self.curve.discount(time) / self.curve.discount(self.at)

    def force(self, time: Floats) -> Floats:
        return np.log1p(self.rate) if self.curve is None else self.curve.force(time)

    def survival(self, status: Status, time: Floats) -> Floats:
        """The probability of lasting to `time`, having lasted to `at`."""
        if not self.at.any():
            return status.survival(time)
        return status.survival(np.maximum(time, self.at)) / status.survival(self.at)

    def closed(self, leg: Leg, status: Status, order: int) -> Leg:
        """The leg with its term cut where the rest adds nothing to its moments up to `order`."""
        lifetime = max(life.model.limit - life.age.min() for life in status.lives())
        if lifetime < _TRIAL_TERMS[0, _HUMAN_TRIALS]:
            reach = np.ceil(np.maximum(lifetime - leg.defer.min(), leg.guarantee.max()))
            return replace(leg, term=np.minimum(leg.term, reach))
        start = np.maximum(leg.defer, self.at) - leg.defer
        for trials in (_TRIAL_TERMS[:, :_HUMAN_TRIALS], _TRIAL_TERMS):
            elapsed = start + trials
            living = np.log(self.survival(status, leg.defer + elapsed))
            value = np.log(self.discount(leg.defer + elapsed) * np.maximum(np.abs(leg.pattern(elapsed)), 1))
            matters = np.zeros((), dtype=bool)
            for power in {1, order}:
                size = np.where(elapsed < leg.term, living + power * value, -np.inf)
                largest = np.fmax.reduce(size, axis=1, keepdims=True)
                matters = matters | (size > largest + _NEGLIGIBLE) | (size == np.inf)
            if not matters[:, -1].any():
                break
        # Centuries on, survival that drops straight from mattering to 0 has underflowed, and the sum has not ended.
        underflowed = (matters[:, :-1] & (living[:, 1:] == -np.inf) & (living[:, :-1] < -300))[:, _HUMAN_TRIALS:]
        require((not (matters[:, -1].any() or underflowed.any()), no_limit_message()))
        trial = np.where(matters.any(axis=1), trials.size - np.argmax(matters[:, ::-1], axis=1), 1)
        reach = np.ceil(np.maximum(start + trials[0, trial, np.newaxis], leg.guarantee))
        return replace(leg, term=np.minimum(leg.term, reach if len(self.rate) > 1 else reach.max(keepdims=True)))

    def instalments(self, leg: Leg) -> tuple[Floats, Floats]:
        """The date and the present value of each period's payment, for a leg that is not continuous."""
        elapsed = np.arange(max(1, ceil(leg.term.max() * leg.per_year)))[np.newaxis] / leg.per_year
        date = leg.defer + (elapsed + leg.arrears / leg.per_year)
        value = leg.pattern(elapsed) * self.discount(date)
        if leg.on_death:
            return date, np.where(elapsed < leg.term - MOMENT, value, 0.0)
        if leg.arrears:
            made = (elapsed + 1 / leg.per_year <= leg.term + MOMENT) & (date > self.at + MOMENT)
        else:
            made = (elapsed < leg.term - MOMENT) & (date >= self.at - MOMENT)
        return date, np.where(made, value / leg.per_year, 0.0)

    def stream(self, leg: Leg, panels: Panels) -> Floats:
        """The present value of a continuous leg's yearly rate or sum insured at each node: 0 outside the term."""
        start, end = leg.defer[..., np.newaxis], leg.end[..., np.newaxis]
        read_at = panels.times if leg.pattern.steps == np.inf else panels.middles
        value = leg.pattern(np.maximum(read_at - start, 0)) * at_nodes(self.discount, panels.times)
        return np.where((panels.middles > start) & (panels.middles < end), value, 0.0)

    def on_death_at(self, legs: Sequence[Leg], panels: Panels) -> Floats:
        """The present value of the legs if death comes at each node."""
        total = np.zeros(panels.times.shape)
        for leg in legs:
            value = self._continuous(leg, panels) if leg.continuous else self._periodic(leg, panels.middles[..., 0])
            total = total + leg.amount[..., np.newaxis] * value
        return total

    def _periodic(self, leg: Leg, death: Floats) -> Floats:
        _, value = self.instalments(leg)
        begun = np.ceil((death - leg.defer) * leg.per_year)
        if leg.on_death:
            count = np.where(death < leg.end, begun, 0)
        else:
            guaranteed = np.ceil((leg.guarantee - MOMENT) * leg.per_year)
            count = np.where(begun > 0, np.maximum(begun - leg.arrears, guaranteed), 0)
            value = np.cumsum(value, axis=1)
        count = np.clip(count, 0, value.shape[1]).astype(np.intp)
        return np.take_along_axis(np.pad(value, ((0, 0), (1, 0))), count, axis=1)[..., np.newaxis]

    def _continuous(self, leg: Leg, panels: Panels) -> Floats:
        stream = self.stream(leg, panels)
        if leg.on_death:
            return stream
        stream = stream * panels.widths
        whole = (stream @ panels.rule.weights)[..., np.newaxis]
        before = np.pad(np.cumsum(whole[:, :-1], axis=1), ((0, 0), (1, 0), (0, 0)))
        paid = before + stream @ panels.rule.running
        if not leg.guarantee.any():
            return paid
        elapsed = panels.middles - leg.defer[..., np.newaxis]
        certain = (elapsed > 0) & (elapsed < leg.guarantee[..., np.newaxis])
        return np.where(certain, (whole * certain).sum(axis=1, keepdims=True), paid)

    def mean(self, leg: Leg, status: Status) -> Floats:
        """The expected present value of one leg."""
        if leg.continuous:
            panels = self.panels([leg], [status])
            return (self.probabilities(status, panels) * self.on_death_at([leg], panels)).sum(axis=(1, 2))
        date, value = self.instalments(leg)
        if leg.on_death:
            cuts = np.minimum(leg.defer + np.arange(date.shape[1] + 1) / leg.per_year, leg.end)
            probability = -np.diff(self.survival(status, cuts))
        else:
            if leg.guarantee.any():
                date = np.where(np.arange(date.shape[1]) / leg.per_year < leg.guarantee - MOMENT, leg.defer, date)
            probability = self.survival(status, date)
        return leg.amount[:, 0] * np.einsum("...k,...k->...", probability, value)

    def probabilities(self, status: Status, panels: Panels) -> Floats:
        return panels.probabilities(lambda time: self.survival(status, time))

    def cuts(self, legs: Sequence[Leg]) -> tuple[list[Floats], Floats]:
        """The times at which the legs' values are not smooth, and the last of them."""
        cuts, end = [], self.at
        for leg in legs:
            steps = np.arange(ceil(leg.term.max() * leg.changes_a_year) + 1) / leg.changes_a_year
            cuts += [np.minimum(leg.defer + steps, leg.end), leg.defer + leg.guarantee, leg.end]
            end = np.maximum(end, leg.end)
        if self.curve is not None and any(leg.continuous for leg in legs):
            cuts.append(self.curve.terms[np.newaxis])
        return cuts, end

    def panels(self, legs: Sequence[Leg], statuses: Sequence[Status], smooth: bool = False) -> Panels:
        """Panels for the legs. If one is continuous, or if `smooth`, survival too is smooth within each."""
        cuts, end = self.cuts(legs)
        smooth = smooth or any(leg.continuous for leg in legs)
        lives = [life for status in statuses for life in status.lives()]
        if smooth:
            cuts += [corner for life in lives for corner in life.corners(end.max())]
            cuts += [np.zeros_like(life.age) for life in lives]
        edges = merged(cuts, self.at, end)
        for status in statuses if smooth else ():
            edges = self._refined(edges, status)
        return Panels(np.hstack((edges, edges[:, -1:] + 1)), gauss(NODES if smooth else 1))

    def _refined(self, edges: Floats, status: Status) -> Floats:
        return refined(
            edges, lambda rows, time: self.mapped(row_picker(rows)).survival(status.mapped(row_picker(rows)), time)
        )


def row_picker(rows: np.ndarray) -> Callable[[Floats], Floats]:
    """A function that takes some rows of a column. A column of one row stands for all, and is kept."""
    return lambda column: column if len(column) == 1 else column[rows]


def no_limit_message() -> str:
    return tr(
        "The value has no finite limit that can be found: payments grow too fast against interest and mortality, "
        "or a pattern is not a number. Give a term or a limiting age."
    )
