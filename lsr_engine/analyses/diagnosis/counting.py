"""Probabilities given that an exact number of sensors have failed, as under the model wear.

They come from the recursion of the Poisson-binomial distribution, so the outcomes need not be listed.
"""

import numpy as np
from scipy.special import expit

from lsr_engine.analyses.diagnosis.rollout_kernels import entropy
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.chances import Chances
from lsr_engine.runtime.compiled import kernel, off_the_clock

# Only an infinite shift makes the fewest or the most possible failures expected, so the aim stays this far from both.
MARGIN = 0.3
# This shift outweighs the log odds of the smallest positive float.
LARGEST_SHIFT = 800


def tilted(chances: Chances, count: float) -> Chances:
    """The chances with all odds of failure multiplied by one factor, so that about `count` failures are expected.

    The factor cancels from any probability given the number of failures. It keeps the recursion from underflowing.
    """
    # SciPy's optimizers are slow to import, and small systems never come here.
    with off_the_clock():
        from scipy.optimize import brentq

    with np.errstate(divide="ignore"):
        log_odds = np.log(chances.q) - np.log(chances.p)
    fewest = np.sum(chances.p == 0)
    most = np.sum(chances.q > 0)
    if fewest == most:
        return chances
    wanted = np.clip(count, fewest + MARGIN, most - MARGIN)
    shift = brentq(lambda shift: expit(log_odds + shift).sum() - wanted, -LARGEST_SHIFT, LARGEST_SHIFT)
    return Chances(expit(-log_odds - shift), expit(log_odds + shift))


@kernel
def fill_tails(p: Floats, q: Floats, sensors: Ints, count: int, tails: Floats) -> None:
    """Set `tails[j, r]` to the chance that exactly r of `sensors[j:]` fail, for r up to `count`.

    `p` and `q` are indexed by sensor. `tails` needs at least len(sensors) + 1 rows and count + 1 columns.
    """
    for failures in range(count + 1):
        tails[len(sensors), failures] = 0.0
    tails[len(sensors), 0] = 1.0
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
    """Set `posteriors[s]`, for each s of `sensors`, to the chance that s has failed if exactly `count` of them have.

    `tails` is filled on the way, as by `fill_tails`.
    """
    fill_tails(p, q, sensors, count, tails)
    # `left[r]` is the chance that the sensors so far leave r failures to the rest.
    left = np.zeros(count + 2)
    following = np.zeros(count + 2)
    left[count] = 1.0
    for place in range(len(sensors)):
        later = tails[place + 1]
        works = p[sensors[place]]
        fails = q[sensors[place]]
        # The chance that all the other sensors have count - 1 failures among them.
        one_short = 0.0
        for failures in range(count):
            one_short += left[failures + 1] * later[failures]
        for failures in range(count + 1):
            following[failures] = left[failures] * works + left[failures + 1] * fails
        posteriors[sensors[place]] = min(1.0, fails * one_short / tails[0, count])
        left, following = following, left


@kernel
def fill_information(p: Floats, q: Floats, tested: Mask, count: int, tails: Floats, scores: Floats) -> None:
    """Set each untested sensor's score to the entropy of its result, given that `count` of them have failed.

    `tails` is working space for `fill_tails`.
    """
    untested = np.empty(len(p), np.int64)
    size = 0
    for sensor in range(len(p)):
        # Writing always and advancing only if it is untested avoids a branch.
        untested[size] = sensor
        size += not tested[sensor]
    if 2 * count > size:
        # The working sensors are fewer, so they are counted instead. The entropy is the same.
        p, q = q, p
        count = size - count
    fill_posteriors(p, q, untested[:size], count, tails, scores)
    for sensor in untested[:size]:
        scores[sensor] = entropy(scores[sensor])


class ExactCount:
    """Sensors of which exactly `count` have failed. `chances` are their tilted probabilities.

    To keep the table small, it counts the failed sensors or the working ones, whichever are fewer.
    """

    def __init__(self, chances: Chances, count: int) -> None:
        size = len(chances)
        self.chances = tilted(chances, count)
        self._counts_working = 2 * count > size
        # In `_counted`, q is the chance that a sensor is among those counted, and p that it is not.
        if self._counts_working:
            self._counted = Chances(self.chances.q, self.chances.p)
            self._count = size - count
        else:
            self._counted = self.chances
            self._count = count
        self._tails = np.empty((size + 1, self._count + 1))
        self._shares = np.empty(size)
        fill_posteriors(self._counted.p, self._counted.q, np.arange(size), self._count, self._tails, self._shares)

    @property
    def posteriors(self) -> Floats:
        """Each sensor's chance of having failed, given the count."""
        return 1 - self._shares if self._counts_working else self._shares

    def draw(self, random: np.random.Generator, size: int) -> Mask:
        """Draw `size` states, each a row that marks exactly `count` failed sensors."""
        is_counted = np.empty((size, len(self.chances)), bool)
        left = np.full(size, self._count)
        # Each sensor is drawn given how many are left to count among it and the later ones.
        for sensor in range(len(self.chances)):
            later = self._tails[sensor + 1]
            if_counted = np.where(left > 0, self._counted.q[sensor] * later[left - 1], 0.0)
            if_not = self._counted.p[sensor] * later[left]
            is_counted[:, sensor] = random.random(size) * (if_counted + if_not) < if_counted
            left -= is_counted[:, sensor]
        return ~is_counted if self._counts_working else is_counted
