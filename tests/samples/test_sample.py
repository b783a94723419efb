"""The sample plan, and the files in the repository that are made from it and from the schema."""

import re
from pathlib import Path
from zipfile import ZipFile

import pytest

from pensionval.api import value
from pensionval.census.census import STATUSES
from pensionval.language import Language
from pensionval.samples import names, sample_path
from tests import examples
from tests.same_inputs import valued_unless_same
from tests.workbook.reading import values
from tests.workbook.template.template_help import assert_same_figures
from tools import invent
from tools.templates import FILE_NAMES, refreshed, write_workbooks

TOP = Path(__file__).parents[2]
STALE = "Run: python -m tools.templates"


@pytest.fixture(scope="module")
def result():
    return examples.valued()


def test_it_is_a_realistic_plan_with_nothing_to_warn_of(result):
    members = result.inputs.census.members
    assert (len(members), set(members["status"])) == (1000, set(STATUSES))
    assert list(result.warnings) == []
    assert 0.88 < result.funded_ratio < 0.92


@pytest.mark.parametrize("name", [sample for _, sample in FILE_NAMES.values()])
def test_its_workbooks_give_the_figures_of_its_toml(result, name):
    from_workbook = value(TOP / "input_templates" / name)
    assert_same_figures(from_workbook, result)
    assert list(from_workbook.warnings) == []


@pytest.mark.parametrize("language", Language)
@pytest.mark.parametrize("name", [name for name in names() if name != "sample"])
def test_each_other_example_fits_in_one_workbook(name, language):
    found = valued_unless_same(examples.workbook(name, language), examples.valued(name, language))
    assert_same_figures(found, examples.valued(name))


def test_its_files_are_what_the_generator_makes(tmp_path):
    invent.write_files(tmp_path)
    made = {file.relative_to(tmp_path): file.read_text(encoding="utf-8") for file in tmp_path.rglob("*.csv")}
    assert len(made) == 8
    assert made == {name: (sample_path().parent / name).read_text(encoding="utf-8") for name in made}


def test_the_shipped_workbooks_follow_the_schema(tmp_path, monkeypatch):
    def cells(path):
        with ZipFile(path) as book:
            sheets = [book.read(name) for name in book.namelist() if name.startswith("xl/worksheets/sheet")]
        return values(path), [re.findall(rb'<c r="(\w+)"[^>]*><f>(.*?)</f>', sheet) for sheet in sheets]

    monkeypatch.setattr("tools.templates.EXAMPLES", ["india"])  # The others are written above.
    write_workbooks(tmp_path)
    for name in (name for pair in FILE_NAMES.values() for name in pair):
        assert cells(TOP / "input_templates" / name) == cells(tmp_path / name), STALE


def test_the_input_reference_follows_the_schema():
    page = (TOP / "docs" / "input.md").read_text(encoding="utf-8")
    assert page == refreshed(page), STALE
