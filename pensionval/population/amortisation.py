"""How the model plan pays its unfunded liability U = V − F, and the path that the fund then takes.

Contributions are C = P + λ(t) U, and the fund follows F′ = C + δF − B. Since P + δV = B + V′, that leaves
U′ = δU − (C − P), which each rule solves.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from math import inf, isfinite

import numpy as np
from numpy.typing import ArrayLike

from pensionval.faults import Fault, InputError
from pensionval.language import tr
from pensionval.life.arrays import Floats, floats
from pensionval.population.curve import Curve, Function, evaluate, yearly_edges
from pensionval.population.model_plan import CostMethod, ModelPlan
from pensionval.records import record

# Each value of a function of time is itself an integral, so fewer of them are asked for.
_TOLERANCE = 1e-10


class Amortisation(ABC):
    @abstractmethod
    def schedule(self, method: CostMethod, times: Floats) -> tuple[Floats, Floats]:
        """The balance and the yearly payment at each time, per unit of unfunded liability at time 0."""


def _kinks(plan: ModelPlan, end: float) -> Floats:
    """Times up to `end` at which a jump in entrants enters or leaves the active ages."""
    service = plan.retirement_age - plan.entry_age
    jumps = plan.entrants.breaks(-service, end)
    return np.concatenate([jumps, jumps + service])


def _check_years(years: float) -> None:
    if not 0 < years < inf:
        raise InputError(Fault(tr("The years of amortisation must be above 0."), key="amortisation_years"))


def _proportional_schedule(base: Function, years: float, plan: ModelPlan, times: Floats) -> tuple[Floats, Floats]:
    """Payments for `years` in proportion to `base`."""
    value = Curve.fit(
        lambda time: base(time) * np.exp(-plan.interest * time), 0, years, _kinks(plan, years), _TOLERANCE
    )
    if not value.total > 0:
        message = tr("There is no pay in the years of amortisation. Choose level_amount.")
        raise InputError(Fault(message, key="amortisation"))
    paid = np.where(times < years, base(np.minimum(times, years)), 0)
    return value.after(times) * np.exp(plan.interest * times) / value.total, paid / value.total


@dataclass(frozen=True)
class InterestOnly(Amortisation):
    """Amortisation that pays only the interest, so that the unfunded liability stays as it is: λ = δ."""

    def schedule(self, method: CostMethod, times: Floats) -> tuple[Floats, Floats]:
        return np.ones(times.shape), np.full(times.shape, method.plan.interest)


@dataclass(frozen=True)
class LevelAmount(Amortisation):
    """Amortisation by a level amount, U₀ / ā(n) a year for n `years`: λ = 1 / ā(n − t)."""

    years: float

    def schedule(self, method: CostMethod, times: Floats) -> tuple[Floats, Floats]:
        _check_years(self.years)
        return _proportional_schedule(np.ones_like, self.years, method.plan, times)


@dataclass(frozen=True)
class LevelPercent(Amortisation):
    """Amortisation by a level percentage of the payroll for `years`, however the payroll moves."""

    years: float

    def schedule(self, method: CostMethod, times: Floats) -> tuple[Floats, Floats]:
        _check_years(self.years)
        return _proportional_schedule(method.plan.payroll, self.years, method.plan, times)


@dataclass(frozen=True)
class Spread(Amortisation):
    """Amortisation of any part λ of the unfunded liability a year. λ is a number or a finite function of time."""

    rate: float | Function

    def schedule(self, method: CostMethod, times: Floats) -> tuple[Floats, Floats]:
        return _spread(self.rate if callable(self.rate) else lambda _: self.rate, method.plan, times)


def _spread(rate: Function, plan: ModelPlan, times: Floats) -> tuple[Floats, Floats]:
    end = times.max(initial=0)
    paid = Curve.fit(rate, 0, end, _kinks(plan, end), _TOLERANCE).before(times) if end > 0 else 0
    balance = np.exp(plan.interest * times - paid)
    return balance, evaluate(rate, times) * balance


@dataclass(frozen=True)
class Aggregate(Amortisation):
    """The aggregate method: λ = P / Pa, so C = (A − F) P / Pa. All is paid by the date of the last normal cost."""

    def schedule(self, method: CostMethod, times: Floats) -> tuple[Floats, Floats]:
        plan = method.plan

        def rate(time: Floats) -> Floats:
            ahead = method.future_normal_costs(time)
            return np.divide(method.normal_cost(time), ahead, out=np.zeros(time.shape), where=ahead > 0)

        end = max(times.max(initial=0), 1.0)
        grid = yearly_edges(0, end, np.append(times, _kinks(plan, end)))
        owing = method.future_normal_costs(grid) > 1e-12 * plan.active_pvfb(grid)
        # A time that rounds to just before the last retirement leaves a sliver of lives, who count as none.
        owing &= plan.actives(grid) > 1e-11 * plan.entrants(grid - plan.retirement_age + plan.entry_age)
        if not owing.any():
            message = tr("The aggregate method needs future normal costs to spread the liability over; there are none.")
            raise InputError(Fault(message, key="amortisation"))
        finished = np.maximum.accumulate(owing) & ~owing
        running = times < grid[finished].min(initial=inf)
        balance, paid = np.zeros(times.shape), np.zeros(times.shape)
        balance[running], paid[running] = _spread(rate, plan, times[running])
        return balance, paid


@record(frozen=True, eq=False)
class FundPath:
    """The plan at each of `times`. Flows are amounts a year. A fund below zero is a debt, at the same interest."""

    times: Floats
    normal_cost: Floats
    supplemental_cost: Floats
    liability: Floats
    unfunded: Floats

    @property
    def contribution(self) -> Floats:
        return self.normal_cost + self.supplemental_cost

    @property
    def fund(self) -> Floats:
        return self.liability - self.unfunded

    @property
    def funded_ratio(self) -> Floats:
        """The funded ratio, F / V. It is NaN where there is no liability."""
        return np.divide(self.fund, self.liability, out=np.full(self.times.shape, np.nan), where=self.liability > 0)


def fund_path(method: CostMethod, rule: Amortisation, times: ArrayLike, *, fund: float = 0.0) -> FundPath:
    """The path of a fund that holds `fund` at time 0. A surplus is paid back by the same rule."""
    times = np.atleast_1d(floats(times))
    if not (np.all(times >= 0) and np.isfinite(times).all() and isfinite(fund)):
        raise InputError(tr("A fund's path needs a finite fund, and finite times from 0 on."))
    liability = method.liability(times)
    opening = float(method.liability())
    liability[times == 0] = opening
    balance, paid = rule.schedule(method, times)
    balance[times == 0] = 1
    return FundPath(times, method.normal_cost(times), (opening - fund) * paid, liability, (opening - fund) * balance)
