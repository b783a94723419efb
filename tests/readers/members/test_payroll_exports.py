"""Ways in which payroll departments head, code and total their files."""

import shutil

import pytest

import pensionval
from pensionval.language import use_language
from pensionval.readers.rates.tables import read_rate_table
from pensionval.readers.valuation_file import examine
from tests.readers.members.member_files import (
    DATA,
    HEADER,
    ROWS,
    as_text,
    assert_the_six,
    frame,
    kinds,
    read,
    refused,
    text_file,
    workbook,
)
from tests.workbook.editing import typed_in
from tests.workbook.reading import values


@pytest.mark.parametrize(
    "header",
    [
        ["SSN", "M/F", "Employee Date of Birth", "Original Hire Date", "Salary 2025"],
        ["NI Number", "Sex", "DOB", "Date Joined Scheme", "Annual rate"],
        ["CURP", "Sexo", "FEC NAC", "Fecha de ingreso a la empresa", "Retribución anual"],
    ],
)
def test_headers_that_stand_in(tmp_path, header):
    assert_the_six(read(text_file(tmp_path, as_text(header=header))))


@pytest.mark.parametrize(
    ("header", "yearly"),
    [
        ("MONTHLYINCOME", 1200),
        ("Salary pcm", 1200),
        ("Sueldo mensual 2025", 1200),
        ("Pay (pw)", 5200),
        ("Daily rate", 36500),
    ],
)
def test_their_periods(header, yearly):
    assert read(frame(salary=None, **{header: [100]})).members["salary"].tolist() == [yearly]


def test_a_stand_in_yields_to_the_usual_header_and_keeps_its_own_name():
    members = read(frame(SSN=["x"], **{"Salary 2024": [7], "Date joined scheme": ["2001-01-01"]})).members
    assert members.loc[0, ["id", "salary", "service"]].tolist() == ["m0", 1000, 5]
    assert read(frame(id=None, SSN=["x"])).members.loc[0, ["id", "ssn"]].tolist() == ["x", "x"]
    assert kinds(refused(frame(salary=None, salary_2024=[1], salary_2025=[2]))) == ["two_columns"]


def test_a_pensions_start_is_no_hire_date():
    source = frame(status=["deferred"], service=None, salary=None, pension=[1], FechaInicio=["2040-01-01"])
    assert read(source).members["hire_date"].isna().all()


@pytest.mark.parametrize(
    "columns",
    [
        {"Active?": ["Y", "N"]},
        {"Termd": [0, 1]},
        {"Position Status": ["Active", "Terminated"]},
        {"Fecha de retiro": ["2040-01-01", "2024-03-15"]},
        {"End date": [None, "2024-03-15"]},
        {"DOL": [None, "2024-03-15"]},
    ],
)
def test_leavers_are_not_valued(columns):
    assert [(fault.kind, fault.member) for fault in refused(frame(**columns)).faults] == [("leaver", "m1")]
    assert read(frame(**columns), leavers="leave_out").members["id"].tolist() == ["m0"]
    assert len(read(frame(**columns), other_columns=list(columns)).members) == 2


def test_someone_separated_has_not_left():
    assert read(frame(MaritalStatus=["Separated"]), ignored=["married"]).warnings == ()


def test_h_beside_v_may_be_hembra():
    assert kinds(refused(frame(sex=["V", "H"]))) == ["unknown_sex"]
    assert read(frame(sex=["V", "H"]), sex_codes={"H": "mujer"}).members["sex"].tolist() == ["M", "F"]
    assert read(frame(sex=["Varón", "Hembra"])).members["sex"].tolist() == ["M", "F"]


@pytest.mark.parametrize(
    "text", ["Q1,234.50", "L 1,234.50", "$1,234.50 M.N.", "MXN $1,234.50", "1.234,50 euros", "$U 1.234,5"]
)
def test_currencies(text):
    members = read(frame(salary=[text], grade=["L1"])).members
    assert members.loc[0, ["salary", "grade"]].tolist() == [1234.5, "L1"]


@pytest.mark.parametrize(
    "last",
    [
        [None, None, None, "Total", 379330.56],
        [6, None, "Total nómina", None, 379330.56],
        [None, "TOTAL", None, None, 379330.56],
        ["6 records"],
    ],
)
def test_a_total_under_any_header(tmp_path, last):
    census = read(workbook(tmp_path, [HEADER, *ROWS, last]))
    assert_the_six(census)
    assert census.warnings == ()


def test_rows_that_were_never_split(tmp_path):
    assert "all in one cell" in str(refused(workbook(tmp_path, [[line] for line in as_text().splitlines()])))


def test_ids_keep_the_zeros_of_their_format(tmp_path):
    def pad(book):
        for row in range(2, 8):
            book.active.cell(row, 1).number_format = book.active.cell(row, 6).number_format = "000"

    rows = [[int(row[0]) if row[0].isdigit() else row[0], *row[1:], 1] for row in ROWS]
    census = read(workbook(tmp_path, [[*HEADER, "tier"], *rows], pad))
    assert_the_six(census)
    assert census.members["tier"].tolist() == [1] * 6


@pytest.mark.parametrize("keys", ["", ', keys = ["tier"]'])
@pytest.mark.parametrize("table", ["tier,q\n1,1\n2,3\n", "Tier,q\n1.0,1\n2.0,3\n"])
def test_numbered_tiers_are_keys(tmp_path, table, keys):
    shutil.copy(DATA / "valuation.toml", tmp_path)
    settings = (DATA / "valuation.toml").read_text(encoding="utf-8")
    text_file(tmp_path, table, "tiers.csv")
    tables = f'\n[tables]\ntimes = {{ file = "tiers.csv", column = "q"{keys} }}\n'
    tiered = text_file(tmp_path, settings.replace("1.5%", 'rate(\\"times\\") * 1.5%') + tables, "tiered.toml")
    by_table = pensionval.value(tiered, members=frame(tier=[1, 2]))
    by_pay = pensionval.value(tmp_path / "valuation.toml", members=frame(salary=[1000, 3000]))
    assert by_table.pvfb == pytest.approx(by_pay.pvfb, rel=1e-12)


def test_another_column_of_rates_is_no_key(tmp_path):
    path = text_file(tmp_path, "age,q,bonus\n30,0.1,0.05\n")
    table = read_rate_table(path, sheet=None, column="q", keys=None, member_columns=(), member_numbers=["bonus"])
    assert table.keys == ("age",)


def test_a_wrong_sheet_name_is_placed_at_its_cell(tmp_path):
    sample = DATA.parents[2] / "input_templates" / "sample.xlsx"
    place = next(f"Rates!C{number}" for number, row in enumerate(values(sample)["Rates"][6:], 7) if row[2])
    typed_in(sample, {place: "Nowhere"}, tmp_path / "plan.xlsx")
    assert {fault.place for fault in examine(tmp_path / "plan.xlsx").faults} == {place}


def test_spanish_messages_name_fields_and_choices_in_spanish():
    with use_language("es"):
        assert "como Sueldo anual" in str(refused(frame(salary=None, x=[1])))
        assert "dice mensual" in str(refused(frame(salary=None, SueldoMensual=[1]), salary_period="weekly"))
        assert "hombre, mujer" in str(refused(frame(sex=["F"]), sex_codes={"1": "x"}))
