"""One MIP on the whole matrix. Equation and section numbers are those of Vijayaraghavan (2020)."""

from lsr_engine.analyses.redundancy.findings import Findings
from lsr_engine.analyses.redundancy.programs import CutProgram, Formulation, circuit_form, cocircuit_form
from lsr_engine.analyses.redundancy.two_stage_l1 import sparsest_by_l1
from lsr_engine.model.arrays import Ints


def mip_co(findings: Findings) -> None:
    """MIP_CO of Kianfar et al. (2011), (2.11) to (2.14): the smallest cocircuit of the rows."""
    _solve(findings, cocircuit_form)


def mip_cir(findings: Findings) -> None:
    """MIP_CIR, (5.1) to (5.5): the smallest circuit of the dual."""
    _solve(findings, circuit_form)


def mip_co_warm(findings: Findings) -> None:
    """MIP_CO-w, section 3.2: find a cut by 2-StageL1 (step 1), and start MIP_CO from it (steps 2 and 3)."""
    _solve(findings, cocircuit_form, start=sparsest_by_l1(findings))


def _solve(findings: Findings, formulation: Formulation, start: Ints | None = None) -> None:
    matroid = findings.matroid
    findings.report("Solving the MIP")
    outcome = CutProgram(matroid.whole, formulation, matroid.tolerance, findings.budget).solve(start=start)
    findings.offer([outcome.cut])
    findings.rule_out_below(outcome.smallest_possible)
