"""IAS 19 and NIF D-3."""

from dataclasses import replace

import pytest

from pensionval.annual import value_year
from pensionval.plan.schema.sensitivities import Sensitivities
from pensionval.plan.schema.valuation import Method
from tests import plans
from tests.accounting.books import PENSION, books, carried, day, file, near, obligation, unit_cost
from tests.analyses import without

HALF = 1.05**0.5 - 1


def paragraph_68(year):
    """1% of final pay for each year, paid after five; pay is 10,000 in year 1 and rises 7%; interest is 10%."""
    benefit = {"name": "Lump sum", "on": ["retirement"], "amount": "1% * final_average(1) * service"}
    return plans.inputs(
        [plans.active(60 + year, year, 10_000 * 1.07**year)],
        valuation_date=day(year),
        assumptions={"discount_rate": 0.1, "salary_increase": 0.07},
        plan={"benefits": [benefit | {"form": "lump_sum"}]},
        past_year={"benefits_paid": 0},
        accounts={"standards": "ias19", "brought_forward": {"as_of": day(max(year - 1, 0))}},
    )


@pytest.mark.parametrize(
    ("year", "opening", "interest", "service_cost", "closing"),
    [
        (1, 0, 0, 89.53, 89.53),
        (2, 89.53, 8.95, 98.48, 196.96),
        (3, 196.96, 19.70, 108.33, 324.99),
        (4, 324.99, 32.50, 119.16, 476.65),
        (5, 476.65, 47.67, 131.08, 655.40),
    ],
)
@without("accounts_sensitivities")
def test_paragraph_68(year, opening, interest, service_cost, closing):
    accounts = books(paragraph_68(year), paragraph_68(year - 1))["ias19"]
    rolled = accounts.statements["obligation"]
    lines = [rolled[name] for name in ("opening", "interest_cost", "service_cost", "closing")]
    assert lines == pytest.approx([opening, interest, service_cost, closing], abs=0.005)
    assert rolled["closing"] == near(year * 100 * 1.07**4 / 1.1 ** (5 - year))
    assert list(accounts.statements["remeasurements"].values()) == near([0] * 6)
    assert accounts.figures["duration"] == near(5 - year)
    foreseen = books(paragraph_68(year - 1))["ias19"].statements
    assert foreseen["next_year_cost"]["total"] == near(accounts.statements["cost"]["total"])


def test_a_first_valuation_gives_the_position_and_next_years_cost():
    results = books(file(0, ["ias19"], assets=200_000, expected_contributions=20_000))
    statements = results["ias19"].statements
    assert list(statements) == ["position", "obligation_by_status", "next_year_cost"]
    assert statements["position"]["total"] == near(obligation(0) - 200_000)
    net_interest = 0.05 * (obligation(0) - 200_000) - 20_000 * HALF
    assert statements["next_year_cost"]["total"] == near(1.05 * sum(unit_cost(0)) + net_interest)
    assert carried(results) == {"as_of": "2025-12-31", "attribution": "standard", "ias19_remeasurements": 0}
    assert results.warnings == ()


@without("accounts_sensitivities")
def test_a_worked_year_with_an_amendment_a_new_rate_and_every_kind_of_cash():
    cash = {"employer_contributions": 30_000, "member_contributions": 8_000, "benefits_paid": PENSION}
    plan = {"member_contributions": "5% * salary"}
    prior = file(0, ["ias19"], assets=200_000, plan=plan)
    current = file(
        1, ["ias19"], rate=0.04, accrual=0.12, assets=245_000, cash=cash | {"expenses_paid": 1_000}, plan=plan
    )
    statements = books(current, prior)["ias19"].statements
    income = 0.05 * 200_000 + (38_000 - 11_000) * HALF
    assert statements["cost"] | {"total": 0} == near(
        {
            "service_cost": 1.05 * sum(unit_cost(0)) - 8_000,
            "past_service_cost": obligation(1, 0.04, 0.12) - obligation(1, 0.04),
            "interest_cost": 0.05 * obligation(0) - PENSION * HALF,
            "interest_income": -income,
            "interest_on_ceiling": 0,
            "expenses": 1_000,
            "total": 0,
        }
    )
    assert statements["remeasurements"] | {"total": 0} == near(
        {
            "demographic_assumptions": 0,
            "financial_assumptions": obligation(1, 0.04) - obligation(1),
            "experience": -PENSION * (0.05 - HALF),
            "return_on_assets": 200_000 + 27_000 + income - 245_000,
            "asset_ceiling": 0,
            "total": 0,
        }
    )
    assert statements["net_liability"]["closing"] == near(obligation(1, 0.04, 0.12) - 245_000)


@without("accounts_sensitivities")
def test_nothing_is_remeasured_when_all_goes_as_assumed():
    timing = {"benefit_timing": "start", "contribution_timing": "end"}
    current = file(1, ["ias19"], assets=(200_000 - PENSION) * 1.05 + 30_000, **timing)
    statements = books(current, file(0, ["ias19"], assets=200_000, **timing))["ias19"].statements
    assert list(statements["remeasurements"].values()) == near([0] * 6)


@pytest.mark.parametrize("standard", ["ias19", "nif_d3"])
@without("accounts_sensitivities")
def test_the_asset_ceiling(standard):
    prior = file(0, [standard], assets=400_000, **{standard: {"asset_ceiling": 15_000}})
    current = file(1, [standard], assets=470_000, **{standard: {"asset_ceiling": 25_000}})
    statements = books(current, prior)[standard].statements
    before, after = 400_000 - obligation(0) - 15_000, 470_000 - obligation(1) - 25_000
    assert list(statements["asset_ceiling"].values()) == near([before, 0.05 * before, after - 1.05 * before, after])
    assert (statements["net_liability"]["opening"], statements["net_liability"]["closing"]) == near((-15_000, -25_000))
    net_interest = sum(amount for name, amount in statements["cost"].items() if name.startswith("interest"))
    assert net_interest == near(-0.05 * 15_000 - 30_000 * HALF)


@without("accounts_sensitivities")
def test_a_ceiling_above_the_surplus_has_no_effect():
    position = books(file(0, ["ias19"], assets=400_000, ias19={"asset_ceiling": 1e6}))["ias19"].statements["position"]
    assert position["total"] == near(obligation(0) - 400_000)


@without("accounts_sensitivities")
def test_a_standard_has_its_own_method_and_rate_whatever_leads():
    def led_by_entry_age(year, own):
        inputs = file(year, ["ias19"], rate=0.08, cash={"benefits_paid": PENSION}, ias19={"discount_rate": own})
        return replace(inputs, settings=inputs.settings.model_copy(update={"method": Method.ENTRY_AGE_LEVEL}))

    rolled = books(led_by_entry_age(1, 0.03), led_by_entry_age(0, 0.04))["ias19"].statements["obligation"]
    assert (rolled["opening"], rolled["closing"]) == near((obligation(0, 0.04), obligation(1, 0.03)))
    assert rolled["financial_assumptions"] == near(obligation(1, 0.03) - obligation(1, 0.04))


@without("accounts_sensitivities")
def test_on_a_curve_interest_is_at_the_single_rate_and_the_gap_is_not_experience():
    def on_curve(year):
        curve = {"ias19": {"discount_rate": plans.table("spot")}, "benefit_timing": "start"}
        data = {"spot": {"term": [1.0, 10.0], "value": [0.02, 0.06]}}
        return file(year, ["ias19"], cash={"benefits_paid": PENSION}, data=data, **curve)

    first = books(on_curve(0))["ias19"]
    rate = first.figures["discount_rate"]
    assert 0.02 < rate < 0.06
    assert obligation(0, rate) == near(first.statements["position"]["obligation"])
    rolled = books(on_curve(1), on_curve(0))["ias19"].statements["obligation"]
    assert rolled["interest_cost"] == near(rate * (rolled["opening"] - PENSION))
    assert rolled["experience"] == near(0)


def test_sensitivities_are_full_valuations_and_leave_out_what_has_no_effect():
    rows = books(file(0, ["ias19"]))["ias19"].tables["sensitivities"].set_index("assumption")
    assert list(rows.index) == ["discount", "pay"]
    assert list(rows.loc["discount"]) == near([0.01, obligation(0, 0.06), obligation(0, 0.04)])
    assert list(rows.loc["pay"]) == near([0.01, obligation(0, rise=0.04), obligation(0, rise=0.02)])


@without("accounts_sensitivities")
def test_nif_d3_recycles_each_opening_balance_over_the_working_life_for_three_years():
    both, unfunded = ["ias19", "nif_d3"], {"cash": {"benefits_paid": PENSION}, "benefit_timing": "start"}
    first = file(0, both, brought_forward={"as_of": day(0), "nif_d3_remeasurements": 7_000}, **unfunded)
    opening = books(first)
    assert opening["nif_d3"].figures["working_life"] == near((10 + 4) / 2)
    assert opening["nif_d3"].statements["next_year_cost"]["recycling"] == near(1_000)

    second = file(1, both, rate=0.04, brought_forward=carried(opening), **unfunded)
    results, loss = books(second, first), obligation(1, 0.04) - obligation(1)
    nif, ias = results["nif_d3"].statements, results["ias19"].statements
    assert list(nif["accumulated_oci"].values()) == near([7_000, loss, -1_000, 6_000 + loss])
    assert nif["cost"]["total"] == near(ias["cost"]["total"] + 1_000)
    assert nif["net_liability"]["employer_contributions"] == -PENSION

    last = books(file(2, both, rate=0.04, brought_forward=carried(results), **unfunded), second)
    assert last["nif_d3"].statements["cost"] | {"past_service_cost": 0} == near(
        nif["next_year_cost"] | {"past_service_cost": 0}
    )
    assert last.carry_forward.nif_d3_remeasurements == near((6_000 + loss) * 5 / 6)
    assert last.carry_forward.ias19_remeasurements == near(loss)


@without("accounts_sensitivities")
def test_nif_d3_may_take_remeasurements_straight_to_profit():
    unfunded = {"cash": {"benefits_paid": PENSION}, "benefit_timing": "start"}
    current = file(1, ["nif_d3"], rate=0.04, nif_d3={"remeasurements": "immediate"}, **unfunded)
    results = books(current, file(0, ["nif_d3"]))
    assert results["nif_d3"].statements["cost"]["remeasurements"] == near(obligation(1, 0.04) - obligation(1))
    assert results.carry_forward.nif_d3_remeasurements == 0


def test_there_are_no_accounts_unless_a_standard_is_listed():
    assert "accounts" not in value_year(file(0, [])).to_dict()


@pytest.mark.parametrize("own", [None, 0.03])
def test_the_valuations_own_sensitivities_serve_only_at_the_same_rate(own):
    inputs = file(0, ["ias19"], ias19={"discount_rate": own})
    asked = inputs.settings.model_copy(update={"sensitivities": Sensitivities(standard=True, discount=0.005)})
    row, rate = books(replace(inputs, settings=asked))["ias19"].tables["sensitivities"].iloc[0], own or 0.05
    assert list(row[1:]) == near([0.005, obligation(0, rate + 0.005), obligation(0, rate - 0.005)])
