"""RVR with the likeliest cut, which the papers find by a MIP.

RVR_MIP and RVR_DMIP (Vijayaraghavan, Kianfar, Ding and Parsaei, section III) pose that problem on the whole matrix and
on its dual. RVR_CO and RVR_CIR (Vijayaraghavan 2020, chapter 6) pose it on a few random blocks.

A MIP solver is given each method's own model. The compiled search needs no model, so with it RVR_DMIP runs as RVR_MIP
does, and RVR_CIR as RVR_CO. Only the search takes components other than single rows.
"""

from contextlib import nullcontext

from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.analyses.redundancy.programs import Formulation, circuit_form, cocircuit_form
from lsr_engine.analyses.reliability.cut_programs import BlockFinder, Subproblems, WholeFinder
from lsr_engine.analyses.reliability.cut_search.solver import SearchPool
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.analyses.reliability.methods import SEARCH
from lsr_engine.analyses.reliability.rvr import compiled_batch_size, run_rvr
from lsr_engine.analyses.reliability.rvr_components import rvr_on_components
from lsr_engine.model.results import Reliability
from lsr_engine.runtime.budget import Budget

# One sample can take seconds, and a batch that the time limit cuts short is lost.
FIRST_BATCH = 2
LARGEST_MIP_BATCH = 256


def rvr_mip(problem: Problem, goal: Goal, budget: Budget) -> Reliability:
    """RVR_MIP: each cut comes from the program (11) to (14) on the whole matrix."""
    return _run("rvr-mip", cocircuit_form, problem, goal, budget, draws_blocks=False)


def rvr_dmip(problem: Problem, goal: Goal, budget: Budget) -> Reliability:
    """RVR_DMIP: each cut comes from the program (17) to (20) on the dual of the whole matrix."""
    return _run("rvr-dmip", circuit_form, problem, goal, budget, draws_blocks=False)


def rvr_co(problem: Problem, goal: Goal, budget: Budget) -> Reliability:
    """RVR_CO (section 6.1): each cut comes from MIP_CO on a few random blocks."""
    return _run("rvr-co", cocircuit_form, problem, goal, budget, draws_blocks=True)


def rvr_cir(problem: Problem, goal: Goal, budget: Budget) -> Reliability:
    """RVR_CIR (section 6.2): each cut comes from MIP_CIR on the dual of a few random blocks."""
    return _run("rvr-cir", circuit_form, problem, goal, budget, draws_blocks=True)


def _run(
    name: str, formulation: Formulation, problem: Problem, goal: Goal, budget: Budget, *, draws_blocks: bool
) -> Reliability:
    """Run RVR with the cut solver that the goal names."""
    if goal.cut_solver == SEARCH:
        budget.report(f"Searching for the cuts of the first samples ({name})")
        if not problem.offers(Ability.RANK):
            return rvr_on_components(name, problem, goal, budget, draws_blocks, FIRST_BATCH)
        pool = SearchPool.of(problem, draws_blocks, budget.flag)
        largest_batch = compiled_batch_size(problem)
        return run_rvr(
            name, pool.finder, problem, goal, budget, largest_batch, first_batch=FIRST_BATCH, proves_cuts=True
        )

    budget.report(f"Solving the MIPs of the first samples ({name})")
    subproblems = Subproblems(problem, formulation, budget)
    new_finder = BlockFinder if draws_blocks else WholeFinder
    return run_rvr(
        name,
        lambda random: nullcontext(new_finder(subproblems, random)),
        problem,
        goal,
        budget,
        largest_batch=LARGEST_MIP_BATCH,
        first_batch=FIRST_BATCH,
        shares_state=True,
        proves_cuts=True,
    )
