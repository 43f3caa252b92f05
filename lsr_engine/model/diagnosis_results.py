"""What a diagnosis returns."""

from dataclasses import dataclass
from typing import Any, Literal

from lsr_engine.model.results import Kind, Result, StopReason


@dataclass(frozen=True)
class TreeNode:
    """A point in a plan, reached with this `probability` when its `parent`'s test has this `result`.

    It names the next `test`, or else ends the plan with the sensors that have `failed`. `parent`
    is a place in the tree, and None at the root.
    """

    parent: int | None
    result: Literal["works", "failed"] | None
    probability: float
    test: str | None = None
    failed: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Diagnosis(Result):
    """A plan of tests for a system that is down, from the results so far.

    No plan costs less than `lower_bound`, the largest of `lower_bounds`. When `kind` is "estimate",
    the cost and the bounds were simulated. `expected_cost` is None if time allowed not even that.
    `suspects` are the untested sensors' chances of having failed, likeliest first. When testing
    has ended, `first_test` is None and `failed` names the sensors to blame. `tree` holds the
    plan's likeliest branches, or all if `tree_is_whole`.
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
    std_error: float | None = None
    samples: int | None = None
    seed: int | None = None
    stop_reason: StopReason = "finished"

    @property
    def gap(self) -> float | None:
        """How far the cost lies above the lower bound, as a share of it."""
        if self.expected_cost is None or not self.lower_bound:
            return None
        return max(0.0, self.expected_cost / self.lower_bound - 1)

    def to_dict(self) -> dict[str, Any]:
        return {"expected_cost": None, "first_test": None, "gap": self.gap} | super().to_dict()
