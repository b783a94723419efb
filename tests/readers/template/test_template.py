"""A template as users edit it, and what is refused."""

import pickle
import re
from datetime import date
from functools import cache

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pensionval.faults import InputError
from pensionval.language import use_language
from pensionval.plan.schema.valuation import Valuation
from pensionval.readers.template.cells import Cell, Unreadable, read_cell
from pensionval.readers.template.layout import Entry, Kind
from pensionval.readers.template.read import read_template
from pensionval.workbook.kit.cells import Formula
from pensionval.workbook.template.write import write_template
from tests.workbook.editing import typed_in

RAW = {
    "format": 1,
    "valuation_date": date(2025, 12, 31),
    "assets": 1000,
    "plan": {
        "retirement_age": "65",
        "definitions": {"accrued": "2% * salary * service"},
        "forms": {"life": {"guarantee_years": 5}},
        "benefits": [
            {"name": "Pension", "on": ["retirement"], "amount": "accrued", "form": "life"},
            {"name": "Grant", "on": ["death", "disability"], "amount": "2 * salary", "form": "lump_sum"},
        ],
    },
    "assumptions": {
        "discount_rate": 0.05,
        "mortality": {"pensioner": {"male": {"sheet": "q", "column": "men"}, "female": 0.01}},
        "decrements": [{"cause": "death", "rates": 0.002}],
    },
}


@cache
def places_in(path):
    return read_template(path).places


@cache
def book_in(path):
    """The workbook, pickled so as to be copied. Blank cells, and the lists to choose from, are most of its size."""
    book = openpyxl.load_workbook(path)
    del book["Choices"]
    for sheet in book:
        sheet.data_validations.dataValidation.clear()
        for cell in [cell for row in sheet.iter_rows() for cell in row if cell.value is None]:
            del sheet[cell.coordinate]
    return pickle.dumps(book)


class Editor:
    """A saved template, whose cells are found as its reader finds them."""

    def __init__(self, source, path):
        self.book, self.places, self.path = pickle.loads(book_in(source)), places_in(source), path

    def cell(self, key):
        sheet, cell = self.places[key].split(":")[0].split("!")
        return self.book[sheet][cell]

    def add(self, name, /, **values):
        sheet = self.book[name]
        keys = {cell.value: cell.column for cell in sheet[6]}
        row = next(row for row in range(7, 100) if sheet.cell(row, 2).value is None)
        for key, value in values.items():
            sheet.cell(row, keys.get(key) or keys[f"@{key}"], value)

    def read(self):
        self.book.save(self.path)
        return read_template(self.path)

    def only_fault(self):
        (fault,) = self.read().faults
        return fault


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("template") / "plan.xlsx"
    write_template(path, Valuation.model_validate(RAW))
    return path


@pytest.fixture
def editor(saved, tmp_path):
    return Editor(saved, tmp_path / "edited.xlsx")


@pytest.fixture
def read_with(saved, tmp_path):
    """A function that reads the template once values are typed in it, each by its setting's key or by its place."""

    def read(typed):
        cells = {places_in(saved).get(key, key): value for key, value in typed.items()}
        return read_template(typed_in(saved, cells, tmp_path / "edited.xlsx"))

    return read


def test_gives_what_toml_would(saved):
    contents = read_template(saved)
    assert (contents.raw, contents.faults, contents.warnings, contents.members_sheet) == (RAW, (), (), None)


def test_places_lead_to_the_cells(editor):
    assert editor.cell("plan.benefits[2].amount").value == "2 * salary"
    assert editor.cell("assumptions.mortality.pensioner.male.column").value == "men"
    assert editor.cell("assumptions.mortality.pensioner.female").value == 0.01
    assert editor.cell("plan.definitions.accrued").value == "2% * salary * service"
    assert editor.cell("plan.forms.life.term_years").value is None
    assert re.fullmatch(r"Benefits!B8:[A-Z]+8", editor.places["plan.benefits[2]"])


def test_a_blank_template_has_a_place_for_each_missing_setting(tmp_path):
    write_template(tmp_path / "blank.xlsx")
    contents = read_template(tmp_path / "blank.xlsx")
    with pytest.raises(ValueError, match="validation errors") as refusal:
        Valuation.model_validate(contents.raw)
    missing = [".".join(error["loc"]) for error in refusal.value.errors()]
    assert {"valuation_date", "plan.retirement_age", "assumptions.mortality.pensioner"} <= set(missing)
    assert all(contents.places[key].startswith("Settings!C") for key in missing)
    assert (contents.faults, contents.members_sheet) == ((), None)


def test_the_members_sheet_is_named_once_it_has_a_row(tmp_path):
    with use_language("es"):
        write_template(tmp_path / "plan.xlsx", members=pd.DataFrame({"id": ["007"]}))
    assert read_template(tmp_path / "plan.xlsx").members_sheet == "Participantes"


def test_rows_columns_labels_and_sheets_may_change(editor):
    editor.cell("assets").offset(column=-1).value = "Market value of the fund"
    editor.cell("assets").offset(column=3).value = "From the audited accounts"
    for name in ("Settings", "Benefits", "Rates"):
        sheet = editor.book[name]
        sheet.insert_rows(8, 2)
        sheet.insert_rows(1)
        sheet.insert_cols(3)
        sheet.insert_cols(1)
        sheet.title = f"Our {name}"
    editor.book.create_sheet("Workings")["A1"] = "=1/0"
    del editor.book["Advanced"], editor.book["Advanced lists"]
    contents = editor.read()
    assert (contents.raw, contents.faults) == (RAW, ())
    assert contents.places["plan.benefits[2].amount"] == "Our Benefits!G11"


def test_a_workbook_from_before_a_setting_existed(editor):
    editor.book["Forms"].delete_cols(editor.cell("plan.forms.life.paid").column)
    editor.book["Settings"].delete_rows(editor.cell("currency").row)
    contents = editor.read()
    assert (contents.raw, contents.faults) == (RAW, ())


@pytest.mark.parametrize("typed", ["4.1%", "4,1 %", " 0.041 ", "0,041", 0.041])
def test_ways_to_write_a_percentage(read_with, typed):
    assert read_with({"assumptions.discount_rate": typed}).raw["assumptions"]["discount_rate"] == 0.041


def test_an_excel_formula_in_a_numeric_setting_gives_its_stored_value(read_with):
    contents = read_with({"assets": Formula("=1200+34.5", 1234.5)})
    assert (contents.raw["assets"], contents.faults) == (1234.5, ())


@pytest.mark.parametrize(
    ("key", "typed", "advice"),
    [
        ("plan.benefits[1].amount", Formula("=2*3", 6), "without the = sign"),
        ("plan.benefits[1].amount", "#NAME?", "without the = sign"),
        ("plan.benefits[1].amount", date(2025, 1, 2), "for a date"),
        ("assets", "=1+1", "no stored value"),
        ("assets", "#REF!", "#REF!"),
        ("assets", "1,000", "thousands"),
        ("assets", "plenty", "not a number"),
        ("assets", True, "not a number"),
        ("valuation_date", "01/02/2025", "year-month-day"),
        ("valuation_date", "2025-02-30", "not a date"),
        ("method", "agregate", "Did you mean “aggregate”?"),
        ("assumptions.mortality.spouse", "Pensoner mortality", "Did you mean “Pensioner mortality”?"),
        ("assumptions.decrements[1].rates", "Deaths", "neither a number nor the name"),
    ],
)
def test_a_bad_cell_is_a_fault_at_its_place(saved, read_with, key, typed, advice):
    contents = read_with({key: typed})
    assert [(fault.key, fault.place) for fault in contents.faults] == [(key, places_in(saved)[key])]
    assert advice in contents.faults[0].message
    assert contents.unread == {key}


def test_every_fault_is_listed_at_once(read_with):
    keys = ("assets", "plan.forms.life.per_year", "assumptions.mortality.pensioner.male.age_shift")
    assert len(read_with(dict.fromkeys(keys, "five")).faults) == 3


def test_a_decrement_has_a_rate_or_a_formula(editor):
    editor.cell("assumptions.decrements[1].rates").offset(column=1).value = "Pensioner mortality"
    assert "both a rate and a formula" in editor.only_fault().message


def test_a_formula_is_never_taken_for_a_rate_of_that_name(editor):
    editor.add("Rates", name="hazard", value=0.3)
    editor.add("Decrements", **{"cause": "withdrawal", "rates@formula": "hazard"})
    editor.add("Decrements", cause="dismissal", rates="HAZARD")
    rates = [decrement["rates"] for decrement in editor.read().raw["assumptions"]["decrements"]]
    assert rates == [0.002, "hazard", {"value": 0.3}]


def test_rates_in_a_circle(editor):
    editor.add("Rates", name="a", first_of="0.1; b")
    editor.add("Rates", name="b", male="a", female=0.1)
    editor.cell("assumptions.salary_scale").value = "a"
    assert "a → b → a" in editor.only_fault().message


def test_a_rate_that_doubles_at_each_row_is_refused_quickly(editor):
    for level in range(40):
        editor.add("Rates", name=f"r{level}", male=f"r{level + 1}", female=f"r{level + 1}")
    editor.cell("assumptions.salary_scale").value = "r0"
    assert "at most" in editor.only_fault().message


def test_an_unused_rate_is_a_warning(editor):
    editor.add("Rates", name="Disabled lives", value=0.03)
    contents = editor.read()
    assert not contents.faults
    assert ["Disabled lives" in warning.message for warning in contents.warnings] == [True]


@pytest.mark.parametrize(
    ("sheet", "row", "advice"),
    [
        ("Rates", {"name": "pensioner MORTALITY", "value": 0.1}, "given twice"),
        ("Rates", {"name": "5%", "value": 0.1}, "cannot be a number"),
        ("Forms", {"name": "life"}, "given twice"),
        ("Forms", {"per_year": 1}, "needs a name"),
        ("Definitions", {"name": "cap"}, "needs a value"),
    ],
)
def test_a_bad_row(editor, sheet, row, advice):
    editor.add(sheet, **row)
    fault = editor.only_fault()
    assert advice in fault.message
    assert fault.place.startswith(f"{sheet}!")


def test_a_setting_given_twice(editor):
    editor.book["Advanced"].append(["assets", "Assets", 5])
    fault = editor.only_fault()
    assert (fault.key, editor.places["assets"] in fault.message) == ("assets", True)


def test_a_table_given_twice(editor):
    editor.book.copy_worksheet(editor.book["Benefits"])
    assert editor.only_fault().place.startswith("Benefits Copy!")


@pytest.mark.parametrize(
    ("sheet", "cells", "place"),
    [
        ("Settings", {"B90": "Bonus rate", "C90": 0.01}, "C90"),
        ("Settings", {"B90": "Bonus rate: 1%"}, "B90"),
        ("Settings", {"A90": "plan.from_a_later_release", "C90": 1}, "C90"),
        ("Settings", {"C5": 0.01}, "C5"),
        ("Settings", {"H7": 0.01}, "H7"),
        ("Settings", {"H4": "@value", "H7": "EUR"}, "H7"),
        ("Benefits", {"B5": "Gratuity", "C5": "retirement"}, "B5"),
        ("Benefits", {"Z3": "Cap", "Z8": 5000}, "Z8"),
        ("Benefits", {"Z6": "from_a_later_release", "Z8": 5000}, "Z8"),
        ("Benefits", {"Z6": "amount", "Z8": 5000}, "Z8"),
    ],
)
def test_nothing_filled_is_ignored(read_with, sheet, cells, place):
    (fault,) = read_with({f"{sheet}!{name}": value for name, value in cells.items()}).faults
    assert fault.place == f"{sheet}!{place}"


def test_a_row_typed_above_the_hidden_keys(editor):
    editor.book["Benefits"].insert_rows(6)
    editor.book["Benefits"]["B6"] = "Gratuity"
    assert editor.only_fault().place == "Benefits!B6"


def test_cells_shifted_away_from_their_keys(editor):
    row = editor.cell("assumptions.salary_increase").row
    editor.book["Settings"].move_range(f"B{row}:F{row + 2}", rows=1)
    assert "moved out of its row" in editor.only_fault().message


def test_a_sheet_that_lost_its_keys(editor):
    editor.book["Benefits"].delete_cols(1)
    assert editor.only_fault().place == "Benefits"


def test_the_format_is_needed(read_with):
    assert [fault.key for fault in read_with({"format": None}).faults] == ["format"]


def test_a_later_format_is_refused_whole(read_with):
    with pytest.raises(InputError, match="of format 2, and this release reads format 1"):
        read_with({"format": 2})


@pytest.mark.parametrize(
    ("header", "advice"), [(["EmpID", "Sex", "DOB"], "--members other.xlsx"), (["a", "b"], "not a pensionval template")]
)
def test_a_workbook_that_is_no_template(tmp_path, header, advice):
    pd.DataFrame(columns=header).to_excel(tmp_path / "other.xlsx")
    with pytest.raises(InputError, match=advice):
        read_template(tmp_path / "other.xlsx")


@pytest.mark.parametrize(
    ("kind", "many", "typed", "meant"),
    [
        (Kind.TEXT, "list", "death, ill health;other", ["death", "ill health", "other"]),
        (Kind.TEXT, "list", '"a; b"; c', ["a; b", "c"]),
        (Kind.WHOLE, "list", "6,12", [6, 12]),
        (Kind.NUMBER, "list", "0,5; 1.5, 2%", [0.5, 1.5, 0.02]),
        (Kind.NUMBER, "pairs", "A=2,2e-4; B = 2.7E-6, c = 1.124", {"A": 0.00022, "B": 2.7e-6, "c": 1.124}),
        (Kind.TEXT, "", 2024.0, "2024"),
        (Kind.SWITCH, "", "Sí", True),
    ],
)
def test_what_a_cell_may_say(kind, many, typed, meant):
    assert read_cell(Cell(typed), Entry("key", (), "", "", kind, many), "en") == meant


@pytest.mark.parametrize("typed", ["A = 1; A = 2", "A", "A = 1 B = 2", "A = "])
def test_bad_parameters(typed):
    with pytest.raises(Unreadable):
        read_cell(Cell(typed), Entry("key", (), "", "", Kind.NUMBER, "pairs"), "en")


@given(
    st.text('01.,;%e-=" \n[]{}aí', min_size=1).map(str.strip).filter(bool)
    | st.floats(allow_nan=False, allow_infinity=False)
    | st.booleans()
    | st.datetimes()
    | st.times()
)
def test_any_cell_gives_a_value_or_a_clean_refusal(typed):
    for kind in Kind:
        for many in ("", "list", "pairs"):
            try:
                assert read_cell(Cell(typed), Entry("key", (), "", "", kind, many, ("a", 1)), "en") is not None
            except Unreadable as refusal:
                assert str(refusal)


def test_members_may_be_on_other_sheets_of_the_template(read_with):
    assert read_with({"reading.sheets": "Actives; Pensioners"}).members_sheet == "Actives"
