import shutil

import pytest

from pensionval.annual import value_year
from pensionval.language import use_language
from pensionval.readers.valuation_file import load
from pensionval.workbook.kit.book import Book
from pensionval.workbook.report import accounts
from pensionval.workbook.report.common import Report
from pensionval.workbook.template.from_valuation import write_template_from
from tests.accounting.books import ALL, day, entry_age, file, near, obligation
from tests.plans import CASES
from tests.workbook.reading import values

TERMS = {"asc715": {"expected_return": 0.07, "smoothing_years": 5}, "ias19": {"asset_ceiling": 5_000}}
SETTINGS = """
[accounts]
standards = ["ias19", "nif_d3", "asc715", "gasb"]
benefit_timing = "start"
nif_d3 = { discount_rate = 0.09, remeasurements = "immediate" }

[accounts.brought_forward]
as_of = 2025-12-31
asc715_net_loss = -12.5
asc715_prior_service = [{ year = 2021, balance = 900, years_left = 4.5 }]
gasb_deferred = [{ year = 2024, balance = -70.25, years_left = 3, source = "assumptions" }]
gasb_history = [{ date = 2024-12-31, obligation = 900.5, assets = 700, benefits_paid = -40, proportion = 0.125 }]
"""


@pytest.fixture(scope="module")
def second_year():
    current = file(1, ALL, rate=0.04, accrual=0.12, assets=450_000, **TERMS)
    return value_year(current, file(0, ALL, assets=400_000, **TERMS))


def sheets(result, folder):
    """Each sheet's rows, without their blank cells."""
    with Book(folder / "accounts.xlsx") as book:
        accounts.write(Report(book, result))
    return {
        name: [kept for row in rows if (kept := [cell for cell in row if cell != ""])]
        for name, rows in values(book.path).items()
    }


def line(rows, label, after=None):
    start = rows.index([after]) if after else 0
    return next(row[1:] for row in rows[start:] if len(row) > 1 and row[0] == label)


def test_the_lines_shown_add_up_to_what_was_measured(second_year, tmp_path):
    found, end, closing = sheets(second_year, tmp_path), "At the end of the year", obligation(1, 0.04, 0.12)
    assert list(found) == [
        "IAS 19",
        "NIF D-3",
        "ASC 715",
        "GASB 67 and 68",
        "GASB schedules",
        "Accounts carried forward",
    ]
    assert line(found["IAS 19"], "Net defined benefit liability (asset)") == near([-5_000, -5_000])
    assert line(found["IAS 19"], end, "Movement in the obligation") == near([closing])
    assert line(found["IAS 19"], "Total", "Maturity of the obligation")[1] == near(closing)
    assert line(found["NIF D-3"], end, "Movement in the PNBD") == near([closing - 450_000])
    assert line(found["ASC 715"], end, "Movement in plan assets") == near([450_000])
    net = entry_age(1, 0.04, 0.12)[0] - 450_000
    assert line(found["GASB 67 and 68"], end, "Changes in the net pension liability") == near([net])


def test_next_years_balances_are_printed_in_full(second_year, tmp_path):
    rows, balances = sheets(second_year, tmp_path)["Accounts carried forward"], second_year.accounts.carry_forward
    assert line(rows, "Date of the balances")[0] == day(1)
    assert line(rows, "ASC 715: net loss not yet amortised")[0] == near(balances.asc715_net_loss)
    layers = [*balances.asc715_prior_service, *balances.asc715_asset_losses, *balances.gasb_deferred]
    assert [row[1] for row in rows if row[0] == 2026] == near([layer.balance for layer in layers])


def test_nif_d3_is_in_its_own_spanish_terms(second_year, tmp_path):
    with use_language("es"):
        words = str(sheets(second_year, tmp_path)["NIF D-3"])
    terms = ("OBD", "PNBD", "Costo laboral del servicio actual", "ORI", "Reciclaje", "Vida laboral remanente promedio")
    assert [term for term in terms if term not in words] == []


def test_a_first_valuation_and_one_with_stale_balances(tmp_path):
    first = sheets(value_year(file(0, ALL)), tmp_path)
    assert len(line(first["ASC 715"], "Net periodic pension cost")) == 1
    stale = sheets(value_year(file(1, ALL, brought_forward={"as_of": day(0)})), tmp_path)
    assert "Accounts carried forward" not in stale and "out of date" in str(stale["GASB 67 and 68"])


@pytest.mark.parametrize("language", ["en", "es"])
def test_the_settings_and_balances_survive_a_template(tmp_path, language):
    source = shutil.copytree(CASES / "ias19_paragraph_68", tmp_path / "source") / "valuation.toml"
    source.write_text(source.read_text(encoding="utf-8") + SETTINGS, encoding="utf-8")
    with use_language(language):
        write_template_from(tmp_path / "plan.xlsx", source)
    assert load(tmp_path / "plan.xlsx").settings.accounts == load(source).settings.accounts
