"""The minimal cut sets or path sets that a system without a matrix is given by."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from lsr_engine.model.arrays import Floats
from lsr_engine.model.chances import Chances

SetKind: TypeAlias = Literal["cuts", "paths"]
Sets: TypeAlias = Sequence[tuple[int, ...]]


@dataclass(frozen=True)
class SetFamily:
    """Sets of sensors, by index. The system fails when all of a cut fail, and works if all of a path do."""

    kind: SetKind
    sets: tuple[tuple[int, ...], ...]

    @property
    def noun(self) -> str:
        return "cut set" if self.kind == "cuts" else "path set"


def occurring_first(kind: SetKind, chances: Chances) -> tuple[Floats, Floats]:
    """For each sensor, the chance that it does its part for a set to occur, and the chance that it does not.

    A cut occurs when its sensors fail, and a path when they work.
    """
    return (chances.q, chances.p) if kind == "cuts" else (chances.p, chances.q)


def memberships(sets: Sets) -> dict[int, int]:
    """For each sensor, the sets that hold it, as the bits of one number."""
    bits: dict[int, bytearray] = {}
    for number, members in enumerate(sets):
        for sensor in members:
            if sensor not in bits:
                bits[sensor] = bytearray(len(sets) // 8 + 1)
            bits[sensor][number // 8] |= 1 << number % 8
    return {sensor: int.from_bytes(bits.pop(sensor), "little") for sensor in list(bits)}


def minimal_sets(sets: Iterable[Iterable[int]]) -> list[tuple[int, ...]]:
    """The sets that hold no other, once each, in their order.

    >>> minimal_sets([[3, 1], [1, 2, 3], [2], [1, 3]])
    [(1, 3), (2,)]
    """
    distinct = list(dict.fromkeys(tuple(sorted(set(members))) for members in sets))
    largest = max(map(len, distinct), default=0)
    if all(len(members) == largest for members in distinct):
        return distinct
    holding = memberships(distinct)
    # Bit i is set if set i holds another.
    not_minimal = 0
    for number, members in enumerate(distinct):
        if len(members) < largest:
            # The sets that hold every member of this one. The start, -1, has all its bits set.
            supersets = -1
            for sensor in members:
                supersets &= holding[sensor]
            not_minimal |= supersets ^ (1 << number)
    # As text, lowest bit first, since testing one bit of a long number at a time would take quadratic time.
    bits = f"{not_minimal:0{len(distinct)}b}"[::-1]
    return [members for members, bit in zip(distinct, bits, strict=True) if bit == "0"]
