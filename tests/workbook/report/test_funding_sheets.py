import tomllib

import pytest
from pytest import approx

from pensionval.annual import value_year
from pensionval.language import Language, tr, use_language
from pensionval.workbook.report import write_report
from tests.funding.funding_years import funded, year
from tests.workbook.reading import values

POLICY = {"period": "layers", "amortisation": "level_percent", "payroll_growth": 0.03, "smoothing_years": 5}
QUIET = {"report": {"sample_lives": 0}}


def sheets_of(result, tmp_path):
    return values(*write_report(result, tmp_path / "report.xlsx"))


def line(rows, label):
    return next(row[1:] for row in rows if row[0] == label and row[1] != "")


@pytest.mark.parametrize("language", Language)
def test_a_second_year_and_the_balances_that_it_prints_for_the_third(tmp_path, language):
    asked = {"standard": True, "scenarios": [{"name": "=1+1", "pay": 0.01}], "second_basis": {"discount_rate": 0.03}}
    second = year(1, 110_000, POLICY, sensitivities=asked, **QUIET)
    with use_language(language):
        result = value_year(second.inputs, year(0, funding=POLICY).inputs)
        sheets, part = sheets_of(result, tmp_path), result.contributions
        for name in (tr("Summary"), tr("Contributions")):
            shown = line(sheets[name], tr("Recommended contribution"))
            assert shown[:2] == approx((part.recommended, part.recommended / 52_000))
        assert line(sheets[tr("Assets")], tr("Investment return"))[0] == -11_000
        assert line(sheets[tr("Assets")], tr("Smoothed assets"))[0] == approx(part.assets)
        assert line(sheets[tr("Amortisation")], 2027)[:2] == approx((part.unfunded, part.amortisation))
        assert line(sheets[tr("Sensitivities")], "=1+1")[0] == approx(
            result.sensitivities.scenarios["liability"].item()
        )
        printed = [row[0] for row in sheets[tr("Carry forward")]]
    pasted = tomllib.loads("\n".join(printed[printed.index("[funding.brought_forward]") :]))["funding"]
    exact = {"brought_forward": result.to_dict()["contributions"]["carry_forward"]}
    from_sheet, from_json = (funded(year(2, 140_000, POLICY | block)) for block in (pasted, exact))
    assert from_sheet.recommended == approx(from_json.recommended, abs=0.01)
    assert [layer.years_left for layer in from_sheet.layers] == [13, 14, 15]


@pytest.mark.parametrize(
    ("settings", "wanted"),
    [
        ({}, {"Contributions", "Amortisation"}),
        ({"assets": 9e6}, {"Contributions", "Amortisation"}),
        ({"method": "pay_as_you_go"}, {"Contributions"}),
        ({"method": "aggregate"}, {"Contributions"}),
        ({"method": "attained_age"}, {"Contributions", "Amortisation", "Carry forward"}),
    ],
)
def test_only_the_sheets_that_have_something_to_say(tmp_path, settings, wanted):
    sheets = sheets_of(value_year(year(0, **settings, **QUIET).inputs), tmp_path)
    assert sheets.keys() & {"Contributions", "Amortisation", "Carry forward", "Assets", "Sensitivities"} == wanted
