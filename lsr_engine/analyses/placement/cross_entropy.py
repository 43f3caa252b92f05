"""The cross-entropy optimiser for binary vectors (Wang et al. 2009, Algorithm 2)."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from lsr_engine.model.arrays import Floats, Mask

ELITE_SHARE = 0.1
SETTLED = 0.01
MOST_ITERATIONS = 100
PATIENCE = 8


@dataclass(frozen=True)
class Iteration:
    """The elite's `level`, the best vector so far with its performance, and the new `chances`."""

    level: float
    best: Mask
    performance: float
    chances: Floats

    @property
    def undecided(self) -> float:
        """The paper's Var(P), to the nearest vector: the optimum is not known."""
        return float(np.linalg.norm(np.minimum(self.chances, 1 - self.chances)))


def maximise(
    performance: Callable[[Mask], Floats], chances: Floats, size: int, random: np.random.Generator, step: float = 1.0
) -> Iterator[Iteration]:
    """Draw `size` vectors at a time, and move the chances by `step` of the way to the elite's. The paper's is 1."""
    best = chances > 0.5
    highest = -math.inf
    level = -math.inf
    unchanged = 0
    for _ in range(MOST_ITERATIONS):
        vectors = random.random((size, len(chances))) < chances
        scores = performance(vectors)
        former = level
        level = float(np.sort(scores)[math.ceil((1 - ELITE_SHARE) * size) - 1])
        chances = (1 - step) * chances + step * vectors[scores >= level].mean(axis=0)
        if scores.max() > highest:
            best = vectors[scores.argmax()]
            highest = float(scores.max())
        yield (iteration := Iteration(level, best, highest, chances))
        # Among equally good vectors, the chances would drift for long.
        unchanged = unchanged + 1 if math.isclose(level, former, rel_tol=1e-9) else 0
        if iteration.undecided < SETTLED or unchanged == PATIENCE:
            return
