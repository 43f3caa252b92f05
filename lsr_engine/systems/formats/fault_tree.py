"""Minimal cut sets as a fault tree in the Open-PSA Model Exchange Format."""

from collections.abc import Sequence
from xml.etree import ElementTree as xml

from lsr_engine.model.components import Components


def fault_tree(cuts: Sequence[Sequence[str]], components: Components, is_complete: bool) -> bytes:
    """Return the XML of a tree whose top event is an OR over the cuts, each an AND over its components' failures.

    The format restricts names, so each event goes by its kind and a number, and has its own name as its label.
    """
    used = {name for cut in cuts for name in cut}
    ids = {name: _identifier(components, index) for index, name in enumerate(components.names) if name in used}
    failure_probabilities = dict(zip(components.names, components.chances.q, strict=True))
    model = xml.Element("opsa-mef")
    tree = xml.SubElement(model, "define-fault-tree", name="system")
    top = xml.SubElement(tree, "define-gate", name="system-fails")
    note = "" if is_complete else " The list of cuts is partial, so this understates the probability."
    xml.SubElement(top, "label").text = f"Every {components.noun} of some cut has failed.{note}"
    # A connective needs two arguments or more.
    any_cut = xml.SubElement(top, "or") if len(cuts) > 1 else top
    for number, cut in enumerate(cuts, 1):
        parent = any_cut
        if len(cut) > 1:
            xml.SubElement(any_cut, "gate", name=f"cut-{number}")
            gate = xml.SubElement(tree, "define-gate", name=f"cut-{number}")
            parent = xml.SubElement(gate, "and")
        for name in cut:
            xml.SubElement(parent, "basic-event", name=ids[name])
    data = xml.SubElement(model, "model-data")
    for name, identifier in ids.items():
        event = xml.SubElement(data, "define-basic-event", name=identifier)
        xml.SubElement(event, "label").text = name
        xml.SubElement(event, "float", value=repr(float(failure_probabilities[name])))
    xml.indent(model, " ")
    return xml.tostring(model, "utf-8", xml_declaration=True) + b"\n"


def _identifier(components: Components, index: int) -> str:
    """Return a name such as "sensor-3", "equipment-14" or "common-cause-17"."""
    kind = "sensor" if components.noun == "sensor" else components.kind_of(index)
    return f"{kind.replace(' ', '-')}-{index + 1}"
