"""The continuous model plan: one entry age, one retirement age, and every rate a force.

Times are in years from the valuation, and may be arrays. Flows are amounts a year; values are at the time asked for.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import exp, expm1, inf, isfinite, log1p
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pensionval.faults import Fault, InputError, suggestion
from pensionval.language import tr
from pensionval.life.arrays import Floats, floats
from pensionval.life.survival import Survival
from pensionval.population.accrual import ACCRUALS, Accrual
from pensionval.population.curve import Curve, Function, evaluate, integrate
from pensionval.population.flow import Flow
from pensionval.population.survivors import probe, survivors
from pensionval.records import record


class StartingPension(NamedTuple):
    """The starting pension, by time of retirement."""

    amount: Function
    growth: float | None
    """The force at which it grows, if that is constant."""

    @classmethod
    def growing(cls, level: float, growth: float) -> "StartingPension":
        if not (0 <= level < inf and isfinite(growth)):
            raise InputError(Fault(tr("A pension must be a finite amount, 0 or more."), key="pension"))
        return cls(lambda time: level * np.exp(growth * time), growth)


class Pension(ABC):
    """A benefit formula of the model plan. `pension.py` has its kinds."""

    @abstractmethod
    def award(self, plan: "ModelPlan") -> StartingPension: ...


class BenefitChange(NamedTuple):
    """The sources of change in the benefits paid: B′ = new pensions − deaths + adjustment."""

    new_pensions: Floats
    deaths: Floats
    adjustment: Floats


class Maturity(NamedTuple):
    """A cost method at time 0 in the exponential case, where P + θV = B."""

    growth: float
    """ρ, the force at which every cost and value grows."""
    net_interest: float
    """θ = δ − ρ."""
    mean_age_of_payment: float
    """X, for which e^{θX} = ∫ e^{θx} dM."""
    normal_cost: float
    active_liability: float


@dataclass(frozen=True, eq=False, kw_only=True)
class ModelPlan:
    entry_age: float
    retirement_age: float
    last_age: float
    """The limiting age: those still alive at this age die at it."""
    survival: Survival | Function
    """A survival model, or s(x). It is scaled so that s(entry age) = 1."""
    pay: Function
    """w(x), a year's pay at each age at time 0."""
    entrants: Flow
    pension: Pension
    interest: float
    pay_growth: float = 0.0
    adjustment: float | Function = 0.0
    """The force β at which pensions in payment grow; or h(x), the pension at each age for 1 at retirement."""
    _methods: dict[str, "CostMethod"] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        if not (0 <= self.entry_age < self.retirement_age < self.last_age and isfinite(self.last_age)):
            message = tr("The ages must rise: entry (0 or more), then retirement, then the last age.")
            raise InputError(Fault(message, key="retirement_age"))
        if not isfinite(self.interest + self.pay_growth):
            raise InputError(tr("Interest and pay growth must be finite numbers."))
        faults: list[Fault] = []
        checks = {"survival": self._check_survival, "pay": self._check_pay, "adjustment": self._check_adjustment}
        for key, check in checks.items():
            try:
                check()
            except InputError as refusal:
                faults += [replace(fault, key=key) for fault in refusal.faults]
        if faults:
            raise InputError(faults)
        _ = self._starting

    def _check_survival(self) -> None:
        if not self.alive(self.retirement_age + 1e-9) > 0:
            raise InputError(tr("Nobody lives to draw a pension."))

    def _check_pay(self) -> None:
        probe(self.pay, self.entry_age, self.retirement_age, "pay")
        if not integrate(self.pay, self.entry_age, self.retirement_age) > 0:
            raise InputError(tr("Pay is zero at every age."))

    def _check_adjustment(self) -> None:
        start = probe(self._adjusted, self.retirement_age, np.nextafter(self.last_age, 0), "adjustment")[1][0]
        if abs(start - 1) > 1e-9:
            message = tr("The adjustment must be 1 at the retirement age; this is {value:.10g}.", value=start)
            raise InputError(message)

    # One member

    def alive(self, age: ArrayLike) -> Floats:
        """s(x): the share of entrants who reach an age, from the entry age to the last age."""
        return evaluate(self._survivors, age)

    def career_pay(self, age: ArrayLike) -> Floats:
        """The rate of pay at each age of one who retires at time 0."""
        return evaluate(self.pay, age) * np.exp(self.pay_growth * (floats(age) - self.retirement_age))

    def starting_pension(self, time: ArrayLike = 0.0) -> Floats:
        """A year's pension for one who retires at a time."""
        return evaluate(self._starting.amount, time)

    def annuity(self, age: ArrayLike) -> Floats:
        """ā(x): the value at an age, from retirement on, of a pension that started at 1. Zero once nobody is alive."""
        age = floats(age)
        if not np.all(age >= self.retirement_age):
            raise InputError(tr("The annuity is for ages from the retirement age on."))
        age = np.minimum(age, np.nextafter(self.last_age, 0))
        alive = self.alive(age)
        living = (alive > 0) & (age < np.nextafter(self.last_age, 0))
        return np.divide(self._reserve(age), alive, out=np.zeros(age.shape), where=living)[()]

    # The whole plan

    def actives(self, time: ArrayLike = 0.0) -> Floats:
        return self.entrants.over_ages(self.alive, self._working_edges, time, self.entry_age)

    def pensioners(self, time: ArrayLike = 0.0) -> Floats:
        return self.entrants.over_ages(self.alive, self._retired_edges, time, self.entry_age)

    def payroll(self, time: ArrayLike = 0.0) -> Floats:
        """The payroll W, as a yearly rate."""
        paid = self.entrants.over_ages(self._wages, self._wages.edges, time, self.entry_age)
        return np.exp(self.pay_growth * floats(time)) * paid

    def terminal_cost(self, time: ArrayLike = 0.0) -> Floats:
        """T: the value of the pensions that start in a year."""
        return self._cohort_pensions(floats(time) - self._service) * self._payments.total

    def benefits(self, time: ArrayLike = 0.0) -> Floats:
        """The benefits B in payment, as a yearly rate."""
        return self._cohort_pensions.over_ages(self._in_payment, self._retired_edges, time, self.entry_age)

    def benefit_change(self, time: ArrayLike = 0.0) -> BenefitChange:
        """The parts of B′. Deaths include those at the last age."""
        ages = (self.retirement_age, self.last_age, self._retired_edges)
        paid = Curve.fit(self._in_payment, *ages).changes(after=0)
        raised = Curve.fit(self._adjusted, *ages).changes()
        adjustment = self._cohort_pensions.over_measure(self.alive, raised, time, self.entry_age)
        net = self._cohort_pensions.over_measure(np.ones_like, paid, time, self.entry_age)
        first = self._in_payment(np.nextafter(floats(self.retirement_age), self.last_age))
        return BenefitChange(self._cohort_pensions(floats(time) - self._service) * first, adjustment - net, adjustment)

    def retired_pvfb(self, time: ArrayLike = 0.0) -> Floats:
        """rA: the value of the pensions in payment."""
        return self._cohort_pensions.over_ages(self._reserve, self._retired_edges, time, self.entry_age)

    def active_pvfb(self, time: ArrayLike = 0.0) -> Floats:
        """aA: the value of the pensions of those now active."""
        return self._cohort_pensions.over_ages(self._deferred, self._working_edges, time, self.entry_age)

    def pvfb(self, time: ArrayLike = 0.0) -> Floats:
        """The present value of future benefits, A = aA + rA."""
        return self.active_pvfb(time) + self.retired_pvfb(time)

    def future_pay(self, time: ArrayLike = 0.0) -> Floats:
        """The value of the pay of those now active, until they retire."""
        net, wages, start = self.interest - self.pay_growth, self._wages, self.entry_age
        ahead = Curve.fit(lambda x: wages(x) * np.exp(net * (start - x)), start, self.retirement_age, wages.edges)
        value = self.entrants.over_ages(lambda x: ahead.after(x) * np.exp(net * (x - start)), ahead.edges, time, start)
        return np.exp(self.pay_growth * floats(time)) * value

    @property
    def growth(self) -> float | None:
        """The force of growth ρ, if entrants and starting pensions always grow at constant forces; otherwise None."""
        if self.entrants.growth is None or self._starting.growth is None:
            return None
        return self.entrants.growth + self._starting.growth

    def method(self, accrual: str | Function | Accrual) -> "CostMethod":
        """A cost method: a name in `ACCRUALS`, any function M of age, or an `Accrual`."""
        if isinstance(accrual, str):
            if accrual not in self._methods:
                self._methods[accrual] = CostMethod(self, self._named(accrual))
            return self._methods[accrual]
        if not isinstance(accrual, Accrual):
            accrual = Accrual.from_function(accrual, self.entry_age, self.retirement_age)
        if list(accrual.measure.density.edges[[0, -1]]) != [self.entry_age, self.retirement_age]:
            raise InputError(tr("An accrual must run from the plan's entry age to its retirement age."))
        return CostMethod(self, accrual)

    def _named(self, name: str) -> Accrual:
        start, end = self.entry_age, self.retirement_age
        densities: dict[str, Function] = {
            "uniform": np.ones_like,
            "salary": self.career_pay,
            "entry_age_level": lambda x: self.alive(x) * np.exp(self.interest * (end - x)),
            "entry_age_percent": lambda x: self.alive(x) * self.career_pay(x) * np.exp(self.interest * (end - x)),
        }
        jumps: dict[str, Function] = {"initial": np.ones_like, "terminal": lambda x: x >= end}
        if name in densities:
            return Accrual.from_density(densities[name], start, end)
        if name in jumps:
            return Accrual.from_function(jumps[name], start, end)
        message = tr("There is no accrual “{name}”. Choose from: {names}.", name=name, names=", ".join(ACCRUALS))
        raise InputError(message + suggestion(name, ACCRUALS))

    # By age, per entrant and per unit of starting pension

    @property
    def _service(self) -> float:
        return self.retirement_age - self.entry_age

    @cached_property
    def _survivors(self) -> Function:
        return survivors(self.survival, self.entry_age, self.last_age)

    def _adjusted(self, age: Floats) -> Floats:
        if callable(self.adjustment):
            return evaluate(self.adjustment, age)
        return np.exp(self.adjustment * (age - self.retirement_age))

    def _in_payment(self, age: Floats) -> Floats:
        return self.alive(age) * self._adjusted(age)

    @cached_property
    def _wages(self) -> Curve:
        return Curve.fit(lambda x: self.alive(x) * evaluate(self.pay, x), self.entry_age, self.retirement_age)

    @cached_property
    def _payments(self) -> Curve:
        """Expected payments, discounted to retirement."""
        start = self.retirement_age
        return Curve.fit(lambda x: self._in_payment(x) * np.exp(-self.interest * (x - start)), start, self.last_age)

    def _reserve(self, age: Floats) -> Floats:
        return self._payments.after(age) * np.exp(self.interest * (age - self.retirement_age))

    def _deferred(self, age: Floats) -> Floats:
        return self._payments.total * np.exp(-self.interest * (self.retirement_age - age))

    @cached_property
    def _working_edges(self) -> Floats:
        return Curve.fit(self.alive, self.entry_age, self.retirement_age).edges

    @cached_property
    def _retired_edges(self) -> Floats:
        return Curve.fit(self.alive, self.retirement_age, self.last_age, self._payments.edges).edges

    @cached_property
    def _starting(self) -> StartingPension:
        return self.pension.award(self)

    @cached_property
    def _cohort_pensions(self) -> Flow:
        """Entrants times the pension on which they will retire, by time of entry."""
        return Flow(
            lambda entry: self.entrants(entry) * self.starting_pension(entry + self._service),
            self.entrants.jumps,
            self.entrants.smooth and self._starting.growth is not None,
        )


@record(frozen=True, eq=False)
class CostMethod:
    """A model plan funded by an accrual function. Made by `ModelPlan.method`."""

    plan: ModelPlan
    accrual: Accrual

    def accrued(self, age: ArrayLike) -> Floats:
        """The accrued share of the pension, M(x): 0 before entry, and 1 from retirement."""
        age, start, end = floats(age), self.plan.entry_age, self.plan.retirement_age
        return np.select([age < start, age >= end], [0, 1], evaluate(self.accrual.accrued, np.clip(age, start, end)))

    def normal_cost(self, time: ArrayLike = 0.0) -> Floats:
        """The normal cost P, as a yearly rate."""
        plan = self.plan
        return plan._cohort_pensions.over_measure(plan._deferred, self.accrual.measure, time, plan.entry_age)

    def active_liability(self, time: ArrayLike = 0.0) -> Floats:
        """The accrued liability for active members, aV."""
        return self._value(self.accrual.accrued, time)

    def future_normal_costs(self, time: ArrayLike = 0.0) -> Floats:
        """The present value of future normal costs, Pa = aA − aV."""
        return self._value(self.accrual.remaining, time)

    def liability(self, time: ArrayLike = 0.0) -> Floats:
        """The accrued liability, V = aV + rA."""
        return self.active_liability(time) + self.plan.retired_pvfb(time)

    def maturity(self) -> Maturity:
        """The closed forms of the exponential case."""
        plan, measure = self.plan, self.accrual.measure
        if plan.growth is None:
            raise InputError(tr("A plan is mature only if its entrants and pensions always grow at constant rates."))
        net = plan.interest - plan.growth
        mean = measure.integrate(lambda age: age)
        if abs(net) > 1e-100:
            middle = mean
            mean += log1p(measure.integrate(lambda age: np.expm1(net * (age - middle)))) / net
        wait, cost = plan.retirement_age - mean, float(plan.terminal_cost())
        annuity = -expm1(-net * wait) / net if abs(net) > 1e-100 else wait
        return Maturity(plan.growth, net, mean, cost * exp(-net * wait), cost * annuity)

    def _value(self, part: Function, time: ArrayLike) -> Floats:
        plan, edges = self.plan, self.accrual.measure.density.edges
        return plan._cohort_pensions.over_ages(lambda x: plan._deferred(x) * part(x), edges, time, plan.entry_age)
