"""Compare the present interface with a released one. It may grow, but nothing may go or change.

A description is made of dicts, lists of names and single values. Dicts and lists may gain items.
"""

from typing import Any

# The key of a dict of parameters. Only there does order matter, and can an addition break a caller.
PARAMETERS = "parameters"
# How the description of a parameter ends if the caller must give it.
REQUIRED = "required"


def breaches(released: Any, present: Any, place: tuple[str, ...] = ()) -> list[str]:
    """A sentence for each way in which `present` departs from `released`. `place` holds the keys that led here."""
    if isinstance(released, dict) and isinstance(present, dict):
        return _breaches_of_dict(released, present, place)
    if isinstance(released, list) and isinstance(present, list):
        return [f"{_path(*place, name)} is gone" for name in released if name not in present]
    if released != present:
        return [f"{_path(*place)} changed from {released!r} to {present!r}"]
    return []


def _breaches_of_dict(released: dict[str, Any], present: dict[str, Any], place: tuple[str, ...]) -> list[str]:
    sentences = []
    for name in released:
        if name in present:
            sentences += breaches(released[name], present[name], (*place, name))
        else:
            sentences.append(f"{_path(*place, name)} is gone")
    if place and place[-1] == PARAMETERS:
        sentences += _breaches_of_parameters(released, present, place)
    return sentences


def _breaches_of_parameters(released: dict[str, str], present: dict[str, str], place: tuple[str, ...]) -> list[str]:
    sentences = []
    for name, description in present.items():
        if name not in released and description.endswith(REQUIRED):
            sentences.append(f"{_path(*place, name)} is new and required")
    released_order = [name for name in released if name in present]
    present_order = [name for name in present if name in released]
    if released_order != present_order:
        sentences.append(f"{_path(*place)} are in another order")
    return sentences


def _path(*keys: str) -> str:
    return " > ".join(keys)
