"""A form's formulas at the dates that follow an exit: in deferment, and in each year of payment."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pensionval.plan.formula.evaluate import Array, Pick, Problem, Scope, Value, floor, number
from pensionval.plan.formula.tree import CHANGING, FIXED_AT_EXIT, Formula, Node
from pensionval.valuation.context import Context
from pensionval.valuation.lives import distinct
from pensionval.valuation.payments.instalments import TOLERANCE, whole_year

_BY_THE_CALENDAR = CHANGING - {"payment_age", "payment_rate"}


class PaymentContext(Scope):
    """What a form's formulas see at some dates after some exits. Arrays are `[date, exit]`."""

    def __init__(self, at_exit: Context, cells: tuple[Array, Array], time: Array, years_paid: Array, lag: int) -> None:
        """`cells` has each exit's row and column in `at_exit`. Prices are those of `lag` years before the date."""
        super().__init__()
        self._at_exit, self._cells, self._time, self._years_paid, self._lag = at_exit, cells, time, years_paid, lag
        self._basis, self._lives = at_exit.block.basis, at_exit.block.lives.take(cells[1])

    def evaluate(self, node: Node) -> Value:
        if node.uses & CHANGING and node.op not in FIXED_AT_EXIT:
            return super().evaluate(node)
        array, problems = self._at_exit.evaluate(node)
        return Value(self._picked(array), tuple(map(self._picked_problem, problems)))

    def look_up(self, node: Node, args: list[Array]) -> Value:
        basis, year = self._basis, whole_year(self._time)
        if node.op != "variable":
            grid = basis.rates[f"tables.{node.value}"]
            year = year if node.op == "payment_rate" else self._picked(self._at_exit.year)
            key = {"key": np.clip(floor(args[0]), -1e15, 1e15).astype(np.intp)} if args else {}
            return grid.value(basis.where(grid, self._lives, year) | key)
        values: dict[str, Callable[[], Array]] = {
            "years_paid": lambda: self._years_paid.astype(float),
            "payment_time": lambda: self._time + basis.elapsed,
            "payment_age": lambda: self._time + self._lives["age"],
            "payment_year": lambda: year + float(basis.start.year),
            "inflation": lambda: basis.inflation_in(year - self._lag),
            "price_index": lambda: basis.price_index(year - self._lag),
        }
        return Value(values[node.value]())

    def _picked(self, array: Array) -> Array:
        array, shape = np.atleast_2d(array), (len(self._at_exit.year), len(self._at_exit.block.lives))
        return array if array.size == 1 else np.broadcast_to(array, shape)[self._cells][np.newaxis]

    def _picked_problem(self, found: Problem) -> Problem:
        def describe(at: Pick) -> str:
            return found.describe(lambda array: at(self._picked(array)))

        return found._replace(where=self._picked(found.where), describe=describe)


Check = Callable[[Array], Value]
"""Gives a formula's values with the impossible ones made harmless, and a problem for those."""


class _Doubt(NamedTuple):
    problem: Problem
    time: Array


class OverTime:
    """Some formulas after some exits. Those for which they must give the same values share a pattern."""

    def __init__(self, context: Context, cells: Array, exit: Array, origin: Array, formulas: list[Formula]) -> None:
        """`exit` has positions among the true `cells`, and `origin` the time from which each one's dates count."""
        self._context, self._cells, self._exit = context, cells, exit
        row, column = (axis[exit] for axis in np.nonzero(cells))
        uses = frozenset().union(*(formula.root.uses for formula in formulas))
        keys = []
        if columns := context.block.basis.columns_of(formulas) - (set() if uses - _BY_THE_CALENDAR else {"age"}):
            keys.append(context.block.lives.alike_in(columns).group[column])
        keys += [row] if uses - CHANGING else []
        keys += [origin] if uses & CHANGING else []
        firsts, self.pattern = distinct(keys, len(exit))
        self.origin, self._models = origin[np.newaxis, firsts], (row[firsts], column[firsts])
        self._doubts: list[_Doubt] = []

    def values(self, formula: Formula, time: Array, years_paid: Array, check: Check = Value, lag: int = 0) -> Array:
        """A formula at some times, `[date, pattern]`."""
        is_fixed = formula.constant is not None
        scope = self._context if is_fixed else PaymentContext(self._context, self._models, time, years_paid, lag)
        array, problems = scope.evaluate(formula.root)
        array, more = check(number(array))
        for found in (*problems, *more):
            # A value that is settled at the exit is needed whatever the dates.
            dated = time if formula.root.uses & CHANGING else np.full(time.shape, -np.inf)
            self._doubts.append(_Doubt(found._replace(key=found.key or formula.key), dated))
        return np.broadcast_to(array, time.shape)

    def problems(self, until: Callable[[], Array]) -> list[Problem]:
        """The problems of the dates before a time for each exit, as problems of those exits."""
        return [found for doubt in self._doubts for found in self._of_exits(doubt, until())]

    def _of_exits(self, doubt: _Doubt, until: Array) -> list[Problem]:
        where = np.broadcast_to(doubt.problem.where, doubt.time.shape)
        date = where.argmax(axis=0)
        first = np.where(where.any(axis=0), doubt.time[date, np.arange(len(date))], np.inf)
        needed = first[self.pattern] < until - TOLERANCE
        if not needed.any():
            return []
        by_exit, pattern = np.full(self._cells.sum(), -1), np.full(self._cells.shape, -1)
        by_exit[self._exit[needed]] = self.pattern[needed]
        pattern[self._cells] = by_exit

        def describe(at: Pick) -> str:
            cell = date[at(pattern)], at(pattern)
            return doubt.problem.describe(lambda array: np.broadcast_to(array, where.shape)[cell])

        return [doubt.problem._replace(where=pattern >= 0, describe=describe)]
