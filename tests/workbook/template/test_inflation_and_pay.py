"""A table of inflation and a pay increase that is a formula, in a template and in changes to a plan."""

import pytest

import pensionval
from pensionval.faults import InputError
from pensionval.language import use_language
from pensionval.workbook.template.from_valuation import write_template_from
from tests.workbook.editing import typed_in
from tests.workbook.reading import values
from tests.workbook.template.template_help import assert_same_figures

VALUATION = """
valuation_date = 2025-12-31
members = "members.csv"
[assumptions]
discount_rate = 0.05
inflation = { file = "prices.csv", column = "inflation" }
salary_increase = "inflation + 1%"
mortality.pensioner = 0.05
[plan]
retirement_age = 65
benefits = [{ name = "Cash", on = "retirement", amount = "accumulate(salary / 10, inflation, 0)", form = "lump_sum" }]
"""


@pytest.fixture
def source(tmp_path):
    (tmp_path / "members.csv").write_text("id,status,sex,age,service,salary\n1,active,F,63,5,50000\n")
    (tmp_path / "prices.csv").write_text("year,inflation\n2026,0.04\n2027,0.02\n")
    (tmp_path / "plan.toml").write_text(VALUATION)
    return tmp_path / "plan.toml"


@pytest.mark.parametrize("language", ["en", "es"])
def test_the_template_gives_the_same_figures(source, language):
    with use_language(language):
        assert write_template_from(source.with_suffix(".xlsx"), source) == []
    result = pensionval.value(source.with_suffix(".xlsx"))
    assert result.pvfb == pytest.approx((5000 * 1.02 + 5000 * 1.05) / 1.05**2, rel=1e-14)
    assert_same_figures(result, pensionval.value(source))


def test_a_rate_beside_the_formula_is_refused(source):
    write_template_from(path := source.with_suffix(".xlsx"), source)
    row = [row[0] for row in values(path)["Settings"]].index("assumptions.salary_increase") + 1
    typed_in(path, {f"Settings!C{row}": 0.03})
    with pytest.raises(InputError, match="both a rate and a formula"):
        pensionval.value(path)


def test_changes_move_between_numbers_tables_and_formulas(source):
    plan = pensionval.load(source)
    for changes, growth, increase in [
        ({"assumptions.inflation": 0.03}, 0.03, 0.04),
        ({"assumptions.inflation.multiplier": 2}, 0.04, 0.09),
        ({"assumptions.salary_increase": 0.07}, 0.02, 0.07),
    ]:
        expected = 5000 * (2 + growth + increase) / 1.05**2
        assert pensionval.value(plan.with_changes(changes)).pvfb == pytest.approx(expected, rel=1e-14)
