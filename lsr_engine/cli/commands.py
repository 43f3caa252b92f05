"""The commands, grouped as the pages are. Each is a thin call of a public function."""

import atexit
import gc
import os
import subprocess
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from lsr_engine.cli import changes, faults, files, risk, survival
from lsr_engine.runtime.app_files import APP_FOLDER

OBJECTS_BETWEEN_COLLECTIONS = 50_000
QUESTIONS: dict[str, list[Callable[..., None]]] = {
    "What can it see and survive?": [
        survival.structure_command,
        survival.redundancy_command,
        survival.cuts_command,
        survival.precision_command,
    ],
    "How likely is it to fail?": [
        risk.reliability_command,
        risk.variables_command,
        risk.bounds_command,
        risk.lifetime_command,
        risk.availability_command,
    ],
    "What should I change?": [changes.importance_command, changes.improve_command],
    "What has gone wrong?": [faults.diagnose_command, faults.estimate_command],
    "Files": [files.report_command, files.export_command, files.samples_command],
}

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib import metadata

        typer.echo(f"lsr {metadata.version('lsr')}")
        raise typer.Exit


@app.callback()
def lsr(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """Structure, redundancy and reliability of linear sensor systems."""


@app.command("app", context_settings={"allow_extra_args": True, "ignore_unknown_options": True})
def dashboard(
    context: typer.Context,
    no_login: Annotated[bool, typer.Option("--no-login", help="Let in everybody who can reach the server.")] = False,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Spread work over a Dask cluster.")] = None,
) -> None:
    """Open the dashboard. Streamlit's options, such as --server.port 8600, are passed on."""
    if no_login:
        os.environ["LSR_NO_LOGIN"] = "1"
    if scheduler:
        os.environ["LSR_SCHEDULER"] = scheduler
    command = [sys.executable, "-P", "-m", "streamlit", "run", str(APP_FOLDER / "app.py"), *context.args]
    if os.name == "posix":
        os.execv(sys.executable, command)
    raise typer.Exit(subprocess.call(command))


for question, commands in QUESTIONS.items():
    for command in commands:
        app.command(command.__name__.removesuffix("_command"), rich_help_panel=question)(command)


def main() -> None:
    # Importing numba and SciPy makes a great many objects that live to the end. Searching them for garbage, again and
    # again and once more at exit, would take a quarter of a small command's time.
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    app(prog_name="lsr")
