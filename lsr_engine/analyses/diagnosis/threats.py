"""The likely reasons why a large system is down, and samples of its states that favour those reasons.

A threat is a set of sensors and the number of them that must fail: all of a cut, or more than a block can spare. Its
risk is the probability that this happens. Threats only steer the samples and the choice of tests, so one that is not
quite true makes a plan worse, but never makes its cost wrong.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import logsumexp

from lsr_engine.analyses.diagnosis.case import Case
from lsr_engine.analyses.diagnosis.counting import tilted
from lsr_engine.analyses.diagnosis.run_kernels import LARGEST_LOG
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.down_kernels import are_down
from lsr_engine.analyses.redundancy.quick import quick_redundancy
from lsr_engine.analyses.reliability.counting import more_failures_than
from lsr_engine.analyses.reliability.cut_collection import MAX_CUTS, CutCollection
from lsr_engine.analyses.reliability.cut_mixture import MEMBER_FAILS
from lsr_engine.analyses.reliability.cut_sampling import run_pilots
from lsr_engine.analyses.reliability.mixture import batch_size
from lsr_engine.analyses.reliability.overloads import MOST_GROUP_CHANCE, Overload, overloads_of
from lsr_engine.analyses.set_families.transversals import transversals
from lsr_engine.model.arrays import NO_SENSORS, Floats, Ints, Mask
from lsr_engine.model.chances import Chances
from lsr_engine.runtime.budget import Budget

# Cuts are kept, likeliest first, until this share of their risk is left or they have this many members.
LEFT_OUT = 1e-3
MOST_MEMBERS = 20_000
PILOT_SAMPLES = 1000
# The share of the time for deriving cuts from given paths.
TRANSVERSAL_SHARE = 0.3
# Beside the threats' total weight of 1, plain sampling has at least this weight.
PLAIN_SHARE = 0.05
# A threat is drawn in proportion to its risk to this power, which gives the rarer ones more than their share.
TEMPERING = 0.8
# The logarithm of a ratio of 0, kept finite so that it can be multiplied by 0.
NEVER = -1e6
# Stands in for a chance of 0 under a logarithm.
SMALLEST_CHANCE = 1e-300


@dataclass(frozen=True)
class Threat:
    """The system is down if the first `required` of these untested `sensors` have failed, and `needed` of the rest."""

    sensors: Ints
    needed: int
    log_risk: float
    # The failure probabilities of the sensors in the samples that are drawn for this threat.
    raised_q: Floats
    required: int = 0


def threats_of(case: Case, budget: Budget) -> list[Threat]:
    """The likeliest cuts, and then the groups of sensors that can lose too many."""
    budget.report("Collecting likely cuts")
    ways = {Ability.RANK: _threats_in_matrix, Ability.MATRIX: _threats_in_wiring, Ability.SETS: _threats_in_sets}
    return case.problem.choose(ways)(case, budget)


class DownStates:
    """Draws states in which the system is down, by importance sampling from a mixture.

    The mixture has a part for each threat, in which its sensors fail more often, and a last part for plain sampling.
    A state's weight is its true probability over its probability in the mixture.
    """

    def __init__(self, case: Case, threats: list[Threat]) -> None:
        self._case = case
        self._threats = threats
        log_risks = np.array([threat.log_risk for threat in threats])
        # The logarithm of a rough chance of being down. Weights are multiples of that chance, and so stay near 1.
        self._log_unit = min(0.0, float(logsumexp(log_risks))) if threats else 0.0
        self._shares = _mixture_shares(log_risks, math.exp(self._log_unit))
        part_count = len(self._shares)

        # These arrays have one entry for each member of each threat.
        owners = np.repeat(np.arange(len(threats)), [len(threat.sensors) for threat in threats])
        sensors = np.concatenate([NO_SENSORS] + [threat.sensors for threat in threats])
        raised_q = np.concatenate([np.empty(0)] + [threat.raised_q for threat in threats])
        # A part's share, times how much likelier it makes a state, has a logarithm that is linear in the state. It is
        # the part's base if all sensors work, and each failed sensor adds its slope.
        with np.errstate(divide="ignore", invalid="ignore"):
            if_failed = np.nan_to_num(np.log(raised_q) - np.log(case.chances.q[sensors]), neginf=NEVER)
            if_working = np.nan_to_num(np.log1p(-raised_q) - np.log(case.chances.p[sensors]), neginf=NEVER)
            self._bases = np.log(self._shares) + np.bincount(owners, if_working, part_count)
        self._slopes = sparse.csr_array((if_failed - if_working, (sensors, owners)), (case.size, part_count))

    def draw(self, random: np.random.Generator, size: int) -> tuple[Mask, Floats]:
        """Draw `size` states, and return those that are down with their weights, in an arbitrary unit."""
        states = random.random((size, self._case.size)) < self._case.chances.q
        parts = random.choice(len(self._shares), size, p=self._shares)
        for state, part in zip(states, parts, strict=True):
            if part < len(self._threats):
                threat = self._threats[part]
                state[threat.sensors] = random.random(len(threat.sensors)) < threat.raised_q
        states = states[are_down(self._case.rule, states, self._case.budget.flag)]
        if not len(states):
            return states, np.zeros(0)
        log_ratios = (sparse.csr_array(states) @ self._slopes).toarray() + self._bases
        log_weights = -logsumexp(log_ratios, axis=1) - self._log_unit
        return states, np.exp(np.minimum(LARGEST_LOG, log_weights))


def _mixture_shares(log_risks: Floats, total_risk: float) -> Floats:
    """How often each threat is drawn, and in the last entry how often none is."""
    tempered = np.exp(TEMPERING * (log_risks - log_risks.max(initial=-np.inf)))
    threat_shares = tempered / max(1, tempered.sum())
    # Where failure is common, plain sampling is hard to beat.
    shares = np.append(threat_shares, PLAIN_SHARE + total_risk)
    return shares / shares.sum()


def _threats_in_matrix(case: Case, budget: Budget) -> list[Threat]:
    """Likely cuts, and groups that fail when too few of their sensors are left: each block, and the whole system."""
    matroid = case.problem.matroid
    cuts = _likely_cuts(case, budget) if matroid.rank else []
    groups = [(piece.sensors, len(piece.sensors) - piece.rows.shape[1]) for piece in matroid.pieces]
    groups.append((np.arange(case.size), case.spare))
    of_groups = [_threat_of_group(case, sensors, spare) for sensors, spare in groups]
    return _threats_of_cuts(case, cuts) + [threat for threat in of_groups if threat]


def _threats_in_wiring(case: Case, budget: Budget) -> list[Threat]:
    """The same for components. A group then has a threat for each likely way in which its equipment has failed."""
    overloads = overloads_of(case.problem, case.size)
    of_groups = [_threat_of_overload(case, overload) for overload in overloads if len(overload.term.members)]
    return _threats_of_cuts(case, _likely_cuts(case, budget)) + of_groups


def _likely_cuts(case: Case, budget: Budget) -> list[Ints]:
    """A small cut, and those that the reliability samplers find by exploring and in their pilot runs."""
    problem = case.problem
    can_fail = case.chances.q > 0
    collection = CutCollection(problem, case.size)
    collection.add([problem.components.indices(quick_redundancy(problem, budget).cut)])
    if case.rule.is_wired or problem.matroid.rank_lost(np.flatnonzero(can_fail)):
        collection.add_within([can_fail], case.rule, budget)
        collection.explore(budget)
        pilot_size = min(PILOT_SAMPLES, batch_size(case.rule, case.chances.q))
        run_pilots(collection, case.rule, pilot_size, budget)
    return collection.cuts


def _threats_in_sets(case: Case, budget: Budget) -> list[Threat]:
    """The given cuts, or some of those that follow from the given paths."""
    sets = case.problem.family.sets
    if case.problem.family.kind == "paths":
        can_fail = (case.chances.q > 0).tolist()
        failed = case.failed.tolist()
        # A cut must break each path that is not yet broken, with a sensor that can fail.
        unbroken = [path for path in sets if not any(failed[sensor] for sensor in path)]
        breakable = [tuple(sensor for sensor in path if can_fail[sensor]) for path in unbroken]
        with budget.part(TRANSVERSAL_SHARE) as part:
            sets = tuple(transversals(breakable, part, MAX_CUTS)[0])
    return _threats_of_cuts(case, [np.array(members) for members in sets])


def _threats_of_cuts(case: Case, cuts: list[Ints]) -> list[Threat]:
    """The untested members of the likeliest cuts, likeliest first."""
    q = case.chances.q
    possible_cuts = [cut for cut in cuts if q[cut].all()]
    rests = {tuple(cut[~case.tested[cut]].tolist()) for cut in possible_cuts}
    log_risks = {rest: float(np.log(q[list(rest)]).sum()) for rest in rests if rest}
    if not log_risks:
        return []
    ranked = sorted(log_risks, key=lambda rest: (-log_risks[rest], rest))
    highest = log_risks[ranked[0]]
    risk_so_far = np.cumsum([math.exp(log_risks[rest] - highest) for rest in ranked])
    members_so_far = np.cumsum([len(rest) for rest in ranked])
    last_by_risk = np.searchsorted(risk_so_far, (1 - LEFT_OUT) * risk_so_far[-1])
    last_by_members = np.searchsorted(members_so_far, MOST_MEMBERS)
    threats = []
    for rest in ranked[: min(last_by_risk, last_by_members) + 1]:
        sensors = np.array(rest)
        # The longer the cut, the more often each member must fail for all of them to fail together.
        least_q = max(MEMBER_FAILS, 1 - 1 / len(rest))
        threats.append(Threat(sensors, len(rest), log_risks[rest], np.maximum(q[sensors], least_q)))
    return threats


def _threat_of_group(case: Case, group: Ints, spare: int) -> Threat | None:
    """The threat that more than `spare` of the group have failed. None if the results so far have settled that."""
    sensors = group[~case.tested[group] & (case.chances.q[group] > 0)]
    needed = spare + 1 - int(case.failed[group].sum())
    if not 0 < needed <= len(sensors):
        return None
    chances = case.chances[sensors]
    raised_q = np.maximum(chances.q, tilted(chances, needed).q)
    risk = more_failures_than(needed - 1, chances).fails
    log_risk = math.log(risk) if risk else _log_chernoff_bound(chances, raised_q)
    return Threat(sensors, needed, log_risk, raised_q)


def _threat_of_overload(case: Case, overload: Overload) -> Threat:
    """The threat that the overload's equipment has failed, and as many devices as its term fails on average."""
    members, raised_q = overload.term
    is_required = (members >= case.problem.components.device_count) & (raised_q >= MOST_GROUP_CHANCE)
    order = np.argsort(~is_required, kind="stable")
    needed = round(raised_q[~is_required].sum())
    return Threat(members[order], needed, math.log(overload.risk), raised_q[order], required=int(is_required.sum()))


def _log_chernoff_bound(chances: Chances, raised_q: Floats) -> float:
    """The logarithm of Chernoff's bound on a risk that underflows: minus the divergence of the raised chances."""
    is_raised = raised_q > chances.q
    true = chances[is_raised]
    raised = Chances(p=np.maximum(1 - raised_q[is_raised], SMALLEST_CHANCE), q=raised_q[is_raised])
    divergences = raised.q * (np.log(raised.q) - np.log(true.q)) + raised.p * np.log(raised.p / true.p)
    return -float(divergences.sum())
