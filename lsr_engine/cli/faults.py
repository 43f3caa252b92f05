"""What has gone wrong?"""

from typing import TYPE_CHECKING, Annotated

import typer

from lsr_engine import api
from lsr_engine.analyses.diagnosis import methods as diagnosis
from lsr_engine.cli.options import Json, Seed, TimeLimit, on_a_system
from lsr_engine.cli.terminal import show, watched
from lsr_engine.model.limits import DEFAULT_TIME_LIMIT

if TYPE_CHECKING:
    from lsr_engine.model.system import System


@on_a_system
def diagnose_command(
    system: "System",
    method: Annotated[str, typer.Option(help=f"One of: {', '.join(diagnosis.METHODS)}.")] = "auto",
    model: Annotated[
        str | None,
        typer.Option(
            metavar="wear|shock",
            help="wear: exactly n - k + 1 have failed. shock: any may have.",
            show_default="wear for plain k-out-of-n",
        ),
    ] = None,
    precedence: Annotated[
        str | None, typer.Option(metavar="TABLE", help="Rules, in the columns before and after.")
    ] = None,
    failed: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A sensor, device or equipment tested as failed; repeatable."),
    ] = None,
    working: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="One tested as working; repeatable.")
    ] = None,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    seed: Seed = None,
    as_json: Json = False,
) -> None:
    """The system is down: which sensor to test next, to find out why at the least cost."""
    from lsr_engine.analyses.diagnosis.inputs import costs_by_name
    from lsr_engine.model.components import components_of
    from lsr_engine.model.operation_verdicts import own_state_note

    result = watched(
        api.diagnose_failure,
        system,
        method=method,
        model=model,
        precedence=precedence,
        failed=failed or (),
        working=working or (),
        time_limit=time_limit,
        seed=seed,
    )
    show(result, as_json, costs=costs_by_name(system), note=own_state_note(components_of(system)))


@on_a_system
def estimate_command(
    system: "System",
    readings: Annotated[
        str | None, typer.Option(metavar="TABLE", help="The columns sensor and reading.", show_default="the file's")
    ] = None,
    h: Annotated[
        int | None, typer.Option("--h", help="The readings that the trimmed fit keeps.", show_default="most robust")
    ] = None,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    seed: Seed = None,
    as_json: Json = False,
) -> None:
    """The variables from readings of which some may be wrong, and the suspect sensors."""
    result = watched(api.estimate_variables, system, readings=readings, h=h, time_limit=time_limit, seed=seed)
    show(result, as_json)
