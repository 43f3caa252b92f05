"""The methods that find the degree of redundancy. Each works on the `Findings` that it is given."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.methods import Method, Methods

if TYPE_CHECKING:
    from lsr_engine.analyses.redundancy.findings import Findings

RANK = Ability.RANK
WIRED = Ability.WIRED
SETS = Ability.SETS

METHODS: "Methods[Callable[[Findings], None]]" = Methods(
    __package__,
    {
        "auto": Method(
            {
                WIRED: ".tree_search:tree_then_branching",
                Ability.NEEDS: ".tree_search:tree_then_branching",
                Ability.LIMITS: ".limit_search:search_within_limits",
                SETS: ".given_sets:smallest_cut",
            },
            "Cut tree or circuit branching, or under limits a search of all sets. Proves the degree or an interval.",
        ),
        "probable": Method(
            {RANK: ".probable:probable_search"},
            "A random search for where no proof is in reach. Gives a probable degree, with its chance of error.",
        ),
        "mip-co": Method({RANK: ".whole_mip:mip_co"}, "One MIP for the smallest cocircuit (Kianfar et al.)."),
        "mip-co-warm": Method({RANK: ".whole_mip:mip_co_warm"}, "The same MIP, started from the cut of two-stage-l1."),
        "mip-cir": Method(
            {RANK: ".whole_mip:mip_cir"}, "One MIP for the smallest circuit of the dual (Vijayaraghavan)."
        ),
        "bdnew": Method(
            {RANK: ".bound_and_decompose:bdnew"}, "Rank tests on ever fewer blocks at a time (Cho et al.)."
        ),
        "bdmif": Method(
            {RANK: ".bound_and_decompose:bdmif"}, "Feasibility MIPs on ever fewer blocks at a time (Bansal et al.)."
        ),
        "dmip-co": Method(
            {RANK: ".decomposed_mip:dmip_co"}, "Cocircuit MIPs on as few blocks as their own cuts allow."
        ),
        "dmip-cir": Method(
            {RANK: ".decomposed_mip:dmip_cir"}, "The same decomposition, with circuit MIPs on the dual."
        ),
        "two-stage-l1": Method(
            {RANK: ".two_stage_l1:two_stage_l1"}, "Linear programs that find a small cut. An upper bound only."
        ),
    },
)
# A race compares what is proven.
RACED = tuple(name for name in METHODS if name != "probable")
