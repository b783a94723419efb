"""A forecast keeps prices, past service and opening balances anchored at the valuation date."""

from datetime import date

import pytest

from pensionval.forecasting import forecast
from tests.analyses import without
from tests.forecasting.forecasts import benefit
from tests.plans import active, inputs, table, valued

RATES = [0.08, 0.01, 0.03, 0.05, 0.02, 0.04, 0.025]
DATA = {"prices": {"year": range(2023, 2030), "value": RATES}}
AMOUNT = (
    "final_average(3, MIN(salary, {limit} * price_index)) * MIN(service, {frozen}) + accumulate(salary / 9, inflation)"
    " + accumulate(MIN(salary, {limit} * price_index) / 4, inflation + 1%, {opening})"
)


def settings(limit=52_000, frozen="past_service", opening=700, extra="0"):
    amount = AMOUNT.format(limit=limit, frozen=frozen, opening=opening)
    return {
        "assumptions": {"inflation": table("prices"), "salary_increase": f"inflation + 1% + {extra}"},
        "plan": {"benefits": [benefit("Cash", "retirement", amount, "lump_sum", attribution="formula")]},
        "data": DATA,
    }


@pytest.mark.parametrize("extra", [0, 0.02])
def test_a_later_valuation_is_that_of_the_members_as_they_then_stand(extra):
    entrants = {"rule": "number", "number": 1, "pay_growth": 0, "profile": [{"age": 60, "sex": "M", "salary": 30_000}]}
    outlook = {"entrants": entrants, "experience": {"extra_pay_increase": extra}}
    found = forecast(inputs([active(50, 4.25)], forecast=outlook, **settings()), 2, []).leading.iloc[2]

    limit, pay = 52_000 * 1.05 * 1.02, [50_000, 50_000 * (1.06 + extra), 50_000 * (1.06 + extra) * (1.03 + extra)]
    starting = [30_000 * (1 + extra), 30_000 * (1 + extra) ** 2]
    balance = (700 * 1.06 + pay[0] / 4) * 1.03 + min(pay[1], 52_000 * 1.05) / 4
    members = [
        active(52, 6.25, pay[2], frozen=4.25, opening=balance),
        active(61, 1, starting[0] * (1.03 + extra), frozen=0, opening=700 * 1.03 + starting[0] / 4),
        active(60, 0, starting[1], frozen=0, opening=700),
    ]
    then = settings(limit, "frozen", "opening", f"IF(AND(time >= -2, time < 0), {extra}, 0)")
    expected = valued(members, valuation_date=date(2027, 12, 31), **then)
    assert found["liability"] == pytest.approx(expected.liability, rel=1e-12)
    assert found["normal_cost"] == pytest.approx(expected.normal_cost, rel=1e-12)


@without("level_premium")
def test_nothing_is_gained_or_lost_under_any_method():
    entrants = {"rule": "replace", "pay_growth": 0.03, "profile": [{"age": 58, "sex": "M", "salary": 30_000}]}
    for method in ("unit_credit", "projected_unit_credit", "salary_prorate", "entry_age_percent"):
        given = settings(opening=0) | {"method": method, "forecast": {"entrants": entrants}}
        years = forecast(inputs([active(50, 4.25), active(63, 9)], **given), 12, []).leading
        assert years["liability_gain"].iloc[1:].abs().max() < 1e-9 * years["liability"].max()


@pytest.mark.parametrize("paid_as", ["joint", "factor"])
def test_a_spouse_stays_known_at_the_first_valuation_date_or_at_entry(paid_as):
    entrants = {"rule": "number", "number": 1, "pay_growth": 0, "profile": [{"age": 61, "sex": "M", "salary": 1}]}
    amount, form = ("1000", "life") if paid_as == "joint" else ('1000 * annuity_on("own", "life")', "lump_sum")
    given = {
        "assumptions": {"married": 0.9, "spouse_known_at": "valuation_date"},
        "plan": {
            "forms": {"life": {"per_year": 1, "spouse_fraction": 0.6}},
            "benefits": [benefit("Pension", "retirement", amount, form)],
        },
        "bases": {"own": {"factors_only": True}} if paid_as == "factor" else {},
    }
    result = forecast(inputs([active(60, 10)], forecast={"entrants": entrants}, **given), 2, [])
    member, entrant = (valued([each], **given).pvfb for each in (active(60, 10), active(61, 0)))
    expected = [member, member * 1.05 + entrant, member * 1.05**2 + entrant * 2.05]
    assert result.years["pvfb"].tolist() == pytest.approx(expected, rel=1e-12)
    assert result.checks["passed"].all()
