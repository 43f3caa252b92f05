"""Working and failure probabilities, kept side by side."""

from dataclasses import dataclass

import numpy as np

from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.sensors import DEFAULT_WORKING_PROBABILITY, complement


@dataclass(frozen=True, eq=False)
class Chances:
    """For each of some components, the probability `p` that it works and `q` that it fails.

    Both are stored, because ``1 - p`` would lose the digits of a very small `q`.

    >>> Chances.equal(3, q=0.25).given(working=np.array([True, False, False]))[np.array([0, 2])].q.tolist()
    [0.0, 0.25]
    """

    p: Floats
    q: Floats

    @classmethod
    def equal(cls, size: int, q: float) -> "Chances":
        """Components that all fail with probability `q`."""
        return cls(np.full(size, 1 - q), np.full(size, q))

    def __len__(self) -> int:
        return len(self.q)

    def __getitem__(self, chosen: Ints | Mask) -> "Chances":
        return Chances(self.p[chosen], self.q[chosen])

    def given(self, *, working: Mask | None = None, failed: Mask | None = None) -> "Chances":
        """The probabilities once the marked components are known to work, or to have failed."""
        p = self.p.copy()
        q = self.q.copy()
        if working is not None:
            p[working] = 1.0
            q[working] = 0.0
        if failed is not None:
            p[failed] = 0.0
            q[failed] = 1.0
        return Chances(p, q)


def chances_with_default(p: Floats, q: Floats) -> Chances:
    """These probabilities, with the default in place of each NaN."""
    default = np.array([DEFAULT_WORKING_PROBABILITY])
    is_missing = np.isnan(p)
    return Chances(np.where(is_missing, default, p), np.where(is_missing, complement(default), q))
