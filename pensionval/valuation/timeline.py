"""The valuation's basis, seen from later years and under the forecast's experience.

Members and entrants share one time axis, which starts at the valuation date. One who enters in year k is a member
whose age is k less than the entry age, whose service is −k, and whose `entry` is k.
"""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from pensionval.plan.formula.bind import folded
from pensionval.plan.formula.evaluate import Array, Value
from pensionval.plan.formula.tree import Formula, node
from pensionval.plan.rates.curves import Curve
from pensionval.plan.rates.grid import OLDEST
from pensionval.plan.rules import PAY_INCREASE
from pensionval.valuation.basis import Basis
from pensionval.valuation.cached import cached_property
from pensionval.valuation.context import Block, impossible_age
from pensionval.valuation.findings import Findings
from pensionval.valuation.inputs import Inputs
from pensionval.valuation.pay import Pay
from pensionval.valuation.product import Product
from pensionval.valuation.projection.exits import ExitContext
from pensionval.valuation.whole_ages import in_whole_ages

FOR_EVER = 10_000
_AGEING = ("age", "spouse_age", "service", "rounded_service")


class _Discount(Curve):
    def __init__(self, factors: Callable[[Array, Array], Array]) -> None:
        super().__init__(0.0)
        self._factors = factors

    @property
    def is_flat(self) -> bool:
        return False

    def discount(self, time: ArrayLike) -> Array:
        return self.discount_moved(time, time)

    def discount_moved(self, time: ArrayLike, due: ArrayLike) -> Array:
        return self._factors(np.asarray(time, dtype=float), np.asarray(due, dtype=float))


def _multiplied(probabilities: Array, _where: Mapping[str, Array], by: Array | float) -> Array:
    """As for any rate's multiplier, a probability is capped at 1, and a rate of 1 stays 1."""
    return np.where(probabilities == 1, 1.0, np.minimum(probabilities * by, 1.0))


def _multiplied_formula(rates: Formula, by: float) -> Formula:
    one, given = node("number", 1.0), rates.root
    capped = node("min", None, (one, node("*", None, (given, node("number", by)))))
    return replace(rates, root=node("if", None, (node(">=", None, (given, one)), given, capped)))


class Timeline(Basis):
    """A basis with entrants. Each method returns a variation, which shares all that it does not change."""

    def __init__(self, inputs: Inputs, entry: Array) -> None:
        super().__init__(inputs)
        self.outturn = self.settings.forecast.experience
        self.origin: Timeline | None = None
        """For a later valuation, the basis on the forecast's own time axis, on which pay is kept."""
        rows = np.arange(len(entry))
        self.columns |= {"entry": entry, "row": rows, "member": rows, "retires_at": np.full(len(entry), float(OLDEST))}

    def block(self, rows: Array, faults: Findings | None = None) -> "TimelineBlock":
        return TimelineBlock.of(self, rows, faults)

    def refuse(self, faults: Findings) -> None:
        faults.refuse(self.inputs.census)

    def settled(self) -> Self:
        """This basis with each retirement age worked out, and with its rows at whole ages for the whole forecast."""
        timeline = self._in_whole_ages()  # Exact ages come first, as the retirement age may depend on the age.
        timeline._settle_retirement_ages()
        return timeline._in_whole_ages()

    def _in_whole_ages(self) -> Self:
        timeline = in_whole_ages(self).basis
        timeline.columns["row"] = np.arange(len(timeline.columns["row"]))
        return timeline

    def _settle_retirement_ages(self) -> None:
        """Work out the retirement age once: today for a member, and at entry for an entrant."""
        block, formula = self.block(self.columns["row"]), self.rules.retirement_age
        age, problems = ExitContext(block, block.lives["entry"]).evaluate(formula.root)
        block.refuse(formula.key, problems + impossible_age(age, formula.key), block.lives["entry"] > 0)
        self.refuse(block.faults)
        self.columns["retires_at"][:] = np.clip(np.nan_to_num(age[0]), 0, OLDEST)

    @property
    def deaths_differ(self) -> bool:
        return self.outturn.mortality != 1 or self.outturn.extra_improvement != 0

    def with_actual_deaths(self, years: int = FOR_EVER) -> Self:
        """Mortality after service follows the experience for some years, and the assumptions from then on."""

        def actual(assumed: Array, where: Mapping[str, Array]) -> Array:
            gone = np.maximum(where["year"] - self.start.year, 0)
            by = self.outturn.mortality * (1 - self.outturn.extra_improvement) ** gone
            return _multiplied(assumed, where, np.where(gone < years, by, 1.0))

        return self.with_mortality(actual) if years and self.deaths_differ else self

    def with_actual_pay(self, years: int = FOR_EVER) -> Self:
        """Pay increases as experienced for some years, and as assumed from then on."""
        varied, first, extra = copy(self), self.start.year, self.outturn.extra_pay_increase

        def raised(rates: Array, where: Mapping[str, Array]) -> Array:
            return rates + extra * ((where["year"] >= first) & (where["year"] < first + years))

        if extra:
            varied.rates = self.rates | {PAY_INCREASE: self.rates[PAY_INCREASE].changed(raised)}
        return varied

    def with_actual_exits(self) -> Self:
        varied, multipliers = copy(self), {folded(cause): by for cause, by in self.outturn.exits.items()}
        varied.rates, varied.rules = dict(self.rates), copy(self.rules)
        varied.rules.decrements = list(self.rules.decrements)
        for position, rule in enumerate(self.rules.decrements):
            by, key = multipliers.get(rule.cause, 1.0), f"{rule.key}.rates"
            if by != 1 and rule.rates:
                varied.rules.decrements[position] = replace(rule, rates=_multiplied_formula(rule.rates, by))
            elif by != 1:
                varied.rates[key] = self.rates[key].changed(partial(_multiplied, by=by))
        return varied

    def with_one_discount(self) -> Self:
        """Without the separate rate in payment, so that a payment's value depends on its date alone."""
        return self.with_interest(self.interest, None)

    def for_pensions_at(self, year: int) -> Self:
        """Values, over v(year), are those that the valuation of that year puts on the pensions of earlier leavers."""
        varied, rate, today = self.with_actual_deaths(year), self.assumptions.discount_rate_in_payment, self.interest
        if rate is None:
            return varied

        def factors(time: Array, due: Array) -> Array:
            later = today.discount_moved(np.maximum(time, year), np.maximum(due, year))
            return later * (1 + rate) ** np.maximum(year - time, 0)

        return varied.with_interest(_Discount(factors), rate)

    def later(self, years: int, rows: Array, count: Array) -> Self:
        """The valuation some years on, of `count` lives of each of some active rows. A curve rolls forward."""
        older = {name: self.columns[name][rows] + years for name in _AGEING}
        varied = self.rolled_forward(years).with_members(rows, older | {"count": count})
        varied.origin, varied.elapsed = self.with_actual_pay(years), years
        varied.spouses_known = self.spouses_known - years
        varied.start = self.start.replace(year=self.start.year + years, day=1)
        return varied


class _CareerPay(Pay):
    """Pay on the forecast's time axis, read by a valuation that is `elapsed` years along it."""

    def __init__(self, block: "TimelineBlock") -> None:
        origin, self._elapsed = block.basis.origin or block.basis, block.basis.elapsed
        lives = origin.lives(block.basis.columns["row"][block.lives.rows]) if block.basis.origin else block.lives
        self._entry = lives["entry"]
        last_year = np.maximum(np.maximum(block.years_to_retirement, 0) + self._elapsed, self._entry)
        # The forecast's first pass reads the same rates, and reports any that are lacking.
        faults = Findings() if block.basis.origin else block.faults
        super().__init__(origin, lives, last_year, faults, type(block)(origin, lives).before_pay())

    def index_and_salary(self, year: Array) -> tuple[Array, Array]:
        return super().index_and_salary(year + self._elapsed)

    def average(self, time: Array, years: Array) -> Product:
        return super().average(time + self._elapsed, years)

    def career(self, time: Array) -> Product:
        return super().career(time + self._elapsed)

    def account(self, time: Array, credited_to: Array, credit: Array, interest: Array, balance: Array | None) -> Array:
        time, credited_to = time + self._elapsed, credited_to + self._elapsed
        of_member = super().account(time, credited_to, credit, interest, balance)
        if balance is None or not self._entry.any():
            return of_member
        credits = super().account(time, credited_to, credit, interest, None)
        return np.where(self._entry > 0, credits + balance * (1 + interest) ** (time - self._entry), of_member)


class TimelineBlock(Block):
    basis: Timeline

    @cached_property
    def retirement_age(self) -> Value:
        return Value(self.lives["retires_at"])

    @cached_property
    def pay(self) -> Pay:
        return _CareerPay(self)
