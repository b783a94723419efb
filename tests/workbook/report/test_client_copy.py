"""The client's copy is searched in every byte for members who were made easy to find."""

import re
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook
from typer.testing import CliRunner

import pensionval as pv
from pensionval.cli import app
from pensionval.workbook import report
from tests.analyses import without
from tests.plans import MAKEHAM, PENSION, active, inactive

SAMPLES = Path(pv.__file__).parent / "samples"
PAY, DISABLED = 987_654.0, 76_543.0
CASH = {"employer_contributions": 1e5, "member_contributions": 0, "benefits_paid": 1.5e5, "expenses_paid": 0}
CANARIES = ("canary", "Zebedee", "987654", "987,654", "76543", "76,543")


def members(year, retired=7):
    rows = [active(30 + 2 * at + year, 5 + year, 40_000 + 1_111 * at + 900 * year) for at in range(14)]
    rows += [active(19 + year, 1 + year, PAY)]
    rows += [inactive(age=70 + at + year, pension=9_000 + 517 * at) for at in range(retired)]
    rows += [inactive("disabled", 50 + year, DISABLED), *[active(25, 0.5, 31_000)] * year]
    return pd.DataFrame(
        [{"id": f"canary{at}", "name": f"Zebedee {at}", "unit": f"Zebedee{at}"} | row for at, row in enumerate(rows)]
    )


def settings(year, **more):
    amount = f'IF(id = "canary3", 76543, 0) + IF(unit = "Zebedee4", 1, 0) + {PENSION["amount"]}'
    return {
        "valuation_date": f"{2025 + year}-12-31",
        "assets": 2e6,
        "assumptions": {"discount_rate": 0.05, "mortality": {"pensioner": MAKEHAM}},
        "plan": {
            "retirement_age": 65,
            "default_form": "life",
            "forms": {"life": {}},
            "benefits": [PENSION | {"amount": amount}],
        },
        "report": {"group_by": ["unit"], "trace": ["canary14"], "replacement_form": "life"},
        "funding": {"period": "layers"},
        "bases": {"Low": {"assumptions": {"discount_rate": 0.03}}},
        "accounts": {"standards": ["ias19"]},
        "review": {"accept": [{"code": "duplicate", "about": "canary2", "reason": "Zebedee is a twin."}]},
    } | more


def valued(retired=7, **more):
    now = settings(1, past_year=CASH | {"paid": {"canary15": 9_000}}, **more)
    plan = pv.load(now, members(1, retired)).with_changes({"report.trace": ["canary1"]})
    return pv.value(plan, prior=pv.load(settings(0, **more), members(0, retired)))


def contents(path):
    with zipfile.ZipFile(path) as package:
        return "\n".join(name + package.read(name).decode() for name in package.namelist())


def sheets(path):
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def line(rows, label):
    return next(row[1:] for row in rows if row[0] == label)


@pytest.fixture(scope="module")
def result():
    return valued()


@pytest.fixture(scope="module")
def copy(result, tmp_path_factory):
    return pv.write_report(result, tmp_path_factory.mktemp("copy") / "client.xlsx", client_copy=True)[0]


def found(text):
    return [canary for canary in CANARIES if re.search(rf"(?<![\d.]){canary}", text)]


def test_no_byte_tells_of_a_member(result, copy, tmp_path):
    assert len(found(contents(pv.write_report(result, tmp_path / "report.xlsx")[0]))) >= 4
    assert found(contents(copy)) == []
    assert found(contents(pv.write_report(result, tmp_path / "es.xlsx", client_copy=True, lang="es")[0])) == []
    assert 'state="hidden"' not in contents(copy)


def test_no_number_is_a_members_own_nor_the_difference_of_two(result, copy):
    numbers = {cell for rows in sheets(copy).values() for row in rows for cell in row if isinstance(cell, float)}
    numbers = pd.Series([0.0, *numbers]).to_numpy()
    own = result.members.set_index("id").loc[["canary14", "canary22", "canary23"]]
    amounts = own[["salary", "pension", "pvfb", "projected_unit_credit_liability"]].stack()
    for amount in amounts[amounts > 0]:
        assert abs(numbers[:, None] - numbers - amount).min() > 0.005


def test_small_groups_are_pooled_and_the_totals_stand(result, copy):
    book = sheets(copy)
    assert list(book) == [
        *("Summary", "Contents", "Methods", "Liabilities", "Other bases", "Contributions", "Assets", "Gain and loss"),
        *("IAS 19", "Cash flows", "Membership", "Reconciliation", "Basis", "Amortisation"),
    ]
    pvfb = result.by_status["pvfb"]
    assert line(book["Liabilities"], "Retired + Disabled")[0] == pytest.approx(pvfb["retired"] + pvfb["disabled"])
    assert line(book["Summary"], "Accrued liability")[0] == pytest.approx(result.liability)
    assert line(book["Membership"], "Retired + Disabled")[0] == 8
    assert "New entrants" not in [row[0] for row in book["Gain and loss"]]
    assert line(book["Gain and loss"], "Total")[0] == pytest.approx(sum(result.gain_loss.lines.values()))
    pay = book["Membership"][[row[0] for row in book["Membership"]].index("Average pay, by age") + 2 : -1]
    assert len(pay) > 1
    for band, lives, mean, *_ in pay:
        salaries = result.members.query("status == 'active' and {} <= age <= {}".format(*band.split("–")))["salary"]
        assert lives == len(salaries) >= 5
        assert mean == pytest.approx(salaries.mean())


def test_totals_that_are_one_pensioners_are_left_out_and_named(tmp_path):
    path = pv.write_report(valued(retired=0), tmp_path / "client.xlsx", client_copy=True)[0]
    assert list(sheets(path)) == ["Summary", "Contents", "Membership", "Reconciliation", "Basis"]
    assert found(contents(path)) == []
    assert "Contributions, Assets, Gain and loss, Accounts, Cash flows." in contents(path)


@without("accounts_sensitivities")
def test_a_small_entity_keeps_the_accounts_out(tmp_path):
    groups = [{"name": "Large", "entities": ["a"], "assets": 2e6}, {"name": "Small", "entities": ["b"]}]
    given = settings(0, accounts={"standards": ["ias19"], "entity_column": "employer", "groups": groups})
    for few, is_shown in ((1, False), (6, True)):
        rows = members(0).assign(employer=["b"] * few + ["a"] * (23 - few))
        path = pv.write_report(pv.value(given, rows), tmp_path / "client.xlsx", client_copy=True)[0]
        assert ("IAS 19 - Small" in sheets(path)) == is_shown


def test_members_read_in_parts_give_the_same_sheets(copy, tmp_path):
    years = []
    for year, more in enumerate(({}, {"past_year": CASH})):
        members(year).to_parquet(path := tmp_path / f"{year}.parquet")
        years.append(pv.load(settings(year, **more), path, part_size=12))
    result = pv.value(years[1], prior=years[0], part_size=12)
    path = pv.write_report(result, tmp_path / "client.xlsx", client_copy=True)[0]
    assert result.in_parts
    assert (list(sheets(path)), found(contents(path))) == (list(sheets(copy)), [])


def test_a_new_sheet_is_left_out(result, tmp_path, monkeypatch):
    monkeypatch.setattr(report, "SHEETS", [lambda each: each.book.sheet("Novel"), *report.SHEETS])
    assert "Novel" not in sheets(pv.write_report(result, tmp_path / "client.xlsx", client_copy=True)[0])


def test_the_smallest_group_is_a_setting(tmp_path):
    path = pv.write_report(valued(0, document={"smallest_group": 1}), tmp_path / "client.xlsx", client_copy=True)[0]
    assert line(sheets(path)["Membership"], "Disabled")[-1] == DISABLED
    assert "IAS 19" in sheets(path)
    assert "canary" not in contents(path)


@without("accounts_sensitivities")
def test_a_plan_of_four_has_no_copy(tmp_path):
    with pytest.raises(pv.InputError, match="fewer than 5 members"):
        pv.write_report(pv.value(settings(0, report={}), members(0)[:4]), tmp_path / "client.xlsx", client_copy=True)


def test_the_command_writes_it(tmp_path):
    given = [str(SAMPLES / "india" / "valuation.toml"), "--json", "--client-copy", str(tmp_path / "client.xlsx")]
    assert CliRunner().invoke(app, ["value", *given]).exit_code == 0
    assert "Members" not in sheets(tmp_path / "client.xlsx")
