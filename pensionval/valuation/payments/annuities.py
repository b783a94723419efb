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


@record(frozen=True, eq=False)
class AnnuityTable:
    """One payout's pensions: a row for each year from `first_year`, and a column for each kind of member."""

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
        self._tables: dict[tuple[Payout, float], AnnuityTable | None] = {}
        self._kinds: dict[Groups, tuple[Array, Array, Array]] = {}
        self._lock = Lock()

    def look_up(self, context: Context, payout: Payout) -> AnnuityLookup | None:
        """None where members differ too much to share, or a table might lack a rate. The block then does its own."""
        key, columns = (payout, context.offset), context.block.basis.columns_of_payout(payout)
        with self._lock:
            if key not in self._tables:
                self._tables[key] = self._table(payout, context.offset, self._everyone.lives.alike_in(columns))
        table = self._tables[key]
        return AnnuityLookup(table, context, context.block.lives.alike_in(columns)) if table else None

    def _table(self, payout: Payout, offset: float, groups: Groups) -> AnnuityTable | None:
        everyone, lives = self._everyone, self._everyone.lives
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
        return AnnuityTable(pensions, int(year[0, 0]), kind)
