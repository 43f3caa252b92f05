"""A distribution of states in which chosen sets of sensors fail more often, laid out for `mixture_kernels.draw`."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from lsr_engine.matroid.dual import Dual
from lsr_engine.matroid.rank import plain_arrays
from lsr_engine.model.arrays import NO_SENSORS, Floats, Ints
from lsr_engine.model.chances import Chances

# A batch should take about this many arithmetic steps, which is about a twentieth of a second.
BATCH_WORK = 5e7
SMALLEST_BATCH = 16
LARGEST_BATCH = 20_000


class Mixture(NamedTuple):
    """A weighted choice among components. In each, a set of sensors fails more often than usual, and the others do not.

    A state's probability under the mixture, divided by its true one, is a sum over the components. A component's term
    is its base, times one factor for each of its members that has failed.
    """

    # By sensor, the true failure probability.
    q: Floats
    # By component, the running sum of the weights. It ends at 1.
    cumulative_weights: Floats
    # Component i fails `members[member_starts[i] : member_starts[i + 1]]`, each with its entry of `member_chances`.
    member_starts: Ints
    members: Ints
    member_chances: Floats
    # By component, its term when none of its members has failed. This includes its weight.
    bases: Floats
    # The factors are listed by sensor, since few sensors fail. Those of sensor s run from `factor_starts[s]` up to
    # `factor_starts[s + 1]`, and `factor_components` says which component each belongs to.
    factor_starts: Ints
    factor_components: Ints
    factors: Floats


def mixture_of(sets: list[Ints], raised_to: Floats, weights: Floats, true_chances: Chances) -> Mixture:
    """The mixture in which component i has weight `weights[i]`, and fails each of `sets[i]` with chance `raised_to[i]`.

    A sensor that cannot fail, or that already fails at least that often, keeps its true chance.
    """
    p = true_chances.p
    q = true_chances.q
    weights = weights / weights.sum()

    # One entry for each member of each set.
    components = np.repeat(np.arange(len(sets)), [len(members) for members in sets])
    members = np.concatenate(sets).astype(np.int64)
    is_raised = (q[members] > 0) & (q[members] < raised_to[components])
    components = components[is_raised]
    members = members[is_raised]
    member_chances = raised_to[components]

    # The chance of a member's state in its component, divided by the true chance.
    ratio_if_works = (1 - member_chances) / p[members]
    ratio_if_failed = member_chances / q[members]
    log_ratio_if_all_work = np.bincount(components, np.log(ratio_if_works), len(sets))
    by_sensor = sparse.csr_array((ratio_if_failed / ratio_if_works, (members, components)), (len(q), len(sets)))
    factor_starts, factor_components, factors = plain_arrays(by_sensor)
    return Mixture(
        q=np.array(q),
        cumulative_weights=np.cumsum(weights),
        member_starts=np.searchsorted(components, np.arange(len(sets) + 1)).astype(np.int64),
        members=members,
        member_chances=member_chances,
        bases=weights * np.exp(log_ratio_if_all_work),
        factor_starts=factor_starts,
        factor_components=factor_components,
        factors=factors,
    )


def plain_mixture(chances: Chances) -> Mixture:
    """The mixture that draws states as often as they really occur: one component without members."""
    return mixture_of([NO_SENSORS], np.zeros(1), np.ones(1), chances)


def batch_size(dual: Dual, q: Floats) -> int:
    """The number of samples in a full batch. It is judged from sizes and not timed, so that runs are reproducible."""
    row_lengths = np.diff(dual.starts)
    mean_row_length = row_lengths.sum() / max(1, len(row_lengths))
    # The rank test eliminates the rows of the failed basis sensors, over the sensors that those rows touch.
    failed_rows = 1 + q[dual.row_of >= 0].sum()
    touched = min(len(q), failed_rows * (1 + mean_row_length))
    testing_work = failed_rows * touched * (2 + failed_rows / 20)
    drawing_work = 2000 + 3 * len(q)
    return int(np.clip(BATCH_WORK / (drawing_work + testing_work), SMALLEST_BATCH, LARGEST_BATCH))
