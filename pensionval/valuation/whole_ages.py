"""Exact ages and fractional retirement ages, as weighted means of projections at whole ages.

A member who is between two whole ages becomes a row at each, and so does an active row whose retirement age is between
two. The rows share the member's count. Everything above works on these rows, and so meets whole ages only.
"""

from copy import copy
from typing import Generic, TypeVar

import numpy as np

from pensionval.census.census import ACTIVE
from pensionval.plan.formula.evaluate import Array, floor
from pensionval.records import record
from pensionval.valuation.basis import Basis
from pensionval.valuation.context import Block

AnyBasis = TypeVar("AnyBasis", bound=Basis)
_AGES = ("age", "spouse_age", "column:spouse_age")
_ROUNDING = 1e-9


@record(frozen=True, eq=False)
class WholeAges(Generic[AnyBasis]):
    """Some members as rows at whole ages. Each member keeps their own row, for the lower ages, and the rest follow.

    The methods work along an array's last axis. Where nobody has two rows, they return the array that they are given.
    """

    basis: AnyBasis
    member: Array
    """The member of each row."""
    share: Array
    """The weight of each row in its member's figures."""
    size: int
    """The number of members."""

    @property
    def is_mixed(self) -> bool:
        return len(self.member) > self.size

    def under(self, other: Basis) -> Basis:
        """These same rows, under another basis that has the same members and retirement ages."""
        if not self.is_mixed:
            return other
        varied = copy(other)
        varied.columns = self.basis.columns
        return varied

    @property
    def has_several(self) -> Array:
        """Whether each member has more than one row."""
        return np.bincount(self.member, minlength=self.size) > 1

    def of(self, by_member: Array) -> Array:
        """Each member's value, at each of their rows."""
        return by_member[..., self.member] if self.is_mixed else by_member

    def among(self, members: Array) -> tuple[Array, "WholeAges[AnyBasis]"]:
        """The rows of some members, in ascending order, and the means of gathering figures for those rows alone."""
        rows = np.flatnonzero(np.isin(self.member, members)) if self.is_mixed else members
        return rows, WholeAges(self.basis, np.searchsorted(members, self.member[rows]), self.share[rows], len(members))

    def total(self, by_row: Array) -> Array:
        """Each member's figure, from figures that allow for each row's count."""
        if not self.is_mixed:
            return by_row
        sums = [np.bincount(self.member, line, self.size) for line in by_row.reshape(-1, len(self.member))]
        return np.reshape(sums, (*by_row.shape[:-1], self.size))

    def mean(self, by_row: Array, given: Array | None = None) -> Array:
        """Each member's figure, from those of one life. `given` is the probability of what they are conditional on."""
        if not self.is_mixed:
            return by_row
        if given is None:
            return self.total(by_row * self.share)
        given = np.where(self.of(self.mean(given)) > 0, given, 1.0)
        return self.mean(by_row * given) / self.mean(given)

    def halved(self, fraction: Array) -> tuple["WholeAges[AnyBasis]", Array]:
        """These rows, with a second for each that has a fraction; and for each row, 1 if it is such a second."""
        upper, size = np.flatnonzero(fraction), len(fraction)
        rows, weight = np.append(np.arange(size), upper), np.append(1 - fraction, fraction[upper])
        basis = self.basis.with_members(rows, {})
        basis.columns["count"] = basis.columns["count"] * weight
        basis.columns.setdefault("member", rows)
        is_upper = (np.arange(len(rows)) >= size).astype(np.int64)
        return WholeAges(basis, self.member[rows], self.share[rows] * weight, self.size), is_upper


def in_whole_ages(basis: AnyBasis) -> WholeAges[AnyBasis]:
    """The basis itself, where every age is whole. The retirement age may depend on the age, so it is settled second."""
    size = len(basis.columns["age"])
    ages = WholeAges(basis, np.arange(size), np.broadcast_to(1.0, size), size)
    if "age_fraction" in basis.columns and basis.columns["age_fraction"].any():
        ages, older = ages.halved(basis.columns["age_fraction"])
        columns = ages.basis.columns
        columns |= {name: columns[name] + older for name in _AGES if name in columns}
        del columns["age_fraction"]
    if (found := _fractional_retirement(ages.basis)) is not None:
        ages = WholeAges(_retiring_at(ages.basis, found[0]), ages.member, ages.share, size)
        ages, later = ages.halved(found[1])
        ages.basis.columns["retires_at"] += later
    return ages


def may_retire_between_ages(basis: Basis) -> bool:
    """Whether some active member's retirement age may be fractional, at either of their whole ages."""
    if "age_fraction" in basis.columns and basis.rules.retirement_age.constant is None:
        return True
    return _fractional_retirement(basis) is not None


def _fractional_retirement(basis: Basis) -> tuple[Array, Array] | None:
    """Each row's retirement age, in whole years if the row is active, and the fraction left. None if there is none."""
    if (constant := basis.rules.retirement_age.constant) is not None and constant % 1 == 0:
        return None
    # The projection reports whatever is wrong with the formula.
    with np.errstate(all="ignore"):
        settled = basis.columns.get("retires_at")
        age = np.nan_to_num(Block.of(basis).retirement_age.array[0]) if settled is None else settled
    fraction = np.where(basis.columns["status"] == ACTIVE, age - floor(age), 0.0)
    fraction[fraction < _ROUNDING] = 0
    return (np.where(fraction > 0, floor(age), age), fraction) if fraction.any() else None


def _retiring_at(basis: AnyBasis, age: Array) -> AnyBasis:
    varied = copy(basis)
    varied.columns = basis.columns | {"retires_at": age.astype(float)}
    return varied
