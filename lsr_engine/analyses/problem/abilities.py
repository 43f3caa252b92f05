"""What a problem can offer to a method. This module is light, so that the registries load without NumPy."""

from collections.abc import Iterable
from enum import Flag, auto


class Ability(Flag):
    """Something that a method may rely on. Abilities combine with ``|``, which means all of them."""

    # Only what every problem has: probabilities, `is_down` and `minimal_cut_within`.
    ANY = 0
    # `Problem.matroid` holds the rows of a design matrix, with their rank and blocks.
    MATRIX = auto()
    # That matrix has at least one variable.
    VARIABLES = auto()
    # The system works just while the working rows keep the rank and k of them work. `Problem.wiring` says which rows
    # each component takes down.
    WIRED = auto()
    # The same, and component i is row i, as in the papers.
    RANK = auto()
    # Only the number of working components matters: a plain k-out-of-n system.
    COUNT = auto()
    # `Problem.family` lists all the minimal cut sets, or all the minimal path sets.
    SETS = auto()
    # The system works just while the working rows determine `matroid.needed_columns`, and k of them work.
    NEEDS = auto()
    # Standard deviations have limits too. `Requirement.deviations` gives them after any failures.
    LIMITS = auto()


# These hold only where each component is one row.
ROW_BY_ROW = Ability.RANK | Ability.COUNT

# Each completes "this needs ...".
_IN_WORDS = {
    Ability.MATRIX: "a design matrix",
    Ability.VARIABLES: "variables",
    Ability.WIRED: "a design matrix that only has to keep its rank",
    Ability.RANK: "a design matrix whose rows fail one by one",
    Ability.COUNT: "a plain k-out-of-n system",
    Ability.SETS: "a list of cut or path sets",
    Ability.NEEDS: "a design matrix without limits on standard deviations",
    Ability.LIMITS: "limits on standard deviations",
}
# Each ability is a special case of these.
_GENERAL_CASES = {
    Ability.RANK: Ability.WIRED | Ability.NEEDS | Ability.MATRIX,
    Ability.WIRED: Ability.NEEDS | Ability.MATRIX,
    Ability.NEEDS: Ability.MATRIX,
    Ability.LIMITS: Ability.MATRIX,
}


def in_words(needs: Ability) -> str:
    """The abilities, for a message.

    >>> in_words(Ability.MATRIX | Ability.VARIABLES)
    'a design matrix and variables'
    """
    return " and ".join(_IN_WORDS[ability] for ability in needs)


def any_in_words(ways: Iterable[Ability]) -> str:
    """What would serve, for a message. A special case of another way is left out.

    >>> any_in_words([Ability.RANK, Ability.MATRIX, Ability.SETS])
    'a design matrix or a list of cut or path sets'
    """
    ways = list(ways)
    if Ability.NEEDS in ways and Ability.LIMITS in ways:
        ways.insert(0, Ability.MATRIX)
    general = [way for way in ways if not any(other in ways for other in _GENERAL_CASES.get(way, Ability.ANY))]
    return " or ".join(map(in_words, general))
