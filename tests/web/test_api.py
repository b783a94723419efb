import io
import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from openpyxl import Workbook

import pensionval
from pensionval.web.endpoint import Result
from pensionval.workbook.template.from_valuation import write_template_from
from tests.web.serving import AMBIGUOUS, MEMBERS, PLAN, THREE_FAULTS, WITH_SAMPLE_LIVES, files, finished, saved

LAST_YEAR = PLAN.replace("2025-12-31", "2024-12-31")
LAST_MEMBERS = "\n".join(MEMBERS.splitlines()[:-1]).replace("84000.0", "80000")


def kinds(answer):
    return [fault["kind"] for fault in answer.json()["faults"]]


def directly(*arguments, **options):
    return json.loads(json.dumps(pensionval.value(*arguments, **options).to_dict()))


def test_a_workbook_gets_the_commands_json_and_is_not_kept(client, tmp_path, uploads):
    write_template_from(tmp_path / "plan.xlsx", saved(tmp_path, WITH_SAMPLE_LIVES)[0])
    answer = client.post("/api/value", files={"file": ("plan.xlsx", (tmp_path / "plan.xlsx").read_bytes())})
    assert answer.json() == directly(tmp_path / "plan.xlsx")
    assert Result.model_validate(answer.json()).lives["active"] == 6
    assert uploads() == []


def test_last_years_files_of_the_same_names_are_kept_apart(client, tmp_path):
    answer = client.post("/api/value", files=files() + files(LAST_YEAR, LAST_MEMBERS, "prior"))
    prior = saved(tmp_path / "last", LAST_YEAR, LAST_MEMBERS)[0]
    assert answer.json() == directly(saved(tmp_path / "this")[0], prior=prior)
    assert "reconciliation" in answer.json()


def test_last_year_cannot_borrow_this_years_members(client):
    answer = client.post("/api/value", files=[*files(), ("prior", ("valuation.toml", LAST_YEAR))])
    assert kinds(answer) == ["missing_file"]
    assert answer.json()["faults"][0]["place"] == "Last year's valuation"


def test_every_fault_is_listed_in_the_language_asked_for(client):
    answer = client.post("/api/value?lang=es", files=files(members=THREE_FAULTS))
    assert answer.status_code == 422
    assert kinds(answer) == ["duplicate_id", "negative", "hired_before_birth"]
    assert answer.json()["faults"][1]["place"] == "members.csv, fila 5, columna salary"
    assert answer.json()["faults"][1]["member"] == "105"


@pytest.mark.parametrize(
    ("request_", "kind"),
    [
        ({}, "missing_file"),
        ({"json": {"file": 1}}, "missing_file"),
        ({"data": {"file": "plan.xlsx"}}, "unknown_field"),
        ({"files": files(field="upload")}, "unknown_field"),
        ({"files": files() + files()}, "file_name"),
        ({"files": {"file": ("..", PLAN)}}, "file_name"),
        ({"files": {"file": ("n" * 300, PLAN)}}, "file_name"),
        ({"files": {"file": ("plan.xlsx", b"")}}, "empty_file"),
        ({"files": {"file": ("plan.xlsx", b"PK\x03\x04 cut short")}}, "unreadable_file"),
        ({"files": [*files(), ("file", ("other.toml", PLAN))]}, "several_valuations"),
        ({"files": [("file", ("a.csv", MEMBERS)), ("file", ("b.csv", MEMBERS))]}, "not_a_template"),
        ({"files": files(), "params": {"lang": "fr"}}, "bad_request"),
    ],
)
def test_a_bad_request_is_refused_and_leaves_nothing(client, uploads, request_, kind):
    answer = client.post("/api/value", **request_)
    assert (answer.status_code, kinds(answer), uploads()) == (422, [kind], [])
    assert "pensionval-" not in answer.text


def test_a_broken_form_is_refused(client):
    answer = client.post("/api/value", content=b"?", headers={"Content-Type": "multipart/form-data; boundary=x"})
    assert (answer.status_code, kinds(answer)) == (400, ["bad_request"])


def test_a_member_workbook_alone_is_told_of_the_template(client):
    book, content = Workbook(), io.BytesIO()
    for line in MEMBERS.splitlines():
        book.active.append(line.split(","))
    book.save(content)
    answer = client.post("/api/value", files={"file": ("staff.xlsx", content.getvalue())})
    assert "Download the template" in answer.json()["faults"][0]["message"]


def test_a_file_that_is_not_used_is_warned_of(client):
    answer = client.post("/api/value", files=[*files(), ("file", ("new members.csv", MEMBERS))])
    assert answer.json()["warnings"][0].startswith("new members.csv: This file was not used")


@pytest.mark.parametrize("way", ["{whole}", "../../{near}", "..\\..\\{near}"])
def test_a_valuation_cannot_name_a_file_outside_its_upload(client, tmp_path, uploads, way):
    outside = saved(tmp_path, name="outside.csv")[1]
    name = way.format(whole=outside, near=Path("..", outside.name))
    plan = PLAN.replace('"members.csv"', f"'{name}'").replace("= 0.03", f"= {{ file = '{name}', column = 'salary' }}")
    answer = client.post("/api/value", files={"file": ("valuation.toml", plan)})
    assert kinds(answer) == ["missing_file", "missing_file"]


def test_a_files_name_is_never_a_path(client, tmp_path, uploads):
    answer = client.post("/api/value", files=files(name="../../../members.csv"))
    assert answer.json()["lives"]["active"] == 6
    assert [path.name for path in tmp_path.rglob("*")] == ["uploads"]


def test_twenty_uploads_at_once_each_get_their_own_answer(client, tmp_path):
    """Half go to the API and half to the page. Every figure is in proportion to the accrual rate."""
    unit = pensionval.value(saved(tmp_path, PLAN.replace("1.5%", "1%"))[0]).liability
    bad = {0: (AMBIGUOUS, "reading.date_order"), 1: (MEMBERS.replace("84000.0", "-{number}"), "-{number}")}

    def send(number):
        members = bad.get(number % 5, (MEMBERS,))[0].format(number=number)
        upload = files(PLAN.replace("1.5%", f"{number}%"), members)
        if number % 2:
            return client.post("/api/value", files=upload)
        return finished(client, client.post("/valuations", files=upload))

    with ThreadPoolExecutor(20) as pool:
        answers = list(pool.map(send, range(1, 21)))
    for number, answer in enumerate(answers, 1):
        if number % 5 in bad:
            assert answer.status_code == (422 if number % 2 else 200)
            assert bad[number % 5][1].format(number=number) in answer.text
            assert "liability" not in answer.text
        elif number % 2:
            liability = answer.json()["methods"]["projected_unit_credit"]["liability"]
            assert liability == pytest.approx(number * unit, rel=1e-12)
        else:
            assert f'id="liability">{number * unit:,.0f}<' in answer.text


def test_the_description_is_published_without_a_page_from_elsewhere(client):
    description = client.get("/openapi.json").json()
    assert list(description["paths"]) == ["/api/value"]
    post = description["paths"]["/api/value"]["post"]
    assert post["requestBody"]["content"]["multipart/form-data"]["schema"]["required"] == ["file"]
    assert post["responses"]["422"]["content"]["application/json"]["schema"]["$ref"].endswith("/Faults")
    assert [client.get(page).status_code for page in ("/docs", "/redoc")] == [404, 404]
