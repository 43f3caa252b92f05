"""The arguments and options that the commands share."""

import functools
import inspect
import math
import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lsr_engine import api
from lsr_engine.model.errors import LsrError
from lsr_engine.model.phrases import quoted
from lsr_engine.systems.formats.numbers import parse_number
from lsr_engine.systems.formats.reading import FORMATS

if TYPE_CHECKING:
    from lsr_engine.model.system import System

BAD_INPUT = 2
SYSTEM_PANEL = "The system"


def number(text: str) -> float:
    value = parse_number(str(text).strip())
    if value is None:
        raise typer.BadParameter(f"{quoted(text)} is not a number. Write it as 0.95, 95% or 1e-9.")
    return value


def limit(text: str) -> float:
    """A limit on a standard deviation. It has a unit, so it is never a percentage."""
    text = str(text).strip()
    if text.lower() in ("none", "inf"):
        return math.inf
    value = parse_number(text)
    if value is None or text.endswith("%"):
        raise typer.BadParameter(f"{quoted(text)} is not a limit. Write it as 0.5, in the variables' unit, or as none.")
    return value


def whole_number(text: str) -> int:
    value = parse_number(str(text).strip(), grouping=",")
    if value is None or not value.is_integer():
        raise typer.BadParameter(f"{quoted(text)} is not a whole number. Write it as 5000 or 1e6.")
    return int(value)


def _system_option(name: str, explanation: str, **settings: Any) -> Any:
    return typer.Option(name, help=explanation, rich_help_panel=SYSTEM_PANEL, **settings)


def _file_option(name: str, explanation: str, **settings: Any) -> Any:
    return typer.Option(name, help=explanation, rich_help_panel="Reading the file", **settings)


Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of text.")]
MaxSize = Annotated[int | None, typer.Option(metavar="N", help="Only sets of up to N sensors.", show_default="all")]
TimeLimit = Annotated[float, typer.Option(metavar="SECONDS", help="After this long, the best answer so far is given.")]
Seed = Annotated[
    int | None, typer.Option(help="The same seed and samples give the same answer.", show_default="random")
]


def _load(
    file: Annotated[
        str,
        typer.Argument(metavar="FILE", help=f"{FORMATS[0].upper()}{FORMATS[1:]}; or sample:NAME."),
    ],
    p: Annotated[
        float | None,
        _system_option(
            "--p",
            "Every sensor's working probability.",
            parser=number,
            metavar="P",
            show_default="the file's, else 0.95",
        ),
    ] = None,
    q: Annotated[
        float | None, _system_option("--q", "Every sensor's failure probability.", parser=number, metavar="Q")
    ] = None,
    time: Annotated[
        float | None,
        _system_option(
            "--time", "Take the probabilities from the lifetimes, at this time.", parser=number, metavar="T"
        ),
    ] = None,
    time_unit: Annotated[
        str | None, _system_option("--time-unit", "The unit of the times, such as hours.", metavar="UNIT")
    ] = None,
    period: Annotated[
        str | None, _system_option("--period", "The time that the probabilities are for, in words.", metavar="TEXT")
    ] = None,
    k: Annotated[int | None, _system_option("--k", "How many sensors must work.", show_default="the rank")] = None,
    sensors: Annotated[
        str | None, _system_option("--sensors", "Sensor attributes, matched by name.", metavar="TABLE")
    ] = None,
    equipment: Annotated[
        str | None, _system_option("--equipment", "The supplies and hubs that depends_on names.", metavar="TABLE")
    ] = None,
    beta: Annotated[
        float | None,
        _system_option("--beta", "The share of failures that have a common cause.", parser=number, metavar="B"),
    ] = None,
    need: Annotated[
        list[str] | None,
        _system_option(
            "--need",
            "A variable that must be determined; repeatable.",
            metavar="NAME",
            show_default="the file's, else all",
        ),
    ] = None,
    max_std: Annotated[
        float | None,
        _system_option(
            "--max-std", "The largest standard deviation of each needed variable, or none.", parser=limit, metavar="X"
        ),
    ] = None,
    variables: Annotated[
        str | None, _system_option("--variables", "For each variable: needed, and max_std.", metavar="TABLE")
    ] = None,
    tolerance: Annotated[
        float | None, _system_option("--tolerance", "The relative rank tolerance.", show_default="1e-9")
    ] = None,
    observable_part: Annotated[bool, _system_option("--observable-part", "Accept a rank-deficient matrix.")] = False,
    name: Annotated[str | None, _file_option("--name", "The sheet or array, in a file of several.")] = None,
    header: Annotated[int | None, _file_option("--header", "The header's line; 0 for none.", metavar="LINE")] = None,
    name_column: Annotated[
        int | None, _file_option("--name-column", "The column of names, from 1; 0 for none.", metavar="COLUMN")
    ] = None,
    transpose: Annotated[bool, _file_option("--transpose", "The file's columns are the sensors.")] = False,
    meters: Annotated[str, _file_option("--meters", "A grid's meters.", metavar="all|flows|none")] = "all",
    meter_list: Annotated[
        str | None, _file_option("--meter-list", "The meters that a grid or a plant has.", metavar="TABLE")
    ] = None,
    zero_injection: Annotated[
        bool, _file_option("--zero-injection", "Buses without a load or a generator inject nothing.")
    ] = False,
    balances: Annotated[
        bool, _file_option("--balances", "The rows are a plant's balances, the columns streams.")
    ] = False,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", envvar="LSR_SCHEDULER", help="Spread the work over a Dask cluster.")
    ] = None,
) -> "System":
    """The system that FILE and its options describe. Every command on a system gets these parameters."""
    if scheduler:
        from lsr_engine.runtime.cluster import connected

        connected(scheduler)
        os.environ["LSR_SCHEDULER"] = scheduler
    return api.load_system(
        file,
        p=p,
        q=q,
        time=time,
        time_unit=time_unit,
        period=period,
        k=k,
        sensors=sensors,
        tolerance=tolerance,
        observable_part=observable_part,
        name=name,
        header=header,
        name_column=name_column,
        transpose=transpose,
        meters=meters,
        equipment=equipment,
        beta=beta,
        need=need or None,
        max_std=max_std,
        variables=variables,
        balances=balances,
        meter_list=meter_list,
        zero_injection=zero_injection,
    )


def on_a_system(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command FILE and the system's options in place of its first parameter, and report bad input."""
    shared = inspect.signature(_load).parameters
    own = list(inspect.signature(command).parameters.values())[1:]

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        try:
            system_arguments = {name: arguments.pop(name) for name in shared}
            command(_load(**system_arguments), **arguments)
        except LsrError as error:
            typer.echo(f"Error: {error}", err=True)
            raise typer.Exit(BAD_INPUT) from None

    # Typer makes the options from the signature, so the wrapper shows it the two joined.
    parameters = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in (*shared.values(), *own)]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
