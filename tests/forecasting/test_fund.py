"""The fund under each funding policy, at a fixed rate, and with random returns."""

from math import erf, log, sqrt

import numpy as np
import pandas as pd
import pytest

from pensionval.faults import InputError
from pensionval.forecasting import forecast
from pensionval.funding.assets import asset_account
from pensionval.funding.contributions import contributions
from pensionval.valuation.run import value
from tests.analyses import without
from tests.forecasting.forecasts import ENTRANT, alive, run
from tests.plans import active, inactive, inputs

YOUNG = [active(30, 5)]
OPEN = {"rule": "replace", "profile": [ENTRANT]}
MATURE = [active(30, 5, count=3), active(55, 25, count=3), inactive(pension=30_000, count=3)]
CERTAIN = {"forms": {"life": {"per_year": 1, "term_years": 10}}}
OWED = [inactive(pension=100, guarantee_left=10)]


def annuity(years, interest=0.05, growth=0.0):
    return sum(((1 + growth) / (1 + interest)) ** year for year in range(years))


def unfunded(path):
    return (path["liability"] - path["fund"]).to_numpy()


def test_a_closed_period_pays_a_level_percent_and_then_nothing():
    policy = {"amortisation": "level_percent", "payroll_growth": 0.03, "years": 8, "period": "closed"}
    methods = ("projected_unit_credit", "entry_age_percent", "attained_age", "frozen_initial_liability")
    result = run(YOUNG, 12, methods, funding=policy)
    for method in methods:
        path = result.methods[method]
        expected = unfunded(path)[0] / annuity(8, growth=0.03) * 1.03 ** np.arange(13) * (np.arange(13) < 8)
        assert path["amortisation"].tolist() == pytest.approx(expected, abs=1e-8)
        assert path["funded_ratio"].iloc[8:].tolist() == pytest.approx([1] * 5)


def test_interest_only_holds_the_unfunded_liability_and_an_open_period_lets_it_decay():
    held = unfunded(run(YOUNG, 9, funding={"amortisation": "interest_only"}).leading)
    assert held == pytest.approx([held[0]] * 10)
    decaying = unfunded(run(YOUNG, 9, funding={"years": 10}).leading)
    assert decaying == pytest.approx(held[0] * ((1 - 1 / annuity(10)) * 1.05) ** np.arange(10))


def test_each_loss_is_a_layer_with_its_own_period():
    policy = {"period": "layers", "years": 4}
    path = run(YOUNG, 10, funding=policy, forecast={"experience": {"fund_return": 0.01}}).leading
    losses = np.append(unfunded(path)[0], -path["asset_gain"].iloc[1:])
    assert path["amortisation"].tolist() == pytest.approx(np.convolve(losses, np.ones(4))[:11] / annuity(4))
    invested = (path["fund"] + path["contribution"]).to_numpy()
    assert losses[1:] == pytest.approx(0.04 * invested[:-1])


def test_smoothing_holds_back_a_loss_within_the_corridor():
    def counted(**policy):
        experience = {"experience": {"fund_return": -0.2}}
        path = run(YOUNG, 2, assets=10_000, funding=policy | {"smoothing_years": 4}, forecast=experience).leading
        return path, (path["liability"] - path["amortisation"] * annuity(15)).to_numpy()

    path, assets = counted()
    gains = path["asset_gain"].to_numpy()
    assert assets[2] == pytest.approx(path["fund"].iloc[2] - gains[2] * 3 / 4 - gains[1] / 2)
    path, assets = counted(corridor=0.1)
    assert assets[1:] == pytest.approx(1.1 * path["fund"].to_numpy()[1:])


@pytest.mark.parametrize("lowest", ["zero", "normal_cost", "unlimited"])
def test_a_surplus_lowers_the_contribution_no_further_than_the_policy_allows(lowest):
    policy, plan = {"lowest_contribution": lowest, "surplus_years": 1}, {"member_contributions": "1% * salary"}
    first = run(YOUNG, 1, assets=1e6, funding=policy, plan=plan).leading.iloc[0]
    cost = first["normal_cost"] - 500
    expected = {"zero": 0, "normal_cost": cost, "unlimited": cost + first["liability"] - 1e6}[lowest]
    assert first["employer_contribution"] == pytest.approx(expected)


def test_the_year_in_which_the_fund_runs_out():
    result = run(OWED, 12, plan=CERTAIN, assets=100 * annuity(4) + 1, forecast={"contribution_rate": 0})
    assert result.runs_out() == 2030 and result.policy == "fixed_rate"
    assert result.leading["shortfall"].tolist() == pytest.approx([0] * 4 + [100 - 1.05**4] + [100] * 5 + [0] * 3)
    assert run(OWED, 12, plan=CERTAIN, assets=100 * annuity(10), forecast={"contribution_rate": 0}).runs_out() is None


def test_the_premiums_balance_the_scheme():
    def fixed(rate=None):
        settings = {"entrants": OPEN, "contribution_rate": rate, "experience": {"fund_return": 0.06}}
        return run(MATURE, 20, assets=1e6, assumptions={"expenses": {"amount": 900}}, forecast=settings)

    premiums = fixed()
    assert fixed(premiums.horizon_premium).leading["fund"].iloc[-1] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("years", [1, 7, 40])
@pytest.mark.parametrize("earned", [0.02, 0.07])
def test_the_level_premium_is_all_outgo_over_all_pay_at_the_funds_return(years, earned):
    result = run(
        [active(55, 20, 1000)],
        years,
        assets=500,
        plan={"forms": {"life": {"per_year": 1}}},
        assumptions={"salary_increase": 0.03, "expenses": {"share_of_pay": 0.01}},
        forecast={"experience": {"fund_return": earned, "extra_pay_increase": 0.01, "mortality": 0.8}},
    )
    pay = 1000 * annuity(10, earned, 0.04)
    pensions = 0.02 * 30 * 1000 * 1.04**9 * alive(65, 66, 0.8) @ (1 + earned) ** -np.arange(10.0, 77)
    assert result.level_premium == pytest.approx((pensions - 500) / pay + 0.01, rel=1e-12)


@pytest.mark.parametrize("method", ["aggregate", "pay_as_you_go"])
def test_a_closed_plans_level_premium_is_the_same_over_any_horizon_and_empties_the_fund(method):
    assumptions = {"expenses": {"amount": 900, "share_of_normal_cost": 0.02}}
    actual = {"experience": {"fund_return": 0.03}}
    short, long = (
        forecast(inputs(MATURE[1:], assumptions=assumptions, method=method, forecast=actual), years, [])
        for years in (3, 78)
    )
    assert short.level_premium == pytest.approx(long.level_premium, rel=1e-12)
    assert short.level_premium == pytest.approx(long.horizon_premium, rel=1e-9)


@pytest.mark.parametrize("earned", [-0.1, 0.04, 0.09])
@pytest.mark.parametrize("assets", [0, 1000])
@without("level_premium")
def test_pay_as_you_go_pays_each_years_benefits_whatever_the_return(earned, assets):
    settings = {"experience": {"fund_return": earned}, "returns": {"volatility": 0.2, "paths": 100}}
    result = run(MATURE, 15, method="pay_as_you_go", assets=assets, forecast=settings)
    assert result.runs_out() is None
    assert result.leading["fund"].tolist() == pytest.approx(assets * (1 + earned) ** np.arange(16), abs=1e-8)
    assert result.risk.ruin_probability == 0


def test_expenses_rise_with_inflation_and_are_in_the_pay_as_you_go_rate():
    assumptions = {"inflation": 0.02, "expenses": {"amount": 500, "share_of_pay": 0.01}}
    result = run(YOUNG, 3, assumptions=assumptions)
    assert result.leading["expenses"].tolist() == pytest.approx(500 * 1.02 ** np.arange(4) + 500)
    assert result.years["pay_as_you_go_rate"].iloc[0] == pytest.approx(0.02)


@pytest.mark.parametrize("method", ["entry_age_percent", "aggregate", "attained_age"])
@without("level_premium")
def test_a_scenario_is_the_forecast_at_that_return(method):
    settings = {"assets": 1e6, "method": method, "funding": {"period": "layers", "smoothing_years": 3}}
    returns = [0.0, 0.03, 0.05, 0.06, 0.09]
    scenarios = pd.DataFrame([returns] * 10, index=range(1, 11))
    fan = forecast(inputs(MATURE, **settings), 10, [], scenarios=scenarios).risk.contribution
    for percentile, earned in ((25, 0.06), (75, 0.03)):
        alone = run(MATURE, 10, **settings, forecast={"experience": {"fund_return": earned}}).leading
        assert fan[percentile].tolist() == pytest.approx(alone["contribution"].tolist())


def test_scenarios_that_stop_short_are_refused():
    with pytest.raises(InputError, match="no return for 2028"):
        forecast(inputs(YOUNG), 5, scenarios=pd.DataFrame([0.1, 0.2], index=[2026, 2027]))


def test_the_probability_of_ruin_is_the_lognormal_one_and_the_seed_settles_it():
    """100 is due at 65, in 9 years, and the fund has 60."""

    def risk(seed):
        plan = {"forms": {"life": {"per_year": 1, "term_years": 1}}}
        returns = {"volatility": 0.12, "paths": 40_000, "seed": seed}
        settings = {"plan": plan, "assumptions": {"mortality": {"pensioner": 0}}, "assets": 60}
        forecasting = {"contribution_rate": 0, "returns": returns}
        return run([inactive("deferred", 56, 100)], 10, **settings, forecast=forecasting).risk

    exact = (1 + erf((log(100 / 60) - 9 * log(1.05)) / (0.12 * 3) / sqrt(2))) / 2
    found = risk(1)
    assert found.ruin_probability == pytest.approx(exact, abs=4 * sqrt(0.25 / 40_000)) and found.ruin.iloc[-2] == 0
    assert found.funded_ratio[50].iloc[9] == pytest.approx(0.6 * 1.05**9, rel=0.01)
    assert risk(1).funded_ratio.equals(found.funded_ratio) and not risk(2).funded_ratio.equals(found.funded_ratio)


@pytest.mark.parametrize("method", ["entry_age_percent", "frozen_initial_liability", "aggregate", "pay_as_you_go"])
@pytest.mark.parametrize(("period", "assets"), [("open", 4e6), ("closed", 2e5), ("layers", 2e5)])
@without("level_premium")
def test_the_first_contribution_is_the_one_that_the_valuation_recommends(method, period, assets):
    carried = {"as_of": "2025-12-31", "asset_gains": [{"date": "2025-12-31", "amount": -90_000}]}
    carried |= {"closed": {"years_left": 6}, "layers": {"layers": [{"balance": 5e5, "years_left": 3}]}}.get(period, {})
    policy = {"period": period, "smoothing_years": 3, "surplus_years": 40, "brought_forward": carried}
    assumptions = {"expenses": {"share_of_normal_cost": 0.02}}
    plan = inputs(MATURE, assets=assets, method=method, funding=policy, assumptions=assumptions)
    today = value(plan)
    recommended = contributions(None, today, asset_account(None, today), None).recommended
    assert forecast(plan, 1, []).leading["employer_contribution"].iloc[0] == pytest.approx(recommended, rel=1e-10)


@pytest.mark.parametrize("period", ["open", "closed"])
def test_an_open_period_is_named_as_the_reason_that_a_closed_plan_runs_out(period):
    result = run([inactive("retired", 65, 10_000)], 40, funding={"period": period, "years": 8})
    assert (result.runs_out() is not None) == (period == "open")
    assert [warning.key for warning in result.warnings] == ["funding.period"] * (period == "open")
