"""Exact ages, fractional retirement ages and awards in service, in what is built on a valuation."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from pensionval.accounting.accrued import accrued_flows, service_to_come
from pensionval.analysis.experience.study import experience
from pensionval.analysis.gain_loss import gain_loss
from pensionval.analysis.lifetime_risk import lifetime_risk
from pensionval.analysis.member.entitlement import entitlement
from pensionval.analysis.member.replacement import replacement_ratios
from pensionval.analysis.member.transfer import transfer
from pensionval.analysis.service_table import service_table
from pensionval.census.parts import running_on
from pensionval.forecasting import forecast
from pensionval.valuation import value
from tests.analysis.two_years import INDIVIDUAL, assert_lines, older, years
from tests.plans import PENSION, active, inactive, inputs, table
from tests.valuation.one_life import around

AWARD = {"name": "Award", "on": ["in_service"], "amount": "salary / 10", "form": "lump_sum", "unit_credit": "service"}
LEAVER = {"name": "Leaver", "on": ["withdrawal"], "amount": "10 * age * service", "form": "lump_sum"}
ASSUMED = {
    "salary_increase": 0.03,
    "married": 0.8,
    "husband_older_by": 3,
    "decrements": [{"cause": "withdrawal", "rates": "age / 1000"}],
}
PLAN = {"benefits": [PENSION, AWARD, LEAVER], "forms": {"life": {"spouse_fraction": 0.5}}, "vested": "age >= 59"}
MEMBERS = [
    active(58.4, 10),
    active(63.75, 1, count=2),
    inactive("deferred", 60.5, 900),
    inactive(age=71.2, pension=800),
]


def mixed(members=MEMBERS, **settings):
    assumptions = ASSUMED | {"age_basis": "exact"}
    return inputs(members, assumptions=assumptions, plan=PLAN | {"retirement_age": 64.25}, **settings)


def apart(members=MEMBERS, **settings):
    """The same members as rows at whole ages, with shares of their counts."""
    rows = [
        member | {"age": age, "own": own, "count": member.get("count", 1) * share * further}
        for member in members
        for age, share in around(member["age"])
        for own, further in (around(64.25) if member["status"] == "active" else [(64.25, 1)])
    ]
    return inputs(rows, assumptions=ASSUMED, plan=PLAN | {"retirement_age": "own"}, **settings)


def test_the_accounts_flows_and_service_to_come():
    pd.testing.assert_frame_equal(accrued_flows(mixed()).by_year, accrued_flows(apart()).by_year, rtol=1e-12)
    assert accrued_flows(mixed()).by_year["present_value"].sum() == pytest.approx(value(mixed()).liability, rel=1e-12)
    assert vars(service_to_come(mixed())) == pytest.approx(vars(service_to_come(apart())), rel=1e-12)


def test_lifetime_risk():
    ours, theirs = (lifetime_risk(value(each)).groups["inactive"].total for each in (mixed(), apart()))
    assert (ours.mean, ours.variance) == pytest.approx((theirs.mean, theirs.variance), rel=1e-12)


def test_replacement_ratios():
    report = {"replacement_form": "life"}
    ours, theirs = (replacement_ratios(value(each(report=report))) for each in (mixed, apart))
    assert (ours.mean, ours.lives) == pytest.approx((theirs.mean, 3), rel=1e-12)
    assert ours.members["retirement_age"].tolist() == pytest.approx([64.25, 64.25])


def test_the_service_table_retires_at_both_ages():
    retiring = service_table(inputs([active(40, 10)], plan={"retirement_age": 64.25})).rows["exit_retirement"]
    assert retiring[retiring > 0].to_dict() == pytest.approx({64: 75_000, 65: 25_000})


def test_a_transfer():
    assert transfer(mixed(), "m1", on="withdrawal").transfer_value == pytest.approx(10 * 58.4 * 10, rel=1e-12)
    plan = {"retirement_age": 64.25, "forms": PLAN["forms"]}
    alone = inputs([active(58.4, 10, spouse_sex="M")], assumptions=ASSUMED | {"age_basis": "exact"}, plan=plan)
    assert transfer(alone, "m1", to=alone).credit.service == pytest.approx(10, abs=1e-7)


def test_a_members_choice_says_which_whole_ages_it_takes():
    found = entitlement(mixed(), "m2")
    assert (found.age, found.years_ahead) == (64, 0)
    assert [warning.member for warning in found.warnings if "whole ages" in warning.message] == ["m2"]


def test_a_run_in_parts():
    class InTwos:
        part_size = 2

        def run(self, jobs):
            return (work(part) for work, part in jobs)

    with running_on(InTwos()):
        parted = value(mixed())
    pd.testing.assert_frame_equal(parted.members, value(mixed()).members, rtol=1e-12)


def test_a_forecast_with_its_head_counts():
    ours, theirs = (forecast(each, 8) for each in (mixed(), apart()))
    pd.testing.assert_frame_equal(ours.years, theirs.years, rtol=1e-11)
    assert ours.years["active"].iloc[0] == pytest.approx(3)
    assert ours.years["benefits"].tolist() == pytest.approx(value(mixed()).cash_flows["total"][:9].tolist(), rel=1e-11)
    assert ours.checks["passed"].all()


def test_entrants_keep_the_mean_age_of_recent_hires_and_take_a_spouses_sex():
    members = [active(30.25, 0, spouse_sex="F")]
    runs = [
        forecast(mixed(members, forecast={"entrants": {"rule": "number", "number": 1, "columns": given}}), 2)
        for given in ({}, {"spouse_sex": "M"})
    ]
    assert runs[0].profile.rows["age"] @ runs[0].profile.rows["count"] == pytest.approx(30.25)
    assert runs[0].years["pvfb"].iloc[0] == runs[1].years["pvfb"].iloc[0]
    assert runs[1].years["pvfb"].iloc[1] < runs[0].years["pvfb"].iloc[1]
    assert all(run.checks["passed"].all() for run in runs)


def test_a_year_as_assumed_leaves_no_gain_or_loss():
    rates = {"q": {"age": range(121), "value": [age / 2000 for age in range(120)] + [1]}}
    assumptions = ASSUMED | {"age_basis": "exact", "mortality": {"pensioner": table("q"), "deferred": 0}, "married": 0}
    setup = {"assumptions": assumptions, "plan": {"benefits": [PENSION, AWARD], "retirement_age": 64.25}, "data": rates}
    before = [active(58.4, 10, count=100), active(40, 3, count=10), inactive(age=71.2, pension=800, count=50)]
    after = [older(each, 0.03, count=each["count"] * (1 - (each["age"] + 0.5) / 1000)) for each in before[:2]]
    after.append(older(before[2], count=50 * (1 - 71.2 / 2000)))
    prior, current = years(before, after, setup)
    for method in INDIVIDUAL:
        assert_lines(gain_loss(prior, current, method))
    assert list(gain_loss(prior, current).exits.index) == ["withdrawal", "retirement", "not_known"]
    study = experience(prior, current)
    np.testing.assert_allclose([study.exits.total["ratio"]["all"], study.deaths.total["ratio"]["all"]], 1, rtol=1e-12)


def test_a_year_in_which_some_retire_as_assumed():
    immortal = {"q": {"age": range(121), "value": [0] * 100 + [1] * 21}}
    assumptions = {"mortality": {"pensioner": table("q")}}
    setup = {
        "assumptions": assumptions,
        "plan": {"benefits": [PENSION, AWARD], "retirement_age": 64.25},
        "data": immortal,
    }
    member = active(64, 10, count=4)
    prior, current = years([member], [older(member, count=1), inactive(age=65, pension=10_000, count=3)], setup)
    result = gain_loss(prior, current)
    assert_lines(result)
    assert result.benefits_paid == pytest.approx(4 * 5000 + 3 * 10_000)


def test_a_leap_day_is_no_change_in_the_data():
    member = {"sex": "F", "birth_date": date(1970, 6, 30), "hire_date": date(2000, 1, 1), "salary": 1000}
    setup = {"assumptions": {"age_basis": "exact"}, "valuation_date": date(2026, 12, 31)}
    assert_lines(gain_loss(*years([member], [member], setup, valuation_date=date(2027, 12, 31))))


def test_a_change_to_exact_ages_is_a_change_of_assumption():
    member = {"sex": "F", "birth_date": date(1970, 9, 30), "hire_date": date(2000, 1, 1), "salary": 1000}
    for last, now in (("nearest", "exact"), ("exact", "last")):
        pair = years([member], [member], {"assumptions": {"age_basis": last}}, assumptions={"age_basis": now})
        assert_lines(gain_loss(*pair), demographic_assumptions=...)
