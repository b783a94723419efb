"""Whole runs over the time between two dates: the reference cases, rolling forward, and when cash was paid."""

import json
import shutil
from functools import reduce
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook
from typer.testing import CliRunner

import pensionval as pv
from pensionval.cli import app
from tests.analyses import SENSITIVITIES, without

YEARS = Path(__file__).parents[1] / "data" / "years"
CASH = {"employer_contributions": 9000, "member_contributions": 1000, "benefits_paid": 2000, "expenses_paid": 0}
LOWER = {"bases.later": {"factors_only": True, "assumptions": {"discount_rate": 0.04}}, "roll_to.basis": "later"}


@pytest.fixture(scope="module")
def plan():
    return pv.load(YEARS / "roll_to_2026-12" / "valuation.toml").with_changes({"assets": 100_000})


@pytest.fixture(scope="module")
def a_year_on(plan):
    members = plan.members.assign(age=46, service=16, salary=51_500)[["id", "sex", "age", "service", "salary"]]
    return plan.with_changes({"valuation_date": "2026-12-31", "members": members, "assets": 115_000})


@pytest.mark.parametrize("case", ["3_years_apart", "roll_to_2026-12", "leaver_was_paid", "assumed_retirement_age"])
def test_a_reference_case(case, monkeypatch):
    monkeypatch.chdir(YEARS / case)
    expected = json.loads(Path("expected.json").read_text())
    found = json.loads(CliRunner().invoke(app, [*expected["run"], "--json"]).stdout)
    figures = {path: reduce(dict.get, path.split("."), found) for path in expected["figures"]}
    assert figures == pytest.approx(expected["figures"], rel=1e-9, abs=1e-6)


@without(*SENSITIVITIES, "sample_lives")
def test_a_roll_with_cash_new_assumptions_and_accounts(plan, a_year_on, tmp_path):
    accounts = {"accounts.standards": ["ias19", "gasb"], "accounts.ias19.discount_rate": 0.03}
    result = pv.value(plan.with_changes(accounts | {"roll_to": CASH} | LOWER), roll_to="2026-12-31")
    rolled, cash = result.rolled, 2000 * 1.05**0.5
    lower = pv.value(a_year_on.with_changes(accounts | {"assumptions.discount_rate": 0.04}))
    assert (rolled.liability, rolled.normal_cost) == pytest.approx((lower.liability - cash, lower.normal_cost))
    assert (rolled.assets, rolled.assets_estimated) == (pytest.approx(105_000 + 8000 * 1.05**0.5), True)
    owed = {name: lower.accounts[name].statements["position"]["obligation"] for name in ("ias19", "gasb")}
    assert rolled.accounts["ias19"].liability == pytest.approx(owed["ias19"] - 2000 * 1.03**0.5)
    assert rolled.accounts["gasb"].liability == pytest.approx(owed["gasb"] - cash)
    assert [one.key for one in result.warnings if one.key.startswith(("roll_to", "bases"))] == [
        "roll_to.accounts_basis"
    ]

    pv.write_report(result, tmp_path / "report.xlsx")
    sheet = CalamineWorkbook.from_path(tmp_path / "report.xlsx").get_sheet_by_name("Rolled forward")
    shown = {row[0]: row[1] for row in sheet.to_python(skip_empty_area=False)}
    assert shown["Liability at 2026-12-31"] == pytest.approx(rolled.liability)


def test_the_cash_of_past_year_serves_a_roll_only_with_a_warning(plan):
    result = pv.value(plan.with_changes({"past_year.benefits_paid": 60}), roll_to="2026-12-31")
    assert result.rolled.benefits_paid == 60
    assert [one.kind for one in result.warnings if one.key.startswith("past_year")] == ["roll_to"]


@pytest.mark.parametrize(("day", "words"), [("2025-12-31", "must be after"), ("31/12/2026", "not a date")])
def test_a_bad_date_to_roll_to(plan, day, words):
    with pytest.raises(pv.InputError, match=words):
        pv.value(plan, roll_to=day)


DATED = [{"date": "2026-03-31", "employer": 9000}, {"date": "2026-12-31", "members": 1000}]


@pytest.mark.parametrize(
    ("changes", "paid_in"),
    [
        ({"past_year": CASH, "accounts.contribution_timing": "start"}, lambda growth: 10_000 * growth),
        ({"past_year": CASH | {"contributions": DATED}}, lambda growth: 9000 * growth**0.75 + 1000),
    ],
)
def test_funding_and_the_accounts_agree_on_when_contributions_were_paid(plan, a_year_on, changes, paid_in):
    def fund(rate):
        return 100_000 * (1 + rate) + paid_in(1 + rate) - 2000 * (1 + rate) ** 0.5

    result = pv.value(a_year_on.with_changes(changes | {"accounts.standards": "ias19"}), prior=plan)
    movement = result.asset_account.movement
    assert movement.gain == pytest.approx(115_000 - fund(0.05))
    assert fund(movement.return_rate) == pytest.approx(115_000)
    assert result.accounts["ias19"].statements["assets"]["interest_income"] == pytest.approx(movement.expected_return)


def test_dated_contributions_give_the_totals_and_lie_between_the_dates(plan, a_year_on):
    past = {"benefits_paid": 0, "expenses_paid": 0, "contributions": DATED}
    assert a_year_on.with_changes({"past_year": past}).settings.past_year.employer_contributions == 9000
    with pytest.raises(pv.InputError, match="add up to 9,000"):
        a_year_on.with_changes({"past_year": past | {"employer_contributions": 8000}})
    with pytest.raises(pv.InputError, match="must be dated from"):
        pv.value(
            a_year_on.with_changes({"past_year": past, "past_year.contributions[1].date": "2025-03-31"}), prior=plan
        )


def test_payments_from_a_file(tmp_path):
    folder = shutil.copytree(YEARS / "leaver_was_paid", tmp_path / "case")
    file, paid = folder / "valuation.toml", folder / "paid.csv"
    file.write_text(file.read_text().replace("[past_year.paid]\n2 = 45000", 'paid = "paid.csv"'))
    paid.write_text("Id;Pagado\n2;40.000,50\n2;4.999,50\n007;1,00\n")
    assert pv.load(file).settings.past_year.paid == {"2": 45_000, "007": 1}
    paid.write_text("id,paid\n2,soon\n")
    with pytest.raises(pv.InputError, match=r"row 2.*not a number"):
        pv.load(file)


def test_a_benefits_new_attribution_is_neither_experience_nor_past_service_cost(plan, a_year_on):
    nothing = dict.fromkeys(CASH, 0)
    changes = {"past_year": nothing, "accounts.standards": "ias19", "plan.benefits[1].attribution_from": 5}
    result = pv.value(a_year_on.with_changes(changes), prior=plan)
    statements, change = result.accounts["ias19"].statements, result.liability * (1 - (16 / 35) / (11 / 30))
    assert (result.gain_loss.lines["attribution"], statements["obligation"]["change_of_attribution"]) == pytest.approx(
        [change] * 2
    )
    assert (statements["cost"]["past_service_cost"], statements["remeasurements"]["experience"]) == pytest.approx(
        (0, 0), abs=1e-6
    )


def test_funding_alone_reads_the_timing_without_a_warning(plan, a_year_on):
    result = pv.value(a_year_on.with_changes({"past_year": CASH, "accounts.contribution_timing": "end"}), prior=plan)
    assert result.asset_account.movement.expected_return == pytest.approx(5000 - 2000 * (1.05**0.5 - 1))
    assert not [one for one in result.warnings if one.key.startswith("accounts")]
