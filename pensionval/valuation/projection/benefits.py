"""The one projection: every benefit that an exit may start, with its probability, its amount and its payments."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np

from pensionval.language import tr
from pensionval.plan.causes import IN_SERVICE, RETIREMENT
from pensionval.plan.formula.evaluate import Array, problem
from pensionval.plan.formula.tree import Formula
from pensionval.plan.legs import Payout
from pensionval.plan.rules import OFFSETS, BenefitRule, TrancheRule
from pensionval.records import record
from pensionval.valuation.cached import cached_property
from pensionval.valuation.context import EVERYONE, TODAY, Block, Memory
from pensionval.valuation.lives import Groups
from pensionval.valuation.payments.annuities import Annuities, AnnuityLookup
from pensionval.valuation.payments.pensions import LumpSums, Pensions
from pensionval.valuation.payments.starting import start_payments
from pensionval.valuation.product import Product
from pensionval.valuation.projection.decrements import DecrementTable, future_decrements
from pensionval.valuation.projection.exits import ExitContext

_WORTH_NARROWING = 0.75


@record(frozen=True, eq=False)
class Exits:
    """The probabilities of some exits. Where members share them, each is worked with once for as long as it can be."""

    by_group: Array
    groups: Groups | None = None
    """None if `by_group` already has a column for each member, or one for them all."""

    @cached_property
    def probability(self) -> Array:
        return self.groups.spread(self.by_group) if self.groups else self.by_group

    @property
    def first_year(self) -> Array:
        return self.groups.spread(self.by_group[0]) if self.groups else self.by_group[0]

    def possible(self) -> Array:
        return self.probability > 0

    def times(self, factor: Array) -> "Exits":
        if factor.shape[1] == 1:
            return Exits(self.by_group * factor, self.groups)
        return Exits(self.probability * factor)


@record(frozen=True, eq=False)
class ProjectedBenefit:
    """One benefit on the exits of one stage of the year, or one pension of some inactive members.

    Arrays have a row for each of `context.year`, and a column for each member of `context.block`.
    """

    benefit: BenefitRule | None
    """None for an inactive member's pension."""
    position: int
    """The benefit's place in the plan. For an inactive member it is 0 for the `pension` column, then each tranche's."""
    payout: Payout
    context: ExitContext
    exits: Exits
    factors: Product
    """The amount."""
    payments: LumpSums | Pensions | AnnuityLookup
    """The expected payments per unit of benefit."""

    @property
    def probability(self) -> Array:
        """The probability that the exit happens and starts the benefit."""
        return self.exits.probability

    @cached_property
    def amount(self) -> Array:
        return self.factors.whole()

    @property
    def expected_amount(self) -> Array:
        return self.probability * self.amount

    @cached_property
    def unit_values(self) -> Product:
        """The present value of 1 of benefit, weighted by its probability."""
        if (groups := self.exits.groups) and (value := self.payments.value_by(groups)) is not None:
            return Product.of(self.exits.by_group * value, groups)
        return Product.of(self.probability * self.payments.value)

    @property
    def unit_value(self) -> Array:
        return self.unit_values.whole()

    @cached_property
    def pvfb(self) -> Array:
        """V: the benefit's present value, weighted by its probability."""
        return np.broadcast_to(self.unit_value * self.amount, (len(self.context.year), len(self.context.block.lives)))


def benefits_of(block: Block) -> Iterator[ProjectedBenefit]:
    """All the future benefits of members who share one status."""
    return active_benefits(block, future_decrements(block)) if block.status == "active" else inactive_benefits(block)


def active_benefits(
    block: Block, table: DecrementTable, annuities: Annuities | None = None
) -> Iterator[ProjectedBenefit]:
    """The benefits that the exits of a decrement table start, and those that are paid in service."""
    for timing, by_cause in _stages(block, table):
        yield from _started(block, table.year, timing, by_cause, table.groups, annuities)


def possible_benefits(block: Block, table: DecrementTable) -> Iterator[BenefitRule]:
    """Those of the `active_benefits` that some member may get. None is valued."""
    for timing, by_cause in _stages(block, table):
        for _, benefit, _, _, exits in _starting(block, table.year, timing, by_cause, table.groups):
            if exits.by_group.any():
                yield benefit


def _stages(block: Block, table: DecrementTable) -> Iterator[tuple[str, Mapping[str, Array]]]:
    """Each stage of the year, with the probability of each cause that starts benefits then."""
    for timing, by_cause in table.probability.items():
        in_service = timing == "start" and block.basis.rules.pays_in_service
        yield timing, by_cause | {IN_SERVICE: table.present} if in_service else by_cause


def benefits_on_exit(
    block: Block, cause: str, probability: Array, year: Array = TODAY, timing: str = "start"
) -> Iterator[ProjectedBenefit]:
    """The benefits of leaving by one cause, with a `probability` of the caller's own for each year and member."""
    return _started(block, year, timing, {cause: probability}, None, None)


def benefits_in_service(block: Block, present: Array, year: Array = TODAY) -> Iterator[ProjectedBenefit]:
    """The benefits that are paid without an exit, to those who are `present` as each year opens."""
    return benefits_on_exit(block, IN_SERVICE, present, year) if block.basis.rules.pays_in_service else iter(())


def benefits_on_retiring(block: Block) -> Iterator[ProjectedBenefit]:
    """The benefits of members who are sure to stay until the retirement age."""
    block.refuse("plan.retirement_age", block.retirement_age.problems)
    years = np.maximum(block.years_to_retirement, 0)
    year = np.arange(years.min(), years.max() + 1)[:, np.newaxis]
    return benefits_on_exit(block, RETIREMENT, (year == years).astype(float), year)


def _started(
    block: Block,
    year: Array,
    timing: str,
    by_cause: Mapping[str, Array],
    groups: Groups | None,
    annuities: Annuities | None,
) -> Iterator[ProjectedBenefit]:
    for position, benefit, payout, at, exits in _starting(block, year, timing, by_cause, groups):
        amount = _amount(block, at, benefit.amount, exits)
        # A context that is shared with another valuation has that one's basis, which values payments otherwise.
        own = at if at.block is block else ExitContext(block, at.year, at.offset)
        shared = annuities.look_up(own, payout) if annuities and payout.condition else None
        payments = shared or start_payments(own, payout, EVERYONE if payout.is_paid_at_once else exits.possible())
        if payments.problems:
            block.refuse(benefit.key, payments.problems, exits.possible())
        yield ProjectedBenefit(benefit, position, payout, at, exits, amount, payments)


def _starting(
    block: Block, year: Array, timing: str, by_cause: Mapping[str, Array], groups: Groups | None
) -> Iterator[tuple[int, BenefitRule, Payout, ExitContext, Exits]]:
    """Benefits that start on the same exits share an `ExitContext`, so that they compute each definition once."""
    context = partial(_context, block, {} if block.contexts is None else block.contexts, year, OFFSETS[timing])
    for position, benefit in enumerate(block.basis.rules.benefits):
        by_mortality: dict[tuple[str, bool], tuple[Payout, Array]] = {}
        for cause in (cause for cause in benefit.causes if cause in by_cause):
            payout, probability = benefit.payout_on(cause), by_cause[cause]
            if earlier := by_mortality.get((payout.mortality, payout.after_death)):
                payout, probability = earlier[0], earlier[1] + probability
            by_mortality[payout.mortality, payout.after_death] = payout, probability
        for payout, probability in by_mortality.values():
            first, last = _years_with(probability)
            if first == last:
                continue
            exits = _taken(context(first, last), benefit, Exits(probability[first:last], groups))
            since, until = _years_with(exits.by_group) if benefit.when else (0, last - first)
            if until - since < _WORTH_NARROWING * (last - first):
                exits, first, last = Exits(exits.by_group[since:until], exits.groups), first + since, first + until
            if first < last:
                yield position, benefit, payout, context(first, last), exits


def _context(block: Block, known: Memory, years: Array, offset: float, first: int, last: int) -> ExitContext:
    key = (int(years[first, 0]), last - first, offset)
    if key not in known:
        known[key] = ExitContext(block, years[first:last], offset)
    return known[key]


def _years_with(probability: Array) -> tuple[int, int]:
    rows = (probability != 0).any(axis=1).nonzero()[0]
    return (int(rows[0]), int(rows[-1]) + 1) if len(rows) else (0, 0)


def _taken(context: ExitContext, benefit: BenefitRule | TrancheRule, exits: Exits) -> Exits:
    if benefit.when:
        exits = exits.times(context.holds(benefit.when, exits.possible))
    if benefit.share.constant != 1:
        share = context.number(benefit.share, exits.possible)
        if bad := problem(
            (share < 0) | (share > 1), lambda at: tr("A share is from 0 to 1, and this is {share:g}.", share=at(share))
        ):
            context.block.refuse(benefit.share.key, bad, exits.possible())
        exits = exits.times(np.clip(share, 0, 1))
    return exits


def _amount(block: Block, context: ExitContext, formula: Formula, exits: Exits) -> Product:
    amount = context.amount(formula, exits.possible)
    if not amount.is_never_negative():
        negative = problem(
            amount.whole() < 0, lambda _: tr("The amount is negative in some years, and is valued as such.")
        )
        block.warn(formula.key, negative, exits.possible())
    return amount


def inactive_benefits(block: Block) -> Iterator[ProjectedBenefit]:
    """The pension and the tranches of members who share one status and one form. They leave at time 0."""
    basis, lives, context = block.basis, block.lives, ExitContext(block, TODAY)

    def projected(position: int, payout: Payout, amount: Product, probability: Array) -> ProjectedBenefit:
        payments = start_payments(context, payout, probability > 0)
        block.refuse("plan.forms", payments.problems, probability > 0)
        return ProjectedBenefit(None, position, payout, context, Exits(probability), amount, payments)

    payout = basis.forms[lives["form"].item()].payout_to(block.status)
    yield projected(0, payout, Product.of(lives["pension"]), np.ones((1, 1)))
    for position, tranche in enumerate(basis.rules.tranches, 1):
        exits = _taken(context, tranche, Exits(np.ones((1, 1))))
        if not (probability := exits.probability).any():
            continue
        amount, waiting = _amount(block, context, tranche.amount, exits), EVERYONE
        if tranche.start_age and block.status != "deferred":
            waiting = context.number(tranche.start_age, probability > 0) > lives["age"]
        for waits in (True, False):
            if (own := probability * (waiting == waits)).any():
                yield projected(position, tranche.payout_to(block.status, waits), amount, own)
