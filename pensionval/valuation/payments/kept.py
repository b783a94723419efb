"""The pensions that were lately started, each under its `Recipe`, and with its values at the latest discount rates."""

from collections import OrderedDict
from collections.abc import Callable
from functools import lru_cache, partial
from threading import Lock

from pensionval.plan.formula.evaluate import Problem
from pensionval.plan.rates.curves import Curve
from pensionval.valuation.payments.deferment import Deferment
from pensionval.valuation.payments.pensions import Branch
from pensionval.valuation.payments.recipes import Recipe
from pensionval.valuation.payments.streams import Streams

_MOST_BYTES = 80_000_000
_MOST_OF_ONE = _MOST_BYTES // 16
_LEAST_OF_ONE = _MOST_BYTES // 500
_DISCOUNTS = 12
_BYTES_PER_EVENT = 8 * (12 + _DISCOUNTS)


def _discounted(branches: list[Branch], interest: Curve, rate_in_payment: float | None) -> list[Branch]:
    return [each._replace(payments=each.payments.discounted(interest, rate_in_payment)) for each in branches]


class Started:
    """What a recipe gives. Others may hold it too, so nothing in it is ever changed."""

    def __init__(self, branches: list[Branch], deferment: Deferment | None, problems: list[Problem]) -> None:
        self.deferment, self.problems = deferment, problems
        self.branches = lru_cache(maxsize=_DISCOUNTS)(partial(_discounted, branches))
        """Takes a curve and a rate in payment."""
        streams = [each.payments for each in branches if isinstance(each.payments, Streams)]
        events = sum(len(each.growth) for each in branches)
        self.size = max(_BYTES_PER_EVENT * events + sum(each.size for each in streams), _LEAST_OF_ONE)
        """Roughly, in bytes."""


class Latest:
    """The pensions that were last asked for, as many as fit in the room."""

    def __init__(self) -> None:
        self._known: OrderedDict[Recipe, Started] = OrderedDict()
        self._size, self._lock = 0, Lock()

    def get(self, recipe: Recipe, start: Callable[[], Started]) -> Started:
        with self._lock:
            if found := self._known.get(recipe):
                self._known.move_to_end(recipe)
                return found
        found = start()
        with self._lock:
            if found.size <= _MOST_OF_ONE and self._known.setdefault(recipe, found) is found:
                self._size += found.size
            while self._size > _MOST_BYTES:
                self._size -= self._known.popitem(last=False)[1].size
        return found


LATEST = Latest()
