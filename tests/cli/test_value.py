"""The value command, and the loading of valuation files."""

import json
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from typer.testing import CliRunner

import pensionval
from pensionval.api.source import Source
from pensionval.cli import app
from tests.analyses import OF_MEMBERS, without
from tests.plans import CASES

FAULTY = """
valuation_date = 2025-12-31
members = "members.csv"
metod = "aggregate"

[assumptions]
discount_rate = 5
married = 80
age_basis = "closest"
salary_scale = { file = "missing.csv", column = "merit" }
mortality.pensioner = [{ file = "mortality.csv", column = "q", multipler = 2 }]
decrements = [{ cause = "death", rates = { file = "mortality.csv", column = "qx" }, timing = "midle" }]

[plan]
retirement_age = 65
default_form = "life"
forms.life = { per_yr = 12, increase = 2 }
benefits = [{ name = "Pension", on = "retirement", amount = "2% * salry", form = "lif" }, { name = "Other" }]
"""


@pytest.fixture
def plan(tmp_path, monkeypatch):
    shutil.copytree(CASES / "mixed_plan_1", tmp_path / "plan")
    monkeypatch.chdir(tmp_path)
    return tmp_path / "plan" / "valuation.toml"


def run(*arguments):
    return CliRunner().invoke(app, ["value", *map(str, arguments)])


def test_default_report_and_summary(plan, tmp_path):
    done = run(plan)
    assert done.exit_code == 0
    assert "9,367,618" in done.stdout
    report = tmp_path / "reports" / "valuation_2025-12-31.xlsx"
    first = report.read_bytes()
    run(plan)
    assert report.read_bytes() == first


@without(*OF_MEMBERS, "sample_lives")
def test_json_is_all_that_is_printed_and_writes_no_report(plan, tmp_path):
    done = run(plan, "--json", "--member-results", "members.parquet")
    figures = json.loads(done.stdout)
    members = pd.read_parquet(tmp_path / "members.parquet")
    assert members["id"][0] == "001"
    assert members["pvfb"].sum() == pytest.approx(figures["pvfb"]["total"], rel=1e-12)
    assert not (tmp_path / "reports").exists()


def test_every_fault_is_listed_at_once_and_the_earlier_report_stays(plan, tmp_path):
    (tmp_path / "report.xlsx").write_bytes(b"earlier")
    plan.write_text(FAULTY.replace('age_basis = "closest"', ""))
    members = plan.with_name("members.csv")
    members.write_text(members.read_text().replace("82796.77", "-1"))
    done = run(plan, "--out", "report.xlsx")
    assert (done.exit_code, done.stdout) == (2, "")
    for words in (
        "metod: There is no such setting. Did you mean “method”?",
        "assumptions.discount_rate: 5 would be 500% a year",
        "assumptions.married: 80 is too large",
        "assumptions.salary_scale.file: There is no file “missing.csv”",
        "assumptions.mortality.pensioner[1].multipler: There is no such setting. Did you mean “multiplier”?",
        "assumptions.decrements[1].timing: “midle” is not one of: start, middle, end. Did you mean “middle”?",
        "qx",
        "plan.forms.life.per_yr: There is no such setting. Did you mean “per_year”?",
        "plan.forms.life.increase: 2 would be 200%",
        "plan.benefits[1].amount: “salry”",
        "plan.benefits[1].form: “lif” is not one of",
        "plan.benefits[2].amount: This setting is needed",
        "member 001",
    ):
        assert words in done.stderr
    assert (tmp_path / "report.xlsx").read_bytes() == b"earlier"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a = ", "not valid TOML"),
        ("format = 2", "reads format 1, not 2"),
        ("", "empty"),
        ("plan = 3", "group of settings"),
    ],
)
def test_files_that_are_no_valuation(plan, text, words):
    plan.write_text(text)
    done = run(plan)
    assert done.exit_code == 2
    assert words in done.stderr


@without(*OF_MEMBERS, "sample_lives")
def test_a_toml_file_saved_by_notepad(plan):
    expected = pensionval.value(plan).pvfb
    text = plan.read_text().replace('"curve.csv"', r"'..\plan\curve.csv'")
    for encoding in ("utf-8-sig", "utf-16"):
        plan.write_text(text, encoding=encoding, newline="\r\n")
        assert pensionval.value(plan).pvfb == expected


def test_an_output_never_replaces_an_input(plan):
    members = plan.with_name("members.csv")
    before = members.read_bytes()
    assert run(plan, "--member-results", members).exit_code == 2
    assert members.read_bytes() == before
    assert run(plan, "--out", "report.pdf").exit_code == 2


@without(*OF_MEMBERS, "sample_lives")
def test_members_as_a_data_frame(plan):
    members = pd.read_csv(plan.with_name("members.csv"), dtype={"id": str})
    whole = pensionval.value(plan)
    part = pensionval.value(plan, members[members["status"] == "retired"])
    assert part.pvfb == pytest.approx(whole.by_status["pvfb"]["retired"], rel=1e-12)


def test_a_member_with_an_unknown_form_is_refused(plan):
    members = pd.DataFrame(
        {"id": ["7"], "status": "retired", "sex": "F", "age": 70, "pension": 1, "form": "jiont", "tier": "A"}
    )
    with pytest.raises(pensionval.InputError, match=r"member 7: The plan has no form “jiont”\. Did you mean “joint”"):
        pensionval.value(plan, members)


def test_a_confined_valuation_reads_nothing_outside_its_folder(plan, tmp_path):
    plan.with_name("curve.csv").rename(tmp_path / "curve.csv")
    for name in ("../curve.csv", str(tmp_path / "curve.csv")):
        changes = {"assumptions": {"discount_rate": {"file": name}}}
        assert Source(plan).changed(changes).examined().found.inputs
        (fault,) = Source(plan, within=plan.parent).changed(changes).examined().found.faults
        assert "not one of the uploaded files" in fault.message


def test_help_loads_no_heavy_library():
    program = "import sys, pensionval.cli; print({'numpy', 'pandas', 'pydantic'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout.strip() == "set()"


def test_help_has_no_stray_markup():
    shown = CliRunner().invoke(app, ["value", "--help"]).stdout
    assert "[default:" in shown and "\\[" not in shown
