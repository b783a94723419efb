"""What the earlier valuation expected of each inactive member over the interval."""

import numpy as np

from pensionval.analysis.gain_loss.ageing import between_years
from pensionval.analysis.gain_loss.anchoring import index_columns
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.legs import Annuity, Condition, Provision
from pensionval.records import record
from pensionval.valuation import TOLERANCE, Division, Interval, Pensions, ProjectedBenefit, Split, inactive_benefits


@record(frozen=True, eq=False)
class Spouses:
    """The probability that each row has a spouse. It is NaN for a pension yet to start, where a table will give it."""

    before: Array
    """As the pension starts, or at the earlier date for one that does not start within the interval."""
    survival: Array
    """The spouse's, from then to the interval's end, as far as the valuation allows for it."""
    pop_up: Array
    """`[pension or tranche, row]`: the share by which a spouse's death within the interval raises the pension."""


@record(frozen=True, eq=False)
class Outlook:
    """For one life of each of the earlier rows; zero for an active member. Sums are at the interval's end."""

    years: float
    survival: Array
    alive: Split
    """For a survivor who does not choose to start the pension early."""
    dead: Split
    other_tables: Array
    """What the tranches that have a mortality of their own add to the cost that `survival` gives."""
    starting_early: Array
    """The probability that a survivor chooses to start the pension within the interval."""
    early: Split
    """What that choice adds to `alive`, weighted by its probability."""
    further_interest: Array
    """What the discount rate in payment adds to the interest."""
    amounts: Array
    """`[pension or tranche, row]`: at the end, with the increases assumed."""
    indices: dict[str, Array]
    """By each of `index_columns`: the growth from simple increases."""
    start: Array
    """Of the pension, in years from the earlier date."""
    guarantee: Array
    term: Array
    """Years of payment from `start`, or NaN for no limit."""
    spouses: Spouses

    @property
    def in_force(self) -> Array:
        """Whether a survivor still has a pension at the end, so that an absence tells of a death."""
        return self.alive.reserve > TOLERANCE * self.alive.paid

    @property
    def drawn(self) -> Array:
        """The years for which the pension is paid within the interval."""
        return np.maximum(self.years - self.start, 0)

    @property
    def waits(self) -> Array:
        """Whether the pension is not yet due at the interval's end."""
        return self.start > self.years + TOLERANCE


def outlook(interval: Interval, division: Division) -> Outlook:
    sums = _Sums(interval, len(division.model))
    for block in division.each(active=False):
        for projected in inactive_benefits(block):
            sums.add(projected)
    mean, survival = division.ages.mean, sums.survival
    return Outlook(
        interval.years,
        mean(survival),
        Split(*mean(sums.alive, given=survival)),
        Split(*mean(sums.dead, given=1 - survival)),
        mean(sums.other_tables),
        mean(sums.starting_early, given=survival),
        Split(*mean(sums.early, given=survival)),
        mean(sums.further),
        mean(sums.amounts),
        {name: mean(index) for name, index in sums.indices.items()},
        mean(sums.start),
        mean(sums.guarantee),
        mean(sums.term),
        Spouses(*map(mean, (sums.married, sums.spouse_survival, sums.pop_up))),
    )


class _Sums:
    """The outlook of a division's rows, to which each pension and tranche is added."""

    def __init__(self, interval: Interval, size: int) -> None:
        self._interval, self._columns = interval, index_columns(interval.basis.settings.plan)
        self.survival, self.other_tables, self.starting_early, self.further = np.zeros((4, size))
        self.start, self.guarantee, self.term, self.married, self.spouse_survival = np.zeros((5, size))
        self.alive, self.dead, self.early = np.zeros((3, len(Split._fields), size))
        self.amounts, self.pop_up = np.zeros((2, 1 + len(interval.basis.rules.tranches), size))
        self.indices = {name: np.ones(size) for name in self._columns.values()}
        self._has_life, self._has_spouse = np.zeros((2, size), dtype=bool)

    def add(self, projected: ProjectedBenefit) -> None:
        interval, context, pensions = self._interval, projected.context, projected.payments
        rows, used = context.block.rows, projected.probability > 0
        size = np.broadcast_to(projected.expected_amount[0], len(rows))
        if not isinstance(pensions, Pensions):
            lump = np.array([[1.0], [interval.growth], [0.0]]) * size
            self.alive[:, rows] += lump
            self.dead[:, rows] += lump
            self.survival[rows] += projected.position == 0
            return
        survival, alive, dead = interval.fates(context, pensions, used)
        # The member's table is that of the first pension which is not nil.
        first = ~self._has_life[rows] & ((size != 0) | (projected.position == 0))
        self.survival[rows] = np.where(first, survival, self.survival[rows])
        self._has_life[rows] |= size != 0
        held = slice(1, 2 if interval.pay_as_you_go else 3)
        self.other_tables[rows] += size * (survival - self.survival[rows]) * (alive - dead)[held].sum(axis=0)
        if pensions.payout.timetable.start_rates:
            later = context.pensions(interval.without_early_starts(pensions.payout), used)
            waiting = interval.fates(context, later, used).alive
            self.early[:, rows] += size * (alive - waiting)
            chosen = pensions.starting_early(interval.shares)[0]
            self.starting_early[rows], alive = np.where(first, chosen, self.starting_early[rows]), waiting
        self.alive[:, rows] += size * alive
        self.dead[:, rows] += size * dead
        self.further[rows] += size * np.subtract(*interval.due(pensions))
        self._add_amounts(projected, pensions, size)
        if projected.position == 0:
            limit, is_deferred = pensions.payout.timetable.term, context.block.status == "deferred"
            self.start[rows] = pensions.timing.start[0]
            self.guarantee[rows] = (
                pensions.timing.guarantee if is_deferred else context.block.lives["guarantee_left"]
            )[0]
            self.term[rows] = context.provided(limit, np.nan).array[0] if limit else np.nan
        if pensions.payout.has_spouse:
            self._add_spouse(projected, pensions, size != 0)

    def _add_amounts(self, projected: ProjectedBenefit, pensions: Pensions, size: Array) -> None:
        """A row's next increase is a full step away unless its form dates it, so a part of a year earns its share."""
        years, rows, table = self._interval.years, projected.context.block.rows, pensions.payout.timetable
        started = pensions.timing.start[0] < years - TOLERANCE
        if table.first_increase:
            per_year = table.frequency.increases_per_year
            granted = max(np.ceil((years % 1 - table.first_increase.root.value) * per_year - TOLERANCE), 0)
            growth = pensions.amount_at(int(years) + granted / per_year)[0]
        else:
            growth = between_years(np.array([pensions.amount_at(int(years) + step)[0] for step in (0, 1)]), years % 1)
        at_start = pensions.at_start[0]
        if name := self._columns.get(pensions.payout.form):
            self.indices[name][rows] = np.where(
                started & (size * at_start != 0), growth / at_start, self.indices[name][rows]
            )
        growth = np.where(started, growth * (pensions.payout.condition is not None), pensions.revalued_to(years)[0])
        self.amounts[projected.position, rows] += size * growth

    def _add_spouse(self, projected: ProjectedBenefit, pensions: Pensions, has_pension: Array) -> None:
        interval, lives, start = self._interval, projected.context.block.lives, pensions.timing.start[0]
        rows, started = lives.rows, start < interval.years - TOLERANCE
        first = ~self._has_spouse[rows] & has_pension
        known_today = interval.basis.assumptions.spouse_known_at == "valuation_date"
        since = np.where(started, start, 0.0 if known_today else np.inf)
        married = np.where(started, pensions.married[0], lives["married"][0])
        self.married[rows] = np.where(first, married, self.married[rows])
        self.spouse_survival[rows] = np.where(first, interval.spouse_living(lives, since), self.spouse_survival[rows])
        self._has_spouse[rows] |= has_pension & (married != 0)
        for leg in pensions.payout.legs:
            if isinstance(leg, Annuity) and leg.condition is Condition.BEREAVED:
                share = projected.context.provided(Provision(None, leg.share), 0).array[0]
                self.pop_up[projected.position, rows] += share * started * has_pension
