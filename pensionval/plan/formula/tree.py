"""A bound formula: a tree in which every name is resolved and every part has a known type."""

from functools import lru_cache
from typing import Any, Literal

from pensionval.records import record

Kind = Literal["number", "text", "date", "any"]
"""A condition is a number, as in Excel. `any` is a column of which nothing is known, such as an empty one."""

PAY = frozenset({"salary", "career_pay", "final_average", "account"})
"""The names whose value comes from pay."""
SERVICE = frozenset({"service", "career_pay", "account", "accumulate"})
"""The names that grow with service."""
OF_PAYMENT = frozenset({"years_paid", "payment_time", "payment_age", "payment_year", "payment_rate"})
"""The names that only a form's year-by-year formulas see."""
CHANGING = OF_PAYMENT | {"inflation", "price_index"}
"""The names that those formulas read at each payment, and not at the exit."""
PAY_LEVEL = frozenset({"salary", "final_average", "average_of"})
"""The names that unit credit takes as they stand at an earlier time, whatever it does with service."""
YEAR_BY_YEAR = frozenset({"average_of", "accumulate"})
"""The functions that work a formula out in each of some years, and not at the exit."""
BALANCES = frozenset({"account", "accumulate"})
"""The functions whose third argument is an opening balance."""
FIXED_AT_EXIT = frozenset({"final_average", "account", *YEAR_BY_YEAR})
"""The functions whose operands are never read at a payment."""
_PLAN_FUNCTIONS = frozenset({"rate", "payment_rate", "annuity", *FIXED_AT_EXIT})


@record(frozen=True, eq=False)
class Node:
    """A part of a formula. Equal parts of a plan's formulas are one object, so identity is equality.

    | `op` | `value` | `args` |
    | --- | --- | --- |
    | `number`, `text` | the constant; a date is its Excel serial number | |
    | `variable`, `column` | the name | |
    | `definition` | the name | the definition's tree |
    | `rate`, `annuity` | the table's name; the form's and the mortality's names | the key, if any; none |
    | `average_of` | | the years and the formula of `final_average` with two arguments |
    | `accumulate` | the time at which its opening balance stands | credit, growth and any opening balance |
    | `annuity_on` | the basis's and the form's names | |
    | an operator, `negate`, or a function's English name in lower case | | the operands |
    """

    op: str
    value: Any
    args: tuple["Node", ...]
    kind: Kind
    uses: frozenset[str]
    """The variables and the plan's functions in this tree."""
    columns: frozenset[str]
    tables: frozenset[str]
    forms: frozenset[tuple[str, str]]
    factors: frozenset[tuple[str, str]]
    """The basis and the form of each `annuity_on`, which also counts as a use of `annuity`."""
    depth: int
    pay_degree: int | None
    """d, where multiplying all pay by k multiplies the value by k ** d; None if there is no such d."""

    @property
    def is_zero(self) -> bool:
        return self.op == "number" and self.value == 0


@record(frozen=True, eq=False)
class Formula:
    key: str
    text: str
    root: Node

    @property
    def constant(self) -> float | None:
        """The formula's value, if it is the same for everyone at all times."""
        return self.root.value if self.root.op == "number" else None


def node(op: str, value: Any = None, args: tuple[Node, ...] = (), kind: Kind = "number") -> Node:
    own = {value} if op == "variable" else {op} & _PLAN_FUNCTIONS
    if op == "annuity_on":
        own = {"annuity"}
    return Node(
        op,
        value,
        args,
        kind,
        uses=frozenset(own).union(*(arg.uses for arg in args)),
        columns=frozenset({value} if op == "column" else ()).union(*(arg.columns for arg in args)),
        tables=frozenset({value} if op in ("rate", "payment_rate") else ()).union(*(arg.tables for arg in args)),
        forms=frozenset({value} if op == "annuity" else ()).union(*(arg.forms for arg in args)),
        factors=frozenset({value} if op == "annuity_on" else ()).union(*(arg.factors for arg in args)),
        depth=1 + max((arg.depth for arg in args), default=0),
        pay_degree=_pay_degree(op, value, args),
    )


@lru_cache(maxsize=1024)
def names_fixed_at_exit(root: Node) -> frozenset[str]:
    """The names within the functions of pay, which a form's year-by-year formulas work out once, at the exit."""
    if root.op in FIXED_AT_EXIT:
        return root.uses
    return frozenset().union(*(names_fixed_at_exit(arg) for arg in root.args if arg.uses & FIXED_AT_EXIT))


def constant(key: str, value: float) -> Formula:
    """A setting that is a plain number, as a formula."""
    return Formula(key, repr(value), node("number", float(value)))


def _shared_degree(args: tuple[Node, ...]) -> int | None:
    degrees = {arg.pay_degree for arg in args if not arg.is_zero} or {0}
    return degrees.pop() if len(degrees) == 1 else None


def _pay_degree(op: str, value: Any, args: tuple[Node, ...]) -> int | None:
    degrees = [arg.pay_degree for arg in args if arg.pay_degree is not None]
    if len(degrees) < len(args):
        return None
    if op == "variable":
        return int(value in PAY)
    if op == "*":
        return degrees[0] + degrees[1]
    if op == "/":
        return degrees[0] - degrees[1]
    if op in ("+", "-", "min", "max", "negate", "%", "abs", "definition"):
        return _shared_degree(args)
    if op in ("=", "<>", "<", "<=", ">", ">="):
        return None if _shared_degree(args) is None else 0
    if op == "if":
        return _shared_degree(args[1:]) if degrees[0] == 0 else None
    if op == "average_of":
        return degrees[1] if degrees[0] == 0 else None
    if op == "accumulate":
        return _shared_degree((args[0], *args[2:])) if degrees[1] == 0 else None
    if any(degrees) or (op == "account" and len(args) > 2):
        return None
    return int(op in PAY)
