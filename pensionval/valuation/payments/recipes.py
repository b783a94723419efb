"""All that some pensions are made from, apart from their discount. Reruns and analyses ask for the same ones again.

A `Recipe` gives a context that has nothing but what is in it. So what is started there can depend on nothing else,
holds no part of a census, and may be kept for any equal recipe.
"""

from collections.abc import Iterable, Iterator
from dataclasses import field, is_dataclass
from datetime import date
from functools import lru_cache
from types import SimpleNamespace
from typing import Any, NamedTuple, Self, cast

import numpy as np

from pensionval.plan.formula.evaluate import Array
from pensionval.plan.formula.shape import parts
from pensionval.plan.formula.tree import FIXED_AT_EXIT, PAY, Formula, Node, node
from pensionval.plan.legs import Payout
from pensionval.plan.rates.grid import RateGrid
from pensionval.records import record
from pensionval.valuation.basis import MARRIED, SPOUSE_BEFORE, Basis
from pensionval.valuation.context import Block, Context
from pensionval.valuation.payments.instalments import NO_INTEREST
from pensionval.valuation.payments.payees import INCIDENCE
from pensionval.valuation.prices import Prices

_RETIREMENT_AGE = Formula("plan.retirement_age", "", node("column", ""))
"""Each member's retirement age is already worked out, in a column that has no name."""


class _Packed(NamedTuple):
    """An array that can be hashed."""

    dtype: np.dtype[Any]
    shape: tuple[int, ...]
    data: bytes

    @classmethod
    def of(cls, array: Array) -> "_Packed":
        return cls(array.dtype, array.shape, array.tobytes())

    @property
    def array(self) -> Array:
        return np.frombuffer(self.data, self.dtype).reshape(self.shape)


@record(frozen=True)
class _Terms:
    """A payout, and what its formulas read. Two are equal if their payouts have equal terms, whatever their plans."""

    likeness: object
    payout: Payout = field(compare=False)
    uses: frozenset[str] = field(compare=False)
    rates: tuple[str, ...] = field(compare=False)
    texts: tuple[str, ...] = field(compare=False)


@lru_cache(maxsize=512)
def _terms(payout: Payout) -> _Terms:
    roots = list(_roots(payout))
    tables = sorted({f"tables.{name}" for root in roots for name in root.tables})
    texts = sorted({"", *(part.value for root in roots for part in parts(root) if part.op == "text")})
    uses, rates = frozenset[str]().union(*(root.uses for root in roots)), (MARRIED, SPOUSE_BEFORE, INCIDENCE, *tables)
    return _Terms(_likeness(payout), payout, uses, rates, tuple(texts))


def _within(term: Any) -> Iterable[Any]:
    if is_dataclass(term):
        return [getattr(term, name) for name in term.__dataclass_fields__]
    return term if isinstance(term, tuple) else ()


def _roots(term: object) -> Iterator[Node]:
    return iter([term]) if isinstance(term, Node) else (root for each in _within(term) for root in _roots(each))


def _likeness(term: object) -> object:
    """Something that is equal only for terms whose parts are all equal, and that is quick to hash."""
    if isinstance(term, Node):
        return _node_likeness(term)
    return _token(type(term).__name__, *map(_likeness, within)) if (within := _within(term)) else term


@lru_cache(maxsize=1024)
def _node_likeness(root: Node) -> object:
    return _token(root.op, root.value, root.kind, *map(_node_likeness, root.args))


@lru_cache(maxsize=4096)
def _token(*_: object) -> object:
    return object()


class Kinds(NamedTuple):
    """Some kinds of member, and the rates that their payments read."""

    size: int
    columns: tuple[tuple[str, _Packed], ...]
    mortality: tuple[tuple[str, RateGrid], ...]
    rates: tuple[tuple[str, RateGrid], ...]
    start: date
    spouses_known: float
    spouse_known_at: str


class Recipe(NamedTuple):
    """A payout at some exits."""

    terms: _Terms
    kinds: Kinds
    year: _Packed
    offset: float
    cells: _Packed
    at_exit: bool
    instalments: str
    elapsed: int
    texts: tuple[tuple[str, float], ...]
    prices: tuple[int, _Packed, _Packed] | None

    @classmethod
    def of(cls, context: Context, payout: Payout, cells: Array, at_exit: bool) -> Self | None:
        """None if the pensions need more: the members' pay, their families, or rates that a function has changed."""
        block, basis, terms = context.block, context.block.basis, _terms(payout)
        names = payout.mortality, payout.deferred_mortality, "spouse", SPOUSE_BEFORE, "care"
        mortality = tuple((name, basis.mortality(name)) for name in names)
        rates = tuple((key, basis.rates[key]) for key in terms.rates if key in basis.rates)
        is_changed = any(grid.is_changed for _, grid in (*mortality, *rates))
        if is_changed or terms.uses & (PAY | FIXED_AT_EXIT) or payout.timetable.shared_by:
            return None
        read = basis.columns_of_payout(payout) | ({"rounded_service"} if "entry_age" in terms.uses else set())
        columns = [(name, _Packed.of(block.lives[name])) for name in sorted(read)]
        if "retirement_age" in terms.uses:
            if basis.rules.retirement_age.root.uses & PAY or block.retirement_age.problems:
                return None
            columns.append(("column:", _Packed.of(block.retirement_age.array)))
        prices, assumed = None, basis.assumptions
        if terms.uses & {"inflation", "price_index"}:
            prices = basis.prices.first_year, _Packed.of(basis.prices.rates), _Packed.of(basis.prices.levels)
        spouses = basis.spouses_known, assumed.spouse_known_at
        kinds = Kinds(len(block.lives), tuple(columns), mortality, rates, basis.start, *spouses)
        exits = _Packed.of(context.year), context.offset, _Packed.of(cells), at_exit
        texts = tuple((text, basis.texts[text]) for text in terms.texts)
        return cls(terms, kinds, *exits, assumed.instalments, basis.elapsed, texts, prices)

    def context(self) -> Context:
        return Context(Block.of(_BareBasis(self)), self.year.array, self.offset)


class _BareBasis(Basis):
    """A basis with only what a recipe has, and no interest. To read anything else is an error."""

    def __init__(self, recipe: Recipe) -> None:
        kinds = recipe.kinds
        self.columns = {name: np.broadcast_to(column.array[0], kinds.size) for name, column in kinds.columns}
        self._tables, self.rates, self.texts = dict(kinds.mortality), dict(kinds.rates), dict(recipe.texts)
        self.start, self.elapsed, self.spouses_known = kinds.start, recipe.elapsed, kinds.spouses_known
        self.interest, self.rate_in_payment = NO_INTEREST, None
        assumed = SimpleNamespace(instalments=recipe.instalments, spouse_known_at=kinds.spouse_known_at)
        self.assumptions, self.rules = cast(Any, assumed), cast(Any, SimpleNamespace(retirement_age=_RETIREMENT_AGE))
        if recipe.prices:
            first_year, rates, levels = recipe.prices
            self.prices = Prices(first_year, rates.array, levels.array)

    def mortality(self, name: str) -> RateGrid:
        return self._tables[name]
