"""The document's figures are those of the JSON, and its words are no more than the actuary entered."""

import re
from dataclasses import replace
from datetime import date
from functools import cache, partial
from pathlib import Path

import pytest

import pensionval as pv
from pensionval.annual import value_year
from pensionval.document.content.figures import Figures, listed
from pensionval.document.content.review import subject_of
from pensionval.document.firm import Firm
from pensionval.document.model import Letterhead, Signature, Table
from pensionval.language import tr, use_language
from pensionval.plan.schema.document import DocumentSettings
from pensionval.plan.schema.valuation import Method
from pensionval.samples import sample_path
from tests.document.reading import ACTIVES, RETIRED, blocks, chart, composed, document, number, older, plan, table, text

OF_THE_WORKBOOK = re.compile(
    r"(?<!balance )\bsheets?\b|\bhojas?\b|live sums|roll_to|\bnan\b|\bNone\b(?! given)|[{}]", re.I
)


@pytest.fixture(scope="module")
def sample():
    later = pv.load(sample_path("sample_2026")).with_changes(
        {"report.sample_lives": 0, "sensitivities.standard": False}
    )
    return pv.value(later, prior=sample_path("sample"))


@pytest.fixture(scope="module")
def report(sample):
    """A function that gives the sample's document in a language and for a purpose, and composes each once."""
    return cache(partial(composed, sample))


def cell(doc, title, label, column=0):
    with use_language(doc.language):
        return number(table(doc, title)[tr(label)][column], doc.comma)


@pytest.mark.parametrize("lang", ["en", "es"])
def test_the_funding_figures_are_those_of_the_json(sample, report, lang):
    doc, json = report(lang), sample.to_dict()
    method, paid, moved = json["methods"][json["method"]], json["contributions"], json["gain_loss"]
    expected = {
        "Funding position": {
            "Accrued liability": method["liability"],
            "Market value of the assets": json["assets"],
            "Unfunded liability (surplus)": method["liability"] - json["assets"],
            "Present value of future benefits": json["pvfb"]["total"],
            "Payroll": json["payroll"],
            "Employer's contribution": paid["recommended"],
            "Members": sum(json["lives"].values()),
        },
        "The employer's contribution for the coming year": {
            "Normal cost": paid["normal_cost"],
            "Members' contributions": -json["member_contributions"],
            "Amortisation": paid["amortisation"],
            "Employer's contribution": paid["recommended"],
        },
        "From the last valuation's liability to this one's": {
            "Interest": moved["interest"],
            "Benefits paid": -moved["benefits_paid"],
            "Expected liability": moved["expected"],
            "Financial assumptions": moved["financial_assumptions"],
            "Other sources, combined": moved["pensioner_mortality"] + moved["pension_increases"] + moved["data"],
        },
    }
    for title, figures in expected.items():
        assert {label: cell(doc, title, label) for label in figures} == pytest.approx(figures, abs=0.5)
    assert cell(doc, "Funding position", "Accrued liability", 1) == round(moved["opening"])
    assert cell(doc, "Funding position", "Funded ratio") == round(100 * json["assets"] / method["liability"], 1)
    assert cell(doc, "The liability under each method", "Unit credit") == round(
        json["methods"]["unit_credit"]["liability"]
    )
    assert cell(doc, "Active members' liability, by benefit", "Total") == round(json["pvfb"]["active"])
    assert cell(doc, "The balance to amortise, if all goes as assumed", "2028") == round(paid["schedule"][1]["opening"])
    assert cell(doc, "Liability by status", "Retired", 1) == round(json["pvfb"]["retired"])
    flows = chart(doc, "Expected payments, by members' status today")
    drawn = [1e6 * sum(period) for period in zip(*(series.values for series in flows.series), strict=True)]
    assert drawn == pytest.approx([sum(json["cash_flows"][5 * at : 5 * at + 5]) for at in range(len(drawn))])
    marks = str.maketrans(",", ".") if lang == "es" else {}
    for figure in (method["liability"], paid["recommended"]):
        assert f"{figure:,.0f}".translate(marks) in text(doc.letter)


@pytest.mark.parametrize("lang", ["en", "es"])
def test_the_accounts_are_those_of_the_json_and_lead_when_they_are_the_purpose(sample, report, lang):
    doc, json = report(lang, purpose="ias19"), sample.to_dict()["accounts"]["ias19"]
    expected = {
        ("Principal results", "Net defined benefit liability (asset)"): json["position"]["total"],
        ("Financial position", "Fair value of plan assets"): json["position"]["assets"],
        ("Profit or loss", "Current service cost"): json["cost"]["service_cost"],
        ("Profit or loss", "Cost in profit or loss"): json["cost"]["total"],
        ("Movement in the obligation", "Loss (gain) from experience"): json["obligation"]["experience"],
        ("Movement in plan assets", "At the end of the year"): json["assets"]["closing"],
    }
    assert {place: cell(doc, *place) for place in expected} == pytest.approx(expected, abs=0.5)
    standard = {"en": "IAS 19", "es": "NIC 19"}[lang]
    assert standard in doc.title
    assert standard in doc.chapters[1].title
    assert standard not in report(lang).chapters[1].title


def test_the_sensitivities_are_those_of_the_json():
    result = value_year(plan(sensitivities={"standard": True}))
    doc, json = composed(result), result.to_dict()
    lower = json["sensitivities"]["standard"]["discount_down"]["liability"]
    assert cell(doc, "One assumption at a time", "Discount rate −1%") == round(lower)
    drawn = chart(doc, "Change in the liability")
    change = drawn.series[0].values[drawn.categories.index("Discount rate −1%")]
    assert change == pytest.approx(100 * (lower / json["methods"][json["method"]]["liability"] - 1))


def test_totals_foot_to_within_their_rounding_which_a_note_explains(report):
    doc, footed = report(purpose="ias19"), 0
    for each in blocks(doc, Table) + blocks(report(), Table):
        *parts, last = each.rows
        if last.cells[0] in ("Total", "At the end of the year") and "Average pay" not in each.headers:
            for column in (at for at in range(1, len(last.cells)) if last.cells[at]):
                whole = sum(number(row.cells[column]) for row in parts)
                assert number(last.cells[column]) == pytest.approx(whole, abs=len(parts) / 2), each.title
                footed += 1
    assert footed > 15
    assert "Each figure is rounded by itself" in text(doc)


def test_the_summary_says_what_moved_and_what_changed(sample, report):
    doc, moved = report(), sample.to_dict()["gain_loss"]
    said = text(doc.chapters[0]).replace("\xa0", " ")
    assert f"increased from USD {moved['opening']:,.0f} to USD {moved['closing']:,.0f}" in said
    assert f"chiefly from financial assumptions (a loss of USD {moved['financial_assumptions']:,.0f})" in said
    assert f"exits from service (a gain of USD {-moved['exits']:,.0f})" in said
    assert list(table(doc, "Assumptions that have changed")) == ["Discount rate", "Exits: withdrawal"]


def test_nothing_is_asserted_that_the_actuary_did_not_enter(sample, report):
    plain = report()
    assert not re.search(
        r"opinion|recommend|reasonable|complies|certif|accordance|appropriate|\bwe\b|\bour\b", text(plain), re.I
    )
    assert plain.letter[-1] == Signature(("Name:", "Date:"))
    assert [plain.letter[at].text for at in (0, -2)] == ["Dear Sir or Madam,", "Yours faithfully,"]
    assert plain.cover == ("Valuation at 31 December 2026",)
    names = [name for name, field in DocumentSettings.model_fields.items() if field.annotation is str]
    entries = {name: f"{{{name}}} as typed" for name in names}
    firm = Firm(
        Letterhead("The firm"),
        {"en": {slot: f"<{slot}>" for slot in ("salutation", "introduction", "closing", "about")}},
    )
    said = text(composed(sample, firm=firm, date=date(2027, 3, 1), **entries))
    assert [
        each for each in (*entries.values(), *firm.wording["en"].values(), "1 March 2027") if each not in said
    ] == []


def test_the_entries_raise_no_question_and_a_purpose_needs_its_accounts():
    entered = value_year(plan(document={"client": "A", "opinion": "B", "smallest_group": 3, "decimal_mark": "comma"}))
    assert entered.warnings == value_year(plan()).warnings
    with pytest.raises(pv.InputError, match=r"document\.purpose.*ASC 715.*accounts\.standards"):
        document(document={"purpose": "asc715"}, accounts={"standards": ["ias19"]})


def test_an_open_question_or_a_failed_check_makes_a_draft_and_the_letter_says_why():
    joint = {"plan": {"forms": {"life": {"spouse_fraction": 0.5}}}}
    asked = document(**joint)
    assert (asked.draft, list(table(asked, "Open questions"))) == (
        "DRAFT",
        ["The proportion married: 36 rows"],
    )
    assert "Open questions about the input: 1." in asked.letter[0].text
    accepted = document(**joint, review={"accept": [{"code": "married", "reason": "All are single."}]})
    assert (accepted.draft, list(table(accepted, "Accepted questions").values())) == ("", [("All are single.",)])
    sound = value_year(plan())
    failed = composed(replace(sound, checks=sound.checks.assign(passed=sound.checks.index != 1)))
    assert failed.draft
    assert "failed: 1" in failed.letter[0].text
    assert sound.checks["check"][1] in text(failed.chapters)


def test_every_question_has_a_subject():
    codes = (Path(__file__).parents[2] / "docs" / "review.md").read_text(encoding="utf-8").partition("## The codes")[2]
    listed_codes = [code for first in re.findall(r"^\| (`.*?) \|", codes, re.M) for code in re.findall(r"\w+", first)]
    assert len(listed_codes) > 70
    assert [code for code in listed_codes if subject_of(code) == subject_of("unheard_of")] == []


def test_the_glossary_has_only_terms_that_the_document_uses(report):
    terms = {row.cells[0] for row in document(RETIRED).chapters[-2].blocks[0].rows}
    assert "Accrued liability" in terms
    assert not terms & {"Smoothed assets", "Remeasurements", "Payroll"}
    assert "Remeasurements" in text(report(purpose="ias19").chapters[-2])


def test_the_record_has_the_version_the_fingerprints_and_the_changes(sample, report):
    record = text(report().chapters[-1])
    assert [each for each in (pv.__version__, *sample.to_dict()["inputs"].values()) if each not in record] == []
    assert "Report: Sample lives" in record


@pytest.fixture(scope="module", params=["en", "es"])
def of_every_standard(request):
    cash = {"employer_contributions": 90_000, "member_contributions": 0, "benefits_paid": 141_000, "expenses_paid": 0}
    accounts = {"standards": ["ias19", "nif_d3", "asc715", "gasb"], "expected_contributions": 90_000}
    accounts["asc715"] = {"expected_return": 0.06}
    later = plan(
        older(),
        valuation_date=date(2026, 12, 31),
        past_year=cash,
        roll_to={"date": date(2027, 12, 31), **cash},
        bases={"wind_up": {"loading": 0.04, "assumptions": {"discount_rate": 0.03}}},
        accounts=accounts,
    )
    with use_language(request.param):
        return value_year(later, plan(accounts=accounts)), request.param


@pytest.mark.parametrize("purpose", ["funding", "ias19", "nif_d3", "asc715", "gasb"])
def test_no_chapter_is_empty_or_speaks_of_the_workbook(of_every_standard, purpose):
    doc = composed(*of_every_standard, purpose=purpose)
    assert OF_THE_WORKBOOK.findall(text(doc)) == []
    assert all(chapter.blocks for chapter in doc.chapters)
    assert len(doc.chapters) >= 12
    assert all(len({len(row.cells) for row in each.rows if row.style != "heading"}) == 1 for each in blocks(doc, Table))


@pytest.mark.parametrize("method", Method)
def test_every_method_is_described(method):
    said = text(document(ACTIVES[:6], method=method))
    assert re.search(r"\nCost method: [^.]+\. \w", said)
    assert OF_THE_WORKBOOK.findall(said) == []


def test_numbers_and_dates_follow_the_language_and_the_currency():
    assert "31 de diciembre de 2025" in text(document(lang="es"))
    given = {"EUR": {}, "MXN": {}, "USD": {"decimal_mark": "point"}}
    docs = [document(RETIRED, lang="es", currency=currency, document=entries) for currency, entries in given.items()]
    shown = [table(doc, "Funding position")["Valor de mercado de los activos"] for doc in docs]
    assert shown == [("900.000",), ("900,000",), ("900,000",)]
    words = "From 1,234.5 to -0.25% at 2025-12-31 in “1.5”, of rates_1.2.csv, under NIF D-3."
    expected = "From 1.234,5 to −0,25% at 31\xa0Dec\xa02025 in “1.5”, of rates_1.2.csv, under NIF D-3."
    assert Figures(comma=True).localised(words) == expected
    with use_language("es"):
        assert (listed(["a", "b", "invalidez"]), listed(["a", "otra"], either=True)) == ("a, b e invalidez", "a u otra")
