"""What every finder of RVR's cuts shares: the states of the sensors at a node, and what a cut costs."""

import numpy as np

from lsr_engine.model.arrays import Floats

FREE = 0
WORKS = 1
FAILED = 2


def cut_costs(q: Floats) -> Floats:
    """-ln q, so that the cheapest cut is the likeliest. A sensor that cannot fail costs much, but not infinitely."""
    return np.abs(np.log(np.maximum(q, 1e-300)))
