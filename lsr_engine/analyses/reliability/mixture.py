"""Draw failure states from a mixture that favours chosen sets of sensors, and weigh them back."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from lsr_engine.matroid.dual import Dual
from lsr_engine.matroid.rank import plain_arrays
from lsr_engine.model.arrays import Floats, Ints
from lsr_engine.model.chances import Chances


class Mixture(NamedTuple):
    """Components, each a set of sensors that fail more often than usual while the others do not.

    A state's likelihood ratio under a component is its `base`, times one of `factors` for each
    member that failed. The factors are listed by sensor, since few sensors fail.
    """

    q: Floats
    cumulative_weights: Floats
    member_starts: Ints
    members: Ints
    member_chances: Floats
    bases: Floats
    factor_starts: Ints
    factor_components: Ints
    factors: Floats


def mixture_of(sets: list[Ints], raised_to: Floats, weights: Floats, true_chances: Chances) -> Mixture:
    """Component i has weight `weights[i]`, and fails each of `sets[i]` with probability `raised_to[i]`."""
    p = true_chances.p
    q = true_chances.q
    component = np.repeat(np.arange(len(sets)), [len(members) for members in sets])
    members = np.concatenate(sets).astype(np.int64)
    raised = (q[members] > 0) & (q[members] < raised_to[component])
    component = component[raised]
    members = members[raised]
    chance = raised_to[component]
    weights = weights / weights.sum()
    if_working = (1 - chance) / p[members]
    by_sensor = sparse.csr_array((chance / q[members] / if_working, (members, component)), (len(q), len(sets)))
    return Mixture(
        np.array(q),
        np.cumsum(weights),
        np.searchsorted(component, np.arange(len(sets) + 1)).astype(np.int64),
        members,
        chance,
        weights * np.exp(np.bincount(component, np.log(if_working), len(sets))),
        *plain_arrays(by_sensor),
    )


def plain_mixture(chances: Chances) -> Mixture:
    return mixture_of([np.empty(0, dtype=np.int64)], np.zeros(1), np.ones(1), chances)


def batch_size(dual: Dual, q: Floats) -> int:
    """About a twentieth of a second's samples, judged by size alone so that batches are reproducible."""
    row_lengths = np.diff(dual.starts)
    failed_rows = 1 + q[dual.row_of >= 0].sum()
    touched = min(len(q), failed_rows * (1 + row_lengths.sum() / max(1, len(row_lengths))))
    return int(np.clip(5e7 / (2000 + 3 * len(q) + failed_rows * touched * (2 + failed_rows / 20)), 16, 20_000))
