"""The `lsr` command: its subcommands and options, the names that they accept, and the JSON that they print."""

import contextlib
import json
import re
import shlex
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer
from typer.testing import CliRunner

from lsr_engine.cli.commands import app
from tests.support.interface.comparison import PARAMETERS, REQUIRED

# Each of these is run with a value that does not exist. The refusal lists the values that do.
OPTIONS_WITH_CHOICES = (
    "redundancy sample:by-hand --method",
    "reliability sample:by-hand --method",
    "reliability sample:by-hand --cut-solver",
    "bounds sample:pipeline --cover",
    "bounds sample:pipeline --order",
    "diagnose sample:by-hand --method",
    "diagnose sample:by-hand --model",
    "structure sample:grid --meters",
)
# Each of these is run with --json. A field that a method does not have is left out, so some commands need several
# runs. The records name these lines: add to them, but change none.
JSON_RUNS = (
    "structure sample:by-hand",
    "redundancy sample:by-hand",
    "redundancy sample:gap-gauges --method dmip-co",
    "redundancy sample:by-hand --method two-stage-l1 --seed 1",
    "reliability sample:by-hand",
    "reliability sample:by-hand --method rvr-rref --samples 2000 --seed 1",
    "reliability sample:by-hand --method rvr-mip --cut-solver search --samples 2000 --seed 1",
    "reliability sample:by-hand --method cross-entropy --samples 2000 --seed 1",
    "cuts sample:pipeline",
    "cuts sample:pipeline --paths",
    "bounds sample:pipeline --cover genetic --order given --seed 1",
    "bounds sample:by-hand --max-size 2 --seed 1",
    "importance sample:by-hand",
    "importance two-groups.csv --seed 1",
    "lifetime pair.csv --target 0.1",
    "lifetime pair.csv --time-limit 1e-9",
    "improve sample:by-hand --degree 2 --candidates duplicates --seed 1",
    "improve sample:by-hand --budget 300 --copies 8 --seed 1",
    "improve sample:assembly --degree 0 --candidates points --seed 1",
    "improve sample:grid --meters flows --degree 0 --candidates grid --seed 1",
    "diagnose sample:voting",
    "diagnose sample:by-hand --failed left --failed right",
    "diagnose voters.csv --k 20 --method cheapest-first --seed 1",
    "estimate pair.csv --seed 1",
    "report sample:by-hand --seed 1",
)
# The files that these runs read, for what no sample shows.
FILES = {
    # Lifetimes, and readings.
    "pair.csv": "sensor,level,failure_rate,reading\na,1,0.1,3\nb,1,0.2,4\n",
    # Too many sensors for all the cuts to be listed, so that importance has intervals.
    "two-groups.csv": "level,tilt\n" + 2 * "1,0\n" + 30 * "0,1\n",
    # Too many outcomes to list, so that the cost of a diagnosis is simulated.
    "voters.csv": "sensor,test_cost\n" + "".join(f"s{number},{number + 1}\n" for number in range(40)),
}
# The keys of these objects are data, such as the names of sensors. They are recorded as "*".
KEYED_BY_DATA = (
    "cut_sizes",
    "intervals",
    "least_squares",
    "least_squares_residuals",
    "residuals",
    "scores",
    "sensors",
    "smallest",
    "standard_errors",
    "suspects",
    "variables",
)
JSON_TYPES = {
    dict: "object",
    list: "list",
    str: "text",
    bool: "boolean",
    int: "number",
    float: "number",
    type(None): "null",
}


def commands() -> dict[str, Any]:
    root = typer.main.get_command(app)
    context = typer.Context(root)
    descriptions = {"lsr": described(root)}
    for name in root.list_commands(context):
        descriptions[f"lsr {name}"] = described(root.get_command(context, name))
    return descriptions


def described(command: Any) -> dict[str, Any]:
    """The description of one command. Each spelling of an option, such as -o and --output, has its own line."""
    arguments = {}
    options = {}
    for parameter in command.get_params(typer.Context(command)):
        if parameter.param_type_name == "argument":
            arguments[f"argument {len(arguments) + 1}"] = _parameter(parameter)
        else:
            options |= dict.fromkeys([*parameter.opts, *parameter.secondary_opts], _parameter(parameter))
    # Options may be given in any order, so they are sorted.
    description: dict[str, Any] = {PARAMETERS: arguments | dict(sorted(options.items()))}
    description["environment"] = {
        parameter.opts[0]: parameter.envvar for parameter in command.params if parameter.envvar
    }
    if command.context_settings.get("ignore_unknown_options"):
        description["passes other options on"] = True
    return description


def _parameter(parameter: Any) -> str:
    if getattr(parameter, "is_flag", False):
        return "flag, on by default" if parameter.default is True else "flag"
    takes = "repeated value" if parameter.multiple else "value"
    if parameter.required:
        return f"{takes}, {REQUIRED}"
    return f"{takes}, default {parameter.default!r}"


def choices() -> dict[str, list[str]]:
    """The values that each option accepts. An option that the command does not have is left out."""
    accepted = {}
    for line in OPTIONS_WITH_CHOICES:
        refusal = _run(f"{line} no-such-choice").stderr
        if listing := re.search(r"Choose from: (.*)\.", refusal):
            accepted[f"lsr {line}"] = listing[1].split(", ")
    return accepted


def sample_names() -> list[str]:
    return re.findall(r"^sample:(\S+)", _run("samples").stdout, re.MULTILINE)


def json_fields() -> dict[str, dict[str, str]]:
    """The fields that each run prints, with their types. A run that the command refuses is left out."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, content in FILES.items():
            Path(name).write_text(content, encoding="utf-8")
        outcomes = {f"lsr {line}": _run(f"{line} --json") for line in JSON_RUNS}
    return {line: fields_of(json.loads(outcome.stdout)) for line, outcome in outcomes.items() if outcome.exit_code == 0}


def fields_of(printed: dict[str, Any]) -> dict[str, str]:
    """The type of every field, by a path such as ``trace[].samples``, in which [] stands for the items of a list."""
    types = defaultdict(set)
    for name, value in printed.items():
        for path, nested in _values_within(name, value):
            types[path].add(JSON_TYPES[type(nested)])
    # A warning may go away, so whether a list of them has items is no part of the interface.
    paths = [path for path in sorted(types) if not path.endswith("warnings[]")]
    return {path: " or ".join(sorted(types[path])) for path in paths}


def _values_within(path: str, value: Any) -> Iterator[tuple[str, Any]]:
    """The value itself and all that is nested in it, each with its path."""
    yield path, value
    if isinstance(value, list):
        for item in value:
            yield from _values_within(f"{path}[]", item)
    elif isinstance(value, dict):
        is_keyed_by_data = path.rpartition(".")[2] in KEYED_BY_DATA
        for key, item in value.items():
            yield from _values_within(f"{path}.*" if is_keyed_by_data else f"{path}.{key}", item)


def _run(line: str) -> Any:
    """Run `lsr` in this process, and return its `exit_code`, `stdout` and `stderr`."""
    return CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
