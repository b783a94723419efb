import numpy as np
import pytest

import pensionval as pv
from pensionval.annual import value_year
from pensionval.forecasting import forecast
from pensionval.forecasting.closed_group import ClosedGroup
from pensionval.samples import sample_path
from pensionval.valuation import value
from tests import plans
from tests.accounting.books import books, carried, entry_age, file, near, refused
from tests.analyses import OF_MEMBERS, without


def five_payments(assets, **gasb):
    return plans.inputs(
        [plans.inactive(age=65, pension=100, guarantee_left=5)],
        assets=assets,
        assumptions={"discount_rate": 0.07},
        plan={"forms": {"life": {"per_year": 1, "paid": "arrears", "term_years": 5}}},
        accounts={"standards": ["gasb"], "contribution_timing": "end", "expected_contributions": 0, "gasb": gasb},
    )


@without(*OF_MEMBERS)
def asked(inputs):
    return [each.code for each in value_year(inputs).review.questions if each.code.startswith("gasb")]


def annuity(rate):
    return sum(100 / (1 + rate) ** year for year in range(1, 6))


def test_the_worked_projection():
    accounts = books(five_payments(200, bond_rate=0.04, yearly_contribution=20))["gasb"]
    projection, rate = accounts.tables["projection"], accounts.figures["discount_rate"]
    assert list(projection["opening"]) == near([200, 134, 63.38, 0, 0])
    assert list(projection["earnings"][:2]) == near([14, 9.38])
    assert list(projection["covered"]) == near([100, 100, 0, 0, 0])
    assert (round(projection["present_value"].sum(), 2), round(rate, 5)) == (437.37, 0.04633)
    assert accounts.statements["position"]["obligation"] == near(projection["present_value"].sum())
    assert list(accounts.tables["sensitivities"]["obligation"]) == near([annuity(rate + by) for by in (-0.01, 0, 0.01)])
    assert (accounts.figures["first_year_not_covered"], accounts.figures["expected_return"]) == (3, 0.07)


@pytest.mark.parametrize("seed", range(8))
def test_any_fund_against_a_plain_loop(seed):
    assets, paid, bond = np.random.default_rng(seed).uniform([0, 0, 0.02], [450, 60, 0.09]).tolist()
    fund, worth = assets, 0
    for year in range(1, 6):
        worth += 100 / (1.07 if fund >= 100 else 1 + bond) ** year
        fund = fund * 1.07 + paid - 100
    accounts = books(five_payments(assets, bond_rate=bond, yearly_contribution=paid))["gasb"]
    assert accounts.statements["position"]["obligation"] == near(worth)


def test_no_fund_is_at_the_bond_rate_and_an_ample_one_at_the_return():
    rates = [books(five_payments(fund, bond_rate=0.04))["gasb"].figures["discount_rate"] for fund in (0, 600)]
    assert rates == [0.04, 0.07]


@pytest.mark.parametrize("funding", [{}, {"period": "closed", "amortisation": "level_percent", "payroll_growth": 0.03}])
@without("level_premium")
def test_the_policy_pays_what_a_closed_forecast_does(funding):
    changes = {"funding": funding, "forecast": {}, "assumptions.expenses": {"share_of_pay": 0.004}}
    inputs = pv.load(sample_path("us")).with_changes(changes).inputs
    group = ClosedGroup(value(inputs, [inputs.settings.method], screening=False), 130)
    expected = forecast(inputs, 6, [inputs.settings.method])
    paid = group.employer_contributions(inputs.settings.assumptions.discount_rate.value) + group.member_contributions
    assert group.payroll[:7] == near(list(expected.years["payroll"]))
    assert paid[:7] == near(list(expected.methods["entry_age_percent"]["contribution"]))


@without("gain_loss")
def test_a_new_single_rate_is_a_change_of_assumptions_and_earnings_stay_at_the_return():
    timing = {"benefit_timing": "start", "contribution_timing": "end"}
    first = file(0, ["gasb"], assets=90_000, gasb={"bond_rate": 0.03, "yearly_contribution": 0}, **timing)
    before = books(first)
    gasb = {"bond_rate": 0.02, "yearly_contribution": 0}
    now = books(file(1, ["gasb"], assets=114_000, gasb=gasb, brought_forward=carried(before), **timing), first)["gasb"]
    old, new = before["gasb"].figures["discount_rate"], now.figures["discount_rate"]
    assert 0.02 < new < old < 0.05 and now.opening_figures["discount_rate"] == old
    assert now.statements["obligation"]["assumptions"] == near(entry_age(1, new)[0] - entry_age(1, old)[0])
    assert now.statements["obligation"]["experience"] == near(0)
    assert now.statements["cost"]["expected_return"] == near(-0.05 * 80_000)


def test_what_is_asked():
    assert asked(five_payments(0)) == asked(five_payments(250)) == ["gasb_bond_rate"]
    assert asked(five_payments(250, bond_rate=0.04)) == ["gasb_contributions"]
    assert asked(five_payments(0, bond_rate=0.04, discount_rate=0.07)) == ["gasb_single_rate"]
    assert not asked(five_payments(600)) + asked(five_payments(0, discount_rate=0.04))
    assert not asked(five_payments(200, bond_rate=0.04, yearly_contribution=20, discount_rate=0.0463))


def test_the_projection_needs_one_return():
    two_rates = {"assumptions": {"discount_rate_in_payment": 0.03}}
    faults = refused(file(0, ["gasb"], gasb={"bond_rate": 0.04}, **two_rates))
    assert [fault.key for fault in faults] == ["accounts.gasb.expected_return"]
    results = books(file(0, ["gasb"], assets=1e6, gasb={"bond_rate": 0.04, "expected_return": 0.06}, **two_rates))
    assert results["gasb"].statements["position"]["obligation"] == near(entry_age(0, 0.06)[0])
