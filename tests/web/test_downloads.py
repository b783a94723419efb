"""The documents that the page writes on request, and the firm whose letterhead they have."""

import mimetypes
import tomllib
from io import BytesIO

import docx
import pytest
from PIL import Image
from python_calamine import CalamineWorkbook
from typer.testing import CliRunner

import pensionval
from pensionval.api.firm_form import entries_of, firm_in, save_firm
from pensionval.cli import app
from pensionval.web.access import Access
from tests.review.doubts import PLAN as DOUBTED
from tests.review.doubts import YOUNG
from tests.web.serving import MEMBERS, PLAN, WITH_SAMPLE_LIVES, files, finished, saved, serving

AWKWARD = 'Peña & "Hijos" <b>\\n\'\'\'"""'


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    with serving(firm_file=tmp_path_factory.mktemp("home") / "new" / "firm.toml") as client:
        yield client


def picture(colour):
    Image.new("RGB", (30, 10), colour).save(content := BytesIO(), "PNG")
    return content.getvalue()


def words(content):
    return " ".join(docx.Document(BytesIO(content)).element.xpath("//w:t/text()"))


def cells(content):
    book = CalamineWorkbook.from_filelike(BytesIO(content))
    return [cell for name in book.sheet_names for row in book.get_sheet_by_name(name).to_python() for cell in row]


def test_each_download_has_its_type_and_a_safe_name_and_the_results_figures(own, tmp_path, monkeypatch):
    mimetypes.init()
    for suffix in (".xlsx", ".docx", ".pdf"):
        monkeypatch.setitem(mimetypes.types_map, suffix, "text/plain")
    expected = pensionval.value(saved(tmp_path)[0])
    given = [("file", ("a;b c%0d.toml", WITH_SAMPLE_LIVES)), ("file", ("members.csv", MEMBERS))]
    address = finished(own, own.post("/valuations", files=given)).url.path
    draft, got = "_draft" if expected.review.open else "", {}
    for which, ending, kind in (
        ("docx", f"{draft}.docx", "wordprocessingml.document"),
        ("pdf", f"{draft}.pdf", "application/pdf"),
        ("report", ".xlsx", "spreadsheetml.sheet"),
        ("client", "_client.xlsx", "spreadsheetml.sheet"),
        ("questions", "_questions.xlsx", "spreadsheetml.sheet"),
    ):
        answer = own.get(f"{address}/files/{which}")
        assert answer.headers["content-type"].endswith(kind)
        assert answer.headers["content-disposition"] == f'attachment; filename="a_b_c_0d_2025-12-31{ending}"'
        got[which] = answer.content
    assert got["pdf"].startswith(b"%PDF") and f"{expected.liability:,.0f}" in words(got["docx"])
    salary = expected.members["salary"].max()
    assert salary in cells(got["report"]) and salary not in cells(got["client"])
    assert pytest.approx(expected.liability, rel=1e-12) in cells(got["client"])


def test_the_page_says_why_the_document_is_a_draft_until_its_questions_are_accepted(own, tmp_path):
    review = pensionval.value(saved(tmp_path, DOUBTED, YOUNG)[0]).review
    page = finished(own, own.post("/valuations", files=files(DOUBTED, YOUNG)))
    assert review.open and f"is not ready to be signed. {review.headline}" in page.text
    assert "_draft.docx" in own.get(f"{page.url.path}/files/docx").headers["content-disposition"]
    for edition, _ in enumerate(review.open, 1):
        form = {"edition": str(edition), "question": "0", "reason": "It is right."}
        page = finished(own, own.post(f"{page.url.path}/accept", data=form))
    assert "DRAFT" not in page.text and "is a draft" not in words(own.get(f"{page.url.path}/files/docx").content)


def test_a_purpose_without_its_accounts_keeps_the_results_and_says_why_there_is_no_document(own):
    page = finished(own, own.post("/valuations", files=files(PLAN + '\n[document]\npurpose = "gasb"')))
    assert 'id="liability"' in page.text and "cannot be written yet" in page.text and "/files/pdf" not in page.text
    assert own.get(f"{page.url.path}/files/pdf").status_code == 422


def test_the_firm_is_set_on_the_page_and_reaches_the_next_document(own):
    address = finished(own, own.post("/valuations", files=files())).url.path
    form, path = {"name": AWKWARD, "colour": "#aa0000", "en.closing": "First.\r\n\r\nSecond."}, own.app.state.firm_file
    refused = own.post("/firm", data=form, files={"logo": ("logo.png", b"no picture")})
    assert (refused.status_code, path.exists()) == (422, False)
    assert "not a PNG or JPEG" in refused.text and "Second.</textarea>" in refused.text and "<b>" not in refused.text
    posted = own.post(f"/firm?from={address.rpartition('/')[2]}", data=form, files={"logo": ("a.png", picture("red"))})
    assert posted.headers["location"] == address and "Peña &amp;" in own.get(address).text
    assert (firm_in(path).letterhead.colour, firm_in(path).paragraphs("closing")) == ("#AA0000", ("First.", "Second."))
    assert own.get("/firm/logo.png").content == firm_in(path).letterhead.logo
    text = words(own.get(f"{address}/files/docx").content)
    assert AWKWARD in text and "Second." in text


def test_saving_keeps_comments_and_the_users_own_picture(tmp_path):
    (path := tmp_path / "firm.toml").write_text('# Ours\nlogo = "own.png"\n[es]\nabout = "Somos."\n', encoding="utf-8")
    (tmp_path / "own.png").write_bytes(picture("red"))
    texts = {"name": AWKWARD, "address": "One\nTwo", "paper": "letter", "en.about": f"{AWKWARD}\n\nMore{AWKWARD}"}
    save_firm(path, texts, None)
    assert {key: entries_of(firm_in(path))[key].text for key in (*texts, "es.about")} == texts | {"es.about": "Somos."}
    assert tomllib.loads(path.read_text(encoding="utf-8"))["logo"] == "own.png"
    for colour in ("blue", "green"):
        save_firm(path, {}, picture(colour))
    assert Image.open(BytesIO(firm_in(path).letterhead.logo)).getpixel((0, 0))[:3] == (0, 128, 0)
    assert len(list(tmp_path.glob("*.png"))) == 2
    save_firm(path, {}, None, without_logo=True)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["firm.toml", "own.png"]
    assert path.read_text(encoding="utf-8").startswith("# Ours\n") and firm_in(path).letterhead.logo is None


def test_a_shared_servers_firm_is_not_a_visitors_to_change(tmp_path):
    token = "a-token-for-these-tests"
    with serving(access=Access(names=("pensions.test",), token=token), firm_file=tmp_path / "firm.toml") as client:
        assert client.post("/firm", data={"name": "X"}, headers={"Authorization": f"Bearer {token}"}).status_code == 403
    assert list(tmp_path.iterdir()) == []


def test_a_faulty_firm_file_is_refused_at_the_start(tmp_path):
    (path := tmp_path / "firm.toml").write_text('colour = "reddish"')
    said = CliRunner().invoke(app, ["serve", "--port", "0", "--firm", str(path)])
    assert (said.exit_code, "is not a colour" in said.output) == (2, True)
