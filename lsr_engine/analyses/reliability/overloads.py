"""The terms of cut sampling's mixture for groups of rows that stop the system whenever too many of them are down.

The groups are each block, and the whole system. Their cuts are too many to list, so one term draws them all. A variable
with a limit is overloaded in the same way, but each failure counts by what it adds to the variance.
"""

import math
from typing import NamedTuple

import numpy as np

from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.down_kernels import DownRule
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.redundancy.greedy_kernels import MOST_ROWS, greedy_failures, rises_along
from lsr_engine.analyses.redundancy.limit_search import appeal_of
from lsr_engine.analyses.reliability.counting import more_failures_than
from lsr_engine.analyses.reliability.mixture import Term
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.chances import Chances
from lsr_engine.runtime.compiled import never_stop

# No member of a drawn group fails with more than this chance.
MOST_GROUP_CHANCE = 0.95
# An outage is a set of failed equipment and common-cause events. A group has a term for this many of the likeliest.
MOST_OUTAGES = 64
# Every failing sample is weighed against every term, so only this many are kept.
MOST_TERMS = 1000
# A tilt multiplies the odds of failing by exp(tilt) for each row. It is found by halving this range.
LARGEST_TILT = 700.0
HALVINGS = 24
# A term is left out if it makes the state without failures less likely than exp of this, as its base would underflow.
LEAST_LOG_BASE = -600.0
# So many variables with a limit get a term. What is fatal to one counts as so many rows would.
MOST_LIMITS = 32
HARM_STEPS = 20


class Overload(NamedTuple):
    """A term, and about how likely the failures are that it draws."""

    term: Term
    risk: float


def overloads_of(problem: Problem, spare: int) -> list[Overload]:
    """The overloads of each block and of the whole system. A sampled state has at most `spare` failed components."""
    matroid = problem.matroid
    # Each group's rows, and how many of them it can spare.
    # A block that can spare no more loses rank, which seldom spares a needed variable of its own.
    pieces = [piece for piece in matroid.pieces if matroid.is_needed[matroid.columns[piece.columns]].any()]
    blocks = [(piece.sensors, len(piece.sensors) - piece.rows.shape[1]) for piece in pieces]
    all_rows = np.arange(matroid.size)
    if problem.offers(Ability.RANK):
        # Failing for k is not sampled here, so only the rank limits the whole system.
        groups = [*blocks, (all_rows, matroid.size - matroid.rank)]
        return [_of_single_rows(rows, spare_rows, spare, problem.chances) for rows, spare_rows in groups]

    groups = [*blocks, (all_rows, matroid.spare)]
    overloads = [overload for rows, spare_rows in groups for overload in _of_components(problem, rows, spare_rows)]
    if problem.offers(Ability.LIMITS):
        overloads += limit_overloads(problem.compiled(never_stop()), problem.chances)
    overloads.sort(key=lambda overload: -overload.risk)
    return overloads[:MOST_TERMS]


def limit_overloads(rule: DownRule, chances: Chances) -> list[Overload]:
    """The overloads of the wired rule's variables that are likeliest to miss their limits."""
    watch = rule.watch
    appeal = appeal_of(-np.log(np.maximum(chances.q, np.finfo(float).tiny)))
    limited = np.flatnonzero(np.isfinite(watch.fatal_rises)).tolist()
    guesses = {variable: greedy_failures(rule, variable, appeal, MOST_ROWS) for variable in limited}
    checks = np.maximum(watch.residuals.diagonal(), np.finfo(float).eps)
    owners = np.repeat(np.arange(len(chances)), np.diff(rule.row_starts))
    overloads = []
    for variable in sorted(limited, key=lambda variable: -chances.q[guesses[variable]].prod())[:MOST_LIMITS]:
        harms = np.bincount(owners, (watch.gains[:, variable] ** 2 / checks)[rule.rows], len(chances))
        # Failures together add more than the sum of what each adds alone. The greedy guess shows by how much.
        rises, _ = rises_along(rule, guesses[variable])
        if not watch.fatal_rises[variable] <= rises[-1, variable] < np.inf:
            continue
        fatal_harm = watch.fatal_rises[variable] * harms[guesses[variable]].sum() / rises[-1, variable]
        sizes = HARM_STEPS * np.minimum(1, harms / fatal_harm)
        raised, risks = _tilted(sizes[None], np.array([HARM_STEPS]), chances)
        overloads += _overloads(np.arange(len(chances)), raised, risks, chances)
    return overloads


def _of_single_rows(rows: Ints, spare_rows: int, most_failures: int, chances: Chances) -> Overload:
    """The overload of a group whose rows fail one by one."""
    # On average, a draw fails just one sensor more than the group can spare.
    mean_failures = min(spare_rows + 1, most_failures, MOST_GROUP_CHANCE * len(rows))
    risk = more_failures_than(spare_rows, chances[rows]).fails
    return Overload(Term.even(rows, mean_failures / len(rows)), risk)


def _of_components(problem: Problem, rows: Ints, spare_rows: int) -> list[Overload]:
    """A group's overloads. In each, an outage takes down some rows, and failing devices take the rest."""
    wiring, components = problem.wiring.among(rows)
    chances = problem.chances[components]
    is_shared = components >= problem.components.device_count
    outages = _likeliest_outages(np.flatnonzero(is_shared & (chances.q > 0)), chances.q)

    # By outage: the rows that must still go down, and how many each component would add to those that are down.
    incidence = wiring.incidence.astype(np.float64)
    is_up = outages @ incidence == 0
    missing = spare_rows + 1 - np.sum(~is_up, axis=1)
    sizes = (is_up @ incidence.T) * ~is_shared
    if len(outages) == MOST_OUTAGES:
        # The outages that were left out are drawn by a last term, which tilts the equipment as well as the devices.
        outages = np.vstack([outages, np.zeros(len(components), bool)])
        missing = np.append(missing, spare_rows + 1)
        sizes = np.vstack([sizes, wiring.sizes])

    raised, risks = _tilted(sizes, missing, chances)
    risks *= np.where(outages, chances.q, 1).prod(axis=1)
    raised[outages] = MOST_GROUP_CHANCE
    return _overloads(components, raised, risks, chances)


def _overloads(components: Ints, raised: Floats, risks: Floats, chances: Chances) -> list[Overload]:
    """An overload for each row of `raised`, which has new chances for these components, as `chances` has the true."""
    overloads = []
    for term_chances, risk in zip(raised, risks.tolist(), strict=True):
        is_member = term_chances > chances.q
        log_base = np.log((1 - term_chances[is_member]) / chances.p[is_member]).sum()
        if risk > 0 and log_base > LEAST_LOG_BASE:
            overloads.append(Overload(Term(components[is_member], term_chances[is_member]), risk))
    return overloads


def _likeliest_outages(shared: Ints, q: Floats) -> Mask:
    """The likeliest sets of the `shared` components, with the empty set first. Each row marks one among all of `q`."""
    outages = np.zeros((1, len(q)), dtype=bool)
    probabilities = np.ones(1)
    for component in shared[np.argsort(-q[shared], kind="stable")[:MOST_OUTAGES]]:
        with_component = outages.copy()
        with_component[:, component] = True
        probabilities = np.concatenate([probabilities, probabilities * q[component]])
        kept = np.argsort(-probabilities, kind="stable")[:MOST_OUTAGES]
        outages = np.vstack([outages, with_component])[kept]
        probabilities = probabilities[kept]
    return outages


def _tilted(sizes: Floats, missing: Ints, chances: Chances) -> tuple[Floats, Floats]:
    """Chances under which `missing` rows go down on average, and about how likely that many are in truth.

    Each row of `sizes` is a case of its own, and says how many rows each component takes down. This is exponential
    tilting, which draws the ways to reach that number in their true proportions. The chance of a component that takes
    down no rows is given as 0.
    """
    sizes = sizes * (chances.q > 0)
    reachable = sizes.sum(axis=1)
    target = np.minimum(missing, MOST_GROUP_CHANCE * reachable)
    with np.errstate(divide="ignore"):
        log_p = np.log(chances.p)
        log_q = np.log(chances.q)

    low = np.zeros(len(sizes))
    high = np.full(len(sizes), LARGEST_TILT)
    for _ in range(HALVINGS):
        tilt = (low + high) / 2
        log_failing = log_q + tilt[:, None] * sizes
        log_totals = np.logaddexp(log_p, log_failing)
        raised = np.exp(log_failing - log_totals)
        is_short = np.sum(raised * sizes, axis=1) < target
        low = np.where(is_short, tilt, low)
        high = np.where(is_short, high, tilt)

    # Chernoff's bound on the probability, with the saddle-point correction for how far it overstates.
    bound = np.exp(np.minimum(0, log_totals.sum(axis=1) - tilt * missing))
    deviation = np.sqrt(np.sum(raised * (1 - raised) * sizes**2, axis=1))
    excess = np.maximum(1, math.sqrt(2 * math.pi) * deviation * -np.expm1(-tilt))
    risks = np.where(missing <= reachable, bound / excess, 0.0)
    is_tilted = (sizes > 0) & (missing > 0)[:, None]
    return np.where(is_tilted, np.minimum(raised, MOST_GROUP_CHANCE), 0.0), risks
