"""What a benefit's formulas would give on the same exits with other service, and the service at which that changes."""

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache

import numpy as np

from pensionval.plan.formula.evaluate import Array, Scope, Value, floor, number
from pensionval.plan.formula.tree import FIXED_AT_EXIT, Node
from pensionval.valuation.projection.exits import ExitContext

LONGEST = 60
"""The years of service within which a formula is taken to have shown all that it does."""
ROUNDING = 1e-9
_JUST_BEFORE = 1e-7
_HALVINGS = 44
_LAST_DIGITS = 1e-13
_CELLS_AT_ONCE = 60_000


class OtherService(Scope):
    """The exits of a context with other values for some variables. Pay, annuities and all else stay as at the exit.

    A cell that cannot be computed has its harmless number, and is no fault: no member need ever be in that position.
    """

    def __init__(self, whole: ExitContext, variables: Mapping[str, Array], by_service: frozenset[str]) -> None:
        """`by_service` names the tables that are read by service."""
        super().__init__()
        self._whole, self._variables, self._by_service = whole, variables, by_service

    def evaluate(self, node: Node) -> Value:
        if node.op not in FIXED_AT_EXIT and (node.uses & self._variables.keys() or node.tables & self._by_service):
            return super().evaluate(node)
        return self._whole.kept(node)

    def look_up(self, node: Node, args: list[Array]) -> Value:
        if node.op == "variable":
            return Value(self._variables[node.value])
        if node.op != "rate":
            return self._whole.look_up(node, args)
        basis, lives = self._whole.block.basis, self._whole.block.lives
        grid = basis.rates[f"tables.{node.value}"]
        read = {"service": self._variables["service"]} | ({"key": args[0]} if args else {})
        whole = {axis: np.clip(floor(values), -1e15, 1e15).astype(np.intp) for axis, values in read.items()}
        return grid.value(basis.where(grid, lives, self._whole.year) | whole)


class Careers:
    """The ways in which a member could have had less service than at each exit. Each gives a formula's values."""

    def __init__(self, context: ExitContext) -> None:
        self._context, rates = context, context.block.basis.rates
        self.by_service = frozenset(
            name for name in context.block.basis.settings.tables if "service" in rates[f"tables.{name}"].varies_by
        )

    def so_far(self, root: Node, service: Array) -> Array:
        """What the first years of the career earn. A formula with no `service` counts it in the way that it does."""
        if "service" in root.uses or not counts_service(root):
            return self._value(root, service=service)
        return self.hired_later(root, service)

    def hired_later(self, root: Node, service: Array, leaving_at: Array | None = None) -> Array:
        """What a later joiner would get, with this service at the exit, or when the member's own is `leaving_at`."""
        own = self._context.service if leaving_at is None else leaving_at
        variables = {"service": service, "exit_service": service} | ({} if leaving_at is None else self._at(root, own))
        if root.uses & {"entry_age", "past_service"}:
            later = own - service
            variables["entry_age"] = self._now("entry_age") + later
            variables["past_service"] = np.maximum(self._now("past_service") - later, 0)
        return self._value(root, **variables)

    def leaving_sooner(self, root: Node, service: Array) -> Array:
        """What the member would get by leaving on reaching this service."""
        return self._value(root, service=service, exit_service=service, **self._at(root, service))

    def _at(self, root: Node, service: Array) -> dict[str, Array]:
        """The age and the time at which the member has some service, if a formula reads them."""
        return {name: self._now(name) - self._context.service + service for name in root.uses & {"age", "time"}}

    def _now(self, name: str) -> Array:
        return self._context.variable(name).array

    def _value(self, root: Node, **variables: Array) -> Array:
        return number(OtherService(self._context, variables, self.by_service).evaluate(root).array)


def counts_service(root: Node) -> bool:
    """Whether a formula reads the length of service, by that name or as the years since entry."""
    return bool(root.uses & {"service", "exit_service"}) or root.uses >= {"age", "entry_age"}


@lru_cache(maxsize=1024)
def varying_part(root: Node, by_service: frozenset[str]) -> Node:
    """A formula without the factors that no service changes, such as pay. What is left is often the same for all."""
    if root.op in ("*", "/", "%", "definition"):
        names = {"service", "exit_service", "past_service", "entry_age"}
        varying = [arg for arg in root.args if arg.uses & names or arg.tables & by_service]
        if len(varying) == 1 and (root.op != "/" or varying[0] is root.args[0]):
            return varying_part(varying[0], by_service)
    return root


def years(service: float) -> Array:
    return np.full((1, 1), float(service))


def after_each(figure: Callable[[Array], Array], services: range) -> Iterator[tuple[int, Array]]:
    """Each of some whole years of service, with a figure for it. Small figures are found for many years at once."""
    count = 1
    while some := services[:count]:
        found = figure(np.array(some, dtype=float).reshape(-1, 1, 1))
        found = np.broadcast_to(found, (len(some), *found.shape[-2:]))
        yield from zip(some, found, strict=True)
        services, count = services[count:], max(_CELLS_AT_ONCE // found[0].size, 1)


def same(first: Array, second: Array) -> Array:
    return np.abs(first - second) <= _LAST_DIGITS * np.abs(second)


def holds_from(holds: Callable[[Array], Array], until: Array, used: Array) -> Array:
    """The least service from which a condition holds without a break up to `until`, at which it is taken to hold.

    Whole years are tried first. Only a change between two of them, in a cell that is `used`, is found by halving.
    """
    low = years(-1)
    for year, found in after_each(holds, range(int(np.ceil(until.max() - ROUNDING)))):
        if not found.all():
            low = np.where(~found & (year < until - ROUNDING), year, low)
    high = np.minimum(low + 1, until)
    within = used & (low >= 0) & holds(high - _JUST_BEFORE)
    if not within.any():
        return high
    top = high
    for _ in range(_HALVINGS):
        middle = (low + top) / 2
        found = holds(middle)
        low, top = np.where(found, low, middle), np.where(found, middle, top)
    return np.where(within, top, high)
