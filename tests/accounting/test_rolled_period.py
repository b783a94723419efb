"""The accounts from the valuation date to a rolled date."""

from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

import pensionval as pv
from pensionval.workbook import report
from tests.analyses import OF_MEMBERS, without

ALL = ["ias19", "nif_d3", "asc715", "gasb"]
START, HALF, END = "2025-12-31", "2026-06-30", "2026-12-31"
CASH = {"employer_contributions": 9000, "member_contributions": 1000, "benefits_paid": 0, "expenses_paid": 300}
BALANCES = {
    "as_of": START,
    "attribution": "standard",
    "ias19_remeasurements": 700,
    "nif_d3_remeasurements": 4000,
    "asc715_net_loss": 50_000,
    "asc715_prior_service": [{"year": 2024, "balance": 6000, "years_left": 4}],
    "gasb_deferred": [{"year": 2024, "balance": 900, "years_left": 3, "source": "experience"}],
}
FUNDED = {
    "assets": 200_000,
    "accounts.standards": ALL,
    "accounts.ias19.asset_ceiling": 5000,
    "accounts.nif_d3.working_life": 8,
    "accounts.asc715": {"expected_return": 0.06, "amortisation_years": 10},
    "accounts.brought_forward": BALANCES,
}


def near(expected):
    return pytest.approx(expected, rel=1e-9, abs=1e-6)


@pytest.fixture(autouse=True)
def _only_the_statements():
    with without(*OF_MEMBERS, "accounts_sensitivities", "settings_questions"):
        yield


@pytest.fixture(scope="module")
def plan():
    file = Path(__file__).parents[1] / "data" / "years" / "roll_to_2026-12" / "valuation.toml"
    return pv.load(file).with_changes({"report.sample_lives": 0})


def rows_of(file, sheet):
    return CalamineWorkbook.from_path(file).get_sheet_by_name(sheet).to_python(skip_empty_area=False)


def foots(statements):
    for lines in statements.values():
        *parts, last = lines.values()
        assert sum(parts) == near(last)


LONG_TERM = {"accounts.standards": ALL[:3], "accounts.kind": "other_long_term"}


@pytest.mark.parametrize(
    ("changes", "assets"),
    [
        (FUNDED, 215_000),
        (FUNDED | {"accounts.contribution_timing": "start", "accounts.asc715.smoothing_years": 5}, 150_000),
        (FUNDED | {"accounts.nif_d3.remeasurements": "immediate", "accounts.expected_contributions": 500}, 150_000),
        ({"accounts.standards": ALL, "accounts.brought_forward": BALANCES}, 0),
        (LONG_TERM, 0),
    ],
)
def test_a_year_as_assumed_has_the_statements_of_a_valuation_of_the_aged_members(plan, changes, assets):
    first, cash = plan.with_changes(changes), CASH if assets else {"benefits_paid": 0}
    lower = {"bases.later": {"factors_only": True, "assumptions": {"discount_rate": 0.04}}, "roll_to.basis": "later"}
    rolled = pv.value(first.with_changes({"roll_to": cash | {"assets": assets}} | lower), roll_to=END).rolled
    members = plan.members.assign(age=46, service=16, salary=51_500)[["id", "sex", "age", "service", "salary"]]
    later = {"valuation_date": END, "members": members, "assets": assets, "assumptions.discount_rate": 0.04}
    valued = pv.value(first.with_changes(later | {"past_year": cash}), prior=first).accounts
    assert list(rolled.accounts) == changes["accounts.standards"]
    assert not rolled.warnings
    for standard, own in rolled.accounts.items():
        assert {"position", "cost", "obligation", "assets", "net_liability"} <= own.statements.keys()
        for name, lines in own.statements.items():
            assert lines == near(valued[standard].statements[name]), (standard, name)


@pytest.mark.parametrize(("day", "years"), [(END, 1), (HALF, 0.5), ("2026-03-31", 0.25)])
def test_the_statements_by_hand(plan, day, years):
    given = CASH | {"benefits_paid": 2000, "assets": 230_000}
    result = pv.value(plan.with_changes(FUNDED | {"roll_to": given}), roll_to=day)
    found = {name: own["statements"] for name, own in result.to_dict()["rolled"]["accounts"].items()}
    owed, whole, half = result.liability, 1.05**years - 1, 1.05 ** (years / 2) - 1
    service, interest = owed / 15 * years * (1 + whole), owed * whole - 2000 * half
    income, ceiling = 200_000 * whole + 7700 * half, 195_000 - owed
    closing = owed + service + interest - 2000
    cost = service - 1000 + interest - income + 300

    ias19 = found["ias19"]
    assert ias19["cost"]["total"] == near(cost + ceiling * whole)
    assert ias19["position"] == near(
        {"obligation": closing, "assets": -230_000, "asset_ceiling": 225_000 - closing, "total": -5000}
    )
    gain = 230_000 - 207_700 - income
    assert (ias19["remeasurements"]["experience"], ias19["remeasurements"]["return_on_assets"]) == near((0, -gain))
    assert ias19["accumulated_oci"]["closing"] == near(700 - gain + 225_000 - closing - ceiling * (1 + whole))
    assert found["nif_d3"]["cost"]["total"] == near(cost + 500 * years)
    assert found["asc715"]["cost"] == near(
        {
            "service_cost": service - 1000,
            "interest_cost": owed * whole,
            "expected_return": -(earned := 200_000 * (1.06**years - 1) + 9000 * (1.06 ** (years / 2) - 1)),
            "expenses": 300,
            "prior_service_amortisation": 1500 * years,
            "net_loss_amortisation": 3000 * years,
            "total": service - 700 + owed * whole - earned + 4500 * years,
        }
    )
    assert found["asc715"]["in_accumulated_oci"]["prior_service_cost"] == near(6000 - 1500 * years)
    assert bool(found["gasb"]) == (years == 1)
    for statements in found.values():
        foots(statements)


@pytest.mark.parametrize("day", [HALF, END])
@pytest.mark.parametrize("timing", ["start", "middle", "end"])
def test_the_statements_foot_for_a_pensioner_whose_payments_are_not_given(plan, day, timing):
    members = plan.members[["id", "sex"]].assign(status="pensioner", age=70.4, pension=12_000)
    timings = {"accounts.benefit_timing": timing, "accounts.contribution_timing": timing}
    changes = FUNDED | timings | {"members": members, "roll_to.employer_contributions": 500}
    rolled = pv.value(plan.with_changes(changes), roll_to=day).rolled
    for standard in ALL[:3]:
        own = rolled.accounts[standard]
        foots(own.statements)
        assert own.statements["assets"]["benefits_paid"] == near(-own.benefits_expected)
        assert own.statements["assets"]["closing"] == near(rolled.assets)


@pytest.mark.parametrize(
    ("changes", "day", "reason", "words"),
    [
        (FUNDED, END, "cash", "Fill in roll_to.employer_contributions,"),
        (FUNDED | {"roll_to.assets": 1}, END, "cash", "Fill in roll_to.employer_contributions,"),
        (FUNDED | {"roll_to": CASH | {"benefits_paid": 1e6}}, END, "cash", "Fill in roll_to.assets,"),
        ({"accounts.expected_contributions": 9000}, END, "cash", "Fill in roll_to.employer_contributions,"),
        ({}, "2027-06-30", "over_a_year", "longer than a year"),
        ({}, HALF, "part_of_a_year", "shorter than a year"),
        ({"accounts.brought_forward.as_of": "2024-12-31"}, END, "balances", "out of date"),
        ({"roll_to": {"assets": 0, "employer_contributions": 50}}, END, "no_fund", "no assets at either date"),
        ({"accounts.groups": [{"name": "Main", "benefits": ["Pension"]}]}, END, "groups", "several plans"),
    ],
)
def test_the_sheet_says_why_there_are_no_statements(plan, tmp_path, monkeypatch, changes, day, reason, words):
    monkeypatch.setattr(report, "SHEETS", [report.rolled.write])
    result = pv.value(plan.with_changes(changes | {"accounts.standards": ["gasb"]}), roll_to=day)
    own = result.rolled.accounts["gasb"]
    assert (own.statements, own.left_out) == ({}, reason)
    unused = ["roll_to.employer_contributions"] * (reason == "no_fund")
    assert [one.key for one in result.rolled.warnings] == unused
    pv.write_report(result, tmp_path / "report.xlsx")
    assert any(words in str(row[0]) for row in rows_of(tmp_path / "report.xlsx", "Rolled forward"))


def test_each_standards_sheet_has_its_figures_and_says_what_is_estimated(plan, tmp_path):
    result = pv.value(plan.with_changes(FUNDED | {"roll_to.employer_contributions": 9000}), roll_to=END)
    pv.write_report(result, tmp_path / "report.xlsx")
    costs = {
        "IAS 19": "Cost in profit or loss",
        "NIF D-3": "Net cost for the period",
        "ASC 715": "Net periodic pension cost",
        "GASB 67 and 68": "Pension expense",
    }
    for standard, (name, cost) in zip(ALL, costs.items(), strict=True):
        shown = {row[0]: row[1] for row in rows_of(tmp_path / "report.xlsx", f"Rolled forward - {name}")}
        assert shown[cost] == near(result.rolled.accounts[standard].statements["cost"]["total"])
        assert any("closing assets are estimated" in str(label) for label in shown)
        assert "The benefits paid are those that the valuation expected." in shown
