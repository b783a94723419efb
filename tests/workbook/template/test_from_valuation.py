"""A valuation gives the same figures as a workbook as it does from its own files."""

import shutil
from datetime import datetime
from functools import cache
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from pensionval.api import value
from pensionval.faults import InputError
from pensionval.language import use_language
from pensionval.readers.template.read import read_template
from pensionval.readers.valuation_file import load
from pensionval.workbook.template.from_valuation import write_template_from
from pensionval.workbook.template.write import write_template
from tests.libreoffice import convert
from tests.same_inputs import valued_unless_same
from tests.workbook.template.template_help import assert_same_figures

CASES = Path(__file__).parents[2] / "data" / "cases"
MIXED = CASES / "mixed_plan_1" / "valuation.toml"


@cache
def valued(case):
    return value(case)


def assert_gives_the_figures_of(file, case):
    assert_same_figures(valued_unless_same(file, valued(case)), valued(case))


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """A function that gives the workbook of a reference case in a language."""

    @cache
    def write(case, language):
        path = tmp_path_factory.mktemp("written") / f"{language}.xlsx"
        with use_language(language):
            assert write_template_from(path, case) == []
        return path

    return write


@pytest.fixture
def source(tmp_path):
    return shutil.copytree(MIXED.parent, tmp_path / "source") / MIXED.name


@pytest.mark.parametrize("language", ["en", "es"])
@pytest.mark.parametrize("case", sorted(CASES.glob("*/valuation.toml")), ids=lambda case: case.parent.name)
def test_each_reference_valuation(written, case, language):
    if "soa" in case.read_text(encoding="utf-8"):
        pytest.importorskip("pymort")
    assert_gives_the_figures_of(written(case, language), case)


@pytest.mark.skipif(shutil.which("soffice") is None, reason="needs LibreOffice")
def test_after_libreoffice_has_saved_it(written, tmp_path):
    case = CASES / "mixed_plan_2" / "valuation.toml"
    files = [written(case, language) for language in ("en", "es")]
    convert(files, "xlsx", tmp_path / "saved")
    for file in files:
        assert read_template(tmp_path / "saved" / file.name) == read_template(file)
        assert_gives_the_figures_of(tmp_path / "saved" / file.name, case)


def test_members_get_real_cells_and_spanish_words(written):
    header, first, *_ = openpyxl.load_workbook(written(MIXED, "es"))["Participantes"].values
    assert header[:5] == ("Identificador", "Estatus", "Sexo", "Fecha de nacimiento", "tier")
    assert first[:7] == ("001", "activo", "Mujer", datetime(2000, 5, 4), "A", datetime(2020, 6, 11), 82796.77)


def test_a_workbook_becomes_one_in_another_language(written, tmp_path):
    with use_language("es"):
        assert write_template_from(tmp_path / "es.xlsx", written(MIXED, "en")) == []
    assert_gives_the_figures_of(tmp_path / "es.xlsx", MIXED)


def test_thousands_are_never_copied_as_decimals(tmp_path, source):
    rows = "id;sex;age;service;tier;salary\n1;M;40;7,5;A;52.000\n2;F;30;2;B;48.500\n"
    source.with_name("members.csv").write_text(rows)
    write_template_from(tmp_path / "plan.xlsx", source)
    assert load(tmp_path / "plan.xlsx").census.members["salary"].tolist() == [52_000, 48_500]


def test_members_on_several_sheets_stay_in_their_file(tmp_path, source):
    members = pd.read_csv(source.with_name("members.csv"), dtype={"id": str})
    with pd.ExcelWriter(source.with_name("members.xlsx")) as book:
        for status, rows in members.groupby("status"):
            rows.drop(columns="status").to_excel(book, sheet_name=status, index=False)
    source.write_text(source.read_text().replace("members.csv", "members.xlsx"))
    notes = write_template_from(tmp_path / "out" / "plan.xlsx", source)
    assert [note.place for note in notes] == ["../source/members.xlsx"]
    assert_same_figures(value(tmp_path / "out" / "plan.xlsx"), valued(MIXED))


def test_a_valuation_may_have_no_members_yet(tmp_path):
    case = shutil.copytree(CASES / "altam_40_final_average", tmp_path / "source") / "valuation.toml"
    case.write_text(case.read_text().replace('members = "members.csv"', ""))
    write_template_from(tmp_path / "plan.xlsx", case)
    members = case.with_name("members.csv")
    assert_same_figures(value(tmp_path / "plan.xlsx", members), value(case, members))


def test_a_refused_valuation_writes_nothing(tmp_path, source):
    source.with_name("curve.csv").unlink()
    with pytest.raises(InputError, match=r"curve\.csv"):
        write_template_from(tmp_path / "plan.xlsx", source)
    assert not (tmp_path / "plan.xlsx").exists()


def test_the_source_is_never_replaced(written, tmp_path):
    shutil.copy(written(MIXED, "en"), tmp_path / "plan.xlsx")
    with pytest.raises(InputError, match="already uses this file"):
        write_template_from(tmp_path / "plan.xlsx", tmp_path / "plan.xlsx")


@pytest.mark.parametrize("language", ["en", "es"])
def test_a_workbook_saved_by_the_first_release(language):
    """These files must never be regenerated: they stand for those that users keep."""
    saved = CASES.parent / "templates" / f"mixed_plan_2_{language}.xlsx"
    assert_gives_the_figures_of(saved, CASES / "mixed_plan_2" / "valuation.toml")


@pytest.mark.parametrize(
    ("language", "member", "benefit"),
    [
        ("en", ["1", "active", "M"], ["Gratuity", "retirement", None, "salary * service / 10", "lump_sum"]),
        ("es", ["1", "activo", "Hombre"], ["Premio", "jubilación", None, "sueldo * antigüedad / 10", "pago único"]),
    ],
)
def test_a_blank_template_filled_in(tmp_path, language, member, benefit):
    """Aged 60 with 20 years' service, the member has earned twice their pay, due in five years."""
    file = tmp_path / "plan.xlsx"
    with use_language(language):
        write_template(file)
    book, places = openpyxl.load_workbook(file), read_template(file).places
    settings = {
        "valuation_date": datetime(2025, 12, 31),
        "plan.retirement_age": 65,
        "assumptions.discount_rate": "4%",
        "assumptions.mortality.pensioner": 0.1,
    }
    for key, typed in settings.items():
        sheet, cell = places[key].split("!")
        book[sheet][cell] = typed
    book.worksheets[2].append([*member, datetime(1965, 12, 31), datetime(2006, 1, 1), 50_000])
    for column, typed in enumerate(benefit, 2):
        book[places["plan.benefits"].split("!")[0]].cell(7, column, typed)
    book.save(file)
    assert value(file).liability == pytest.approx(100_000 / 1.04**5, rel=1e-12)


@pytest.mark.parametrize("language", ["en", "es"])
def test_cases_blends_floors_and_curves(tmp_path, language):
    (tmp_path / "members.csv").write_text(
        "id,status,sex,age,pension,class\n1,retired,M,70,10000,a\n2,retired,F,66,9000,b\n"
    )
    (tmp_path / "rates.csv").write_text("term,rate\n0,0.03\n5,0.04\n20,0.05\n")
    law = "{ law = 'makeham', A = 0.0002, B = 3e-6, c = 1.12"
    (tmp_path / "plan.toml").write_text(f"""
valuation_date = 2025-12-31
members = "members.csv"
plan = {{ retirement_age = 65, default_form = "life", forms.life.per_year = 12 }}
[assumptions]
discount_rate = {{ file = "rates.csv", column = "rate" }}
curve = "segments"
[assumptions.mortality.pensioner]
by = "class"
cases.a = {law}, floor = 0.03, improvement = 0.01, base_year = 2010, projected_to = 2030 }}
cases.b.blend = [{{ weight = 0.75, rate = {law} }} }}, {{ weight = 0.25, rate = 0.02 }}]
""")
    with use_language(language):
        write_template_from(tmp_path / "plan.xlsx", tmp_path / "plan.toml")
    copied, own = (load(tmp_path / name).settings.assumptions for name in ("plan.xlsx", "plan.toml"))
    assert (copied.mortality, copied.curve) == (own.mortality, "segments")
    assert_same_figures(value(tmp_path / "plan.xlsx"), value(tmp_path / "plan.toml"))
