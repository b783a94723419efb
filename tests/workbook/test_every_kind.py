"""Every kind of workbook passes openxml-audit and Excel's own rules. The documents' tests audit the Word file."""

import re
import shutil
from pathlib import Path
from zipfile import ZipFile

import pytest
from openxml_audit import OpenXmlValidator
from typer.testing import CliRunner

import pensionval
from pensionval.cli import app
from tests.plans import thinned
from tests.workbook.excel_rules import check_file
from tests.workbook.next_year.years import settings, workbook

PACKAGE = Path(pensionval.__file__).parent
TWO_YEARS = "sample_2026/valuation.toml --prior sample/valuation.toml"
LAW = "--law gompertz:modal_age=89,b=0.105"
KINDS = {
    "report/__init__ report/client_copy report/member_results": (
        f"value {TWO_YEARS} --out out/a.xlsx --client-copy out/b.xlsx --member-results out/c.xlsx"
    ),
    "data_check/questions": f"check {TWO_YEARS} --out out/a.xlsx",
    "template/write": "template out/a.xlsx --lang es",
    "template/from_valuation": "template out/a.xlsx --from sample/valuation.toml",
    "next_year/package": "next-year plan.xlsx out/a.xlsx",
    "forecast/write": "forecast sample/valuation.toml --years 3 --out out/a.xlsx",
    "studies/pooled": "experience sample/static.toml sample_2026/static.toml --out out/a.xlsx",
    "studies/member_choice": "retire --valuation sample/valuation.toml --member 00001 --out out/a.xlsx",
    "studies/retirement": (
        f"retire {LAW} --age 65 --wealth 100 --pension 5 --force 0.025 --risk-aversion 4 --out out/a.xlsx"
    ),
    "studies/model_plan": "model-plan model_plan.toml --out out/a.xlsx",
    "studies/factors": f"life commutation {LAW} --age 65 --rate 0.05 --out out/a.xlsx",
    "studies/fit": "life fit --law gompertz --table q.csv --out out/a.xlsx",
}
"""The modules that write workbooks, and a command that has them do so."""


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    """The sample's two years, with every twentieth member, since an audit's time follows the cells."""
    folder = tmp_path_factory.mktemp("kinds")
    for year in thinned(folder, 20):
        # With improvement, a proposed table has a row for every age in every year.
        text = (year / "valuation.toml").read_text(encoding="utf-8")
        (year / "static.toml").write_text(re.sub(r"(?m)^(improvement|base_year) = .*", "", text), encoding="utf-8")
    shutil.copy(Path(__file__).parents[1] / "data" / "model_plan.toml", folder)
    (folder / "q.csv").write_text("age,q\n" + "".join(f"{age},{3e-5 * 1.1**age}\n" for age in range(50, 95)))
    workbook(folder / "plan.xlsx", settings(accounts={"standards": ["ias19"]}))
    return folder


def shortened(path):
    """A copy in which a long table stops at its 200th row. The audit's time grows with the square of the rows."""
    with ZipFile(path) as whole, ZipFile(copy := path.with_name(f"short_{path.name}"), "w") as short:
        for name in whole.namelist():
            start, _, rest = whole.read(name).partition(b'<row r="201"')
            short.writestr(name, start + rest[rest.find(b"</sheetData>") :])
    return copy


@pytest.mark.parametrize("kind", KINDS)
def test_the_workbook_is_sound(kind, inputs, monkeypatch):
    monkeypatch.chdir(inputs)
    shutil.rmtree("out", ignore_errors=True)
    done = CliRunner().invoke(app, KINDS[kind].split())
    written = list(Path("out").glob("*.xlsx"))
    assert done.exit_code == 0 and len(written) == KINDS[kind].count("out/"), done.stderr
    for path in map(shortened, written):
        found = map(str, OpenXmlValidator().validate(path).errors)
        # openpyxl keeps each text in its cell, as the format allows. The audit notes that Excel will share them.
        assert [one for one in found if not (kind == "next_year/package" and "inline-string" in one)] == [], path
        check_file(path)


def test_no_kind_is_missed():
    folder = PACKAGE / "workbook"
    writers = {
        path.relative_to(folder).with_suffix("").as_posix()
        for path in folder.rglob("*.py")
        if path.parent.name != "kit"
        and re.search(r"\b(Book|new_workbook|Workbook)\(", path.read_text(encoding="utf-8"))
    }
    assert len(writers) > 10 and writers <= set(" ".join(KINDS).split())
