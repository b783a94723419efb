"""A real server on a free loopback port, and small valuations to send to it."""

import threading
import time
from concurrent.futures import wait
from contextlib import contextmanager
from pathlib import Path

import httpx

from pensionval.web.app import create_app
from pensionval.web.server import address_of, listen, server_of

INTAKE = Path(__file__).parents[1] / "data" / "intake"
WITH_SAMPLE_LIVES = (INTAKE / "valuation.toml").read_text()
PLAN = WITH_SAMPLE_LIVES.replace("format = 1", "format = 1\nreport.sample_lives = 0")
MEMBERS = (INTAKE / "members.csv").read_text()
AMBIGUOUS = (INTAKE / "ambiguous_dates.csv").read_text()
THREE_FAULTS = (INTAKE / "three_faults.csv").read_text()


@contextmanager
def serving(**settings):
    """A client of a new server. `client.app` is its application."""
    app = create_app(**settings)
    server = server_of(app)
    with listen("127.0.0.1", 0) as listener:
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            with httpx.Client(base_url=address_of(listener), trust_env=False, timeout=120) as client:
                client.app = app
                yield client
        finally:
            server.should_exit = True
            thread.join()


def files(plan=PLAN, members=MEMBERS, field="file", name="members.csv"):
    return [(field, ("valuation.toml", plan)), (field, (name, members))]


def saved(folder, plan=PLAN, members=MEMBERS, name="members.csv"):
    """The valuation file and the member file, on disk."""
    folder.mkdir(exist_ok=True)
    (folder / "valuation.toml").write_text(plan, encoding="utf-8")
    (folder / name).write_text(members, encoding="utf-8")
    return [folder / "valuation.toml", folder / name]


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def finished(client, posted):
    """The page that a form leads to, when its run has ended."""
    assert posted.status_code == 303, posted.text
    address = posted.headers["location"].removesuffix("/progress").partition("#")[0]
    wait_for_the_run(client, address)
    return until(lambda: not (page := client.get(address)).is_redirect and page)


def wait_for_the_run(client, address):
    """Where the server is in this process, it need not be asked again and again."""
    if hasattr(client, "app") and (run := client.app.state.store.find(address.split("/")[2]).unfinished):
        wait([run.future], 120)
