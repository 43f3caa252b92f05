"""Turn cut or path sets of sensors into sets of the components that those sensors need."""

from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import MAX_SETS
from lsr_engine.model.set_family import SetFamily, minimal_sets
from lsr_engine.model.wiring import Wiring


def family_of_components(family: SetFamily, wiring: Wiring) -> SetFamily:
    """The minimal sets of components that describe the same system as the `family` of sensors.

    A path needs all that its sensors need. A cut occurs once each of its sensors has lost one thing that it needs.
    """
    needs = [frozenset(wiring.needs_of(row).tolist()) for row in range(wiring.row_count)]
    sets: dict[frozenset[int], None] = {}
    for members in family.sets:
        needs_of_members = [needs[sensor] for sensor in members]
        if family.kind == "paths":
            sets[frozenset().union(*needs_of_members)] = None
        else:
            sets |= dict.fromkeys(_ways_to_fail(needs_of_members))
        _check_count(len(sets))
    return SetFamily(family.kind, tuple(minimal_sets(sets)))


def _ways_to_fail(needs_of_members: list[frozenset[int]]) -> list[frozenset[int]]:
    """The minimal sets of components that hold a need of each member."""
    ways: list[frozenset[int]] = [frozenset()]
    for needs in needs_of_members:
        grown = [way for way in ways if way & needs]
        grown += [way | {component} for way in ways if not way & needs for component in sorted(needs)]
        _check_count(len(grown))
        ways = list(map(frozenset, minimal_sets(grown)))
    return ways


def _check_count(count: int) -> None:
    if count > MAX_SETS:
        raise InputError(
            f"with their equipment and common cause, the cut sets grow beyond the limit of {MAX_SETS:,}",
            "Keep the smallest or likeliest sets, or give the path sets instead.",
        )
