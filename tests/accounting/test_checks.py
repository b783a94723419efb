import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pensionval.accounting.columns import accounts
from pensionval.annual import value_year
from pensionval.faults import InputError
from pensionval.valuation.run import value
from tests import plans
from tests.accounting.books import ALL, PENSION, assert_all_foot, books, carried, day, file, near, refused
from tests.analyses import without


def keys(faults):
    return [fault.key.removeprefix("accounts.") for fault in faults]


def test_every_missing_figure_is_named_at_once():
    terms = {"plan": {"member_contributions": "5% * salary"}, "assumptions": {"expenses": {"amount": 500}}}
    faults = refused(file(1, ALL, assets=1, cash={}, **terms), file(0, ALL, assets=1, **terms))
    cash = ["employer_contributions", "member_contributions", "benefits_paid", "expenses_paid"]
    assert keys(faults) == ["asc715.expected_return"] * 2 + [f"past_year.{name}" for name in cash]
    assert [fault.place for fault in faults[:2]] == ["", "Last year's valuation"]


def test_without_a_fund_the_employer_pays_what_falls_due():
    (fault,) = refused(file(1, ["ias19"]), file(0, ["ias19"]))
    assert fault.key == "past_year.employer_contributions" and "10,000.00" in fault.message


@without("accounts_sensitivities")
def test_stale_balances_are_never_used():
    stale = {"as_of": day(0), "nif_d3_remeasurements": 500}
    second = file(1, ALL, gasb={"bond_rate": 0.05}, brought_forward=stale, cash={"benefits_paid": PENSION})
    for copied in (stale, {}):
        third = file(2, ALL, brought_forward=copied, cash={"benefits_paid": PENSION})
        assert keys(refused(third, second)) == ["brought_forward.as_of"]
    alone = books(second)
    assert keys(alone.warnings) == ["brought_forward.as_of"] and alone.carry_forward is None
    assert [name for name in ALL if "next_year_cost" in alone[name].statements] == ["ias19"]


def test_a_first_valuations_balances_serve_the_second_and_nil_is_not_assumed_in_silence():
    second = file(1, ["ias19"], cash={"benefits_paid": PENSION})
    results = books(second, file(0, ["ias19"], brought_forward={"as_of": day(0), "ias19_remeasurements": 500}))
    assert results["ias19"].statements["accumulated_oci"]["opening"] == 500 and results.warnings == ()
    assert keys(books(second, file(0, ["ias19"])).warnings) == ["brought_forward.as_of"]


def test_balances_need_their_date():
    with pytest.raises(InputError, match="as_of"):
        file(0, ALL, brought_forward={"asc715_net_loss": 1})


@without("accounts_sensitivities")
def test_a_longer_period_has_the_position_and_the_funding_but_no_years_cost():
    prior, current = file(0, ALL[:2], assets=100_000), file(2, ALL[:2], assets=150_000)
    result = value_year(current, prior)
    assert (result.gain_loss.years, result.accounts.carry_forward) == (2, None)
    assert result.reconciliation is not None
    assert result.accounts["ias19"].statements == books(current)["ias19"].statements
    assert "next_year_cost" not in result.accounts["nif_d3"].statements
    assert any("cover one year" in str(one) for one in result.warnings)
    today = file(2, ["nif_d3"], assets=150_000, brought_forward={"as_of": day(2), "nif_d3_remeasurements": 900})
    assert carried(books(today, prior))["nif_d3_remeasurements"] == 900


def test_rates_that_a_standard_cannot_use():
    curve = {"rate": plans.table("spot"), "data": {"spot": {"term": [1.0, 9.0], "value": [0.02, 0.04]}}}
    assert keys(refused(file(0, ["ias19", "gasb"], **curve))) == ["gasb.discount_rate"]
    assert keys(refused(file(0, ["ias19"], assumptions={"discount_rate_in_payment": 0.03}))) == ["ias19.discount_rate"]
    assert keys(refused(file(0, ["nif_d3"], nif_d3={"discount_rate": 9.5}))) == ["nif_d3.discount_rate"]


def test_a_plan_of_pensioners_needs_its_amortisation_period():
    inputs = plans.inputs([plans.inactive()], accounts={"standards": ALL})
    assert keys(refused(inputs)) == ["asc715.amortisation_years"]


def test_warnings_reach_the_result():
    current = file(1, ["ias19"], assets=1e6, ias19={"discount_rate": 0.04}, gasb={"discount_rate": 0.07})
    result = value_year(current, file(0, [], assets=1e6))
    assert keys(fault for fault in result.warnings if fault.kind == "accounts") == [
        "brought_forward.as_of",
        "expected_contributions",
        "ias19.discount_rate",
        "ias19.asset_ceiling",
        "standards",
    ]


years = st.fixed_dictionaries(
    {
        "rate": st.floats(0, 0.1),
        "accrual": st.sampled_from([0.05, 0.1, 0.15]),
        "assets": st.integers(1, 900_000),
        "ias19": st.fixed_dictionaries({"asset_ceiling": st.integers(0, 50_000)}),
        "asc715": st.fixed_dictionaries({"expected_return": st.just(0.06), "smoothing_years": st.integers(1, 5)}),
        "benefit_timing": st.sampled_from(["start", "middle", "end"]),
        "cash": st.fixed_dictionaries(
            dict.fromkeys(
                ("employer_contributions", "member_contributions", "benefits_paid", "expenses_paid"),
                st.integers(0, 40_000),
            )
        ),
    }
)


@settings(max_examples=4, deadline=None, derandomize=True)
@given(st.tuples(years, years, years))
def test_any_three_years_foot_and_each_opens_where_the_last_closed(history):
    prior, before = None, None
    for year, terms in enumerate(history):
        current = value(file(year, ALL, brought_forward=carried(before) if before else {}, **terms), screening=False)
        results = accounts(prior, current)
        assert_all_foot(results)
        json.dumps(results.to_dict(), allow_nan=False)
        for name in ALL if before else ():
            now, then = results[name].statements, before[name].statements
            assert now["opening_position"] == near(then["position"])
            rolled = [title for title in then if "closing" in then[title]]
            assert [now[title]["opening"] for title in rolled] == near([then[title]["closing"] for title in rolled])
        prior, before = current, results
