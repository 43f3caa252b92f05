"""One MIP on the whole matrix: MIP_CO (Kianfar et al. 2011), its warm start, and MIP_CIR."""

from lsr_engine.analyses.redundancy.findings import Findings
from lsr_engine.analyses.redundancy.programs import CutProgram, Formulation, circuit_form, cocircuit_form
from lsr_engine.analyses.redundancy.two_stage_l1 import sparsest_by_l1
from lsr_engine.model.arrays import Ints


def mip_co(findings: Findings) -> None:
    _solve(findings, cocircuit_form)


def mip_cir(findings: Findings) -> None:
    _solve(findings, circuit_form)


def mip_co_warm(findings: Findings) -> None:
    _solve(findings, cocircuit_form, sparsest_by_l1(findings))


def _solve(findings: Findings, formulation: Formulation, start: Ints | None = None) -> None:
    matroid = findings.matroid
    findings.report("Solving the MIP")
    found = CutProgram(matroid.whole, formulation, matroid.tolerance, findings.budget).solve(start=start)
    findings.offer([found.cut])
    findings.rule_out_below(found.smallest_possible)
