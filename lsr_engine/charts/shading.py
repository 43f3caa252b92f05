"""A figure for each variable, as colours in the graph."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lsr_engine.model.arrays import Floats

TICKS = 5
# Where some variables are lost, the other values end at this level, so that the darkest colour is theirs alone.
WORST_BESIDE_LOST = 0.75


@dataclass(frozen=True)
class Shading:
    """`values` and the tooltips' `notes` have an entry for each variable. NaN is no figure, and infinity is lost.

    The scale is logarithmic, with the largest value worst. That of a count is even, with the smallest worst.
    """

    label: str
    values: Floats
    notes: tuple[str, ...]
    is_count: bool = False

    @cached_property
    def levels(self) -> Floats:
        """From 0 for the best value to 1 for the worst."""
        return np.select([np.isinf(self.values), np.isnan(self.values)], [1.0, 0.0], self._levels_of(self.values))

    @cached_property
    def worst(self) -> int:
        return int(self.levels.argmax())

    def ticks(self) -> dict[str, float]:
        """The labels of a colour bar, with their levels."""
        ticks = {}
        if len(self._on_scale):
            low, high = self._ends
            values = np.linspace(low, high, TICKS).round() if self.is_count else np.geomspace(low, high, TICKS)
            texts = [f"{value:.0f}" if self.is_count else f"{value:.2g}".replace("e-0", "e-") for value in values]
            ticks = dict(zip(texts, self._levels_of(values).tolist(), strict=True))
        return ticks | {"lost": 1.0} if np.isinf(self.values).any() else ticks

    @cached_property
    def _on_scale(self) -> Floats:
        return self.values[np.isfinite(self.values) & ((self.values > 0) | self.is_count)]

    @property
    def _ends(self) -> tuple[float, float]:
        return (self._on_scale.min(), self._on_scale.max()) if len(self._on_scale) else (1.0, 1.0)

    def _levels_of(self, values: Floats) -> Floats:
        low, high = self._ends
        # Rounding must not spread equal values over the whole scale.
        if math.isclose(low, high, rel_tol=1e-6):
            shares = np.where(values < low, 0.0, 0.5)
        elif self.is_count:
            shares = (high - values) / (high - low)
        else:
            shares = (np.log(np.maximum(values, low)) - np.log(low)) / (np.log(high) - np.log(low))
        return shares * WORST_BESIDE_LOST if np.isinf(self.values).any() else shares
