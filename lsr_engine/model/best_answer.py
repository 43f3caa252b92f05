"""Which of several runs on one system is the best answer."""

from collections.abc import Iterable

from lsr_engine.model.results import Reliability

# An estimate must be this many times narrower than a proof to be preferred to it.
PROOF_ADVANTAGE = 2
# Two intervals that are both exact may miss each other by this factor, through rounding.
ROUNDING_SLACK = 1 + 1e-12


def best_known(runs: Iterable[Reliability]) -> Reliability | None:
    """The run with the narrowest interval that can be relied on. None if no run has an answer.

    An estimate that rests on too few samples, or that misses a proven interval, comes after all others.
    """
    answered = [run for run in runs if run.answered]
    proofs = [run for run in answered if run.kind != "estimate"]

    def rank(run: Reliability) -> tuple[bool, float]:
        if run.kind != "estimate":
            return False, width(run)
        is_doubtful = run.trusted is False or not all(meets(run, proof) for proof in proofs)
        return is_doubtful, PROOF_ADVANTAGE * width(run)

    return min(answered, key=rank, default=None)


def width(result: Reliability) -> float:
    """The width of the interval. It is taken from the smaller probability, of failing or of working, for accuracy."""
    if result.upper < result.reliability_upper:
        return result.upper - result.lower
    return result.reliability_upper - result.reliability_lower


def meets(run: Reliability, other: Reliability) -> bool:
    """Whether the two intervals overlap, up to rounding."""
    # The smaller of the two probabilities has the accurate digits.
    if other.unreliability <= 0.5:
        start = max(run.lower, other.lower)
        end = min(run.upper, other.upper)
    else:
        start = max(run.reliability_lower, other.reliability_lower)
        end = min(run.reliability_upper, other.reliability_upper)
    return start <= ROUNDING_SLACK * end
