"""2-StageL1 (Vijayaraghavan 2020, section 3.1): small cuts from linear programs. It proves no lower bound.

The nonzeros of any y with H y = 0, its support, hold a cut, and a y of small L1 norm tends to have few of them.
Stage 1 solves LP(i), (3.2) to (3.5), for each sensor i: it minimises |y|₁ with y_i = 1. Stage 2 solves LP(i, j),
(3.6) to (3.9), for each other sensor j in that support: the same program with y_j = 0.
"""

import numpy as np
import pulp
from scipy import sparse

from lsr_engine.analyses.redundancy.findings import Findings
from lsr_engine.analyses.redundancy.programs import row_terms
from lsr_engine.matroid.balancing import unit_rows
from lsr_engine.matroid.tableau import tableau
from lsr_engine.model.arrays import NO_SENSORS, Ints
from lsr_engine.model.errors import SolverError
from lsr_engine.model.phrases import counted
from lsr_engine.runtime import solver
from lsr_engine.runtime.budget import Interrupted

# An entry of y counts as nonzero above this, or above the rank tolerance if that is larger.
SMALLEST_NONZERO = 1e-9


def two_stage_l1(findings: Findings) -> None:
    """Run both stages, and warn that the result is only an upper bound, even if they are cut short."""
    try:
        sparsest_by_l1(findings)
    finally:
        if len(findings.best) > 1:
            findings.warnings.append("This heuristic gives an upper bound only: a smaller cut may exist.")


def sparsest_by_l1(findings: Findings) -> Ints | None:
    """Run both stages, and return the smallest support that loses rank (the paper's C²), or None if there is none.

    The upper bound on the degree after each stage goes into the findings.
    """
    matroid = findings.matroid
    programs = _Programs(findings)
    # Step 1. Unlike the paper, this finishes stage 1 for all sensors before stage 2 starts.
    supports = []
    for sensor in range(matroid.size):
        findings.report(f"Stage 1: sensor {sensor + 1:,} of {matroid.size:,}")
        supports.append(programs.support(sensor))
        findings.details["stages"] = (len(findings.best) - 1,)
    first_stage = len(findings.best) - 1
    # Step 2: hold each other nonzero of a first solution at 0 in turn.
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
        # As in the paper, the columns of H are scaled to length 1.
        dual = unit_rows(dual.T.tocsr()).T
        problem = pulp.LpProblem("l1")
        # All positive parts come first, then all negative ones. Their upper bound of 1 gives (3.5) and (3.9).
        parts = [problem.add_variable(f"y{part}", 0, 1) for part in range(2 * matroid.size)]
        problem.setObjective(pulp.lpSum(parts))
        for terms in row_terms(sparse.hstack([dual, -dual], format="csr"), parts, findings.budget):
            problem += pulp.LpAffineExpression(terms) == 0
        self._model = solver.prepared(problem)
        self._positive, self._negative = self._model.places(parts).reshape(2, -1)

    def support(self, one: int, zero: int | None = None) -> Ints:
        """Solve with y = 1 for the sensor `one`, and y = 0 for the sensor `zero`. Return the solution's support.

        It is empty if the program is infeasible or the solver gives up. The smallest cut so far is kept as `sparsest`.
        """
        findings = self.findings
        matroid = findings.matroid
        fixed = {self._positive[one]: 1.0, self._negative[one]: 0.0}
        if zero is not None:
            fixed |= {self._positive[zero]: 0.0, self._negative[zero]: 0.0}
        try:
            solution = self._model.solve(findings.budget, fixed)
        except SolverError:
            self.unsolved += 1
            return NO_SENSORS
        if not solution.finished:
            raise Interrupted
        if solution.values is None:
            return NO_SENSORS
        y = solution.values[self._positive] - solution.values[self._negative]
        support = np.flatnonzero(np.abs(y) > max(SMALLEST_NONZERO, matroid.tolerance))
        is_sparser = self.sparsest is None or len(support) < len(self.sparsest)
        if is_sparser and matroid.rank_lost(support):
            self.sparsest = support
            findings.offer([support])
        return support
