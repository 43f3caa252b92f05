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


# These hold only where each component is one row.
ROW_BY_ROW = Ability.RANK | Ability.COUNT

# Each completes "this needs ...".
_IN_WORDS = {
    Ability.MATRIX: "a design matrix",
    Ability.VARIABLES: "variables",
    Ability.WIRED: "a design matrix",
    Ability.RANK: "a design matrix whose rows fail one by one",
    Ability.COUNT: "a plain k-out-of-n system",
    Ability.SETS: "a list of cut or path sets",
}


def in_words(needs: Ability) -> str:
    """The abilities, for a message.

    >>> in_words(Ability.MATRIX | Ability.VARIABLES)
    'a design matrix and variables'
    """
    return " and ".join(_IN_WORDS[ability] for ability in needs)


def any_in_words(ways: Iterable[Ability]) -> str:
    """What would serve, for a message. A special case of another way is left out.

    >>> any_in_words([Ability.RANK, Ability.WIRED, Ability.SETS])
    'a design matrix or a list of cut or path sets'
    """
    ways = list(ways)
    if Ability.WIRED in ways:
        ways = [way for way in ways if way != Ability.RANK]
    return " or ".join(map(in_words, ways))
