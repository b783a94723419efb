"""Asking for the document, from the command and from Python."""

import json
import re
import shutil
from collections import Counter
from contextlib import chdir

import pandas as pd
import pytest
from openxml_audit import OpenXmlValidator
from typer.testing import CliRunner

import pensionval as pv
from benchmarks.members import invented
from pensionval.api import valuing
from pensionval.api.firms import firm_of
from pensionval.cli import app
from pensionval.document import write
from pensionval.document.content import compose, texts_of
from pensionval.document.model import Paragraph, Table
from tests.document.specimen import logo, pdf_pages, word_paragraphs
from tests.plans import CASES
from tests.scale.large import simple_plan

FIRM = 'name = "Example Actuaries"\nlogo = "logo.png"\nen.closing = "Yours faithfully,"\n'


def copied(folder):
    shutil.copytree(CASES / "mixed_plan_1", folder, dirs_exist_ok=True)
    (folder / "firm.toml").write_text(FIRM)
    (folder / "logo.png").write_bytes(logo())
    return folder / "valuation.toml"


@pytest.fixture
def plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return copied(tmp_path)


def run(*arguments):
    return CliRunner().invoke(app, ["value", *map(str, arguments)])


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """The folder of a run that wrote both documents, and what it printed."""
    with chdir(folder := tmp_path_factory.mktemp("written")):
        documents = ["--document", "report.docx", "--document", "report.pdf"]
        return folder, run(copied(folder), "--json", "--firm", "firm.toml", *documents)


def texts(folder):
    return " ".join(word_paragraphs(folder / "report.docx")), " ".join(pdf_pages(folder / "report.pdf"))


def test_both_documents_have_the_figures_of_the_json_and_the_firms_words(written):
    folder, done = written
    assert done.exit_code == 0 and "The firm's file: firm.toml" in done.stderr
    result = json.loads(done.stdout)
    leading = result["methods"][result["method"]]
    for text in texts(folder):
        wanted = [f"{leading[name]:,.0f}" for name in ("liability", "normal_cost")]
        assert [each for each in (*wanted, "Example Actuaries", "Yours faithfully,") if each not in text] == []
    assert not OpenXmlValidator().validate(folder / "report.docx").errors
    assert not (folder / "reports").exists()


def test_every_text_of_every_table_and_paragraph_reaches_both_files(written):
    folder, _ = written
    document = compose(pv.value(folder / "valuation.toml"), firm_of(folder / "firm.toml"))
    blocks = [*document.letter, *(block for chapter in document.chapters for block in chapter.blocks)]
    cells = [cell for block in blocks if isinstance(block, Table) for row in block.rows for cell in row.cells]
    said = [*cells, *(block.text for block in blocks if isinstance(block, Paragraph))]
    assert len(cells) > 200 and not Counter(said) - Counter(word_paragraphs(folder / "report.docx"))
    words = Counter(re.findall(r"[\d,.]*\d|[^\W\d]+", " ".join(said)))
    in_pdf = "".join(texts(folder)[1].split())
    assert [word for word, count in words.items() if in_pdf.count(word) < count] == []


def test_members_in_parts_give_the_same_document(plan, monkeypatch):
    said = []
    monkeypatch.setattr(write, "save_document", lambda document, _: said.append(list(texts_of(document))))
    pd.read_csv("members.csv", dtype=str).to_parquet("members.parquet")
    for more in ((), ("--part-size", 15)):
        assert run(plan, "--json", "--members", "members.parquet", "--document", "report.docx", *more).exit_code == 0
    whole, in_parts = said
    assert len(whole) > 200 and in_parts == whole


@pytest.mark.parametrize(
    "more", ['report.group_by = ["tier"]', 'review.accept = [{ code = "likely_duplicate", reason = "They are twins" }]']
)
def test_a_member_file_that_changes_before_the_document_is_refused(tmp_path, more):
    members = invented(30)
    plan = simple_plan(tmp_path, pd.concat([members, members[:1].assign(id="twin")]))
    plan.write_text(more + plan.read_text())
    result = pv.value(plan, part_size=20)
    members.to_parquet(tmp_path / "members.parquet")
    with pytest.raises(pv.InputError, match="has changed since"):
        pv.write_document(result, tmp_path / "report.pdf")


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--document", "report.doc"], "must end in .docx or .pdf"),
        (["--out", "report.docx"], "--document"),
        (["--document", "a.pdf", "--document", "./a.pdf"], "already uses this file"),
        (["--document", "firm.toml/a.pdf"], "is a file"),
        (["--document", "a.pdf", "--firm", "other.toml"], "no such file"),
        (["--firm", "firm.toml"], "only with --document"),
    ],
)
def test_what_cannot_be_written_is_refused_before_the_valuation(plan, monkeypatch, options, said):
    monkeypatch.delattr(valuing, "value_year")
    done = run(plan, *options)
    assert done.exit_code == 2 and said in done.stderr


def test_python_uses_the_users_own_firm_and_the_results_language(plan, monkeypatch):
    monkeypatch.setenv("PENSIONVAL_FIRM", "firm.toml")
    result = pv.value(CASES / "altam_44_small_plan" / "valuation.toml", lang="es")
    with pytest.warns(UserWarning, match=r"closing.*\[es\]"):
        assert {"Example Actuaries", "Índice"} <= set(word_paragraphs(pv.write_document(result, "new/informe.DOCX")))
    plain = word_paragraphs(pv.write_document(result, "plain.docx", firm=False, lang="en"))
    assert "Contents" in plain and "Example Actuaries" not in plain
    with pytest.raises(TypeError, match="Plan"):
        pv.write_document(result.plan, "plan.pdf")
