"""The decrement table: the probability of each exit from active service, year by year."""

from functools import lru_cache, reduce

import numpy as np

from pensionval.language import tr
from pensionval.plan.causes import RETIREMENT
from pensionval.plan.formula.evaluate import OPERATIONS, Array, Problem, number, only_where, problem, truth
from pensionval.plan.formula.tree import Formula, Node
from pensionval.plan.rates.checks import not_a_probability
from pensionval.plan.rules import OFFSETS, DecrementRule
from pensionval.records import record
from pensionval.valuation.basis import Basis
from pensionval.valuation.context import TODAY, Block
from pensionval.valuation.lives import HALF_YEARS, Groups
from pensionval.valuation.projection.exits import ExitContext
from pensionval.valuation.running_sums import running_product

_ROUNDING = 1e-12
_COMPARISONS = ("<", "<=", "=", "<>", ">=", ">")


@record(frozen=True, eq=False)
class DecrementTable:
    """A row for each year, and a column for each group of members whose exits are alike."""

    year: Array
    groups: Groups
    probability: dict[str, dict[str, Array]]
    """By timing and cause: the probability of that exit. Those who reach the retirement age are under `start`."""
    present: Array
    """The probability of being active as the year opens, before its `start` stage."""
    working: Array
    """The probability of being active just after the year's `start` stage."""
    staying: Array
    """The probability of being active still, after the last year: one row."""


def decrement_columns(basis: Basis) -> set[str]:
    """The columns that settle a member's exits."""
    grids = [basis.rates[f"{rule.key}.rates"] for rule in basis.rules.decrements if rule.rates is None]
    return basis.columns_of(decrement_formulas(basis)) | basis.columns_of_rates(*grids)


def decrement_formulas(basis: Basis) -> list[Formula]:
    """The formulas that settle a member's exits."""
    own = (part for rule in basis.rules.decrements for part in (rule.rates, rule.when) if part)
    return [basis.rules.retirement_age, *own]


def _alike(block: Block, *further: str) -> Groups:
    """The members whose exits are alike, and who agree in some further columns."""
    names = {*decrement_columns(block.basis), *further}
    if "service" in names and all(_only_tests_service(formula.root) for formula in decrement_formulas(block.basis)):
        names = names - {"service"} | {HALF_YEARS}
    return block.lives.alike_in(names)


@lru_cache(maxsize=1024)
def _only_tests_service(node: Node) -> bool:
    """Whether a formula does nothing with service but compare it with whole or half years, as in `service >= 5`."""
    if node.op in _COMPARISONS and {arg.op for arg in node.args} == {"variable", "number"}:
        variable, limit = sorted(node.args, key=lambda arg: arg.op == "number")
        if variable.value in ("service", "exit_service"):
            return bool(limit.value % 0.5 == 0)
    if node.op in (*OPERATIONS, "definition"):
        return all(map(_only_tests_service, node.args))
    return node.uses <= {"age", "time", "rate"}


def future_decrements(block: Block) -> DecrementTable:
    """The table from the valuation date until all have retired."""
    groups = _alike(block)
    block = block.take(groups.firsts)
    block.refuse("plan.retirement_age", block.retirement_age.problems)
    last = max(int(block.years_to_retirement.max()), 0)
    return _project(block, groups, TODAY, np.arange(last + 1))


def decrements_from_entry(block: Block, column: str) -> DecrementTable:
    """The table from the year in which each member joins, which is in `column`, until all have retired."""
    groups = _alike(block, column)
    block = block.take(groups.firsts)
    entry = block.lives[column]
    return _project(block, groups, entry, np.arange(entry.min(), max(block.years_to_retirement.max(), entry.max()) + 1))


def past_decrements(block: Block) -> DecrementTable:
    """The table from each member's entry, at t = −rounded service, to the valuation date."""
    groups = _alike(block, "rounded_service")
    block = block.take(groups.firsts)
    entry = -block.lives["rounded_service"]
    return _project(block, groups, entry, np.arange(min(entry.min(), -1), 0))


def _project(block: Block, groups: Groups, entry: Array, years: Array) -> DecrementTable:
    year = years[:, np.newaxis]
    shape = (len(years), len(block.lives))
    retiring = np.maximum(block.years_to_retirement, entry)
    serving = np.broadcast_to((year >= entry) & (year < retiring), shape)
    stages = {
        timing: _stage(ExitContext(block, year, offset), rules, serving)
        for timing, offset in OFFSETS.items()
        if (rules := [rule for rule in block.basis.rules.decrements if rule.timing == timing])
    }
    through_year = np.broadcast_to(year != retiring, shape).astype(float)
    for stage in stages.values():
        through_year *= stage.staying
    active = running_product(through_year)

    probability = {"start": {RETIREMENT: active[:-1] * (year == retiring)}}
    reaching = working = active[:-1] * serving
    for timing, stage in stages.items():
        block.refuse("assumptions.decrements", stage.problems, reaching > 0)
        causes = probability.setdefault(timing, {})
        for cause, share in stage.leaving:
            causes[cause] = causes[cause] + reaching * share if cause in causes else reaching * share
        reaching = reaching * stage.staying
        working = reaching if timing == "start" else working
    return DecrementTable(year, groups, probability, active[:-1] * (year >= entry), working, active[-1:])


@record(frozen=True, eq=False)
class _Stage:
    """The probabilities of leaving and of staying, for a life that reaches one stage of a year."""

    leaving: list[tuple[str, Array]]
    staying: Array
    problems: tuple[Problem, ...]


def _stage(context: ExitContext, rules: list[DecrementRule], serving: Array) -> _Stage:
    read = [decrement_rates(context, rule, serving) for rule in rules]
    rates, problems = [rate for rate, _ in read], tuple(found for _, some in read for found in some)
    if len(rates) == 1 or context.block.basis.assumptions.decrement_rates == "dependent":
        total = reduce(np.add, rates)
        age = context.block.lives["age"] + context.year
        problems += problem(
            total > 1 + _ROUNDING,
            lambda at: tr(
                "At age {age} the dependent rates of one timing add up to {total:.6g}, which is above 1.",
                age=at(age),
                total=at(total),
            ),
        )
        shares, staying = rates, np.where(total < 1 - _ROUNDING, 1 - total, 0.0)
    else:
        shares, staying = _compete(rates)
    return _Stage([(rule.cause, share) for rule, share in zip(rules, shares, strict=True)], staying, problems)


def _compete(rates: list[Array]) -> tuple[list[Array], Array]:
    """Independent rates take 1 − Π(1 − q) together, and share it in proportion to their forces.

    If any rate is 1, the causes with a rate of 1 take all the exits, in equal shares.
    """
    forces = [-np.log1p(-rate) for rate in rates]
    total = reduce(np.add, forces)
    staying, leaving = np.exp(-total), -np.expm1(-total)
    if (certain := np.isinf(total)).any():
        forces = [np.where(certain, rate == 1, force) for rate, force in zip(rates, forces, strict=True)]
        total = reduce(np.add, forces)
    per_force = leaving / np.where(total > 0, total, 1.0)
    return [force * per_force for force in forces], staying


def decrement_rates(context: ExitContext, rule: DecrementRule, serving: Array) -> tuple[Array, tuple[Problem, ...]]:
    basis, applies = context.block.basis, serving
    problems: list[Problem] = []
    if rule.when:
        holds, found = context.evaluate(rule.when.root)
        problems += (each._replace(key=each.key or rule.when.key) for each in found)
        applies = serving & truth(holds)
    key = f"{rule.key}.rates"
    if rule.rates:
        given, found = context.evaluate(rule.rates.root)
        given = number(given)
        bad = ~((given >= 0) & (given <= 1))
        found += problem(bad, lambda at: not_a_probability(at(given)))
        rates = np.where(bad, 0.0, given)
    else:
        rates, found = basis.look_up(basis.rates[key], context.block.lives, context.year)
    problems += (each._replace(key=each.key or key) for each in only_where(found, applies))
    return rates * applies, tuple(problems)
