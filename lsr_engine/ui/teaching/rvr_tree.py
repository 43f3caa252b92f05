"""The whole RVR tree of a small system, once with RREF cuts and once with MIP cuts."""

import math
from dataclasses import dataclass
from functools import cache, partial

from lsr_engine.analyses.comparison.cut_selection import CutSelection, select_cuts
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.analyses.reliability.methods import HIGHS
from lsr_engine.model.system import System

RULES = ("RREF", "MIP")


@dataclass(frozen=True)
class Node:
    """Some sensors are fixed. Child i has member i of the tree's own cut working, and those before it failed.

    `cuts` holds each rule's cut with the probability that all of it fails, and is empty at a leaf.
    `chance` is that of the branch to here. `value` is the failure probability counted on the way,
    this node's cut included: at a leaf, the value of a sample.
    """

    working: tuple[str, ...]
    failed: tuple[str, ...]
    chance: float
    value: float
    cuts: dict[str, tuple[tuple[str, ...], float]]
    children: tuple["Node", ...]

    def samples(self) -> list[tuple[float, float]]:
        """The probability and the value of each path from here."""
        below = [(child.chance * chance, value) for child in self.children for chance, value in child.samples()]
        return below or [(1.0, self.value)]

    def moments(self) -> tuple[float, float]:
        """The mean and the variance of one sample."""
        samples = self.samples()
        mean = math.fsum(chance * value for chance, value in samples)
        return mean, math.fsum(chance * (value - mean) ** 2 for chance, value in samples)


def rvr_trees(source: System) -> dict[str, Node]:
    q = dict(zip(source.sensors, problem_of(source).chances.q.tolist(), strict=True))
    selection_at = cache(partial(select_cuts, source, cut_solver=HIGHS))

    def grown(rule: str, working: tuple[str, ...], failed: tuple[str, ...], chance: float, value: float) -> Node:
        cuts = _cuts(selection_at(working, failed), q)
        if not cuts:
            return Node(working, failed, chance, value, {}, ())
        cut, all_fail = cuts[rule]
        value += (1 - value) * all_fail
        children = []
        for place, sensor in enumerate(cut):
            first_to_work = (1 - q[sensor]) * math.prod(q[earlier] for earlier in cut[:place]) / (1 - all_fail)
            children.append(grown(rule, (*working, sensor), (*failed, *cut[:place]), first_to_work, value))
        return Node(working, failed, chance, value, cuts, tuple(children))

    return {rule: grown(rule, (), (), 1.0, 0.0) for rule in RULES}


def _cuts(selection: CutSelection, q: dict[str, float]) -> dict[str, tuple[tuple[str, ...], float]]:
    chosen = zip(RULES, (selection.rref, selection.solved), strict=True)
    return {rule: (cut.sensors, math.prod(q[name] for name in cut.sensors)) for rule, cut in chosen if cut}
