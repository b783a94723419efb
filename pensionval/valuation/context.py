"""What formulas see: a block of members at one point in each of some years."""

from collections.abc import Callable
from dataclasses import field
from functools import partial
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from pensionval.census.census import STATUSES
from pensionval.language import tr
from pensionval.plan.formula.evaluate import Array, Problem, Scope, Value, floor, number, only_where, problem, truth
from pensionval.plan.formula.tree import PAY, Formula, Node
from pensionval.plan.legs import Provision
from pensionval.plan.rates.grid import OLDEST
from pensionval.records import record
from pensionval.valuation.basis import Basis
from pensionval.valuation.cached import cached_property
from pensionval.valuation.findings import Findings
from pensionval.valuation.lives import Groups, Lives
from pensionval.valuation.pay import Pay
from pensionval.valuation.product import Product, Service
from pensionval.valuation.running_sums import Averages, Balances, ScopeAt, scaled_to_opening

EVERYONE = np.ones((1, 1), dtype=bool)
TODAY = np.zeros((1, 1), dtype=np.intp)
Memory = dict[object, Any]
Used = Array | Callable[[], Array]
"""The cells whose value counts. A function is called only if some cell has a problem."""
Sums = TypeVar("Sums", Averages, Balances)
_LONGEST_AVERAGE = 100
_OF_SERVICE = ("service", "exit_service", "past_service", "entry_age", "career_pay")


class SharedPayments(NamedTuple):
    """The payments that valuations of the same members have so far worked out. None is for those not shared."""

    pensions: Memory | None = None
    """Whole pensions, which only valuations that value them alike may share."""
    payees: Memory | None = None
    """The probabilities of payment. Each is known by its rates of death, so any valuation may look here."""


@record(eq=False)
class Block:
    """Members who are valued together, and what was found wrong on the way."""

    basis: Basis
    lives: Lives
    faults: Findings = field(default_factory=Findings)
    warnings: Findings = field(default_factory=Findings)
    contexts: Memory | None = None
    """Where other valuations of these members have the same formulas, the contexts that they all use."""
    decrements: Memory = field(default_factory=dict)
    """The decrement tables so far worked out, which other valuations of these members may share too."""
    pays: Memory = field(default_factory=dict)
    """The same, for the members' pay."""
    running_sums: Memory = field(default_factory=dict)
    """The formulas so far worked out year by year."""
    payments: SharedPayments = field(default_factory=SharedPayments)

    @classmethod
    def of(cls, basis: Basis, rows: Array | None = None, faults: Findings | None = None) -> Self:
        """Some rows of a basis, by default all. Blocks that are given one `faults` gather theirs together."""
        lives = basis.lives(np.arange(len(basis.columns["age"])) if rows is None else rows)
        return cls(basis, lives, Findings() if faults is None else faults)

    @property
    def rows(self) -> Array:
        return self.lives.rows

    @property
    def status(self) -> str:
        """The members' status, for a block in which they all have one."""
        return STATUSES[self.lives["status"].item()]

    def take(self, positions: Array) -> Self:
        return type(self)(self.basis, self.lives.take(positions), self.faults, self.warnings)

    def firsts(self, groups: Groups) -> Self:
        """`take` the first member of each group."""
        return type(self)(self.basis, self.lives.firsts(groups), self.faults, self.warnings)

    def refuse(self, key: str, problems: tuple[Problem, ...], used: Array = EVERYONE) -> None:
        if problems:
            self.faults.add(key, problems, used, self.lives.members)

    def warn(self, key: str, problems: tuple[Problem, ...], used: Array = EVERYONE) -> None:
        if problems:
            self.warnings.add(key, problems, used, self.lives.members)

    @cached_property
    def retirement_age(self) -> Value:
        formula = self.basis.rules.retirement_age
        today = Context(self, TODAY)
        if formula.root.uses & PAY:
            today.pay = Pay(self.basis, self.lives, TODAY, self.faults, self.before_pay())
        age, problems = today.evaluate(formula.root)
        problems += impossible_age(age, formula.key)
        if "retires_at" in self.lives.columns:
            age = self.lives["retires_at"]
        return Value(np.clip(age, 0, OLDEST), tuple(found._replace(key=formula.key) for found in problems))

    @cached_property
    def years_to_retirement(self) -> Array:
        """The first year t, negative for those past it, in which age + t reaches the retirement age."""
        age, retirement = self.lives["age"], self.retirement_age.array
        if retirement.size == 1 and (at := retirement.item()) % 1 == 0:
            return int(at) - age
        return -floor(age - retirement).astype(np.intp)

    @cached_property
    def pay(self) -> Pay:
        if Pay not in self.pays:
            last_year = np.maximum(self.years_to_retirement, 0)
            self.pays[Pay] = Pay(self.basis, self.lives, last_year, self.faults, self.before_pay())
        return self.pays[Pay]

    def before_pay(self) -> ScopeAt:
        """What the pay increase sees. It has a block of its own, so that a block and its pay do not hold each other."""
        return partial(Context, type(self)(self.basis, self.lives))


def impossible_age(age: Array, key: str) -> tuple[Problem, ...]:
    return problem(
        ~((age >= 0) & (age <= OLDEST)),
        lambda at: tr("{age:g} is not an age from 0 to {oldest}.", age=at(age), oldest=OLDEST),
        key,
    )


class Context(Scope):
    """A block of members at the time `year + offset`. A year's end, with offset 1, still belongs to that year."""

    def __init__(self, block: Block, year: Array, offset: Any = 0.0) -> None:
        """`offset` is one number, except for the pieces of a balance, where it may be an array."""
        super().__init__()
        self.block, self.year, self.offset = block, year, offset
        self.time = year + offset
        self.served_to, self.averaged_to, self.salary_year = self.time, self.time, year
        self._roots: dict[Node, Value] = {}

    def at(self, year: Array, offset: Array | float) -> "Context":
        """The same members at other exits, with nothing cut back."""
        return Context(self.block, year, offset)

    def number(self, formula: Formula, used: Used) -> Array:
        """A formula's value. A problem in a cell that is `used` is a fault."""
        return number(self._accepted(formula, used))

    def holds(self, condition: Formula | None, used: Used) -> Array:
        return EVERYONE if condition is None else truth(self._accepted(condition, used))

    def _accepted(self, formula: Formula, used: Used) -> Array:
        array, problems = self.checked(formula.root)
        if problems:
            self.block.refuse(formula.key, problems, used() if callable(used) else used)
        return array

    def provided(self, provision: Provision, otherwise: float, check: Callable[[Array], Value] = Value) -> Value:
        """A provision's value, or `otherwise` where there is none. `check` finds the formula's impossible values."""
        (column, formula, blank), lives = provision, self.block.lives
        array, problems = Value(np.full((1, 1), float(otherwise)))
        if formula:
            array, problems = self.evaluate(formula.root)
            array, more = check(number(array))
            problems = tuple(found._replace(key=found.key or formula.key) for found in (*problems, *more))
        if blank:
            undated = np.isnan(lives["years_retired"])
            array = np.where(undated, self.evaluate(blank.root).array, np.maximum(array - lives["years_retired"], 0))
            problems = problems if blank is formula else only_where(problems, ~undated)
        if column:
            array = np.where(np.isnan(lives[column]), array, np.clip(lives[column], 0, OLDEST))
            problems = only_where(problems, np.isnan(lives[column]))
        return Value(array, problems)

    def checked(self, root: Node) -> Value:
        """A formula's value, with a problem in place of each figure that is too large."""
        if root not in self._roots:
            array, problems = self.evaluate(root)
            if array.dtype != bool and not np.isfinite(array.sum()):
                too_large = ~np.isfinite(array)
                problems += problem(too_large, lambda _: tr("The formula's value is too large."))
                array = np.where(too_large, 0.0, array)
            self._roots[root] = Value(array, problems)
        return self._roots[root]

    @cached_property
    def pay(self) -> Pay:
        return self.block.pay

    @cached_property
    def _service(self) -> Service:
        return Service(self.block.lives["service"], self.served_to)

    @property
    def service(self) -> Array:
        return self._service.whole

    @cached_property
    def service_as_product(self) -> Product:
        return self._service.as_product()

    @property
    def all_have_served(self) -> bool:
        """Whether `service` is above 0 at every exit."""
        return self._service.least > 0

    @cached_property
    def career_pay(self) -> Product:
        return self.pay.career(self.served_to)

    def look_up(self, node: Node, args: list[Array]) -> Value:
        basis, lives = self.block.basis, self.block.lives
        if node.op == "text":
            return Value(np.full((1, 1), basis.texts[node.value]))
        if node.op == "column":
            return _given(lives[f"column:{node.value}"], node.value)
        if node.op == "isblank":
            column = lives[f"column:{node.args[0].value}"]
            return Value(column == basis.texts[""] if node.args[0].kind == "text" else np.isnan(column))
        if node.op == "rate":
            grid = basis.rates[f"tables.{node.value}"]
            key = {"key": np.clip(floor(args[0]), -1e15, 1e15).astype(np.intp)} if args else {}
            return grid.value(basis.where(grid, lives, self.year) | key)
        name = node.value if node.op == "variable" else node.op
        if name == "average_of":
            return self._average_of(*node.args)
        if name == "accumulate":
            found = self._accumulated(node)
        else:
            found = self._of_pay(name, args) if name in PAY else self.variable(name)
        needs = ["salary"] if name in PAY else []
        from_hire = name == "accumulate" and len(node.args) == 2
        needs += ["service"] if name in _OF_SERVICE or from_hire else []
        blanks = tuple(blank for name in needs if lives.has_blank(name) for blank in _given(lives[name], name).problems)
        for blank in blanks:
            found = Value(np.where(blank.where, 0.0, found.array), (*found.problems, blank))
        return found

    def variable(self, name: str) -> Value:
        """A variable that does not come from pay."""
        lives = self.block.lives
        if name == "retirement_age":
            return self.block.retirement_age
        if name == "inflation":
            return Value(self.block.basis.inflation_in(self.year))
        if name == "price_index":
            return Value(self.block.basis.price_index(self.year))
        if name == "past_service":
            return Value(np.maximum(lives["service"] - self.block.basis.elapsed, 0))
        if name == "age":
            return Value(lives["age"] + self.time)
        if name == "entry_age":
            return Value((lives["age"] - lives["rounded_service"]).astype(float))
        return Value(self.time + self.block.basis.elapsed if name == "time" else self.service)

    def _of_pay(self, name: str, args: list[Array]) -> Value:
        pay = self.pay
        if name == "salary":
            return Value(pay.in_year(self.salary_year))
        if name == "career_pay":
            return Value(self.career_pay.whole())
        if name == "final_average":
            years, problems = self._period(args[0])
            return Value(pay.average(self.averaged_to, years).whole(), problems)
        credit, interest, *balance = args
        bad = ~(np.abs(interest) < 1) | (interest != interest[:1]) | (credit != credit[:1])
        problems = problem(bad, lambda _: tr("account takes rates below 100% that stay the same from year to year."))
        interest = np.where(np.abs(interest) < 1, interest, 0.0)[:1]
        return Value(pay.account(self.time, self.served_to, credit[:1], interest, next(iter(balance), None)), problems)

    def _period(self, years: Array) -> Value:
        """The length of an average. Over no years, it is that of the last year, or part of a year."""
        bad = ~((years >= 0) & (years <= _LONGEST_AVERAGE))
        problems = problem(
            bad,
            lambda at: tr(
                "final_average takes from 0 to {most} years, not {years:g}.", most=_LONGEST_AVERAGE, years=at(years)
            ),
        )
        period, end = np.where(bad, 1.0, years), self.averaged_to
        return Value(period if period.all() else np.where(period > 0, period, end - np.ceil(end) + 1), problems)

    def _average_of(self, years: Node, formula: Node) -> Value:
        given = self.evaluate(years)
        period, problems = self._period(number(given.array))
        since, until = self.averaged_to - period, self.averaged_to
        make = partial(Averages, self.at, formula)
        found = self._running(formula, make, since, np.ceil(until) - 1).over(since, until)
        return Value(found.array, given.problems + problems + found.problems)

    def _accumulated(self, node: Node) -> Value:
        credit, growth, *opening = node.args
        hire = -np.nan_to_num(self.block.lives["service"])
        credited_to = None if self.served_to is self.time else self.served_to

        def balances(start: Array, last: Array) -> Balances:
            make = partial(Balances, self.at, credit, growth, start)
            return self._running((node, start is hire), make, start, last)

        if not opening:
            return balances(hire, self.year).at(self.year, self.offset, credited_to)
        # A later valuation in a forecast starts from the same opening balance, and an entrant starts on joining.
        opens = np.fmax(node.value - self.block.basis.elapsed, -self.block.lives["service"])
        year = np.floor(opens).astype(np.intp)
        balance, problems = self.at(year, opens - year).evaluate(opening[0])
        found = balances(opens, self.year).at(self.year, self.offset, credited_to, number(balance))
        if (earlier := self.time < opens).any():
            built = balances(hire, np.maximum(self.year.max(), year))
            past = scaled_to_opening(
                built.at(self.year, self.offset, credited_to), built.at(year, opens - year, None), number(balance)
            )
            either = only_where(past.problems, earlier) + only_where(found.problems, ~earlier)
            found = Value(np.where(earlier, past.array, found.array), either)
        return Value(found.array, problems + found.problems)

    def _running(self, key: object, make: Callable[[int, int], Sums], since: Array, last_year: Array) -> Sums:
        """Running sums that cover the years from the time `since`. The block keeps them for its other exits."""
        first = int(np.floor(since.min()))
        last, known = max(int(last_year.max()), int(np.floor(since.max()))), self.block.running_sums.get(key)
        if known is None or first < known.first or last > known.last:
            span = (first, last) if known is None else (min(first, known.first), max(last, known.last))
            self.block.running_sums[key] = known = make(*span)
        return known


def _given(column: Array, name: str) -> Value:
    blank = np.isnan(column)
    problems = problem(
        blank,
        lambda _: tr("The formula needs {name}, which is blank. Fill it in, or test it with ISBLANK.", name=name),
    )
    return Value(np.where(blank, 0.0, column) if problems else column, problems)
