"""Integration over the time of death.

Time is cut into panels (start, end], within each of which a present value is smooth. Arrays are [life, panel, node].
"""

from collections.abc import Callable
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from pensionval.life.arrays import Floats, floats
from pensionval.records import record

NODES = 8
_TOLERANCE = 1e-10
_NARROWEST = 1e-9


@record(frozen=True, eq=False)
class Rule:
    """Nodes on [0, 1], and the matrices that act on a function's values at them."""

    nodes: Floats

    @cached_property
    def series(self) -> Floats:
        """The matrix for which values @ series.T are the Legendre coefficients, in 2t − 1, of their polynomial."""
        return floats(np.linalg.inv(legendre.legvander(2 * self.nodes - 1, len(self.nodes) - 1)))

    @cached_property
    def weights(self) -> Floats:
        """The weights for which values @ weights is the integral over [0, 1]."""
        return self.series[0]

    def over(self, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
        """The nodes and the weights for each interval, along a new last axis."""
        widths = (ends - starts)[..., np.newaxis]
        return starts[..., np.newaxis] + widths * self.nodes, widths * self.weights

    @cached_property
    def ends(self) -> Floats:
        """The matrix for which values @ ends are the values at 0 and 1."""
        return legendre.legval(np.array([-1.0, 1.0]), self.series)

    @cached_property
    def running(self) -> Floats:
        """The matrix for which values @ running are the integrals from 0 to each node."""
        return floats(legendre.legval(2 * self.nodes - 1, legendre.legint(self.series, lbnd=-1, scl=0.5)))

    @cached_property
    def slopes(self) -> Floats:
        """The matrix for which values @ slopes are the derivatives at each node."""
        return floats(legendre.legval(2 * self.nodes - 1, legendre.legder(self.series, scl=2)))


@cache
def gauss(count: int) -> Rule:
    return Rule((legendre.leggauss(count)[0] + 1) / 2)


@record(frozen=True, eq=False)
class Panels:
    """Intervals of the time of death. The last stands for all later time, when no present value changes any more."""

    edges: Floats
    rule: Rule

    @cached_property
    def widths(self) -> Floats:
        return np.diff(self.edges)[..., np.newaxis]

    @cached_property
    def middles(self) -> Floats:
        return self.edges[:, :-1, np.newaxis] + self.widths / 2

    @cached_property
    def times(self) -> Floats:
        return self.edges[:, :-1, np.newaxis] + self.widths * self.rule.nodes

    def probabilities(self, survival: Callable[[Floats], Floats]) -> Floats:
        """Weights w, such that Σ w·g(times) is the mean of g(time of death).

        They come from integrating by parts, so need no density. Each panel's add up to its exact probability.
        """
        living = survival(self.edges)[..., np.newaxis]
        dying = living[:, :-1] - living[:, 1:]
        if len(self.rule.nodes) == 1:
            probabilities = dying
        else:
            dead = living[:, :-1] - at_nodes(survival, self.times)
            probabilities = dying * self.rule.ends[:, 1] - (dead * self.rule.weights) @ self.rule.slopes.T
        probabilities[:, -1] = living[:, -2] * self.rule.weights
        return probabilities


def at_nodes(function: Callable[[Floats], Floats], times: Floats) -> Floats:
    """Apply a function of [life, time] to [life, panel, node]."""
    return function(times.reshape(len(times), -1)).reshape(-1, *times.shape[1:])


def merged(cuts: list[Floats], start: Floats, end: Floats) -> Floats:
    """Each life's distinct cuts from its `start` to its `end`, in order. Short rows repeat their end."""
    rows = max(len(cut) for cut in (*cuts, start, end))
    edges = np.hstack([np.broadcast_to(cut, (rows, cut.shape[1])) for cut in (start, *cuts, end)])
    edges = np.sort(np.clip(edges, start, end))
    edges[:, 1:] = np.where(np.diff(edges) == 0, end, edges[:, 1:])
    edges.sort()
    return edges[:, : (edges < end).sum(axis=1).max() + 1]


def refined(edges: Floats, survival: Callable[[NDArray[np.intp], Floats], Floats]) -> Floats:
    """Halve each panel until a polynomial follows survival across it. `survival` takes rows and their times."""
    rule = gauss(NODES)
    points = np.concatenate(([0.0, 1.0], rule.nodes))
    rows, columns = np.nonzero(np.diff(edges) > _NARROWEST)
    start, width = edges[rows, columns], np.diff(edges)[rows, columns]
    new_rows, new_cuts = [], []
    while rows.size:
        living = survival(rows, start[:, np.newaxis] + width[:, np.newaxis] * points)
        error = np.abs(living[:, 2:] @ rule.ends - living[:, :2]).max(axis=1) * width
        rough = (error > _TOLERANCE * np.maximum(living[:, 0], 1e-6)) & (width > _NARROWEST)
        rows, start, width = rows[rough], start[rough], width[rough] / 2
        new_rows.append(rows)
        new_cuts.append(start + width)
        rows, start, width = np.tile(rows, 2), np.concatenate((start, start + width)), np.tile(width, 2)
    if not any(map(len, new_rows)):
        return edges
    rows = np.concatenate(new_rows)
    order = np.argsort(rows)
    rows = rows[order]
    columns = np.arange(rows.size) - np.searchsorted(rows, rows)
    extra = np.repeat(edges[:, -1:], columns.max() + 1, axis=1)
    extra[rows, columns] = np.concatenate(new_cuts)[order]
    return merged([edges, extra], edges[:, :1], edges[:, -1:])


def bisect(passed: Callable[[Floats], NDArray[np.bool_]], low: Floats, high: Floats, halvings: int = 52) -> Floats:
    """The point at which `passed` turns from false to true, between each `low` and `high`."""
    for _ in range(halvings):
        middle = (low + high) / 2
        over = passed(middle)
        low, high = np.where(over, low, middle), np.where(over, middle, high)
    return high
