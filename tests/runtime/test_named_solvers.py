"""Solvers named by LSR_SOLVER: PuLP's own CBC, and stand-ins for the commercial ones."""

import json
import os
import subprocess
import sys
import threading

import numpy as np
import psutil
import pytest

import lsr_engine as lsr
from lsr_engine.runtime.child import Script
from lsr_engine.runtime.solver import highs, named
from tests.conftest import ROOT
from tests.server.test_jobs import PATIENCE, wait_until
from tests.support import oracles, systems

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the stand-ins are shell scripts")
MATRIX = systems.bordered(np.random.default_rng(2), [(5, 2), (5, 2)], 1)
COMMERCIAL = ["CPLEX_CMD", "GUROBI_CMD"]


@pytest.fixture
def use(monkeypatch, tmp_path):
    """Name a solver, and say how the stand-ins behave. Solver processes keep the settings that they start with."""
    for program in ("cplex", "gurobi_cl"):
        (tmp_path / program).write_text(
            f'#!/bin/sh\nexec "{sys.executable}" "{ROOT}/tests/support/stand_in_solver.py" {program} "$@"\n'
        )
        (tmp_path / program).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("STAND_IN_PID", str(tmp_path / "pid"))
    monkeypatch.setattr(highs.HighsModel, "solve", None)
    monkeypatch.setattr(named, "_SOLVER", Script(named._SOLVER._path))
    named._fault_of.cache_clear()

    def choose(name, behaviour="solves"):
        monkeypatch.setenv("LSR_SOLVER", name)
        monkeypatch.setenv("STAND_IN", behaviour)

    return choose


@pytest.mark.parametrize(
    ("name", "method"),
    [("PULP_CBC_CMD", "dmip-cir"), ("PULP_CBC_CMD", "mip-co-warm"), *((name, "bdmif") for name in COMMERCIAL)],
)
def test_a_named_solver_proves_the_degree(use, name, method):
    use(name)
    assert lsr.degree_of_redundancy(MATRIX, method=method, time_limit=PATIENCE).degree == oracles.degree(MATRIX)


@pytest.mark.parametrize("name", COMMERCIAL)
@pytest.mark.parametrize(
    ("behaviour", "method"),
    [("times out", "mip-co"), ("runs out of memory", "mip-co"), ("has no licence", "bdmif"), ("crashes", "mip-co")],
)
def test_a_solve_that_did_not_end_by_itself_is_no_proof(use, name, behaviour, method):
    use(name, behaviour)
    assert named._fault_of(name) is None
    result = lsr.degree_of_redundancy(MATRIX, method=method, time_limit=2 if behaviour == "times out" else PATIENCE)
    assert result.lower < oracles.degree(MATRIX) <= result.upper
    if behaviour in ("has no licence", "crashes"):
        assert f"{name} stopped without an answer" in " ".join(result.warnings)


def test_cancel_kills_the_solvers_program(use, tmp_path):
    use("CPLEX_CMD", "hangs")
    cancel, pid = threading.Event(), tmp_path / "pid"

    def cancel_once_it_hangs(_):
        if pid.exists() and pid.read_text():
            cancel.set()

    options = {"time_limit": PATIENCE, "progress": cancel_once_it_hangs, "cancel": cancel}
    assert lsr.degree_of_redundancy(MATRIX, method="mip-co", **options).stop_reason == "cancelled"
    wait_until(lambda: not is_running(int(pid.read_text())))


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_solvers_banner_stays_out_of_the_json(use):
    use("GUROBI_CMD")
    command = [sys.executable, "-m", "lsr_engine", "redundancy", "sample:by-hand", "--method", "mip-co", "--json"]
    assert json.loads(subprocess.check_output(command))["degree"] == 1


@pytest.mark.parametrize(("name", "fault"), [("GUROBY", "is not installed"), ("CPLEX_CMD", "does not work")])
def test_a_solver_that_does_not_work_is_refused_and_not_offered(use, tmp_path, name, fault):
    (tmp_path / "cplex").write_text("#!/bin/sh\nexit 0\n")
    use(name)
    with pytest.raises(lsr.InputError, match=f"LSR_SOLVER.*'{name}' {fault}") as refusal:
        lsr.degree_of_redundancy(MATRIX, method="mip-co")
    offered = set(refusal.value.remedy.replace(",", "").split())
    assert {"HiGHS", "PULP_CBC_CMD", "GUROBI_CMD"} <= offered
    assert "CPLEX_CMD" not in offered
