"""Cut or path sets: one set of names on each line."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import check_sets, check_size
from lsr_engine.model.phrases import counted, listed, quoted
from lsr_engine.model.set_family import SetFamily, SetKind, minimal_sets
from lsr_engine.model.system import System

_TOKEN = re.compile(r'"((?:[^"]|"")*)"|(#.*)|([^\s,;{}"#]+)')
_QUOTED_OR_COMMENT = re.compile(r'"(?:[^"]|"")*"|#.*')


def read_sets(lines: Iterable[str], kind: SetKind) -> System:
    doubts: list[str] = []
    system = system_of_sets(_named_sets(lines, doubts), kind)
    return replace(system, notices=(*doubts, *system.notices))


def system_of_sets(sets: Iterable[Sequence[str]], kind: SetKind, sensors: Sequence[str] = ()) -> System:
    """The sensors follow `sensors`, and then the order in which they first appear."""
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
    family, names = SetFamily(kind, tuple(minimal_sets(given))), tuple(index_of)
    notices = []
    if dropped := len(given) - len(family.sets):
        notices.append(f"Left out {counted(dropped, family.noun)} that repeated or held another, and so added nothing.")
        used = {sensor for members in family.sets for sensor in members}
        if idle := [quoted(name) for index, name in enumerate(names) if index not in used]:
            notices.append(f"No minimal set holds {listed(idle)}.")
    return System(np.empty((len(names), 0)), names, sets=family, notices=tuple(notices))


def sets_text(sets: Iterable[Iterable[str]]) -> str:
    def written(name: str) -> str:
        return name if re.fullmatch(r'(?![(\[])[^\s,;{}"#]+', name) else '"' + name.replace('"', '""') + '"'

    return "".join(" ".join(map(written, names)) + "\n" for names in sets)


def _named_sets(lines: Iterable[str], doubts: list[str]) -> Iterator[list[str]]:
    for number, line in enumerate(lines, 1):
        bare = _QUOTED_OR_COMMENT.sub(lambda found: "" if found[0].startswith("#") else "name", line).strip()
        if '"' in bare:
            raise InputError("a quotation mark is never closed", "Close or remove it.", f"line {number}")
        if re.search(r"\}[\s,;]*\{", bare) or (bare.startswith(("(", "[")) and re.search(r"[)\]][\s,;]*[(\[]", bare)):
            raise InputError("this line holds several sets", "Give each set a line of its own.", f"line {number}")
        if not doubts and re.search(r"[,;]", bare.rstrip(",;")) and re.search(r"\w\s+\w", bare):
            doubts.append(
                f"Line {number} is read as one set, split at its spaces too. "
                "Put a name with spaces in quotation marks, and each set on a line of its own."
            )
        if bare.startswith(("(", "[")):
            line = re.sub(r"^\s*[(\[]+(.*?)[)\]]+[\s,;]*(#.*)?$", r"\1", line)
        if names := [plain or inner.replace('""', '"') for inner, _, plain in _TOKEN.findall(line) if plain or inner]:
            yield names
