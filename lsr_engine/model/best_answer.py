"""Which of several runs on one system is the best answer."""

from collections.abc import Iterable

from lsr_engine.model.results import Reliability

# An estimate must be this many times narrower than a proof to be preferred to it.
PROOF_ADVANTAGE = 2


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
    """The interval's width, from the side that keeps its digits."""
    if result.upper < result.reliability_upper:
        return result.upper - result.lower
    return result.reliability_upper - result.reliability_lower


def meets(run: Reliability, other: Reliability) -> bool:
    """Whether the two intervals meet, up to rounding."""
    slack = 1 + 1e-12
    if other.unreliability <= 0.5:
        return max(run.lower, other.lower) <= slack * min(run.upper, other.upper)
    highest = min(run.reliability_upper, other.reliability_upper)
    return max(run.reliability_lower, other.reliability_lower) <= slack * highest
