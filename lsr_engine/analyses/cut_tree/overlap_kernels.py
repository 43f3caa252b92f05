"""Bounds on the chance that some cut has failed, from how the cuts overlap.

All rest on Harris's inequality: events of the kind "this set has not failed as a whole" are positively correlated. So
the chance that none of some sets has failed is at least the product of their single chances.

The *rest* of a cut is what it has beyond the cut at hand. The *rivals* of a cut are those earlier cuts that overlap it
and have the likeliest rests.
"""

from typing import NamedTuple

import numpy as np

from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested
from lsr_engine.runtime.records import by_reference

MOST_RIVALS = 16
# A rival's rest is at least this share as likely as the first rival's.
RIVAL_SHARE = 0.002
# The bits that mark the members of the cut at hand, and those of a second set.
IN_NEITHER = 0
IN_CUT = 1
IN_SECOND = 2


class Overlaps(NamedTuple):
    """Cut i has the `members` from `starts[i]` up to `starts[i + 1]`. Each component's `cuts` rise."""

    starts: Ints
    members: Ints
    cut_starts: Ints
    cuts: Ints
    q: Floats
    marks: Ints
    # The cuts that the last scan has met, with the chance that the rest of each fails.
    is_met: Mask
    met: Ints
    rest_chances: Floats
    rivals: Ints
    work: Ints


@kernel
def new_overlaps(starts: Ints, members: Ints, cut_starts: Ints, cuts: Ints, q: Floats) -> Overlaps:
    count = len(starts) - 1
    overlaps = Overlaps(
        starts=starts,
        members=members,
        cut_starts=cut_starts,
        cuts=cuts,
        q=q,
        marks=np.zeros(len(q), np.int64),
        is_met=np.zeros(count, np.bool_),
        met=np.empty(count, np.int64),
        rest_chances=np.empty(count),
        rivals=np.empty(MOST_RIVALS, np.int64),
        work=np.zeros(1, np.int64),
    )
    return by_reference(overlaps)


@kernel
def bound_in_turn(
    overlaps: Overlaps, first: int, lower: Floats, upper: Floats, negligible: float, max_work: float, stop: StopFlag
) -> None:
    """Bound the chance that a cut has failed, given that no earlier one has, for `len(lower)` cuts from `first` on.

    `upper` comes with the cuts' own chances (Esary and Proschan), and `lower` with zeros. As in the proof of Janson's
    inequality, the lower bound is the chance that the cut fails and no rest of an earlier one does. If the two bounds
    differ by more than a `negligible` chance, the rivals tighten both.
    """
    for place in range(len(lower)):
        if overlaps.work[0] > max_work or stop_requested(stop):
            return
        cut = first + place
        chance = upper[place]
        _toggle(overlaps, cut, IN_CUT)
        count = _scan(overlaps, cut, cut, IN_NEITHER)
        lower[place] = chance * _no_rest_fails(overlaps, count)
        if chance - lower[place] > negligible:
            none_fails = 1.0
            for number in range(count):
                none_fails *= 1 - _chance(overlaps, overlaps.met[number], IN_NEITHER)
            rival_count = _choose_rivals(overlaps, count)
            lower[place] = chance * _no_rest_fails(overlaps, count)
            # Bayes' rule turns the condition round: from "no overlapping cut has failed" to "this cut has".
            if none_fails > 0:
                upper[place] = chance * min(1.0, (1 - _some_rival_fails(overlaps, cut, rival_count)) / none_fails)
        _toggle(overlaps, cut, IN_CUT)


@kernel
def _no_rest_fails(overlaps: Overlaps, count: int) -> float:
    chance = 1.0
    for number in range(count):
        chance *= 1 - overlaps.rest_chances[number]
    return chance


@kernel
def _choose_rivals(overlaps: Overlaps, count: int) -> int:
    """Choose the rivals among the cuts just met, and return their number.

    A rest that holds a rival's rest cannot fail without it. So it need not count, and its chance is set to 0.
    """
    least = 0.0
    rival_count = 0
    while rival_count < MOST_RIVALS:
        likeliest = -1
        chance = least
        for number in range(count):
            if overlaps.rest_chances[number] > chance and not overlaps.is_met[overlaps.met[number]]:
                likeliest = number
                chance = overlaps.rest_chances[number]
        if likeliest < 0:
            break
        rival = overlaps.met[likeliest]
        overlaps.rivals[rival_count] = rival
        overlaps.is_met[rival] = True
        rival_count += 1
        least = max(least, RIVAL_SHARE * chance)
        _toggle(overlaps, rival, IN_SECOND)
        rest_size = _count_marked(overlaps, rival, IN_SECOND)
        for number in range(count):
            if number != likeliest and _count_marked(overlaps, overlaps.met[number], IN_SECOND) == rest_size:
                overlaps.rest_chances[number] = 0.0
        _toggle(overlaps, rival, IN_SECOND)
        overlaps.work[0] += count
    for number in range(rival_count):
        overlaps.is_met[overlaps.rivals[number]] = False
    return rival_count


@kernel
def _some_rival_fails(overlaps: Overlaps, cut: int, rival_count: int) -> float:
    """Bound from below the chance that a rival's rest fails, given that no earlier cut apart from this one has.

    It adds up the chances that a rest fails, while no likelier rest does, nor any of those cuts that overlaps it.
    """
    total = 0.0
    for number in range(rival_count):
        rival = overlaps.rivals[number]
        chance = _chance(overlaps, rival, IN_CUT)
        _toggle(overlaps, rival, IN_SECOND)
        for likelier in range(number):
            chance *= 1 - _chance(overlaps, overlaps.rivals[likelier], IN_CUT | IN_SECOND)
        for place in range(_scan(overlaps, rival, cut, IN_CUT)):
            other = overlaps.met[place]
            if _count_marked(overlaps, other, IN_CUT) + _count_marked(overlaps, other, IN_CUT | IN_SECOND) == 0:
                chance *= 1 - overlaps.rest_chances[place]
        _toggle(overlaps, rival, IN_SECOND)
        total += chance
    return total


@kernel
def add_deciding_chances(
    overlaps: Overlaps, first: int, last: int, shares: Floats, max_work: float, stop: StopFlag
) -> None:
    """Add to each component's two `shares`, for the cuts from `first` up to `last` that hold it.

    Given that the component has failed, column 0 bounds from below the chance that the cut is the first of its own
    to fail. Column 1 does the same if no overlapping cut without the component may fail either.
    """
    for cut in range(first, last):
        if overlaps.work[0] > max_work or stop_requested(stop):
            return
        _toggle(overlaps, cut, IN_CUT)
        count = _scan(overlaps, cut, len(overlaps.met), IN_NEITHER)
        _toggle(overlaps, cut, IN_CUT)
        for entry in range(overlaps.starts[cut], overlaps.starts[cut + 1]):
            component = overlaps.members[entry]
            overlaps.marks[component] = IN_SECOND
            is_first = _chance(overlaps, cut, IN_SECOND)
            is_alone = 1.0
            for number in range(count):
                other = overlaps.met[number]
                if _count_marked(overlaps, other, IN_SECOND) == 0:
                    is_alone *= 1 - overlaps.rest_chances[number]
                elif other < cut:
                    is_first *= 1 - overlaps.rest_chances[number]
            overlaps.marks[component] = IN_NEITHER
            overlaps.work[0] += count
            shares[component, 0] += is_first
            shares[component, 1] += is_first * is_alone


@kernel
def _scan(overlaps: Overlaps, cut: int, before: int, skipped: int) -> int:
    """List the other cuts `before` this number that share a member with the cut, and return how many there are.

    Members with a `skipped` mark do not count. The rest of each cut is here what it has beyond all marked components.
    """
    count = 0
    overlaps.is_met[cut] = True
    for entry in range(overlaps.starts[cut], overlaps.starts[cut + 1]):
        component = overlaps.members[entry]
        if overlaps.marks[component] & skipped:
            continue
        for place in range(overlaps.cut_starts[component], overlaps.cut_starts[component + 1]):
            other = overlaps.cuts[place]
            if other >= before:
                break
            overlaps.work[0] += 1
            if not overlaps.is_met[other]:
                overlaps.is_met[other] = True
                overlaps.met[count] = other
                overlaps.rest_chances[count] = _chance(overlaps, other, IN_CUT | IN_SECOND)
                count += 1
    overlaps.is_met[cut] = False
    for number in range(count):
        overlaps.is_met[overlaps.met[number]] = False
    return count


@kernel
def _toggle(overlaps: Overlaps, cut: int, mark: int) -> None:
    """Give the cut's members this mark, or take it off them again."""
    for entry in range(overlaps.starts[cut], overlaps.starts[cut + 1]):
        overlaps.marks[overlaps.members[entry]] ^= mark


@kernel
def _count_marked(overlaps: Overlaps, cut: int, marks: int) -> int:
    """The number of the cut's members that have just these marks."""
    count = 0
    for entry in range(overlaps.starts[cut], overlaps.starts[cut + 1]):
        count += overlaps.marks[overlaps.members[entry]] == marks
    return count


@kernel
def _chance(overlaps: Overlaps, cut: int, skipped: int) -> float:
    """The chance that the cut's members all fail, apart from those with a `skipped` mark."""
    chance = 1.0
    for entry in range(overlaps.starts[cut], overlaps.starts[cut + 1]):
        component = overlaps.members[entry]
        if not overlaps.marks[component] & skipped:
            chance *= overlaps.q[component]
    return chance
