"""What a benefit's formulas see at an exit. Unlike a form's own, they may use annuities, and may be cut back."""

import weakref

import numpy as np

from pensionval.plan.formula.evaluate import Array, Value, number
from pensionval.plan.formula.tree import Formula, Node
from pensionval.plan.legs import Payout
from pensionval.valuation.context import EVERYONE, Block, Context, Used
from pensionval.valuation.payments.pensions import Pensions
from pensionval.valuation.payments.starting import start_pensions
from pensionval.valuation.product import Product
from pensionval.valuation.projection.factors import annuity_on

_WORTH_FACTORS = 4_000
"""With fewer years times members, it is quicker to multiply a formula out."""


class ExitContext(Context):
    def __init__(self, block: Block, year: Array, offset: float = 0.0) -> None:
        super().__init__(block, year, offset)
        self._accrued: dict[tuple[int, frozenset[str]], ExitContext] = {}
        self._products: dict[Node, Product | None] = {}
        self._amounts: dict[Node, Product] = {}
        self._kept: dict[Node, Value] = {}

    def amount(self, formula: Formula, used: Used) -> Product:
        """A formula's value, as a product if the exits are many. A problem in a cell that is `used` is a fault."""
        if formula.root not in self._amounts:
            is_worth_it = len(self.year) * len(self.block.lives) >= _WORTH_FACTORS
            product = self.product(formula.root) if is_worth_it else None
            if product is None or not product.is_finite():
                return Product.of(self.number(formula, used))
            self._amounts[formula.root] = product
        return self._amounts[formula.root]

    def product(self, node: Node) -> Product | None:
        """The value of a tree, with its factors apart. None if it has a problem, which `evaluate` then finds."""
        if node not in self._products:
            self._products[node] = self._factored(node)
        return self._products[node]

    def _factored(self, node: Node) -> Product | None:
        op, args, lives = node.op, node.args, self.block.lives
        if op == "definition":
            return self.product(args[0])
        if op == "*":
            first, second = map(self.product, args)
            return first and second and first * second
        if op == "/" and args[1].op == "number" and args[1].value:
            first = self.product(args[0])
            return first and first / np.array(args[1].value, ndmin=2)
        name = node.value if op == "variable" else op
        if name in ("service", "exit_service") and not lives.has_blank("service"):
            return self.service_as_product
        if name == "salary" and not lives.has_blank("salary"):
            index, salary = self.pay.index_and_salary(self.salary_year)
            return Product.of(index) * salary
        if name == "career_pay" and not (lives.has_blank("salary") or lives.has_blank("service")):
            return self.career_pay
        if name == "final_average" and args[0].op == "number" and not lives.has_blank("salary"):
            years, problems = self._period(np.array(args[0].value, ndmin=2))
            return None if problems else self.pay.average(self.averaged_to, years)
        array, problems = self.kept(node)
        return None if problems else Product.of(number(array))

    def kept(self, node: Node) -> Value:
        """The value of a tree that will be wanted again."""
        if node not in self._kept:
            self._kept[node] = self.evaluate(node)
        return self._kept[node]

    def evaluate(self, node: Node) -> Value:
        return self._kept.get(node) or super().evaluate(node)

    def pensions(self, payout: Payout, used: Array = EVERYONE) -> Pensions:
        """Start a pension of 1 a year at each exit that is `used`."""
        return start_pensions(self, payout, used)

    def accrued_to(self, time: int, names: frozenset[str]) -> "ExitContext":
        """The same exits, with some names (`SERVICE`, `PAY_LEVEL` or both) as they stand at an earlier time."""
        if (time, names) not in self._accrued:
            self._accrued[time, names] = _CutBack(self, time, names)
        return self._accrued[time, names]

    def at(self, year: Array, offset: Array | float) -> Context:
        # Only a balance starts part of the way through a year, and it uses no annuity.
        return ExitContext(self.block, year, offset) if isinstance(offset, float) else super().at(year, offset)

    def look_up(self, node: Node, args: list[Array]) -> Value:
        if node.op == "annuity_on":
            return annuity_on(self, *node.value)
        if node.op != "annuity":
            return super().look_up(node, args)
        basis, (form, mortality) = self.block.basis, node.value
        pensions = self.pensions(basis.rules.forms[form].payout(mortality=mortality))
        return Value(pensions.value / basis.interest.discount(self.time), pensions.problems)


class _CutBack(ExitContext):
    def __init__(self, whole: ExitContext, time: int, names: frozenset[str]) -> None:
        super().__init__(whole.block, whole.year, whole.offset)
        # The whole context holds this one. A strong reference back would keep their arrays until Python's next sweep.
        self._whole: ExitContext = weakref.proxy(whole)
        self._changed = names
        if "service" in names:
            self.served_to = np.full((1, 1), float(time))
        if "salary" in names:
            self.averaged_to, self.salary_year = np.full((1, 1), float(time)), np.full((1, 1), time)

    def evaluate(self, node: Node) -> Value:
        return super().evaluate(node) if node.uses & self._changed else self._whole.kept(node)

    def product(self, node: Node) -> Product | None:
        return super().product(node) if node.uses & self._changed else self._whole.product(node)
