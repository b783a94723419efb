"""The template's sheets of explanation: every formula on one works, and every table on the other is as it says."""

import re
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import pensionval
from pensionval.cli import app
from pensionval.language import current, tr, use_language
from pensionval.plan.formula import parse, vocabulary
from pensionval.plan.rates.standard import COUNTRIES, LISTED, Use, listed_table
from pensionval.readers.rates.soa import soa_path
from pensionval.readers.rates.xtbml import read_soa
from pensionval.readers.template.words import sheet_title
from pensionval.workbook.template.formulas_sheet import RECIPES, SECTIONS
from pensionval.workbook.template.write import write_template
from tools.templates import refreshed_tables

TERMS = [term for terms in SECTIONS.values() for term in terms]
OWN_NAMES = {
    "en": ("tier", "balance", "life", "early", "trend", "factors"),
    "es": ("grupo", "saldo", "vitalicia", "anticipada", "tendencia", "factores"),
}
NATIONS = {"United States": "United States of America", "Colombia": "Columbia|United Kingdom"}
"""The library's spellings. It files Colombia's annuitants wrongly."""


def test_every_name_function_and_operator_is_explained():
    names = {name for term in TERMS for name in term.name.split()}
    operators = list(parse._PRECEDENCE)
    assert len(operators) == 12
    assert {*vocabulary.VARIABLES, *vocabulary.YIELDING_VARIABLES, *vocabulary.FUNCTIONS, *operators} <= names


@pytest.mark.parametrize("language", OWN_NAMES)
def test_the_sheet_shows_each_word_in_its_own_example(language, tmp_path):
    with use_language(language):
        write_template(tmp_path / "blank.xlsx")
        title = sheet_title("formulas", current())
        rows = list(openpyxl.load_workbook(tmp_path / "blank.xlsx", read_only=True)[title].values)
        for term in TERMS:
            (written,) = (row[0] for row in rows if row[1:] == (tr(term.meaning), tr(term.example)))
            if term in vocabulary.OPERATORS:
                assert written == term.name
            else:
                assert written.lower().partition("(")[0] == term.shown
                assert term.shown in tr(term.example).lower()


def values_of_examples(language):
    """The present value of a benefit for each example, which is its amount or else its form's increase."""
    tier, balance, life, early, trend, factors = OWN_NAMES[language]
    with use_language(language):
        examples = [*(tr(term.example) for term in TERMS), *(tr(recipe.formula) for recipe in RECIPES)]
    forms, benefits = {life: {}}, []
    for at, example in enumerate(examples):
        benefit = {"name": f"B{at}", "on": "retirement", "amount": f"100 + ({example})", "form": "lump_sum"}
        if at < len(TERMS) and (TERMS[at] in vocabulary.AT_PAYMENT or TERMS[at].name == "payment_rate"):
            forms[f"form{at}"] = {"increase": example}
            benefit |= {"amount": "100", "form": f"form{at}"}
        benefits.append(benefit)
    settings = {
        "format": 1,
        "valuation_date": pd.Timestamp("2025-12-31").date(),
        "assumptions": {"discount_rate": 0.05, "inflation": 0.02, "mortality": {"pensioner": 0.05}},
        "tables": {early: 0.9, trend: 0.04},
        "bases": {factors: {"assumptions": {"discount_rate": 0.03}}},
        "plan": {"retirement_age": 65, "forms": forms, "benefits": benefits},
    }
    members = pd.DataFrame(
        {"id": ["1"], "status": "active", "sex": "F", "birth_date": "1965-12-31", "hire_date": "2000-12-31"}
        | {"salary": 50_000, "pension": 1200, tier: "A", balance: 9000}
    )
    values = pensionval.value(settings, members=members).by_benefit["pvfb"]
    return [(example, values[f"B{at}"]) for at, example in enumerate(examples)]


def test_every_example_is_valued_and_means_the_same_in_spanish():
    english, spanish = values_of_examples("en"), values_of_examples("es")
    assert [value for _, value in english] == [value for _, value in spanish]
    # The member retires in five years, with 30 years of service, and no decrement comes first.
    amounts = {example: value * 1.05**5 - 100 for example, value in english}
    assert amounts["1.5% * final_average(3) * MIN(service, 35)"] == pytest.approx(0.015 * 50_000 * 30)
    assert amounts['IF(sex = "F", 60, 65)'] == pytest.approx(60)


def described(number):
    head = soa_path(number).read_text(encoding="utf-8")[:9000]
    tags = ("TableName", "TableDescription", "ContentType", "Nation")
    return {tag: re.search(f"<{tag}[^>]*>([^<]*)", head)[1] for tag in tags}


IN_THE_FILE = {
    "S1PA": "S1P[MF]A",
    "S1NA": "S1N[MF]A",
    "S1IA": "S1I[MF]A",
    "PCA00": "PC[MF]A00",
    "A92": "A[MF]92",
    "CPM2014": "CPM2014 Composite",
    "CPM-B": "CPM Improvement Scale B -",
    "RV08": "Rentistas 2005-2008",
    "IALM 2006-08": r"Indian Assured Lives Mortality \(2006-08\)",
    "GR-95": "GR[MF]_95",
    "SIJP 2002-2006": "SIJP 2002-2006 – Combinada",
    "SIJP 2002-2006 employee": "SIJP 2002-2006 – Activos",
}
"""How a table's file names it, where that is not with each word of its listed name."""


@pytest.mark.parametrize(
    ("country", "table"), [(each.name, table) for each in COUNTRIES for table in each.tables], ids=lambda it: it[0]
)
def test_a_listed_table_is_what_its_files_say(country, table):
    pytest.importorskip("pymort")
    files = [described(number) for number in (table.male, table.female)]
    texts = [f"{file['TableName']} {file['TableDescription']}" for file in files]
    patterns = [IN_THE_FILE[table.name]] if table.name in IN_THE_FILE else map(re.escape, table.name.split())
    assert all(re.search(pattern, text, re.IGNORECASE) for pattern in patterns for text in texts)
    sexes = [
        set(re.findall(r"\b(male|female)s?\b", re.sub("Hombres", "male", text).replace("Mujeres", "female").lower()))
        for text in texts
    ]
    assert sexes == ([set(), set()] if table.male == table.female else [{"male"}, {"female"}])
    nation = "Switzerland" if table.name == "GR-95" else NATIONS.get(country, country)
    assert all(re.fullmatch(nation, file["Nation"]) for file in files)
    assert (table.use is Use.IMPROVEMENT) == (files[0]["ContentType"] == "Projection Scale")
    ages = [read_soa(number).rows["age"] for number in (table.male, table.female)]
    assert table.ages == (max(each.min() for each in ages), min(each.max() for each in ages))
    assert table.base_year is None or str(table.base_year) in files[0]["TableName"]
    assert table.younger is None or table.younger in [
        (each.male, each.female) for each in LISTED if each.use is Use.ACTIVE
    ]
    with use_language("es"):
        assert listed_table(tr(table.name)) is listed_table(table.name.upper()) is table


def test_the_command_lists_the_tables_of_a_country():
    listed = CliRunner().invoke(app, ["tables", "--country", "mexico", "--lang", "es"]).stdout
    assert re.search(r"EMSSA 97 +2696 +2697", listed)
    assert "EMSSA 09" in listed
    assert "PubG" not in listed
    assert "PubG" in CliRunner().invoke(app, ["tables"]).stdout


def test_the_manual_has_the_same_list():
    page = (Path(__file__).parents[3] / "docs" / "standard-tables.md").read_text(encoding="utf-8")
    assert page == refreshed_tables(page)
