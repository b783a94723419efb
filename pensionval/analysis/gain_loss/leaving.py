"""What the earlier valuation held for each way in which an active member could leave during the interval."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pensionval.analysis.movements import BENEFICIARY, DEFERRED, Moves
from pensionval.census.census import STATUSES
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.legs import Annuity, Condition
from pensionval.plan.rules import OFFSETS
from pensionval.records import record
from pensionval.valuation import (
    TOLERANCE,
    Block,
    DecrementTable,
    Division,
    Findings,
    Interval,
    Pensions,
    ProjectedBenefit,
    benefits_in_service,
    benefits_on_exit,
    future_decrements,
)

_ROUNDING = 1e-14


@record(frozen=True, eq=False)
class Expected:
    """For one life of each of the earlier rows. Sums are at the interval's end."""

    probability: Array
    """`[cause, row]`: of leaving within the interval."""
    due: Array
    """`[cause, row]`: of leaving on the later valuation date itself, where nobody stays beyond it."""
    cost: Array
    """`[cause, row]`: the benefits that `probability` starts."""
    payments: Array
    """`[amount or value, row]`: what those benefits pay within the interval, and the same with interest."""
    further_interest: Array
    """What the discount rate in payment adds to the interest."""
    awards: Array
    """`[amount or value, row]`: what is paid in service as each year opens, and the same with interest."""
    present: Array
    """`[year, row of the division]`: the probability of being active as each year opens, to the first after the end."""
    accruing: Array
    """The same within the interval, times the share of that year's normal cost which falls in it."""
    staying: Array
    """`[row of the division]`: the probability of being active at the end."""

    def by(self, causes: Sequence[str]) -> "Expected":
        """The same with further causes, which follow the valuation's own and were given no probability."""
        more = ((0, len(causes) - len(self.cost)), (0, 0))
        return replace(self, **{name: np.pad(getattr(self, name), more) for name in ("probability", "due", "cost")})

    def lives(self, moves: Moves) -> Array:
        """`[cause, row]`: the exits expected. One that was due on the date counts in the year whose file shows it."""
        return (self.probability + self.due * (moves.staying == 0)) * moves.lives


class Outcome(NamedTuple):
    """What some exits bring, weighted by their probabilities, so that outcomes add. Sums are at the end."""

    probability: Array
    pensioned: Array
    """The probability of leaving with a pension."""
    surviving: Array
    """The probability of that, and of living to the interval's end."""
    lump_amount: Array
    lump_paid: Array
    alive_amount: Array
    alive_paid: Array
    alive_reserve: Array
    dead_amount: Array
    dead_paid: Array
    dead_reserve: Array
    spouse_reserve: Array
    """The part of `alive_reserve` that is for pensions to a spouse."""


class _Way(NamedTuple):
    cause: str
    timing: str
    year: int
    probability: Array
    """One row, and a column for each member."""

    due: bool = False
    """Whether it falls on the later valuation date."""

    def benefits(self, block: Block) -> Iterator[ProjectedBenefit]:
        """One who leaves on the later valuation date also has that day's awards."""
        year = np.full((1, 1), self.year)
        yield from benefits_on_exit(block, self.cause, self.probability, year, self.timing)
        if self.due:
            yield from benefits_in_service(block, self.probability, year)


def with_assumed_causes(interval: Interval, division: Division, moves: Moves) -> Moves:
    """The moves, with each new pensioner's causes narrowed to those that could give that member that status.

    A pension that was put off and then began within the interval counts only if no other could. Where the valuation
    gave no such exit any probability, the causes stay as the plan alone leaves them.
    """
    rows = np.flatnonzero((moves.pensioned > 0) & ~moves.stated)
    parts, ages = division.ages.among(rows)
    models, place = np.unique(division.model[parts], return_inverse=True)
    at_once, after_waiting = np.zeros((2, len(STATUSES), len(moves.causes), len(models)), dtype=bool)
    for block in division.each(among=np.isin(np.arange(len(division.model)), models)):
        here = np.searchsorted(models, block.lives.rows)
        for way in _ways(interval, future_decrements(block)):
            cause = moves.causes.index(way.cause)
            for projected in way.benefits(block):
                if not isinstance(projected.payments, Pensions) or not isinstance(projected.payout.main, Annuity):
                    continue
                payee = BENEFICIARY if moves.fatal[cause] else STATUSES.index(projected.payout.main.payee)
                paid, start = projected.expected_amount[0] > 0, projected.payments.timing.start[0]
                waits = (start > projected.context.time.item() + TOLERANCE) & (payee != BENEFICIARY)
                at_once[payee, cause, here] |= paid & ~waits
                at_once[DEFERRED, cause, here] |= paid & waits & (start > interval.years - TOLERANCE)
                after_waiting[payee, cause, here] |= paid & waits & (start < interval.years + TOLERANCE)
    possible = moves.possible.copy()
    for giving in (after_waiting, at_once):
        causes = ages.total(giving[moves.status[rows][ages.member], :, place].T) > 0
        possible[:, rows] = np.where(causes.any(axis=0), causes, possible[:, rows])
    return replace(moves, possible=possible)


def expected_exits(interval: Interval, division: Division, valued: bool = True) -> Expected:
    size, years, causes = len(division.model), len(interval.shares), interval.basis.rules.causes
    probability, due, cost = np.zeros((3, len(causes), size))
    further, (awards, payments) = np.zeros(size), np.zeros((2, 2, size))
    present, accruing = np.zeros((years + 1, size)), np.zeros((years, size))
    for block in division.each(active=True):
        rows, table = block.rows, future_decrements(block)
        opening = table.groups.spread(table.present[: years + 1])
        present[: len(opening), rows] = opening
        shares = table.groups.spread(_shares(interval, table))
        accruing[: len(shares), rows] = shares * opening[: len(shares)]
        for year in range(len(shares)) if valued else ():
            for projected in benefits_in_service(block, accruing[year : year + 1, rows], np.full((1, 1), year)):
                # A pension that starts in service has no row of its own, so all its value counts as paid.
                paid = projected.payments.value[0] * interval.growth
                paid = interval.due(projected.payments)[1] if isinstance(projected.payments, Pensions) else paid
                awards[:, rows] += (
                    projected.expected_amount[0] * paid * np.array([[1 / interval.growth_from(year)], [1]])
                )
        for way in _ways(interval, table):
            cause = causes.index(way.cause)
            (due if way.due else probability)[cause, rows] += way.probability[0]
            for projected in way.benefits(block) if valued and not way.due else ():
                size_of = projected.expected_amount[0]
                if isinstance(projected.payments, Pensions):
                    held, plain = interval.due(projected.payments)
                    further[rows] += size_of * (held - plain)
                    amount, paid, _ = interval.split(projected.payments)
                else:
                    amount, paid = _lump(interval, projected, way)
                    held = paid
                cost[cause, rows] += size_of * held
                payments[0, rows] += size_of * amount
                payments[1, rows] += size_of * paid
    model, scale = division.model, division.scale_of_one
    mean = division.ages.mean
    cost, payments, further, awards = (mean(each[..., model] * scale) for each in (cost, payments, further, awards))
    leaving = mean(probability[:, model]), mean(due[:, model]), cost, payments, further, awards
    staying = (present[0] - probability.sum(axis=0))[model]
    return Expected(*leaving, present[:, model], accruing[:, model], staying * (staying > _ROUNDING))


def outcomes(interval: Interval, division: Division, moves: Moves, rows: Array, faults: Findings) -> Array:
    """`[field of Outcome, cause, row]` for one life of each of some rows, which lost active lives.

    A cause that the files show, and that was given no probability, is taken at the interval's end, or at the end
    of the year of the retirement age if that is earlier.
    """
    parts, ages = division.ages.among(rows)
    models, place = np.unique(division.model[parts], return_inverse=True)
    within, due, unforeseen = np.zeros((3, len(Outcome._fields), len(moves.causes), len(models)))
    shown = np.zeros((len(moves.causes), len(models)), dtype=bool)
    causes, leavers = np.nonzero(ages.of(moves.possible[:, rows]))
    shown[causes, place[leavers]] = True
    for block in division.each(among=np.isin(np.arange(len(division.model)), models)):
        here = np.searchsorted(models, block.lives.rows)
        for way in _ways(interval, future_decrements(block)):
            (due if way.due else within)[:, moves.causes.index(way.cause), here] += _outcome(interval, block, way)
        for cause, name in enumerate(moves.causes):
            needed = shown[cause, here] & (within[0, cause, here] == 0)
            years = np.broadcast_to(np.clip(block.years_to_retirement[0], 0, len(interval.shares) - 1), len(here))
            for year in np.unique(years[needed]).tolist():
                some = Block.of(division.basis, block.rows[at := needed & (years == year)], faults)
                unforeseen[:, cause, here[at]] = _outcome(interval, some, _unforeseen(interval, name, year))
    scale = np.ones((len(Outcome._fields), 1, len(parts)))
    scale[Outcome._fields.index("lump_amount") :] = division.scale_of_one[parts]
    within, due, unforeseen = (ages.mean(each[..., place] * scale) for each in (within, due, unforeseen))
    found, possible = within + due * (moves.staying[rows] == 0), moves.possible[:, rows]
    return found + unforeseen * (possible & ((found[0] * possible).sum(axis=0) == 0))


def _shares(interval: Interval, table: DecrementTable) -> Array:
    """`[year, group]`: how much of each year's exits is within the interval. All of it is, if all leave as it opens."""
    working = table.working[: len(interval.shares)]
    return np.where(working == 0, 1.0, interval.shares[: len(working), np.newaxis])


def _ways(interval: Interval, table: DecrementTable) -> Iterator[_Way]:
    shares, end = _shares(interval, table), slice(len(interval.shares), len(interval.shares) + interval.is_whole)
    for timing, by_cause in table.probability.items():
        for cause, probability in by_cause.items():
            for year in np.flatnonzero(probability[: len(shares)].any(axis=1)).tolist():
                yield _Way(cause, timing, year, table.groups.spread(probability[year : year + 1] * shares[year]))
            if timing == "start" and (due := probability[end] * (table.working[end] == 0)).any():
                yield _Way(cause, timing, end.start, table.groups.spread(due), due=True)


def _unforeseen(interval: Interval, cause: str, year: int) -> _Way:
    """An exit at the stage of a year that is nearest to its end within the interval."""
    timing = min(OFFSETS, key=lambda name: abs(OFFSETS[name] - interval.shares[year]))
    return _Way(cause, timing, year, np.ones((1, 1)))


def _lump(interval: Interval, projected: ProjectedBenefit, way: _Way) -> tuple[Array, Array]:
    """For a lump sum of 1: what is paid within the interval, and its value at the end."""
    counted = np.array(float(not (interval.pay_as_you_go and way.due)))
    return counted, counted * projected.payments.value[0] * interval.growth


def _outcome(interval: Interval, block: Block, way: _Way) -> Array:
    sums = Outcome(*np.zeros((len(Outcome._fields), len(block.lives))))
    sums.probability[:] = way.probability[0]
    for projected in way.benefits(block):
        probability, size = projected.probability[0], projected.expected_amount[0]
        if not isinstance(projected.payments, Pensions):
            amount, paid = _lump(interval, projected, way)
            sums.lump_amount[:] += size * amount
            sums.lump_paid[:] += size * paid
            continue
        pension = interval.fates(projected.context, projected.payments, projected.probability > 0)
        sums.pensioned[:] += probability
        sums.surviving[:] += probability * pension.survival
        alive, dead = size * pension.survival * pension.alive, size * (1 - pension.survival) * pension.dead
        for total, part in zip(sums[Outcome._fields.index("alive_amount") : -1], (*alive, *dead), strict=True):
            total += part
        if projected.payout.condition is Condition.SPOUSE:
            sums.spouse_reserve[:] += alive[-1]
    once = np.minimum(sums.probability / np.where(sums.pensioned > 0, sums.pensioned, 1), 1)
    return np.array(sums._replace(pensioned=sums.pensioned * once, surviving=sums.surviving * once))
