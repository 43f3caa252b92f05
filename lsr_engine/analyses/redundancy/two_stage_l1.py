"""2-StageL1 (Vijayaraghavan 2020, section 3.1): small cuts from linear programs. It proves no lower bound.

Stage 1 minimises |y|₁ with H y = 0 and y_i = 1, for each sensor i. Stage 2 solves each of those
again with one more of its nonzeros held at 0.
"""

import numpy as np
import pulp
from scipy import sparse

from lsr_engine.analyses.redundancy.findings import Findings
from lsr_engine.analyses.redundancy.programs import row_terms
from lsr_engine.matroid.balancing import unit_rows
from lsr_engine.matroid.tableau import tableau
from lsr_engine.model.arrays import NO_SENSORS, Ints
from lsr_engine.model.phrases import counted
from lsr_engine.runtime import solver
from lsr_engine.runtime.budget import Interrupted

SMALLEST_NONZERO = 1e-9


def two_stage_l1(findings: Findings) -> None:
    try:
        sparsest_by_l1(findings)
    finally:
        if len(findings.best) > 1:
            findings.warnings.append("This heuristic gives an upper bound only: a smaller cut may exist.")


def sparsest_by_l1(findings: Findings) -> Ints | None:
    """The smallest set found that loses rank. Each stage's bound on the degree goes into the findings."""
    matroid = findings.matroid
    programs = _Programs(findings)
    supports = []
    for sensor in range(matroid.size):
        findings.report(f"Stage 1: sensor {sensor + 1:,} of {matroid.size:,}")
        supports.append(programs.support(sensor))
        findings.details["stages"] = (len(findings.best) - 1,)
    first_stage = len(findings.best) - 1
    for sensor, support in enumerate(supports):
        findings.report(f"Stage 2: sensor {sensor + 1:,} of {matroid.size:,}")
        for other in support[support != sensor]:
            programs.support(sensor, other)
            findings.details["stages"] = (first_stage, len(findings.best) - 1)
    findings.details["stages"] = (first_stage, len(findings.best) - 1)
    if programs.unsolved:
        findings.warnings.append(f"The solver gave up on {counted(programs.unsolved, 'linear program')}.")
    return programs.sparsest


class _Programs:
    """LP(i) and LP(i, j), with y split into its positive and negative parts."""

    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        matroid = findings.matroid
        self.sparsest: Ints | None = None
        self.unsolved = 0
        dual = tableau(matroid.rows, matroid.tolerance, findings.budget.flag).dual(matroid.tolerance)
        dual = unit_rows(dual.T.tocsr()).T
        problem = pulp.LpProblem("l1")
        parts = [problem.add_variable(f"y{part}", 0, 1) for part in range(2 * matroid.size)]
        problem.setObjective(pulp.lpSum(parts))
        for terms in row_terms(sparse.hstack([dual, -dual], format="csr"), parts, findings.budget):
            problem += pulp.LpAffineExpression(terms) == 0
        self._model = solver.prepared(problem)
        self._positive, self._negative = self._model.places(parts).reshape(2, -1)

    def support(self, one: int, zero: int | None = None) -> Ints:
        findings = self.findings
        matroid = self.findings.matroid
        fixed = {self._positive[one]: 1.0, self._negative[one]: 0.0}
        if zero is not None:
            fixed |= {self._positive[zero]: 0.0, self._negative[zero]: 0.0}
        try:
            solution = self._model.solve(findings.budget, fixed)
        except solver.SolverError:
            self.unsolved += 1
            return NO_SENSORS
        if not solution.finished:
            raise Interrupted
        if solution.values is None:
            return NO_SENSORS
        y = solution.values[self._positive] - solution.values[self._negative]
        support = np.flatnonzero(np.abs(y) > max(SMALLEST_NONZERO, matroid.tolerance))
        if (self.sparsest is None or len(support) < len(self.sparsest)) and matroid.rank_lost(support):
            self.sparsest = support
            findings.offer([support])
        return support
