"""Who is alive, who joins, and what differing experience does."""

import numpy as np
import pytest

from pensionval.faults import InputError
from pensionval.forecasting import forecast
from tests.analyses import without
from tests.forecasting.forecasts import ENTRANT, alive, benefit, makeham_q, rich, run
from tests.plans import PENSION, active, inactive, table, valued

YEARLY = {"per_year": 1}


def refused(members, years=5, **settings):
    with pytest.raises(InputError) as refusal:
        run(members, years, **settings)
    return str(refusal.value)


def test_a_couple_who_outlive_the_assumptions_are_paid_and_valued_as_they_then_stand():
    form = YEARLY | {"guarantee_years": 5, "spouse_fraction": 0.6, "increase": 0.02}
    members = [inactive(age=80, pension=1000, guarantee_left=4, spouse_age=75)]
    result = run(members, 12, plan={"forms": {"life": form}}, forecast={"experience": {"mortality": 0.8}})
    member, spouse, times = alive(80, 60, 0.8), alive(75, 60, 0.8), np.arange(61)

    def payments(p, p2):
        return 1000 * 1.02**times * np.where(times < 4, 1, p + 0.6 * p2 * (1 - p))

    assert result.years["benefits"].tolist() == pytest.approx(payments(member, spouse)[:13], rel=1e-12)
    assert result.years["retired"].tolist() == pytest.approx(member[:13], rel=1e-12)
    assert result.years["beneficiary"].tolist() == pytest.approx((spouse * (1 - member))[:13], rel=1e-10)
    for year in (0, 2, 12):
        p, p2 = (np.append(s[:year], s[year] * alive(x + year, 60 - year)) for s, x in ((member, 80), (spouse, 75)))
        expected = payments(p, p2)[year:] @ 1.05 ** -times[: 61 - year]
        assert result.leading["liability"].iloc[year] == pytest.approx(expected, rel=1e-12)
    assert (result.leading["liability_gain"].iloc[1:] < 0).all()


def test_extra_improvement_compounds_from_the_valuation_date():
    result = run([inactive(age=85)], 4, forecast={"experience": {"extra_improvement": 0.1}})
    expected = np.cumprod(1 - makeham_q(85 + np.arange(4)) * 0.9 ** np.arange(4))
    assert result.years["retired"].iloc[1:].tolist() == pytest.approx(expected, rel=1e-12)


@without("level_premium")
def test_valuing_pensions_afresh_each_year_agrees_with_running_off_their_cash_flows():
    entrants = {"rule": "number", "number": 1, "pay_growth": 0.02, "profile": [ENTRANT | {"age": 55}]}
    assumed = forecast(rich(forecast={"entrants": entrants}), 12, [])
    afresh = forecast(rich(forecast={"entrants": entrants, "experience": {"mortality": 1 + 1e-13}}), 12, [])
    assert afresh.years.to_numpy() == pytest.approx(assumed.years.to_numpy(), rel=1e-10)


def test_a_separate_rate_in_payment_applies_once_the_pension_has_started():
    assumptions = {"discount_rate_in_payment": 0.03}
    result = run([inactive("deferred", 60, 1000)], 8, assumptions=assumptions)
    for year, member in ((3, inactive("deferred", 63, 1000)), (8, inactive("retired", 68, 1000))):
        expected = valued([member], assumptions=assumptions).pvfb * alive(60, year)[-1]
        assert result.leading["liability"].iloc[year] == pytest.approx(expected, rel=1e-12)
    assert "gains or losses" in str(result.warnings[-1])


def test_leavers_pass_through_each_status_and_are_counted_once():
    forms = {"life": {}, "bridge": {"end_age": 66}, "later": {"start_age": 65, "revaluation": 0.05}}
    benefits = [
        benefit("Bridge", "retirement", "service", "bridge"),
        PENSION,
        benefit("Deferred", "quit", "service", "later", share=0.75),
        benefit("Refund", "quit", "service", "lump_sum", share=0.25),
        benefit("Ill health", "disability", "service", "life"),
    ]
    decrements = [
        {"cause": "quit", "rates": 0.2, "timing": "start"},
        {"cause": "disability", "rates": 0.1, "timing": "middle"},
    ]
    plan = {"forms": forms, "benefits": benefits, "retirement_age": 63}
    years = run([active(62, count=100)], 6, plan=plan, assumptions={"decrements": decrements}).years
    left, later = alive(62, 6), np.append([0, 0], alive(63, 5)[1:])
    assert years["active"].tolist() == pytest.approx([100, 72, 0, 0, 0, 0, 0])
    assert years["deferred"].tolist() == pytest.approx(15 * left * [0, 1, 1, 0, 0, 0, 0])
    assert years["retired"].tolist() == pytest.approx(15 * left * (np.arange(7) >= 3) + 72 * later)
    assert years["disabled"].iloc[1:].tolist() == pytest.approx(8 * left[1:] / (1 - makeham_q(62) / 2))
    assert years["lump_sums"].tolist() == pytest.approx([50, 0, 0, 0, 0, 0, 0])


def test_a_death_in_deferment_leaves_a_beneficiary():
    plan = {"forms": {"life": {"deferment_spouse_fraction": 0.5, "revaluation": 0.04}}}
    years = run([inactive("deferred", 60, spouse_age=58)], 1, plan=plan).years
    spouse = (1 - makeham_q(58)) / (1 - makeham_q(58) / 2)
    assert years["beneficiary"].iloc[1] == pytest.approx(makeham_q(60) * spouse, rel=1e-10)


def test_entrants_replace_leavers_and_grow_the_membership():
    entrants = {"rule": "replace", "growth": 0.02, "profile": [ENTRANT, ENTRANT | {"age": 40, "weight": 3}]}
    assumptions = {"salary_increase": 0.03, "decrements": [{"cause": "quit", "rates": 0.1}]}
    years = run([active(salary=40_000, count=100)], 8, assumptions=assumptions, forecast={"entrants": entrants}).years
    assert years["active"].tolist() == pytest.approx(100 * 1.02 ** np.arange(9))
    assert years["entrants"].iloc[1:].tolist() == pytest.approx(12 * 1.02 ** np.arange(8))
    assert years["payroll"].tolist() == pytest.approx(4e6 * (1.02 * 1.03) ** np.arange(9))


def test_an_entrant_is_valued_as_a_new_member_of_that_year():
    """The account starts empty, the dates are the entrant's own, and the retirement age is settled at entry."""
    amount = 'account(5%, 4%, balance) * IF(YEAR(hire_date) > 2026, 2, 1) * IF(tier = "B", 3, 1)'
    plan = {
        "retirement_age": "MIN(65, age + 20 - service)",
        "benefits": [benefit("Cash", "retirement", amount, "life")],
    }
    entrants = {"rule": "number", "number": 1, "pay_growth": 0.01, "columns": {"Tier": "b"}, "profile": [ENTRANT]}
    settings = {"plan": plan, "assumptions": {"salary_increase": table("pay")}}
    settings["data"] = {"pay": {"age": [20, 30, 31], "value": [0.2, 0.1, 0.03]}}
    old = inactive(pension=0, balance=5, tier="A", hire_date="1990-01-01")
    result = run([old], 1, **settings, forecast={"entrants": entrants})
    new = {"status": "active", "sex": "F", "age": 30, "hire_date": "2027-01-01", "salary": 40_400}
    expected = valued([new | {"balance": 0, "tier": "B"}], **settings, valuation_date="2026-12-31")
    assert result.years["pvfb"][2027] == pytest.approx(expected.pvfb, rel=1e-12)


def test_recent_hires_give_their_entry_ages_and_starting_pay_at_todays_level():
    members = [active(32, 2, 1.05**2 * 1000, count=3), active(30, 0, 2000), active(40, 0, 3000), active(50, 20)]
    entrants = {"rule": "replace", "pay_growth": 0.02}
    rows = run(members, 1, assumptions={"salary_increase": 0.05}, forecast={"entrants": entrants}).profile.rows
    assert rows["age"].tolist() == [30, 40] and rows["count"].tolist() == pytest.approx([0.8, 0.2])
    assert rows["salary"].tolist() == pytest.approx([(3000 * 1.02**2 + 2000) / 4, 3000])


def test_a_long_list_of_recent_hires_is_thinned_and_keeps_its_mean_pay():
    members = [active(20 + n % 40, 0, 1000 + n, factor=n) for n in range(500)]
    plan = {"benefits": [PENSION | {"amount": "factor * service"}]}
    result = run(members, 1, plan=plan, forecast={"entrants": {"rule": "replace"}})
    rows = result.profile.rows
    assert len(rows) == 200 and rows["salary"] @ rows["count"] == pytest.approx(1249.5)
    assert "from the recent hires: factor" in str(result.warnings[-1])


def test_an_exit_multiplier_scales_a_formula_and_leaves_a_certain_exit_certain():
    decrements = [{"cause": "quit", "rates": "IF(age < 47, 0.2, 1)"}]
    experience = {"exits": {"quit": 0.5}}
    result = run([active()], 3, assumptions={"decrements": decrements}, forecast={"experience": experience})
    assert result.years["active"].tolist() == pytest.approx([1, 0.9, 0.81, 0])


def test_every_fault_of_the_forecasts_settings_is_listed_at_once():
    text = refused(
        [active(tier="A", grade=1)],
        years=0,
        plan={"benefits": [PENSION | {"when": 'tier = "A"'}]},
        assumptions={"salary_increase": table("pay"), "decrements": [{"cause": "withdrawal", "rates": 0.1}]},
        data={"pay": {"service": [0], "value": [0.03]}},
        forecast={
            "entrants": {"rule": "replace", "profile": [ENTRANT], "columns": {"teir": "A", "grade": "high"}},
            "experience": {"exits": {"withdrawl": 2}},
        },
    )
    for part in ("1 to 150", "Did you mean “withdrawal”", "reads the column “tier”", "pay_growth", "“teir”", "“high”"):
        assert part in text


@pytest.mark.parametrize(
    ("settings", "part"),
    [
        ({"entrants": {"rule": "replace"}}, "No active member has less than 5 years"),
        ({"entrants": {"growth": 0.01}}, "the plan is closed"),
        ({"entrants": {"rule": "number"}}, "Give both or neither"),
        ({"entrants": {"rule": "replace", "profile": [ENTRANT], "recent_years": 2}}, "or recent_years, not both"),
        ({"returns": {"paths": 10}}, "Give a volatility too"),
        ({"returns": {"volatility": 0.1, "scenarios": "x.csv"}}, "not both"),
    ],
)
def test_settings_that_would_be_ignored_are_refused(settings, part):
    assert part in refused([active()], forecast=settings)


def test_a_rate_that_only_an_entrant_lacks_names_the_entrant():
    text = refused(
        [active(63)],
        assumptions={"decrements": [{"cause": "quit", "rates": table("quit")}]},
        data={"quit": {"age": range(40, 66), "value": [0.1] * 26}},
        forecast={"entrants": {"rule": "replace", "profile": [ENTRANT]}},
    )
    assert "entrant of 2027 aged 30" in text and "no rate for age 30" in text


def test_a_plan_with_no_active_members_takes_entrants_only_by_number():
    assert "no active members" in refused(
        [inactive()], forecast={"entrants": {"rule": "replace", "profile": [ENTRANT]}}
    )
    result = run([inactive()], 3, forecast={"entrants": {"rule": "number", "number": 2, "profile": [ENTRANT]}})
    assert result.years["active"].tolist() == [0, 2, 4, 6] and result.checks["passed"].all()
