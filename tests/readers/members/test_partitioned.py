"""A file that is read in parts is read, and refused, as the whole file is."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pensionval
from benchmarks.members import invented
from pensionval.census.screening import screen
from pensionval.readers.members.partitioned import part_check, repeated_ids
from pensionval.readers.members.partitioned import read as in_parts
from pensionval.readers.members.partitioned.read import Parting
from pensionval.readers.valuation_file import examine
from pensionval.valuation.run import value
from tests.scale.large import ONLY_WHOLE, assert_same_figures, refusal, simple_plan


def six(**columns):
    plain = {"id": list("abcdef"), "sex": list("MFMFMF"), "age": 40, "service": 5, "salary": 30_000}
    return pd.DataFrame({name: cells for name, cells in (plain | columns).items() if cells is not None})


def read_both(plan, size):
    """The whole file's members and faults, after checking that the parts give the same members."""
    whole, parts = examine(plan), examine(plan, parting=Parting(size))
    if not whole.faults:
        assert not parts.faults
        read = pd.concat([census.members for part in parts.census.parts if (census := part.census())])
        pd.testing.assert_frame_equal(read.reset_index(drop=True), whole.census.members)
        assert parts.census.rows_read == whole.census.rows_read
        assert list(parts.census.left_out) == list(whole.census.left_out)
    return whole, parts


@pytest.mark.parametrize(
    ("columns", "name", "expected"),
    [
        ({"sex": list("MMMMMH")}, "sex", list("FFFFFM")),
        ({"age": None, "birth_date": ["01/02/1980"] * 5 + ["01/13/1980"]}, "birth_date", pd.Timestamp("1980-01-02")),
        ({"age": None, "birth_date": ["01/02/03"] * 5 + ["80/02/01"]}, "birth_date", pd.Timestamp("2001-02-03")),
        ({"salary": ["30.000"] * 5 + ["1.234,5"]}, "salary", 30_000),
        ({"salary": ["30.125"] * 6, "service": ["5"] * 5 + ["5,5"]}, "salary", 30_125),
        ({"married": list("SSSSSN")}, "married", 1),
        ({"married": list("SSSSSM")}, "married", 0),
        ({"grade": ["1", "2", "3", "4", "5", "6b"]}, "grade", "1"),
        ({"grade": ["", "", "", "", "", "x"]}, "grade", ""),
        ({"grade": ["1", "2", "3", "4", "5", "1.234"]}, "grade", "1"),
        ({"grade": ["1.234", "2", "3", "4", "5", "1,5"]}, "grade", 1234),
        ({"promoted": ["2020-01-31", "", "", "", "", ""]}, "promoted", pd.Timestamp("2020-01-31")),
        ({"promoted": ["2020-01-31", "", "", "", "", "7"]}, "promoted", "2020-01-31"),
        ({"Pay": [None] * 6, "Note": [None] * 5 + ["x"], "note": ["y"] + [None] * 5}, "note_2", "y"),
    ],
)
def test_the_last_row_settles_how_the_first_is_read(tmp_path, columns, name, expected):
    whole, parts = read_both(simple_plan(tmp_path, six(**columns)), 2)
    assert not whole.faults
    found = whole.census.members[name]
    assert (found.tolist() if isinstance(expected, list) else found[0]) == expected
    assert parts.census.columns == whole.census.columns


@pytest.mark.parametrize(
    "columns",
    [
        {"age": None, "birth_date": ["13/02/1980"] * 2 + ["1980-01-01"] * 2 + ["02/13/1980"] * 2},
        {"sex": list("MMHMMF")},
        {"salary": ["€1", "€1", "2", "2", "£3", "£3"]},
        {"salary": ["1.5", "2.5", "3.5", "4.5", "5,5", "6,5"]},
        {"salary": [1, 2, None, None, None, None], "Pay": [None, None, None, None, 5, 6]},
        {"salary": None},
        {"id": list("abcacc")},
        {"age": [40, 400, 40, 40, -1, 40], "status": ["active", "active", "leaver", "leaver", "what", "active"]},
        {"status": ["leaver"] * 6},
    ],
)
def test_the_same_faults_with_their_true_rows(tmp_path, columns):
    whole, parts = read_both(simple_plan(tmp_path, six(**columns)), 2)
    assert whole.faults and parts.faults == whole.faults


CELLS = {
    "id": [*"abcdefghijklmnop", ""],
    "sex": ["M", "M", "F", "H", ""],
    "status": ["active", "active", "active", "leaver"],
    "birth_date": ["01/02/1980", "13/02/1980", "02/13/1980", "1980-05-06", "1980-05-06", "no"],
    "salary": ["1.234", "1,5", "2.5", "3000", "3000", ""],
    "married": ["S", "N", "M", "1", "", ""],
    "other": ["", "", "1", "1.234", "1,5", "2020-01-01", "x", "#N/A"],
}


@settings(max_examples=25)
@given(
    st.lists(
        st.fixed_dictionaries({name: st.sampled_from(cells) for name, cells in CELLS.items()}), min_size=4, max_size=7
    ),
    st.integers(1, 3),
)
def test_any_file_is_read_alike(tmp_path_factory, rows, size):
    more = '[reading]\nbad_rows = "leave_out"\nleavers = "leave_out"'
    whole, parts = read_both(
        simple_plan(tmp_path_factory.mktemp("any"), pd.DataFrame(rows).assign(service=1), more), size
    )
    assert bool(parts.faults) == bool(whole.faults)


def test_a_default_date_stays_a_date_in_a_part_that_has_no_other(tmp_path):
    plan = simple_plan(tmp_path, six(promoted=[""] * 5 + ["2020-01-31"]), '[reading.defaults]\npromoted = "2001-02-03"')
    assert read_both(plan, 2)[0].census.members["promoted"][0] == pd.Timestamp("2001-02-03")


def test_faults_are_counted_across_parts(tmp_path):
    members = invented(400)
    members.loc[70:, "sex"] = "?"
    members.loc[399, "id"] = members["id"][3]
    plan = simple_plan(tmp_path, members, row_group_size=64)
    faults = refusal(plan, part_size=90)
    assert faults == refusal(plan)
    assert faults[0].place == "members.parquet, row 71, column sex"
    assert "row 400, column id" in faults[-2].place and "also at members.parquet, row 4." in faults[-2].message
    assert faults[-1].message.startswith("230 more rows")


def test_ids_decide_and_not_their_hashes(tmp_path, monkeypatch):
    monkeypatch.setattr(pd.util, "hash_array", lambda ids, **_: np.zeros(len(ids), np.uint64))
    assert not read_both(simple_plan(tmp_path, six()), 2)[1].faults


def test_too_many_repeated_ids_are_refused_even_if_bad_rows_may_be_left_out(tmp_path, monkeypatch):
    monkeypatch.setattr(repeated_ids, "MOST_REPEATS", 3)
    plan = simple_plan(tmp_path, six(id=list("abcabx")), '[reading]\nbad_rows = "leave_out"')
    assert "4 rows share their id" in refusal(plan, part_size=2)[0].message


def test_long_lists_are_cut_and_still_counted(tmp_path, monkeypatch):
    for module in (in_parts, part_check):
        monkeypatch.setattr(module, "MOST_LEFT_OUT", 3)
        monkeypatch.setattr(module, "MOST_DEFAULTED", 3)
    members = invented(40)
    members.loc[10:24, "status"] = "leaver"
    plan = simple_plan(tmp_path, members, '[reading]\nleavers = "leave_out"\ndefaults.married = 0.5')
    whole, parts = pensionval.value(plan), pensionval.value(plan, part_size=10)
    assert_same_figures(parts.to_dict(), whole.to_dict())
    census = parts.inputs.census
    assert (census.rows_left_out, census.defaults_used, len(parts.members)) == (15, 25, 25)
    assert list(census.left_out) == list(whole.inputs.census.left_out[:3])
    assert list(census.defaulted) == list(whole.inputs.census.defaulted[:3])


def test_screening_lists_and_counts_as_one(tmp_path):
    members = invented(330, actives_only=True).assign(sex=["M"] * 220 + ["F"] * 110)
    members.loc[::3, "salary"] = 0
    whole, parts = read_both(simple_plan(tmp_path, members), 110)
    found, expected = (screen(each.census, whole.settings.valuation_date) for each in (parts, whole))
    assert found == expected and "90 more" in found[-1].message


def test_a_folder_with_columns_in_its_folders_names(tmp_path):
    members = invented(80)
    members.to_parquet(tmp_path / "members.parquet", partition_cols=["status"])
    (tmp_path / "members.parquet" / "_SUCCESS").touch()
    plan = simple_plan(tmp_path)
    expected = pensionval.value(plan, members).to_dict()
    for size in (None, 25):
        found = pensionval.value(plan, part_size=size).to_dict()
        assert_same_figures(found, expected, (*ONLY_WHOLE, "inputs", "sample_lives"))
        assert (
            sum(name.startswith("members.parquet/status=") for name in found["inputs"]) == members["status"].nunique()
        )


def test_a_folders_files_may_differ_in_order_and_type_but_not_in_columns(tmp_path):
    folder, plan = tmp_path / "members.parquet", simple_plan(tmp_path)
    folder.mkdir()
    assert "no Parquet files" in refusal(plan)[0].message
    six(id=range(6), grade=7).to_parquet(folder / "a.parquet")
    six().iloc[:0].assign(grade=1).to_parquet(folder / "b.parquet")
    six(grade="x", salary="31000").iloc[:, ::-1].to_parquet(folder / "c.parquet")
    assert read_both(plan, 4)[0].census.members["grade"].tolist() == ["7"] * 6 + ["x"] * 6

    six(id=list("uvwxy5"), grade="x").to_parquet(folder / "d.parquet")
    (fault,) = refusal(plan, part_size=4)
    assert fault.place == "members.parquet/d.parquet, row 6, column id" and "a.parquet, row 6" in fault.message
    six().to_parquet(folder / "d.parquet")
    (folder / "more.csv").write_text("id,sex")
    stray, other = refusal(plan, part_size=4)
    assert "not a Parquet file" in stray.message and "differ in: grade" in other.message


def test_a_file_that_changes_during_the_run_is_refused(tmp_path):
    inputs = pensionval.load(simple_plan(tmp_path, six()), part_size=2).inputs
    six(salary=30_001).to_parquet(tmp_path / "members.parquet")
    with pytest.raises(pensionval.InputError, match="has changed since"):
        value(inputs)


def test_rows_that_are_no_members(tmp_path):
    members = pd.concat([six(), pd.DataFrame({"id": [None, None, None, "Total"], "salary": [None] * 3 + [180_000]})])
    _, parts = read_both(simple_plan(tmp_path, members.astype({"salary": float})), 3)
    assert parts.census.rows_valued == 6
    assert [note.place for note in parts.census.notes] == [
        f"members.parquet, rows {rows}" for rows in ("7 to 9", "10 to 10")
    ]


def test_units_under_the_headers_are_not_passed_over(tmp_path):
    members = pd.concat([pd.DataFrame({"salary": ["per month"]}), six(salary="3000")])
    assert "part of the headers" in refusal(simple_plan(tmp_path, members), part_size=3)[0].message
