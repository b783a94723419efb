"""No formula of a sample life passes Excel's limits, however the plan is written."""

import pytest

from pensionval.analysis.member.sample_lives import sample_lives
from pensionval.workbook.kit.book import Book
from pensionval.workbook.sample_life import model
from pensionval.workbook.sample_life.calculation import calculate
from pensionval.workbook.sample_life.sheet import TraceSheet
from tests.plans import active, valued
from tests.workbook.excel_rules import check_file
from tests.workbook.reading import values
from tests.workbook.sample_life.recalculation import needs_libreoffice, recalculated


def lump_sum(amount, name="Sum"):
    return {"name": name, "on": ["retirement"], "amount": amount, "form": "lump_sum"}


CHAIN = {"t0": 'IF(service > 10, tier, "junior")'} | {
    f"t{n}": f'IF(t{n - 1} = "x{n}", "other", t{n - 1})' for n in range(1, 41)
}
LONG_TEXT = "".join(f'IF(service > {100 + n}, "{"word " * 8}{n}", ' for n in range(60)) + "tier" + ")" * 60
PLANS = {
    "a chain of texts": {"definitions": CHAIN, "benefits": [lump_sum('IF(t40 = "gold", 900, 100) * service')]},
    "a blank text": {
        "definitions": {"kind": 'IF(service > 10, note, "junior")'},
        "benefits": [lump_sum('IF(kind = "", 900, 100)')],
    },
    "a long text": {"benefits": [lump_sum(f'IF({LONG_TEXT} = "gold", 900, 100)')]},
    "many operands": {"benefits": [lump_sum(f"MAX({','.join(f'{n}*service+age/service' for n in range(250))})")]},
    "many conditions": {
        "benefits": [lump_sum(f"IF(AND({','.join(f'{n}/service<50' for n in range(150))}), 900, 100)")]
    },
    "many benefits": {"benefits": [lump_sum(f"{n + 1} * service", f"Sum {n}") for n in range(130)]},
}
MEMBERS = [active(63, 12, tier="gold", note=""), active(63, 2, tier="silver", note="new")]


def traced(book, plan):
    result = valued(MEMBERS, plan=plan, report={"sample_lives": 0})
    calculation = calculate(sample_lives(result, ["m1"])["m1"], result)
    return TraceSheet(book, f"s{len(book.sheets)}", "m1", calculation).name, calculation, result.members.iloc[0]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    with Book(tmp_path_factory.mktemp("long") / "lives.xlsx") as book:
        return book.path, {name: traced(book, plan) for name, plan in PLANS.items()}


def test_every_formula_fits_and_none_is_left_out(written):
    check_file(written[0])
    for name, (_, calculation, _) in written[1].items():
        assert calculation.agrees and not calculation.model.omissions, name


@needs_libreoffice
def test_the_formulas_give_the_engine_s_figures_and_the_stored_texts(written):
    stored, rows = values(written[0]), recalculated(written[0])
    for name, (sheet, calculation, engine) in written[1].items():
        for figure, (line, column) in calculation.results.items():
            assert rows[sheet][line.row][column] == pytest.approx(engine[figure], rel=1e-9, abs=1e-9), (name, figure)
        for line in (line for line in calculation.model.lines if line.format == "text"):
            assert rows[sheet][line.row] == stored[sheet][line.row], name


def test_a_formula_that_still_does_not_fit_gives_its_value_and_the_sheet_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(model, "EXCEL_LENGTH", 60)
    with Book(tmp_path / "life.xlsx") as book:
        sheet, calculation, engine = traced(book, PLANS["a blank text"])
    made = calculation.model
    cells = [(entry.formula, [at]) for line in made.lines for at, entry in line.entries.items() if entry.formula]
    assert max(len("=" + made.formulas(*cell)[0]) for cell in cells) <= 60
    rows, (line, column) = values(book.path)[sheet], calculation.results["pvfb"]
    assert rows[line.row][column] == pytest.approx(engine["pvfb"])
    assert any("too long for Excel" in str(row[0]) for row in rows)
