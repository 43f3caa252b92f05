"""Write a list of minimal sets as a table, as a file of sets, or as a fault tree."""

import csv
import io
from collections.abc import Callable

from lsr_engine.model.components import Components, components_of
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted
from lsr_engine.model.set_results import MinimalSets
from lsr_engine.model.system import System
from lsr_engine.systems.formats.fault_tree import fault_tree
from lsr_engine.systems.formats.headers import escaped
from lsr_engine.systems.formats.set_notation import sets_text

_SetWriter = Callable[[MinimalSets, Components], bytes]


def check_name(file_name: str, kind: str) -> None:
    """Refuse a file name that has no format for this kind of sets, "cuts" or "paths"."""
    _writer_for(file_name, kind)


def sets_bytes(result: MinimalSets, system: System, file_name: str) -> bytes:
    """Return the content of a file that holds the sets. The name's ending picks the format."""
    write = _writer_for(file_name, result.kind)
    if not result.sets:
        raise InputError("no set was found, so there is nothing to write", "Allow larger sets, or more time.")
    return write(result, components_of(system))


def _writer_for(file_name: str, kind: str) -> _SetWriter:
    writers = _WRITERS[kind]
    for ending, write in writers.items():
        if file_name.lower().endswith(ending):
            return write
    raise InputError(f"{quoted(file_name)} names no format for {kind}", f"End it with one of: {', '.join(writers)}.")


def _as_table(result: MinimalSets, components: Components) -> bytes:
    text = io.StringIO()
    width = max(map(len, result.sets))
    writer = csv.writer(text)
    writer.writerow(["probability", "size", *(f"{components.noun} {number + 1}" for number in range(width))])
    for names, probability in zip(result.sets, result.probabilities, strict=True):
        padding = [""] * (width - len(names))
        writer.writerow([f"{probability:.12g}", len(names), *map(escaped, names), *padding])
    return text.getvalue().encode("utf-8-sig")


def _as_list(result: MinimalSets, components: Components) -> bytes:
    comments = [] if result.complete else ["This list is partial."]
    equipment = components.names[components.device_count : components.part_count]
    events = components.names[components.part_count :]
    for kind, names in (("Equipment", equipment), ("Common-cause events", events)):
        if names:
            comments.append(f"{kind}: {', '.join(names)}")
    return ("".join(f"# {comment}\n" for comment in comments) + sets_text(result.sets)).encode()


def _as_fault_tree(result: MinimalSets, components: Components) -> bytes:
    return fault_tree(result.sets, components, result.complete)


# For each kind of sets, the writers by ending.
_WRITERS: dict[str, dict[str, _SetWriter]] = {
    "cuts": {".csv": _as_table, ".cuts": _as_list, ".xml": _as_fault_tree},
    "paths": {".csv": _as_table, ".paths": _as_list},
}
