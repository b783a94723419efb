"""The sample plan's second year, and its sheets of gain and loss and experience."""

import pytest

from pensionval.analysis.gain_loss import LINE_LABELS, gain_loss
from pensionval.funding.contributions import contributions
from pensionval.language import use_language
from pensionval.samples import sample_path
from pensionval.workbook.kit.book import Book
from pensionval.workbook.report import experience as experience_sheets
from pensionval.workbook.report import gain_loss as gain_loss_sheets
from pensionval.workbook.report.common import Report
from tests import examples
from tests.workbook.reading import values
from tools import second_year


@pytest.fixture(scope="module")
def result():
    return examples.second_year()


def test_its_files_are_what_the_generator_makes(tmp_path):
    def texts(folder):
        return {file.relative_to(folder): file.read_text(encoding="utf-8") for file in folder.rglob("*.*")}

    second_year.write_files(tmp_path)
    assert texts(tmp_path) == texts(sample_path("sample_2026").parent), "Run python -m tools.second_year"


def test_every_member_is_explained(result):
    movement = result.gain_loss
    assert movement.members["unexplained"].abs().max() < 1e-6
    assert (movement.opening, movement.closing) == pytest.approx((result.prior.liability, result.liability))
    assert [line for line, amount in movement.lines.items() if amount == 0] == ["plan_changes", "attribution"]
    assert (movement.members["data"].abs() > 1e-6).sum() == 1
    assert [warning.member for warning in result.warnings] == ["00723"]


def test_it_brings_forward_the_first_years_balances_and_needs_no_prior_for_its_contribution(result):
    first, alone = contributions(None, result.prior, None, None), examples.valued("sample_2026")
    given = result.inputs.settings.funding.brought_forward
    assert (given.assets, given.interest) == (first.assets, first.interest)
    assert [layer.balance for layer in given.layers] == [round(first.unfunded, 2)]
    assert alone.contributions.recommended == pytest.approx(result.contributions.recommended, rel=1e-12)


def test_the_estimate_of_benefits_is_near_to_what_the_invented_year_paid(result):
    assert result.gain_loss.benefits_estimated == pytest.approx(second_year.simulate_year().benefits, rel=0.005)


def test_the_spanish_files_give_the_same_lines(result):
    with use_language("es"):
        movement = gain_loss(examples.valued("sample", "es"), examples.valued("sample_2026", "es"))
    assert movement.lines == pytest.approx(result.gain_loss.lines)
    assert not movement.warnings


def test_the_sheets_show_the_figures(result, tmp_path):
    with Book(tmp_path / "report.xlsx") as book:
        for sheets in (gain_loss_sheets, experience_sheets):
            sheets.write(Report(book, result))
    saved = values(tmp_path / "report.xlsx")
    rows = {name: {row[0]: row[1:] for row in reversed(sheet)} for name, sheet in saved.items()}
    assert list(rows) == ["Gain and loss", "Gain and loss by member", "Experience", "Pay experience"]
    movement, shown = result.gain_loss, rows["Gain and loss"]
    assert {line: shown[label][0] for line, label in LINE_LABELS.items()} == pytest.approx(movement.lines)
    assert shown["This valuation's liability"][0] == pytest.approx(result.liability)
    *steps, closing = rows["Gain and loss by member"]["Total"][5:]
    assert (sum(steps), closing) == pytest.approx((result.liability, result.liability))
    assert rows["Experience"]["Withdrawal"][6] == "More than expected"
    assert rows["Pay experience"]["General increase"][0] == pytest.approx(second_year.GENERAL_INCREASE, abs=0.003)
