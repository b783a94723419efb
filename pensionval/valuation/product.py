"""An array, `[year, member]`, that is kept as a product, since few factors of a benefit differ by both."""

import math
from dataclasses import dataclass

import numpy as np

from pensionval.plan.formula.evaluate import Array
from pensionval.records import record
from pensionval.valuation.cached import cached_property
from pensionval.valuation.lives import Groups

_ALL = slice(None)
_ONE = np.ones((1, 1))


@record(eq=False)
class Service:
    """The service at some exits: that of `today`, plus a `time`, and never below 0."""

    today: Array
    time: Array

    @cached_property
    def least(self) -> float:
        return float(self.today.min() + self.time.min())

    @cached_property
    def whole(self) -> Array:
        served = self.today + self.time
        return served if self.least >= 0 else served.clip(0, np.inf, out=served)

    def as_product(self) -> "Product":
        is_a_sum = self.today.size > 1 and self.time.shape[0] > 1 and self.time.shape[1] == 1
        return Product(service=self) if is_a_sum else Product.of(self.whole)


@dataclass(eq=False, slots=True)
class Product:
    """Each factor is None where it is 1. A product with `by_both` has neither `groups` nor `service`."""

    by_year: Array | None = None
    """One column, or one for each of `groups`."""
    by_member: Array | None = None
    """One row. It also takes any factor that is a single number."""
    by_both: Array | None = None
    groups: Groups | None = None
    service: Service | None = None
    _spread: "Product | None" = None

    @staticmethod
    def of(array: Array, groups: Groups | None = None) -> "Product":
        """With `groups`, the array has a column for each of them."""
        years, columns = array.shape
        if years == 1:
            return Product(by_member=groups.spread(array) if groups else array)
        if columns == 1 or groups:
            return Product(array, groups=groups if columns > 1 else None)
        return Product(by_both=array)

    def __mul__(self, factor: "Product | Array") -> "Product":
        one, other = self, factor if isinstance(factor, Product) else Product.of(factor)
        has_cells = one.by_both is not None or other.by_both is not None
        if has_cells or (one.groups and other.groups) or (one.service and other.service):
            one, other = one._by_cell(), other._by_cell()
        return Product(
            _times(one.by_year, other.by_year),
            _times(one.by_member, other.by_member),
            _times(one.by_both, other.by_both),
            one.groups or other.groups,
            one.service or other.service,
        )

    def __truediv__(self, divisor: "Product | Array") -> "Product":
        """The divisor must not be 0 anywhere, since the same service above and below cancels."""
        one, other = self, divisor if isinstance(divisor, Product) else Product.of(divisor)
        if other.by_both is not None or other.groups or other.service not in (None, one.service):
            one, other = one._by_cell(), other._by_cell()
        return Product(
            _over(one.by_year, other.by_year),
            _over(one.by_member, other.by_member),
            _over(one.by_both, other.by_both),
            one.groups,
            None if other.service else one.service,
        )

    def _by_cell(self) -> "Product":
        """The same product, with its groups and its service multiplied out."""
        if not (self.groups or self.service):
            return self
        if self._spread is None:
            served = self.service.whole if self.service else None
            if self.groups and self.by_year is not None:
                self._spread = Product(None, self.by_member, _times(self.groups.spread(self.by_year), served))
            else:
                self._spread = Product(self.by_year, self.by_member, served)
        return self._spread

    def _arrays(self) -> list[Array]:
        return [factor for factor in (self.by_both, self.by_year, self.by_member) if factor is not None]

    def is_positive(self) -> bool:
        """Whether every factor is above 0 everywhere."""
        return all(factor.min() > 0 for factor in self._by_cell()._arrays())

    def is_never_negative(self) -> bool:
        """Whether no factor is below 0 anywhere."""
        return all(factor.min() >= 0 for factor in self._arrays())

    def is_finite(self) -> bool:
        return math.isfinite(math.prod(float(factor.sum()) for factor in self._arrays()))

    def whole(self) -> Array:
        """The array itself."""
        first, *others = self._by_cell()._arrays() or [_ONE]
        for factor in others:
            first = first * factor
        return first

    def over_years(self, years: slice = _ALL) -> Array:
        """Each member's sum over some years. Some factor must have a row for each year, unless there is only one."""
        if self.by_both is not None:
            cells = self.by_both[years]
            total = cells.sum(axis=0) if self.by_year is None else self.by_year[years, 0] @ cells
        elif self.service is None:
            total = self._of_members((_ONE if self.by_year is None else self.by_year)[years].sum(axis=0))
        elif self.by_year is not None and not self._is_held_at_zero(self.by_year, self.service):
            weights, time = self.by_year[years], self.service.time[years, 0]
            total = self._of_members(weights.sum(axis=0)) * self.service.today[0] + self._of_members(time @ weights)
        else:
            return self._by_cell().over_years(years)
        return total if self.by_member is None else total * self.by_member[0]

    def _of_members(self, by_group: Array) -> Array:
        return self.groups.spread(by_group) if self.groups else by_group

    def _is_held_at_zero(self, weights: Array, service: Service) -> bool:
        """Whether an exit that has some weight comes before a member's hire, where service is not the plain sum."""
        if service.least >= 0:
            return False
        least = self.groups.combine(np.minimum, service.today) if self.groups else service.today.min()
        return bool(((weights != 0) & (least + service.time < 0)).any())


def _times(first: Array | None, second: Array | None) -> Array | None:
    return second if first is None else first if second is None else first * second


def _over(first: Array | None, second: Array | None) -> Array | None:
    return first if second is None else (1 if first is None else first) / second
