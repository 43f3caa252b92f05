"""What a diagnosis returns."""

from dataclasses import dataclass
from typing import Any, Literal

from lsr_engine.model.results import Kind, Result, StopReason


@dataclass(frozen=True)
class TreeNode:
    """One point in a plan of tests. It is an item of `Diagnosis.tree`, and either names a test or ends the plan.

    Attributes
    ----------
    parent : int or None
        The index in the tree of the node before this one. It is None at the root.
    result : str or None
        The result of the parent's test that leads here: "works" or "failed". It is None at the root.
    probability : float
        The probability that testing reaches this node.
    test : str or None
        The sensor to test next. It is None where the plan ends.
    failed : tuple of str
        Where the plan ends, the sensors to blame.
    """

    parent: int | None
    result: Literal["works", "failed"] | None
    probability: float
    test: str | None = None
    failed: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Diagnosis(Result):
    """A plan of tests for a system that is down, given the results so far. It comes from `diagnose_failure`.

    In a system with devices, equipment or common cause, it names those wherever it says sensors below.

    Attributes
    ----------
    expected_cost : float or None
        The expected cost of the remaining tests. It is None if there was no time even to estimate it.
    lower_bound : float
        An expected cost below which no plan can go. It is the largest of `lower_bounds`.
    lower_bounds : dict of str to float
        Each lower bound, by its name.
    optimal : bool
        Whether it is proven that no plan is cheaper.
    first_test : str or None
        The sensor to test next. It is None once testing has ended.
    kind : str
        "exact", or "estimate" if the cost and the bounds were simulated.
    model : str
        How the system is taken to have failed: "wear" (exactly n - k + 1 sensors have) or "shock" (any set that stops
        it may have).
    method : str
        The method that made the plan.
    suspects : dict of str to float
        Each untested sensor's probability of having failed, likeliest first.
    suspects_kind : str
        Whether those probabilities are "exact" or an "estimate".
    failed : tuple of str
        Once testing has ended, the sensors to blame.
    tree : tuple of TreeNode
        The plan's nodes, likeliest first. The first is the root.
    tree_is_whole : bool
        Whether `tree` holds every node of the plan, and not only the likeliest.
    events : tuple of str or None
        The names that stand for common-cause events, which are found by a check of their own. None if there are none.
    std_error : float or None
        The standard error of a simulated cost.
    samples : int or None
        The number of simulated runs.
    seed : int or None
        The seed of the simulation.
    stop_reason : str
        "finished", "time-limit", "cancelled", or "method-limit" if more time would not help.
    warnings : tuple of str
        What the user should know about this answer, in sentences.
    seconds : float
        The time that the analysis took, without compiling.
    """

    expected_cost: float | None
    lower_bound: float
    lower_bounds: dict[str, float]
    optimal: bool
    first_test: str | None
    kind: Kind
    model: str
    method: str
    suspects: dict[str, float]
    suspects_kind: Kind
    failed: tuple[str, ...] = ()
    tree: tuple[TreeNode, ...] = ()
    tree_is_whole: bool = False
    events: tuple[str, ...] | None = None
    std_error: float | None = None
    samples: int | None = None
    seed: int | None = None
    stop_reason: StopReason = "finished"

    @property
    def gap(self) -> float | None:
        """How far the cost lies above the lower bound, as a share of the bound. None without a cost or a bound."""
        if self.expected_cost is None or not self.lower_bound:
            return None
        return max(0.0, self.expected_cost / self.lower_bound - 1)

    def to_dict(self) -> dict[str, Any]:
        """The fields that ``lsr diagnose --json`` prints. The cost, first test and `gap` appear even if None."""
        return {"expected_cost": None, "first_test": None, "gap": self.gap} | super().to_dict()
