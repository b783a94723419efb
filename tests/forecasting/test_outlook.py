import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from pensionval.analysis.service_table import service_table
from pensionval.annual import value_year
from pensionval.forecasting.outlook import outlook
from pensionval.workbook.report import write_report
from tests.forecasting.forecasts import alive, run
from tests.plans import MAKEHAM, active, inactive, inputs

DYING = {"decrements": [{"cause": "death", "rates": MAKEHAM}]}


def sketch(members, growth, years=75):
    plan = inputs(members, assumptions=DYING)
    return outlook(plan.census.members, service_table(plan), growth, years)


def test_a_stable_membership_is_at_no_distance_and_keeps_its_ratio():
    counts = alive(25, 95) / 1.02 ** np.arange(96)
    members = [
        active(age, age - 25, count=count) if age <= 65 else inactive(age=age, count=count)
        for age, count in enumerate(counts, 25)
    ]
    found, ratio = sketch(members, 0.02), counts[41:].sum() / counts[:41].sum()
    assert found.distance == pytest.approx(0, abs=1e-9) and found.entrants == pytest.approx(1)
    assert [found.stable_dependency, *found.dependency] == pytest.approx([ratio] * 77)


def test_one_band_is_as_far_from_stable_as_the_other_bands_share():
    counts = alive(25, 105)
    assert sketch([active(25, 0)], 0).distance == pytest.approx(1 - counts[:5].sum() / counts.sum())


def test_with_one_entry_age_the_sketch_is_the_full_forecast():
    members = [active(30, 5, count=9), active(60, 35, count=4), inactive(age=70, count=3)]
    entrants = {"rule": "replace", "growth": 0.01, "profile": [{"age": 25, "sex": "M", "salary": 1}]}
    full = run(members, 12, assumptions=DYING, forecast={"entrants": entrants}).years["dependency_ratio"]
    assert sketch(members, 0.01, 12).dependency.tolist() == pytest.approx(full.tolist(), rel=1e-10)


def test_the_report_shows_the_stable_population_for_the_plans_growth(tmp_path):
    members = [active(30, 5, count=900), inactive(count=100)]
    plan = inputs(members, assumptions=DYING, forecast={"entrants": {"rule": "replace", "growth": 0.02}})
    write_report(value_year(plan), tmp_path / "report.xlsx")
    book = CalamineWorkbook.from_path(tmp_path / "report.xlsx")
    figures = {row[0]: row[1] for row in book.get_sheet_by_name("Population").to_python()}
    counts = alive(25, 105) / 1.02 ** np.arange(106)
    assert figures["Retired per active member, stable"] == pytest.approx(counts[41:].sum() / counts[:41].sum())
    ratios = {row[0]: row[1] for row in book.get_sheet_by_name("Dependency ratio").to_python()}
    assert ratios[2026] == pytest.approx(1 / 9)
