"""The mean of a figure over the cycle of the inspections: by quadrature, or else from sampled times.

A figure has three rows, for the lower end of its interval, its value and the upper end. Its first column decides how
closely it is integrated. SciPy's `quad_vec` would take at least 45 points, where each can be a whole reliability run.
"""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from lsr_engine.analyses.importance.measuring import LOWER, UPPER, VALUE
from lsr_engine.analyses.service.gauges import relative_width
from lsr_engine.model.arrays import Floats
from lsr_engine.runtime.budget import Budget

# An integral whose estimated error is below this share of it counts as exact.
EXACT_ERROR = 1e-8
# Where the points are not exact, the error need only be below the first, or the second times their own width.
LOOSE_ERROR = 1e-4
SHARE_OF_WIDTH = 0.5
# Each stretch is integrated by two Gauss rules. The error of the coarser, which their difference shows, is taken for
# that of the finer. Both have an odd number of points, and share the middle one.
FINE_RULES = (5, 7)
COARSE_RULES = (3, 5)
# Sampled times fall into this many independent groups.
GROUPS = 8

FigureAt = Callable[[float], Floats]


class Mean(NamedTuple):
    """A mean figure. Unless it `is_exact`, its interval has been widened by the error of the averaging."""

    figure: Floats
    is_exact: bool
    is_sampled: bool = False


@dataclass(frozen=True, order=True)
class _Stretch:
    """Stretches sort with the largest error first."""

    negative_error: float
    start: float
    end: float
    integral: Floats = field(compare=False)


def points_per_stretch(rules: tuple[int, int]) -> int:
    return sum(rules) - 1


def integrated_mean(
    figure_at: FigureAt, ends: Floats, rules: tuple[int, int], most_points: int, budget: Budget
) -> Mean:
    """The mean from the first of the `ends` to the last. The stretch with the largest error is halved in turn."""
    stretches = [_integrated(figure_at, start, end, rules) for start, end in itertools.pairwise(ends)]
    heapq.heapify(stretches)
    total = np.sum([stretch.integral for stretch in stretches], axis=0)
    error = -math.fsum(stretch.negative_error for stretch in stretches)
    halvings = (most_points // points_per_stretch(rules) - len(stretches)) // 2
    for _ in range(halvings):
        width = relative_width(total)
        allowed = max(LOOSE_ERROR, SHARE_OF_WIDTH * width) if width else EXACT_ERROR
        if not error > allowed * total[VALUE, 0] or budget.spent:
            break
        worst = heapq.heappop(stretches)
        middle = (worst.start + worst.end) / 2
        halves = [_integrated(figure_at, *span, rules) for span in ((worst.start, middle), (middle, worst.end))]
        if budget.spent:
            # Runs that were cut short know less than the stretch did.
            break
        total = total - worst.integral + halves[0].integral + halves[1].integral
        error += worst.negative_error - halves[0].negative_error - halves[1].negative_error
        for half in halves:
            heapq.heappush(stretches, half)

    is_exact = bool(error <= EXACT_ERROR * total[VALUE, 0])
    return Mean(_widened(total, 0.0 if is_exact else error) / (ends[-1] - ends[0]), is_exact)


def _integrated(figure_at: FigureAt, start: float, end: float, rules: tuple[int, int]) -> _Stretch:
    half = (end - start) / 2
    at_node = cache(lambda node: figure_at(start + half * (1 + node)))

    def by_rule(count: int) -> Floats:
        return half * np.sum([weight * at_node(node) for node, weight in _gauss_rule(count)], axis=0)

    coarse, fine = map(by_rule, rules)
    return _Stretch(-abs(float(fine[VALUE, 0] - coarse[VALUE, 0])), start, end, fine)


@cache
def _gauss_rule(count: int) -> list[tuple[float, float]]:
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return list(zip(nodes.tolist(), weights.tolist(), strict=True))


def sampled_mean(figure_at: FigureAt, times: Floats, guide: Floats, count: int, random: np.random.Generator) -> Mean:
    """The mean over uniformly random `times`, from about `count` of them, with a 95% interval.

    Times are chosen in proportion to a positive `guide`. The closer that follows the figure, the narrower the interval.
    """
    per_group = max(1, count // GROUPS)
    means = []
    for own_times, own_guide in zip(np.array_split(times, GROUPS), np.array_split(guide, GROUPS), strict=True):
        # Even steps through the sorted guide spread the choice over its whole range.
        order = np.argsort(own_guide)
        shares = np.cumsum(own_guide[order]) / own_guide.sum()
        steps = (random.random() + np.arange(per_group)) / per_group
        chosen = order[np.searchsorted(shares[:-1], steps)]
        ratios = sum(figure_at(own_times[index]) / own_guide[index] for index in chosen)
        means.append(ratios * own_guide.mean() / per_group)
    deviation = np.std([mean[VALUE, 0] for mean in means], ddof=1)
    margin = stdtrit(GROUPS - 1, 0.975) * deviation / math.sqrt(GROUPS)
    return Mean(_widened(np.mean(means, axis=0), margin), is_exact=False, is_sampled=True)


def _widened(figure: Floats, margin: float) -> Floats:
    widened = figure.copy()
    widened[LOWER, 0] = np.maximum(0, figure[LOWER, 0] - margin)
    widened[UPPER, 0] += margin
    return widened
