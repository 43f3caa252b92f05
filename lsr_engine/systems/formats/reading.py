"""What the user may say about a file, and what a reader says back.

The command line takes its help from here, so this module imports neither NumPy nor SciPy.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import listed, quoted

if TYPE_CHECKING:
    from lsr_engine.model.system import System
    from lsr_engine.systems.formats.file_format import Format

SAMPLE_PREFIX = "sample:"
METERS = ("all", "flows", "none")
# Two summaries of the registry for people: one for messages and the help, one for the upload box.
FORMATS = (
    "a table (CSV or Excel), a Matrix Market, MATLAB or NumPy file, a grid (MATPOWER, PSS/E or pandapower), "
    "cut or path sets, or a project"
)
UPLOAD_LABEL = (
    "A table (CSV or Excel), a project, a grid (MATPOWER, PSS/E or pandapower), or a Matrix Market, MATLAB, NumPy, "
    ".cuts or .paths file"
)


@dataclass(frozen=True)
class ReadOptions:
    """The user's instructions on how to read a file.

    `name` picks a sheet or an array. `header` and `name_column` count the file's lines and columns from 1; 0 says
    that there is none, and None lets the reader judge. `transpose` takes the columns as the sensors. `meters` says
    which meters a power grid has. `balances` takes a table's rows as a plant's balances, and its columns as streams.
    """

    name: str | None = None
    header: int | None = None
    name_column: int | None = None
    transpose: bool = False
    meters: str = "all"
    balances: bool = False

    def __post_init__(self) -> None:
        if self.meters not in METERS:
            raise InputError(f"there are no meters {quoted(self.meters)}", f"Choose from: {', '.join(METERS)}.")
        for what, number in (("header line", self.header), ("name column", self.name_column)):
            if number is not None and not (isinstance(number, Integral) and number >= 0):
                raise InputError(f"{quoted(number)} is no {what}", "Count from 1, or give 0 if there is none.")


@dataclass(frozen=True)
class Reading:
    """A system, and how it was read.

    `understood` holds sentences for the user. `choices` names all the file's sheets or arrays that can be read.
    `format` is the registry's entry for the file: a reader leaves it out, and `read_file` fills it in.
    """

    system: System
    understood: tuple[str, ...] = ()
    choices: tuple[str, ...] = ()
    format: Format | None = None

    @property
    def is_table(self) -> bool:
        """Whether the user may choose the header and the name column."""
        return self.format is not None and self.format.is_table


class ChoiceNeeded(InputError):
    """The file has several sheets or arrays, and the user must name one."""

    choices: tuple[str, ...] = ()


def chosen_part(wanted: str | None, names: Sequence[str], fitting: Sequence[str], noun: str) -> tuple[str, list[str]]:
    """Return the name of the sheet or array to read, and a notice of any others that are left out unasked.

    It is the `wanted` one, or else the only one that is `fitting`, which means that it looks like a design matrix.
    If none is fitting, all the `names` are candidates.
    """
    if not names:
        raise InputError(f"the file holds no {noun} of numbers", "Save the design matrix in it.")
    if wanted is not None:
        if wanted not in names:
            raise _choice_needed(f"there is no {noun} {quoted(wanted)} to read", names, names)
        return wanted, []
    candidates = fitting or names
    if len(candidates) > 1:
        raise _choice_needed(f"the file holds {len(candidates)} {noun}s that could be meant", candidates, names)
    name = candidates[0]
    others = [quoted(other) for other in names if other != name]
    if not others:
        return name, []
    return name, [f"Read the {noun} {quoted(name)}, and not {listed(others, 4)}."]


def _choice_needed(cause: str, offered: Sequence[str], names: Sequence[str]) -> ChoiceNeeded:
    error = ChoiceNeeded(cause, f"Choose one (--name): {listed([quoted(name) for name in offered], 30)}.")
    error.choices = tuple(names)
    return error
