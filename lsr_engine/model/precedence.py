"""Rules that one sensor is tested before another."""

import graphlib
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted
from lsr_engine.model.sensors import places_among

# Pairs of sensors' names: (before, after).
Rules: TypeAlias = tuple[tuple[str, str], ...]
MOST_NAMES_OF_A_CIRCLE = 8


def checked_rules(rules: Iterable[Sequence[str]], sensors: Sequence[str]) -> Rules:
    """The rules without repeats. They are refused if they name an unknown sensor, or go in a circle."""
    given = [name for before, after in rules for name in (before, after)]
    try:
        names = [sensors[place] for place in places_among(sensors, given)] if given else []
    except InputError as error:
        raise error.within("The precedence rules") from None
    pairs = tuple(dict.fromkeys(zip(names[::2], names[1::2], strict=True)))
    sorter: graphlib.TopologicalSorter[str] = graphlib.TopologicalSorter()
    for before, after in pairs:
        sorter.add(after, before)
    try:
        sorter.prepare()
    except graphlib.CycleError as error:
        _, cycle = error.args
        circle = " before ".join(map(quoted, cycle[:MOST_NAMES_OF_A_CIRCLE]))
        raise InputError(f"the precedence rules go in a circle ({circle})", "Remove one of these rules.") from None
    return pairs


def carried_over(rules: Rules, new_names: Mapping[str, str]) -> Rules:
    """The rules among the sensors that remain, under their new names."""
    return tuple(
        (new_names[before], new_names[after]) for before, after in rules if before in new_names and after in new_names
    )
