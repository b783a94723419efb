"""The covariance of two pensions of 1 a year on one life, and on the same spouse.

Each instalment is paid or not according to who is alive. So the mean of a product of two present values is a sum over
pairs of instalments, and each pair's probability is one factor at the earlier date times one at the later. That makes
it a running sum. Each term is also a member's factor times a spouse's, so all couples come from one matrix product.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from pensionval.plan.formula.evaluate import Array
from pensionval.plan.legs import Trigger
from pensionval.plan.rates.grid import OLDEST, RateGrid
from pensionval.valuation.basis import Basis
from pensionval.valuation.context import Block
from pensionval.valuation.lives import Lives, distinct
from pensionval.valuation.payments.instalments import TOLERANCE, Dates, Payments, Timing, whole_year
from pensionval.valuation.payments.payees import Weights
from pensionval.valuation.payments.pensions import Branch, Pensions
from pensionval.valuation.payments.streams import Streams
from pensionval.valuation.payments.survival import Line, Mortality, in_care

_MOST_OWN_PATTERNS = 500
_ALMOST_CERTAIN = 1 - 1e-6


class _Rates:
    """Some tables' rates from year 0, with a row for each distinct life."""

    def __init__(self, basis: Basis, lives: Lives, grids: list[RateGrid], spouse: bool = False) -> None:
        columns = basis.columns_of_rates(*grids) - {"age"} | ({"spouse_age", "spouse_sex"} if spouse else {"age"})
        groups = lives.alike_in(columns)
        youngest = min(lives["age"].min(), lives["spouse_age"].min(), OLDEST)
        self.years = np.arange(OLDEST - youngest + 2)
        self.row = groups.group
        self.q = [Mortality(basis, grid, lives.take(groups.firsts), self.years, spouse).q for grid in grids]

    def of(self, positions: Array, start: float) -> tuple[list[Array], Array]:
        """The distinct rows of some lives, from the year of `start`; and each life's place among them."""
        rows, place = np.unique(self.row[positions], return_inverse=True)
        return [q[rows, int(start + TOLERANCE) :] for q in self.q], place


def covariance(block: Block, one: Pensions, other: Pensions, wanted: Array) -> Array:
    """The covariance of two pensions of 1 a year that commence together, for the inactive members who are `wanted`.

    The member lives to a start, or dies in one of the years before it. Each case has its own payments.
    """
    found, members = np.zeros(len(wanted)), np.flatnonzero(wanted)
    if not members.size:
        return found
    exits = [(np.cumsum(pensions.cells[0]) - 1)[pensions.groups.group[members]] for pensions in (one, other)]
    firsts, group = distinct(exits, len(members))
    models, within, between = members[firsts], np.zeros(len(firsts)), np.zeros(len(firsts))
    for first, second in product(one.branches, other.branches):
        # Payments of different cases are never both made, so they add nothing to the mean of the product.
        if (first.trigger is Trigger.DEATH_IN_DEFERMENT) != (second.trigger is Trigger.DEATH_IN_DEFERMENT):
            continue
        tables = _by_year(first, exits[0][firsts], one), _by_year(second, exits[1][firsts], other)
        years = min(table.shape[1] for table in tables)
        model, year = np.nonzero((tables[0][:, :years] >= 0) & (tables[1][:, :years] >= 0))
        own, others = tables[0][model, year], tables[1][model, year]
        weight = first.factor[own] * second.growth[others]
        between += np.bincount(model, weight * (first.payments.value[own] * second.payments.value[others]), len(firsts))
        if model.size and isinstance(first.payments, Streams) and isinstance(second.payments, Streams):
            given = _given_case(block.lives.take(models[model]), (first.payments, second.payments), (own, others))
            within += np.bincount(model, weight * given, len(firsts))
    mean, other_mean = (np.broadcast_to(pensions.value[0], len(wanted))[models] for pensions in (one, other))
    found[members] = (within + (between - mean * other_mean))[group]
    return found


def _by_year(branch: Branch, exits: Array, pensions: Pensions) -> Array:
    """A branch's events, with a row for each of some exits and a column for each year; −1 where there is none."""
    column = np.ceil(branch.events.time - TOLERANCE).astype(np.intp)
    table = np.full((pensions.cells.sum(), column.max() + 1), -1)
    table[branch.events.exit, column] = np.arange(len(column))
    return table[exits]


def _given_case(lives: Lives, both: tuple[Streams, Streams], streams: tuple[Array, Array]) -> Array:
    """The covariance of two streams for each of `lives`. They start together, and both or neither is paid in care."""
    payees = both[0].payees, both[1].payees
    basis, mortality = payees[0].people.basis, payees[0].people.mortality
    weights = [np.array(own.weights)[:, stream] for own, stream in zip(payees, streams, strict=True)]
    married = np.maximum(*(own.people.married[stream] for own, stream in zip(payees, streams, strict=True)))
    caring, grids = payees[0].weights.in_care.any(), [basis.mortality(mortality)]
    grids += [basis.rates["assumptions.care.incidence"], basis.mortality("care")] if caring else []
    member = _Rates(basis, lives, grids)
    spouse = _Rates(basis, lives, [basis.mortality("spouse")], spouse=True) if married.any() else None

    # For a variance the two are one, whose payments are then laid out once.
    laid = both[:1] if both[0] is both[1] and np.array_equal(*streams) else both
    timings = [_timings(own, stream) for own, stream in zip(laid, streams, strict=False)]
    patterns = [own.levels.pattern[stream] for own, stream in zip(laid, streams, strict=False)]
    firsts, group = distinct([column for timing in timings for column in timing.T], len(lives))
    order, found = np.argsort(group, kind="stable"), np.empty(len(lives))
    for first, alike in zip(firsts, np.split(order, np.cumsum(np.bincount(group))[:-1]), strict=True):
        pair = [Timing(*timing[first].tolist()) for timing in timings]
        q, row = member.of(alike, pair[0].start)
        spouse_q, spouse_row = spouse.of(alike, pair[0].start) if spouse else ([q[0][:1]], np.zeros_like(row))
        dates = _Dates(laid, pair, _years_alive([q[0], spouse_q[0]]) if not caring else q[0].shape[1])
        # Where all have one pattern of increases, they share one row of payments.
        shared = all((pattern[alike] == pattern[first]).all() for pattern in patterns)
        places = np.arange(len(alike))
        for some in [places] if shared else np.array_split(places, -(-len(alike) // _MOST_OWN_PATTERNS)):
            here = alike[some]
            each_paid = dates.paid([pattern[here[:1] if shared else here] for pattern in patterns])
            paid = [each_paid[0], each_paid[-1]]
            shares, own = [Weights(*part[:, here]) for part in weights], np.arange(len(some))
            own_q, own_row = (q, row) if shared else ([rates[row[some]] for rates in q], own)
            if caring:
                found[here] = _in_care(dates, paid, *own_q)[own_row] * shares[0].in_care * shares[1].in_care
                continue
            others_q, others_row = (spouse_q[0], spouse_row) if shared else (spouse_q[0][spouse_row[some]], own)
            couples = _Couples(dates.alive(own_q[0]), dates.alive(others_q), own_row, others_row, married[here])
            means = [couples.mean(each, part) for each, part in zip(each_paid, shares, strict=False)]
            joint = couples.earlier_later(paid, shares)
            joint += joint if both[0] is both[1] else couples.earlier_later(paid[::-1], shares[::-1])
            found[here] = joint - means[0] * means[-1]
    return found


def _timings(of: Streams, streams: Array) -> Array:
    """A row of `Timing` for each stream. Spans are rounded up to whole instalments, so that more of them are alike."""
    timing, per_year = np.column_stack(of.payees.timing)[streams], of.schedule.frequency.per_year
    for name, slack in (("guarantee", TOLERANCE * per_year), ("term", TOLERANCE)):
        if of.schedule.dates is Dates.INSTALMENTS:
            column = Timing._fields.index(name)
            timing[:, column] = np.abs(np.ceil(timing[:, column] * per_year - slack)) / per_year
    return timing


def _years_alive(tables: list[Array]) -> int:
    """The years after which all these lives are dead."""
    return max(int(np.where((q == 1).any(axis=1), (q == 1).argmax(axis=1) + 1, q.shape[1]).max()) for q in tables)


def _contingent(of: Streams, timing: Timing[float], years: int) -> Payments:
    """The payments that depend on survival, within some years of the start."""
    paid = of.schedule.payments(timing._replace(term=min(timing.term, years)))
    kept = np.flatnonzero(~paid.certain)
    return paid if len(kept) == len(paid.certain) else Payments(*(column[kept] for column in paid))


class _Dates:
    """The dates on which either pension has an instalment that depends on survival, within `years` of the start's."""

    def __init__(self, both: Sequence[Streams], timings: list[Timing[float]], years: int) -> None:
        start, first_year = timings[0].start, int(timings[0].start + TOLERANCE)
        laid_out = [_contingent(own, timing, years + 1) for own, timing in zip(both, timings, strict=True)]
        times = start + np.concatenate([paid.alive for paid in laid_out])
        _, firsts, place = np.unique(np.round(times / TOLERANCE / 100), return_index=True, return_inverse=True)
        year = whole_year(times[firsts])
        kept = int(np.searchsorted(year, first_year + years))
        places = place[: len(laid_out[0].alive)], place[len(laid_out[0].alive) :]
        self._streams = list(zip(both, laid_out, places, strict=False))
        self._year, self._fraction = year[:kept] - first_year, (times[firsts] - year)[:kept]
        self._time, self._start = start, start - first_year

    def paid(self, patterns: list[Array]) -> list[Array]:
        """Each pension's discounted payments, `[pattern, date]`."""
        found, dates = [], len(self._year)
        for (streams, paid, place), pattern in zip(self._streams, patterns, strict=True):
            value = paid.amount * streams.schedule.discount(self._time, paid)
            sized = value * streams.levels.level[paid.step, pattern[:, np.newaxis], paid.year]
            cells = np.minimum(place, dates) + (dates + 1) * np.arange(len(pattern))[:, np.newaxis]
            summed = np.bincount(cells.ravel(), sized.ravel(), len(pattern) * (dates + 1))
            found.append(summed.reshape(len(pattern), -1)[:, :-1])
        return found

    def on(self, line: Line) -> Array:
        return line.level[:, self._year] + line.slope[:, self._year] * self._fraction

    def at_start(self, line: Line) -> Array:
        return line.level[:, :1] + line.slope[:, :1] * self._start

    def alive(self, q: Array) -> Array:
        """Survival from the start: a row for each life, and a column for each date."""
        line = Line.surviving(q)
        scale = 1 / self.at_start(line)
        return self.on(Line(line.level * scale, line.slope * scale))


def _so_far(values: Array) -> Array:
    """The running sum, with half of each date's own value: a pair on one date is met in both orders."""
    return np.cumsum(values, axis=-1) - values / 2


def _dot(rows: Array, paid: Array) -> Array:
    """The sum over the dates of each row times its own payments, or times the one row of them."""
    return rows @ paid[0] if len(paid) == 1 else np.einsum("rd,rd->r", rows, paid)


class _Couples(NamedTuple):
    member: Array
    spouse: Array
    """Survival to each date. Each couple has one `member_row` and one `spouse_row`."""
    member_row: Array
    spouse_row: Array
    married: Array

    def mean(self, paid: Array, weights: Weights) -> Array:
        mean = (weights.member + self.married * weights.wed) * _dot(self.member, paid)[self.member_row]
        if weights.spouse.any() and self.married.any():
            mean += self.married * weights.spouse * _dot(self.spouse, paid)[self.spouse_row]
        if weights.both.any() and self.married.any():
            mean += self.married * weights.both * self._paired(self.member * paid, self.spouse)
        return mean

    def earlier_later(self, paid: list[Array], weights: list[Weights]) -> Array:
        """The mean of the sum of products of an instalment of the first pension and a later one of the second."""
        (early, late), (first, second) = paid, weights
        both_paid = _so_far(early) * late
        living = _dot(self.member, both_paid)[self.member_row]
        alone = first.member * second.member * living
        if not self.married.any():
            return alone
        own, others = first.member + first.wed, second.member + second.wed
        couple = own * others * living + first.spouse * second.spouse * _dot(self.spouse, both_paid)[self.spouse_row]
        if (share := (first.spouse + first.both) * others).any():
            couple += share * self._paired(self.member * late, _so_far(self.spouse * early))
        if (share := (own + first.both) * second.spouse).any():
            couple += share * self._paired(_so_far(self.member * early) * late, self.spouse)
        if (share := (own + first.spouse + first.both) * second.both).any():
            couple += share * self._paired(self.member * both_paid, self.spouse)
        return alone + self.married * (couple - alone)

    def _paired(self, of_member: Array, of_spouse: Array) -> Array:
        if len(of_member) * len(of_spouse) > 64 * len(self.married):
            return np.einsum("cd,cd->c", of_member[self.member_row], of_spouse[self.spouse_row])
        return (of_member @ of_spouse.T)[self.member_row, self.spouse_row]


def _in_care(dates: _Dates, paid: list[Array], healthy_q: Array, incidence: Array, care_q: Array) -> Array:
    """The covariance of two pensions that are paid in care. Nobody recovers, so only death ends the payments."""
    needing, staying = Line.through(in_care(healthy_q, incidence, care_q)), Line.surviving(care_q)
    healthy = dates.at_start(Line.surviving(1 - (1 - healthy_q) * (1 - incidence)))
    probability = (dates.on(needing) - dates.at_start(needing) * dates.on(staying) / dates.at_start(staying)) / healthy
    living = dates.alive(np.minimum(care_q, _ALMOST_CERTAIN))
    entered = np.divide(probability, living, out=np.zeros_like(probability), where=living > 1e-200)
    first, second = paid
    joint = _dot(_so_far(entered * first) * living, second) + _dot(_so_far(entered * second) * living, first)
    return joint - _dot(probability, first) * _dot(probability, second)
