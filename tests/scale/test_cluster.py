"""Valuations on a Dask cluster of this test's own processes, on loopback."""

import json
import os
import signal
import socket
import sys

import pandas as pd
import pytest
from typer.testing import CliRunner

import pensionval
from benchmarks.members import invented
from pensionval.analysis.sensitivities.variations import varied
from pensionval.cli import app
from pensionval.readers.formats.parquet import Reader
from pensionval.scale import cluster as clustering
from pensionval.scale.cluster import on_cluster
from pensionval.valuation.run import value, value_each
from tests.scale.large import assert_same_figures, assert_same_job, refusal, simple_plan, two_years

dask, distributed = map(pytest.importorskip, ("dask", "distributed"))

UNWATCHED = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "10s",
}
"""Dask's watch over its own processes, which only its dashboard reads."""
SCENARIOS = "[sensitivities]\nscenarios = [{ name = 'Low', discount = -0.01 }, { name = 'Long', mortality = 0.9 }]"


def local_cluster(workers):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        memory_limit=None,
        silence_logs=50,
    )


@pytest.fixture(scope="module")
def cluster():
    with dask.config.set(UNWATCHED), local_cluster(2) as started:
        yield started


@pytest.fixture
def workers(cluster):
    """Runs a statement on every worker."""
    with distributed.Client(cluster, set_as_default=False) as client:
        client.wait_for_workers(2)
        yield lambda statement: client.run(exec, statement)


@pytest.fixture
def plan(tmp_path):
    return simple_plan(tmp_path, invented(120), SCENARIOS, row_group_size=50)


def counting(monkeypatch, owner, name):
    calls, function = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments: calls.append(arguments) or function(*arguments))
    return calls


def test_workers_read_their_own_parts_and_every_digit_is_the_same(cluster, plan, tmp_path, monkeypatch):
    def run(name, *more):
        arguments = ["value", plan, "--json", "--part-size", 40, "--member-results", tmp_path / name, *more]
        return json.loads(CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout)

    alone, read_here = run("alone.csv"), counting(monkeypatch, Reader, "rows")
    assert run("shared.csv", "--cluster", cluster.scheduler_address) == alone
    assert (tmp_path / "shared.csv").read_bytes() == (tmp_path / "alone.csv").read_bytes()
    assert len(read_here) == 1, "Only the look at the columns is made here."
    assert "sensitivities" in alone


def test_rows_are_sent_to_workers_that_lack_the_file(cluster, workers, plan, monkeypatch):
    alone = pensionval.value(plan, part_size=60).to_dict()
    read_here, name = counting(monkeypatch, Reader, "rows"), "pensionval.readers.formats.parquet"
    workers(f"import {name} as m; m.kept, m.fingerprint = m.fingerprint, lambda path: 'that of another file'")
    try:
        assert pensionval.value(plan, part_size=60, cluster=cluster.scheduler_address).to_dict() == alone
    finally:
        workers(f"import {name} as m; m.fingerprint = m.kept")
    assert len(read_here) > 6


def test_any_member_file_goes_to_the_cluster_and_keeps_its_members(cluster, plan, tmp_path, monkeypatch):
    invented(120).to_csv(tmp_path / "members.csv", index=False)
    alone, sent = pensionval.value(plan, tmp_path / "members.csv"), counting(monkeypatch, clustering.Cluster, "_submit")
    shared = pensionval.value(plan, tmp_path / "members.csv", part_size=50, cluster=cluster.scheduler_address)
    assert len(sent) == 3 * 2, "Three parts for the valuation, and three for the scenarios, which go together."
    assert_same_figures(shared.to_dict(), alone.to_dict(), but=())
    pd.testing.assert_frame_equal(shared.members, alone.members, rtol=1e-11)


def test_the_movement_since_last_year_is_the_same(cluster, tmp_path):
    members = invented(40)
    members = members[~(members["hire_date"] > "2024-12-31")]
    (tmp_path / "last").mkdir()
    prior, plan = simple_plan(tmp_path / "last", members), simple_plan(tmp_path, members.iloc[3:])
    prior.write_text(prior.read_text().replace("2025-12-31", "2024-12-31"))
    alone = pensionval.value(plan, prior=prior).to_dict()
    assert "gain_loss" in alone
    assert_same_figures(pensionval.value(plan, prior=prior, cluster=cluster.scheduler_address).to_dict(), alone, but=())


def test_the_whole_annual_job_with_survivors_families_events_groups_and_every_standard(cluster, tmp_path):
    plan, prior = two_years(tmp_path, everything=True)
    found = pensionval.value(plan, prior=prior, part_size=83, cluster=cluster.scheduler_address)
    assert_same_job(found, pensionval.value(plan, prior=prior))
    assert set(found.gain_loss.survivors["matched_by"]) >= {"column", "birth_date"}
    assert found.gain_loss.settlements_paid and len(found.accounts.groups) == 2 and len(found.accounts.standards) == 4


def test_a_set_of_scenarios_is_one_queue(cluster, plan):
    inputs = pensionval.load(plan).inputs
    runs = [varied(inputs, discount=shift) for shift in (-0.01, 0, 0.01)]
    with on_cluster(cluster.scheduler_address):
        shared = [result.liability for result in value_each(runs)]
    assert shared == pytest.approx([value(run).liability for run in runs], rel=1e-12)


def test_faults_come_back_in_the_language_in_use(cluster, tmp_path):
    plan = simple_plan(tmp_path, invented(30).assign(sex=["F"] * 24 + ["?"] * 6))
    faults = refusal(plan, part_size=10, lang="es", cluster=cluster.scheduler_address)
    assert faults == refusal(plan, lang="es") and "fila 25" in faults[0].place


def test_workers_with_another_version(cluster, workers, plan, monkeypatch):
    workers("import pensionval; pensionval.kept, pensionval.__version__ = pensionval.__version__, '0.0.1a'")
    try:
        (fault,) = refusal(plan, cluster=cluster.scheduler_address)
        assert "Some workers have pensionval 0.0.1a" in fault.message
        workers("import pensionval; del pensionval.__version__; pensionval.__all__.remove('__version__')")
        assert "Workers that lack pensionval: 2" in refusal(plan, cluster=cluster.scheduler_address)[0].message
    finally:
        workers("import pensionval; pensionval.__version__ = pensionval.kept")

    inputs = pensionval.load(plan).inputs
    with pytest.raises(pensionval.InputError, match=r"this is 99\."), on_cluster(cluster.scheduler_address):
        monkeypatch.setattr(clustering, "__version__", "99")
        value(inputs)


def test_a_worker_that_is_killed_mid_run_changes_no_digit(cluster, workers, plan):
    inputs = pensionval.load(plan, part_size=10).inputs
    alone, killed = value(inputs).to_dict(), []

    def kill_one(done):
        if not killed:
            busiest = max(cluster.scheduler.workers.values(), key=lambda worker: len(worker.processing))
            assert done < 1 and (busiest.processing or busiest.has_what)
            killed.append(cluster.workers[busiest.name].pid)
            os.kill(killed[0], signal.SIGTERM if sys.platform == "win32" else signal.SIGKILL)

    with on_cluster(cluster.scheduler_address):
        assert value(inputs, progress=kill_one).to_dict() == alone
    assert killed and killed[0] not in [worker.pid for worker in cluster.scheduler.workers.values()]


def test_a_cluster_with_no_workers_and_one_that_stops(plan, monkeypatch):
    monkeypatch.setattr(clustering, "SECONDS_WITHOUT_WORKERS", 0.1)
    monkeypatch.setattr(clustering, "SECONDS_TO_CONNECT", 2)
    inputs = pensionval.load(plan).inputs
    with local_cluster(0) as empty:
        assert "has no workers" in refusal(plan, cluster=empty.scheduler_address)[0].message
        monkeypatch.setattr(clustering.Cluster, "check_workers", lambda _: None)
        with pytest.raises(pensionval.InputError, match="cluster was lost"), on_cluster(empty.scheduler_address):
            empty.close()
            value(inputs)


def test_a_scheduler_that_is_not_there(plan, monkeypatch):
    monkeypatch.setattr(clustering, "SECONDS_TO_CONNECT", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
    done = CliRunner().invoke(app, ["value", str(plan), "--json", "--cluster", address], catch_exceptions=False)
    assert done.exit_code == 2 and f"{address}: No Dask scheduler answers" in done.stderr


def test_without_dask_or_an_address(plan, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert 'pip install "pensionval[cluster]"' in refusal(plan, cluster="never used")[0].message
    assert "Give the address" in refusal(plan, cluster=" ")[0].message
