"""Functions of age or time, held as polynomials on pieces so that their integrals are exact to rounding.

A function that a user writes may jump or bend anywhere. `Curve.fit` starts from whole years and cuts each piece
until a polynomial matches the function there, which closes in on every jump and bend.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike, NDArray

from pensionval.faults import InputError
from pensionval.language import tr
from pensionval.life import panels
from pensionval.life.arrays import Floats, floats
from pensionval.records import record

Function = Callable[[Floats], Any]
"""A function of an array of ages or times. It returns an array of the same shape, or one number."""

_DEGREE = 12
_SAMPLES = chebyshev.chebpts2(_DEGREE + 1)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_SAMPLES, _DEGREE)).T
_MOST_HALVINGS = 600
_CROWDED = 2_000
_MOST_PIECES = 50_000


def evaluate(function: Function, points: ArrayLike) -> Floats:
    points = floats(points)
    return np.broadcast_to(floats(function(points)), points.shape)[()]


def gauss(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Points and weights, along a new last axis, that integrate a smooth function over each interval."""
    return panels.gauss(10).over(low, high)


def yearly_edges(start: float, end: float, breaks: ArrayLike = ()) -> Floats:
    """The two ends, and the whole years and the breaks between them, in order."""
    inner = np.concatenate([np.arange(np.ceil(start), end), floats(breaks).ravel()])
    return np.unique(np.concatenate([[start, end], inner[(inner > start) & (inner < end)]]))


def integrate(function: Function, start: float, end: float, breaks: ArrayLike = ()) -> float:
    """The integral from `start` to `end`; 0 unless `end` is the greater."""
    return Curve.fit(function, start, end, breaks).total if end > start else 0.0


def _points(low: Floats, high: Floats) -> Floats:
    """Each piece's sample points. Its ends are read from just inside, so a jump on an edge is in neither piece."""
    width = high - low
    points = low[:, None] + width[:, None] * (_SAMPLES + 1) / 2
    first = np.maximum(np.nextafter(low, high), low + width * 1e-16)
    last = np.minimum(np.nextafter(high, low), high - width * 1e-16)
    return np.clip(points, first[:, None], last[:, None])


def _sample(function: Function, low: Floats, high: Floats) -> Floats:
    points = _points(low, high)
    values = evaluate(function, points)
    if not np.isfinite(values).all():
        raise InputError(tr("A function has no finite value at {point:g}.", point=points[~np.isfinite(values)][0]))
    return values


def _cuts(function: Function, low: Floats, high: Floats, values: Floats) -> Floats:
    """The point at which to cut each piece: its jump, if one step between its samples stands out; or its middle."""
    cuts = (low + high) / 2
    steps = np.abs(np.diff(values, axis=1))
    rows = np.flatnonzero(steps.max(axis=1) > 0.6 * steps.sum(axis=1))
    gap = steps[rows].argmax(axis=1)
    points = _points(low, high)
    left, right = points[rows, gap], points[rows, gap + 1]
    before, after, size = values[rows, gap], values[rows, gap + 1], steps[rows, gap]
    for _ in range(60):
        if not rows.size:
            break
        middle = (left + right) / 2
        there = evaluate(function, middle)
        earlier = np.abs(there - before) > np.abs(after - there)
        left, before = np.where(earlier, left, middle), np.where(earlier, before, there)
        right, after = np.where(earlier, middle, right), np.where(earlier, there, after)
        jumps = np.abs(after - before) > 0.6 * size
        rows, left, right, before, after, size = (part[jumps] for part in (rows, left, right, before, after, size))
    inside = (low[rows] < right) & (right < high[rows])
    cuts[rows[inside]] = right[inside]
    return cuts


def _is_sliver(low: Floats, high: Floats) -> NDArray[np.bool_]:
    return high - low < 1e-8 * np.maximum(np.abs(low), np.abs(high))


@record(frozen=True, eq=False)
class Curve:
    """A function between `edges[0]` and `edges[-1]`. At a jump it takes the later value; outside, the end's."""

    edges: Floats
    coefficients: Floats
    """A row of Chebyshev coefficients for each piece."""

    @classmethod
    def fit(
        cls, function: Function, start: float, end: float, breaks: ArrayLike = (), tolerance: float = 1e-13
    ) -> Self:
        """Match a function so that the relative error of its integral over any year is about `tolerance`."""
        edges = yearly_edges(start, end, breaks)
        low, high = edges[:-1], edges[1:]
        values = _sample(function, low, high)
        allowed = tolerance * np.abs(values[:, 1:-1]).max(axis=1) * min(1.0, end - start) + 1e-290
        loosest = allowed.max()
        starts, rows = [], []
        for halvings in range(_MOST_HALVINGS + 1):
            coefficients = values @ _TO_COEFFICIENTS
            width = high - low
            error = np.abs(coefficients[:, -3:]).max(axis=1)
            rounding = 4 * np.spacing(np.maximum(np.abs(low), np.abs(high))) * np.ptp(values, axis=1)
            done = (error * width <= np.maximum(allowed, rounding)) | (error <= tolerance * np.abs(values).min(axis=1))
            done |= halvings == _MOST_HALVINGS
            straight = _is_sliver(low, high)
            coefficients[straight] = 0
            coefficients[straight, 0] = (values[straight, -1] + values[straight, 0]) / 2
            coefficients[straight, 1] = (values[straight, -1] - values[straight, 0]) / 2
            starts.append(low[done])
            rows.append(coefficients[done])
            if done.all():
                break
            low, high, allowed = low[~done], high[~done], np.tile(allowed[~done], 2)
            if low.size > _MOST_PIECES:
                raise InputError(tr("A function jumps too often to be integrated, near {point:g}.", point=low[0]))
            if low.size > _CROWDED:
                # Rounding noise, where the function is tiny, never smooths out.
                allowed = np.maximum(allowed, loosest)
            cuts = _cuts(function, low, high, values[~done])
            low, high = np.concatenate([low, cuts]), np.concatenate([cuts, high])
            values = _sample(function, low, high)
        every_start = np.concatenate(starts)
        order = np.argsort(every_start)
        curve = cls(np.append(every_start[order], end), np.concatenate(rows)[order])
        if halvings > 30:
            curve._refuse_poles()
        return curve

    def _refuse_poles(self) -> None:
        """Refuse a function with a pole, which shows as a piece too narrow to halve that still holds some area."""
        areas, widths = np.abs(self._areas), np.diff(self.edges)
        narrow = widths < np.maximum(200 * np.spacing(np.abs(self.edges[1:])), 1e-170)
        if (poles := narrow & (areas > 1e-6 * areas.sum())).any() and widths[areas > 0].sum() > 1e-3:
            raise InputError(tr("A function has no finite value at {point:g}.", point=self.edges[:-1][poles][0]))

    def _locate(self, points: ArrayLike) -> tuple[NDArray[np.intp], Floats]:
        inside = np.clip(floats(points), self.edges[0], self.edges[-1])
        piece = np.minimum(np.searchsorted(self.edges, inside, side="right") - 1, self.edges.size - 2)
        return piece, 2 * (inside - self.edges[piece]) / np.diff(self.edges)[piece] - 1

    def __call__(self, points: ArrayLike) -> Floats:
        return _series(self.coefficients, *self._locate(points))

    @cached_property
    def _primitive(self) -> Floats:
        return chebyshev.chebint(self.coefficients, lbnd=-1, axis=1) * np.diff(self.edges)[:, None] / 2

    @cached_property
    def _areas(self) -> Floats:
        return self._primitive.sum(axis=1)

    @property
    def total(self) -> float:
        return float(self._areas.sum())

    def before(self, points: ArrayLike) -> Floats:
        """The integral from the start to each point."""
        piece, place = self._locate(points)
        earlier = np.append(0, np.cumsum(self._areas))[piece]
        return earlier + np.where(place > -1, _series(self._primitive, piece, place), 0)

    def after(self, points: ArrayLike) -> Floats:
        """The integral from each point to the end, summed from the end so that a thin tail keeps its digits."""
        piece, place = self._locate(points)
        later = np.cumsum(self._areas[::-1])[::-1][piece]
        return np.where(place < 1, later - _series(self._primitive, piece, place), 0)

    def changes(self, *, before: float | None = None, after: float | None = None) -> "Measure":
        """The curve's slope and its jumps, with those from a value `before` its start and to one `after` its end."""
        low, high = self.edges[:-1], self.edges[1:]
        sliver = _is_sliver(low, high)
        slope = chebyshev.chebder(self.coefficients, axis=1) * (2 * ~sliver / (high - low))[:, None]
        left, right = chebyshev.chebval(np.array([-1.0, 1.0]), self.coefficients.T).T
        arriving = np.append(left[0] if before is None else before, right)
        leaving = np.append(left, right[-1] if after is None else after)
        points = np.concatenate([self.edges, (low + high)[sliver] / 2])
        masses = np.concatenate([leaving - arriving, (right - left)[sliver]])
        real = np.abs(masses) > 4e-15 * max(np.abs(left).max(), np.abs(right).max())
        return Measure(Curve(self.edges, floats(slope)), points[real], masses[real])


def _series(coefficients: Floats, piece: NDArray[np.intp], place: Floats) -> Floats:
    """Clenshaw's sum of each point's own Chebyshev series."""
    later = latest = np.zeros_like(place)
    twice = 2 * place
    for column in coefficients.T[:0:-1]:
        later, latest = column[piece] + twice * later - latest, later
    return coefficients[piece, 0] + place * later - latest


@record(frozen=True, eq=False)
class Measure:
    """An amount spread over ages: part by a density, and part in `masses` at single `points`."""

    density: Curve
    points: Floats
    masses: Floats

    def integrate(self, function: Function) -> float:
        """The integral of a smooth function against this measure."""
        points, weights = gauss(self.density.edges[:-1], self.density.edges[1:])
        spread = np.sum(weights * self.density(points) * evaluate(function, points))
        return float(spread + self.masses @ evaluate(function, self.points))
