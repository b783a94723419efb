"""One member's choice between the plan's pension and a lump sum."""

from math import log1p
from typing import Any

import numpy as np
import pandas as pd

from pensionval.analysis.member.entitlement import Entitlement
from pensionval.life.arrays import Floats, require
from pensionval.plan.schema.rate import Rate
from pensionval.records import record
from pensionval.retirement import Person, Retiree, Saver
from pensionval.retirement.person import USUAL_RISK_AVERSION, amount_check, taste_checks
from pensionval.retirement.yaari import Spending
from pensionval.valuation import TOLERANCE, Basis

_RARE = 0.01
"""Years are shown until the probability of being alive falls below this."""


@record(frozen=True, eq=False)
class Choice:
    """The pension against a lump sum. Sums are in the money of the day on which they are paid."""

    entitlement: Entitlement
    lump_sum: float
    wealth: float
    other_income: float
    force: float
    inflation: float
    impatience: float
    risk_aversion: float
    runs_out_age: float | None
    """When the lump sum first cannot pay an instalment of the pension. None if it always can."""
    chance_of_outliving: float
    equivalent_lump_sum: float
    """The lump sum that is as good as the pension for these tastes, with `value_to_others` set aside from it."""
    by_age: pd.DataFrame
    """A year apart: survival; the year's pension; lump_sum_left, if it has paid the pension so far; and the best
    spending_with_pension and spending_with_lump_sum."""

    def to_dict(self) -> dict[str, Any]:
        given, years = self.entitlement, self.by_age.reset_index()
        return {
            "format": 1,
            "member": given.member,
            "age": given.age,
            "pension": sum(pension.amount for pension in given.pensions if pension.payee == "member"),
            "pension_value": given.value,
            "value_to_others": given.value_to_others,
            "cash": given.cash,
            "lump_sum": self.lump_sum,
            "force": self.force,
            "impatience": self.impatience,
            "risk_aversion": self.risk_aversion,
            "runs_out_age": self.runs_out_age,
            "chance_of_outliving": self.chance_of_outliving,
            "equivalent_lump_sum": self.equivalent_lump_sum,
            "paths": {name: years[name].tolist() for name in years},
            "warnings": [str(warning) for warning in given.warnings],
        }


def compare(
    given: Entitlement,
    *,
    lump_sum: float | None = None,
    wealth: float = 0.0,
    other_income: float = 0.0,
    force: float | None = None,
    impatience: float | None = None,
    risk_aversion: float = USUAL_RISK_AVERSION,
) -> Choice:
    """Set the pension against a lump sum, by default its value.

    `wealth` and `other_income` are the member's other means at the pension's start; that income keeps pace with the
    valuation's inflation. Savings earn `force`, by default the valuation's. Spending is judged net of inflation, with
    an `impatience` that by default equals the real force of interest, so that a level standard of living is the ideal.
    """
    lump_sum = given.value if lump_sum is None else lump_sum
    force = log1p(given.rate) if force is None else force
    inflation = _inflation(given)
    real_force = force - log1p(inflation)
    require(
        *map(amount_check, ("lump_sum", "wealth", "other_income"), (lump_sum, wealth, other_income)),
        *taste_checks(force, impatience or 0.0, risk_aversion),
    )
    impatience = real_force if impatience is None else impatience
    tastes = {"force": real_force, "impatience": impatience, "risk_aversion": risk_aversion}

    years = np.arange(np.ceil(given.survival.limit - given.age - 1e-6))
    paid = given.instalments
    yearly = np.bincount(paid["year"], paid["amount"], years.size)[: years.size]
    savings = wealth + given.cash
    real_income = other_income + yearly / (1 + inflation) ** (years + 0.5)
    saver = Saver(income=dict(zip(years, real_income, strict=True)), wealth=savings, **tastes)
    with_pension = Spending(Person(given.survival, given.age), saver, annuities=False)
    to_spend = max(savings + lump_sum - given.value_to_others, 0.0)
    retiree = Retiree(survival=given.survival, age=given.age, wealth=to_spend, pension=other_income, **tastes)
    needed = retiree.wealth_to_match(with_pension.steady_equivalent) - savings + given.value_to_others

    time = paid["time"].to_numpy()
    left = lump_sum - np.append(0.0, (paid["amount"].to_numpy() * np.exp(-force * time)).cumsum())
    short = time[(left[1:] < -1e-9 * lump_sum) & (given.age + time < given.survival.limit)]
    years = years[given.survival.survival(given.age, years) >= _RARE]

    def in_the_year(plan: Spending) -> Floats:
        middles = np.minimum(given.age + years + 0.5, given.survival.limit - 0.01)
        return plan.spending(middles) * (1 + inflation) ** (years + 0.5)

    by_age = {
        "survival": given.survival.survival(given.age, years),
        "pension": yearly[: years.size],
        "lump_sum_left": np.maximum(left[np.searchsorted(time, years - TOLERANCE)], 0) * np.exp(force * years),
        "spending_with_pension": in_the_year(with_pension),
        "spending_with_lump_sum": in_the_year(retiree.without_annuities),
    }
    return Choice(
        entitlement=given,
        lump_sum=lump_sum,
        wealth=wealth,
        other_income=other_income,
        force=force,
        inflation=inflation,
        impatience=impatience,
        risk_aversion=risk_aversion,
        runs_out_age=given.age + float(short[0]) if short.size else None,
        chance_of_outliving=float(given.survival.survival(given.age, short[0])) if short.size else 0.0,
        equivalent_lump_sum=max(needed, 0.0),
        by_age=pd.DataFrame(by_age, index=pd.Index(given.age + years, name="age")),
    )


def _inflation(given: Entitlement) -> float:
    """One rate for the whole retirement. A table's years count by the probability of living to see them."""
    if not isinstance(assumed := given.inputs.settings.assumptions.inflation, Rate):
        return assumed or 0.0
    years = np.arange(np.ceil(given.survival.limit - given.age - 1e-6))
    rates = Basis(given.inputs).inflation_in(np.floor(given.years_ahead + years))
    return float(np.expm1(np.average(np.log1p(rates), weights=given.survival.survival(given.age, years))))
