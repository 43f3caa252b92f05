"""Sums over samples. Tallies add, so batches and threads merge in any grouping."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from lsr_engine.model.arrays import Floats


@dataclass(frozen=True)
class Tally:
    """Samples of a value whose mean is the failure probability, and of its complement.

    `spread` is the root of the summed squared deviations. Unlike a raw sum of squares it neither
    underflows near 1e-200 nor cancels when the samples hardly differ. `cut_sizes` counts the cuts
    that the samples of RVR met, by size, and `proven_cuts` those of them that were proven likeliest.
    """

    samples: int = 0
    mean: float = 0.0
    complement: float = 0.0
    spread: float = 0.0
    largest: float = 0.0
    cut_sizes: Mapping[int, int] = field(default_factory=dict)
    proven_cuts: int = 0

    @classmethod
    def of(cls, values: Floats, complements: Floats, repeats: Floats) -> "Tally":
        """The tally of `values`, each drawn `repeats` times."""
        samples = int(repeats.sum())
        if not samples:
            return cls()
        # No dot products: after one, BLAS's own threads spin on the cores that the samplers need.
        mean, complement = (float(np.sum(drawn * repeats)) / samples for drawn in (values, complements))
        deviations = (values - mean if mean < complement else complements - complement) * np.sqrt(repeats)
        scale = float(np.abs(deviations).max())
        spread = scale * math.sqrt(np.sum((deviations / scale) ** 2)) if scale else 0.0
        return cls(samples, mean, complement, spread, float(values[repeats > 0].max()))

    def __add__(self, other: "Tally") -> "Tally":
        if not self.samples or not other.samples:
            return self if self.samples else other
        samples = self.samples + other.samples
        share = other.samples / samples
        shift = other.mean - self.mean
        complement_shift = other.complement - self.complement
        between = (shift if self.mean < self.complement else complement_shift) * math.sqrt(self.samples * share)
        return Tally(
            samples,
            self.mean + share * shift,
            self.complement + share * complement_shift,
            math.hypot(self.spread, other.spread, between),
            max(self.largest, other.largest),
            Counter(self.cut_sizes) + Counter(other.cut_sizes),
            self.proven_cuts + other.proven_cuts,
        )

    @property
    def deviation(self) -> float:
        """The standard deviation of one sample."""
        return self.spread / math.sqrt(max(1, self.samples - 1))

    @property
    def std_error(self) -> float:
        return self.deviation / math.sqrt(max(1, self.samples))

    @property
    def effective_samples(self) -> float:
        """How many equal samples would carry the smaller of the two means as well as these do (Kish)."""
        smaller = min(self.mean, self.complement)
        if smaller <= 0:
            return 0.0
        return self.samples / (1 + min(self.spread / smaller, 1e100) ** 2 / self.samples)

    @property
    def proven_share(self) -> float | None:
        met = sum(self.cut_sizes.values())
        return self.proven_cuts / met if met else None

    @property
    def top_share(self) -> float:
        """The share of the variance that the largest sample makes."""
        return min(1.0, ((self.largest - self.mean) / self.spread) ** 2) if self.spread else 1.0
