"""What can the system see and survive?"""

from typing import TYPE_CHECKING, Annotated

import typer

from lsr_engine import api
from lsr_engine.analyses.redundancy import methods as redundancy
from lsr_engine.cli.options import Json, MaxSize, Seed, TimeLimit, on_a_system
from lsr_engine.cli.terminal import show, watched
from lsr_engine.model.limits import DEFAULT_TIME_LIMIT
from lsr_engine.systems.formats.text import write_file

if TYPE_CHECKING:
    from lsr_engine.model.system import System


@on_a_system
def structure_command(
    system: "System",
    as_json: Json = False,
    # Scripts pass the common options to every command. This one neither searches nor samples.
    time_limit: Annotated[float, typer.Option(hidden=True)] = DEFAULT_TIME_LIMIT,
    seed: Annotated[int | None, typer.Option(hidden=True)] = None,
) -> None:
    """The rank, the unobservable variables and the blocks."""
    result = api.block_structure(system)
    show(result, as_json, system=system)


@on_a_system
def redundancy_command(
    system: "System",
    method: Annotated[str, typer.Option(help=f"One of: {', '.join(redundancy.METHODS)}.")] = "auto",
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    seed: Seed = None,
    as_json: Json = False,
) -> None:
    """How many sensor failures the system always survives, and a smallest cut."""
    result = watched(api.degree_of_redundancy, system, method=method, time_limit=time_limit, seed=seed)
    show(result, as_json)


@on_a_system
def cuts_command(
    system: "System",
    max_size: MaxSize = None,
    paths: Annotated[bool, typer.Option("--paths", help="List the path sets instead.")] = False,
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="FILE", help="Also write .csv, .cuts, .paths or Open-PSA .xml."),
    ] = None,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    seed: Annotated[int | None, typer.Option(hidden=True)] = None,
    as_json: Json = False,
) -> None:
    """The minimal cut sets, likeliest first."""
    from lsr_engine.systems.formats.set_export import check_name, sets_bytes

    if output:
        check_name(output, "paths" if paths else "cuts")
    result = watched(api.minimal_sets, system, paths=paths, max_size=max_size, time_limit=time_limit)
    if output:
        write_file(output, sets_bytes(result, system, output))
    show(result, as_json)


@on_a_system
def precision_command(
    system: "System",
    failures: Annotated[int, typer.Option(metavar="D", help="The number of failures in the worst case.")] = 1,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    seed: Annotated[int | None, typer.Option(hidden=True)] = None,
    as_json: Json = False,
) -> None:
    """Each variable's standard deviation, now and after failures, and which sensors are checked."""
    result = watched(api.variable_precision, system, failures=failures, time_limit=time_limit)
    show(result, as_json)
