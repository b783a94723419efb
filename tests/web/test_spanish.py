"""No English is left on the Spanish pages."""

import html
import re

from pensionval.samples import FOLDER
from tests.language.english import english_in
from tests.web.drafts import Visitor, payroll
from tests.web.serving import finished

UNSEEN = re.compile(r"<(script|style|code)\b.*?</\1>|<a [^>]*hreflang.*?</a>|>English<", re.DOTALL)
"""Code, the codes of questions, and the link to the English page."""


def texts_of(page):
    seen = UNSEEN.sub("><", page)
    attributes = re.findall(r' (?:aria-label|placeholder|alt|data-label)="([^"]*)"', seen)
    return [html.unescape(text).strip() for text in (*re.findall(r">([^<>]+)<", seen), *attributes)]


def test_the_steps_from_a_payroll_file(client, tmp_path):
    texts = texts_of(client.get("/?lang=es").text)
    visitor = Visitor(client, [("file", ("nomina.csv", payroll(tmp_path, "es").read_bytes()))], "es")
    texts += texts_of(visitor.send(onward="example").page.text)
    for button in ({"step": "example"}, {"origin": "sample", "step": "plan"}, {"onward": "results"}):
        texts += texts_of(visitor.send(**button).page.text)
    assert "Tasa de descuento" in texts
    assert english_in(texts) == {}


def test_the_results_of_a_second_year(client, tmp_path):
    folders = {"file": "sample_2026", "prior": "sample"}
    files = [(field, path) for field, name in folders.items() for path in (FOLDER / name / "es").iterdir()]
    visitor = Visitor(client, [(field, (path.name, _short(path))) for field, path in files], "es")
    assert visitor.outcome.figures, visitor.outcome.errors
    for asked, typed in (("what-if", {"discount": "5", "pay": "3"}), ("forecast", {"years": "3"})):
        page = finished(client, client.post(f"{visitor.address}/{asked}?lang=es", data=typed | {"edition": "1"}))
    texts = texts_of(page.text)
    assert {"Ganancias y pérdidas", "Información contable conforme a la NIC 19"} <= set(texts)
    assert "files/forecast" in page.text
    assert english_in(texts) == {}


def _short(path):
    """A sample's file, with no standard sensitivities to run, and no sample lives, which only the workbook shows."""
    text = path.read_text(encoding="utf-8").replace("standard = true", "standard = false")
    return text.replace("[report]", "[report]\nsample_lives = 0")
