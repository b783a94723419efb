"""The probability that each stream's payments are made, from who must be alive, and who dead, to draw them."""

from collections.abc import Mapping
from typing import NamedTuple, assert_never

import numpy as np

from pensionval.plan.formula.evaluate import Array
from pensionval.plan.legs import Condition
from pensionval.plan.rates.grid import OLDEST
from pensionval.valuation.basis import SPOUSE_BEFORE, Basis
from pensionval.valuation.context import Memory
from pensionval.valuation.lives import Lives, distinct
from pensionval.valuation.payments.instalments import ANNIVERSARY, CERTAIN, CURVE, LEVEL, SLOPE, Timing, whole_year
from pensionval.valuation.payments.survival import Line, MissingRate, Mortality, in_care

INCIDENCE = "assumptions.care.incidence"


class Weights(NamedTuple):
    """The share of each instalment that is paid, once any guarantee has ended, in terms of who is alive.

    It is `member` × I + married × (`wed` × I + `spouse` × J + `both` × I × J) + `in_care` × C, where I and J are 1
    while the member and the spouse live, and C is 1 while the member is in care.
    """

    member: Array
    wed: Array
    spouse: Array
    both: Array
    in_care: Array

    @classmethod
    def of(cls, shares: Mapping[Condition, Array], size: int) -> "Weights":
        member, wed, spouse, both, caring = np.zeros((len(cls._fields), size))
        for condition, share in shares.items():
            match condition:
                case Condition.MEMBER:
                    member += share
                case Condition.SPOUSE:
                    spouse += share
                case Condition.WIDOWED:
                    spouse += share
                    both -= share
                case Condition.BEREAVED:
                    wed += share
                    both -= share
                case Condition.IN_CARE:
                    caring += share
                case _:
                    assert_never(condition)
        return cls(member, wed, spouse, both, caring)


class Part(NamedTuple):
    """One part of a probability: each stream's `scale`, times its `row` of some coefficients `[row, year]`, by term."""

    row: Array
    scale: Array
    coefficients: dict[int, Array]


def _polynomial(row: Array, scale: Array, coefficients: tuple[Array, ...]) -> Part:
    return Part(row, scale, dict(zip((LEVEL, SLOPE, CURVE), coefficients, strict=False)))


class People(NamedTuple):
    """The members and spouses behind some streams. Arrays have an item for each stream."""

    basis: Basis
    mortality: str
    lives: Lives
    life: Array
    """The position in `lives`."""
    married: Array


class Payees:
    """The probabilities of payment of some streams, as a sum of `parts`."""

    def __init__(self, people: People, shares: Mapping[Condition, Array], timing: Timing[Array]) -> None:
        self.people, self.shares, self.timing = people, shares, timing
        self.weights = weights = Weights.of(shares, len(people.life))
        lives, start, first_year = people.lives, timing.start, whole_year(timing.start)
        with_spouse = bool(((weights.spouse != 0) | (weights.both != 0))[people.married > 0].any())
        youngest = min(lives["age"].min(), lives["spouse_age"].min() if with_spouse else OLDEST)
        last_year = min(max(OLDEST - youngest, (start + timing.guarantee).max()), (start + timing.term).max())
        self.years = np.arange(first_year.min(), int(np.ceil(max(last_year, start.max()))) + 3)
        self.first, self._fraction = first_year - self.years[0], start - first_year
        on_two_lives = Condition.WIDOWED in shares or Condition.BEREAVED in shares
        self.by_anniversary = with_spouse and on_two_lives and people.basis.has_spouse_before
        self.missing: list[MissingRate] = []
        self._tables: list[Mortality] = []
        self.parts = self._in_care() if weights.in_care.any() else self._alive(with_spouse)
        if timing.guarantee.any():
            self.parts.append(Part(0 * self.first, np.ones(len(start)), {CERTAIN: np.ones((1, len(self.years)))}))

    @classmethod
    def of(
        cls, people: People, shares: Mapping[Condition, Array], timing: Timing[Array], known: Memory | None
    ) -> "Payees":
        """The payees, from among those `known` to other valuations of the same members if they are there."""
        if known is None:
            return cls(people, shares, timing)
        basis, arrays = people.basis, (people.lives.rows, people.life, people.married, *timing, *shares.values())
        grids = map(basis.mortality, (people.mortality, "spouse", SPOUSE_BEFORE, "care"))
        rates = (*grids, basis.rates.get(INCIDENCE), basis.has_spouse_before, basis.start)
        if (key := (*rates, *shares, *(array.tobytes() for array in arrays))) not in known:
            known[key] = cls(people, shares, timing)
        return known[key]

    @property
    def size(self) -> int:
        """Roughly, in bytes."""
        rows = [by_row for part in self.parts for by_row in part.coefficients.values()]
        return sum(array.nbytes for array in (*rows, *(table.q for table in self._tables)))

    def last_time(self) -> Array:
        """The time before which each stream may still be paid."""
        timing, life = self.timing, self.people.life
        alive = [np.minimum(table.last_year(life, self.first), self._oldest(table)) + 1 for table in self._tables]
        return np.minimum(np.max([timing.start + timing.guarantee, *alive], axis=0), timing.start + timing.term)

    def _oldest(self, table: Mortality) -> Array:
        lives = self.people.lives
        return OLDEST - np.broadcast_to(lives["spouse_age" if table.spouse else "age"][0], len(lives))[self.people.life]

    def _table(self, name: str, until: Array | float = np.inf, spouse: bool = False) -> Mortality:
        """A table's rates, noting any that a stream lacks before the time `until`."""
        basis, _, lives, life, married = self.people
        grid = basis.rates[INCIDENCE] if name == "incidence" else basis.mortality(name)
        table = Mortality(basis, grid, lives, self.years, spouse)
        if table.has_gaps:
            until = np.minimum(np.minimum(self.timing.start + self.timing.term, self._oldest(table)), until)
            self.missing += table.missing(life, self.first, np.where(married > 0, until, -np.inf) if spouse else until)
        self._tables += [table] if name != "incidence" else []
        return table

    def _rates(self, tables: list[Mortality], origins: list[Array], *keys: Array) -> tuple[Array, Array, list[Array]]:
        """A row for each distinct life, origin and key: its first stream, each stream's row, and each table's rates."""
        life = self.people.life
        firsts, row = distinct([life, *origins, *keys], len(life))
        pairs = zip(tables, origins, strict=True)
        return firsts, row, [table.from_origin(life[firsts], origin[firsts]) for table, origin in pairs]

    def _origins(self, tables: list[Mortality]) -> list[Array]:
        return [table.origin(self.people.life, self.first) for table in tables]

    def _alive(self, with_spouse: bool) -> list[Part]:
        weights, married = self.weights, self.people.married
        own = weights.member + weights.wed * married
        tables = [self._table(self.people.mortality)] if own.any() or weights.both.any() or self.by_anniversary else []
        if with_spouse:
            tables.append(self._table("spouse", spouse=True))
        _, row, rates = self._rates(tables, self._origins(tables))
        lines = [Line.surviving(q) for q in rates]
        scales = [1 / line.at(row, self.first, self._fraction) for line in lines]
        parts = [_polynomial(row, own * scales[0], lines[0])] if own.any() else []
        if self.by_anniversary:
            return parts + self._couple(*tables)
        if with_spouse and weights.spouse.any():
            parts.append(_polynomial(row, weights.spouse * married * scales[-1], lines[-1]))
        if with_spouse and weights.both.any():
            parts.append(_polynomial(row, weights.both * married * scales[0] * scales[1], lines[0].times(lines[1])))
        return parts

    def _couple(self, member: Mortality, widowed: Mortality) -> list[Part]:
        """The couples and the widowed at each anniversary, where a spouse's mortality changes on the member's death.

        They are counted from an origin that streams share, less the survivors of those widowed before the start.
        """
        until = member.last_year(self.people.life, self.first) + 1
        tables = [member, self._table(SPOUSE_BEFORE, until, spouse=True), widowed]
        origin = np.max(self._origins(tables), axis=0)
        firsts, row, rates = self._rates(tables, [origin] * 3, self._fraction)
        fraction = self._fraction[firsts, np.newaxis]
        own, before, after = (line.level + line.slope * fraction for line in map(Line.surviving, rates))
        staying = np.divide(after[:, 1:], after[:, :-1], out=np.zeros_like(after[:, 1:]), where=after[:, :-1] > 0)
        both, alone, bereaving = own * before, np.zeros_like(own), -np.diff(own) * before[:, 1:]
        for year in range(staying.shape[1]):
            alone[:, year + 1] = alone[:, year] * staying[:, year] + bereaving[:, year]
        weights, start = self.weights, (row, self.first)
        scale = self.people.married / both[start]
        return [
            Part(row, scale * (weights.spouse + weights.both), {ANNIVERSARY: both}),
            Part(row, scale * weights.spouse, {ANNIVERSARY: alone}),
            Part(row, -scale * weights.spouse * alone[start] / after[start], {ANNIVERSARY: after}),
        ]

    def _in_care(self) -> list[Part]:
        """Those in care at a time, less the survivors of those who were in care before the stream's start."""
        healthy = self._table(self.people.mortality)
        incidence = self._table("incidence", until=healthy.last_year(self.people.life, self.first))
        _, row, (healthy_q, falling, care_q) = self._rates([healthy, incidence, self._table("care")], [self.first] * 3)
        needing, staying = Line.through(in_care(healthy_q, falling, care_q)), Line.surviving(care_q)
        start = row, self.first, self._fraction
        scale = self.weights.in_care / Line.surviving(1 - (1 - healthy_q) * (1 - falling)).at(*start)
        earlier = needing.at(*start) / staying.at(*start)
        return [_polynomial(row, scale, needing), _polynomial(row, -scale * earlier, staying)]
