"""Draw states of a large system's components, steered by a list of its cuts.

States come packed: state i has the failed components `failures[starts[i] : starts[i + 1]]`.
"""

from typing import NamedTuple

import numpy as np

from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.runtime.buffers import with_room
from lsr_engine.runtime.compiled import kernel

NO_CUT = -1


class Steering(NamedTuple):
    """The components in the `order` of drawing, and the `cuts` of each.

    Cut i has the `members` from `starts[i]` up to `starts[i + 1]`. Of those, `last[i]` is drawn last.
    """

    q: Floats
    log_p: Floats
    order: Ints
    cut_starts: Ints
    cuts: Ints
    starts: Ints
    members: Ints
    last: Ints


@kernel
def draw_states(
    steering: Steering, forced_cuts: Ints, avoids_cuts: bool, random: np.random.Generator
) -> tuple[Ints, Ints, Ints, Floats]:
    """Draw a state for each of the `forced_cuts`, in which all of that cut fails, unless it is NO_CUT.

    If it `avoids_cuts`, a component is made to work whenever its failure would complete a listed cut.

    Returns the `starts` and `failures`, the number of listed cuts that fail in each state, and the logarithm of the
    chance that the components that were made to work would have worked anyway. A state with a failed cut needs no
    test, so its failures are left out.
    """
    starts = np.zeros(len(forced_cuts) + 1, np.int64)
    failures = np.empty(0, np.int64)
    failed_cuts = np.zeros(len(forced_cuts), np.int64)
    log_weights = np.zeros(len(forced_cuts))
    # The last state in which each component was forced either way, and the members of each cut that have not failed.
    must_fail = np.full(len(steering.q), -1, np.int64)
    must_work = np.full(len(steering.q), -1, np.int64)
    missing = np.empty(len(steering.last), np.int64)
    for state in range(len(forced_cuts)):
        for cut in range(len(missing)):
            missing[cut] = steering.starts[cut + 1] - steering.starts[cut]
            if avoids_cuts and missing[cut] == 1:
                must_work[steering.last[cut]] = state
        if forced_cuts[state] != NO_CUT:
            for entry in range(steering.starts[forced_cuts[state]], steering.starts[forced_cuts[state] + 1]):
                must_fail[steering.members[entry]] = state
        end = starts[state]
        failures = with_room(failures, end + len(steering.q))
        for component in steering.order:
            if must_work[component] == state:
                log_weights[state] += steering.log_p[component]
            elif random.random() < steering.q[component] or must_fail[component] == state:
                failures[end] = component
                end += 1
                for place in range(steering.cut_starts[component], steering.cut_starts[component + 1]):
                    cut = steering.cuts[place]
                    missing[cut] -= 1
                    failed_cuts[state] += missing[cut] == 0
                    if avoids_cuts and missing[cut] == 1 and component != steering.last[cut]:
                        must_work[steering.last[cut]] = state
        starts[state + 1] = starts[state] if failed_cuts[state] else end
    return starts, failures[: starts[-1]], failed_cuts, log_weights
