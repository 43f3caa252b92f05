"""Check, match and number the names of sensors, variables, devices and equipment."""

import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted

# The share of their letters that two names must have in common to be close.
LEAST_LIKENESS = 0.7
NUMBERED = "{name} #{number}"


def is_one_line(text: Any) -> bool:
    return isinstance(text, str) and not re.search(r"[\x00-\x1f\ud800-\udfff]", text)


def check_names(names: Sequence[str], noun: str, plural: str) -> None:
    """Refuse a name that is blank, is not one line of text, or is used twice."""
    if _are_all_sound(names):
        return
    for name in names:
        if not is_one_line(name) or not name.strip():
            raise InputError(
                f"{quoted(name)} is not a valid name for a {noun}", "Give each one line of text as its name."
            )
    for name, uses in Counter(names).items():
        if uses > 1:
            raise InputError(f"{uses} {plural} are named {quoted(name)}", f"Give each {noun} its own name.")


def _are_all_sound(names: Sequence[str]) -> bool:
    """The same test for all names at once, which is ten times quicker but cannot say which name is at fault."""
    try:
        text = "".join(names)
    except TypeError:
        return False
    return is_one_line(text) and all(map(str.strip, names)) and len(set(names)) == len(names)


def loosely(name: str) -> str:
    """The name without its letter case and spacing.

    >>> loosely("Hub  A") == loosely("hub_a") == loosely("HubA")
    True
    """
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name)).casefold()


def lookalikes(names: Iterable[str]) -> list[list[str]]:
    """The groups of names that differ only in letter case or spacing.

    >>> lookalikes(["probe 1", "probe 2", "Probe1", "probe 2"])
    [['probe 1', 'Probe1']]
    """
    spellings: dict[str, list[str]] = {}
    for name in dict.fromkeys(names):
        spellings.setdefault(loosely(name), []).append(name)
    return [group for group in spellings.values() if len(group) > 1]


def closest_name(name: str, names: Iterable[str]) -> str | None:
    """The one of the `names` that was probably meant, if any is close.

    >>> closest_name("Nort", ["east", "north"]), closest_name("clock", ["east", "north"])
    ('north', None)
    """
    by_loose_name = {loosely(known): known for known in names}
    matches = difflib.get_close_matches(loosely(name), by_loose_name, n=1, cutoff=LEAST_LIKENESS)
    return by_loose_name[matches[0]] if matches else None


def unused_name(name: str, taken: Collection[str], numbered: str = NUMBERED) -> str:
    """The name, with a number added if it is taken.

    >>> unused_name("hub", {"hub", "hub #2"}), unused_name("hub", ())
    ('hub #3', 'hub')
    """
    free = name
    number = 1
    while free in taken:
        number += 1
        free = numbered.format(name=name, number=number)
    return free


def unused_names(names: Iterable[str], taken: Collection[str], numbered: str = NUMBERED) -> list[str]:
    """The names, each with a number added if it is taken or came before.

    >>> unused_names(["feed", "top", "top"], {"feed"}, "{name} ({number})")
    ['feed (2)', 'top', 'top (2)']
    """
    in_use = set(taken)
    unused = []
    for name in names:
        free = unused_name(name, in_use, numbered)
        in_use.add(free)
        unused.append(free)
    return unused


def as_names(names: Any) -> list[str]:
    """One name, several or None, as a list.

    >>> as_names("s1"), as_names((1, 2)), as_names(None)
    (['s1'], ['1', '2'], [])
    """
    if names is None:
        return []
    if isinstance(names, str) or not isinstance(names, Iterable):
        return [str(names)]
    return [str(name) for name in names]
