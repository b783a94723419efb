"""The report's sheets on lifetime risk and replacement ratios."""

from dataclasses import replace

import pytest

from pensionval.annual import value_year
from pensionval.language import use_language
from pensionval.workbook.report import write_report
from tests.plans import active, inactive, inputs
from tests.workbook.reading import values


def written(tmp_path, members, language="en", **settings):
    """The result, and each sheet's rows by their first cell."""
    with use_language(language):
        result = value_year(inputs(members, **settings))
        sheets = values(*write_report(replace(result, sample_lives=None), tmp_path / "report.xlsx"))
    return result, {name: {row[0]: row[1:] for row in rows if row[0]} for name, rows in sheets.items()}


def test_the_sheets_show_the_results_figures(tmp_path):
    members = [
        active(),
        active(30, 0, count=3),
        inactive(pension=9000, count=60),
        inactive("deferred", 50, 4000, count=40),
    ]
    result, sheets = written(tmp_path, members, assets=7.7e6, report={"replacement_form": "life"})
    risk, found = sheets["Lifetime risk"], result.to_dict()["lifetime_risk"]
    groups = [found[name] for name in ("in_payment", "deferred", "inactive")]
    assert risk["Standard deviation"][:3] == pytest.approx([group["standard_deviation"] for group in groups])
    assert risk["Loading for 99.5%"][:3] == pytest.approx([group["loadings"][1]["loading"] for group in groups])
    cover = found["cover"]["whole_plan"]
    assert risk["Assets less active members' liability"][1:4] == pytest.approx(
        (cover["assets"], found["inactive"]["mean"], cover["chance"])
    )
    assert not any("few lives" in str(label) for label in risk)
    assert sheets["Replacement ratios"]["Mean ratio"][0] == pytest.approx((0.6 + 3 * 0.7) / 4)
    assert sheets["Ratios by member"]["m2"][:7] == pytest.approx((30, 65, 35, 50_000, 35_000, 0.7, 0.7))


def test_a_few_lives_are_warned_of_in_spanish_too(tmp_path):
    _, sheets = written(tmp_path, [inactive()], "es")
    assert any("pocas vidas" in str(label) for label in sheets["Riesgo de supervivencia"])


def test_there_is_no_sheet_with_nothing_to_show(tmp_path):
    result, sheets = written(tmp_path, [active()])
    assert not {"Lifetime risk", "Replacement ratios"} & set(sheets)
    assert not {"lifetime_risk", "replacement_ratios"} & set(result.to_dict())
