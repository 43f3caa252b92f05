"""The smallest cut of a system that is given by its cut sets or its path sets."""

import numpy as np

from lsr_engine.analyses.redundancy.findings import Findings
from lsr_engine.analyses.set_families.covers import ExactCovers
from lsr_engine.model.arrays import flattened
from lsr_engine.model.set_family import Sets


def smallest_cut(findings: Findings) -> None:
    """Given the cuts, it is the shortest of them. Given the paths, it is the smallest set that meets them all."""
    problem = findings.problem
    family = problem.family
    findings.details["method"] = "sets"
    if family.kind == "cuts":
        findings.best = np.array(min(family.sets, key=len))
        findings.rule_out_below(len(findings.best))
        return
    covers = ExactCovers(np.ones(problem.size), findings.budget)
    findings.best = covers.cover(*flattened(family.sets), np.arange(problem.size))
    findings.rule_out_below(len(findings.best) if covers.is_optimal else _disjoint_count(family.sets))


def _disjoint_count(paths: Sets) -> int:
    """The size of some collection of disjoint paths. Every cut needs a different sensor for each of them."""
    used: set[int] = set()
    count = 0
    for members in sorted(paths, key=len):
        if used.isdisjoint(members):
            used.update(members)
            count += 1
    return count
