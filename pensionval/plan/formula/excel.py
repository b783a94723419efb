"""A bound formula, printed as Excel's own.

The two languages share their precedence. The printing mends their differences: Excel's conditions are not numbers, its
AND and OR evaluate every operand, and it has no value for 0^0.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from pensionval.plan.formula.bind import Binder
from pensionval.plan.formula.evaluate import OPERATIONS
from pensionval.plan.formula.parse import Syntax
from pensionval.plan.formula.tree import YEAR_BY_YEAR, Node, node

COMPARISON, SUM, PRODUCT, POWER, PERCENT, SIGN, ATOM = range(7)
_INFIX = {"+": SUM, "-": SUM, "*": PRODUCT, "/": PRODUCT, "^": POWER} | dict.fromkeys(
    ("=", "<>", "<", "<=", ">", ">="), COMPARISON
)
_CONDITIONS = ("and", "or", "not", "isblank", "isnumber")
_MAY_FAIL = ("/", "^", "column", "rate", "final_average", "account", "annuity", "annuity_on", *YEAR_BY_YEAR)
EXCEL_LENGTH, EXCEL_DEPTH = 8192, 64
"""Excel's limits on a formula's characters, and on the nesting of its functions."""
_LONGEST, _DEEPEST = 1500, 40


class Printed(NamedTuple):
    """Part of an Excel formula, in English syntax, with no leading equals sign."""

    text: str
    binding: int = ATOM
    """How tightly its outermost operator binds."""
    is_condition: bool = False
    """Whether it gives TRUE or FALSE."""
    depth: int = 0
    """How deep its functions are nested."""


def literal(number: float) -> Printed:
    text = repr(float(number)).removesuffix(".0").upper()
    return Printed(text, SIGN if text.startswith("-") else ATOM)


def as_number(part: Printed) -> Printed:
    """A condition as 1 or 0. In Excel TRUE is greater than any number, and MIN and SUM pass over a cell with it."""
    return Printed(f"IF({part.text},1,0)", depth=part.depth + 1) if part.is_condition else part


def _bracketed(part: Printed, binding: int) -> str:
    return part.text if part.binding >= binding else f"({part.text})"


def operation(op: str, operands: Sequence[Printed]) -> Printed:
    """An operator, `negate`, or any of Excel's functions by its name in lower case."""
    if op == "if":
        operands = [operands[0], *map(as_number, operands[1:])]
    elif _INFIX.get(op) == COMPARISON or op in ("min", "max"):
        operands = [as_number(part) for part in operands]
    elif op == "round" and len(operands) == 1:
        operands = [*operands, literal(0)]
    if op in _INFIX:
        binding, (left, right) = _INFIX[op], operands
        depth = max(left.depth, right.depth)
        # Excel reads -2^2 as 4 and 2^3^2 as 64. Its readers may not, so such a base is bracketed.
        first = _bracketed(left, ATOM if op == "^" else binding)
        return Printed(f"{first}{op}{_bracketed(right, binding + 1)}", binding, binding == COMPARISON, depth)
    depth = max((part.depth for part in operands), default=0)
    if op == "negate":
        return Printed("-" + _bracketed(operands[0], ATOM), SIGN, depth=depth)
    if op == "%":
        return Printed(_bracketed(operands[0], ATOM) + "%", PERCENT, depth=depth)
    return Printed(f"{op.upper()}({','.join(part.text for part in operands)})", ATOM, op in _CONDITIONS, depth + 1)


def _may_fail(tree: Node) -> bool:
    """Whether some member or year could leave a formula with no value."""
    seen, waiting = set(), [tree]
    while waiting:
        part = waiting.pop()
        by_constant = part.op == "/" and part.args[1].op == "number" and part.args[1].value != 0
        if part.op in _MAY_FAIL and not by_constant and part.kind != "text":
            return True
        if part.op != "isblank" and part not in seen:
            seen.add(part)
            waiting += part.args
    return False


def to_excel(
    tree: Node, name: Callable[[Node], Printed], set_aside: Callable[[Node, Printed], Printed] | None = None
) -> Printed:
    """A tree as an Excel formula. `name` prints each part that is no number, operator or function of Excel's.

    `set_aside` is given each part that is growing too large for one cell, and returns the cell in which it put it.
    """
    if tree.op == "number":
        return literal(tree.value)
    if tree.op not in OPERATIONS and tree.op != "date":
        return name(tree)
    operands = [to_excel(arg, name, set_aside) for arg in tree.args]
    printed = _connected(tree, operands) if tree.op in ("and", "or") else operation(tree.op, operands)
    if tree.op == "^" and _may_be_zero(tree.args[0]) and _may_be_zero(tree.args[1]):
        printed = operation("if", [operation("=", [operands[1], literal(0)]), literal(1), printed])
    if set_aside is None or not is_large(printed):
        return printed
    if len(operands) > 3:
        half = len(operands) // 2
        halves = tuple(node(tree.op, args=args, kind=tree.kind) for args in (tree.args[:half], tree.args[half:]))
        return to_excel(node(tree.op, args=halves, kind=tree.kind), name, set_aside)
    return set_aside(tree, printed)


def is_large(part: Printed) -> bool:
    """Whether a part should have a cell of its own, before more is put around it."""
    return len(part.text) > _LONGEST or part.depth > _DEEPEST


def _may_be_zero(tree: Node) -> bool:
    """Whether a part may be 0. One plus a rate is taken never to be."""
    first = tree.args[0] if tree.op == "+" else tree
    return first.op != "number" or first.value == 0 or (first is not tree and first.value != 1)


def _connected(tree: Node, operands: list[Printed]) -> Printed:
    """An AND or an OR that reaches an operand that may fail through an IF, only if earlier ones have not decided."""
    so_far = operands[:1]
    for arg, operand in zip(tree.args[1:], operands[1:], strict=True):
        if _may_fail(arg):
            earlier = so_far[0] if len(so_far) == 1 else operation(tree.op, so_far)
            holds = operand if operand.is_condition else operation("<>", [operand, literal(0)])
            branches = f"{holds.text},FALSE" if tree.op == "and" else f"TRUE,{holds.text}"
            so_far = [Printed(f"IF({earlier.text},{branches})", ATOM, True, max(earlier.depth, holds.depth) + 1)]
        else:
            so_far.append(operand)
    return so_far[0] if len(so_far) == 1 and so_far[0].is_condition else operation(tree.op, so_far)


class AsWritten(Binder):
    """A binder that leaves a valid plan's constants as they are written, so that a sheet can offer them as inputs.

    A constant definition stays a `definition`, inflation is a `variable`, and DATE is a `date` of its three operands.
    """

    folds_constants = False

    def _name(self, name: str, syntax: Syntax) -> Node:
        bound = super()._name(name, syntax)
        if bound.op == "number" and name in self._definitions:
            return self._node("definition", name, (bound,), bound.kind)
        if bound.op == "number" and name == "inflation":
            return self._node("variable", name)
        return bound

    def _date(self, args: tuple[Node, ...], syntax: Syntax) -> Node:
        return self._node("date", args=args, kind="date")
