"""The two bounds from cut sets, one cut at a time."""

from dataclasses import dataclass

import numpy as np

from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.analyses.set_families.covers import ExactCovers
from lsr_engine.analyses.set_families.fu_koutras import Family, covers_in_order, failure, log_none
from lsr_engine.model.set_family import occurring_first
from lsr_engine.model.system import System
from lsr_engine.runtime.budget import Budget


@dataclass(frozen=True)
class Step:
    """`meets` numbers, from 1, the earlier cuts that share a sensor with this one. The bounds count cuts up to it."""

    cut: tuple[str, ...]
    meets: tuple[int, ...]
    cover: tuple[str, ...]
    all_fail: float
    cover_works: float
    fu_koutras: float
    esary_proschan: float


def bound_steps(source: System) -> list[Step]:
    """For a system given by its cuts, in their order."""
    problem = problem_of(source)
    sets = problem.family.sets
    family = Family(sets, *occurring_first("cuts", problem.chances))
    names = np.array(source.sensors)
    with Budget() as budget:
        covers = list(covers_in_order(family, np.arange(len(sets)), ExactCovers(family.costs, budget)))
    costs = np.array([family.costs[cover].sum() for cover in covers])
    lower = failure("cuts", np.cumsum(log_none(family.log_chances - costs)))
    upper = failure("cuts", np.cumsum(log_none(family.log_chances)))
    return [
        Step(
            cut=tuple(sorted(names[list(cut)].tolist())),
            meets=tuple(number for number, earlier in enumerate(sets[:at], 1) if set(earlier) & set(cut)),
            cover=tuple(sorted(names[covers[at]].tolist())),
            all_fail=float(np.exp(family.log_chances[at])),
            cover_works=float(np.exp(-costs[at])),
            fu_koutras=float(lower[at]),
            esary_proschan=float(upper[at]),
        )
        for at, cut in enumerate(sets)
    ]
