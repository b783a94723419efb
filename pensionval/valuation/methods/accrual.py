"""The methods that accrue each benefit over time.

Each gives, for every member, A(0), A(1) and the whole that is accrued by the exit: the parts of a benefit's present
value that are accrued now, in a year, and in the end. The liability is A(0), and the normal cost A(1) − A(0).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pensionval.language import tr
from pensionval.plan.attribution import AS_ATTRIBUTED, FOLLOWS, Rule
from pensionval.plan.formula.evaluate import Array, problem
from pensionval.plan.formula.tree import PAY_LEVEL, SERVICE
from pensionval.plan.schema.valuation import Method
from pensionval.valuation.cached import cached_property
from pensionval.valuation.methods.standard_attribution import RULES, StandardAttribution
from pensionval.valuation.product import Product
from pensionval.valuation.projection.benefits import ProjectedBenefit

_ROUNDING = 1e-9
_NOTHING = np.zeros(1)


class Accrued(NamedTuple):
    now: Array
    in_a_year: Array
    at_exit: Array


class Accrual:
    """The accrual of one benefit. An exit in year 0 comes before time 1, so by then it has accrued all that it will."""

    def __init__(self, projected: ProjectedBenefit) -> None:
        assert projected.benefit is not None
        benefit = projected.benefit
        self._projected, self._benefit, self._context = projected, benefit, projected.context
        self._service = projected.context.block.lives["service"]
        self._leaves_now = projected.context.year[0, 0] == 0
        self._unit_value, self._pvfb = projected.unit_values, projected.unit_values * projected.factors
        self._leaving_now, later = self._split(self._pvfb)
        self.value = self._leaving_now + later

    def _split(self, values: Product) -> tuple[Array, Array]:
        """The sums over the exits in year 0, and over the later ones."""
        return values.over_years(slice(1)) if self._leaves_now else _NOTHING, self._of_later(values)

    def _of_later(self, values: Product) -> Array:
        return values.over_years(slice(int(self._leaves_now), None))

    def terminal_funding(self) -> Accrued:
        return Accrued(np.zeros(1), self._leaving_now, self.value)

    def initial_funding(self) -> Accrued:
        return Accrued(self.value * (self._context.block.lives["rounded_service"][0] > 0), self.value, self.value)

    def unit_credit(self) -> Accrued:
        if self._benefit.unit_credit == AS_ATTRIBUTED and self._standard:
            return self._prorated(self._unit_value, *(self._attributed(k, PAY_LEVEL) for k in (0, 1)))
        if self._benefit.unit_credit != "service":
            return self._by_formula(SERVICE | PAY_LEVEL)
        return self._by_service(*(self._unit_value * self._amount_to(time, PAY_LEVEL) for time in (0, 1)))

    def projected_unit_credit(self) -> Accrued:
        if self._standard:
            return self._prorated(self._unit_value, self._attributed(0), self._attributed(1))
        if self._benefit.attribution == "formula":
            return self._by_formula(SERVICE)
        return self._by_service(self._pvfb, self._pvfb)

    def salary_prorate(self) -> Accrued:
        context, value = self._context, self._pvfb
        now, later = (context.accrued_to(time, SERVICE).career_pay for time in (0, 1))
        if context.all_have_served and context.career_pay.is_positive():
            return self._prorated(value / context.career_pay, now, later)
        # With no pay at all, service stands in for it; with no service either, all is accrued.
        at_exit = context.career_pay.whole()
        paid, served = at_exit > 0, context.service > 0
        whole = np.where(served, np.where(paid, at_exit, context.service), 1.0)
        parts = (
            np.where(served, np.where(paid, pay.whole(), self._service + k), 1.0) for k, pay in enumerate((now, later))
        )
        return self._prorated(value / whole, *parts)

    def _prorated(self, per_unit: Product, now: Product | Array, in_a_year: Product | Array) -> Accrued:
        later = self._of_later(per_unit * in_a_year)
        return Accrued((per_unit * now).over_years(), self._leaving_now + later, self.value)

    def _amount_to(self, time: int, names: frozenset[str], among: Array | bool = True) -> Product:
        context, exits = self._context, self._projected.exits
        cut_back = context.accrued_to(time, names)
        return cut_back.amount(self._benefit.amount, lambda: exits.possible() & (context.year >= time) & among)

    @cached_property
    def _standard(self) -> StandardAttribution | None:
        return StandardAttribution(self._projected) if self._benefit.attribution in FOLLOWS.values() else None

    def _attributed(self, time: int, pay: frozenset[str] = frozenset()) -> Array:
        """The amount that a standard's rule has attributed by a time. The names in `pay` are as they stand then."""
        standard, served = self._standard, self._service + time
        assert standard is not None
        cut_back = standard.by_formula & standard.is_cut_back
        earned = np.zeros((1, 1))
        if cut_back.any():
            earned = self._amount_to(time, SERVICE | pay, cut_back & (served > 0)).whole()
        if cut_back.all():
            return earned
        whole = self._amount_to(time, pay, ~cut_back).whole() if pay else self._projected.amount
        return np.where(cut_back, earned, whole * standard.share(served))

    def rules(self) -> dict[Rule, Array]:
        """The exits that projected unit credit attributes by each rule."""
        benefit, everywhere = self._benefit, np.ones((1, 1), dtype=bool)
        if self._standard:
            return {RULES[code]: self._standard.rule == code for code in np.unique(self._standard.rule)}
        if benefit.attribution == "formula":
            return {Rule.FORMULA: everywhere}
        return {Rule.GIVEN_PERIOD if benefit.attribution_from or benefit.attribution_to else Rule.TO_EXIT: everywhere}

    def _by_formula(self, names: frozenset[str]) -> Accrued:
        return self._prorated(self._unit_value, self._amount_to(0, names), self._amount_to(1, names))

    def projected_amount(self) -> Array:
        """For each exit, the part of the benefit's amount that projected unit credit has accrued by now."""
        if self._standard:
            return self._attributed(0)
        if self._benefit.attribution == "formula":
            return self._amount_to(0, SERVICE).whole()
        share, _ = self._attribution()
        return self._projected.amount * share(self._service)

    def _attribution(self) -> tuple[Callable[[Array], Array], Array]:
        """The share of each exit's benefit that is accrued after some service, and the service at which all is."""
        context, benefit = self._context, self._benefit
        used = self._projected.exits.possible
        since = context.number(benefit.attribution_from, used) if benefit.attribution_from else np.zeros((1, 1))
        until = context.number(benefit.attribution_to, used) if benefit.attribution_to else context.service
        period = until - since
        at_once = period <= 0
        per_year = 1 / np.where(at_once, np.inf, period)

        def share(served: Array) -> Array:
            even = ((served - since) * per_year).clip(0.0, 1.0)
            return np.where(at_once, served >= until - _ROUNDING, even) if at_once.any() else even

        return share, until

    def _by_service(self, now: Product, in_a_year: Product) -> Accrued:
        """Accrue evenly over the attribution period the values that stand at times 0 and 1."""
        context, benefit, service = self._context, self._benefit, self._service
        if benefit.attribution_from is None and benefit.attribution_to is None and context.all_have_served:
            first, later = self._split(now / context.service_as_product)
            accrued = (first + later) * service[0]
            if in_a_year is not now:
                later = self._of_later(in_a_year / context.service_as_product)
            return Accrued(accrued, self._leaving_now + later * (service[0] + 1), self.value)
        share, until = self._attribution()
        leaving_now, at_exit = self._leaving_now, self.value
        if benefit.attribution_to and (
            unfinished := problem(
                (until > context.service + _ROUNDING) & self._projected.exits.possible(),
                lambda _: tr("Attribution ends after some exits, which are never fully funded."),
            )
        ):
            context.block.warn(benefit.attribution_to.key, unfinished)
            leaving_now, later = self._split(self._pvfb * share(context.service))
            at_exit = leaving_now + later
        later = self._of_later(in_a_year * share(service + 1))
        return Accrued((now * share(service)).over_years(), leaving_now + later, at_exit)


ACCRUALS: dict[Method, Callable[[Accrual], Accrued]] = {
    Method.TERMINAL_FUNDING: Accrual.terminal_funding,
    Method.UNIT_CREDIT: Accrual.unit_credit,
    Method.PROJECTED_UNIT_CREDIT: Accrual.projected_unit_credit,
    Method.SALARY_PRORATE: Accrual.salary_prorate,
    Method.INITIAL_FUNDING: Accrual.initial_funding,
}
