"""A plan's own factors: `annuity_on`, the value at an exit of 1 a year under a form and on a named basis."""

from collections.abc import Iterable
from dataclasses import field
from threading import Lock
from typing import Self

import numpy as np

from pensionval.census.census import ACTIVE
from pensionval.plan.bases import key_on
from pensionval.plan.formula.evaluate import Array, Pick, Problem, Value
from pensionval.plan.formula.tree import PAY
from pensionval.plan.legs import Payout
from pensionval.records import record
from pensionval.valuation.basis import Basis
from pensionval.valuation.cached import cached_property
from pensionval.valuation.context import EVERYONE, Block, Context
from pensionval.valuation.lives import Groups
from pensionval.valuation.pay import Pay
from pensionval.valuation.payments.starting import start_pensions

_MOST_KINDS = 4_000
_MOST_CELLS = 4_000
"""The most exits that are valued at once."""


@record(eq=False)
class FactorBlock(Block):
    """Members on a basis for factors. Their pay and retirement age are those of the projection that asks."""

    asking: Block = field(kw_only=True)

    @classmethod
    def on(cls, basis: Basis, asking: Block) -> Self:
        return cls(basis, basis.lives(asking.rows), asking.faults, asking.warnings, asking=asking)

    def take(self, positions: Array) -> Self:
        return self.on(self.basis, self.asking.take(positions))

    def firsts(self, groups: Groups) -> Self:
        return self.take(groups.firsts)

    @cached_property
    def retirement_age(self) -> Value:
        return self.asking.retirement_age

    @cached_property
    def pay(self) -> Pay:
        return self.asking.pay


def annuity_on(context: Context, name: str, form: str) -> Value:
    """The factor at each exit of a context, `[year, member]`."""
    basis = context.block.basis.for_factors(name)
    block, payout = FactorBlock.on(basis, context.block), basis.rules.forms[form].payout()
    array, problems = _value(block, payout, context)
    return Value(array, tuple(each._replace(key=key_on(basis.settings, name, each.key)) for each in problems))


def _value(block: FactorBlock, payout: Payout, context: Context) -> Value:
    basis = block.basis
    if basis.interest.is_flat:
        pensions = start_pensions(Context(block, context.year, context.offset), payout, EVERYONE)
        return Value(pensions.value / basis.interest.discount(context.time), pensions.problems)
    return (_shared_table(block, payout) or _Table(block, payout)).look_up(context)


def _shared_table(block: FactorBlock, payout: Payout) -> "_Table | None":
    """One table for the active members of all the blocks. None where they differ too much to share."""
    basis, asking = block.basis, block.asking
    if (block.lives["status"] != ACTIVE).any():
        return None
    if payout not in basis.factor_tables:
        table = None
        if not any(formula and formula.root.uses & PAY for _, formula, _ in payout.provisions):
            actives = type(asking).of(asking.basis, np.flatnonzero(basis.columns["status"] == ACTIVE))
            table = _Table(FactorBlock.on(basis, actives), payout)
        basis.factor_tables.setdefault(payout, table if table and table.kinds <= _MOST_KINDS else None)
    return basis.factor_tables[payout]


class _Table:
    """Factors on a curve, whose terms count from each exit. Each is valued once for each time and kind."""

    def __init__(self, block: FactorBlock, payout: Payout) -> None:
        groups = block.lives.alike_in(block.basis.columns_of_payout(payout))
        self._block, self._payout, self.kinds = block.take(groups.firsts), payout, len(groups.firsts)
        order = np.argsort(block.rows)
        self._rows, self._kind = block.rows[order], groups.group[order]
        self._known: dict[tuple[int, float], tuple[Value, int]] = {}
        """By year and offset: the factors of the years that were valued with it, and its row among them."""
        self._lock = Lock()

    def look_up(self, context: Context) -> Value:
        kind = self._kind[np.searchsorted(self._rows, context.block.rows)]
        kind = kind[:1] if (kind == kind[0]).all() else kind
        years, row = np.unique(context.year, return_inverse=True)
        row, kind = row.reshape(context.year.shape), kind[np.newaxis]
        with self._lock:
            self._add([year for year in years.tolist() if (year, context.offset) not in self._known], context.offset)
            found = [self._known[year, context.offset] for year in years.tolist()]
        values, problems = np.array([batch.array[place] for batch, place in found]), []
        for batch in {id(batch): batch for batch, _ in found if batch.problems}.values():
            rows = np.array([place if own is batch else -1 for own, place in found])[row]
            problems += [_picked(each, batch.array.shape, rows, kind) for each in batch.problems]
        return Value(values[row, kind], _one_for_each_cause(each for each in problems if each.where.any()))

    def _add(self, years: list[int], offset: float) -> None:
        most = max(_MOST_CELLS // self.kinds, 1)
        for some in (years[first : first + most] for first in range(0, len(years), most)):
            context = Context(self._block, np.array(some)[:, np.newaxis], offset)
            pensions = start_pensions(context, self._payout, EVERYONE, at_exit=True)
            batch = Value(np.broadcast_to(pensions.value, (len(some), self.kinds)), pensions.problems)
            self._known |= {(year, offset): (batch, place) for place, year in enumerate(some)}


def _picked(found: Problem, shape: tuple[int, ...], row: Array, kind: Array) -> Problem:
    """A problem of a table's cells, as one of the members' exits. `row` is −1 for those that the table lacks."""

    def describe(at: Pick) -> str:
        return found.describe(lambda array: np.broadcast_to(array, shape)[at(row), at(kind)])

    return found._replace(where=np.broadcast_to(found.where, shape)[row, kind] & (row >= 0), describe=describe)


def _one_for_each_cause(problems: Iterable[Problem]) -> tuple[Problem, ...]:
    by_cause: dict[tuple[object, str], Problem] = {}
    for each in problems:
        earlier = by_cause.get((each.kind, each.key))
        by_cause[each.kind, each.key] = _either(earlier, each) if earlier else each
    return tuple(by_cause.values())


def _either(first: Problem, second: Problem) -> Problem:
    return first._replace(
        where=first.where | second.where, describe=lambda at: (first if at(first.where) else second).describe(at)
    )
