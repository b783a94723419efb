"""One changed assumption on a loaded plan, from Python and on the page, beside the whole command on that plan."""

import re
import subprocess
import tempfile
import time
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import httpx

import pensionval
from benchmarks.members import MIXED_PLAN, invented
from benchmarks.timing import PENSIONVAL, Run, in_turn, process, timed
from pensionval.samples import sample_path


def run(size: int = 10_000) -> dict[str, dict[str, float]]:
    members = invented(size)
    plans = {"usual": (MIXED_PLAN, members), "sample": (sample_path(), members.assign(department="Sales"))}
    figures = {}
    with _server() as client:
        for name, (plan, own) in plans.items():
            with tempfile.TemporaryDirectory() as folder:
                for file in plan.parent.glob("*.csv"):
                    Path(folder, file.name).write_bytes(file.read_bytes())
                (path := Path(folder, plan.name)).write_bytes(plan.read_bytes())
                own.to_csv(Path(folder, tomllib.loads(plan.read_text(encoding="utf-8"))["members"]), index=False)
                figures[name] = _ratios(path, client)
    return figures


def _ratios(path: Path, client: httpx.Client) -> dict[str, float]:
    """Each turn has a new discount rate, so that no answer is one that was kept."""
    plan, address = pensionval.load(path), _uploaded(path.parent, client)
    result = pensionval.value(plan)
    pay = re.search(r'name="pay"[^>]*value="([^"]*)"', client.get(address).text)[1]  # type: ignore[index]
    in_python, on_the_page, in_full, liabilities = count(400), count(400), count(300), []

    def from_python() -> Run:
        change = {"assumptions.discount_rate": next(in_python) / 10_000}
        done = timed(lambda: pensionval.what_if(result, change).summary["after"]["liability"])
        liabilities.append(done.output)
        return done

    def every_figure() -> Run:
        change = {"assumptions.discount_rate": next(in_full) / 10_000}
        return timed(lambda: pensionval.value(plan.with_changes(change)))

    def what_if() -> Run:
        form = {"edition": "1", "discount": next(on_the_page) / 100, "pay": pay}
        done = timed(lambda: _answer(client, client.post(f"{address}/what-if", data=form)))
        assert f"<td>{liabilities[-1]:,.0f}</td>" in done.output.text
        return done

    whole, python, page, everything = in_turn(
        lambda: process(PENSIONVAL, "value", path, "--out", path.with_name("report.xlsx")),
        from_python,
        what_if,
        every_figure,
    )
    client.post(f"{address}/delete")
    return {
        "whole run": whole.seconds,
        "Python": python.seconds,
        "Python ratio": python.seconds / whole.seconds,
        "page": page.seconds,
        "page ratio": page.seconds / whole.seconds,
        "every figure, ratio": everything.seconds / whole.seconds,
    }


@contextmanager
def _server() -> Iterator[httpx.Client]:
    with subprocess.Popen([PENSIONVAL, "serve", "--port", "0"], stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            address = re.findall(r"http://\S+/", server.stdout.readline())[0]
            with httpx.Client(base_url=address, trust_env=False, timeout=600, follow_redirects=True) as client:
                yield client
        finally:
            server.terminate()


def _uploaded(folder: Path, client: httpx.Client) -> str:
    files = [("file", (file.name, file.read_bytes())) for file in folder.iterdir()]
    return _answer(client, client.post("/valuations", files=files)).url.path


def _answer(client: httpx.Client, page: httpx.Response) -> httpx.Response:
    while page.url.path.endswith("/progress"):
        time.sleep(0.05)
        page = client.get(page.url)
    return page.raise_for_status()
