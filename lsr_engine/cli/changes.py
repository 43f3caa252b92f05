"""What should be changed?"""

from typing import TYPE_CHECKING, Annotated

import typer

from lsr_engine import api
from lsr_engine.cli.files import save
from lsr_engine.cli.options import Json, Seed, TimeLimit, number, on_a_system, whole_number
from lsr_engine.cli.terminal import show, watched
from lsr_engine.model.limits import DEFAULT_TIME_LIMIT

if TYPE_CHECKING:
    from lsr_engine.model.system import System


@on_a_system
def importance_command(
    system: "System", time_limit: TimeLimit = DEFAULT_TIME_LIMIT, seed: Seed = None, as_json: Json = False
) -> None:
    """Which sensors matter most."""
    result = watched(api.sensor_importance, system, time_limit=time_limit, seed=seed)
    show(result, as_json)


@on_a_system
def improve_command(
    system: "System",
    degree: Annotated[
        int | None, typer.Option(parser=whole_number, metavar="D", help="Reach this degree at least cost.")
    ] = None,
    target: Annotated[
        float | None, typer.Option(parser=number, metavar="Q", help="Reach this failure probability at least cost.")
    ] = None,
    budget: Annotated[
        float | None,
        typer.Option(parser=number, metavar="COST", help="Reach the least failure probability for this much money."),
    ] = None,
    candidates: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TABLE|duplicates|points|grid", help="What could be added; repeatable.", show_default="duplicates"
        ),
    ] = None,
    copies: Annotated[int, typer.Option(help="Duplicates offered of each sensor or device.")] = 1,
    require: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A sensor or device that the design must have; repeatable.")
    ] = None,
    forbid: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="One that it must not have; repeatable.")
    ] = None,
    remove: Annotated[bool, typer.Option("--remove", help="Find the sensors or devices that can go instead.")] = False,
    output: Annotated[str | None, typer.Option("--output", "-o", help="Save the changed system here.")] = None,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    seed: Seed = None,
    as_json: Json = False,
) -> None:
    """Which sensors or devices to add, for a degree, a failure probability or a budget; or which can go."""
    result = watched(
        api.improve_design,
        system,
        degree=degree,
        target=target,
        budget=budget,
        candidates=candidates or None,
        copies=copies,
        require=require or (),
        forbid=forbid or (),
        remove=remove,
        time_limit=time_limit,
        seed=seed,
    )
    goals = {"degree": degree, "target": target, "budget": budget}
    goal = next(name for name, value in goals.items() if value is not None)
    show(result, as_json, goal=goal, removes=remove)
    if output:
        save(result.system, output)
