"""A report whose names and ids look like formulas and markup still keeps Excel's rules."""

import re
import zipfile
from xml.etree import ElementTree

import pytest

import pensionval
from pensionval.language import tr, use_language
from tests.plans import thinned
from tests.workbook.excel_rules import check_file
from tests.workbook.reading import opened

IDS = ["=1+1", "O'Brien, &F", "<r>x</r>", "a/b#c%20[d]:internal:" + "9" * 30, "a/b#c%20[d]:internal:" + "9" * 31]
NAME = "=A1 &P &\"Arial\" <b> 'x'!B2"


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    """The sample's second year, with a name and ids that look like formulas, header codes and markup."""
    prior, folder = thinned(tmp_path_factory.mktemp("awkward"), 10)
    text = (folder / "valuation.toml").read_text(encoding="utf-8")
    text = re.sub(r"(?m)^name = .*", f"name = '''{NAME}'''", text, count=1)
    (folder / "valuation.toml").write_text(text, encoding="utf-8")
    header, *rows = (folder / "members.csv").read_text(encoding="utf-8").splitlines()
    retired = next(row for row in rows if ",retired," in row).partition(",")[2]
    rows += [f'"{id}",{retired}' for id in IDS]
    (folder / "members.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    return pensionval.value(folder / "valuation.toml", prior=prior / "valuation.toml", trace=IDS)


@pytest.fixture(scope="module", params=["en", "es"])
def awkward(request, result, tmp_path_factory):
    with use_language(request.param):
        (path,) = pensionval.write_report(result, tmp_path_factory.mktemp("report") / "report.xlsx", lang=request.param)
        read = [tr(name) for name in ("Summary", "Contents", "Members", "Gain and loss by member", "Checks")]
        yield path, opened(path, read), result


def test_the_report_keeps_excel_s_rules(awkward):
    assert check_file(awkward[0])[:2] == [tr("Summary"), tr("Contents")]


def test_the_contents_lead_to_every_other_sheet_in_order(awkward):
    book = awkward[1]
    links = [cell for cell in book[tr("Contents")]["A"] if cell.hyperlink]
    shown = [sheet.title for sheet in book if sheet.sheet_state == "visible" and sheet.title != tr("Contents")]
    assert [cell.value for cell in links] == shown
    assert [cell.hyperlink.location for cell in links] == ["'" + name.replace("'", "''") + "'!A1" for name in shown]
    assert all(cell.offset(0, 1).value for cell in links)
    assert book.active.title == tr("Summary")


def test_users_text_stays_text(awkward):
    book = awkward[1]
    title = book[tr("Summary")]["A1"]
    assert (title.value, title.data_type) == (NAME, "s")
    summary = ElementTree.fromstring(zipfile.ZipFile(awkward[0]).read("xl/worksheets/sheet1.xml"))
    assert NAME.replace("&", "&&") in summary.findtext(".//{*}oddFooter")
    for name in (tr("Members"), tr("Gain and loss by member")):
        assert {cell.value for cell in book[name]["A"] if cell.data_type == "s"} >= set(IDS)


def test_both_years_inputs_have_their_fingerprints(awkward):
    _, book, result = awkward
    shown = {cell.value for cell in book[tr("Checks")]["B"]}
    assert shown >= {*result.inputs.hashes.values(), *result.prior.inputs.hashes.values()}


def test_an_axis_of_changes_keeps_its_signs(awkward):
    (chart,) = awkward[1][tr("Sensitivities")]._charts
    assert chart.y_axis.numFmt.formatCode == "+0%;-0%;0%"
