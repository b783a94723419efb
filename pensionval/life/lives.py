"""The life or lives on which a contract depends."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from copy import copy
from math import ceil, isfinite

import numpy as np
from numpy.typing import ArrayLike

from pensionval.language import tr
from pensionval.life.arrays import MOMENT, Floats, floats, require
from pensionval.life.survival import Survival
from pensionval.records import record


class Status(ABC):
    """Something that lasts for a random time: one life, or several. Times are in years from now."""

    @abstractmethod
    def survival(self, years: ArrayLike) -> Floats:
        """The probability that the status lasts beyond `years`."""

    @abstractmethod
    def force(self, years: ArrayLike) -> Floats:
        """The force with which the status fails at `years`, given that it has lasted."""

    @abstractmethod
    def lives(self) -> "list[Life]": ...

    @abstractmethod
    def mapped(self, change: Callable[[Floats], Floats]) -> "Status":
        """The same status with `change` applied to each array of ages."""


class Life(Status):
    """A life of an exact age, or an array of them, under a survival model."""

    def __init__(self, model: Survival, age: ArrayLike) -> None:
        self.model, self.age = model, floats(age)
        known = np.isfinite(self.age) & (self.age >= model.first_age)
        require(
            (known, tr("An age must be a number, {first} or more.", first=f"{model.first_age:g}")),
            (
                ~known | (self.age < model.limit - 2 * MOMENT),
                tr("An age must be below the limiting age, {limit}.", limit=f"{model.limit:g}"),
            ),
        )

    def survival(self, years: ArrayLike) -> Floats:
        return self.model.survival(self.age, years)

    def force(self, years: ArrayLike) -> Floats:
        return self.model.force(self.age, years)

    def lives(self) -> "list[Life]":
        return [self]

    def mapped(self, change: Callable[[Floats], Floats]) -> "Life":
        life = copy(self)
        life.age = change(self.age)
        return life

    def corners(self, horizon: float) -> list[Floats]:
        """The times at which survival may not be smooth, for a column of ages."""
        corners = []
        if not self.model.smooth:
            corners.append(-self.age % 1 + np.arange(ceil(horizon)))
        if isfinite(self.model.limit):
            corners.append(self.model.limit - self.age - floats([2 * MOMENT, 0.0]))
        return corners


@record(frozen=True, eq=False)
class _Pair(Status):
    first: Status
    second: Status
    to_last_death: bool

    def survival(self, years: ArrayLike) -> Floats:
        first, second = self.first.survival(years), self.second.survival(years)
        return first + second * (1 - first) if self.to_last_death else first * second

    def force(self, years: ArrayLike) -> Floats:
        if not self.to_last_death:
            return self.first.force(years) + self.second.force(years)
        first, second = self.first.survival(years), self.second.survival(years)
        with np.errstate(all="ignore"):
            deaths = np.where(first > 0, first * self.first.force(years), 0) * (1 - second)
            deaths = deaths + np.where(second > 0, second * self.second.force(years), 0) * (1 - first)
            return np.where(first + second > 0, deaths / self.survival(years), np.inf)

    def lives(self) -> list[Life]:
        return self.first.lives() + self.second.lives()

    def mapped(self, change: Callable[[Floats], Floats]) -> Status:
        return _Pair(self.first.mapped(change), self.second.mapped(change), self.to_last_death)


def joint_life(first: Status, second: Status) -> Status:
    """The joint-life status, which lasts until the first death of two independent lives."""
    return _Pair(first, second, to_last_death=False)


def last_survivor(first: Status, second: Status) -> Status:
    """The last-survivor status, which lasts until the second death of two independent lives."""
    return _Pair(first, second, to_last_death=True)
