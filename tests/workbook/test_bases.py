"""Named bases in the template, the report, the terminal and the jobs beyond a valuation."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import pensionval
from pensionval.cli.terminal import show_summary
from pensionval.language import use_language
from pensionval.workbook.template.from_valuation import write_template_from
from tests.workbook.reading import values

TOML = """
valuation_date = 2025-12-31
members = "members.csv"
assets = 300_000

[assumptions]
discount_rate = 0.05
discount_rate_in_payment = 0.045
salary_increase = 0.03
mortality.pensioner = { law = "makeham", A = 0.00022, B = 2.7e-6, c = 1.124 }
decrements = [{ cause = "withdrawal", rates = 0.05 }]

[bases.cash]
factors_only = true
assumptions = { discount_rate = { file = "curve.csv", column = "rate" }, curve = "segments", mortality.deferred = 0 }

[bases.wind_up]
method = "unit_credit"
leave_now = "withdrawal"
loading = 0.03
assumptions.discount_rate = 0.035
assumptions.mortality.pensioner = { law = "makeham", A = 0.00022, B = 2.7e-6, c = 1.124, multiplier = 0.9 }

[bases."Best estimate".assumptions]
age_basis = "last"
salary_increase = "2% + 1% * (age < 50)"
decrements = [{ cause = "withdrawal", rates = "age / 1000", timing = "end" }, { cause = "retirement", rates = 0.01 }]

[bases.stayers]
assumptions.decrements = []

[plan]
retirement_age = 65
default_form = "life"
forms = { life = {}, deferred = { start_age = 65 } }
definitions.pension_earned = "final_average(1) * service / 60"

[[plan.benefits]]
name = "Pension"
on = ["retirement"]
amount = "pension_earned"
form = "life"

[[plan.benefits]]
name = "Cash"
on = ["withdrawal"]
amount = 'pension_earned * annuity_on("cash", "deferred")'
form = "lump_sum"
"""
MEMBERS = """id,status,sex,age,service,salary,pension
a,active,F,55.7,20,50000,
b,active,M,61.2,4,40000,
c,retired,M,70.6,,,12000
"""


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bases")
    for name, text in (("plan.toml", TOML), ("members.csv", MEMBERS), ("curve.csv", "term,rate\n0,0.03\n5,0.04\n")):
        (folder / name).write_text(text, encoding="utf-8")
    return folder / "plan.toml"


@pytest.fixture(scope="module")
def result(source):
    return pensionval.value(source)


def rows_of(sheet):
    return {row[0]: [each for each in row[1:] if each != ""] for row in sheet}


@pytest.mark.parametrize("language", ["en", "es"])
def test_a_template_says_what_the_file_does(source, result, tmp_path, language):
    with use_language(language):
        assert write_template_from(tmp_path / "plan.xlsx", source) == []
    again = pensionval.value(tmp_path / "plan.xlsx")
    assert list(again.bases) == ["wind_up", "Best estimate", "stayers"]
    pd.testing.assert_frame_equal(again.bases.summary, result.bases.summary, rtol=1e-12)
    assert not again.warnings


def test_a_basis_is_typed_in_a_column_and_its_faults_have_their_cells(source, tmp_path):
    write_template_from(path := tmp_path / "plan.xlsx", source)
    book = openpyxl.load_workbook(path)
    sheet, lists = book["Other bases"], book["Advanced lists"]
    row = {cell.value: cell.row for cell in sheet["A"]}
    sheet.insert_cols(4)
    for key, typed in (("@name", "new"), ("assumptions.mortality.spouse", 3), ("leave_now", "withdrawl")):
        sheet.cell(row[key], 4, typed)
    stray = next(cell for cell in lists["B"] if cell.value == "stayers")
    stray.value = "stayer"
    book.save(path)
    with pytest.raises(pensionval.InputError) as refusal:
        pensionval.load(path)
    assert {(fault.key, fault.place) for fault in refusal.value.faults} == {
        ("bases.new.assumptions.mortality.spouse", f"Other bases!D{row['assumptions.mortality.spouse']}"),
        ("bases.new.leave_now", f"Other bases!D{row['leave_now']}"),
        ("", f"Advanced lists!B{stray.row}"),
    }


def test_the_report_the_terminal_and_the_result_show_each_basis(result, tmp_path, capsys):
    pensionval.write_report(result, tmp_path / "report.xlsx")
    book, wind_up = values(tmp_path / "report.xlsx"), result.bases["wind_up"]
    rows = rows_of(book["Other bases"])
    assert rows["Accrued liability"] == pytest.approx([result.liability, *result.bases.summary["liability"]])
    assert rows["Active"][1] + rows["Retired"][1] + 0.03 * wind_up.pvfb == pytest.approx(wind_up.liability)
    assert rows["Discount rate in payment"] == ["None given\nIn the valuation: 4.5%"]
    assert rows_of(book["Summary"])["Liability: wind_up"][0] == pytest.approx(wind_up.liability)
    show_summary(result, [])
    assert f"{wind_up.liability:,.0f}" in capsys.readouterr().out
    assert f"{wind_up.liability:,.0f}" in repr(result)


def test_transfers_on_a_basis_add_up_to_its_liability(source, result):
    plan = pensionval.load(source)
    for name in ("wind_up", "Best estimate"):
        moved = [pensionval.transfer(plan, member, basis=name.upper()) for member in "abc"]
        assert sum(each.transfer_value for each in moved) == pytest.approx(result.bases[name].liability, rel=1e-12)
        assert {each.to_dict()["named_basis"] for each in moved} == {name}
    with pytest.raises(pensionval.InputError, match="Did you mean “wind_up”"):
        pensionval.transfer(plan, "a", basis="windup")
    with pytest.raises(pensionval.InputError, match="Leave out --on"):
        pensionval.transfer(plan, "a", basis="wind_up", on="retirement")


def test_a_forecast_and_the_accounts_treat_a_factor_as_they_would_its_number(source):
    """With no deaths and a term certain, the factor on a curve is the same number at every exit."""
    common = {
        "plan.forms.deferred": None,
        "plan.forms.short": {"per_year": 1, "term_years": 7, "guarantee_years": 7},
        "accounts": {"standards": ["ias19"], "ias19.discount_rate": 0.02},
        "forecast.entrants.rule": "replace",
    }
    number = sum((1.03 if term < 5 else 1.04) ** -term for term in range(7))
    plans = [
        pensionval.load(source).with_changes(common | {"plan.benefits[2].amount": f"pension_earned * {factor}"})
        for factor in ('annuity_on("cash", "short")', repr(number))
    ]
    found, expected = (pensionval.forecast(plan, years=6).leading["liability"] for plan in plans)
    assert np.allclose(found, expected, rtol=1e-11)
    found, expected = (pd.json_normalize(pensionval.value(plan).to_dict()["accounts"]) for plan in plans)
    pd.testing.assert_frame_equal(found.select_dtypes(float), expected.select_dtypes(float), rtol=1e-9)
