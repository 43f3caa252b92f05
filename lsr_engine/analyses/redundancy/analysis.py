"""How many sensor failures does the system always survive?"""

from collections.abc import Callable
from dataclasses import replace

from lsr_engine.analyses.redundancy import bound_and_decompose, branching, decomposed_mip, two_stage_l1, whole_mip
from lsr_engine.analyses.redundancy.doubts import degree_doubts
from lsr_engine.analyses.redundancy.findings import Findings
from lsr_engine.matroid.borderline import borderline_warnings
from lsr_engine.matroid.sensor_matroid import SensorMatroid, analysable
from lsr_engine.model.methods import Method, method_named
from lsr_engine.model.results import Redundancy
from lsr_engine.model.system import System
from lsr_engine.runtime.budget import Budget

METHODS: dict[str, Method[Callable[[Findings], None]]] = {
    "auto": Method(branching.branch, "Circuit branching, block by block. Proves the degree or an interval."),
    "mip-co": Method(whole_mip.mip_co, "One MIP for the smallest cocircuit (Kianfar et al.)."),
    "mip-co-warm": Method(whole_mip.mip_co_warm, "The same MIP, started from the cut of two-stage-l1."),
    "mip-cir": Method(whole_mip.mip_cir, "One MIP for the smallest circuit of the dual (Vijayaraghavan)."),
    "bdnew": Method(bound_and_decompose.bdnew, "Rank tests on ever fewer blocks at a time (Cho et al.)."),
    "bdmif": Method(bound_and_decompose.bdmif, "Feasibility MIPs on ever fewer blocks at a time (Bansal et al.)."),
    "dmip-co": Method(decomposed_mip.dmip_co, "Cocircuit MIPs on as few blocks as their own cuts allow."),
    "dmip-cir": Method(decomposed_mip.dmip_cir, "The same decomposition, with circuit MIPs on the dual."),
    "two-stage-l1": Method(two_stage_l1.two_stage_l1, "Linear programs that find a small cut. An upper bound only."),
}


def analyse(system: System, method: str, budget: Budget) -> Redundancy:
    method_named(METHODS, method)
    matroid = analysable(system)
    result = run_method(matroid, method, budget)
    doubts = (*borderline_warnings(matroid, budget.flag), *degree_doubts(matroid, result.upper, budget))
    warnings = (*matroid.warnings, *result.warnings, *doubts)
    return replace(result, warnings=warnings, seconds=budget.elapsed)


def run_method(matroid: SensorMatroid, method: str, budget: Budget) -> Redundancy:
    """The method alone, on a system that is already prepared."""
    result = Findings(matroid, budget).after(method, METHODS[method].run)
    return replace(result, seconds=budget.elapsed)
