"""Members valued in parts give what the same members give when read whole."""

import gc
import json

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook
from typer.testing import CliRunner

import pensionval
from benchmarks.members import invented
from pensionval.analysis.sensitivities.variations import varied
from pensionval.cli import app
from pensionval.readers.members.partitioned import read as in_parts
from pensionval.valuation.basis import Basis
from pensionval.valuation.context import Block
from pensionval.valuation.execution import in_parts as valuing
from pensionval.valuation.run import value, value_each
from tests.scale.large import ONLY_WHOLE, assert_same_figures, mixed_plan, refusal, simple_plan

GROUPED = '\n[report]\ngroup_by = ["tier", "Sex"]\n'


def run(*arguments):
    done = CliRunner().invoke(app, ["value", *map(str, arguments)], catch_exceptions=False)
    assert done.exit_code == 0, done.stderr
    return done


def cells(path):
    book = CalamineWorkbook.from_path(path)
    sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    return {name: [cell for row in rows for cell in row] for name, rows in sheets.items()}


def test_the_command_gives_the_same_json_members_and_report(tmp_path):
    plan = mixed_plan(tmp_path, 300, GROUPED)
    found = {}
    for name, more in (("whole", []), ("parts", ["--part-size", 110])):
        files = ["--out", tmp_path / name / "report.xlsx", "--member-results", tmp_path / name / "members.parquet"]
        found[name] = json.loads(run(plan, "--json", *files, *more).stdout)
    assert_same_figures(found["parts"], found["whole"])
    assert "valued in parts" in found["parts"]["warnings"][0]
    assert "valued in parts" not in " ".join(found["whole"]["warnings"])

    whole, parts = (pd.read_parquet(tmp_path / name / "members.parquet") for name in found)
    pd.testing.assert_frame_equal(parts, whole, rtol=1e-11, atol=1e-7)
    assert sorted(path.name for path in (tmp_path / "parts").iterdir()) == ["members.parquet", "report.xlsx"]

    whole, parts = (cells(tmp_path / name / "report.xlsx") for name in found)
    assert all(sheet.startswith("Lifetime risk") for sheet in whole.keys() - parts.keys())
    for sheet in parts.keys() - {"Summary", "Data", "Contents"}:
        assert_same_figures({sheet: parts[sheet]}, {sheet: whole[sheet]})
    assert any("in 3 parts" in str(cell) for cell in parts["Data"])


def test_nothing_but_pictures_and_typical_lives_comes_from_the_sample(tmp_path, monkeypatch):
    monkeypatch.setattr(in_parts, "SAMPLE_ROWS", 12)
    members = invented(240).assign(count=np.arange(240) % 4 / 2)
    plan = simple_plan(tmp_path, members, GROUPED + "[sensitivities]\nscenarios = [{ name = 'Low', discount = -0.01 }]")
    whole, parts = (pensionval.value(plan, part_size=size, trace=["00000203"]) for size in (None, 100))
    assert len(parts.inputs.census.sample) < 150
    with pytest.raises(pensionval.InputError, match="member_parts"):
        len(parts.inputs.census.members)
    assert_same_figures(parts.to_dict(), whole.to_dict(), (*ONLY_WHOLE, "sample_lives"))
    assert_same_figures(*(each.to_dict()["sample_lives"]["00000203"] for each in (parts, whole)))
    assert "sensitivities" in parts.to_dict()
    for column in ("tier", "status", "age", "spouse_birth_date"):
        pd.testing.assert_frame_equal(parts.by(column), whole.by(column), rtol=1e-11, atol=1e-6)
    pd.testing.assert_frame_equal(pd.concat(parts.member_parts(), ignore_index=True), whole.members, rtol=1e-11)

    expected, found = (cells(pensionval.write_report(each, tmp_path / "report.xlsx")[0]) for each in (whole, parts))
    traced = next(sheet for sheet in found if "00000203" in sheet)
    for sheet in ("Liabilities", "Membership", "Members", "Service table", "Sensitivities", traced):
        assert_same_figures({sheet: found[sheet]}, {sheet: expected[sheet]})
    figures = ([cell for cell in each["Population"] if isinstance(cell, int | float)] for each in (found, expected))
    assert next(figures) == pytest.approx(next(figures), rel=1e-10)
    for use in (lambda: parts.members["pvfb"], lambda: parts.members.sum(), lambda: list(parts.members)):
        with pytest.raises(pensionval.InputError, match="member_parts"):
            use()


def test_a_large_file_goes_in_parts_unasked_and_its_results_go_beside_the_report(tmp_path, monkeypatch):
    monkeypatch.setattr(in_parts, "WHOLE_ROWS", 59)
    monkeypatch.setattr(in_parts, "PART_ROWS", 25)
    members = invented(60)
    members.loc[57:, "id"] = ["=1+1", "Muñoz", "x"]
    plan = simple_plan(tmp_path, members, "[report]\nmember_rows = 10")
    projections, project = [], valuing._project
    monkeypatch.setattr(valuing, "_project", lambda *job: projections.append(1) or project(*job))
    assert "valued in parts" in run(plan, "--out", tmp_path / "parts.xlsx").stderr
    assert len(projections) == 3
    run(plan, "--out", tmp_path / "whole.xlsx", "--part-size", 60)
    whole, parts = (tmp_path / f"{name}_member_results.csv" for name in ("whole", "parts"))
    pd.testing.assert_frame_equal(pd.read_csv(parts), pd.read_csv(whole), rtol=1e-11)
    assert parts.read_bytes().startswith(b"\xef\xbb\xbfid,") and b"'=1+1" in parts.read_bytes()
    run(plan, "--json", "--member-results", tmp_path / "each.xlsx")
    assert pd.read_excel(tmp_path / "each.xlsx", engine="calamine")["pvfb"].tolist() == pytest.approx(
        pd.read_csv(whole)["pvfb"].tolist()
    )


@pytest.mark.parametrize("method", ["aggregate", "frozen_initial_liability"])
def test_sensitivities_and_contributions_under_a_group_method(tmp_path, method):
    plan = simple_plan(tmp_path, invented(24), "[sensitivities]\nstandard = true")
    plan.write_text(f'method = "{method}"' + plan.read_text())
    assert_same_figures(pensionval.value(plan, part_size=12).to_dict(), pensionval.value(plan).to_dict())


def test_group_methods_with_no_active_members(tmp_path):
    plan = simple_plan(tmp_path, invented(100).query("status != 'active'"))
    whole, parts = pensionval.value(plan), pensionval.value(plan, part_size=9)
    assert_same_figures(parts.to_dict(), whole.to_dict())
    assert sum(part["aggregate_liability"].sum() for part in parts.member_parts()) == pytest.approx(whole.pvfb)


def test_a_text_column_is_text_in_a_part_where_it_is_blank(tmp_path):
    members = invented(30, actives_only=True).assign(tier=[""] * 20 + ["A"] * 9 + ["Rare"])
    plan = simple_plan(tmp_path, members, amount='IF(tier = "", 100, IF(tier = "rare", 200, IF(tier = "Z", 0, 300)))')
    whole, parts = pensionval.value(plan), pensionval.value(plan, part_size=10)
    assert_same_figures(parts.to_dict(), whole.to_dict())
    absent = [warning.message for warning in parts.warnings if "No member has" in warning.message]
    assert len(absent) == 1 and "“z”" in absent[0]


def test_a_fault_of_the_projection_names_the_first_member_once(tmp_path):
    members = invented(30, actives_only=True).assign(share=np.where(np.isin(np.arange(30), [14, 27]), 0.0, 1.0))
    plan = simple_plan(tmp_path, members, amount="salary / share")
    (fault,) = refusal(plan, part_size=10)
    assert (fault,) == refusal(plan)
    assert fault.member == "00000014" and "other members" in fault.message


def test_a_set_of_scenarios_is_each_valued_alone(tmp_path):
    plan = simple_plan(tmp_path, invented(50))
    whole, parts = (pensionval.load(plan, part_size=size).inputs for size in (None, 20))
    shifts = (-0.01, 0, 0.02)
    expected = [value(varied(whole, discount=shift)).liability for shift in shifts]
    for inputs in (whole, parts):
        found = value_each([varied(inputs, discount=shift) for shift in shifts])
        assert [result.liability for result in found] == pytest.approx(expected, rel=1e-12)


def test_other_refusals_and_warnings(tmp_path, monkeypatch):
    plan = simple_plan(tmp_path, invented(30), '[report]\ngroup_by = ["id"]')
    assert "1 or more" in refusal(plan, part_size=0)[0].message
    assert "“nobody”" in refusal(plan, part_size=10, trace=["nobody"])[0].message
    assert "Only Parquet" in pensionval.value(plan, invented(30), part_size=10).warnings[0].message
    monkeypatch.setattr(valuing, "MOST_GROUPS", 25)
    assert refusal(plan, part_size=10)[0].key == "report.group_by"


def test_a_part_leaves_nothing_for_the_garbage_collector(tmp_path):
    inputs = pensionval.load(mixed_plan(tmp_path, 40), part_size=20).inputs
    gc.collect(0)  # From here on, the youngest generation holds just what is new.
    gc.disable()
    try:
        value(inputs)
        # Pensions that are kept have blocks too, on a bare basis that holds nothing of a part.
        assert not any(type(each) is Block and type(each.basis) is Basis for each in gc.get_objects(0))
    finally:
        gc.enable()
