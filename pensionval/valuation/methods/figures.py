"""A block's figures: what the cost methods make of its projection. Blocks are independent, and their figures add."""

from collections.abc import Callable, Collection
from dataclasses import field

import numpy as np

from pensionval.language import tr
from pensionval.plan.formula.evaluate import Array, problem
from pensionval.plan.schema.valuation import Method
from pensionval.records import record
from pensionval.valuation.cached import cached_property
from pensionval.valuation.context import EVERYONE, TODAY, Block
from pensionval.valuation.findings import Findings
from pensionval.valuation.methods.accrual import ACCRUALS, Accrual
from pensionval.valuation.payments.annuities import Annuities, AnnuityLookup, TableName
from pensionval.valuation.payments.instalments import no_flows
from pensionval.valuation.product import Product
from pensionval.valuation.projection.benefits import ProjectedBenefit, active_benefits, inactive_benefits
from pensionval.valuation.projection.decrements import DecrementTable, future_decrements, past_decrements
from pensionval.valuation.projection.exits import ExitContext
from pensionval.valuation.projection.short_indexes import warn_of_short_indexes

ENTRY_AGE = (Method.ENTRY_AGE_PERCENT, Method.ENTRY_AGE_LEVEL)
PARTS = ("liability", "normal_cost", "future_normal_costs")
VESTED = "vested_liability"


@record(eq=False)
class Figures:
    faults: Findings
    warnings: Findings
    members: dict[str, Array] = field(default_factory=dict)
    """For one life of each member of the block."""
    benefits: dict[str, Array] = field(default_factory=dict)
    """For all the block's lives together, by benefit."""
    flows: Array = field(default_factory=no_flows)
    """For all the block's lives together: `[measure, year]`. The pensions in `shared` are not in it."""
    shared: dict[TableName, Array] = field(default_factory=dict)
    """The pensions started in each shared table. Their cash flows are worked out once, for all the blocks."""

    def add_flows(self, projected: ProjectedBenefit, weight: Array) -> None:
        payments, sizes = projected.payments, (projected.factors * projected.probability * weight[np.newaxis]).whole()
        if isinstance(payments, AnnuityLookup):
            self.shared[payments.table.name] = self.shared.get(payments.table.name, 0) + payments.in_table(sizes)
        else:
            self.flows += payments.flows(sizes)


def inactive_figures(block: Block, weight: Array, methods: Collection[Method], cash_flows: bool) -> Figures:
    """`weight` is the number of lives that each member of the block stands for."""
    figures = Figures(block.faults, block.warnings)
    value, paid_now = np.zeros(len(weight)), np.zeros(len(weight))
    for projected in inactive_benefits(block):
        value += projected.pvfb[0]
        warn_of_short_indexes(projected)
        if Method.PAY_AS_YOU_GO in methods:
            paid_now += _paid_in_first_year(projected)
        if cash_flows:
            figures.add_flows(projected, weight)
    figures.members["pvfb"] = value
    for method in methods:
        if method is Method.PAY_AS_YOU_GO:
            figures.members |= {f"{method}_normal_cost": paid_now, f"{method}_future_normal_costs": value}
        else:
            parts = ("liability", VESTED) if block.basis.rules.vested else ("liability",)
            figures.members |= {f"{method}_{part}": value for part in parts}
    return figures


def active_figures(
    block: Block, weight: Array, methods: Collection[Method], cash_flows: bool, annuities: Annuities | None = None
) -> Figures:
    """`weight` is the number of lives that each member of the block stands for."""
    figures, benefits = Figures(block.faults, block.warnings), block.basis.rules.benefits
    names = ["pvfb", *(f"{method}_{part}" for method in methods if method not in ENTRY_AGE for part in PARTS)]
    by_benefit = {name: np.zeros((len(benefits), len(weight))) for name in names}
    exits, accruing = _remembered(block, future_decrements), [method for method in methods if method in ACCRUALS]
    for projected in active_benefits(block, exits, annuities):
        row, accrual = projected.position, Accrual(projected)
        by_benefit["pvfb"][row] += accrual.value
        warn_of_short_indexes(projected)
        for method in accruing:
            now, in_a_year, at_exit = ACCRUALS[method](accrual)
            if method is block.basis.settings.method:
                _warn_of_negative(block, projected, now, accrual.value)
            by_benefit[f"{method}_liability"][row] += now
            by_benefit[f"{method}_normal_cost"][row] += in_a_year - now
            by_benefit[f"{method}_future_normal_costs"][row] += at_exit - now
        if Method.PAY_AS_YOU_GO in methods:
            by_benefit[f"{Method.PAY_AS_YOU_GO}_normal_cost"][row] += _paid_in_first_year(projected)
            by_benefit[f"{Method.PAY_AS_YOU_GO}_future_normal_costs"][row] += accrual.value
        if cash_flows:
            figures.add_flows(projected, weight)

    future = _Working(block, exits)
    figures.members = {"payroll": future.pay_now, "pv_future_salaries": future.pay_value}
    if contributions := block.basis.rules.member_contributions:
        paid = ExitContext(block, exits.year).number(contributions, future.is_possible)
        figures.members |= {"member_contributions": future.now(paid), "pv_member_contributions": future.value(paid)}
    if wanted := [method for method in ENTRY_AGE if method in methods]:
        by_benefit |= _entry_age(block, future, by_benefit["pvfb"], wanted, annuities)
    every = np.ones(len(benefits))
    figures.members |= {name: every @ values for name, values in by_benefit.items()}
    if condition := block.basis.rules.vested:
        vested = ExitContext(block, TODAY).holds(condition, EVERYONE)[0]
        figures.members |= {f"{method}_{VESTED}": figures.members[f"{method}_liability"] * vested for method in methods}
    figures.benefits = {name: values @ weight for name, values in by_benefit.items()}
    return figures


def _warn_of_negative(block: Block, projected: ProjectedBenefit, accrued: Array, whole: Array) -> None:
    """A benefit that is worth something cannot have accrued less than nothing."""
    if accrued.min() >= 0:
        return
    negative = problem(
        np.atleast_2d((whole > 0) & (accrued < -1e-9 * whole)),
        lambda _: tr(
            "Worked out on today's service, this amount is negative, and so is its liability. Write service to the "
            "valuation date as past_service, and hold a difference at zero with MAX."
        ),
    )
    block.warn(projected.benefit.amount.key if projected.benefit else "", negative)


def _remembered(block: Block, exits_of: Callable[[Block], DecrementTable]) -> DecrementTable:
    if exits_of not in block.decrements:
        block.decrements[exits_of] = exits_of(block)
    return block.decrements[exits_of]


def _paid_in_first_year(projected: ProjectedBenefit) -> Array:
    if projected.context.year[0, 0] > 0:
        return np.zeros(1)
    return projected.exits.first_year * projected.factors.over_years(slice(1)) * projected.payments.in_first_year


class _Working:
    """Sums paid at the start of each year, for as long as a member is active."""

    def __init__(self, block: Block, exits: DecrementTable) -> None:
        self._exits, self._index, self._salary = exits, *block.pay.index_and_salary(exits.year)
        self._discounted = Product.of(exits.working * block.basis.interest.discount(exits.year), exits.groups)

    @property
    def is_possible(self) -> Array:
        return self._exits.groups.spread(self._exits.working > 0)

    def now(self, amounts: Array) -> Array:
        return self._exits.groups.spread(self._exits.working[0]) * amounts[0]

    def value(self, amounts: Array) -> Array:
        return (self._discounted * amounts).over_years()

    @cached_property
    def pay_now(self) -> Array:
        return self.now(self._index[:1] * self._salary)

    @cached_property
    def pay_value(self) -> Array:
        return self.value(self._index) * self._salary[0]


def _entry_age(
    block: Block, future: _Working, pvfb: Array, methods: list[Method], annuities: Annuities | None
) -> dict[str, Array]:
    """The career from entry is its years before today, and then today's projection for those who are still there."""
    exits = _remembered(block, past_decrements)
    past, staying = _Working(block, exits), exits.groups.spread(exits.staying)[0]
    career = pvfb * staying
    for projected in active_benefits(block, exits, annuities):
        career[projected.position] += (projected.unit_values * projected.factors).over_years()
    figures: dict[str, Array] = {}
    for method in methods:
        if method is Method.ENTRY_AGE_LEVEL:
            level = np.ones((1, 1))
            before, now, ahead = past.value(level), future.now(level), future.value(level)
        else:
            before, now, ahead = past.pay_value, future.pay_now, future.pay_value
        whole = before + staying * ahead
        rate = career / np.where(whole > 0, whole, np.inf)
        costs = rate * ahead
        figures |= zip((f"{method}_{part}" for part in PARTS), (pvfb - costs, rate * now, costs), strict=True)
    return figures
