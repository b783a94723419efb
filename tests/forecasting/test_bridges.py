"""The forecast against the valuation, and both against the theory of the model plan."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pensionval.forecasting import forecast
from pensionval.life.laws import law
from pensionval.plan.schema.valuation import Method
from pensionval.population import FinalPay, Flow, ModelPlan
from pensionval.valuation.run import value
from tests.analyses import without
from tests.forecasting.forecasts import ENTRANT, alive, benefit, rich, run
from tests.plans import MAKEHAM, active, inactive, inputs, valued

OPEN = {"entrants": {"rule": "replace", "growth": 0.01, "pay_growth": 0.025, "profile": [ENTRANT]}}
INDIVIDUAL = ["terminal_funding", "unit_credit", "projected_unit_credit", "salary_prorate", "entry_age_percent"]
INDIVIDUAL += ["entry_age_level", "initial_funding"]


@cache
def closed():
    plan = rich(funding={"lowest_contribution": "unlimited"})
    return value(plan), forecast(plan, 110)


def test_a_closed_forecast_pays_the_valuations_cash_flows():
    valuation, result = closed()
    flows = valuation.cash_flows["total"].reindex(range(111), fill_value=0)
    assert result.years["benefits"].to_numpy() == pytest.approx(flows.to_numpy(), rel=1e-11, abs=1e-9)


def test_the_first_year_is_the_valuation():
    valuation, result = closed()
    for method, figures in valuation.methods.iterrows():
        first = result.methods[method].iloc[0]
        assert [first["liability"], first["normal_cost"]] == pytest.approx(figures.iloc[:2].tolist(), rel=1e-12)
    first = result.years.iloc[0]
    assert first[valuation.by_status.index].tolist() == valuation.by_status["lives"].tolist()
    assert first["payroll"] == pytest.approx(valuation.payroll, rel=1e-13)
    assert first["member_contributions"] == pytest.approx(valuation.member_contributions, rel=1e-13)


def test_the_aggregate_fund_ends_at_zero_having_paid_a_level_share_of_pay():
    valuation, result = closed()
    path, rate = result.methods["aggregate"], valuation.methods["normal_cost"]["aggregate"] / valuation.payroll
    assert abs(path["fund"].iloc[-1]) < 1e-12 * path["fund"].max()
    assert result.runs_out("aggregate") is None
    assert path["contribution"].to_numpy() == pytest.approx(rate * result.years["payroll"].to_numpy(), abs=1e-6)
    assert result.level_premium == pytest.approx(rate, rel=1e-12)


@pytest.mark.parametrize(("assumptions", "age"), [({}, 30), ({"instalments": "woolhouse", "salary_year": "ended"}, 50)])
@without("level_premium")
def test_with_experience_as_assumed_no_gain_or_loss_arises(assumptions, age):
    """The forecast runs until the first entrants have outlived their pension's guarantee."""
    entrants = OPEN["entrants"] | {"profile": [ENTRANT | {"age": age}]}
    result = forecast(rich(assumptions, forecast={"entrants": entrants}), 72 - age)
    assert result.checks["passed"].tolist() == [True, True] and result.years["entrants"].iloc[1:].min() > 0
    for path in result.methods.values():
        assert path[["asset_gain", "liability_gain"]].abs().max().max() < 1e-12 * result.years["pvfb"].max()


@without("level_premium")
@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(25, 66), st.integers(0, 60), st.sampled_from(["start", "middle", "end"]), st.floats(-0.01, 0.1))
def test_any_member_gives_no_gain(age, months, timing, interest):
    decrements = [{"cause": "retirement", "rates": 0.1, "timing": timing}]
    assumptions = {"discount_rate": interest, "salary_increase": 0.03, "decrements": decrements}
    result = run([active(age, months / 12)], 6, Method, assumptions=assumptions)
    assert max(path["liability_gain"].abs().max() for path in result.methods.values()) < 1e-7


@without("level_premium")
def test_a_later_year_is_a_fresh_valuation_of_the_survivors_with_their_actual_pay():
    def plan(origin):
        capped = f"1% * MIN(final_average(8), 70000 * 1.02^(time + {origin})) * service + 0.5% * career_pay"
        return {"benefits": [benefit("Pension", "retirement", capped, "life")]}

    mortality = {"pensioner": MAKEHAM | {"improvement": 0.02, "base_year": 2020}}
    assumptions = {"salary_increase": 0.03, "mortality": mortality, "decrements": [{"cause": "quit", "rates": 0.04}]}
    experience = {"extra_pay_increase": 0.02, "exits": {"Quit": 1.5}}
    members = [active(52, 10, 50_000)]
    result = run(members, 5, INDIVIDUAL, plan=plan(0), assumptions=assumptions, forecast={"experience": experience})

    history = {f"pay{back}": 50_000 * 1.05 ** (5 - back) for back in range(1, 6)}
    later = valued(
        [active(57, 15, 50_000 * 1.05**5, count=0.94**5, **history)],
        plan=plan(5),
        assumptions=assumptions | {"pay_history": list(history)},
        valuation_date="2030-12-31",
    )
    for method in INDIVIDUAL:
        expected = later.methods.loc[method, ["liability", "normal_cost"]].tolist()
        assert result.methods[method].loc[2031, ["liability", "normal_cost"]].tolist() == pytest.approx(expected)
    assert result.years.loc[2031, ["active", "payroll"]].tolist() == pytest.approx([0.94**5, later.payroll])


GROWTH, RISE, INTEREST = 0.01, 0.02, 0.05
STABLE = {
    "plan": {"forms": {"life": {}}, "benefits": [benefit("Pension", "retirement", "1.5% * salary * service", "life")]},
    "assumptions": {"salary_increase": RISE, "decrements": [{"cause": "death", "rates": MAKEHAM}]},
}
JOINING = {"rule": "number", "number": 101, "growth": GROWTH, "profile": [{"age": 25, "sex": "M", "salary": 1000}]}


@cache
def stable_plan():
    """100 join today at 25, and 1% fewer did in each earlier year. All earn 1,000, and retire on 60% at 65."""
    counts = 100 * alive(25, 105) / (1 + GROWTH) ** np.arange(106)
    members = [
        active(age, age - 25, 1000, count=count)
        if age <= 65
        else inactive(age=age, pension=600 / (1 + RISE) ** (age - 65), count=count)
        for age, count in enumerate(counts[:95], 25)
    ]
    return inputs(members, **STABLE, forecast={"entrants": JOINING})


def test_a_stable_population_meets_the_discrete_equation_of_maturity():
    """P + dV = B, where 1 − d = (1 + growth) / (1 + interest), and B is at the year's start."""
    result = value(stable_plan(), screening=False)
    discount = 1 - (1 + GROWTH) * (1 + RISE) / (1 + INTEREST)
    for method in INDIVIDUAL:
        liability, normal_cost = result.methods.loc[method, ["liability", "normal_cost"]]
        assert normal_cost + discount * liability == pytest.approx(result.cash_flows["present_value"][0], rel=1e-11)


def test_a_stable_population_gives_the_model_plans_costs_to_within_the_yearly_step():
    model = ModelPlan(
        entry_age=25,
        retirement_age=65,
        last_age=120,
        survival=law("makeham", **{name: MAKEHAM[name] for name in "ABc"}),
        pay=lambda age: 1000 + 0 * age,
        entrants=Flow.steady(100, np.log1p(GROWTH)),
        pension=FinalPay(0.6),
        pay_growth=np.log1p(RISE),
        interest=np.log1p(INTEREST),
    )
    result = value(stable_plan(), screening=False)
    # Whole cohorts at each year's start are ahead of a steady flow by half a year, of interest at the most.
    step = np.log1p(INTEREST) / 2
    assert result.payroll == pytest.approx(model.payroll(), rel=step)
    assert result.pvfb == pytest.approx(model.pvfb(), rel=step)
    assert result.cash_flows["total"][0] == pytest.approx(model.benefits(), rel=step)
    assert result.methods["normal_cost"]["terminal_funding"] == pytest.approx(model.terminal_cost(), rel=step / 5)
    accruals = {"projected_unit_credit": "uniform", "salary_prorate": "salary"}
    for method, accrual in (accruals | {name: name for name in ("entry_age_level", "entry_age_percent")}).items():
        theory = model.method(accrual)
        expected = [float(theory.liability()), float(theory.normal_cost())]
        assert result.methods.loc[method, ["liability", "normal_cost"]].tolist() == pytest.approx(expected, rel=step)


@without("level_premium")
def test_a_long_forecast_tends_to_the_stable_state_from_any_start():
    stable = value(stable_plan(), screening=False)
    result = run([active(60, 30, 90_000, count=500)], 100, INDIVIDUAL, **STABLE, forecast={"entrants": JOINING})
    grown = ((1 + GROWTH) * (1 + RISE)) ** 100
    for method in INDIVIDUAL:
        last = result.methods[method].iloc[-1][["liability", "normal_cost"]] / grown
        assert last.tolist() == pytest.approx(stable.methods.loc[method, last.index].tolist(), rel=1e-9)
    last = result.years.iloc[-1]
    lives = last[["active", "retired"]] / (1 + GROWTH) ** 100
    assert lives.tolist() == pytest.approx(stable.by_status["lives"][lives.index].tolist(), rel=1e-9)
    assert last["pay_as_you_go_rate"] == pytest.approx(stable.cash_flows["total"][0] / stable.payroll, rel=1e-9)
