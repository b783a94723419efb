"""A what-if against the whole valuation of the same changes."""

import pandas as pd
import pytest

import pensionval as pv

MEMBERS = pd.DataFrame(
    {"id": [*"abc"], "status": "active", "sex": [*"FMF"], "age": [30, 45, 60], "service": [2, 20, 9], "salary": 5e4}
)
SETTINGS = {
    "valuation_date": "2025-12-31",
    "assets": 1e5,
    "plan": {
        "retirement_age": 65,
        "forms": {"life": {}},
        "benefits": [{"name": "Pension", "on": "retirement", "amount": "salary * service / 60", "form": "life"}],
    },
    "assumptions": {
        "discount_rate": 0.05,
        "salary_increase": 0.03,
        "mortality": {"pensioner": {"law": "gompertz", "B": 2e-5, "c": 1.1}},
    },
}


@pytest.fixture(scope="module")
def result():
    return pv.value(SETTINGS, MEMBERS)


def assert_as_whole(quick, whole):
    assert quick.summary.to_numpy() == pytest.approx(
        whole.summary.drop(["recommended_contribution", "duration"]).to_numpy(), rel=1e-12, abs=1e-9, nan_ok=True
    )
    assert quick.by_status["after"].to_dict() == pytest.approx(whole.by_status["after"].to_dict(), rel=1e-12)
    assert quick.settings.equals(whole.settings)


@pytest.mark.parametrize(
    "changes",
    [
        {"assumptions.discount_rate": 0.04},
        {"plan.benefits[1].amount": "salary * service / 80", "assumptions.mortality.pensioner.multiplier": 0.9},
        {"method": "aggregate", "assets": 2e5},
    ],
)
def test_its_figures_are_those_of_a_whole_valuation(result, changes):
    quick, whole = pv.what_if(result, changes), pv.value(result.plan.with_changes(changes))
    assert_as_whole(quick, pv.compare(result, whole))
    assert quick.methods["after"].to_dict() == pytest.approx({whole.method: whole.liability}, rel=1e-12)
    assert [each.key for each in quick.warnings] == ["method"] * ("method" in changes)


def test_it_keeps_last_years_frozen_balance():
    last = pv.load(SETTINGS | {"method": "frozen_initial_liability"}, MEMBERS)
    later = MEMBERS.assign(age=MEMBERS["age"] + 1, service=MEMBERS["service"] + 1, salary=6e4)
    cash = {"employer_contributions": 3e4, "member_contributions": 0, "benefits_paid": 0, "expenses_paid": 0}
    year = {"valuation_date": "2026-12-31", "past_year": cash}
    plan, changes = last.with_changes(year, members=later), {"assumptions.discount_rate": 0.04}
    result, whole = (pv.value(each, prior=last) for each in (plan, plan.with_changes(changes)))
    assert_as_whole(pv.what_if(result, changes), pv.compare(result, whole))
    assert whole.liability != pytest.approx(pv.value(plan.with_changes(changes)).liability)


@pytest.mark.parametrize("key", ["funding.years", "assumptions.discount_rate_in_payment", "plan.benefits[1].amount"])
def test_it_warns_of_what_the_changes_bring(result, key):
    values = {"funding.years": 7, "plan.benefits[1].amount": "salary * (service - 20) / 60"}
    assert key in [each.key for each in pv.what_if(result, {key: values.get(key, 0.4)}).warnings]


def test_a_faulty_change_is_refused(result):
    with pytest.raises(pv.InputError, match=r"write 0\.05"):
        pv.what_if(result, {"assumptions.discount_rate": 5})
    with pytest.raises(TypeError, match="Give a result"):
        pv.what_if(result.plan, {})
