"""A real Dask scheduler and two worker processes, on loopback."""

import subprocess
import sys
import time
from contextlib import closing

import numpy as np
import psutil
import pytest

import lsr_engine as lsr
from lsr_engine.analyses.cut_tree import tree
from lsr_engine.analyses.lifetime.common_q import against_common_q
from lsr_engine.analyses.redundancy import searcher
from lsr_engine.runtime import cluster
from lsr_engine.runtime.budget import Budget
from lsr_engine.runtime.executor import spread
from tests.analyses.cut_tree.cases import metered_grid
from tests.cli.test_cli import run, run_json
from tests.support import systems
from tests.support.browsing import PATIENCE, free_port

BLOCKS = systems.bordered(np.random.default_rng(0), [(9, 3)] * 12, 2)


@pytest.fixture(scope="module")
def dask():
    import distributed

    port = free_port()
    address, local = f"tcp://127.0.0.1:{port}", ["--host", "127.0.0.1", "--no-dashboard"]
    quiet = ["--dashboard-address", "127.0.0.1:0"]
    commands = [["scheduler", "--port", str(port)], *[["worker", address, "--nthreads", "1", "--no-nanny"]] * 2]
    processes = [subprocess.Popen([sys.executable, "-m", "dask", *command, *local, *quiet]) for command in commands]
    try:
        with distributed.Client(address, timeout=PATIENCE, set_as_default=False) as client:
            client.wait_for_workers(2, PATIENCE)
        yield address, processes[1:]
    finally:
        cluster._clients.pop(address).close()
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture
def sent(dask, monkeypatch):
    """The outcomes that came back from a worker."""
    outcomes, original = [], cluster._outcome
    monkeypatch.setenv("LSR_SCHEDULER", "")
    monkeypatch.setattr(cluster, "_outcome", lambda *arguments: outcomes.append(original(*arguments)) or outcomes[-1])
    return outcomes


def figures(result):
    return result.unreliability, result.lower, result.upper, result.samples


@pytest.mark.parametrize("method", ["cut-sampling", "crude", "rvr-rref", "rvr-co", "cross-entropy", "blockwise"])
def test_the_answer_does_not_depend_on_who_works(method, dask, sent, monkeypatch):
    options = {"method": method, "seed": 3, "q": 0.2, "samples": 3000, "time_limit": PATIENCE, "cut_solver": "search"}
    here = lsr.system_reliability(BLOCKS[:18, :6], **options)
    monkeypatch.setenv("LSR_SCHEDULER", dask[0])
    assert figures(lsr.system_reliability(BLOCKS[:18, :6], **options)) == figures(here)
    assert sent


def test_the_search_for_cuts_and_a_sweep_over_p(dask, sent, monkeypatch):
    monkeypatch.setattr(searcher, "HARD_ROUND", -1)
    monkeypatch.setattr("lsr_engine.analyses.lifetime.evaluator.state_graph_of", lambda *_: None)
    system = lsr.load_system(BLOCKS)
    degree, curve = (
        lsr.degree_of_redundancy(system).degree,
        against_common_q(lsr.load_system("sample:by-hand"), PATIENCE),
    )
    monkeypatch.setenv("LSR_SCHEDULER", dask[0])
    assert lsr.degree_of_redundancy(system).degree == degree
    searches = len(sent)
    there = against_common_q(lsr.load_system("sample:by-hand"), PATIENCE)
    assert list(map(figures, there.points)) == list(map(figures, curve.points))
    assert len(sent) - len(curve.points) == searches > 0


def test_the_cut_tree_grows_the_same_on_the_cluster(dask, sent, monkeypatch):
    monkeypatch.setattr(tree, "CLUSTER_WORK", 0)
    grid = metered_grid(2, 100)
    here = lsr.system_reliability(grid, q=0.01, method="cut-tree", time_limit=PATIENCE)
    monkeypatch.setenv("LSR_SCHEDULER", dask[0])
    assert figures(lsr.system_reliability(grid, q=0.01, method="cut-tree", time_limit=PATIENCE)) == figures(here)
    assert sent


def test_a_time_limit_holds_on_the_cluster(dask, sent):
    arguments = ("--scheduler", dask[0], "--method", "crude", "--samples", "1e12", "--time-limit", 1)
    assert run_json("reliability", "sample:grid", *arguments)["stop_reason"] == "time-limit"


@pytest.mark.parametrize("submissions", [0, 1, 5, 12])
def test_no_task_is_dropped_whenever_the_scheduler_is_lost(submissions, dask, monkeypatch):
    monkeypatch.setenv("LSR_SCHEDULER", dask[0])
    client, calls = cluster.connected(dask[0]), iter(range(submissions))
    submit = client.submit

    def submit_until_lost(*arguments, **options):
        if next(calls, None) is None:
            client.close()
        return submit(*arguments, **options)

    monkeypatch.setattr(client, "submit", submit_until_lost)
    with Budget(PATIENCE) as budget:
        assert list(spread(abs, range(20), budget)) == list(range(20))
    assert client.status == "closed"


def test_a_worker_dies_in_mid_run_and_then_the_other(dask, sent, monkeypatch):
    options = {"method": "crude", "seed": 1, "samples": 2_000_000, "time_limit": PATIENCE}
    here, collect = lsr.system_reliability("sample:grid", **options), cluster._outcome

    def with_a_death(*arguments):
        if len(sent) == 40:
            dask[1][0].kill()
        return collect(*arguments)

    monkeypatch.setenv("LSR_SCHEDULER", dask[0])
    monkeypatch.setattr(cluster, "_outcome", with_a_death)
    assert figures(lsr.system_reliability("sample:grid", **options)) == figures(here)
    assert (len(sent) > 100, dask[1][0].wait()) == (True, -9)

    def square(task):
        time.sleep(0.01)
        return task**2, psutil.Process().pid

    with Budget(PATIENCE) as budget, closing(spread(square, range(30), budget)) as squares:
        step = budget.part(1)
        assert next(squares) == (0, dask[1][1].pid)
        dask[1][1].kill()
        assert [value for value, _ in squares] == [task**2 for task in range(1, 30)]
        for later in (budget, step):
            assert list(spread(abs, [-1, -2], later)) == [1, 2]
    assert "has no workers" in run("reliability", "sample:grid").stderr


def test_an_unreachable_scheduler_gets_a_clear_error(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    for address in (f"tcp://127.0.0.1:{free_port()}", "no address://"):
        outcome = run("redundancy", "sample:grid", "--scheduler", address)
        assert (outcome.exit_code, "Check the address" in outcome.stderr) == (2, True)
