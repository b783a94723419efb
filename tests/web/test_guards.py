"""Other hosts and origins appear here only as headers, sent to our own server on the loopback address."""

import os
import stat
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from pensionval.web.access import Access
from pensionval.web.limits import MEGABYTE, Limits
from pensionval.web.runner import Runner
from tests.web.serving import files, finished, serving, until
from tests.web.works import dies, endless, greedy, holds, own_process, raises

TOKEN = "a-token-for-these-tests"


@pytest.mark.parametrize("host", ["localhost:8000", "LOCALHOST", "127.0.0.1:1", "[::1]:8000"])
def test_loopback_names_are_answered(client, host):
    assert client.get("/", headers={"Host": host}).status_code == 200


@pytest.mark.parametrize(
    "host", ["example.test", "localhost.example.test", "x@localhost", "localhost/x", "localhost:x", "192.0.2.1", "["]
)
def test_a_foreign_host_is_refused_everywhere(client, host):
    for path in ("/", "/openapi.json", "/static/page.css"):
        assert client.get(path, headers={"Host": host}).status_code == 400


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://example.test"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_a_foreign_origin_is_refused(client, headers, uploads):
    for path in ("/api/value", "/valuations", "/sample"):
        assert client.post(path, files=files(), headers=headers).status_code == 403
    assert uploads() == []


def test_every_answer_has_the_strict_headers(client):
    for answer in (client.get("/"), client.get("/none"), client.get("/", headers={"Host": "example.test"})):
        policy = answer.headers["content-security-policy"]
        assert policy.startswith("default-src 'none'") and "unsafe" not in policy
        assert answer.headers["cache-control"] == "no-store"


@pytest.mark.parametrize("settings", [{"host": "0.0.0.0"}, {"host": ""}, {"names": ("pensions.test",)}])
def test_a_shared_server_cannot_lack_a_token(settings):
    with pytest.raises(ValueError, match="token"):
        Access(**settings)


def test_a_shared_server_asks_for_its_token():
    with serving(access=Access("0.0.0.0", ("pensions.test",), TOKEN)) as client:
        for headers in ({}, {"Authorization": "Bearer wrong"}, {"Cookie": "pensionval=wrong"}):
            assert client.post("/api/value", files=files(), headers=headers).status_code == 401
            assert client.get("/template.xlsx", headers=headers).status_code == 401
        bearer = {"Authorization": f"Bearer {TOKEN}"}
        hosts = ("pensions.test", "192.0.2.1:8000", "example.test")
        assert [client.get("/", headers=bearer | {"Host": host}).status_code for host in hosts] == [200, 200, 400]
        assert client.post("/enter", data={"token": "ñ"}).status_code == 401
        cookie = client.post("/enter", data={"token": TOKEN}).headers["set-cookie"]
        assert "HttpOnly" in cookie and TOKEN not in cookie
        assert "stay on this server" in client.get("/").text


def test_uploads_are_limited_in_size_number_and_time(uploads):
    def parts(pause):
        yield b'--x\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n'
        time.sleep(pause)
        yield b"1" * (0 if pause else 20_000)

    limits, form = Limits(upload_bytes=10_000, files=2), {"Content-Type": "multipart/form-data; boundary=x"}
    with serving(limits=limits) as client:
        assert client.post("/api/value", files=files(members="1" * 10_000)).status_code == 413
        assert client.post("/api/value", content=parts(0), headers=form).status_code == 413
        assert "limit of 0.01 MB" in client.post("/valuations", files=files(members="1" * 5 * MEGABYTE)).text
        assert "at most 2 files" in client.post("/api/value", files=files() + files(field="prior")).text
        client.app.state.limits = replace(limits, upload_seconds=0.05)
        assert client.post("/api/value", content=parts(0.5), headers=form).status_code == 408
        assert uploads() == []


def test_a_long_run_holds_up_no_other_and_a_full_server_says_so():
    with serving(limits=Limits(running=2, waiting=0)) as client:
        runner = client.app.state.runner
        runner.start(endless)
        assert client.post("/api/value", files=files()).status_code == 200
        second = runner.start(endless)
        busy = client.post("/api/value", files=files())
        assert (busy.status_code, busy.headers["retry-after"]) == (503, "30")
        assert client.get("/").status_code == 200
        second.stop()
        assert client.post("/api/value", files=files()).status_code == 200


def test_a_run_ends_at_the_time_limit():
    with serving(limits=Limits(run_seconds=0)) as client:
        assert client.post("/api/value", files=files()).json()["faults"][0]["kind"] == "time_limit"
        assert "time limit" in finished(client, client.post("/valuations", files=files())).text


def test_a_program_that_hangs_up_frees_its_place(uploads):
    with serving(limits=Limits(running=1)) as client, ThreadPoolExecutor() as pool:
        client.app.state.runner.start(endless)
        asking = pool.submit(client.post, "/api/value", files=files(), timeout=1)
        until(uploads)
        assert "Timeout" in type(asking.exception()).__name__
        until(lambda: not uploads())


def test_a_crash_stays_in_its_own_process():
    runner = Runner(Limits(run_bytes=4_000 * MEGABYTE))
    try:
        for work in (dies, raises, *([greedy] if sys.platform == "linux" else [])):
            refusal = runner.start(work).future.result()
            assert (refusal.status, "/a/path" in refusal.message) == (500, False)
        assert runner.start(own_process).future.result() != os.getpid()
    finally:
        runner.close()


def test_results_are_private_and_go_at_shutdown(uploads):
    with serving(limits=Limits(kept=1)) as client:
        address = finished(client, client.post("/valuations", files=files())).url.path
        assert len(address.removeprefix("/valuations/")) >= 43
        assert client.get(address + "x").status_code == 404
        assert client.post("/valuations", files=files()).status_code == 503
        (folder,) = uploads()
        assert sys.platform == "win32" or stat.S_IMODE(folder.stat().st_mode) == 0o700
    assert uploads() == []


def test_results_go_after_their_time_though_nobody_asks(uploads):
    with serving(limits=Limits(keep_seconds=0.2)) as client:
        address = client.post("/valuations", files=files()).headers["location"]
        until(lambda: not uploads())
        assert client.get(address).status_code == 404


def test_only_later_work_finds_what_a_run_holds_and_few_processes_rest():
    runner = Runner(Limits(resting=1))
    try:
        first = runner.start(holds)
        assert [first.future.result(), runner.start(holds, first).future.result()] == [1, 2]
        second = runner.start(holds)
        assert second.future.result() == 1
        assert [run.process.is_running for run in (first, second)] == [False, True]
        assert runner.start(dies, second).future.result().status == 500
        assert runner.start(holds, second).future.result() == 1
    finally:
        runner.close()
    assert not second.process.is_running
