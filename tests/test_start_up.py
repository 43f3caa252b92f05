"""The command imports only what it is about to use. The times are in benchmarks/start_up.py."""

import ast
import json
import re
import subprocess
import sys

import pytest

from tests.conftest import ROOT

PROBE = """
import json, sys
from lsr_engine.cli import main
try:
    main()
except SystemExit as end:
    assert not end.code
print(json.dumps(list(sys.modules)))
"""
SLOW_LIBRARIES = {"pandas", "pulp", "highspy", "networkx", "jinja2", "openpyxl", "h5py", "streamlit", "plotly"}
SLOW_PARTS_OF_SCIPY = {"scipy.optimize", "scipy.stats", "scipy.interpolate", "scipy.io"}


def modules_loaded_by(*arguments):
    output = subprocess.check_output([sys.executable, "-c", PROBE, *arguments], text=True, encoding="utf-8")
    return set(json.loads(output.splitlines()[-1]))


@pytest.mark.parametrize("arguments", ["--help", "--version", "reliability --help"])
def test_the_help_loads_no_numerical_library(arguments):
    modules = modules_loaded_by(*arguments.split())
    assert "lsr_engine.cli.commands" in modules
    assert not modules & {"numpy", "scipy", "numba", *SLOW_LIBRARIES}


@pytest.mark.parametrize(
    ("command", "analyses"),
    [("structure", set()), ("redundancy", {"redundancy"}), ("reliability", {"reliability"}), ("cuts", {"cuts"})],
)
def test_a_small_analysis_loads_no_other_and_no_library_that_it_does_not_use(command, analyses):
    modules = modules_loaded_by(command, "sample:by-hand")
    assert set(re.findall(r"lsr_engine\.analyses\.(\w+)\.analysis", " ".join(modules))) == analyses
    assert not modules & (SLOW_LIBRARIES | SLOW_PARTS_OF_SCIPY)


def test_importing_a_package_runs_nothing_of_its_own():
    """An __init__.py holds a docstring, imports and the list of names that it hands on."""
    paths = list((ROOT / "lsr_engine").rglob("__init__.py"))
    assert len(paths) > 20
    for path in paths:
        for statement in ast.parse(path.read_text(encoding="utf-8")).body[1:]:
            lists_names = isinstance(statement, ast.Assign) and "__all__" in ast.unparse(statement.targets[0])
            assert lists_names or isinstance(statement, ast.Import | ast.ImportFrom), path
