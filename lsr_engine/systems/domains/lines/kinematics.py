"""How the parts of a line in space move when its locators deviate (the stream-of-variation model).

A part's small motion is a twist t of six numbers. A contact at r with the unit direction n moves by [n, r × n] t. A
station gives each workpiece the one rigid move that brings its contacts to their locators. All its parts move by it.

The arithmetic has far more digits than a float, and takes the decimals as typed. So what cancels is 0, however far the
origin is, and every machine gets the same matrix.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Context, Decimal, localcontext
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from lsr_engine.model.arrays import Ints
from lsr_engine.systems.domains.lines.contacts import LOCATOR, Contact, SpatialLine, Station, Twist, Workpiece

Decimals: TypeAlias = NDArray[np.object_]

ARITHMETIC = Context(prec=57)
# What is left of a twist that cancels.
RESIDUE = Decimal("1e-35")
# A coefficient is a length over a length, so it has no unit. A smaller one than this comes from the last digits of
# the input, as when a CAD program writes cos 90° as 6e-17.
SMALLEST_COEFFICIENT = 1e-10


@dataclass(frozen=True)
class _Motion:
    """A part's twist for a unit deviation of each variable in `columns`: a column of `twists` each."""

    columns: Ints
    twists: Decimals

    def __add__(self, other: "_Motion") -> "_Motion":
        columns = np.union1d(self.columns, other.columns)
        twists = np.zeros((len(self.twists), len(columns)), dtype=object)
        for motion in (self, other):
            twists[:, np.searchsorted(columns, motion.columns)] += motion.twists
        moves = (np.abs(twists) > RESIDUE).any(axis=0)
        return _Motion(columns[moves], twists[:, moves])


def coefficients(line: SpatialLine, points: Sequence[Contact]) -> sparse.csr_array:
    """What each of the `points` reads for a unit deviation of each locator. They need not be the line's own."""
    rows_at: dict[str, list[int]] = {}
    for row, point in enumerate(points):
        rows_at.setdefault(point.station, []).append(row)
    freedoms = line.freedoms
    matrix = sparse.lil_array((len(points), len(line.of_kind(LOCATOR))))
    with localcontext(ARITHMETIC):
        for station, motions in _motions(line):
            for row in rows_at.get(station.name, ()):
                motion = motions[points[row].part]
                values = (_wrench(points[row], freedoms) @ motion.twists).astype(float)
                counts = np.abs(values) >= SMALLEST_COEFFICIENT
                matrix.rows[row] = motion.columns[counts].tolist()
                matrix.data[row] = values[counts].tolist()
    return sparse.csr_array(matrix)


def part_twists(line: SpatialLine, deviations: Mapping[str, float]) -> dict[str, dict[str, Twist]]:
    """By station and part, how the part sits there if the named locators deviate so. Every workpiece must be fixed."""
    amounts = np.array([Decimal(float(deviations.get(locator.name, 0))) for locator in line.of_kind(LOCATOR)])
    freedoms = list(line.freedoms)
    twists: dict[str, dict[str, Twist]] = {}
    with localcontext(ARITHMETIC):
        for station, motions in _motions(line):
            twists[station.name] = {}
            for part in station.parts:
                six = np.zeros(6)
                six[freedoms] = motions[part].twists @ amounts[motions[part].columns]
                twists[station.name][part] = Twist(tuple(six[:3].tolist()), tuple(six[3:].tolist()))
    return twists


def _motions(line: SpatialLine) -> Iterator[tuple[Station, Mapping[str, _Motion]]]:
    """Yield each station, with the motions of the parts as they sit in it."""
    freedoms = line.freedoms
    column_of = {locator.name: column for column, locator in enumerate(line.of_kind(LOCATOR))}
    at_rest = _Motion(np.zeros(0, np.int64), np.zeros((len(freedoms), 0), dtype=object))
    motions = {contact.part: at_rest for contact in line.contacts}
    for station in line.stations:
        for workpiece in station.workpieces:
            move = sum(_locating_moves(workpiece, motions, column_of, freedoms), at_rest)
            for part in workpiece.parts:
                motions[part] += move
        yield station, motions


def _locating_moves(
    workpiece: Workpiece, motions: Mapping[str, _Motion], column_of: Mapping[str, int], freedoms: Sequence[int]
) -> Iterator[_Motion]:
    """Yield moves that add up to the one which brings the workpiece onto its locators."""
    wrenches = np.array([_wrench(locator, freedoms) for locator in workpiece.locators])
    # A column of the inverse moves one contact by 1, and leaves the others where they are.
    for locator, wrench, unit_move in zip(workpiece.locators, wrenches, _inverse(wrenches).T, strict=True):
        so_far = motions[locator.part]
        yield _Motion(so_far.columns, -np.outer(unit_move, wrench @ so_far.twists))
        if locator.kind == LOCATOR:
            yield _Motion(np.array([column_of[locator.name]]), unit_move[:, None])


def _wrench(contact: Contact, freedoms: Sequence[int]) -> Decimals:
    """The row [n, r × n], which turns a twist into the contact's movement."""
    x, y, z = (Decimal(repr(value)) for value in contact.place)
    nx, ny, nz = (Decimal(repr(value)) for value in contact.normal)
    six = np.array([nx, ny, nz, y * nz - z * ny, z * nx - x * nz, x * ny - y * nx])
    return six[list(freedoms)] / (nx * nx + ny * ny + nz * nz).sqrt()


def _inverse(square: Decimals) -> Decimals:
    """The inverse, by Gauss-Jordan elimination with row pivoting."""
    size = len(square)
    work = np.hstack([square, np.eye(size, dtype=int).astype(object)])
    for column in range(size):
        pivot = column + int(np.argmax(np.abs(work[column:, column])))
        work[[column, pivot]] = work[[pivot, column]]
        work[column] = work[column] / work[column, column]
        others = np.arange(size) != column
        work[others] -= np.outer(work[others, column], work[column])
    return work[:, size:]
