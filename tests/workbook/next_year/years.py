"""A small invented plan over some years, and a user who fills in its workbooks."""

import copy
from datetime import date

import openpyxl
import pandas as pd
from python_calamine import CalamineWorkbook
from xlsxwriter.utility import xl_rowcol_to_cell

from pensionval.language import use_language
from pensionval.plan.schema.validate import validate
from pensionval.readers.template.read import read_template
from pensionval.workbook.template.write import write_template
from tests.plans import MAKEHAM, PENSION, active, inactive
from tests.workbook.editing import typed_in


def members(year):
    rows = [active(31 + 4 * at + year, 4 + at + year, (40_000 + 3_000 * at) * 1.04**year) for at in range(6)]
    rows += [inactive(age=68 + 3 * at + year, pension=9_000 + 700 * at) for at in range(3)]
    return pd.DataFrame(
        [{"id": f"m{at}", "firm": "ab"[at % 2]} | row | {"sex": "MF"[at % 3 == 0]} for at, row in enumerate(rows)]
    )


def cash(year, share=1.0):
    sums = {"employer_contributions": 41_000 + 900 * year, "member_contributions": 0}
    return {name: share * amount for name, amount in (sums | {"benefits_paid": 29_100, "expenses_paid": 800}).items()}


def settings(**more):
    return {
        "valuation_date": date(2025, 12, 31),
        "assets": 400_000,
        "assumptions": {"discount_rate": 0.05, "salary_increase": 0.03, "mortality": {"pensioner": MAKEHAM}},
        "plan": {"retirement_age": 65, "default_form": "life", "forms": {"life": {}}, "benefits": [PENSION]},
        "report": {"sample_lives": 0},
    } | copy.deepcopy(more)


def workbook(path, given, lang="en", with_members=True):
    valuation, faults = validate(given)
    assert not faults
    with use_language(lang):
        write_template(path, valuation, members=members(0) if with_members else None)
    return path


def cell_of(book, path, key):
    sheet, _, address = read_template(path).places[key].rpartition("!")
    return book[sheet][address]


def fill(path, values, rows=None, edit=None):
    """Type values by their keys, and paste members under the headers. `edit` is then given it in openpyxl."""
    places = read_template(path).places
    cells = {places[key]: value for key, value in values.items()}
    if rows is not None:
        sheet = "Members" if "Members" in CalamineWorkbook.from_path(path).sheet_names else "Participantes"
        for number, row in enumerate(rows.itertuples(index=False), 1):
            for column, value in enumerate(row):
                cells[f"{sheet}!{xl_rowcol_to_cell(number, column)}"] = None if pd.isna(value) else value
    typed_in(path, cells)
    if edit:
        edit(book := openpyxl.load_workbook(path))
        book.save(path)
    return path
