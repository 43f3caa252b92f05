"""The model wear without a list of outcomes: chances given an exact count, by the Poisson-binomial recursion."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from lsr_engine.analyses.diagnosis.rollout_kernels import entropy
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.chances import Chances
from lsr_engine.runtime.compiled import kernel


def tilted(chances: Chances, count: float) -> Chances:
    """All odds times the one factor that makes `count` failures expected.

    Given the number of failures that changes no chance, and it keeps the recursion from underflowing.
    """
    with np.errstate(divide="ignore"):
        odds = np.log(chances.q) - np.log(chances.p)
    fewest = np.sum(chances.p == 0)
    most = np.sum(chances.q > 0)
    if fewest == most:
        return chances
    wanted = np.clip(count, fewest + 0.3, most - 0.3)
    shift = brentq(lambda shift: expit(odds + shift).sum() - wanted, -800, 800)
    return Chances(expit(-odds - shift), expit(odds + shift))


@kernel
def fill_tails(p: Floats, q: Floats, sensors: Ints, count: int, tails: Floats) -> None:
    """`tails[j, r]` becomes the chance that exactly r of `sensors[j:]` fail, up to `count`."""
    for failures in range(count + 1):
        tails[len(sensors), failures] = failures == 0
    for place in range(len(sensors) - 1, -1, -1):
        row = tails[place]
        later = tails[place + 1]
        works = p[sensors[place]]
        fails = q[sensors[place]]
        row[0] = later[0] * works
        for failures in range(count):
            row[failures + 1] = later[failures + 1] * works + later[failures] * fails


@kernel
def fill_posteriors(p: Floats, q: Floats, sensors: Ints, count: int, tails: Floats, posteriors: Floats) -> None:
    """The chance that each of `sensors` has failed, given that exactly `count` of them have."""
    fill_tails(p, q, sensors, count, tails)
    # `left[r]` is the chance that the sensors so far leave r failures to the rest.
    left = np.zeros(count + 2)
    following = np.zeros(count + 2)
    left[count] = 1.0
    for place in range(len(sensors)):
        later = tails[place + 1]
        works = p[sensors[place]]
        fails = q[sensors[place]]
        total = 0.0
        for failures in range(count):
            total += left[failures + 1] * later[failures]
        for failures in range(count + 1):
            following[failures] = left[failures] * works + left[failures + 1] * fails
        posteriors[sensors[place]] = min(1.0, fails * total / tails[0, count])
        left, following = following, left


@kernel
def fill_information(p: Floats, q: Floats, tested: Mask, count: int, tails: Floats, scores: Floats) -> None:
    """The entropy of each untested sensor's result. It is the same whether failures or workers are counted."""
    sensors = np.empty(len(p), np.int64)
    size = 0
    for sensor in range(len(p)):
        sensors[size] = sensor
        size += not tested[sensor]
    if 2 * count > size:
        p, q, count = q, p, size - count
    fill_posteriors(p, q, sensors[:size], count, tails, scores)
    for sensor in sensors[:size]:
        scores[sensor] = entropy(scores[sensor])


class ExactCount:
    """Sensors of which exactly `count` have failed. The rarer side is counted, to keep the table small."""

    def __init__(self, chances: Chances, count: int) -> None:
        self.chances = tilted(chances, count)
        p = self.chances.p
        q = self.chances.q
        self._is_turned = 2 * count > len(p)
        self._sides = (q, p) if self._is_turned else (p, q)
        self.rarer = min(count, len(p) - count)
        self._tails = np.empty((len(p) + 1, self.rarer + 1))
        self._shares = np.empty(len(p))
        fill_posteriors(*self._sides, np.arange(len(p)), self.rarer, self._tails, self._shares)

    @property
    def posteriors(self) -> Floats:
        return 1 - self._shares if self._is_turned else self._shares

    def draw(self, random: np.random.Generator, size: int) -> Mask:
        states = np.empty((size, len(self.chances)), bool)
        left = np.full(size, self.rarer)
        for sensor, (works, fails) in enumerate(zip(*self._sides, strict=True)):
            later = self._tails[sensor + 1]
            if_so = fails * later[left - 1] * (left > 0)
            if_not = works * later[left]
            states[:, sensor] = random.random(size) * (if_so + if_not) < if_so
            left -= states[:, sensor]
        return states ^ self._is_turned
