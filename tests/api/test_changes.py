"""A changed plan is the plan that an edited file would give."""

import json
import pickle
import shutil
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

import pensionval as pv
from pensionval.api import kept
from pensionval.api.writing import write_template
from pensionval.plan.schema.rate import Rate
from pensionval.readers.members.roster import Roster
from pensionval.samples import sample_path
from tests.analyses import without

PENSIONER = "assumptions.mortality.pensioner"
MAKEHAM = {"law": "makeham", "A": 0.00022, "B": 2.7e-6, "c": 1.124}


def faults(plan, changes):
    with pytest.raises(pv.InputError) as refusal:
        plan.with_changes(changes)
    return refusal.value.faults


def figures(result):
    return {name: each for name, each in result.to_dict().items() if name not in ("inputs", "changes")}


@pytest.mark.parametrize(
    ("changes", "old", "new"),
    [
        ({"assumptions.discount_rate": np.float64(0.04)}, "rate = 0.05", "rate = 0.04"),
        ({"assumptions": {"discount_rate": 0.04}}, "rate = 0.05", "rate = 0.04"),
        ({"assumptions.discount_rate.value": 0.03}, "rate = 0.05", "rate = 0.03"),
        ({"plan.benefits[2].amount": 700}, '"500"', "700"),
        ({"plan": {"benefits[2]": {"amount": 700}}}, '"500"', "700"),
        ({"assets": None}, "assets = 1000", ""),
        ({f"{PENSIONER}.column": "light"}, '"q"', '"light"'),
        ({PENSIONER: {"multiplier": 0.9}}, '"q"', '"q", multiplier = 0.9'),
        ({"valuation_date": pd.Timestamp("2027-06-30")}, "2025-12-31", "2027-06-30"),
        ({"assumptions.age_basis": "last"}, "[assumptions]", '[assumptions]\nage_basis = "last"'),
        ({"reading.pension_period": "monthly"}, "[plan]", 'reading.pension_period = "monthly"\n[plan]'),
    ],
)
def test_a_change_gives_what_the_edited_file_gives(file, changes, old, new):
    plan = pv.load(file)
    before = figures(pv.value(plan))
    file.write_text(file.read_text().replace(old, new))
    changed = pv.value(plan.with_changes(changes))
    assert figures(changed) == figures(pv.value(file)) != before
    assert figures(pv.value(plan)) == before
    json.dumps(changed.to_dict())


def test_a_new_date_moves_ages_and_service(plan):
    later = plan.with_changes({"valuation_date": date(2027, 12, 31)}).members
    assert (later["age"].tolist(), later["service"][0]) == ([58, 72], 27)
    assert plan.members["age"].tolist() == [56, 70]


def test_list_positions_are_those_before_the_call(plan):
    extra = {"name": "Extra", "on": "retirement", "amount": 1, "form": "lump_sum"}
    changed = plan.with_changes({"plan.benefits[2]": None, "plan.benefits[3].amount": 7, "plan.benefits[4]": extra})
    found = [(each.name, each.amount) for each in changed.settings.plan.benefits]
    assert found == [("Pension", "100 * service"), ("Gift", "7"), ("Extra", "1")]


def test_a_whole_rate_replaces_the_old_one_and_a_law_takes_one_parameter(plan):
    scaled = plan.with_changes({f"{PENSIONER}.multiplier": 0.5})
    by_law = scaled.with_changes({PENSIONER: MAKEHAM})
    assert by_law.settings.assumptions.mortality.pensioner == Rate(**MAKEHAM)
    for key in ("A", "parameters.A"):
        changed = by_law.with_changes({f"{PENSIONER}.{key}": 0.001})
        assert changed.settings.assumptions.mortality.pensioner == Rate(**MAKEHAM | {"A": 0.001})


def test_a_misspelt_key_is_refused_in_a_group_that_is_not_there_yet(plan):
    assert [fault.key for fault in faults(plan, {"funding": {"corridr": None}})] == ["funding.corridr"]


def test_a_name_may_have_a_dot(plan, settings, members, rates):
    settings["plan"]["forms"]["J.S"] = {}
    changed = pv.load(settings, members, tables={"mortality": rates}).with_changes(
        {"plan.forms.J.S.guarantee_years": 5}
    )
    assert changed.settings.plan.forms["J.S"].guarantee_years == 5
    assert plan.with_changes({"reading.status_codes.Ret.": "retired"}).settings.reading.status_codes == {
        "Ret.": "retired"
    }


@pytest.mark.parametrize(
    ("key", "new", "words"),
    [
        ("assumptions.discount_rate", 5, "write 0.05"),
        ("assumptions.discount_rate", float("nan"), "a number"),
        ("assumptions.discount_rate", None, "is needed"),
        ("assumptions.discount_rate", pd.DataFrame({"q": [0.1]}), "in tables"),
        ("assumptions.discount_rat", 0.04, "Did you mean “discount_rate”"),
        ("assumptions.inflaton", None, "Did you mean “inflation”"),
        ("plan.forms.lif", None, "Did you mean “life”"),
        ("plan.benefits[0]", None, "count from 1"),
        ("plan.benefits[5]", {}, "this list has 3"),
        ("plan.benefits.amount", 1, "no such setting"),
        ("plan[1]", 1, "not a list"),
        ("assets.total", 1, "no such setting"),
        ("plan.benefits[1].amount", "salry", "salary"),
        ("members", "gone.csv", "no file"),
    ],
)
def test_a_bad_change_is_refused_under_its_key(plan, key, new, words):
    (fault,) = faults(plan, {key: new})
    assert fault.key == key and words in fault.message


def test_every_listed_key_can_be_set_to_its_own_value():
    plan = pv.load(sample_path("sample_2026"))
    assert plan.with_changes(plan.settings_table["value"].to_dict()).settings.model_dump() == plan.settings.model_dump()


def test_the_last_change_wins_and_undoes_the_others(plan):
    @given(st.lists(st.floats(0, 0.2), min_size=1, max_size=3))
    def holds(rates):
        changed = plan
        for rate in rates:
            changed = changed.with_changes({"assumptions.discount_rate": rate})
        assert changed.changes == {"assumptions.discount_rate": rates[-1]}
        assert changed.with_changes({"assumptions.discount_rate": 0.05}).settings == plan.settings

    holds()


def test_an_assumption_reads_no_member_again(file, plan, monkeypatch):
    plans = [pv.load(file), plan]
    monkeypatch.setattr(Roster, "of", None)
    for each in plans:
        changed = each.with_changes({"assumptions.discount_rate": 0.04}).with_changes({f"{PENSIONER}.column": "light"})
        assert changed.inputs.census is each.inputs.census


def test_an_assumption_screens_no_member_and_checks_no_table_again(file, monkeypatch):
    plan, change = pv.load(file), {"assumptions.discount_rate": 0.04}
    expected = pv.value(pv.load(file).with_changes(change)).to_dict()
    pv.value(plan)
    monkeypatch.setattr("pensionval.census.screening.queries", None)
    monkeypatch.setattr("pensionval.readers.rates.figures._holds_survivors", None)
    assert pv.value(plan.with_changes(change)).to_dict() == expected


def test_a_plan_outlives_its_files_and_folder(file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plan, changes = pv.load("plan.toml"), {"valuation_date": "2026-12-31", f"{PENSIONER}.column": "light"}
    expected = pv.value(plan.with_changes(changes)).to_dict()
    monkeypatch.chdir(tmp_path.parent)
    (tmp_path / "members.csv").write_text("id\n")
    (tmp_path / "mortality.csv").unlink()
    file.unlink()
    assert pv.value(pickle.loads(pickle.dumps(plan)).with_changes(changes)).to_dict() == expected


def test_a_large_file_that_has_changed_is_refused(file, monkeypatch):
    monkeypatch.setattr(kept, "MOST_BYTES_KEPT", 10)
    plan = pv.load(file)
    assert plan.with_changes({"valuation_date": "2026-12-31"}).members["age"][1] == 71
    file.with_name("members.csv").write_text("id\n")
    assert [fault.kind for fault in faults(plan, {"valuation_date": "2026-12-31"})] == ["changed_file"]


def test_members_in_parts_can_be_changed_and_forecast_until_their_file_changes(file, members, tmp_path):
    members.to_parquet(parquet := tmp_path / "members.parquet")
    parted, changes = pv.load(file, parquet, part_size=1), {"assumptions.discount_rate": 0.03}
    result = pv.value(parted.with_changes(changes))
    assert result.in_parts and result.pvfb == pytest.approx(pv.value(pv.load(file).with_changes(changes)).pvfb, 1e-12)
    assert "Members" in repr(parted) and result._repr_html_() and repr(result.inputs.census)
    assert pv.forecast(parted, 1).leading.equals(pv.forecast(file, 1).leading)
    members.assign(pension=[None, 123_456]).to_parquet(parquet)
    for run in (lambda: pv.value(parted), lambda: pv.value(parted.with_changes(changes))):
        with pytest.raises(pv.InputError, match="changed"):
            run()


def test_a_plan_keeps_its_own_copy_of_what_it_was_given(settings, members, rates, plan):
    changes = {"plan": {"forms": {"life": {"increase": 0.01}}}}
    changed = plan.with_changes(changes)
    later = {"valuation_date": "2026-12-31", "reading.decimal_mark": "point"}
    expected = pv.value(changed.with_changes(later)).to_dict()
    changes["plan"]["forms"]["life"]["increase"] = 0.5
    settings["assumptions"]["discount_rate"] = 0.5
    members.loc[1, "pension"] = rates.loc[60, "q"] = 1
    taken = changed.members
    taken.loc[1, "pension"] = 2
    assert pv.value(changed.with_changes(later)).to_dict() == expected


@without("sample_lives")
def test_a_changed_workbook_says_so_and_blames_no_cell(file, members, tmp_path):
    write_template(book := tmp_path / "plan.xlsx", file)
    plan = pv.load(book)
    assert plan.inputs.places["assumptions.discount_rate"] and "changes" not in pv.value(plan).to_dict()
    for changes in (
        {"assumptions.discount_rate": 5},
        {"plan.benefits[2].amount": "1 +"},
        {f"{PENSIONER}.base_year": 2000},
    ):
        assert [fault.place for fault in faults(plan, changes)] == [""]
    assert [fault.place for fault in faults(plan, {"plan.benefits[1]": None, "plan.benefits[3].form": "x"})] == [""]

    shutil.copy(tmp_path / "members.csv", tmp_path / "other.csv")
    changed = plan.with_changes({"members": "other.csv", "assets": None})
    listed = [{"key": "members", "value": "other.csv"}, {"key": "assets", "value": None}]
    done = [pv.value(changed), pv.forecast(changed, 1), pv.check(changed), pv.transfer(changed, "1")]
    assert [each.to_dict()["changes"] for each in done] == [listed] * 4
    for each in done[:2]:
        (written,) = pv.write_report(each, tmp_path / "out.xlsx")
        summary = CalamineWorkbook.from_path(written).get_sheet_by_name("Summary")
        cells = [str(cell) for row in summary.to_python() for cell in row]
        assert any('members = "other.csv"; assets removed' in cell for cell in cells)
    assert plan.with_changes({"members": members}).changes == {"members": "DataFrame"}


def test_writing_in_a_table_that_was_handed_out_changes_no_plan(plan):
    """pandas 2 shares a column's memory among the frames that are cut from it."""
    result = pv.value(plan)
    members, liability = plan.members, result.liability
    for table in (plan.members, result.members, *plan.tables.values()):
        for name in table:
            table.loc[table.index[0], name] = table[name].iloc[-1]
    pd.testing.assert_frame_equal(plan.members, members)
    assert pv.value(plan.with_changes({})).liability == liability
