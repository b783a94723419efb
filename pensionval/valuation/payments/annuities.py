"""Annuity values that all the blocks of a run share. Each is computed once for a sex, an age and a time of exit."""

from threading import Lock

import numpy as np

from pensionval.plan.formula.evaluate import Array, Problem
from pensionval.plan.legs import Payout
from pensionval.records import record
from pensionval.valuation.basis import Basis
from pensionval.valuation.cached import cached_property
from pensionval.valuation.context import TODAY, Block, Context, SharedPayments
from pensionval.valuation.lives import Groups
from pensionval.valuation.payments.instalments import CASH_VALUE
from pensionval.valuation.payments.pensions import Pensions
from pensionval.valuation.payments.starting import start_pensions

_MOST_KINDS = 2_000
_LEAST_SHARING = 8
TableName = tuple[int, float]
"""A payout's place among the plan's, and the exits' time within the year."""


@record(frozen=True, eq=False)
class AnnuityTable:
    """One payout's pensions: a row for each year from `first_year`, and a column for each kind of member."""

    name: TableName
    pensions: Pensions
    first_year: int
    kind: Array
    """By row of the census."""

    @cached_property
    def in_first_year(self) -> Array:
        return self.pensions.in_year(0, CASH_VALUE)


class AnnuityLookup:
    """The part of an `AnnuityTable` that belongs to some exits."""

    problems: tuple[Problem, ...] = ()

    def __init__(self, table: AnnuityTable, context: Context, groups: Groups) -> None:
        self.table, self._groups = table, groups
        first = int(context.year[0, 0]) - table.first_year
        self._cells = slice(first, first + len(context.year)), table.kind[context.block.lives.rows[groups.firsts]]

    @cached_property
    def value(self) -> Array:
        return self._groups.spread(self.table.pensions.value[self._cells])

    def value_by(self, groups: Groups) -> Array | None:
        """`value` with a column for each of some other groups, or None if their members differ in it."""
        return self._groups.regroup(self.table.pensions.value[self._cells], groups)

    @property
    def in_first_year(self) -> Array:
        years, kinds = self._cells
        return self._groups.spread(self.table.in_first_year[years.start, kinds])

    def in_table(self, weights: Array) -> Array:
        """Pensions of the given sizes, summed in the table's own rows and columns."""
        summed = np.zeros(self.table.pensions.value.shape)
        summed[self._cells] = self._groups.combine(np.add, weights)
        return summed

    def flows(self, weights: Array) -> Array:
        return self.table.pensions.flows(self.in_table(weights))


class Annuities:
    """Tables for some active members, each made when it is first wanted."""

    def __init__(self, basis: Basis, rows: Array, with_past: bool, shared: SharedPayments) -> None:
        """`with_past` covers the years since entry too."""
        self._everyone, self._with_past = Block(basis, basis.lives(rows), payments=shared), with_past
        self._tables: dict[TableName, AnnuityTable | None] = {}
        self._kinds: dict[Groups, tuple[Array, Array, Array]] = {}
        self._lock = Lock()

    @cached_property
    def _payouts(self) -> list[Payout]:
        benefits = self._everyone.basis.rules.benefits
        return [benefit.payout_on(cause) for benefit in benefits for cause in benefit.causes]

    def look_up(self, context: Context, payout: Payout) -> AnnuityLookup | None:
        """None where members differ too much to share, or a table might lack a rate. The block then does its own."""
        block, table = context.block, self.table((self._payouts.index(payout), context.offset))
        if table is None:
            return None
        return AnnuityLookup(table, context, block.lives.alike_in(block.basis.columns_of_payout(payout)))

    def table(self, name: TableName) -> AnnuityTable | None:
        with self._lock:
            if name not in self._tables:
                self._tables[name] = self._table(name)
        return self._tables[name]

    def _table(self, name: TableName) -> AnnuityTable | None:
        everyone, lives, payout, offset = self._everyone, self._everyone.lives, self._payouts[name[0]], name[1]
        groups = lives.alike_in(everyone.basis.columns_of_payout(payout))
        if len(groups.firsts) > min(_MOST_KINDS, len(lives) / _LEAST_SHARING):
            return None
        if groups not in self._kinds:
            kind = np.zeros(len(lives.columns["age"]), dtype=np.int16)
            kind[lives.rows] = groups.group
            first = -groups.greatest(lives["rounded_service"]) if self._with_past else TODAY
            self._kinds[groups] = kind, first, np.maximum(groups.greatest(everyone.years_to_retirement), 0)
        kind, first, last = self._kinds[groups]
        year = np.arange(first.min(), last.max() + 1)[:, np.newaxis]
        kinds = Block(everyone.basis, lives.take(groups.firsts), payments=everyone.payments)
        pensions = start_pensions(Context(kinds, year, offset), payout, (year >= first) & (year <= last))
        if pensions.problems or kinds.faults.found:
            return None
        return AnnuityTable(name, pensions, int(year[0, 0]), kind)
