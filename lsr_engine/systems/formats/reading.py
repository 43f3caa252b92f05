"""What the user may say about a file, and what a reader says back."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import listed, quoted
from lsr_engine.model.system import System

METERS = ("all", "flows")
FORMATS = (
    "a table (CSV or Excel), a Matrix Market, MATLAB or NumPy file, a MATPOWER case, cut or path sets, or a project"
)


@dataclass(frozen=True)
class ReadOptions:
    """`header` and `name_column` count the file's lines and columns from 1. 0 says there is none; None, to judge."""

    name: str | None = None
    header: int | None = None
    name_column: int | None = None
    transpose: bool = False
    meters: str = "all"

    def __post_init__(self) -> None:
        if self.meters not in METERS:
            raise InputError(f"there are no meters {quoted(self.meters)}", f"Choose from: {', '.join(METERS)}.")
        for what, number in (("header line", self.header), ("name column", self.name_column)):
            if number is not None and not (isinstance(number, Integral) and number >= 0):
                raise InputError(f"{quoted(number)} is no {what}", "Count from 1, or give 0 if there is none.")


@dataclass(frozen=True)
class Reading:
    """A system, how its file was `understood`, and the other sheets or arrays to choose from."""

    system: System
    understood: tuple[str, ...] = ()
    choices: tuple[str, ...] = ()
    is_table: bool = False


class ChoiceNeeded(InputError):
    """The file has several sheets or arrays, and the user must name one."""

    choices: tuple[str, ...] = ()


def chosen_part(wanted: str | None, names: Sequence[str], fitting: Sequence[str], noun: str) -> tuple[str, list[str]]:
    """The sheet or array that was asked for or else the only one that fits, and a notice of what that leaves out."""
    if not names:
        raise InputError(f"the file holds no {noun} of numbers", "Save the design matrix in it.")
    if wanted is not None:
        if wanted not in names:
            raise _choice_needed(f"there is no {noun} {quoted(wanted)} to read", names, names)
        return wanted, []
    if len(fitting or names) > 1:
        raise _choice_needed(
            f"the file holds {len(fitting or names)} {noun}s that could be meant", fitting or names, names
        )
    name = (fitting or names)[0]
    others = [quoted(other) for other in names if other != name]
    return name, [f"Read the {noun} {quoted(name)}, and not {listed(others, 4)}."] if others else []


def _choice_needed(cause: str, offered: Sequence[str], names: Sequence[str]) -> ChoiceNeeded:
    error = ChoiceNeeded(cause, f"Choose one (--name): {listed([quoted(name) for name in offered], 30)}.")
    error.choices = tuple(names)
    return error
