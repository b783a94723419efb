import json
import pickle
from datetime import date
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pensionval.census.census import STATUSES
from pensionval.language import use_language
from pensionval.readers.members.read import MemberError
from tests.readers.members.member_files import (
    DATA,
    HEADER,
    ROWS,
    assert_the_six,
    frame,
    kinds,
    read,
    refused,
    text_file,
    workbook,
)
from tests.texts import any_text

EXPECTED = json.loads((DATA / "expected.json").read_text())


@pytest.mark.parametrize("name", ["members.csv", *EXPECTED["same_result"]])
def test_the_same_members_however_saved(name):
    census = read(DATA / name)
    assert_the_six(census)
    assert census.warnings == ()


@pytest.mark.parametrize(("name", "words"), EXPECTED["refused"].items())
def test_refusals_name_the_cause(name, words):
    message = str(refused(DATA / name))
    assert [word for word in words if word not in message] == []


def test_every_fault_at_once_with_the_good_rows():
    error = refused(DATA / "three_faults.csv")
    assert [(fault.kind, fault.member, fault.place) for fault in error.faults] == [
        ("duplicate_id", "007", "three_faults.csv, row 3, column id"),
        ("negative", "105", "three_faults.csv, row 5, column salary"),
        ("hired_before_birth", "230", "three_faults.csv, row 7, column hire_date"),
    ]
    assert error.census.members["id"].tolist() == ["007", "NA", "106"]
    assert error.census.place(2, "age") == "three_faults.csv, row 6, column birth_date"
    assert pickle.loads(pickle.dumps(error)).faults == error.faults


def test_messages_in_spanish():
    with use_language("es"):
        fault = refused(DATA / "three_faults.csv").faults[2]
    assert fault.place == "three_faults.csv, fila 7, columna hire_date"
    assert "fecha de ingreso" in fault.message


def test_types_of_the_census():
    members = read(frame(salary=[1])).members
    assert members["age"].dtype == np.int64
    assert tuple(members["status"].cat.categories) == STATUSES
    assert tuple(members["sex"].cat.categories) == ("M", "F")
    assert members.loc[0, ["count", "form"]].tolist() == [1, ""]
    assert members.loc[0, ["pension", "married", "spouse_age", "term_left", "birth_date"]].isna().all()


@pytest.mark.parametrize(
    ("columns", "kind"),
    [
        ({"age": [131]}, "impossible_age"),
        ({"age": [-1]}, "impossible_age"),
        ({"age": None, "birth_date": ["2026-01-01"]}, "impossible_age"),
        ({"age": None, "birth_date": ["1890-01-01"]}, "impossible_age"),
        ({"spouse_birth_date": ["2030-01-01"]}, "impossible_age"),
        ({"birth_date": ["1980-06-01"]}, "age_disagrees"),
        ({"service": None, "hire_date": ["2026-01-02"]}, "hired_later"),
        ({"service": None, "hire_date": ["15-Jan-26"]}, "hired_later"),
        ({"service": None, "hire_date": ["1970-01-01"]}, "service_above_age"),
        ({"service": [41]}, "service_above_age"),
        ({"hire_date": ["2010-01-01"]}, "service_disagrees"),
        *(({name: [-1]}, "negative") for name in ("salary", "pension", "count", "service", "past_pay", "term_left")),
        ({"married": [1.5]}, "out_of_range"),
        ({"salary": None, "Monthly pay": [1e308]}, "out_of_range"),
        ({"salary": [Decimal("NaN")]}, "missing_value"),
        ({"sex": pd.Series(["\ud800"], dtype=object)}, "unknown_sex"),
        ({"married": ["S"]}, "bad_number"),
        ({"count": ["-"]}, "bad_number"),
        ({"salary": [np.inf]}, "bad_number"),
        ({"salary": ["5%"]}, "bad_number"),
        ({"salary": [True]}, "bad_number"),
        ({"salary": ["#N/A"]}, "error_cell"),
        ({"salary": [None]}, "missing_value"),
        ({"salary": ["n/a"]}, "missing_value"),
        ({"status": ["retired"], "pension": [None]}, "missing_value"),
        ({"status": [""]}, "missing_value"),
        ({"id": [" "]}, "missing_value"),
        ({"status": ["retired"]}, "missing_column"),
        ({"status": ["inactive"]}, "unknown_status"),
        ({"sex": [1]}, "unknown_sex"),
    ],
)
def test_one_fault_gives_one_message(columns, kind):
    error = refused(frame(**columns))
    assert kinds(error) == [kind]
    assert error.census is None


def test_boundaries_that_are_allowed():
    members = read(frame(service=None, hire_date=["2026-01-01"], salary=[0], count=[0.25], age=[130])).members
    assert members.loc[0, ["service", "salary", "count", "age"]].tolist() == [0, 0, 0.25, 130]


@pytest.mark.parametrize(("basis", "ages"), [("nearest", [40, 41, 41, 40]), ("last", [40, 40, 40, 40])])
def test_rows_may_give_an_age_or_a_birth_date(basis, ages):
    source = frame(age=[40.49, 40.5, None, 41], birth_date=[None, None, "1985-06-30", "1985-07-01"])
    assert read(source, age_basis=basis).members["age"].tolist() == ages


@pytest.mark.parametrize(("choice", "service"), [("hire_date", 16), ("service", 5)])
def test_a_setting_chooses_between_hire_date_and_service(choice, service):
    assert read(frame(hire_date=["2010-01-01"]), service_from=choice).members["service"].item() == service


def test_a_hire_date_is_preferred_to_whole_years_that_agree():
    assert read(frame(hire_date=["2020-04-01"])).members["service"].item() == 5.75


def test_married_in_words():
    source = frame(married=["yes", "No", "Sí", "S", "N", 0.8, "75%", True, None])
    np.testing.assert_equal(read(source).members["married"].to_numpy(), [1, 0, 1, 1, 0, 0.8, 0.75, 1, np.nan])
    assert read(frame(married=["S", "M"])).members["married"].tolist() == [0, 1]


@pytest.mark.parametrize(
    ("header", "codes", "sexes"),
    [("Sexo", "MF", "MF"), ("Sexo", "MH", "FM"), ("Sex", "MH", "FM"), ("Sex", "MM", "MM"), ("Género", "VM", "MF")],
)
def test_m_is_read_by_its_company(header, codes, sexes):
    assert "".join(read(frame(sex=None, **{header: list(codes)})).members["sex"]) == sexes


@pytest.mark.parametrize("codes", ["MM", "MHF"])
def test_m_that_could_be_either(codes):
    source = frame(sex=None, Sexo=list(codes))
    (fault,) = refused(source).faults
    assert "masculino" in fault.message and "mujer" in fault.message
    assert read(source, sex_codes={"M": "mujer"}).members["sex"][0] == "F"


def test_own_codes():
    source = frame(sex=[1, 2], status=["A1", 9], pension=[None, 5])
    members = read(source, sex_codes={1: "M", 2: "female"}, status_codes={"a1": "active", "9": "jubilado"}).members
    assert members[["sex", "status"]].to_numpy().tolist() == [["M", "active"], ["F", "retired"]]
    assert refused(frame(sex=["F"]), status_codes={"R": "retyred"}).faults[0].key == "reading.status_codes.R"


@pytest.mark.parametrize(
    "columns",
    [
        {"status": ["Active", "Terminated"], "salary": [1, "unknown"]},
        {"Estatus": ["Activo", "BAJA"]},
        {"Termination date": ["9999-12-31", "2025-06-30"]},
        {"Fecha de baja": ["1900-01-01", "30/06/2025"]},
        {"Date of death": [None, "2025-06-30"], "status": ["active", "retired"], "pension": [None, 1]},
    ],
)
def test_leavers_are_refused_or_listed(columns):
    assert kinds(refused(frame(**columns))) == ["leaver"]
    assert kinds(refused(frame(**columns), bad_rows="leave_out")) == ["leaver"]
    census = read(frame(**columns), leavers="leave_out")
    assert (census.members["id"].tolist(), [fault.member for fault in census.left_out]) == (["m0"], ["m1"])


def test_someone_hired_again_or_deferred_is_no_leaver():
    source = frame(
        status=["active", "deferred"], hire_date=["2021-01-01", None], pension=[None, 1], DateLeft=["2019-01-01"] * 2
    )
    assert len(read(source).members) == 2


@pytest.mark.parametrize(
    "columns",
    [
        {"HR state": ["ok", "Resigned"]},
        {"Motivo de baja": ["", "Despido"]},
        {"TermReason": ["N/A-StillEmployed", "hours"]},
    ],
)
def test_a_sign_of_leavers_in_another_column_is_warned_of(columns):
    asked = read(frame(**columns)).warnings
    assert [(fault.code, fault.other.without) for fault in asked] == [("possible_leaver", ("m1",))]


def test_defaults_fill_only_the_blanks_that_matter_and_are_listed():
    source = frame(
        status=["active", None, "retired"],
        sex=["M", None, "M"],
        salary=None,
        pension=[None, None, 7],
        tier=["B", None, "B"],
        **{"Monthly pay": [10, None, None]},
    )
    census = read(source, defaults={"Sueldo": 500, "sex": "F", "status": "active", "tier": "A"})
    np.testing.assert_equal(census.members["salary"].to_numpy(), [120, 500, np.nan])
    assert census.members.loc[1, ["status", "sex", "tier"]].tolist() == ["active", "F", "A"]
    assert [fault.member for fault in census.defaulted] == ["m1"] * 4


def test_a_default_may_stand_for_a_whole_column_but_not_for_an_error():
    census = read(
        frame(age=None, salary=[1, 2]), defaults={"birth_date": date(1980, 1, 1), "bonus": 3}, numeric=["bonus"]
    )
    assert census.members[["age", "bonus"]].to_numpy().tolist() == [[46, 3], [46, 3]]
    assert kinds(refused(DATA / "error_cell.xlsx", defaults={"salary": 1})) == ["error_cell"]


@pytest.mark.parametrize("defaults", [{"salery": 1}, {"id": "x"}, {"sex": "x"}, {"salary": -1}, {"hire_date": 5}])
def test_an_impossible_default_is_refused(defaults):
    assert kinds(refused(frame(salary=[1]), defaults=defaults)) == ["bad_setting"]


def test_bad_rows_left_out_are_listed_once_each():
    census = read(DATA / "three_faults.csv", bad_rows="leave_out")
    assert census.members["id"].tolist() == ["NA", "106"]
    assert [fault.member for fault in census.left_out] == ["007", "007", "105", "230"]
    assert census.rows_read == 6
    assert kinds(refused(DATA / "ambiguous_dates.csv", bad_rows="leave_out")) == ["date_order"]
    assert kinds(refused(frame(age=[200]), bad_rows="leave_out")) == ["impossible_age", "no_members"]


def test_a_flood_of_faults_is_capped_and_counted():
    error = refused(frame(salary=[-1] * 2500))
    assert len(error.faults) == 101
    assert error.faults[-1].message.startswith("2,400 more")


def test_other_columns_keep_their_nature():
    others = {
        "Año Base": ["1", "2.5"],
        "Cost-centre": ["01", "12"],
        "Grade": [1, "B"],
        "Review": ["2020-01-31", None],
        "Lookup": [1.5, "#REF!"],
        "Town": ["Leo\u0301n", "León"],
    }
    census = read(frame(**others))
    members = census.members
    assert members["año_base"].tolist() == [1, 2.5]
    assert members["cost_centre"].tolist() == ["01", "12"]
    assert members["grade"].tolist() == ["1", "B"]
    assert members["review"][0] == pd.Timestamp("2020-01-31")
    assert members["lookup"].tolist() == ["1.5", "#REF!"]
    assert members["town"].tolist() == ["León", "León"]
    assert kinds(census.warnings) == ["unused_bad_cell"]
    assert kinds(refused(frame(**others), numeric=["grade"], used=["lookup"])) == ["bad_number", "error_cell"]


def test_other_columns_with_one_name_are_both_renamed(tmp_path):
    members = read(text_file(tmp_path, "id,sex,age,service,salary,Tier,tier\n1,F,40,5,9,A,B\n")).members
    assert members.iloc[0, -2:].to_dict() == {"tier_1": "A", "tier_2": "B"}


def test_dataframes_and_parquet(tmp_path):
    source = pd.DataFrame(ROWS, columns=HEADER)
    before = source.copy()
    assert_the_six(read(source))
    pd.testing.assert_frame_equal(source, before)
    typed = source.assign(
        sex=source["sex"].astype("category"),
        birth_date=pd.to_datetime(source["birth_date"]).dt.tz_localize("Asia/Tokyo"),
        hire_date=pd.to_datetime(source["hire_date"]) + pd.Timedelta(hours=20),
        salary=[Decimal(str(pay)) for pay in source["salary"]],
    ).set_index("id")
    assert_the_six(read(typed))
    typed.to_parquet(tmp_path / "members.parquet")
    assert_the_six(read(tmp_path / "members.parquet"))
    assert_the_six(read(source.assign(birth_date=pd.PeriodIndex(source["birth_date"].astype(str), freq="D"))))


def test_the_census_does_not_share_memory_with_the_callers_frame():
    source = frame(past_pay=np.array([1.0, 2.0]))
    members = read(source).members
    source.loc[0, "past_pay"] = 9
    assert members["past_pay"].tolist() == [1, 2]


@pytest.mark.parametrize("dtype", [object, "int64"])
def test_long_ids_keep_every_digit(dtype):
    ids = [2**60 + 1, 2**60 + 2]
    assert read(frame(id=pd.Series(ids, dtype=dtype))).members["id"].tolist() == list(map(str, ids))


def test_the_members_sheet_of_a_template(tmp_path):
    header = [*HEADER, "Edad", "Antigüedad", "Pensión anual", "Forma de pago", "Fecha de nacimiento del cónyuge"]

    def preformat(book):
        book["Participantes"]["C400"].number_format = "yyyy-mm-dd"

    path = workbook(tmp_path, {"Actives": [HEADER, ROWS[0]], "Participantes": [header, *ROWS]}, preformat)
    census = read(path, sheet="participantes")
    assert_the_six(census)
    assert census.notes == ()
    assert [(each.code, each.place) for each in census.warnings] == [("unused_sheet", "members.xlsx, Actives")]


CELLS = st.one_of(
    st.sampled_from(
        ["", "M", "F", "H", "active", "retired", "Baja", "Total", "40", "5", "1.234", "1,5", "n/a", "#N/A", "Sí", "sex"]
    ),
    st.sampled_from(["1980-01-31", "01/02/03", "13/02/1990", "02/13/90", "29-Feb-00", None, True, 10**400]),
    st.floats(),
    st.integers(-5, 50_000),
    st.dates(),
    any_text(max_size=6),
)
FIELDS = [*HEADER, "status", "age", "service", "pension", "married", "count", "spouse_birth_date", "Date left", "tier"]


@settings(max_examples=200)
@given(st.lists(st.tuples(st.integers(0, 5), st.sampled_from(FIELDS), CELLS), max_size=5), st.booleans())
def test_any_cells_give_a_refusal_or_account_for_every_row(changes, leave_out):
    rows = [dict(zip(HEADER, row, strict=True), status="active") for row in ROWS]
    for row, name, cell in changes:
        rows[row][name] = cell
    choice = "leave_out" if leave_out else "refuse"
    try:
        census = read(pd.DataFrame(rows, dtype=object), bad_rows=choice, leavers=choice)
    except MemberError as error:
        assert error.faults and all(fault.kind and fault.place for fault in error.faults)
        return
    members = census.members
    assert len(members) + len(census.left_out) == census.rows_read
    assert census.rows_read == 6 or census.notes
    assert members["id"].is_unique and members["age"].between(0, 130).all()
    assert np.isfinite(members.loc[members["status"] == "active", ["salary", "service"]]).all(axis=None)
