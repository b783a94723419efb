import shutil
import zipfile
from datetime import date, datetime
from io import BytesIO

import openpyxl
import pytest
import xlsxwriter
from openpyxl.formatting.rule import CellIsRule
from openpyxl.styles import Font, PatternFill
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.datavalidation import DataValidation
from PIL import Image
from python_calamine import CalamineWorkbook
from typer.testing import CliRunner

import pensionval as pv
from pensionval.cli import app
from pensionval.readers.template.layout import Kind, layout
from pensionval.readers.template.read import read_template
from pensionval.workbook.next_year import package
from pensionval.workbook.next_year.decisions import DECISIONS, PATHS, Decision, deciding_key
from pensionval.workbook.next_year.rows import insert_rows
from pensionval.workbook.next_year.settings import a_year_after
from tests.analyses import OF_MEMBERS, without
from tests.libreoffice import convert
from tests.plans import PENSION
from tests.workbook.next_year.years import cash, cell_of, fill, members, settings, workbook
from tests.workbook.reading import values

FILLED = {"assets": 450_000} | {f"past_year.{name}": amount for name, amount in cash(1).items()}


def codes(result):
    return [(one.code, one.key) for one in result.review.open]


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("years")
    return pv.next_year(workbook(folder / "2025.xlsx", settings()), folder / "2026.xlsx")


@pytest.fixture
def following(made, tmp_path):
    shutil.copytree(made.path.parent, tmp_path, dirs_exist_ok=True)
    return tmp_path / "2026.xlsx"


def test_every_setting_has_a_decision():
    """A whole section may be kept, but never its dates, sums or files without a decision of their own."""
    tables = (*layout().tables, layout().rates)
    entries = {entry.key: entry for entry in layout().rows}
    entries |= {f"{table.key}.{entry.key}": entry for table in tables for entry in table.columns}
    deciding = {key: deciding_key(key) for key in entries}
    assert [key for key, own in deciding.items() if own is None] == []
    assert set(DECISIONS) - set(deciding.values()) == set()
    for key, entry in entries.items():
        if DECISIONS[deciding[key]] is Decision.KEPT and key not in PATHS:
            assert entry.kind is not Kind.DATE, key
            assert entry.shown != "money", key
            assert "elative to this file" not in entry.help, key


@pytest.mark.parametrize(
    ("day", "later"),
    [
        ("2025-12-31", "2026-12-31"),
        ("2024-02-29", "2025-02-28"),
        ("2027-02-28", "2028-02-29"),
        ("2028-02-28", "2029-02-28"),
        ("2027-03-01", "2028-03-01"),
        ("2025-04-05", "2026-04-05"),
    ],
)
def test_the_date_moves_by_a_year(day, later):
    assert a_year_after(date.fromisoformat(day)).isoformat() == later


def test_it_is_refused_until_every_cell_is_filled(made):
    assert made.warnings == ()
    with pytest.raises(pv.InputError) as refusal:
        pv.value(made.path)
    assert {fault.key for fault in refusal.value.faults} == {*FILLED, "members"}
    assert {fault.place for fault in refusal.value.faults} > {cell.place for cell in made.to_fill if cell.key}


def test_once_filled_it_is_sound(following):
    assert pv.value(fill(following, FILLED, members(1)), prior=following.with_name("2025.xlsx")).warnings == ()


def test_last_years_members_and_assets_are_questioned(following):
    fill(following, FILLED | {"assets": 400_000})
    found = codes(pv.value(following, members(0)[::-1]))
    assert sorted(found) == [("last_years_figure", "assets"), ("last_years_members", "members")]


def test_blank_assets_are_questioned(following):
    assert codes(pv.value(fill(following, FILLED | {"assets": None}, members(1)))) == [("blank_assets", "assets")]
    assert codes(pv.value(fill(following, {"assets": 0}))) == []


def test_each_setting_goes_as_decided(tmp_path):
    (tmp_path / "curve.csv").write_text("term,spot\n1,0.04\n30,0.05\n")
    members(0).to_csv(tmp_path / "staff.csv", index=False)
    given = settings(
        name="Acme 2025",
        members="staff.csv",
        roll_to={"date": date(2026, 6, 30), "assets": 420_000},
        past_year={"contributions": [{"date": date(2025, 7, 1), "employer": 500}], "exit_causes": {"m9": "death"}},
        document={"signer": "The actuary", "date": date(2026, 2, 1), "opinion": "All is well."},
        review={"accept": [{"code": code, "reason": "Checked."} for code in ("unlikely_pay", "unused_definition")]},
    )
    given["assumptions"] |= {"discount_rate": {"file": "curve.csv", "curve": "spot"}, "inflation": 0.02}
    given["plan"] |= {
        "definitions": {"spare": "1"},
        "benefits": [PENSION | {"amount": f"MIN(90000 * price_index, {PENSION['amount']})"}],
        "forms": {"life": {"increase": 0.02, "next_increase_date": date(2026, 4, 1)}},
    }
    made = pv.next_year(workbook(tmp_path / "2025.xlsx", given, with_members=False), tmp_path / "next" / "2026.xlsx")
    review = {cell.key: cell.message for cell in made.to_review}
    assert "(price_index)" in review["plan.benefits[1].amount"]
    assert "by years from the valuation date" in review["assumptions.discount_rate"]
    assert {"name", "assumptions.inflation"} < review.keys()
    assert made.to_fill[0].key == "members"
    assert any("no earlier valuation" in warning.message for warning in made.warnings)
    with pytest.raises(pv.InputError, match="There are no members"):
        pv.load(fill(made.path, FILLED))
    new = pv.load(made.path, members(1)).settings
    assert new.plan.forms["life"].next_increase_date == date(2027, 4, 1)
    assert new.assumptions.discount_rate.file == "../curve.csv"
    assert new.roll_to.model_fields_set == set()
    assert new.past_year.model_fields_set == set(cash(1))
    assert new.document.model_dump(exclude_unset=True) == {"signer": "The actuary"}
    assert [one.code for one in new.review.accept] == ["unused_definition"]


def recalculated(path):
    folder = path.parent / "saved"
    convert([path], "xlsx", folder)
    return shutil.copy(folder / path.name, path)


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_a_users_formulas_are_refused_until_they_are_saved_and_then_read_afresh(tmp_path):
    def own_sheet(book):
        book.create_sheet("Fund").append([400_000, 0.05])

    old = workbook(tmp_path / "2025.xlsx", settings())
    recalculated(fill(old, {"assets": "=Fund!A1", "assumptions.discount_rate": "=Fund!B1"}, edit=own_sheet))
    made = pv.next_year(old, tmp_path / "2026.xlsx")
    assert [warning.kind for warning in made.warnings] == ["uncalculated"]
    fill(made.path, {key: amount for key, amount in FILLED.items() if key != "assets"}, members(1))
    with pytest.raises(pv.InputError, match="Open the workbook in Excel"):
        pv.value(made.path)
    result = pv.value(recalculated(made.path), prior=old)
    assert codes(result) == [("last_years_figure", "assets")]
    assert result.gain_loss.lines["financial_assumptions"] == 0


@without(*OF_MEMBERS)
def test_the_users_own_work_is_kept(tmp_path):
    old = workbook(tmp_path / "2025.xlsx", settings(accounts={"standards": ["ias19", "nif_d3"]}))
    old = pv.next_year(old, tmp_path / "2026.xlsx").path
    fill(old, FILLED, members(1))
    below = read_template(old).places["forecast.experience.exits"].rpartition("!")[2].partition(":")[0]

    def own_work(book):
        sheet = book.create_sheet("Mine")
        sheet.append(["=1+1", datetime(2020, 1, 2), f"='Advanced lists'!{below}"])
        sheet["A1"].font, sheet.column_dimensions["A"].width = Font(bold=True), 41
        sheet["D1"], sheet["D1"].data_type = "=text", "s"
        sheet.add_data_validation(DataValidation("whole", "0", sqref="B5", operator="greaterThan"))
        book.defined_names["mine"] = DefinedName("mine", attr_text="Mine!$A$1")

    before = fill(old, {}, edit=own_work).read_bytes()
    new = pv.next_year(old, tmp_path / "2027.xlsx", prior=tmp_path / "2025.xlsx").path
    book, places = openpyxl.load_workbook(new), read_template(new).places
    moved = places["forecast.experience.exits"].rpartition("!")[2].partition(":")[0]
    assert old.read_bytes() == before
    assert moved != below
    assert [cell.value for cell in book["Mine"][1]] == [
        "=1+1",
        datetime(2020, 1, 2),
        f"='Advanced lists'!{moved}",
        "=text",
    ]
    assert (book["Mine"]["A1"].font.b, book["Mine"]["D1"].data_type) == (True, "s")
    assert book["Mine"].column_dimensions["A"].width == 41
    assert book["Mine"].data_validations.dataValidation[0].sqref == "B5"
    assert book.defined_names["mine"].value == "Mine!$A$1"
    assert book.sheetnames == CalamineWorkbook.from_path(old).sheet_names
    assert cell_of(book, new, "assets").coordinate in [
        str(one.sqref) for one in book["Settings"].conditional_formatting
    ]


def test_inserted_rows_move_whatever_refers_to_them():
    book = openpyxl.Workbook()
    sheet, other = book.create_sheet("It's B9"), book.active
    sheet["A1"] = '=SUM(B2:B9)+LOG10($C$9)+Sheet!A9+SUM(9:9)+B4&"B9"&Table9[Q9]'
    other["A1"] = "='It''s B9'!B9+B9+'[1]It''s B9'!B9"
    sheet["B9"], sheet.row_dimensions[9].hidden, sheet["B4"].font = 7, True, Font(italic=True)
    sheet["B9"].hyperlink = "https://example.org"
    sheet.merge_cells("C9:D9")
    sheet.add_data_validation(DataValidation("list", "$E$8:$E$9", sqref="B2:B9"))
    sheet.conditional_formatting.add("B9", CellIsRule("equal", ["B8"], fill=PatternFill("solid")))
    sheet.print_area = "A1:D9"
    book.defined_names["nine"] = DefinedName("nine", attr_text="'It''s B9'!$B$9")
    insert_rows(sheet, 5, 3, like=4)
    book = openpyxl.load_workbook(BytesIO(package.content_of(book)))
    other, sheet = book.worksheets
    assert sheet["A1"].value == '=SUM(B2:B12)+LOG10($C$12)+Sheet!A9+SUM(12:12)+B4&"B9"&Table9[Q9]'
    assert other["A1"].value == "='It''s B9'!B12+B9+'[1]It''s B9'!B9"
    assert (sheet["B12"].value, sheet["B12"].hyperlink.target, sheet["B6"].font.i) == (7, "https://example.org", True)
    assert [row for row, height in sheet.row_dimensions.items() if height.hidden] == [12]
    rule, (colours,) = sheet.data_validations.dataValidation[0], sheet.conditional_formatting
    assert (str(sheet.merged_cells), str(rule.sqref), rule.formula1) == ("C12:D12", "B2:B12", "$E$11:$E$12")
    assert (str(colours.sqref), colours.rules[0].formula) == ("B12", ["B11"])
    assert sheet.print_area.endswith("$A$1:$D$12")
    assert book.defined_names["nine"].value == "'It''s B9'!$B$12"


def test_what_is_lost_is_named_and_excels_own_lists_are_kept(tmp_path):
    content, picture = BytesIO(), BytesIO()
    Image.new("RGB", (4, 4)).save(picture, "png")
    with xlsxwriter.Workbook(content) as book:
        sheet, chart = book.add_worksheet(), book.add_chart({"type": "line"})
        sheet.write_row("A1", [1, 2])
        chart.add_series({"values": "=Sheet1!A1:B1"})
        sheet.insert_chart("D1", chart)
        sheet.insert_image("D20", "logo.png", {"image_data": picture})
        sheet.insert_textbox("D30", "Mind this")
        sheet.add_sparkline("C1", {"range": "A1:B1"})
    listed = (
        b'<ext uri="{CCE6A557-97BC-4b89-ADB6-D9C93CAAB3DF}" xmlns:x14="x14" xmlns:xm="xm"><x14:dataValidations>'
        b'<x14:dataValidation type="list" allowBlank="1"><x14:formula1><xm:f>Lists!$A$1:$A$3</xm:f></x14:formula1>'
        b"<xm:sqref>A5</xm:sqref></x14:dataValidation></x14:dataValidations></ext></extLst>"
    )
    with zipfile.ZipFile(content) as old, zipfile.ZipFile(path := tmp_path / "own.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</extLst>", listed) if "sheet1" in name else old.read(name))
        for name in ("xl/vbaProject.bin", "xl/threadedComments/threadedComment1.xml", "xl/novel/part.xml"):
            new.writestr(name, "<a/>")
    opened = package.open_workbook(path, keep_macros=False)
    _, kept = package.content_of(opened), package.content_of(opened)
    assert sorted(fault.message for fault in package.losses(path.read_bytes(), kept)) == [
        "Charts were drawn again, and may have lost some formatting (1).",
        "Not kept: Macros (1).",
        "Not kept: Shapes and text boxes (1).",
        "Not kept: Sparklines (1).",
        "Not kept: Threaded comments, which become plain notes (1).",
        "Not kept: xl/novel/ (1).",
    ]
    (rule,) = openpyxl.load_workbook(BytesIO(kept)).active.data_validations.dataValidation
    assert (rule.type, rule.formula1, str(rule.sqref)) == ("list", "Lists!$A$1:$A$3", "A5")


def test_a_loss_is_named_once_on_the_list_of_what_to_do(made, tmp_path):
    old = shutil.copy(made.path.with_name("2025.xlsx"), tmp_path)
    with zipfile.ZipFile(old, "a") as file:
        file.writestr("xl/novel/part.xml", "<a/>")
    poorer = pv.next_year(old, tmp_path / "2026.xlsx")
    sheets, expected = values(poorer.path), values(made.path)
    assert (
        [warning.message for warning in poorer.warnings] == [sheets["To do"].pop(2)[1]] == ["Not kept: xl/novel/ (1)."]
    )
    assert list(sheets.items()) == list(expected.items())


def test_accounts_that_need_the_year_before_are_refused_without_it(tmp_path):
    accounts = {"standards": ["ias19"], "brought_forward": {"as_of": date(2024, 12, 31), "ias19_remeasurements": 5}}
    with pytest.raises(pv.InputError, match="--prior"):
        pv.next_year(workbook(tmp_path / "2025.xlsx", settings(accounts=accounts)), tmp_path / "2026.xlsx")
    assert not (tmp_path / "2026.xlsx").exists()


def test_the_command(tmp_path):
    def run(*words):
        return CliRunner().invoke(app, ["next-year", *map(str, words)])

    old, new = workbook(tmp_path / "2025.xlsx", settings(), "es"), tmp_path / "2026.xlsx"
    new.write_text("Some work.")
    assert (run(old, new).exit_code, new.read_text()) == (2, "Some work.")
    said = run(old, new, "--force").stdout
    assert "Por llenar" in said
    assert said.endswith(f"pensionval value {new} --prior {old} --lang es\n")
    assert cell_of(openpyxl.load_workbook(new), new, "assets").value == "(por llenar)"
    (tmp_path / "plan.toml").write_text("format = 1")
    assert "--from plan.toml" in run(tmp_path / "plan.toml", tmp_path / "other.xlsx").stderr
