"""What every finder of RVR's cuts shares: the states of the sensors at a node, and what a cut costs."""

import numpy as np

from lsr_engine.model.arrays import Floats

# At a node of the RVR tree, a sensor is not yet decided, or is in the papers' set W, or in their set F.
FREE = 0
WORKS = 1
FAILED = 2
# In place of the size of a cut: the components that are known to work are enough, so there is no cut.
SURE_TO_WORK = -2
# A sensor that cannot fail is costed as if it failed this often, so that its cost is large but finite.
LEAST_CHANCE = 1e-300


def cut_costs(q: Floats) -> Floats:
    """The cost -ln q of each sensor. A cut costs the sum over its members, so the cheapest cut is the likeliest."""
    return np.abs(np.log(np.maximum(q, LEAST_CHANCE)))
