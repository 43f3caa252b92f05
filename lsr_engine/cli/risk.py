"""How likely is it to fail?"""

from typing import TYPE_CHECKING, Annotated

import typer

from lsr_engine import api
from lsr_engine.analyses.bounds import methods as bounds
from lsr_engine.analyses.reliability import methods as reliability
from lsr_engine.analyses.reliability.methods import CUT_SOLVERS, HIGHS
from lsr_engine.cli.options import Json, MaxSize, Seed, TimeLimit, number, on_a_system, whole_number
from lsr_engine.cli.terminal import show, watched
from lsr_engine.model.limits import DEFAULT_TIME_LIMIT

if TYPE_CHECKING:
    from lsr_engine.model.system import System


@on_a_system
def reliability_command(
    system: "System",
    method: Annotated[str, typer.Option(help=f"One of: {', '.join(reliability.METHODS)}.")] = "auto",
    samples: Annotated[
        int | None, typer.Option(parser=whole_number, metavar="N", help="The number of samples to draw.")
    ] = None,
    rel_error: Annotated[
        float | None,
        typer.Option(
            parser=number,
            metavar="E",
            help="Stop at this relative width of a proof, or half-width of an estimate.",
            show_default="0.001, 0.01",
        ),
    ] = None,
    cut_solver: Annotated[
        str,
        typer.Option(
            metavar="|".join(CUT_SOLVERS),
            help="The solver that finds the cuts of rvr-mip, rvr-dmip, rvr-co and rvr-cir.",
        ),
    ] = HIGHS,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    seed: Seed = None,
    as_json: Json = False,
) -> None:
    """How likely the system is to fail."""
    result = watched(
        api.system_reliability,
        system,
        method=method,
        samples=samples,
        rel_error=rel_error,
        cut_solver=cut_solver,
        time_limit=time_limit,
        seed=seed,
    )
    show(result, as_json)


@on_a_system
def variables_command(
    system: "System",
    rel_error: Annotated[
        float | None,
        typer.Option(parser=number, metavar="E", help="Ask for this relative error, even of the safest variables."),
    ] = None,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    seed: Seed = None,
    as_json: Json = False,
) -> None:
    """Each variable's own degree, smallest cut and failure probability."""
    result = watched(api.variable_reliability, system, rel_error=rel_error, time_limit=time_limit, seed=seed)
    show(result, as_json)


@on_a_system
def bounds_command(
    system: "System",
    cover: Annotated[str, typer.Option(help=f"How set covers are solved: {', '.join(bounds.COVERS)}.")] = "exact",
    order: Annotated[
        str, typer.Option(help="'best' searches for the order of the sets with the tightest bound; 'given' keeps it.")
    ] = "best",
    max_size: MaxSize = None,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    seed: Seed = None,
    as_json: Json = False,
) -> None:
    """Esary-Proschan and Fu-Koutras bounds on the failure probability."""
    result = watched(
        api.reliability_bounds, system, cover=cover, order=order, max_size=max_size, time_limit=time_limit, seed=seed
    )
    show(result, as_json)


@on_a_system
def lifetime_command(
    system: "System",
    target: Annotated[
        float | None, typer.Option(parser=number, metavar="Q", help="Find when the failure probability exceeds this.")
    ] = None,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    seed: Seed = None,
    as_json: Json = False,
) -> None:
    """The mean time to failure, and the failure probability over time."""
    result = watched(api.system_lifetime, system, target=target, time_limit=time_limit, seed=seed)
    show(result, as_json)


@on_a_system
def availability_command(
    system: "System",
    target: Annotated[
        float | None,
        typer.Option(parser=number, metavar="U", help="Find the longest test interval with this unavailability."),
    ] = None,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    seed: Seed = None,
    as_json: Json = False,
) -> None:
    """The hours of outage a year, with repair and inspection."""
    result = watched(api.system_availability, system, target=target, time_limit=time_limit, seed=seed)
    show(result, as_json)
