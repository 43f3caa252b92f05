"""The likely reasons why a large system is down, and samples of its states that lean on them.

A threat is some sensors, and how many of them must fail: all of a cut, or more than a block can spare.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import logsumexp

from lsr_engine.analyses.diagnosis.case import Case
from lsr_engine.analyses.diagnosis.counting import tilted
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.down_kernels import are_down
from lsr_engine.analyses.redundancy.quick import quick_redundancy
from lsr_engine.analyses.reliability.counting import more_failures_than
from lsr_engine.analyses.reliability.cut_collection import MAX_CUTS, MEMBER_FAILS, CutCollection
from lsr_engine.analyses.reliability.cut_sampling import run_pilots
from lsr_engine.analyses.reliability.mixture import batch_size
from lsr_engine.analyses.set_families.transversals import transversals
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.system import sensor_indices
from lsr_engine.runtime.budget import Budget

# Cuts are kept, likeliest first, until this share of their risk is left or they have this many members.
LEFT_OUT = 1e-3
MOST_MEMBERS = 20_000
PILOT_SAMPLES = 1000
PLAIN_SHARE = 0.05
TEMPERING = 0.8
# The logarithm of a ratio of 0, kept finite so that it can be multiplied by 0.
NEVER = -1e6

# Some sensors, and how many of them may fail.
Group = tuple[Ints, int]


@dataclass(frozen=True)
class Threat:
    """Of untested sensors only. `chances` are theirs while the threat is drawn."""

    sensors: Ints
    needed: int
    log_risk: float
    chances: Floats


def threats_of(case: Case, budget: Budget) -> list[Threat]:
    budget.report("Collecting likely cuts")
    collect = case.problem.choose({Ability.RANK: _causes_in_matrix, Ability.SETS: _causes_in_sets})
    cuts, groups = collect(case, budget)
    distinct = {tuple(cut[~case.tested[cut]].tolist()) for cut in cuts if case.chances.q[cut].all()}
    risks = {cut: float(np.log(case.chances.q[list(cut)]).sum()) for cut in distinct if cut}
    ranked = sorted(risks, key=lambda cut: (-risks[cut], cut))
    shares = np.cumsum([math.exp(risks[cut] - risks[ranked[0]]) for cut in ranked] or [0])
    kept = min(
        np.searchsorted(shares, (1 - LEFT_OUT) * shares[-1]),
        np.searchsorted(np.cumsum([len(cut) for cut in ranked]), MOST_MEMBERS),
    )
    threats = [
        Threat(
            np.array(cut),
            len(cut),
            risks[cut],
            np.maximum(case.chances.q[list(cut)], max(MEMBER_FAILS, 1 - 1 / len(cut))),
        )
        for cut in ranked[: kept + 1]
    ]
    return threats + [threat for group in groups if (threat := _overload(case, *group))]


class DownStates:
    """Importance sampling: a threat is drawn, its sensors fail more often, and the weight undoes that."""

    def __init__(self, case: Case, threats: list[Threat]) -> None:
        self._case = case
        self._threats = threats
        risks = np.array([threat.log_risk for threat in threats])
        self._unit = min(0.0, float(logsumexp(risks))) if threats else 0.0
        shares = np.exp(TEMPERING * (risks - risks.max(initial=-np.inf)))
        # Where failure is common, plain sampling is hard to beat.
        shares = np.append(shares / max(1, shares.sum()), PLAIN_SHARE + math.exp(self._unit))
        self._shares = shares / shares.sum()
        owners = np.repeat(np.arange(len(threats)), [len(threat.sensors) for threat in threats])
        sensors = np.concatenate([np.empty(0, np.int64), *(threat.sensors for threat in threats)])
        chances = np.concatenate([[], *(threat.chances for threat in threats)])
        with np.errstate(divide="ignore", invalid="ignore"):
            if_failed = np.nan_to_num(np.log(chances) - np.log(case.chances.q[sensors]), neginf=NEVER)
            if_working = np.nan_to_num(np.log1p(-chances) - np.log(case.chances.p[sensors]), neginf=NEVER)
            self._bases = np.log(self._shares) + np.bincount(owners, if_working, len(shares))
        self._factors = sparse.csr_array((if_failed - if_working, (sensors, owners)), (case.size, len(shares)))

    def draw(self, random: np.random.Generator, size: int) -> tuple[Mask, Floats]:
        """Those of `size` draws that are down, and their weights in an arbitrary unit."""
        states = random.random((size, self._case.size)) < self._case.chances.q
        for state, number in zip(states, random.choice(len(self._shares), size, p=self._shares), strict=True):
            if number < len(self._threats):
                threat = self._threats[number]
                state[threat.sensors] = random.random(len(threat.sensors)) < threat.chances
        states = states[are_down(self._case.rule, states, self._case.budget.flag)]
        logs = (sparse.csr_array(states) @ self._factors).toarray() + self._bases
        return states, np.exp(np.minimum(300, -logsumexp(logs, axis=1) - self._unit)) if len(states) else np.zeros(0)


def _causes_in_matrix(case: Case, budget: Budget) -> tuple[list[Ints], list[Group]]:
    """Likely cuts; and each block and the whole system, which fail when too few of their sensors are left."""
    matroid = case.problem.matroid
    cuts = _likely_cuts(case, budget) if matroid.rank else []
    groups = [(piece.sensors, len(piece.sensors) - piece.rows.shape[1]) for piece in matroid.pieces]
    groups.append((np.arange(case.size), case.spare))
    return cuts, groups


def _likely_cuts(case: Case, budget: Budget) -> list[Ints]:
    problem = case.problem
    can_fail = case.chances.q > 0
    collection = CutCollection(problem, case.size)
    collection.add([sensor_indices(problem.system, quick_redundancy(problem, budget).cut)])
    if problem.matroid.rank_lost(np.flatnonzero(can_fail)):
        collection.add([collection.cut_within(can_fail)])
        collection.explore(budget)
        run_pilots(collection, case.rule.dual, min(PILOT_SAMPLES, batch_size(case.rule.dual, case.chances.q)), budget)
    return collection.cuts


def _causes_in_sets(case: Case, budget: Budget) -> tuple[list[Ints], list[Group]]:
    """The given cuts, or some of those that follow from the given paths."""
    sets = case.problem.family.sets
    if case.problem.family.kind == "paths":
        can_fail = (case.chances.q > 0).tolist()
        failed = case.failed.tolist()
        left = [tuple(at for at in path if can_fail[at]) for path in sets if not any(failed[at] for at in path)]
        with budget.part(0.3) as part:
            sets = tuple(transversals(left, part, MAX_CUTS)[0])
    return [np.array(members) for members in sets], []


def _overload(case: Case, group: Ints, spare: int) -> Threat | None:
    sensors = group[~case.tested[group] & (case.chances.q[group] > 0)]
    needed = spare + 1 - int(case.failed[group].sum())
    p = case.chances.p[sensors]
    q = case.chances.q[sensors]
    if not 0 < needed <= len(sensors):
        return None
    chances = np.maximum(q, tilted(case.chances[sensors], needed).q)
    if risk := more_failures_than(needed - 1, case.chances[sensors]).fails:
        return Threat(sensors, needed, math.log(risk), chances)
    # Chernoff's bound, where the risk itself underflows.
    moved = chances > q
    chance = chances[moved]
    rest = np.maximum(1 - chances[moved], 1e-300)
    divergence = chance * (np.log(chance) - np.log(q[moved])) + rest * np.log(rest / p[moved])
    return Threat(sensors, needed, -float(divergence.sum()), chances)
