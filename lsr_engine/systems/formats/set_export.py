"""Write a list of minimal sets as a table, as a file of sets, or as a fault tree."""

import csv
import io

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted
from lsr_engine.model.set_results import MinimalSets
from lsr_engine.model.system import System, chances_of
from lsr_engine.systems.formats.fault_tree import fault_tree
from lsr_engine.systems.formats.headers import escaped
from lsr_engine.systems.formats.set_notation import sets_text


def check_name(file_name: str, kind: str) -> None:
    endings = (".csv", f".{kind}", *[".xml"] * (kind == "cuts"))
    if not file_name.lower().endswith(endings):
        raise InputError(
            f"{quoted(file_name)} names no format for {kind}", f"End it with one of: {', '.join(endings)}."
        )


def sets_bytes(result: MinimalSets, system: System, file_name: str) -> bytes:
    check_name(file_name, result.kind)
    if not result.sets:
        raise InputError("no set was found, so there is nothing to write", "Allow larger sets, or more time.")
    if file_name.lower().endswith(".xml"):
        return fault_tree(result.sets, dict(zip(system.sensors, chances_of(system).q, strict=True)), result.complete)
    if not file_name.lower().endswith(".csv"):
        return (("" if result.complete else "# This list is partial.\n") + sets_text(result.sets)).encode()
    text = io.StringIO()
    width = max(map(len, result.sets))
    writer = csv.writer(text)
    writer.writerow(["probability", "size", *(f"sensor {number + 1}" for number in range(width))])
    for names, probability in zip(result.sets, result.probabilities, strict=True):
        writer.writerow([f"{probability:.12g}", len(names), *map(escaped, names), *[""] * (width - len(names))])
    return text.getvalue().encode("utf-8-sig")
