"""The sheets, worked out by LibreOffice from their formulas alone, against the engine."""

import copy
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest

from pensionval.analysis.member.sample_lives import sample_lives
from pensionval.readers.valuation_file import load
from pensionval.valuation.methods.group import STARTS_FROM
from pensionval.valuation.run import value
from pensionval.workbook.kit.book import Book
from pensionval.workbook.sample_life.calculation import Calculation, calculate
from pensionval.workbook.sample_life.sheet import TraceSheet
from tests.plans import CASES
from tests.workbook.sample_life import featured
from tests.workbook.sample_life.recalculation import needs_libreoffice, recalculated

pytestmark = needs_libreoffice

FOLDERS = sorted(folder.name for folder in CASES.iterdir())
CHANGES = {
    "assumptions": (
        featured.payments,
        {
            "assumptions.discount_rate": 0.031,
            "assumptions.inflation": 0.04,
            "assumptions.salary_increase": 0.045,
            "assumptions.decrements[2].rates": 0.03,
        },
    ),
    "provisions": (
        featured.payments,
        {
            "plan.retirement_age": 61,
            "plan.definitions.accrual": 0.02,
            "plan.definitions.cap": 0.01,
            "plan.forms.life.guarantee_years": 10.5,
            "plan.forms.life.spouse_fraction": 0.3,
            "plan.forms.late.start_age": 66.75,
            "plan.forms.late.revaluation": 0.03,
            "plan.forms.late.deferment_spouse_fraction": 0.8,
            "plan.forms.widow.term_years": 6,
            "plan.forms.bridge.end_age": 65.5,
            "plan.benefits[2].share": 0.4,
            "plan.benefits[4].attribution_to": 9,
        },
    ),
    "member": (featured.payments, {"salary": 71_000, "service": 6.6, "married": 0.3, "bonus": 2, "count": 4}),
    "history": (
        featured.formulas,
        {"pay_1": 0, "pay_2": 44_000, "past_pay": 300_000, "balance": 1000, "plan.definitions.year_one": 2012},
    ),
    "prices": (
        featured.indexed,
        {"assumptions.inflation": 0.04, "plan.definitions.limit": 45_000, "balance": 900, "service": 6.1},
    ),
    "factors": (
        featured.own_factors,
        {"bases.flat.assumptions.inflation": 0.03, "bases.flat.assumptions.discount_rate_in_payment": 0.04},
    ),
    "by the year": (
        featured.by_the_year,
        {
            "plan.definitions.cap": 0.05,
            "plan.definitions.early": 0.45,
            "plan.forms.life.start_age": 64.75,
            "plan.forms.life.pop_up": 1.4,
            "plan.forms.life.guarantee_years": 8,
            "plan.forms.medical.end_age": 80.1,
            "plan.forms.medical.on_death": 5,
            "plan.forms.widow.start_age": 63.5,
            "plan.tranches[1].share": 0.9,
            "plan.tranches[1].start_age": 68.25,
            "plan.tranches[2].start_age": 67,
        },
    ),
    "rate in payment": (featured.rate_in_payment, {"assumptions.discount_rate_in_payment": 0.06}),
}
"""A plan, and new values for inputs by the names that stand beside them on the sheet."""


class Traced(NamedTuple):
    sheet: str
    calculation: Calculation
    engine: dict


def changed(plan, changes):
    plan = copy.deepcopy(plan)
    for key, new in changes.items():
        *path, last = key.replace("[", ".").replace("]", "").split(".")
        part = plan if path else plan["members"][0]
        for name in path:
            part = part[int(name) - 1] if name.isdigit() else part[name]
        part[last] = new
    return plan


class Valued:
    """A result, with each member's calculation made once: a sheet that is typed over starts as the plain one."""

    def __init__(self, inputs):
        self.result = result = value(inputs, screening=False)
        self.members = result.members
        self.life = cache(lambda id: sample_lives(result, [id])[id])
        self.calculation = cache(lambda id: calculate(self.life(id), result))


def valued(plan):
    return Valued(featured.inputs_of(plan))


def trace(book, result, id, rerun=None, cells=lambda model: ()):
    """Add a member's sheet. `cells` gives the (line, column, value) to type over, which makes it like `rerun`."""
    life, calculation = result.life(id), result.calculation(id)
    sheet = TraceSheet(book, f"s{len(book.sheets)}", id, calculation)
    typed = list(cells(calculation.model))
    if rerun:
        rates = rerun.result.methods["future_normal_costs"] / rerun.result.pv_future_salaries
        typed += [(line, 1, rates[line.note]) for line in calculation.model.lines if line.note in STARTS_FROM]
    for line, column, new in typed:
        assert line.entries[column].look == "input"
        sheet.worksheet.write_number(line.row, column, new)
    return Traced(sheet.name, calculation, (rerun or result).members.iloc[life.row])


def by_name(changes):
    return lambda model: [(line, 1, changes[line.note]) for line in model.lines if line.note in changes]


def with_new_rates(book):
    """One age's mortality and one spot rate."""
    plan = featured.woolhouse_on_a_curve()
    plan["assumptions"]["mortality"] = {"pensioner": featured.table("old"), "deferred": featured.table("q")}
    plan["members"] = [plan["members"][0] | {"age": 62, "spouse_age": 63, "service": 3}, plan["members"][3]]
    data = copy.deepcopy(featured.DATA)
    data["old"]["value"][75 - 55], data["spot"]["value"][1] = 0.3, 0.06

    def cells(model):
        for section in model.sections.values():
            if section.title.startswith("Pensioner mortality"):
                age = 63 if section.title.endswith("spouse") else 62
                yield section.lines[0], model.column(75 - age), 0.3
            elif section.title == "Inputs: spot rates":
                yield section.lines[2], model.beside(2), 0.06

    return [trace(book, valued(plan), "m1", valued(plan | {"data": data}), cells)]


@pytest.fixture(scope="module")
def sheets(tmp_path_factory):
    """What was traced, by group; and every sheet's recalculated rows."""
    path = tmp_path_factory.mktemp("lives") / "lives.xlsx"
    groups = {}
    with Book(path) as book:
        for name in FOLDERS:
            result = Valued(load(CASES / name / "valuation.toml"))
            groups[name] = [
                trace(book, result, id) for id in result.members.groupby("status", observed=True)["id"].first()
            ]
        results = {plan: valued(plan()) for plan in featured.PLANS}
        for plan, result in results.items():
            groups[plan.__name__] = [trace(book, result, id) for id in result.members["id"]]
        for name, (plan, changes) in CHANGES.items():
            rerun = valued(changed(plan(), changes))
            ids = ["m1", "m2", "m5"] if name in ("assumptions", "provisions") else ["m1"]
            ids = ["m1", "m2", "m3", "m4"] if name == "by the year" else ids
            groups["changed", name] = [trace(book, results[plan], id, rerun, by_name(changes)) for id in ids]
        groups["changed", "rates"] = with_new_rates(book)
        result = results[featured.formulas]
        groups["service"] = [trace(book, result, "m1", cells=by_name({"service": 9}))]
        later = by_name({"plan.tranches[1].start_age": 75})
        groups["tranche"] = [trace(book, results[featured.by_the_year], "m4", cells=later)]
        result = valued(featured.pensioners_only() | {"members": [featured.active(62, 1)]})
        groups["retirement"] = [trace(book, result, "m1", cells=by_name({"plan.retirement_age": 66}))]
    return groups, recalculated(path)


def assert_is_the_engine(traced, rows):
    for name, (line, column) in traced.calculation.results.items():
        expected = pytest.approx(traced.engine[name], rel=1e-9, abs=1e-12 * traced.engine["pvfb"])
        assert rows[line.row][column] == expected, (traced.engine["id"], name)


UNCHANGED = [*FOLDERS, *(plan.__name__ for plan in featured.PLANS)]


@pytest.mark.parametrize("group", UNCHANGED)
def test_every_method_agrees_with_the_engine(sheets, group):
    groups, rows = sheets
    for traced in groups[group]:
        assert len(traced.calculation.results) >= 23
        assert_is_the_engine(traced, rows[traced.sheet])


@pytest.mark.parametrize("group", UNCHANGED)
def test_every_stored_value_is_that_of_its_formula(sheets, group):
    groups, rows = sheets
    for traced in groups[group]:
        noise = 1e-11 * max(traced.engine["pvfb"], 1)
        for line in traced.calculation.model.lines:
            columns = [column for column, entry in line.entries.items() if entry.formula]
            found = [rows[traced.sheet][line.row][column] for column in columns]
            if line.format == "text":
                texts = traced.calculation.model.texts
                assert [cell.casefold() for cell in found] == [texts.get(code, "") for code in line.values[columns]]
                continue
            found = np.array([np.nan if cell == "" else cell for cell in found], dtype=float)
            atol = noise if line.format == "cents" else 1e-12
            assert np.allclose(found, line.values[columns], 1e-9, atol, equal_nan=True), (
                traced.engine["id"],
                line.label,
            )


@pytest.mark.parametrize("name", [*CHANGES, "rates"])
def test_a_changed_input_gives_what_the_engine_gives_with_that_change(sheets, name):
    groups, rows = sheets
    for traced in groups["changed", name]:
        line, column = traced.calculation.results["pvfb"]
        assert traced.engine["pvfb"] != pytest.approx(line.values[column], rel=1e-4)
        assert_is_the_engine(traced, rows[traced.sheet])


@pytest.mark.parametrize("name", ["service", "retirement", "tranche"])
def test_a_change_that_the_years_cannot_follow_gives_no_figure(sheets, name):
    groups, rows = sheets
    (traced,) = groups[name]
    assert {rows[traced.sheet][line.row][column] for line, column in traced.calculation.results.values()} == {""}
