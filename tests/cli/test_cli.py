import json
import os
import re
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from lsr_engine.cli.commands import app
from lsr_engine.systems.formats.samples import read_sample, samples
from tests.support.methods import PLAIN_METHODS
from tests.support.tolerance import approx


def run(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)


def run_json(*arguments):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    outcome = run(*arguments, "--json")
    assert outcome.exit_code == 0, outcome.stderr
    return json.loads(outcome.stdout, parse_constant=refuse)


@pytest.mark.parametrize("name", samples())
@pytest.mark.parametrize(
    ("command", "fields"),
    [
        ("structure", "sensor_count variable_count rank unobservable blocks border"),
        ("redundancy", "degree lower upper cut method"),
        ("reliability", "unreliability reliability lower upper kind method"),
    ],
)
def test_every_command_answers_for_every_sample(command, fields, name):
    if command == "structure" and read_sample(name).sets:
        command, fields = "bounds", "bounds lower upper complete"
    assert set(run_json(command, f"sample:{name}")) >= {*fields.split(), "warnings", "seconds"}
    assert run(command, f"sample:{name}").stdout.splitlines()[0].endswith(".")


@pytest.mark.parametrize("method", PLAIN_METHODS)
def test_samplers_add_their_fields(method):
    result = run_json("reliability", "sample:by-hand", "--method", method, "--rel-error", "5%", "--seed", 3)
    assert result["unreliability"] == approx(0.01018, rel=0.15)
    assert ({"samples", "std_error", "seed"} <= set(result)) == PLAIN_METHODS[method].draws_samples


def test_options_reach_the_engine():
    assert run_json("reliability", "sample:by-hand", "--q", "1e-9", "--k", 5)["unreliability"] == approx(
        5e-9, abs=0, rel=1e-6
    )
    assert run_json("reliability", "sample:by-hand", "--samples", "1e3")["samples"] == 1000
    assert run_json("redundancy", "sample:grid", "--meters", "flows")["cut"] == ["flow 10-12"]


def test_text_never_shows_a_reliability_of_one_unless_it_is():
    assert re.search(r"Reliability +1 - 1\.000e-40\n", run("reliability", "sample:by-hand", "--q", "1e-20").stdout)
    assert re.search(r"Reliability +1\n", run("reliability", "sample:by-hand", "--p", "1").stdout)


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        (["missing.csv"], "missing.csv"),
        (["sample:by-hand", "--p", "1.2"], "1.2"),
        (["sample:by-hand", "--p", "high"], "high"),
        (["sample:by-hand", "--k", "9"], "k = 9"),
        (["sample:by-hand", "--samples", "2.5"], "2.5"),
        (["sample:by-hand", "--time-limit", "nan"], "nan"),
        (["sample:by-hand", "--method", "best"], "best"),
        (["sample:grid", "--meters", "some"], "some"),
    ],
)
def test_bad_input_exits_with_2_and_prints_only_to_standard_error(arguments, word):
    outcome = run("reliability", *arguments, "--json")
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert word in outcome.stderr


def test_the_first_run_says_that_it_compiles_and_the_next_compiles_nothing(tmp_path):
    command = [sys.executable, "-m", "lsr_engine", "reliability", "sample:voting", "--json"]
    settings = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_DEBUG_CACHE": "1"}
    first, second = (subprocess.run(command, env=settings, capture_output=True, text=True) for _ in range(2))
    assert (first.stderr.count("Compiling"), "data saved" in first.stdout) == (1, True)
    assert ("data loaded" in second.stdout, "data saved" in second.stdout) == (True, False)
