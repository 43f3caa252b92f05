"""What a problem can offer to a method. This module is light, so that the registries load without NumPy."""

from enum import Flag, auto


class Ability(Flag):
    """Something that a method may rely on. Abilities combine with ``|``, which means all of them."""

    # Only what every problem has: probabilities, `is_down` and `minimal_cut_within`.
    ANY = 0
    # `Problem.matroid` holds the rows of a design matrix, with their rank and blocks.
    MATRIX = auto()
    # That matrix has at least one variable.
    VARIABLES = auto()
    # Component i is row i, and the system works just while the working rows keep the rank and k of them work.
    RANK = auto()
    # Only the number of working components matters: a plain k-out-of-n system.
    COUNT = auto()
    # `Problem.family` lists all the minimal cut sets, or all the minimal path sets.
    SETS = auto()


# Each completes "this needs ...".
_IN_WORDS = {
    Ability.MATRIX: "a design matrix",
    Ability.VARIABLES: "variables",
    Ability.RANK: "a design matrix with one row for each sensor",
    Ability.COUNT: "a plain k-out-of-n system",
    Ability.SETS: "a list of cut or path sets",
}


def in_words(needs: Ability) -> str:
    """The abilities, for a message.

    >>> in_words(Ability.MATRIX | Ability.VARIABLES)
    'a design matrix and variables'
    """
    return " and ".join(_IN_WORDS[ability] for ability in needs)
