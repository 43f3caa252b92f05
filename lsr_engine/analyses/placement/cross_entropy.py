"""The cross-entropy optimiser for binary vectors (Wang et al. 2009, Algorithm 2)."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from lsr_engine.model.arrays import Floats, Mask

# The elite is this share of the vectors, those that perform best. It is the paper's rho.
ELITE_SHARE = 0.1
# The optimiser stops when `undecided` falls below SETTLED, or when the level has not moved for PATIENCE iterations.
SETTLED = 0.01
PATIENCE = 8
MOST_ITERATIONS = 100


@dataclass(frozen=True)
class Iteration:
    """The state after one iteration.

    `level` is the lowest performance in the elite. `best` is the best vector so far, and `performance` is its own.
    `chances` gives, for each place, the probability of a 1 in the next iteration.
    """

    level: float
    best: Mask
    performance: float
    chances: Floats

    @property
    def undecided(self) -> float:
        """The distance from the chances to the nearest vector. The paper's Var(P) measures to the unknown optimum."""
        return float(np.linalg.norm(np.minimum(self.chances, 1 - self.chances)))


def maximise(
    performance: Callable[[Mask], Floats], chances: Floats, size: int, random: np.random.Generator, step: float = 1.0
) -> Iterator[Iteration]:
    """Search for the vector with the highest `performance`, and yield the state after each iteration.

    An iteration draws `size` vectors, and moves the `chances` by `step` of the way to the elite's mean. The paper's
    step is 1. `performance` takes the vectors as rows.
    """
    best = chances > 0.5
    highest = -math.inf
    level = -math.inf
    unchanged = 0
    for _ in range(MOST_ITERATIONS):
        # Step 2: draw the vectors.
        vectors = random.random((size, len(chances))) < chances
        # Step 3: the level is a quantile of their performances.
        performances = performance(vectors)
        former_level = level
        level = float(np.sort(performances)[math.ceil((1 - ELITE_SHARE) * size) - 1])
        # Step 4: update the chances from the vectors that reach the level.
        elite = vectors[performances >= level]
        chances = (1 - step) * chances + step * elite.mean(axis=0)
        if performances.max() > highest:
            best = vectors[performances.argmax()]
            highest = float(performances.max())
        iteration = Iteration(level, best, highest, chances)
        yield iteration
        # Step 5: stop once the chances have settled. Among equally good vectors they would drift for long, so also
        # stop if the level stays the same.
        unchanged = unchanged + 1 if math.isclose(level, former_level, rel_tol=1e-9) else 0
        if iteration.undecided < SETTLED or unchanged == PATIENCE:
            return
