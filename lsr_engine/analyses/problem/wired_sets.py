"""Turn cut or path sets of sensors into sets of the components that those sensors need."""

from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import MAX_SETS
from lsr_engine.model.set_family import SetFamily, Sets, minimal_sets
from lsr_engine.model.wiring import Wiring


def family_of_components(family: SetFamily, wiring: Wiring) -> SetFamily:
    """The minimal sets of components that describe the same system as the `family` of sensors.

    A path needs all that its sensors need. A cut occurs once each of its sensors has lost one thing that it needs.
    """
    needs = [frozenset(wiring.needs_of(row).tolist()) for row in range(wiring.row_count)]
    if family.kind == "paths":
        sets = [frozenset().union(*(needs[sensor] for sensor in path)) for path in family.sets]
    else:
        sets = _cuts_of_components(family.sets, needs)
    return SetFamily(family.kind, tuple(minimal_sets(sets)))


def _cuts_of_components(cuts: Sets, needs: list[frozenset[int]]) -> list[frozenset[int]]:
    """For each cut, the minimal sets of components that hold a need of each member."""
    found: dict[frozenset[int], None] = {}
    # Entry i has the ways for the first i members of the last cut to fail. Cuts in a list often start alike.
    ways_by_length: list[list[frozenset[int]]] = [[frozenset()]]
    last_cut: tuple[int, ...] = ()
    for cut in cuts:
        shared = 0
        while shared < min(len(cut), len(last_cut)) and cut[shared] == last_cut[shared]:
            shared += 1
        del ways_by_length[shared + 1 :]
        for sensor in cut[shared:]:
            ways_by_length.append(_with_member(ways_by_length[-1], needs[sensor]))
        found |= dict.fromkeys(ways_by_length[-1])
        _check_count(len(found))
        last_cut = cut
    return list(found)


def _with_member(ways: list[frozenset[int]], needs: frozenset[int]) -> list[frozenset[int]]:
    """The minimal ways to fail once one more member, with these needs, must fail too (Berge's step)."""
    enough = [way for way in ways if not way.isdisjoint(needs)]
    lacking = [way for way in ways if way.isdisjoint(needs)]
    grown = list(enough)
    for component in sorted(needs):
        # A grown way is not minimal if it holds one that was enough already, which must then have this component.
        rests = [way - {component} for way in enough if component in way]
        grown += [way | {component} for way in lacking if not any(map(way.issuperset, rests))]
        _check_count(len(grown))
    return grown


def _check_count(count: int) -> None:
    if count > MAX_SETS:
        raise InputError(
            f"with their equipment and common cause, the cut sets grow beyond the limit of {MAX_SETS:,}",
            "Keep the smallest or likeliest sets, or give the path sets instead.",
        )
