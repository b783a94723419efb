"""A blank template, filled in from its own instructions, is valued at the first attempt."""

from datetime import date

import pytest
from xlsxwriter.utility import xl_rowcol_to_cell

import pensionval
from pensionval.language import use_language
from pensionval.readers.template.read import read_template
from pensionval.workbook.template.write import write_template
from tests.workbook.editing import typed_in
from tests.workbook.reading import values

pytest.importorskip("pymort")

BORN, HIRED, OLD = date(1980, 6, 30), date(2005, 6, 30), date(1955, 6, 30)
TYPED = {
    "en": {
        "Settings": {
            "Valuation date": date(2025, 12, 31),
            "Assets": 300_000,
            "Leading method": "Entry age, level percent",
            "Retirement age": 65,
            "Discount rate": 0.05,
            "Inflation": 0.02,
            "Pay increase": "inflation + 1%",
            "Pensioner mortality": "PubG-2010 retiree + MP-2020",
            "Accounting standards": "IAS 19",
            "Employer's contributions expected": 0,
        },
        "Members": [(1, "Active", "F", BORN, HIRED, 60_000), (2, "Retired", "M", OLD, None, None, 20_000)],
        "Benefits": [
            {"Benefit": "Pension", "On": "Retirement", "Amount": "1.5% * final_average(3) * service", "Form": "Life"},
            {"Benefit": "Grant", "On": "death", "Amount": "12 * salary / 365 * service", "Form": "Lump sum"},
        ],
        "Decrements": [{"Cause": "withdrawal", "Rates": 0.03}, {"Cause": "Death", "Rates": "pubg 2010 employee"}],
    },
    "es": {
        "Parámetros": {
            "Fecha de valuación": date(2025, 12, 31),
            "Activos del plan": 300_000,
            "Método principal": "Edad de entrada, porcentaje nivelado",
            "Edad de jubilación": 65,
            "Tasa de descuento": 0.05,
            "Inflación": 0.02,
            "Incremento salarial": "inflación + 1%",
            "Mortalidad de jubilados": "PubG-2010 jubilados + MP-2020",
            "Normas contables": "NIC 19",
            "Aportaciones esperadas del empleador": 0,
        },
        "Participantes": [
            (1, "activo", "Mujer", BORN, HIRED, 60_000),
            (2, "jubilado", "Hombre", OLD, None, None, 20_000),
        ],
        "Beneficios": [
            {
                "Beneficio": "Pensión",
                "Causas": "Jubilación",
                "Monto": "1.5% * promedio_final(3) * antigüedad",
                "Forma de pago": "Vitalicia",
            },
            {
                "Beneficio": "Ayuda",
                "Causas": "fallecimiento",
                "Monto": "12 * sueldo / 365 * antigüedad",
                "Forma de pago": "Pago único",
            },
        ],
        "Decrementos": [{"Causa": "rotación", "Tasas": 0.03}, {"Causa": "Fallecimiento", "Tasas": "PubG-2010 activos"}],
    },
}
SAME_AS_TOML = """
format = 1
valuation_date = 2025-12-31
members = "members.csv"
assets = 300_000
method = "entry_age_percent"
accounts.standards = ["ias19"]

[assumptions]
discount_rate = 0.05
salary_increase = 0.03
decrements = [
  { cause = "withdrawal", rates = 0.03 },
  { cause = "death", rates = { male = { soa = 3398 }, female = { soa = 3397 } } },
]

[assumptions.mortality.pensioner]
male = [{ soa = 3400 }, { soa = 3398 }]
female = [{ soa = 3399 }, { soa = 3397 }]
improvement = { male = { soa = 3610 }, female = { soa = 3609 } }
base_year = 2010

[plan]
retirement_age = 65
default_form = "life"
forms.life = { per_year = 12 }
benefits = [
  { name = "Pension", on = "retirement", amount = "1.5% * final_average(3) * service", form = "life" },
  { name = "Grant", on = "death", amount = "12 * salary / 365 * service", form = "lump_sum" },
]
"""
MEMBERS = (
    f"id,status,sex,birth_date,hire_date,salary,pension\n1,active,F,{BORN},{HIRED},60000,\n2,retired,M,{OLD},,,20000\n"
)


def fill(blank, path, typed):
    """Type as a user does, who finds each cell by the label beside or above it."""
    sheets, cells = values(blank), {}
    for name, entries in typed.items():
        rows = sheets[name]
        if isinstance(entries, dict):
            labelled = {row[1]: at for at, row in enumerate(rows)}
            cells |= {(name, labelled[label], 2): value for label, value in entries.items()}
            continue
        for at, entry in enumerate(entries):
            if isinstance(entry, tuple):
                cells |= {(name, len(rows) + at, column): value for column, value in enumerate(entry)}
            else:
                cells |= {(name, 6 + at, rows[2].index(label)): value for label, value in entry.items()}
    return typed_in(blank, {f"{name}!{xl_rowcol_to_cell(*at)}": value for (name, *at), value in cells.items()}, path)


@pytest.fixture(scope="module")
def blanks(tmp_path_factory):
    folder = tmp_path_factory.mktemp("blank")
    for language in TYPED:
        with use_language(language):
            write_template(folder / f"{language}.xlsx")
    return {language: folder / f"{language}.xlsx" for language in TYPED}


@pytest.mark.parametrize("language", TYPED)
def test_the_first_attempt_is_valued_with_no_warning(language, blanks, tmp_path):
    result = pensionval.value(fill(blanks[language], tmp_path / "plan.xlsx", TYPED[language]), lang=language)
    (tmp_path / "members.csv").write_text(MEMBERS)
    (tmp_path / "plan.toml").write_text(SAME_AS_TOML)
    found, expected = result.to_dict(), pensionval.value(tmp_path / "plan.toml").to_dict()
    assert list(map(str, result.warnings)) == []
    assert found["method"] == "entry_age_percent"
    for method, figures in expected["methods"].items():
        assert found["methods"][method]["liability"] == pytest.approx(figures["liability"], rel=1e-12)
    assert found["accounts"]["ias19"]["position"] == pytest.approx(expected["accounts"]["ias19"]["position"], rel=1e-12)


def test_a_standard_table_is_named_by_number_and_a_bad_scale_is_refused(blanks, tmp_path):
    typed = {
        "Pensioner mortality": "SOA 3400",
        "Disabled mortality": "EMSSI 97 + MP-2020",
        "Spouse mortality": "Pub-2010 survivor + MP-2021",
        "Salary scale": "EMSA 97",
    }
    contents = read_template(fill(blanks["en"], tmp_path / "plan.xlsx", {"Settings": typed}))
    assert contents.raw["assumptions"]["mortality"] == {"pensioner": {"soa": 3400}}
    misspelt, no_base_year, no_scale = (fault.message for fault in contents.faults)
    assert misspelt.endswith("Did you mean “EMSSA 97”?")
    assert "EMSSI 97 has no base year" in no_base_year
    assert no_scale.endswith("MP-2020, CPM-B.")


@pytest.mark.parametrize(("elsewhere", "faults"), [("ias19", 0), ("asc715", 1)])
def test_the_standard_may_also_be_in_its_older_place_if_the_two_agree(elsewhere, faults, blanks, tmp_path):
    path = fill(blanks["en"], tmp_path / "plan.xlsx", {"Settings": {"Accounting standards": "IAS 19"}})
    row = len(values(path)["Advanced"]) + 1
    added = {"A": "accounts.standards", "B": "Accounting standards", "C": elsewhere}
    contents = read_template(typed_in(path, {f"Advanced!{column}{row}": text for column, text in added.items()}))
    assert contents.raw["accounts"] == {"standards": ["ias19"]}
    assert [fault.key for fault in contents.faults if "Settings!C" in fault.message] == ["accounts.standards"] * faults
    assert len(contents.faults) == faults


def test_a_form_of_the_users_own_keeps_the_name_lump_sum(blanks, tmp_path):
    typed = {"Forms": [{"Name": "Lump sum"}], "Benefits": [{"On": "In service", "Form": "Lump sum"}]}
    raw = read_template(fill(blanks["en"], tmp_path / "plan.xlsx", typed)).raw
    assert raw["plan"]["benefits"] == [{"on": ["in_service"], "form": "Lump sum"}]
