"""Each standard's own attribution. With no interest and level pay, an obligation is the benefit attributed so far."""

import numpy as np
import pytest

from pensionval.annual import value_year
from tests import plans
from tests.accounting.books import books, carried, day, near, refused
from tests.analyses import without

BOTH = ["ias19", "asc715"]
CAPPED = "salary / 12 * MIN(service, 16)"
LEAVING = [{"cause": "withdrawal", "rates": 0.1}]


def benefit(amount, on="retirement", **terms):
    return {"name": on, "on": [on], "amount": amount, "form": "lump_sum"} | terms


def file(benefits, members=((50, 10),), *, year=0, assumptions=None, more=None, standards=BOTH, **accounts):
    return plans.inputs(
        [plans.active(age + year, served + year, 12_000) | {"frozen": 700} for age, served in members],
        valuation_date=day(year),
        assumptions={"discount_rate": 0, "salary_increase": 0} | (assumptions or {}),
        plan={"retirement_age": 65, "benefits": benefits},
        past_year={"benefits_paid": 0} if year else {},
        report={"sample_lives": 0},
        accounts={"standards": standards} | accounts,
        **more or {},
    )


def obligation(accounts):
    return accounts.statements["position"]["obligation"]


def codes(results):
    return [warning.code for warning in results.warnings if warning.code]


BACK_LOADED = (
    "100 * MIN(service, 10) + 900 * MAX(0, service - 10)",
    "IF(service <= 10, 100 * service, 900 * service - 8000)",
    "MAX(100 * service, 900 * service - 8000)",
    "900 * exit_service - 800 * MIN(exit_service, 10)",
)
CAPS = (
    CAPPED,
    "MIN(16000, service * salary / 12)",
    "1000 * IF(service > 16, 16, service)",
    "1000 * MIN(age - entry_age, 16)",
)
TEN_YEARS = (
    benefit("1000", when="service >= 10"),
    benefit("IF(service < 10, 0, 1000)"),
    benefit("1000 * (service >= 10)"),
)
AT_55 = benefit("2000", when="OR(AND(age >= 55, service >= 20), age >= 65)")
"""The second example under IAS 19.73."""


@pytest.mark.parametrize(
    ("terms", "member", "rule", "ias", "year", "asc"),
    [
        *((benefit(text), (55, 10), "straight_line", 5000, 500, 1000) for text in BACK_LOADED),
        *((benefit(text), (53, 28), "last_years", 4000, 1000, 16_000) for text in CAPS),
        *((terms, (40, 4), "to_condition", 400, 100, 400) for terms in TEN_YEARS),
        (benefit(CAPPED), (40, 15), "last_years", 0, 0, 15_000),
        (benefit(CAPPED), (60, 5), "formula", 5000, 1000, 5000),
        (benefit(CAPPED, when="service >= 20"), (55, 30), "last_years", 8000, 800, 16_000),
        (benefit("1000 * MIN(service, 80 / 3)"), (55, 30), "last_years", 50_000 / 3, 1000, 80_000 / 3),
        (benefit("1000", when="service >= 7.25"), (40, 4), "to_condition", 4000 / 7.25, 1000 / 7.25, 4000 / 7.25),
        (benefit("1000", when="service >= 10"), (40, 14), "to_condition", 1000, 0, 1000),
        (AT_55, (40, 15), "to_condition", 500, 100, 1000),
        (AT_55, (45, 5), "to_condition", 500, 100, 500),
        (AT_55, (58, 3), "to_condition", 600, 200, 600),
        (benefit("2 * salary"), (50, 10), "to_exit", 9600, 960, 9600),
        (benefit("1000 + MIN(service, 20)"), (50, 10), "to_exit", 408, 40.8, 408),
        (benefit("frozen + service / 10"), (50, 10), "formula", 701, 0.1, 701),
        (benefit("frozen"), (50, 10), "past", 700, 0, 700),
        (benefit("frozen * IF(age < 65, 0.5, 1)", when="service >= 20"), (50, 10), "past", 700, 0, 700),
        (benefit("frozen + 100 * MAX(0, service - 8)"), (50, 10), "formula", 900, 100, 900),
        (benefit("100 * MIN(service, past_service)"), (50, 10), "formula", 1000, 0, 1000),
        (benefit("100 * INT(service)"), (50, 10.5), "formula", 1000, 100, 1000),
        (benefit("200 * MIN(service, 10) + 100 * MAX(0, service - 10)"), (50, 10), "formula", 2000, 100, 2000),
        (benefit("100 * MIN(service, 55 - entry_age)"), (50, 10), "formula", 1000, 100, 1000),
        (benefit("100 * MAX(0, service - MAX(0, 25 - entry_age))"), (30, 10), "formula", 500, 100, 500),
        (benefit("1% * career_pay"), (50, 10), "formula", 1200, 120, 1200),
        (benefit("accumulate(IF(service < 10, 1%, 6%) * salary, 0)"), (55, 10), "straight_line", 4200, 420, 1200),
        (benefit("5000 - 100 * service"), (50, 10), "to_exit", 1000, 100, 1000),
        (benefit("500", "in_service", when="OR(service = 20, service = 25)"), (50, 10), "to_payment", 450, 45, 450),
    ],
)
@without("accounts_sensitivities")
def test_a_benefit_gets_the_rule_that_its_behaviour_calls_for(terms, member, rule, ias, year, asc):
    results = books(file([terms], [member], standards=[*BOTH, "nif_d3"], kind="post_employment"))
    assert [obligation(results[name]) for name in ("ias19", "nif_d3", "asc715")] == near([ias, ias, asc])
    assert results["ias19"].statements["next_year_cost"]["service_cost"] == near(year)
    (row,) = results.to_dict()["ias19"]["attribution"]
    assert row == {"benefit": terms["name"], "rule": rule, "chosen_by": "standard", "obligation": near(ias)}
    assert results["asc715"].figures["accumulated_obligation"] == near(asc)
    assert not codes(results)


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        (benefit(f"50% * {CAPPED}", "withdrawal", when="AND(service >= 5, age < 55)"), 16_000),
        (benefit(CAPPED, "withdrawal", when="frozen < 0"), 4000),
        (benefit("5% * career_pay", "withdrawal"), 4000),
        (benefit(CAPPED, "death"), 4000),
    ],
)
@without("accounts_sensitivities")
def test_a_cap_is_attributed_last_only_if_no_leaver_keeps_any(other, expected):
    assert obligation(books(file([benefit(CAPPED), other], [(53, 28)]))["ias19"]) == near(expected)


@without("accounts_sensitivities")
def test_a_back_loaded_benefit_that_leavers_keep_is_spread_until_it_stops_growing():
    stepped = benefit("IF(service >= 20, 5000, IF(service >= 10, 1000, 0))", on="retirement") | {
        "on": ["retirement", "withdrawal"]
    }
    assert obligation(books(file([stepped], [(35, 5), (55, 5)]))["ias19"]) == near(5000 * 5 / 20 + 1000 * 5 / 10)


@without("accounts_sensitivities")
def test_a_scale_in_a_table_by_service_is_read_as_a_formula_would_be():
    scale = {"file": "scale.csv", "column": "months"}
    rows = {"service": range(41), "value": [min(year, 16) for year in range(41)]}
    more = {"tables": {"scale": scale}, "data": {"months": rows}}
    results = books(file([benefit('1000 * rate("scale")')], [(53, 28), (58, 5)], more=more))
    assert [obligation(results[name]) for name in BOTH] == near([4000 + 5000, 16_000 + 5000])


@pytest.mark.parametrize("seed", range(3))
@without("accounts_sensitivities")
def test_members_have_the_same_figures_together_as_alone(seed):
    random = np.random.default_rng(seed)
    members = [(int(age), round(random.uniform(0, age - 20), 2)) for age in random.integers(25, 65, 4)]
    leavers = [benefit(BACK_LOADED[0], "death"), benefit("900", "withdrawal", when=f"service >= {seed + 4.3}")]
    basis = {
        "discount_rate": 0.04,
        "salary_increase": 0.03,
        "decrements": [*LEAVING, {"cause": "death", "rates": 0.01}],
    }

    def valued(some):
        accounts = books(file([benefit(CAPPED), *leavers], some, assumptions=basis, standards=["ias19"]))["ias19"]
        assert accounts.tables["attribution"]["obligation"].sum() == near(obligation(accounts))
        assert accounts.tables["maturity"]["present_value"].sum() == near(obligation(accounts))
        return obligation(accounts)

    assert valued(members) == near(sum(valued([one]) for one in members))


@without("accounts_sensitivities")
def test_funding_keeps_its_default_and_the_accounts_may_too():
    year = value_year(file([benefit(CAPPED)], [(53, 28)], attribution="funding"))
    assert obligation(year.accounts["ias19"]) == near(16_000 * 28 / 40)
    assert codes(year.accounts) == ["below_accumulated"] * 2
    funded = value_year(file([benefit(CAPPED)], [(53, 28)])).to_dict()["methods"]["projected_unit_credit"]
    assert funded["liability"] == near(16_000 * 28 / 40)


@without("accounts_sensitivities")
def test_a_benefit_may_have_an_attribution_for_one_standard():
    own = [
        {"benefit": "Retirement", "standard": "ias19", "attribution": "standard"},
        {"benefit": "retirement", "standard": "nif_d3", "attribution_from": 20},
    ]
    stated = [benefit(CAPPED, attribution="formula")]
    results = books(file(stated, [(53, 28)], standards=[*BOTH, "nif_d3"], benefit_attributions=own))
    assert [obligation(each) for each in results.standards.values()] == near([4000, 16_000, 6400])
    assert results["nif_d3"].tables["attribution"].iloc[0].tolist()[1:3] == ["given_period", "settings"]


@pytest.mark.parametrize(
    ("own", "key"),
    [
        ({"benefit": "retirment"}, "benefit"),
        ({"attribution_to": "servise"}, "attribution_to"),
        ({"attribution_to": "1 / (age - 65)"}, "attribution_to"),
        ({"attribution": "formula", "attribution_to": 3}, "attribution"),
    ],
)
def test_a_faulty_attribution_is_refused_at_its_own_key(own, key):
    given = [{"benefit": "retirement", "standard": "ias19"} | own]
    (fault,) = refused(file([benefit(CAPPED)], benefit_attributions=given))
    assert fault.key == f"accounts.benefit_attributions[1].{key}"


def test_balances_on_the_old_attribution_are_restated_once():
    def at(year, **accounts):
        return file([benefit(CAPPED)], [(53, 28)], year=year, standards=["ias19"], **accounts)

    first = books(at(1, brought_forward={"as_of": day(0)}), at(0))
    statements = first["ias19"].statements
    assert statements["restatement"] == near({"as_reported": 11_200, "change_of_attribution": -7200, "total": 4000})
    assert (statements["cost"]["total"], statements["remeasurements"]["total"]) == near((1000, 0))
    assert codes(first) == ["attribution_changed"]

    second = books(at(2, brought_forward=carried(first)), at(1))
    assert "restatement" not in second["ias19"].statements and not second.warnings

    kept = books(at(1, brought_forward={"as_of": day(0)}, attribution="funding"), at(0))["ias19"].statements
    assert "restatement" not in kept
    assert (kept["obligation"]["opening"], kept["cost"]["total"]) == near((11_200, 400))


@pytest.mark.parametrize(("amount", "change"), [("frozen", 700 - 11_000), ("1000 * MIN(service, 16)", 2000 - 11_000)])
@without("accounts_sensitivities")
def test_an_amendment_that_changes_the_rule_is_past_service_cost(amount, change):
    last = file([benefit("1000 * service")], standards=["ias19"])
    cost = books(file([benefit(amount)], year=1, standards=["ias19"]), last)["ias19"].statements["cost"]
    assert cost["past_service_cost"] == near(change)


@without("accounts_sensitivities")
def test_each_standard_may_have_its_own_basis():
    bonds = {"discount_rate": 0.03, "salary_increase": 0.02, "decrements": LEAVING}
    every, plan = ["ias19", "nif_d3", "asc715", "gasb"], [benefit("salary * service / 12")]
    named = {"more": {"bases": {"Bonds": {"assumptions": bonds}}}} | {name: {"basis": "bonds"} for name in every}
    on_basis, as_own = (
        books(*(file(plan, year=year, standards=every, **given) for year in (1, 0)))
        for given in (named, {"assumptions": bonds})
    )
    for name in every:
        assert on_basis[name].figures == as_own[name].figures
        for statement, lines in as_own[name].statements.items():
            assert on_basis[name].statements[statement] == near(lines)
    one = books(file(plan, more=named["more"], ias19={"basis": "Bonds", "discount_rate": 0.01}))
    assert obligation(one["ias19"]) == near(10_000 * (1.02 * 0.9 / 1.01) ** 15)
    assert obligation(one["asc715"]) == near(10_000)


@pytest.mark.parametrize("name", ["unknown", "buyout"])
def test_a_basis_that_the_accounts_cannot_use_is_refused(name):
    more = {"bases": {"buyout": {"loading": 0.05}}}
    (fault,) = refused(file([benefit(CAPPED)], more=more, ias19={"basis": name}))
    assert fault.key == "accounts.ias19.basis"


@without("accounts_sensitivities")
def test_a_benefits_new_attribution_has_a_line_of_its_own():
    last, now = (
        file([benefit(CAPPED, attribution=rule)], [(53, 28)], year=year)
        for year, rule in enumerate(("service", "formula"))
    )
    results = books(now, last)
    for name in BOTH:
        moved = results[name].statements["obligation"]
        assert moved["change_of_attribution"] == near(16_000 * (1 - 29 / 40))
        assert (moved["past_service_cost"], moved["experience"]) == near((0, 0))


@without("accounts_sensitivities")
def test_service_that_stops_at_a_member_column_is_frozen_and_stays_earned():
    found = books(file([benefit("1000 * MIN(service, frozen / 100)")]))
    assert [obligation(found[standard]) for standard in BOTH] == near([7000, 7000])


@without("accounts_sensitivities")
def test_a_new_stop_at_a_number_may_be_a_freeze_and_is_asked_about():
    last, now = file([benefit("1000 * service")]), file([benefit("1000 * MIN(service, 11)")], year=1)
    assert codes(books(now, last)).count("capped_or_frozen") == 1
    assert "capped_or_frozen" not in codes(books(now, file([benefit("1000 * MIN(service, 12)")])))
