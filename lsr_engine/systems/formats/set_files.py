"""Cut or path sets: one set of names on each line."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import check_sets, check_size
from lsr_engine.model.phrases import counted, listed, quoted
from lsr_engine.model.set_family import SetFamily, SetKind, minimal_sets
from lsr_engine.model.system import System
from lsr_engine.systems.formats.file_format import (
    Format,
    Source,
    plain_reading,
)
from lsr_engine.systems.formats.reading import Reading
from lsr_engine.systems.formats.set_notation import named_sets
from lsr_engine.systems.formats.text import lines_of


def read_sets(lines: Iterable[str], kind: SetKind) -> System:
    """Return the system that has one cut or path set on each of these lines."""
    sets, notices = named_sets(lines)
    system = system_of_sets(sets, kind)
    return replace(system, notices=(*notices, *system.notices))


def system_of_sets(sets: Iterable[Sequence[str]], kind: SetKind, sensors: Sequence[str] = ()) -> System:
    """Return the system that has these cut or path sets, of which the minimal ones are kept.

    Its sensors are `sensors` in their order, and then the other names in the order in which they first appear.
    """
    index_of = {name: index for index, name in enumerate(sensors)}
    given: list[list[int]] = []
    members = 0
    for names in sets:
        if not names:
            raise InputError("the set is empty", "Give it a sensor, or remove it.", f"set {len(given) + 1}")
        given.append([index_of.setdefault(name, len(index_of)) for name in names])
        members += len(names)
        check_sets(len(given), members)
        check_size(len(index_of), at_least=True)
    if not given:
        raise InputError("there are no sets", "Write the names of one set on each line, such as: pump1 valve2.")
    family = SetFamily(kind, tuple(minimal_sets(given)))
    names = tuple(index_of)
    notices = []
    dropped = len(given) - len(family.sets)
    if dropped:
        notices.append(f"Left out {counted(dropped, family.noun)} that repeated or held another, and so added nothing.")
        used = {sensor for members in family.sets for sensor in members}
        idle = [quoted(name) for index, name in enumerate(names) if index not in used]
        if idle:
            notices.append(f"No minimal set holds {listed(idle)}.")
    return System(np.empty((len(names), 0)), names, sets=family, notices=tuple(notices))


def _set_format(kind: SetKind, understood: str) -> Format:
    """Return the format of one kind of sets. Only the suffix can tell cuts from paths."""

    def read(source: Source) -> Reading:
        return plain_reading(read_sets(lines_of(source.text), kind), understood, source.options)

    return Format(f"a list of {kind}", lambda source: source.suffix == f".{kind}", read)


CUTS = _set_format("cuts", "Each line is a cut set: the system fails when all its sensors do.")
PATHS = _set_format("paths", "Each line is a path set: the system works when all its sensors do.")
