"""An array, `[year, member]`, that is kept as a product, since few factors of a benefit differ by both."""

import math
from collections.abc import Callable

import numpy as np

from pensionval.plan.formula.evaluate import Array

_ALL = slice(None)


class Product:
    """The product of three factors. Each is None where it is 1."""

    __slots__ = ("by_both", "by_member", "by_year")

    def __init__(self, by_year: Array | None, by_member: Array | None, by_both: Array | None) -> None:
        """`by_year` has one column. `by_member` has one row, and takes any factor that is a single number."""
        self.by_year, self.by_member, self.by_both = by_year, by_member, by_both

    @staticmethod
    def of(array: Array) -> "Product":
        years, members = array.shape
        if years == 1:
            return Product(None, array, None)
        return Product(array, None, None) if members == 1 else Product(None, None, array)

    def __mul__(self, other: "Product | Array") -> "Product":
        other = other if isinstance(other, Product) else Product.of(other)
        return Product(
            _times(self.by_year, other.by_year),
            _times(self.by_member, other.by_member),
            _times(self.by_both, other.by_both),
        )

    def __truediv__(self, other: "Product | Array") -> "Product":
        other = other if isinstance(other, Product) else Product.of(other)
        return Product(
            _over(self.by_year, other.by_year),
            _over(self.by_member, other.by_member),
            _over(self.by_both, other.by_both),
        )

    def _factors(self) -> list[Array]:
        return [factor for factor in (self.by_both, self.by_year, self.by_member) if factor is not None]

    def _each(self, reduced: Callable[[Array], float]) -> list[float]:
        return [float(reduced(factor)) for factor in self._factors()]

    def is_positive(self) -> bool:
        """Whether every factor is above 0 everywhere."""
        return all(least > 0 for least in self._each(np.ndarray.min))

    def is_never_negative(self) -> bool:
        """Whether no factor is below 0 anywhere."""
        return all(least >= 0 for least in self._each(np.ndarray.min))

    def is_finite(self) -> bool:
        return math.isfinite(math.prod(self._each(np.ndarray.sum)))

    def whole(self) -> Array:
        """The array itself."""
        first, *others = self._factors()
        for factor in others:
            first = first * factor
        return first

    def first_year(self) -> Array:
        """The array's first row."""
        return math.prod((factor[0] for factor in self._factors()), start=np.ones(1))

    def over_years(self, years: slice = _ALL) -> Array:
        """Each member's sum over some years. The product must have a row for each year, unless it has only one."""
        if self.by_both is None:
            total = (np.ones((1, 1)) if self.by_year is None else self.by_year)[years].sum(axis=0)
        elif self.by_year is None:
            total = self.by_both[years].sum(axis=0)
        else:
            total = self.by_year[years, 0] @ self.by_both[years]
        return total if self.by_member is None else total * self.by_member[0]


def _times(first: Array | None, second: Array | None) -> Array | None:
    return second if first is None else first if second is None else first * second


def _over(first: Array | None, second: Array | None) -> Array | None:
    return first if second is None else (1 if first is None else first) / second
