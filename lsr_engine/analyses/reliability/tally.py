"""The summary of a set of samples. Tallies add, so batches and threads can be merged in any grouping."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from lsr_engine.model.arrays import Floats

# A ratio is capped at this before it is squared, so that the square cannot overflow.
LARGEST_RATIO = 1e100


@dataclass(frozen=True)
class Tally:
    """A summary of samples of a value whose mean is the failure probability.

    The complement, 1 minus the value, is tracked beside it. Whichever of the two is tiny then keeps its digits.
    """

    samples: int = 0
    # The means of the value and of its complement.
    mean: float = 0.0
    complement: float = 0.0
    # The square root of the summed squared deviations from the mean. Unlike a plain sum of squares, it neither
    # underflows for values near 1e-200 nor cancels when the samples hardly differ.
    spread: float = 0.0
    # The largest value drawn.
    largest: float = 0.0
    # Only for RVR: how many cuts of each size the samples met, and how many of all those were proven likeliest.
    cut_sizes: Mapping[int, int] = field(default_factory=dict)
    proven_cuts: int = 0

    @classmethod
    def of(cls, values: Floats, complements: Floats, repeats: Floats) -> "Tally":
        """Return the tally of samples in which `values[i]`, with `complements[i]`, was drawn `repeats[i]` times."""
        samples = int(repeats.sum())
        if not samples:
            return cls()
        # No dot products: after one, BLAS's own threads spin on the cores that the samplers need.
        mean = float(np.sum(values * repeats)) / samples
        complement = float(np.sum(complements * repeats)) / samples
        # Both sides have the same deviations but for the sign. The smaller side gives them more accurately.
        deviations = values - mean if mean < complement else complements - complement
        spread = _length(deviations * np.sqrt(repeats))
        largest = float(values[repeats > 0].max())
        return cls(samples, mean, complement, spread, largest)

    def __add__(self, other: "Tally") -> "Tally":
        """Return the tally of the samples of both."""
        if not self.samples:
            return other
        if not other.samples:
            return self
        samples = self.samples + other.samples
        other_share = other.samples / samples
        mean_shift = other.mean - self.mean
        complement_shift = other.complement - self.complement
        # The distance between the two means adds to the spread. Again the smaller side gives it more accurately.
        shift = mean_shift if self.mean < self.complement else complement_shift
        spread_between = shift * math.sqrt(self.samples * other_share)
        return Tally(
            samples=samples,
            mean=self.mean + other_share * mean_shift,
            complement=self.complement + other_share * complement_shift,
            spread=math.hypot(self.spread, other.spread, spread_between),
            largest=max(self.largest, other.largest),
            cut_sizes=Counter(self.cut_sizes) + Counter(other.cut_sizes),
            proven_cuts=self.proven_cuts + other.proven_cuts,
        )

    @property
    def deviation(self) -> float:
        """The standard deviation of one sample."""
        return self.spread / math.sqrt(max(1, self.samples - 1))

    @property
    def std_error(self) -> float:
        """The standard deviation of the mean."""
        return self.deviation / math.sqrt(max(1, self.samples))

    @property
    def effective_samples(self) -> float:
        """Kish's effective sample size, (Σx)² / Σx², of the value or of its complement, whichever has the smaller mean.

        It is the number of samples if all are equal, and near 1 if a single sample makes most of the mean.
        """
        smaller_mean = min(self.mean, self.complement)
        if smaller_mean <= 0:
            return 0.0
        relative_spread = min(self.spread / smaller_mean, LARGEST_RATIO)
        return self.samples / (1 + relative_spread**2 / self.samples)

    @property
    def proven_share(self) -> float | None:
        """The share of the cuts met that were proven likeliest, or None if no cut was met."""
        met = sum(self.cut_sizes.values())
        return self.proven_cuts / met if met else None

    @property
    def top_share(self) -> float:
        """The share of the variance that comes from the largest sample. It is 1 if there is no variance."""
        if not self.spread:
            return 1.0
        return min(1.0, ((self.largest - self.mean) / self.spread) ** 2)


def _length(vector: Floats) -> float:
    """Return the Euclidean length. The entries are scaled first, so that the squares of tiny ones do not underflow."""
    scale = float(np.abs(vector).max())
    if not scale:
        return 0.0
    return scale * math.sqrt(np.sum((vector / scale) ** 2))
