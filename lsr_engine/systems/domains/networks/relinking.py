"""Which link of an edited list is which link of the list before."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

from lsr_engine.systems.domains.networks.network import Link


class Source(NamedTuple):
    """The `places` in the former list that a link may have had, and whether it now runs the other way.

    A new link has no place. It has several if some of a run of equal lines are gone, since nothing tells which.
    """

    places: tuple[int, ...] = ()
    is_reversed: bool = False


def sources_of(before: Sequence[Link], after: Sequence[Link]) -> list[Source]:
    """Return the source of each link `after`. Links may have been added, deleted, moved and reversed.

    >>> [source.places for source in sources_of([("A", "B"), ("B", "C"), ("A", "B")], [("B", "C"), ("A", "B")])]
    [(1,), (2,)]
    """
    new_names = _new_node_names(before, after)
    before = [(new_names.get(start, start), new_names.get(end, end)) for start, end in before]
    old_places = _places_by_ends(before)
    new_places = _places_by_ends(after)
    steady = {ends for ends, places in new_places.items() if len(places) == len(old_places[ends])}
    sources = [Source()] * len(after)
    for ends, new in new_places.items():
        old = old_places[ends]
        if ends in steady:
            # If as many run each way as before, they have at most changed places.
            if Counter(before[place] for place in old) == Counter(after[place] for place in new):
                old = sorted(old, key=before.__getitem__)
                new = sorted(new, key=after.__getitem__)
            found = {place: [former] for place, former in zip(new, old, strict=True)}
        else:
            found = _among_repeats(before, after, ends, steady) if old else {}
        for place, formers in found.items():
            sources[place] = Source(tuple(formers), before[formers[0]] != after[place])
    return sources


def _places_by_ends(links: Sequence[Link]) -> dict[frozenset[str], list[int]]:
    places = defaultdict(list)
    for place, link in enumerate(links):
        places[frozenset(link)].append(place)
    return places


def _new_node_names(before: Sequence[Link], after: Sequence[Link]) -> dict[str, str]:
    """A node counts as renamed if it is gone, and a new one is first mentioned where it was."""
    old, new = (list(dict.fromkeys(node for link in links for node in link)) for links in (before, after))
    in_both = set(old) & set(new)
    names: dict[str, str] = {}
    for _, old_start, old_end, new_start, new_end in SequenceMatcher(None, old, new, autojunk=False).get_opcodes():
        gone = [node for node in old[old_start:old_end] if node not in in_both]
        come = [node for node in new[new_start:new_end] if node not in in_both]
        if len(gone) == len(come):
            names.update(zip(gone, come, strict=True))
    return names


def _among_repeats(
    before: Sequence[Link], after: Sequence[Link], ends: frozenset[str], steady: set[frozenset[str]]
) -> dict[int, list[int]]:
    """The possible former places of the links between two nodes, of which there are now more or fewer.

    The `steady` links around them tell which is which, unless they were moved or reversed too.
    """
    for kept in (steady | {ends}, {ends}):
        old, new = (
            {place: link for place, link in enumerate(links) if frozenset(link) in kept} for links in (before, after)
        )
        if len(new) > len(old):
            # Equal lines can stand in for each other, so any of them may be the added one.
            if earliest := _found_in_turn(old, new):
                return {earliest[place]: [place] for place, link in old.items() if set(link) == ends}
        elif earliest := _found_in_turn(new, old):
            latest = _found_in_turn(dict(reversed(new.items())), dict(reversed(old.items())))
            return {
                place: [former for former in old if earliest[place] <= former <= latest[place] and old[former] == link]
                for place, link in new.items()
                if set(link) == ends
            }
    return {}


def _found_in_turn(wanted: dict[int, Link], among: dict[int, Link]) -> dict[int, int]:
    """For the place of each `wanted` link, that of the next equal one `among` the others. Empty if one is missing."""
    remaining = iter(among)
    found = {}
    for place, link in wanted.items():
        match = next((other for other in remaining if among[other] == link), None)
        if match is None:
            return {}
        found[place] = match
    return found
