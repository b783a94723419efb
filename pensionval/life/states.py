"""Lives that move between states, such as active, disabled and dead, by Kolmogorov's equations."""

from collections.abc import Callable, Mapping
from functools import cache
from math import ceil, isfinite

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from pensionval.language import tr
from pensionval.life.arrays import MOMENT, Floats, floats, require
from pensionval.life.couple import state_check
from pensionval.life.panels import Panels, Rule, merged
from pensionval.life.survival import Survival
from pensionval.records import record

Intensity = Survival | Callable[[Floats], ArrayLike] | float

_AT_ONCE = 1e7
"""The yearly intensity that stands for an infinite one, as at a limiting age."""
_LAST_MINUTES = 64 / _AT_ONCE
"""How long before a limiting age, in years, that intensity acts."""
_MOST_STEPS_A_YEAR = 16


class States:
    """A Markov model: the yearly intensity of each move (from, to).

    An intensity is a number, a survival model, or a function of age that takes arrays and is smooth between whole ages.
    """

    def __init__(self, moves: Mapping[tuple[str, str], Intensity]) -> None:
        require(
            (bool(moves) and all(start != end for start, end in moves), tr("Each move joins two different states."))
        )
        self.moves = dict(moves)
        self.names = list(dict.fromkeys(state for move in moves for state in move))

    def aged(self, age: ArrayLike, state: str) -> "LifeInState":
        """A life that is aged `age` when a contract starts, and is in `state` when it is valued."""
        age = floats(age)
        require(
            state_check(state, self.names),
            (np.isfinite(age) & (age >= 0), tr("An age must be a number, {first} or more.", first=0)),
        )
        return LifeInState(self, age, state)

    def probability(self, start: str, end: str, age: ArrayLike, years: ArrayLike) -> Floats:
        """ₜpₓ^ij: the probability that a life aged `age` in the state `start` is in `end` after `years`."""
        age, years = np.broadcast_arrays(self.aged(age, start).age, floats(years))
        require(
            state_check(end, self.names),
            ((years >= 0) & (years <= 1000), tr("{name} must be from 0 to 1,000 years.", name="years")),
        )
        probabilities = np.empty(age.shape)
        for one_age in np.unique(age):
            times = years[age == one_age]
            edges, path = self.path(one_age, start, [times[np.newaxis]], 0.0, times.max())
            probabilities[age == one_age] = path[np.searchsorted(edges, times), self.names.index(end)]
        return np.clip(probabilities, 0, 1)[()]

    def path(self, age: float, state: str, cuts: list[Floats], start: float, end: float) -> tuple[Floats, Floats]:
        """Times from `start` to `end` that include the cuts, and the probability of each state at each of them."""
        panels = self.panels(age, cuts, start, end)
        path = [np.eye(len(self.names))[self.names.index(state)]]
        for step in steps(self.generator(age, panels), panels):
            path.append(path[-1] @ step)
        return panels.edges[0], np.array(path)

    def panels(self, age: float, cuts: list[Floats], start: float, end: float) -> Panels:
        """Steps that end at each cut, birthday and limiting age, and are short where moves are frequent."""
        cuts = [*cuts, -age % 1 + np.arange(ceil(end) + 1.0)[np.newaxis]]
        near = np.append(-(0.5 ** np.arange(1, 17)), _LAST_MINUTES * (np.linspace(0, 1, 12) ** 2 - 1))[np.newaxis]
        models = [model for model in self.moves.values() if isinstance(model, Survival)]
        cuts += [model.limit - age + near for model in models if isfinite(model.limit)]
        bounds = floats([[start]]), floats([[end]])
        coarse = Panels(merged(cuts, *bounds), radau())
        fastest = np.abs(self.generator(age, coarse)).max(axis=(1, 2, 3), initial=0)
        counts = np.ceil(np.clip(2 * fastest, 1, _MOST_STEPS_A_YEAR) * coarse.widths[0, :, 0])[:, np.newaxis]
        parts = np.arange(_MOST_STEPS_A_YEAR) / counts
        finer = (coarse.edges[0, :-1, np.newaxis] + coarse.widths[0] * parts)[parts < 1]
        first_moments = start + 0.5 ** np.arange(4, 24 if fastest[:1].sum() > _MOST_STEPS_A_YEAR else 4)
        return Panels(merged([finer[np.newaxis], first_moments[np.newaxis]], *bounds), radau())

    def generator(self, age: float, panels: Panels) -> Floats:
        """The matrix of intensities, whose rows add up to 0, at each [panel, node]."""
        # The last node is the panel's end, where a table has already moved on to the next age.
        years = np.maximum(panels.times[0] - MOMENT / 10 * (panels.rule.nodes == 1), 0)
        matrix = np.zeros((*years.shape, len(self.names), len(self.names)))
        for (start, end), given in self.moves.items():
            if isinstance(given, Survival):
                intensity = np.where(years < given.limit - age - _LAST_MINUTES, given.force(age, years), np.inf)
            else:
                with np.errstate(over="ignore"):
                    intensity = floats(given(age + years) if callable(given) else given)
            message = tr("The intensity from {start} to {end} must be a number, 0 or more.", start=start, end=end)
            require((intensity >= 0, message))
            row = self.names.index(start)
            matrix[..., row, self.names.index(end)] = np.minimum(intensity, _AT_ONCE)
            matrix[..., row, row] -= np.minimum(intensity, _AT_ONCE)
        return matrix


@record(frozen=True, eq=False)
class LifeInState:
    """A life in a model of `States`. Each part of a contract names its state, by `.when(state)`.

    An annuity is paid while the life is in its state, and an insurance each time the life enters it.
    """

    model: States
    age: Floats
    state: str


def long_term_care(
    *, incidence: Intensity, mortality: Intensity, disabled_mortality: Intensity, recovery: Intensity = 0.0
) -> States:
    """The states `active`, `disabled` and `dead`, from the yearly intensities of the moves between them."""
    return States(
        {
            ("active", "disabled"): incidence,
            ("active", "dead"): mortality,
            ("disabled", "dead"): disabled_mortality,
            ("disabled", "active"): recovery,
        }
    )


@cache
def radau() -> Rule:
    """Radau's five nodes, which end at 1. Collocation at them has order 9, and is stable at any intensity."""
    # From numpy 2.5, even real roots come as complex numbers.
    roots = legendre.legroots([0, 0, 0, 0, -1, 1]).real
    return Rule(np.append((roots[:-1] + 1) / 2, 1.0))


def steps(generator: Floats, panels: Panels) -> Floats:
    """Each panel's transition matrix, which takes the row p from its start to its end under p′ = p · generator."""
    count, nodes, size, _ = generator.shape
    scaled = generator * panels.widths[0, :, :, np.newaxis, np.newaxis]
    coupling = np.einsum("ji,pjab->pibja", panels.rule.running, scaled).reshape(count, nodes * size, nodes * size)
    at_nodes = np.linalg.solve(np.eye(nodes * size) - coupling, np.tile(np.eye(size), (nodes, 1))[np.newaxis])
    return at_nodes[:, -size:].transpose(0, 2, 1)
