"""The journeys, in one headless Chromium."""

from contextlib import contextmanager

import docx
import pytest
from python_calamine import CalamineWorkbook

import pensionval
from pensionval.language import tr, use_language
from pensionval.samples import sample_path
from pensionval.valuation import value
from pensionval.web.access import Access
from pensionval.web.limits import Limits
from tests.web.drafts import payroll
from tests.web.serving import AMBIGUOUS, MEMBERS, PLAN, THREE_FAULTS, saved, serving
from tests.web.works import endless


@contextmanager
def visiting(browser, client, **options):
    """A page that must ask nothing of another host, break no security policy and raise no error."""
    home, troubles = str(client.base_url), []
    with browser.new_context(base_url=home, **{"locale": "en-GB"} | options) as context:
        page = context.new_page()
        page.set_default_timeout(60_000)
        page.on("request", lambda request: request.url.startswith(home) or troubles.append(request.url))
        page.on("pageerror", lambda error: troubles.append(error))
        page.on("console", lambda line: "Security Policy" in line.text and troubles.append(line.text))
        page.goto("/")
        yield page
    assert troubles == []


def arrive(page, selector):
    """Wait for the page that has this element, with its styles and its script: an element comes before those do."""
    page.wait_for_selector(selector, state="attached")
    page.wait_for_load_state()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def downloaded(page, name, folder):
    with page.expect_download() as download:
        page.get_by_role("link", name=name).click()
    download.value.save_as(folder / download.value.suggested_filename)
    return folder / download.value.suggested_filename


def cells(path):
    book = CalamineWorkbook.from_path(path)
    return [cell for name in book.sheet_names for row in book.get_sheet_by_name(name).to_python() for cell in row]


def money(amount):
    return f"{amount:,.0f}"


def test_the_sample_in_one_click(browser, client, tmp_path):
    expected = value(pensionval.load(sample_path()).inputs)
    with visiting(browser, client) as page:
        assert "Valuation date" in cells(downloaded(page, "Download the blank template", tmp_path))
        press(page, "Try the sample")
        arrive(page, "#liability")
        assert page.inner_text("#liability") == money(expected.liability)
        liabilities = page.locator("#methods tbody td:nth-child(2)").all_inner_texts()
        assert liabilities == [money(amount) for amount in expected.methods["liability"]]
        for chart in ("Expected payments", "Members by age"):
            assert page.get_by_role("img", name=chart).locator("rect").count() > 10
        page.get_by_text("Show the figures").first.click()
        first_year = page.locator("figure tbody tr").first.locator("td").all_inner_texts()
        assert first_year == [money(amount) for amount in expected.cash_flows.iloc[0, :5]]
        assert pytest.approx(expected.liability, rel=1e-12) in cells(
            downloaded(page, "the report's workbook", tmp_path)
        )


@pytest.mark.parametrize("script", [True, False])
def test_from_a_refusal_to_a_report(browser, client, tmp_path, uploads, script):
    month_first = PLAN + '\n[reading]\ndate_order = "month_first"'
    expected = pensionval.value(saved(tmp_path / "a", month_first, AMBIGUOUS)[0])
    varied = pensionval.value(
        saved(tmp_path / "b", month_first.replace("0.05", "0.0425").replace("0.03", "0.035"), AMBIGUOUS)[0]
    )
    with visiting(browser, client, java_script_enabled=script) as page:
        page.set_input_files("#file", saved(tmp_path / "c", members=THREE_FAULTS))
        press(page, "Check and value")
        arrive(page, "#errors")
        assert "members.csv, row 5, column salary" in page.inner_text("#errors")
        assert page.locator("#errors tbody tr").count() == 3
        assert "230" in cells(downloaded(page, "Download the data questions", tmp_path))

        page.get_by_role("link", name="Upload corrected files").click()
        arrive(page, "#file")
        page.set_input_files("#file", saved(tmp_path / "d", members=AMBIGUOUS.replace("salary", "Basic 2025")))
        press(page, "Check and value")
        page.get_by_label("Which column is “Salary”?").select_option(label="Basic 2025")
        page.get_by_label("Date order").select_option(label="Month first: 05/08/1964 is 8 May")
        press(page, "Continue")
        assert page.inner_text("#liability") == money(expected.liability)
        assert "month before the day" in page.inner_text("#data")

        page.get_by_label("Discount rate, % a year").fill("4.25")
        page.get_by_label("Pay increase, % a year").fill("3.5")
        press(page, "See the effect")
        row = page.inner_text("#what-if tbody tr:nth-child(2)").split("\t")
        assert row[1:4] + row[5:6] == ["4.25%", "3.5%", money(varied.liability), money(varied.normal_cost)]

        press(page, "Español")
        report = downloaded(page, "Descargar el libro del informe", tmp_path)
        assert report.name == "valuation_2025-12-31.xlsx"
        assert {"Pasivo acumulado", "Basic 2025"} <= set(cells(report))
        assert page.inner_text("#liability") == money(expected.liability)

        address = page.url
        press(page, "Borrarlos ahora")
        assert "Se borraron" in page.inner_text("[role=status]")
        assert page.goto(address).status == 404
        assert len(uploads()) == 1


def test_by_keyboard_in_spanish_on_a_narrow_window(browser, client, tmp_path):
    def reach(selector):
        arrive(page, selector)
        assert page.evaluate("document.documentElement.scrollWidth") <= 320
        for _ in range(40):
            page.keyboard.press("Tab")
            if page.locator(f"{selector}:focus").count():
                return
        pytest.fail(f"The keyboard does not reach {selector}")

    with visiting(browser, client, locale="es-MX", viewport={"width": 320, "height": 600}) as page:
        with page.expect_file_chooser() as chooser:
            reach("#file")
            page.keyboard.press("Space")
        chooser.value.set_files(saved(tmp_path, members=AMBIGUOUS))
        reach("button.primary")
        page.keyboard.press("Enter")
        reach("#settle select")
        page.keyboard.press("ArrowDown")
        reach("#settle button")
        page.keyboard.press("Enter")
        reach("#discount")
        page.keyboard.type("4")
        page.keyboard.press("Enter")
        assert "4%" in page.text_content("#what-if tbody tr:nth-child(2)")
        assert page.get_attribute("html", "lang") == "es"


def test_dropped_files_and_their_text_stay_text(browser, client):
    marked = "<img src=x class=own>"
    plan = PLAN.replace("Intake", marked).replace("members.csv", f"{marked}.csv")
    members = MEMBERS.replace("007", marked).replace("84000.0", f"{marked}{{0}}")
    drop = """([name, text]) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], name));
        document.querySelector(".drop").dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
    }"""
    with visiting(browser, client) as page:
        for file in (["plan.toml", plan], [f"{marked}.csv", members], ["wrong.txt", "?"]):
            page.evaluate(drop, file)
        press(page, "Remove wrong.txt")
        assert page.locator(".files span").all_inner_texts() == ["plan.toml", f"{marked}.csv"]
        press(page, "Check and value")
        assert page.inner_text("#errors").count(marked) == 3
        assert page.locator(".own").count() == 0

        page.get_by_text("More choices").click()
        page.get_by_label("Rows with errors").select_option(label="Leave them out, and list them")
        press(page, "Read again with these choices")
        assert "Rows left out: 1." in page.inner_text(".warning")
        assert (page.inner_text("h1"), page.locator(".own").count()) == (marked, 0)

        stale = client.post(f"{page.url}/again", data={"edition": "1", "file-0": "2"})
        assert stale.status_code == 409
        assert client.post(f"{page.url}/what-if", data={"edition": "2", "discount": "nan"}).status_code == 422
        press(page, "Undo my choices")
        assert "Errors: 1." in page.inner_text(".bad")


def test_a_token_an_upload_too_large_and_waiting_for_a_turn(browser, tmp_path):
    with (
        serving(access=Access(token="a-token"), limits=Limits(upload_bytes=10_000, running=1)) as client,
        visiting(browser, client) as page,
    ):
        page.get_by_label("Access token").fill("a-token")
        press(page, "Continue")
        arrive(page, "#file")
        page.set_input_files("#file", saved(tmp_path, members="1" * 10_001))
        press(page, "Check and value")
        assert "larger than the limit" in page.inner_text("[role=alert]")

        ahead = client.app.state.runner.start(endless)
        page.set_input_files("#file", saved(tmp_path))
        press(page, "Check and value")
        assert page.inner_text("#stage") == "Waiting for its turn"
        ahead.stop()
        assert page.inner_text("#liability") == money(pensionval.value(tmp_path / "valuation.toml").liability)


@pytest.mark.parametrize(("language", "script", "width"), [("en", True, 1200), ("es", False, 380)])
def test_from_a_payroll_file_to_the_downloads(browser, client, tmp_path, language, script, width):
    options = {"locale": language, "java_script_enabled": script, "viewport": {"width": width, "height": 800}}
    with use_language(language), visiting(browser, client, **options) as page:

        def field(name):
            return page.locator(f'[name="{name}"]')

        page.set_input_files("#file", payroll(tmp_path, language))
        press(page, tr("Check and value"))

        arrive(page, "#settle")
        for name, text in (("name", "Harbour Works"), ("valuation_date", "2025-12-31"), ("assets", "1.250.000")):
            field(name).fill(text)
        field("currency").fill("MXN")
        page.locator("#settle").get_by_label("L7").select_option("active")
        pay = "Concepto 01" if language == "es" else "Basic"
        page.get_by_label(tr("Which column is “{field}”?", field=tr("Salary"))).select_option(pay)
        page.get_by_label(tr("Salary period")).select_option("monthly")
        field("name").press("Enter")

        arrive(page, ".examples")
        assert money((7000 + 5102.55 + 10050 + 4300 + 3900 + 6150) * 12 / 6) in page.inner_text("#read")
        page.get_by_label(tr("Final-average pension")).first.check()
        press(page, tr("Continue"))

        arrive(page, "#fit")
        page.get_by_label(tr("It is this column of the file")).select_option("Nivel" if language == "es" else "Grade")
        field("assumptions.discount_rate").fill("6,125")
        page.click("#section-sensitivities > summary")
        field("sensitivities.standard").select_option("no")
        page.click("#section-report > summary")
        field("report.sample_lives").fill("0")
        page.click("#section-document > summary")
        field("document.signer").fill("The signing actuary")
        press(page, f"{tr('Add')}: {tr('Definitions')}")
        arrive(page, "[id='assumptions.discount_rate-fault']")
        assert field("assumptions.discount_rate").input_value() == "6,125"
        field("assumptions.discount_rate").fill("6,125%")
        field("plan.definitions/7/@name").fill("spare")
        field("plan.definitions/7/@value").fill("1")
        press(page, tr("Value the plan"))

        arrive(page, "#review input[type=text]")
        for reason in page.locator("#review input[type=text]").all():
            reason.fill("Agreed with the client")
        if script:
            page.get_by_role("button", name=tr("Accept"), exact=True).first.click()
        else:
            reason.press("Enter")
        arrive(page, "#review .accepted")
        liability, accepted = page.inner_text("#liability"), tr("Accepted questions")
        document, workbook, template = (
            downloaded(page, tr(name), tmp_path)
            for name in ("Download for Word", "Download the report's workbook", "Download the filled template")
        )
        valued = client.app.state.store.find(page.url.split("/")[4].split("#")[0]).outcome.figures.result

    repeated = pensionval.value(template, lang=language)
    assert repeated.plan.settings.assumptions.discount_rate.value == 0.06125
    assert (repeated.plan.settings.assets, money(repeated.liability)) == (1_250_000, liability)
    assert {"unlikely_age", "unused_definition", "invented_tables"} <= {each.code for each in repeated.review.accepted}
    assert not repeated.review.open and not repeated.review.unmatched
    figures = repeated.to_dict()
    for name in ("lives", "pvfb", "methods", "cash_flows", "payroll", "assets", "valuation_date", "name"):
        assert figures[name] == valued[name]
    assert pytest.approx(repeated.liability, rel=1e-12) in cells(workbook)
    assert "Agreed with the client" in str(cells(workbook))
    words = "".join(docx.Document(document).element.itertext())
    wanted = (liability, "Harbour Works", "The signing actuary", accepted)
    assert [text for text in wanted if text not in words] == []
