"""Arithmetic that gives both an Excel formula and its number, so that the two cannot drift apart.

A value has three axes: the years in whose columns the formula stands, and the rows and columns of any ranges that it
reads. NaN is an error value.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache, reduce

import numpy as np

from pensionval.plan.formula.evaluate import Array, floor
from pensionval.plan.formula.excel import Printed, literal, operation


@dataclass(eq=False, slots=True)
class Expr:
    printed: Printed
    at: Callable[[Array], Array]
    """The value in the columns of some years."""
    varies: bool = False
    """Whether it reads its own year's column. If not, one cell can hold it."""
    constant: float | None = None
    """Its value, if it is a plain number."""
    is_cell: bool = False

    def over(self, years: Iterable[int]) -> Array:
        """Its value in each of some years."""
        columns = np.array(years, dtype=np.intp).reshape(-1, 1, 1)
        values = np.empty(columns.shape)
        values[...] = self.at(columns)
        return values.ravel()

    def __add__(self, other: "Term") -> "Expr":
        return other if self.constant == 0 and isinstance(other, Expr) else _unless(0, "+", self, other)

    def __radd__(self, other: float) -> "Expr":
        return expr(other) + self

    def __sub__(self, other: "Term") -> "Expr":
        return -expr(other) if self.constant == 0 else _unless(0, "-", self, other)

    def __rsub__(self, other: float) -> "Expr":
        return expr(other) - self

    def __mul__(self, other: "Term") -> "Expr":
        if self.constant == 0 or _constant(other) == 0:
            return expr(0)
        return expr(other) if self.constant == 1 else _unless(1, "*", self, other)

    def __rmul__(self, other: float) -> "Expr":
        return expr(other) * self

    def __truediv__(self, other: "Term") -> "Expr":
        return _unless(1, "/", self, other)

    def __pow__(self, other: "Term") -> "Expr":
        return expr(1) if _constant(other) == 0 else call("^", self, other)

    def __neg__(self) -> "Expr":
        return call("negate", self) if self.constant is None else expr(0 - self.constant)

    def __lt__(self, other: "Term") -> "Expr":
        return call("<", self, other)

    def __le__(self, other: "Term") -> "Expr":
        return call("<=", self, other)

    def __gt__(self, other: "Term") -> "Expr":
        return call(">", self, other)

    def __ge__(self, other: "Term") -> "Expr":
        return call(">=", self, other)

    def equals(self, other: "Term") -> "Expr":
        return call("=", self, other)


Term = Expr | float


def expr(term: Term) -> Expr:
    if isinstance(term, Expr):
        return term
    return Expr(*_number(repr(float(term))), constant=float(term))


@lru_cache(maxsize=256)
def _number(text: str) -> tuple[Printed, Callable[[Array], Array]]:
    """A number's text and value. It is known by its text, since 0 and −0 are equal."""
    value = np.array(float(text), ndmin=3)
    return literal(float(text)), lambda _: value


def _unless(neutral: float, op: str, left: Expr, right: Term) -> Expr:
    return left if _constant(right) == neutral else call(op, left, right)


def _constant(term: Term) -> float | None:
    return term.constant if isinstance(term, Expr) else term


def _compared(how: Callable[[Array, Array], Array]) -> Callable[[Array, Array], Array]:
    return lambda left, right: how(left, right) + 0 * left + 0 * right


def _look_up(sought: Array, keys: Array, values: Array) -> Array:
    """`values` is a row or a column, and may differ from year to year."""
    place = np.searchsorted(keys.ravel(), sought, side="right") - 1
    if len(values) > 1:
        found = values.reshape(len(values), -1)[np.arange(len(values)).reshape(-1, 1, 1), place]
    else:
        found = values.ravel()[place]
    return np.where((place < 0) | np.isnan(sought), np.nan, found)


def _total(*factors: Array) -> Array:
    return reduce(np.multiply, factors).sum(axis=(1, 2), keepdims=True)


_FUNCTIONS: dict[str, Callable[..., Array]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "negate": np.negative,
    "<": _compared(np.less),
    "<=": _compared(np.less_equal),
    ">": _compared(np.greater),
    ">=": _compared(np.greater_equal),
    "=": _compared(np.equal),
    "if": lambda holds, yes, no: np.where(holds != 0, yes, no) + 0 * holds,
    "min": np.minimum,
    "max": np.maximum,
    "abs": np.abs,
    "int": floor,
    "mod": np.mod,
    "ln": np.log,
    "exp": np.exp,
    "n": np.nan_to_num,
    "na": lambda: np.full((1, 1, 1), np.nan),
    "isblank": lambda cell: np.isnan(cell).astype(float),
    "isnumber": lambda cell: np.isfinite(cell).astype(float),
    "lookup": _look_up,
    "sum": _total,
    "sumproduct": _total,
}


def call(op: str, *terms: Term) -> Expr:
    """One of Excel's operators or functions."""
    function = _FUNCTIONS[op]
    if len(terms) == 2:
        # Most calls are these, and a sheet makes thousands.
        left, right = expr(terms[0]), expr(terms[1])
        printed = operation(op, (left.printed, right.printed))
        return Expr(printed, lambda years: function(left.at(years), right.at(years)), left.varies or right.varies)
    operands = [expr(term) for term in terms]
    printed = operation(op, [operand.printed for operand in operands])
    varies = any(operand.varies for operand in operands)
    return Expr(printed, lambda years: function(*[operand.at(years) for operand in operands]), varies)


def when(holds: Expr, yes: Term, no: Term = 0) -> Expr:
    return call("if", holds, yes, no)


def added(terms: Iterable[Expr]) -> Expr:
    return reduce(Expr.__add__, terms, expr(0))


def multiplied(terms: Iterable[Expr]) -> Expr:
    return reduce(Expr.__mul__, terms, expr(1))


def required(cell: Expr) -> Expr:
    """A cell that may hold no number. Excel would take it for 0, or pass over it, so it is made an error."""
    return when(call("isnumber", cell), cell, call("na"))


def count_above(cells: Expr, limit: Expr) -> Expr:
    """How many of some cells are above a limit. Those that hold an error are not."""
    return Expr(
        Printed(f'COUNTIF({cells.printed.text},">"&({limit.printed.text}))'),
        lambda years: _total((cells.at(years) > limit.at(years)).astype(float)),
    )
