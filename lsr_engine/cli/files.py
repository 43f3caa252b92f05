"""Reports, exports and samples."""

import warnings
from typing import TYPE_CHECKING, Annotated

import typer

from lsr_engine import api
from lsr_engine.cli.options import Json, Seed, TimeLimit, on_a_system
from lsr_engine.cli.terminal import print_result, watched
from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import DEFAULT_TIME_LIMIT
from lsr_engine.model.phrases import quoted
from lsr_engine.systems.formats.reading import SAMPLE_PREFIX
from lsr_engine.systems.formats.text import write_file

if TYPE_CHECKING:
    from lsr_engine.model.system import System


@on_a_system
def report_command(
    system: "System",
    output: Annotated[str, typer.Option("--output", "-o", help="The HTML file to write.")] = "report.html",
    alternative: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE", help="Another design to compare with, as it is saved; up to three."),
    ] = None,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    seed: Seed = None,
    as_json: Json = False,
) -> None:
    """One HTML file with the inputs and the main answers, which opens offline and prints."""
    if not output.lower().endswith((".html", ".htm")):
        raise InputError(f"{quoted(output)} is not the name of an HTML file", "End it with .html.")
    result = watched(api.design_report, system, alternatives=alternative or [], time_limit=time_limit, seed=seed)
    write_file(output, result.html.encode())
    print_result(result, [result.verdict, f"Wrote {output}."], as_json)


@on_a_system
def export_command(
    system: "System",
    output: Annotated[
        str,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Ends in .lsr.json, .csv, .xlsx or .mtx. For a line table, it ends in .line.csv or .line.xlsx.",
        ),
    ],
) -> None:
    """Save the system as a project, or in another format."""
    from lsr_engine.model.system import notices_of

    save(system, output)
    for notice in notices_of(system):
        typer.echo(f"Warning: {notice}", err=True)


def save(system: "System", path: str) -> None:
    """Write the system to a file, and say what its format leaves out."""
    with warnings.catch_warnings(record=True) as losses:
        warnings.simplefilter("always", UserWarning)
        api.save_system(system, path)
    for loss in losses:
        typer.echo(f"Warning: {loss.message}", err=True)


def samples_command() -> None:
    """List the sample systems. Give one as FILE, such as sample:assembly."""
    from lsr_engine.systems.formats.samples import samples

    for name, sample in samples().items():
        typer.echo(f"{SAMPLE_PREFIX}{name:<12} {sample.title}. {sample.shows}")
