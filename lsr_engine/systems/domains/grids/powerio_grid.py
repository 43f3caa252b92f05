"""What the readers of PSS/E and pandapower share: the library powerio, and the step from its branches to a grid's."""

import io
import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import listed
from lsr_engine.systems.domains.grids.case import TIE
from lsr_engine.systems.domains.grids.grid import CANCELLED

INSTALL = 'Install it with: pip install "powerio>=0.11.6,<0.12". That is LSR\'s extra "grid".'
# powerio's messages start with a code and the format's name.
_PREFIX = re.compile(r"^[A-Z_.]+: (.*? read error: )?")

Record = Mapping[str, Any]


@dataclass(frozen=True)
class Parsed:
    """A network as powerio has read it: its `tables` of records, and the code and text of each of its remarks."""

    tables: Mapping[str, Any]
    remarks: tuple[tuple[str, str], ...]


def parsed(text: str, powerio_format: str, noun: str, remedy: str) -> Parsed:
    """Return the network in a text, which is a `noun`. A faulty one is refused with the `remedy`."""
    try:
        import powerio
    except ImportError:
        raise InputError(f"this is {noun}, and reading one needs the library powerio", INSTALL) from None
    try:
        module = powerio.parse(io.StringIO(text), format=powerio_format)
        # Only the serialised form has the circuit of a branch. It needs no record of where each value stood.
        document = powerio.serialize(module.sever_source()).text
    except (powerio.PowerIOError, ValueError) as error:
        raise InputError(_PREFIX.sub("", str(error)).rstrip("."), remedy) from None
    remarks = tuple((remark.code, remark.message) for remark in module.diagnostics)
    return Parsed(json.loads(document or "")["value"]["data"], remarks)


def branch_row(start: str, end: str, reactance: float, shift: float = 0.0, circuit: str = "") -> dict[str, str]:
    """Return a branch's row of the blueprint. The `reactance` is per unit, and includes any tap ratio."""
    place = f"branch {start}-{end}"
    if start == end:
        raise InputError("the branch starts and ends at one bus", "Correct it, or take it out of service.", place)
    if shift and not reactance:
        raise InputError("the phase shifter has no reactance", "Give it one.", place)
    if not math.isfinite(reactance + shift):
        raise InputError("the reactance or the phase shift is not a number", "Complete the branch's data.", place)
    row = {"from": start, "to": end, "susceptance": repr(1 / reactance) if reactance else TIE}
    if shift:
        row["shift"] = repr(float(shift))
    if circuit not in ("", "1"):
        row["circuit"] = circuit
    return row


def tapped(record: Record, reactance: float | str) -> float:
    """Return the reactance that the DC model sees through a record's tap ratio. A ratio of 0 means no transformer."""
    # powerio writes a number that is not finite as text.
    return float(reactance) * (float(record["tap"]) or 1.0)


def star_values(first_second: float, second_third: float, third_first: float) -> tuple[float, float, float]:
    """Return each winding's share of the impedances between the pairs of a transformer's three windings.

    >>> star_values(3, 5, 4)
    (1.0, 2.0, 3.0)
    """
    half = (first_second + second_third + third_first) / 2
    shares = (half - second_third, half - third_first, half - first_second)
    # What cancels to rounding error is a winding without reactance.
    first, second, third = (0.0 if abs(share) <= CANCELLED * abs(half) else share for share in shares)
    return first, second, third


def star_notices(windings: Mapping[str, list[str]]) -> list[str]:
    """Return a notice that names the star points. `windings` gives the buses around each."""
    stars = [f"{star} (buses {', '.join(buses)})" for star, buses in windings.items()]
    if not stars:
        return []
    return [
        f"The star point of each three-winding transformer is a bus of its own: {listed(stars, 3)}. "
        "Where every bus is taken to have meters, so is this one."
    ]
