"""The methods that find the failure probability, and the solvers of their cuts."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.methods import Method, Methods

if TYPE_CHECKING:
    from lsr_engine.analyses.problem.problem import Problem
    from lsr_engine.analyses.reliability.goal import Goal
    from lsr_engine.model.results import Reliability
    from lsr_engine.runtime.budget import Budget

RANK = Ability.RANK
WIRED = Ability.WIRED
SETS = Ability.SETS
MATRIX = Ability.MATRIX

HIGHS = "highs"
SEARCH = "search"
CUT_SOLVERS = {
    HIGHS: "The papers' MIP, solved by HiGHS. For small systems or small blocks.",
    SEARCH: "The papers' cut problem, by a compiled search that is far quicker than a MIP.",
}

METHODS: "Methods[Callable[[Problem, Goal, Budget], Reliability]]" = Methods(
    __package__,
    {
        "auto": Method(
            {MATRIX: ".auto:auto", SETS: ".given_sets:from_sets"},
            "Tries the next four methods for a proof. If none succeeds, it uses cut sampling.",
        ),
        "sweep": Method(
            {WIRED: ".sweep:sweep", Ability.NEEDS: ".sweep:sweep"},
            "Exact or certified. Best where few variables are tied together at a time.",
        ),
        "cut-tree": Method(
            {WIRED: ".cut_tree:cut_tree", Ability.NEEDS: ".cut_tree:cut_tree"},
            "Certified. Best for large sparse systems, such as grids, whose sensors seldom fail.",
        ),
        "blockwise": Method(
            {WIRED: ".blockwise:blockwise"}, "Certified. Best for many small blocks and a small border."
        ),
        "enumeration": Method(
            {Ability.LIMITS: ".enumeration:enumeration"},
            "Exact or certified. For limits on standard deviations, in small systems or with rare failures.",
        ),
        "cut-sampling": Method(
            {MATRIX: ".cut_sampling:cut_sampling"},
            "An estimate that draws failures near small cuts.",
            draws_samples=True,
        ),
        "crude": Method(
            {MATRIX: ".crude:crude"},
            "Plain Monte Carlo. It needs many samples to see a rare failure.",
            draws_samples=True,
        ),
        "rvr-rref": Method(
            {RANK: ".rvr_rref:rvr_rref"},
            "Recursive variance reduction with RREF cuts (Yang and Chen).",
            draws_samples=True,
        ),
        "rvr-mip": Method(
            {WIRED: ".rvr_mip:rvr_mip"},
            "RVR with the likeliest cut, from a MIP on the whole matrix.",
            draws_samples=True,
            takes_cut_solver=True,
        ),
        "rvr-dmip": Method(
            {WIRED: ".rvr_mip:rvr_dmip"},
            "RVR with the likeliest cut, from a MIP on the dual.",
            draws_samples=True,
            takes_cut_solver=True,
        ),
        "rvr-co": Method(
            {WIRED: ".rvr_mip:rvr_co"},
            "RVR with cuts from MIPs on a few random blocks.",
            draws_samples=True,
            takes_cut_solver=True,
        ),
        "rvr-cir": Method(
            {WIRED: ".rvr_mip:rvr_cir"},
            "RVR with cuts from MIPs on the duals of a few random blocks.",
            draws_samples=True,
            takes_cut_solver=True,
        ),
        "cross-entropy": Method(
            {MATRIX: ".cross_entropy:cross_entropy"},
            "Importance sampling that learns which failures to make likelier (Wang et al.).",
            draws_samples=True,
        ),
    },
)


def cut_solvers_for(problem: "Problem") -> list[str]:
    """The cut solvers that take this problem. The papers' MIP needs rows that fail one by one."""
    return list(CUT_SOLVERS) if problem.offers(RANK) else [SEARCH]
