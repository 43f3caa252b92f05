"""The ways to solve the set covers of the Fu-Koutras bound, and the orders of its sets."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.methods import Method, Methods

if TYPE_CHECKING:
    from lsr_engine.analyses.set_families.covers import GreedyCovers
    from lsr_engine.model.arrays import Floats
    from lsr_engine.runtime.budget import Budget

ANY = Ability.ANY

ORDERS = ("best", "given")

COVERS: "Methods[Callable[[Floats, Budget], GreedyCovers]]" = Methods(
    __package__,
    {
        "exact": Method({ANY: "..set_families.covers:ExactCovers"}, "Finds the cheapest covers, by branch and bound."),
        "greedy": Method(
            {ANY: "..set_families.covers:GreedyCovers"},
            "The quickest method. Its covers are seldom much dearer than the cheapest.",
        ),
        "genetic": Method({ANY: "..set_families.covers:GeneticCovers"}, "The genetic algorithm of Koutras et al."),
    },
)
