"""What is asked of a result after its first page. The plan is a small one, with a curtailment since last year."""

import re
from html import unescape
from io import BytesIO
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

import pensionval
from pensionval.api.forecasts import forecast_from
from pensionval.api.sections import model, sections
from pensionval.api.valuing import value_shifted
from pensionval.language import use_language
from tests.analyses import OF_MEMBERS, SENSITIVITIES, without
from tests.web.serving import PLAN, files, finished, saved
from tests.web.works import endless

YEARS = Path(__file__).parents[1] / "data" / "years" / "curtailment"
FIRST = "format = 1\nassets = 50_000\nreport.sample_lives = 0"
FURTHER = '\n[funding]\nperiod = "layers"\nyears = 10\n[accounts.asc715]\nexpected_return = 0.05\n'


def section(page, name):
    return re.split(r'<\w+ class="card', page.partition(f' id="{name}"')[2])[0]


def rows(html):
    """The cells of each row of the tables, after the first, by that first cell. The last of a name is kept."""
    found = (re.findall(r"<t[hd]\b[^>]*>(.*?)</t[hd]>", row, re.S) for row in re.findall(r"<tr.*?</tr>", html, re.S))
    return {unescape(cells[0]): cells[1:] for cells in found}


@pytest.fixture(scope="module")
def years(tmp_path_factory):
    """This year's valuation and members, and last year's."""
    this, last = (
        (YEARS / name).read_text().replace("format = 1", FIRST) + FURTHER for name in ("valuation.toml", "last.toml")
    )
    return [
        saved(tmp_path_factory.mktemp("year"), plan, (YEARS / members).read_text(), members)
        for plan, members in ((this, "members.csv"), (last, "last.csv"))
    ]


@pytest.fixture(scope="module")
def result(years):
    return pensionval.value(years[0][0], prior=years[1][0])


@pytest.fixture(scope="module")
def shown(client, years):
    named = zip(("file", "prior"), years, strict=True)
    given = [(field, (path.name, path.read_bytes())) for field, paths in named for path in paths]
    return finished(client, client.post("/valuations", files=given))


def asked(client, page, what, **form):
    return finished(client, client.post(f"{page.url.path}/{what}", data={"edition": "1", **form})).text


def figure(cell):
    return 0.0 if cell == "–" else float(cell.replace(",", "").replace("(", "-").rstrip(")"))


def test_the_contribution_and_gain_and_loss_are_the_jsons(shown, result):
    json = result.to_dict()
    paid, moved = (
        rows(section(shown.text, name).partition("</table>")[0]) for name in ("contribution", "gain-and-loss")
    )
    assert f"{json['contributions']['recommended']:,.0f}" in [cells[0] for cells in paid.values()]
    assert f'id="recommended">{json["contributions"]["recommended"]:,.0f}<' in shown.text
    assert "Employer&#39;s contribution" in shown.text and "Recommended contribution" not in shown.text
    assert figure(paid["Normal cost"][0]) == round(json["methods"][json["method"]]["normal_cost"])
    figures = [figure(cells[0]) for label, cells in moved.items() if label]
    movement = json["gain_loss"]
    assert [figures[0], figure(moved["Expected liability"][0]), figures[-1]] == [
        round(movement[name]) for name in ("opening", "expected", "closing")
    ]
    losses = [round(movement[line]) for line in result.gain_loss.lines]
    assert list(filter(None, figures[5:-2])) == list(filter(None, losses)) != []


@pytest.mark.parametrize("standard", ["ias19", "asc715"])
def test_each_standards_accounts_are_the_jsons(shown, result, standard):
    accounts = result.to_dict()["accounts"][standard]
    figures = set(re.findall(r"<td>\(?([\d,]+)\)?</td>", section(shown.text, f"accounts-{standard}")))
    amounts = [*accounts["position"].values(), accounts["cost"]["total"], accounts["cost"]["service_cost"]]
    assert {f"{abs(amount):,.0f}" for amount in amounts if round(amount)} <= figures


@without(*OF_MEMBERS, *SENSITIVITIES)
def test_the_page_pools_no_group_and_keeps_one_decimal_mark_in_spanish(result):
    result = pensionval.value(result.plan.with_changes({"document.smallest_group": 500}), prior=result.prior_plan)
    with use_language("es"):
        tables = [block for block in sections(result)["gain-and-loss"].blocks if isinstance(block, model.Table)]
    assert result.by_status["lives"].sum() < result.inputs.settings.document.smallest_group
    assert tables[0].rows[-1].cells[1] == f"{result.liability:,.0f}"


def test_a_forecast_starts_from_the_years_own_contribution(result):
    first = forecast_from(result, 1).leading.iloc[0]
    assert first["liability"] == pytest.approx(result.liability, rel=1e-12)
    assert first["amortisation"] == pytest.approx(result.contributions.amortisation, rel=1e-12)
    assert first["amortisation"] != pytest.approx(pensionval.forecast(result.plan, 1).leading["amortisation"].iloc[0])


def test_the_forecast_runs_on_request_and_has_the_jsons_figures(client, shown, result):
    assert "<table" not in section(shown.text, "forecast")
    assert client.get(f"{shown.url.path}/files/forecast").is_redirect
    expected, page = (
        forecast_from(result, 3).to_dict(),
        section(asked(client, shown, "forecast", years="3"), "forecast"),
    )
    path = expected["methods"][expected["policy"]]
    for at, year in enumerate(expected["years"]):
        figures = (expected["payroll"], expected["benefits"], path["contribution"], path["liability"], path["fund"])
        assert rows(page)[str(year)][1:6] == [f"{each[at]:,.0f}" for each in figures]
    assert f"{expected['level_premium']:.2%}" in page and page.count("<polyline") == 4
    book = CalamineWorkbook.from_filelike(BytesIO(client.get(f"{shown.url.path}/files/forecast").content))
    cells = [cell for name in book.sheet_names for row in book.get_sheet_by_name(name).to_python() for cell in row]
    assert pytest.approx(path["fund"][-1], rel=1e-12) in cells


@pytest.mark.parametrize("typed", ["0", "2.5", "", "9999"])
def test_a_forecast_is_for_whole_years(client, shown, typed):
    assert client.post(f"{shown.url.path}/forecast", data={"edition": "1", "years": typed}).status_code == 422


def test_a_refused_forecast_loses_no_result(client):
    first = finished(
        client, client.post("/valuations", files=files(PLAN + '\n[forecast.returns]\nscenarios = "no.csv"'))
    )
    page = asked(client, first, "forecast", years="5")
    assert "“no.csv” is not one of the uploaded files" in section(page, "forecast")
    assert section(page, "methods") == section(first.text, "methods") != ""


@without(*OF_MEMBERS, *SENSITIVITIES)
def test_a_what_if_keeps_the_frozen_balance_of_last_year(years):
    this, last = (pensionval.load(path).with_changes({"method": "frozen_initial_liability"}) for path, _ in years)
    valued = pensionval.value(this, prior=last)
    assert value_shifted(valued, discount=0, pay=0).liability == pytest.approx(valued.liability, rel=1e-12)
    assert pensionval.value(this).liability != pytest.approx(valued.liability)


def test_a_what_if_reads_no_file_until_its_process_has_gone(client, tmp_path):
    first = finished(client, client.post("/valuations", files=files()))
    upload = client.app.state.store.find(first.url.path.rpartition("/")[2])
    members = upload.folder / "file" / "members.csv"
    members.rename(aside := tmp_path / "aside")
    lower, higher = (pensionval.value(saved(tmp_path, PLAN.replace("0.05", rate))[0]) for rate in ("0.04", "0.06"))
    assert f"{lower.liability:,.0f}" in section(asked(client, first, "what-if", discount="4", pay="3"), "what-if")
    aside.rename(members)
    upload.run.release()
    page = section(asked(client, first, "what-if", discount="6", pay="3"), "what-if")
    assert f"{lower.liability:,.0f}" in page and f"{higher.liability:,.0f}" in page
    assert upload.run.process.is_running
    client.post(f"{upload.address}/delete")
    assert not upload.run.process.is_running and not upload.folder.exists()


def test_a_long_forecast_can_be_given_up(client):
    first = finished(client, client.post("/valuations", files=files()))
    upload = client.app.state.store.find(first.url.path.rpartition("/")[2])
    upload.followed_by("forecast", client.app.state.runner.start(endless, upload.run))
    assert "go back to the results" in client.get(upload.address, follow_redirects=True).text
    page = finished(client, client.post(f"{upload.address}/give-up")).text
    assert "This run was stopped" in section(page, "forecast") and 'id="liability"' in page
