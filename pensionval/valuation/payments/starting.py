"""From a payout's legs to streams of payments: its terms at each exit, and what each trigger starts."""

from collections.abc import Iterator
from functools import lru_cache, partial
from typing import assert_never

import numpy as np

from pensionval.language import tr
from pensionval.plan.formula.evaluate import Array, Problem, Value, problem
from pensionval.plan.formula.tree import Formula
from pensionval.plan.legs import ONE, Annuity, Certain, Condition, LumpSum, Payout, Provision, Trigger
from pensionval.plan.rates.curves import CountedFrom
from pensionval.plan.rates.grid import OLDEST
from pensionval.valuation.basis import MARRIED, SPOUSE_BEFORE
from pensionval.valuation.context import TODAY, Block, Context, Memory, impossible_age
from pensionval.valuation.payments.deferment import Deferment, Events, growth_rate, within
from pensionval.valuation.payments.instalments import PAYMENT_YEARS, TOLERANCE, Dates, Schedule, Timing, whole_year
from pensionval.valuation.payments.kept import LATEST, Started
from pensionval.valuation.payments.over_time import Check, OverTime
from pensionval.valuation.payments.payees import Payees, People
from pensionval.valuation.payments.pensions import Branch, Index, LumpSums, Pensions
from pensionval.valuation.payments.recipes import Recipe
from pensionval.valuation.payments.sharing import accretion
from pensionval.valuation.payments.streams import Levels, Streams
from pensionval.valuation.payments.survival import MissingRate, Mortality, Survivors

_MOST_CELLS_KEPT = 20_000
_YEARS = partial(within, 0, OLDEST)
_MULTIPLE = partial(within, 0, np.inf)
_counted_from = lru_cache(maxsize=64)(CountedFrom)
"""A rerun gets the same curves, and so finds their payment years already discounted."""


def start_payments(context: Context, payout: Payout, used: Array) -> LumpSums | Pensions:
    """Start 1 of benefit at each exit that is `used`."""
    if payout.is_paid_at_once:
        return LumpSums(context.year, context.time, context.block.basis.interest.discount(context.time))
    return start_pensions(context, payout, used)


def start_pensions(context: Context, payout: Payout, used: Array, at_exit: bool = False) -> Pensions:
    """Start a pension of 1 a year at each exit that is `used`.

    With `at_exit` each is valued at its own exit, from which the curve's terms then count. It has no cash flows.
    """
    block = context.block
    groups = block.lives.alike_in(block.basis.columns_of_payout(payout))
    cells = groups.combine(np.logical_or, np.broadcast_to(used, (len(context.year), used.shape[1])))
    if not cells.any():
        return Pensions(payout, groups, cells, [])
    known, key = block.payments.pensions, (payout, context.offset, context.year.tobytes(), cells.tobytes(), at_exit)
    if known and key in known:
        return known[key]
    of_groups = Context(block.firsts(groups), context.year, context.offset)
    interest, in_payment = block.basis.interest, block.basis.rate_in_payment
    interest = _counted_from(interest, context.offset) if at_exit else interest
    started = _started(of_groups, payout, cells, block.payments.payees, at_exit)
    problems = tuple(map(groups.for_members, started.problems))
    pensions = Pensions(payout, groups, cells, started.branches(interest, in_payment), started.deferment, problems)
    if known is not None and not block.faults.found:
        known[key] = pensions
    return pensions


def _started(context: Context, payout: Payout, cells: Array, payees: Memory | None, at_exit: bool) -> Started:
    recipe = Recipe.of(context, payout, cells, at_exit) if cells.size <= _MOST_CELLS_KEPT else None
    if recipe is None:
        return _Exits(context, payout, cells, payees, at_exit).started()

    def start() -> Started:
        of_kinds = None if payees is None else payees.setdefault(recipe.kinds, {})
        return _Exits(recipe.context(), recipe.terms.payout, recipe.cells.array, of_kinds, recipe.at_exit).started()

    return LATEST.get(recipe, start)


def expected_accretion(block: Block, payout: Payout) -> Array:
    """The multiple of each instalment that beneficiaries who share a pension expect, `[beneficiary, instalment]`."""
    per_year, in_arrears, *_ = payout.timetable.frequency
    period = np.arange(PAYMENT_YEARS * per_year) / per_year

    def drawing(others: Block, own: Payout) -> Array:
        exits = _Exits(Context(others, TODAY), own, np.ones((1, len(others.lives)), dtype=bool))
        return exits.drawing(period, period + in_arrears / per_year)

    return accretion(block, payout.timetable.shared_by or "", drawing, len(period))


class _Exits:
    """The exits in `cells`, and the streams to which a payout leads from them, not yet discounted.

    Flat arrays have an item for each exit.
    """

    def __init__(
        self, context: Context, payout: Payout, cells: Array, payees: Memory | None = None, at_exit: bool = False
    ) -> None:
        self._payees, self._count = payees, np.count_nonzero(cells)
        self._context, self._payout, self._table, self._cells = context, payout, payout.timetable, cells
        self._basis, self._lives = context.block.basis, context.block.lives
        self._schedule, self._time = Schedule.of(self._basis, payout), self._flat(context.time)
        self._origin = self._flat(context.year) if at_exit else None
        self.problems: list[Problem] = []
        alike = self._lives.alike_in(self._basis.columns_of_survival(payout))
        self._models, self._life = self._lives.firsts(alike), self._flat(alike.group)
        self._start, self.deferment = self._time, None
        if self._table.start_age:
            self._start = np.maximum(self._time, self._flat(self._age(self._table.start_age) - self._lives["age"]))
        if (self._start > self._time).any():
            alive = self._survivors(payout.deferred_mortality, self._time, self._start, payout.after_death)
            self.deferment = Deferment(context, payout, cells, self._start, alive)

    def started(self) -> Started:
        return Started(list(self._branches()), self.deferment, self.problems)

    def _branches(self) -> Iterator[Branch]:
        for trigger in dict.fromkeys(leg.trigger for leg in self._payout.legs):
            if (events := self._events(trigger)) is None or not len(events.exit):
                continue
            timing, shares = self._timing(trigger, events), {}
            for leg in self._payout.on(trigger):
                match leg:
                    case Certain():
                        timing = timing._replace(guarantee=self._flat(self._provided(leg.years, _YEARS))[events.exit])
                    case Annuity():
                        shares[leg.condition] = self._share(leg)[events.exit]
                    case LumpSum():
                        yield self._lump_sum(leg, events, timing)
                    case _:
                        assert_never(leg)
            if shares:
                yield self._streams(trigger, events, timing, shares, self._schedule, self._table.factor)
        self.problems += self.deferment.problems if self.deferment else []

    def _events(self, trigger: Trigger) -> Events | None:
        match trigger:
            case Trigger.COMMENCEMENT | Trigger.DEATH_IN_PAYMENT:
                if self.deferment:
                    return self.deferment.commencements()
                return Events(np.arange(len(self._time)), self._time, *np.ones((2, len(self._time))))
            case Trigger.DEATH_IN_DEFERMENT:
                return self.deferment.deaths() if self.deferment else None
        assert_never(trigger)

    def _lump_sum(self, leg: LumpSum, events: Events, timing: Timing[Array]) -> Branch:
        if leg.trigger is Trigger.DEATH_IN_PAYMENT:
            timing = timing._replace(extra_payments=0 * timing.start)
            shares, schedule = (
                {Condition.MEMBER: np.ones(len(events.exit))},
                self._schedule._replace(dates=Dates.DEATHS),
            )
            return self._streams(leg.trigger, events, timing, shares, schedule, leg.share)
        origin = 0.0 if self._origin is None else self._origin[events.exit]
        sums = LumpSums(whole_year(events.time), events.time, np.ones(len(events.time)), origin=origin)
        multiple = self.deferment.in_piece(leg.share, events) if self.deferment and leg.share is not ONE else 1.0
        return Branch(leg.trigger, sums, events, timing, self._growth(leg.trigger, events) * multiple)

    def _streams(
        self,
        trigger: Trigger,
        events: Events,
        timing: Timing[Array],
        shares: dict[Condition, Array],
        schedule: Schedule,
        factor: Formula,
    ) -> Branch:
        """Payments of the pension's index times a factor for each payment year."""
        married = self._married(events) if shares.keys() - {Condition.MEMBER, Condition.IN_CARE} else 0 * events.time
        people = People(self._basis, self._payout.mortality, self._models, self._life[events.exit], married)
        payees = Payees.of(people, shares, timing, self._payees)
        self._note(payees.missing, events.exit)

        over_time = OverTime(self._context, self._cells, events.exit, events.time, [self._table.increase, factor])
        index, year = self._index(over_time), np.arange(PAYMENT_YEARS)[:, np.newaxis]
        factors = over_time.values(factor, over_time.origin + year, year, _MULTIPLE)
        is_shared = bool(self._table.shared_by) and schedule.dates is Dates.INSTALMENTS
        schedule = schedule._replace(by_instalment=is_shared)
        granted = year.T * index.per_year + schedule.steps[:, np.newaxis]
        levels = Levels(over_time.pattern, (index.levels[granted] * factors).transpose(0, 2, 1))
        levels = self._shared(levels, events.exit) if is_shared else levels
        self.problems += over_time.problems(payees.last_time)
        origin = None if self._origin is None else self._origin[events.exit]
        streams = Streams(payees, schedule._replace(by_anniversary=payees.by_anniversary), levels, origin)
        return Branch(trigger, streams, events, timing, self._growth(trigger, events), index)

    def _shared(self, levels: Levels, exit: Array) -> Levels:
        """The same levels, with the shares that are expected to have passed from the rest of the family."""
        multiples = expected_accretion(self._context.block.take(np.nonzero(self._cells)[1][exit]), self._payout)
        by_step = multiples.reshape(len(exit), PAYMENT_YEARS, -1).transpose(2, 0, 1)
        return Levels(np.arange(len(exit)), levels.level[:, levels.pattern] * by_step)

    def drawing(self, period: Array, due: Array) -> Array:
        """For pensions in payment, the probability of being alive and within the term, `[exit, instalment]`."""
        events = self._events(Trigger.COMMENCEMENT)
        assert events is not None
        alive = self._survivors(self._payout.mortality, self._time, self._time + due[-1], False)
        term = self._timing(Trigger.COMMENCEMENT, events).term[:, np.newaxis]
        return alive.at(events.exit[:, np.newaxis], due) * (period < term - TOLERANCE)

    def _index(self, over_time: OverTime) -> Index:
        per_year, simple = self._table.frequency.increases_per_year, self._table.frequency.simple_increases
        since = self._schedule.first_increase + np.arange(PAYMENT_YEARS * per_year + 1)[:, np.newaxis] / per_year
        rates = over_time.values(self._table.increase, over_time.origin + since, whole_year(since), growth_rate, lag=1)
        levels = np.ones((len(rates) + 1, rates.shape[1]))
        if simple:
            levels[1:] = np.maximum(1 + np.cumsum(rates / per_year, axis=0), 0)
        else:
            levels[1:] = np.cumprod((1 + rates) ** (1 / per_year), axis=0)
        return Index(over_time.pattern, levels, per_year, rates[0])

    def _growth(self, trigger: Trigger, events: Events) -> Array:
        """The revaluation up to each event, and any factor for the age at which the pension starts."""
        growth = self.deferment.revalued(events.exit, events.time) if self.deferment else np.ones(len(events.exit))
        if (factor := self._table.start_factor) is None or trigger is Trigger.DEATH_IN_DEFERMENT:
            return growth
        over_time = OverTime(self._context, self._cells, events.exit, events.time, [factor])
        factors = over_time.values(factor, over_time.origin, np.zeros((1, 1)), _MULTIPLE)
        self.problems += over_time.problems(lambda: np.array(np.inf))
        return growth * factors[0, over_time.pattern]

    def _married(self, events: Events) -> Array:
        """The probability that there is a spouse at the start, or at the death that leaves a spouse's pension."""
        exit, basis = events.exit, self._basis
        time = self._time[exit] if self._payout.after_death else events.time
        married = self._flat(self._lives["married"])[exit]
        if (assumed := np.isnan(married)).any():
            year, life = whole_year(time), self._life[exit]
            table = Mortality(basis, basis.rates[MARRIED], self._models, np.arange(year.min(), year.max() + 1))
            self._note(table.missing(life, year - year.min(), np.where(assumed, year + 1, -np.inf)), exit)
            married = np.where(assumed, table.q[life, year - year.min()], married)
        if basis.assumptions.spouse_known_at == "valuation_date":
            since = np.minimum(self._time, self._flat(basis.spouses_known_at(self._lives)))
            until = since.copy()
            np.maximum.at(until, exit[married > 0], time[married > 0])
            married = married * self._survivors(SPOUSE_BEFORE, since, until, True).at(
                exit, np.minimum(time, until[exit])
            )
        return married

    def _survivors(self, name: str, since: Array, until: Array, spouse: bool) -> Survivors:
        alive = Survivors(self._basis, name, self._models, self._life, since, until, spouse)
        self._note(alive.missing, np.arange(len(since)))
        return alive

    def _share(self, leg: Annuity) -> Array:
        limits = (-1, np.inf) if leg.condition is Condition.BEREAVED else (0, 1)
        return self._flat(
            1.0 if leg.share is ONE else self._provided(Provision(None, leg.share), partial(within, *limits))
        )

    def _timing(self, trigger: Trigger, events: Events) -> Timing[Array]:
        """The guarantee is left to the leg that has one. A pension after a death has the member's own term."""
        table, exit = self._table, events.exit
        term = self._flat(self._provided(table.term, _YEARS, np.inf) if table.term else np.inf)[exit]
        if table.end_age:
            end = self._flat(self._age(Provision(None, table.end_age)) - self._lives["age"])[exit]
            start = self._start[exit] if trigger is Trigger.DEATH_IN_DEFERMENT else events.time
            term = np.minimum(term, np.maximum(end - start, 0))
        extra = self._provided(
            Provision(None, table.extra_payments), self._whole_months, len(table.frequency.extra_months)
        )
        return Timing(events.time, np.zeros(len(exit)), term, self._flat(extra)[exit])

    def _whole_months(self, given: Array) -> Value:
        bad = ~np.isin(given, np.arange((most := len(self._table.frequency.extra_months)) + 1))
        problems = problem(
            bad, lambda at: tr("This gives {given:g}, not a whole number from 0 to {most}.", given=at(given), most=most)
        )
        return Value(np.where(bad, 0.0, given), problems)

    def _age(self, provision: Provision) -> Array:
        return self._provided(
            provision, lambda age: Value(np.clip(np.nan_to_num(age), 0, OLDEST), impossible_age(age, ""))
        )

    def _provided(self, provision: Provision, check: Check, otherwise: float = 0.0) -> Array:
        array, problems = self._context.provided(provision, otherwise, check)
        self.problems += problems
        return array

    def _flat(self, array: Array | float) -> Array:
        if (array := np.asarray(array)).size == 1:
            return array.repeat(self._count)
        return np.broadcast_to(array, self._cells.shape)[self._cells]

    def _note(self, missing: list[MissingRate], exit: Array) -> None:
        for grid, spouse, years in missing:
            by_exit, year = np.full(len(self._time), np.nan), np.full(self._cells.shape, np.nan)
            np.fmin.at(by_exit, exit, years)
            year[self._cells] = by_exit
            where = self._basis.where(grid, self._lives, np.nan_to_num(year).astype(np.intp), spouse)
            self.problems.append(grid.missing(~np.isnan(year), where))
