"""Contracts: when payments are made, and how much. They know nothing of mortality or interest."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from pensionval.language import tr
from pensionval.life.arrays import Floats, floats, require
from pensionval.life.patterns import CONTINUOUS, LEVEL, Pattern, frequency_check
from pensionval.records import record

Paid = Literal["advance", "arrears"]
Amounts = Pattern | Callable[[Floats], ArrayLike]


@record(frozen=True, eq=False)
class Leg:
    """One annuity or one insurance. Times are in years from the start of the contract."""

    on_death: bool
    amount: Floats
    defer: Floats
    term: Floats
    guarantee: Floats
    per_year: float
    arrears: bool
    pattern: Pattern
    state: str | None = None

    @property
    def continuous(self) -> bool:
        return self.per_year == CONTINUOUS

    @property
    def end(self) -> Floats:
        return self.defer + self.term

    @property
    def changes_a_year(self) -> int:
        """How often in a year the leg's value jumps or turns a corner."""
        changes = self.pattern.steps if self.continuous else self.per_year
        return 1 if changes == CONTINUOUS else int(changes)

    def arrays(self) -> list[Floats]:
        return [self.amount, self.defer, self.term, self.guarantee]

    def mapped(self, change: Callable[[Floats], Floats]) -> "Leg":
        amount, defer, term, guarantee = map(change, self.arrays())
        return replace(self, amount=amount, defer=defer, term=term, guarantee=guarantee)


@dataclass(frozen=True, eq=False)
class Contract:
    """Payments that depend on survival. Contracts add and subtract, and multiply by a number or an array."""

    legs: tuple[Leg, ...]

    __array_ufunc__ = None

    def __add__(self, other: "Contract") -> "Contract":
        return Contract(self.legs + other.legs) if isinstance(other, Contract) else NotImplemented

    def __sub__(self, other: "Contract") -> "Contract":
        return self + -other if isinstance(other, Contract) else NotImplemented

    def __neg__(self) -> "Contract":
        return self * -1

    def __mul__(self, amount: ArrayLike) -> "Contract":
        amount = floats(amount)
        require((np.isfinite(amount), tr("{name} must be a number.", name="amount")))
        return Contract(tuple(replace(leg, amount=leg.amount * amount) for leg in self.legs))

    __rmul__ = __mul__

    def when(self, state: str) -> "Contract":
        """The same payments, on one state of a `Couple` or of a model of `States`."""
        return Contract(tuple(replace(leg, state=state) for leg in self.legs))


def annuity(
    *,
    term: ArrayLike = inf,
    defer: ArrayLike = 0,
    per_year: float = 1,
    paid: Paid = "advance",
    guarantee: ArrayLike = 0,
    pattern: Amounts = LEVEL,
) -> Contract:
    """An annuity of 1 a year while the life lasts, for at most `term` years after `defer` years.

    There are m = `per_year` instalments a year, and instalment k = 0, 1, … is pattern(k/m) / m. In `advance` it is paid
    at defer + k/m, if k/m < term; in `arrears` at defer + (k + 1)/m, if (k + 1)/m ≤ term. Those with k/m < `guarantee`
    need only survival to `defer`.
    """
    return _one_leg(False, term, defer, guarantee, per_year, paid, pattern)


def insurance(
    *, term: ArrayLike = inf, defer: ArrayLike = 0, per_year: float = 1, pattern: Amounts = LEVEL
) -> Contract:
    """An insurance of 1, paid on death within the `term` years that follow `defer` years.

    It is paid at the end of the m-th of a year of death, counted from `defer`, with the pattern read at that period's
    start. With `per_year=CONTINUOUS` it is paid, and the pattern is read, at the moment of death.
    """
    return _one_leg(True, term, defer, 0, per_year, "arrears", pattern)


def pure_endowment(term: ArrayLike) -> Contract:
    """A payment of 1 after `term` years, if the life has lasted."""
    require((np.isfinite(term) & (floats(term) >= 0), tr("{name} must be {bound} or more.", name="term", bound=0)))
    return annuity(defer=term, term=1)


def endowment(term: ArrayLike, *, defer: ArrayLike = 0, per_year: float = 1) -> Contract:
    """An endowment of 1, paid on death in the `term` years after `defer` years, or on survival to their end."""
    return insurance(term=term, defer=defer, per_year=per_year) + pure_endowment(np.add(defer, term))


def _one_leg(
    on_death: bool,
    term: ArrayLike,
    defer: ArrayLike,
    guarantee: ArrayLike,
    per_year: float,
    paid: Paid,
    pattern: Amounts,
) -> Contract:
    term, defer, guarantee = floats(term), floats(defer), floats(guarantee)
    require(
        (term >= 0, tr("{name} must be {bound} or more.", name="term", bound=0)),
        ((defer >= 0) & (defer <= 1000), tr("{name} must be from 0 to 1,000 years.", name="defer")),
        ((guarantee >= 0) & (guarantee <= 1000), tr("{name} must be from 0 to 1,000 years.", name="guarantee")),
        (~(guarantee > np.maximum(term, 0)), tr("A guarantee cannot be longer than the term.")),
        frequency_check("per_year", per_year),
        (paid in get_args(Paid), tr("{name} must be one of: {choices}.", name="paid", choices="advance, arrears")),
        (callable(pattern), tr("A pattern is a function of the years since the start, such as geometric(0.02).")),
    )
    pattern = pattern if isinstance(pattern, Pattern) else Pattern(pattern)
    return Contract((Leg(on_death, floats(1.0), defer, term, guarantee, per_year, paid == "arrears", pattern),))
