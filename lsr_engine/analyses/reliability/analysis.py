"""How likely is the system to fail?"""

from collections.abc import Callable
from dataclasses import replace

from lsr_engine.analyses.reliability import (
    auto,
    blockwise,
    cross_entropy,
    crude,
    cut_sampling,
    rvr_mip,
    rvr_rref,
    sweep,
)
from lsr_engine.analyses.reliability.bracket import SMALLEST_PROBABILITY, Bracket
from lsr_engine.analyses.reliability.doubts import probability_doubts
from lsr_engine.analyses.reliability.problem import HIGHS, Goal, Problem
from lsr_engine.matroid.borderline import borderline_warnings
from lsr_engine.matroid.sensor_matroid import analysable
from lsr_engine.matroid.tableau import TableauUnavailable
from lsr_engine.model.methods import Method, method_named
from lsr_engine.model.results import Reliability
from lsr_engine.model.system import System, default_warning, probabilities
from lsr_engine.runtime.budget import Budget, Interrupted

METHODS: dict[str, Method[Callable[[Problem, Goal, Budget], Reliability]]] = {
    "auto": Method(auto.auto, "A proof by sweep or blockwise where one is in reach, else cut sampling."),
    "sweep": Method(sweep.sweep, "Exact or certified. Best where few variables are tied together at a time."),
    "blockwise": Method(blockwise.blockwise, "Certified. Best for many small blocks and a small border."),
    "cut-sampling": Method(cut_sampling.cut_sampling, "An estimate that draws failures near small cuts.", True),
    "crude": Method(crude.crude, "Plain Monte Carlo. It needs many samples to see a rare failure.", True),
    "rvr-rref": Method(rvr_rref.rvr_rref, "Recursive variance reduction with RREF cuts (Yang and Chen).", True),
    "rvr-mip": Method(
        rvr_mip.rvr_mip,
        "RVR with the likeliest cut, from a MIP on the whole matrix.",
        draws_samples=True,
        takes_cut_solver=True,
    ),
    "rvr-dmip": Method(
        rvr_mip.rvr_dmip,
        "RVR with the likeliest cut, from a MIP on the dual.",
        draws_samples=True,
        takes_cut_solver=True,
    ),
    "rvr-co": Method(
        rvr_mip.rvr_co, "RVR with cuts from MIPs on a few random blocks.", draws_samples=True, takes_cut_solver=True
    ),
    "rvr-cir": Method(
        rvr_mip.rvr_cir,
        "RVR with cuts from MIPs on the duals of a few random blocks.",
        draws_samples=True,
        takes_cut_solver=True,
    ),
    "cross-entropy": Method(
        cross_entropy.cross_entropy, "Importance sampling that learns its tilt (Wang et al.).", True
    ),
}


def analyse(system: System, method: str, goal: Goal, budget: Budget) -> Reliability:
    chosen = method_named(METHODS, method)
    matroid = analysable(system)
    p, q, _ = probabilities(system)
    problem = Problem(matroid, p, q)
    warnings = [
        *matroid.warnings,
        *default_warning(system),
        *borderline_warnings(matroid, budget.flag),
        *probability_doubts(problem, budget),
    ]
    if goal.samples and not chosen.draws_samples and method != "auto":
        warnings.append(f"The {method} method draws no samples, so their number is ignored.")
    if goal.cut_solver != HIGHS and not chosen.takes_cut_solver:
        warnings.append(f"The {method} method solves no MIP for its cuts, so the choice of a cut solver is ignored.")
    result = run_method(problem, method, goal, budget)
    return replace(result, warnings=(*warnings, *result.warnings))


def run_method(problem: Problem, method: str, goal: Goal, budget: Budget) -> Reliability:
    """The method alone, on a system that is already prepared."""
    if certain := problem.certain_outcome():
        result = certain.result("counting" if method == "auto" else method)
    else:
        try:
            result = with_floor(method_named(METHODS, method).run(problem, goal, budget))
        except (TableauUnavailable, Interrupted):
            too_large = f"The system is too large for {method} within the time and memory it may use."
            result = replace(Bracket().result(method, budget.reason(False)), warnings=(too_large,))
    if METHODS[method].takes_cut_solver:
        result = replace(result, cut_solver=rvr_mip.solver_name(goal))
    return replace(result, k=problem.matroid.k, seconds=budget.elapsed)


def with_floor(result: Reliability) -> Reliability:
    """Here the system can both fail and work, so a probability that underflowed must not read as exactly 0."""
    if min(result.upper, result.reliability_upper) >= SMALLEST_PROBABILITY:
        return result
    fails = float(result.upper > result.reliability_upper)
    floor = Bracket(fails, 1 - fails, SMALLEST_PROBABILITY).result(result.method, result.stop_reason)
    warning = f"The {'reliability' if fails else 'failure probability'} is below {SMALLEST_PROBABILITY:g}, but not 0."
    if result.kind == "estimate":
        return replace(result, warnings=(*result.warnings, warning))
    return replace(floor, warnings=(warning,))
