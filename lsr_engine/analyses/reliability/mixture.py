"""A distribution of states in which chosen sets of components fail more often, laid out for `mixture_kernels.draw`."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from lsr_engine.analyses.problem.down_kernels import DownRule
from lsr_engine.matroid.rank import plain_arrays
from lsr_engine.model.arrays import NO_SENSORS, Floats, Ints
from lsr_engine.model.chances import Chances

# A batch should take about this many arithmetic steps, which is about a twentieth of a second.
BATCH_WORK = 5e7
SMALLEST_BATCH = 16
LARGEST_BATCH = 20_000


class Term(NamedTuple):
    """One part of a mixture. Its `members` fail with these `chances`, and the other components as they really do."""

    members: Ints
    chances: Floats

    @classmethod
    def even(cls, members: Ints, chance: float) -> "Term":
        """The term whose members all fail with this chance."""
        return cls(members, np.full(len(members), chance))


# The term that draws states as often as they really occur.
PLAIN_TERM = Term.even(NO_SENSORS, 0.0)


class Mixture(NamedTuple):
    """A weighted choice among terms.

    A state's probability under the mixture, divided by its true one, is a sum over the terms. Each adds its base,
    times one factor for each of its members that has failed.
    """

    # By component, the true failure probability.
    q: Floats
    # By term, the running sum of the weights. It ends at 1.
    cumulative_weights: Floats
    # Term i fails `members[member_starts[i] : member_starts[i + 1]]`, each with its entry of `member_chances`.
    member_starts: Ints
    members: Ints
    member_chances: Floats
    # By term, what it adds when none of its members has failed. This includes its weight.
    bases: Floats
    # The factors are listed by component, since few fail. Those of component c run from `factor_starts[c]` up to
    # `factor_starts[c + 1]`, and `factor_terms` says which term each belongs to.
    factor_starts: Ints
    factor_terms: Ints
    factors: Floats


def mixture_of(terms: list[Term], weights: Floats, true_chances: Chances) -> Mixture:
    """The mixture of these terms with these weights.

    A member that cannot fail, or that already fails at least as often as its term says, keeps its true chance.
    """
    p = true_chances.p
    q = true_chances.q
    weights = weights / weights.sum()

    # One entry for each member of each term.
    owners = np.repeat(np.arange(len(terms)), [len(term.members) for term in terms])
    members = np.concatenate([term.members for term in terms]).astype(np.int64)
    member_chances = np.concatenate([term.chances for term in terms])
    is_raised = (q[members] > 0) & (q[members] < member_chances)
    owners = owners[is_raised]
    members = members[is_raised]
    member_chances = member_chances[is_raised]

    # The chance of a member's state in its term, divided by the true chance.
    ratio_if_works = (1 - member_chances) / p[members]
    ratio_if_failed = member_chances / q[members]
    log_ratio_if_all_work = np.bincount(owners, np.log(ratio_if_works), len(terms))
    by_component = sparse.csr_array((ratio_if_failed / ratio_if_works, (members, owners)), (len(q), len(terms)))
    factor_starts, factor_terms, factors = plain_arrays(by_component)
    return Mixture(
        q=np.array(q),
        cumulative_weights=np.cumsum(weights),
        member_starts=np.searchsorted(owners, np.arange(len(terms) + 1)).astype(np.int64),
        members=members,
        member_chances=member_chances,
        bases=weights * np.exp(log_ratio_if_all_work),
        factor_starts=factor_starts,
        factor_terms=factor_terms,
        factors=factors,
    )


def plain_mixture(chances: Chances) -> Mixture:
    """The mixture that draws states as often as they really occur."""
    return mixture_of([PLAIN_TERM], np.ones(1), chances)


def batch_size(rule: DownRule, q: Floats) -> int:
    """The number of samples in a full batch. It is judged from sizes and not timed, so that runs are reproducible."""
    dual = rule.dual
    row_q = q
    if rule.is_wired:
        # A row is down at most as often as its components are together.
        summed_q = np.bincount(rule.rows, np.repeat(q, np.diff(rule.row_starts)), len(dual.row_of))
        row_q = np.minimum(1, summed_q)
    row_lengths = np.diff(dual.starts)
    mean_row_length = row_lengths.sum() / max(1, len(row_lengths))
    # The rank test eliminates the rows of the failed basis sensors, over the sensors that those rows touch.
    failed_rows = 1 + row_q[dual.row_of >= 0].sum()
    touched = min(len(row_q), failed_rows * (1 + mean_row_length))
    testing_work = failed_rows * touched * (2 + failed_rows / 20)
    if len(rule.watch.residuals):
        # Each row that is down adds to a Cholesky factor, and to every variable's rise.
        rows_down = 1 + row_q.sum()
        testing_work += rows_down**2 * (rows_down / 3 + len(rule.watch.fatal_rises) / 4)
    drawing_work = 2000 + 3 * len(q)
    return int(np.clip(BATCH_WORK / (drawing_work + testing_work), SMALLEST_BATCH, LARGEST_BATCH))
