"""Minimal cut sets as a fault tree in the Open-PSA Model Exchange Format."""

from collections.abc import Mapping, Sequence
from xml.etree import ElementTree as xml


def fault_tree(cuts: Sequence[Sequence[str]], failure_probabilities: Mapping[str, float], is_complete: bool) -> bytes:
    """Return the XML of a tree whose top event is an OR over the cuts, each an AND over its sensors' failures.

    The format restricts names, so each event is numbered and has its sensor's name as its label.
    """
    used = {name for cut in cuts for name in cut}
    ids = {name: f"sensor-{number}" for number, name in enumerate(failure_probabilities, 1) if name in used}
    model = xml.Element("opsa-mef")
    tree = xml.SubElement(model, "define-fault-tree", name="system")
    top = xml.SubElement(tree, "define-gate", name="system-fails")
    note = "" if is_complete else " The list of cuts is partial, so this understates the probability."
    xml.SubElement(top, "label").text = f"Every sensor of some cut has failed.{note}"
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
