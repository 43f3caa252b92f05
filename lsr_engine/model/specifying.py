"""Change which variables a system needs, and their limits. A notice tells of whatever else changes with them."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from lsr_engine.model.errors import InputError
from lsr_engine.model.names import as_names
from lsr_engine.model.phrases import listed, quoted, rounded_text
from lsr_engine.model.sensors import places_among
from lsr_engine.model.specification import check_has_variables, check_limit
from lsr_engine.model.system import System

# In place of names, this asks for every variable.
ALL = "all"
# The notices on a specification start so. They hold until it is changed again.
NOTICE_START = "Specification: "
MOST_NAMED = 5


def needed_names(system: System) -> tuple[str, ...]:
    """The variables that must be determined, also if all must be."""
    return system.needed or system.variables


def with_specification(
    system: System,
    needed: Sequence[str] | None = None,
    limits: Mapping[str, float] | None = None,
    notices: Sequence[str] = (),
) -> System:
    """The system with these needed variables and limits in place of its own. None keeps what it has.

    If the limits are kept, a variable that is no longer needed loses its own.
    """
    needed = needed_names(system) if needed is None else needed
    if limits is None:
        wanted = set(needed)
        limits = {name: limit for name, limit in system.max_std.items() if name in wanted}
        notices = (*notices, *_notices_on_kept_limits(system, needed))
    kept = [notice for notice in system.notices if not notice.startswith(NOTICE_START)]
    added = [NOTICE_START + notice for notice in notices]
    return replace(system, needed=tuple(needed), max_std=limits, notices=(*kept, *added))


def with_specification_of(former: System, system: System, former_names: Sequence[str | None]) -> System:
    """The system with the needed variables and limits of the `former`, whose variables it has renamed or replaced.

    `former_names` gives each variable's former name, or None for a new one. That is needed only if all were.
    """
    if not (former.needed or former.max_std):
        return system
    heirs = {old: new for old, new in zip(former_names, system.variables, strict=True) if old is not None}
    added = [new for old, new in zip(former_names, system.variables, strict=True) if old is None]
    needed = [heirs[name] for name in former.needed if name in heirs]
    limits = {heirs[name]: limit for name, limit in former.max_std.items() if name in heirs}
    notices = []
    if gone := [name for name in former.needed or former.max_std if name not in heirs]:
        notices.append(f"The system no longer has {named(gone)}, so the needs and limits set for them are dropped.")
    if former.needed and not needed and system.variables:
        notices.append("None of the needed variables is left, so all variables are needed now.")
    elif added:
        assumed = "is taken as not needed" if needed else "has no limit"
        notices.append(f"Each new variable {assumed}: {named(added)}.")
    return with_specification(system, needed, limits, notices)


def specification_notices(system: System) -> tuple[str, ...]:
    """What was assumed or dropped when the specification last changed."""
    return tuple(notice for notice in system.notices if notice.startswith(NOTICE_START))


def needed_in(system: System, need: Any) -> tuple[str, ...]:
    """The variables that the keyword `need` stands for: a name, several, or all.

    >>> needed_in(System([[1, 0], [0, 1]]), "x2"), needed_in(System([[1, 0], [0, 1]]), "all")
    (('x2',), ('x1', 'x2'))
    """
    names = as_names(need)
    if not names or (names == [ALL] and ALL not in system.variables):
        return system.variables
    if isinstance(need, Mapping):
        raise InputError("the needed variables are given as a mapping", "Give a list of their names.")
    return _own_names(system, names)


def limits_in(system: System, max_std: Any, needed: Sequence[str]) -> dict[str, float]:
    """The limits that the keyword `max_std` stands for: one for all `needed` variables, or one for each name.

    An infinite limit is none.
    """
    if not hasattr(max_std, "items"):
        if _is_infinite(max_std):
            return {}
        check_limit(max_std)
        check_has_variables(system.variables)
        return dict.fromkeys(needed, float(max_std))
    given = list(max_std.items())
    limits = {}
    for name, (_, limit) in zip(_own_names(system, [str(name) for name, _ in given]), given, strict=True):
        if not _is_infinite(limit):
            check_limit(limit, f"variable {quoted(name)}")
            limits[name] = float(limit)
    return limits


def named(variables: Sequence[str]) -> str:
    """Some variables, for a notice."""
    return listed([quoted(name) for name in variables], MOST_NAMED)


def against_limits(system: System, stds: Mapping[str, float]) -> str:
    """Variables that miss their limits, as a list in a sentence. The one that is furthest over comes first."""
    misses = []
    for name in sorted(stds, key=lambda name: system.max_std[name] / stds[name]):
        std = stds[name]
        limit = system.max_std[name]
        # Enough digits to tell the two apart.
        digits = 3 if rounded_text(std, 3) != rounded_text(limit, 3) else 10
        misses.append(f"{name} ({rounded_text(std, digits)}, limit {limit:.10g})")
    return listed(misses, MOST_NAMED)


def _own_names(system: System, names: Sequence[str]) -> tuple[str, ...]:
    """The names as the system spells them. One that it lacks, or that is given twice, is refused."""
    if names:
        check_has_variables(system.variables)
    own = tuple(system.variables[place] for place in places_among(system.variables, names, "variable"))
    for name, uses in Counter(own).most_common(1):
        if uses > 1:
            raise InputError(f"the variable {quoted(name)} is given {uses} times", "Give each name once.")
    return own


def _is_infinite(limit: Any) -> bool:
    return isinstance(limit, float) and limit == math.inf


def _notices_on_kept_limits(system: System, needed: Sequence[str]) -> list[str]:
    if not system.max_std:
        return []
    notices = []
    needed_now = set(needed)
    needed_before = set(needed_names(system))
    if dropped := [name for name in system.max_std if name not in needed_now]:
        notices.append(f"Dropped the limit of each variable that is no longer needed: {named(dropped)}.")
    if added := [name for name in needed if name not in needed_before]:
        notices.append(f"No limit is set for what is newly needed: {named(added)}.")
    return notices


def lacking_variables(system: System, unobservable: Sequence[str]) -> list[str]:
    """Those of the unobservable variables that the system cannot work without."""
    if system.observable_part and not system.needed:
        return []
    hidden = set(unobservable)
    return [name for name in needed_names(system) if name in hidden]
