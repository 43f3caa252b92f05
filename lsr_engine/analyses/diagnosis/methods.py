"""The methods that plan the tests of a system that is down."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.methods import Method, Methods

if TYPE_CHECKING:
    from lsr_engine.analyses.diagnosis.case import Case
    from lsr_engine.analyses.diagnosis.plan import Plan
    from lsr_engine.runtime.budget import Budget

ANY = Ability.ANY
COUNT = Ability.COUNT

METHODS: "Methods[Callable[[Case, Budget], Plan]]" = Methods(
    __package__,
    {
        "auto": Method({ANY: ".auto:auto"}, "dp where it fits the time limit, else lookahead."),
        "dp": Method({ANY: ".dp:dp"}, "Optimal, by dynamic programming. Up to 18 sensors."),
        "lookahead": Method(
            {ANY: ".lookahead:lookahead"}, "Picks the test that tells most for its cost, and looks ahead. For any size."
        ),
        "mdp-lp": Method(
            {ANY: ".mdp_lp:mdp_lp"}, "Optimal, by the linear program of a decision process. Up to 10 sensors."
        ),
        "ip-leaf": Method(
            {COUNT: ".integer_programs:ip_leaf"},
            "Optimal, by assigning sequences to paths. For k-out-of-n with up to 7 sensors.",
        ),
        "ip-node": Method(
            {COUNT: ".integer_programs:ip_node"},
            "Optimal, by assigning tests to nodes. For k-out-of-n with up to 8 sensors.",
        ),
        "cheapest-first": Method({ANY: ".heuristics:cheapest_first"}, "The tests in order of cost."),
        "hybrid": Method({COUNT: ".heuristics:hybrid"}, "Cheapest first, and dp on the last nine. For k-out-of-n."),
    },
)
