"""Networks in which each link measures the difference between its two nodes."""

import csv
import re

import numpy as np
from scipy import sparse

from lsr_engine.model.blueprint import Blueprint
from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import check_size
from lsr_engine.model.phrases import counted, quoted, told_apart
from lsr_engine.model.system import System
from lsr_engine.systems.builders.entries import Entry

HEADER = re.compile(r"(\w*[ _])?(from|source|start)([ _]\w*)?\n(\w*[ _])?(to|target|end)([ _]\w*)?", re.IGNORECASE)


def from_links(blueprint: Blueprint) -> System:
    """A reference node's value is known, so it is no variable. The default is the first node."""
    links = _links(blueprint.settings.get("links", ""))
    nodes = list(dict.fromkeys(node for link in links for node in link))
    known = Entry(blueprint.settings).text("references", "")
    references = [known] if known in nodes else _names(known) or nodes[:1]
    for name in references:
        if name not in nodes:
            raise InputError(
                f"no link has the node {quoted(name)}", f"Name one such as {quoted(nodes[0])}.", "References"
            )
    column_of = {node: at for at, node in enumerate(node for node in nodes if node not in references)}
    if not column_of:
        raise InputError("every node is a reference, so there is nothing to find", "Name fewer.", "References")
    check_size(len(links), len(column_of))
    ends = [
        (row, column_of[node], sign)
        for row, link in enumerate(links)
        for node, sign in zip(link, (1, -1), strict=True)
        if node in column_of
    ]
    rows, columns, signs = np.array(ends).T
    names = told_apart(f"link {start}-{end}" for start, end in links)
    matrix = sparse.csr_array((signs, (rows, columns)), (len(links), len(column_of)))
    return System(matrix, tuple(names), tuple(column_of), title="Network", blueprint=blueprint)


def as_line(names: list[str]) -> str:
    """The inverse of how a line is split."""
    return ", ".join('"' + name.replace('"', '""') + '"' if set(name) & set(' ,;\t"#') else name for name in names)


def _links(text: str) -> list[list[str]]:
    links: list[list[str]] = []
    for number, line in enumerate(text.splitlines(), 1):
        names = [] if line.lstrip().startswith("#") else _names(line)
        if not names or (not links and HEADER.fullmatch("\n".join(names))):
            continue
        place = f"Links, line {number}"
        if len(names) != 2:
            remedy = "Write a link's two nodes on each line, such as A, B. Put a comma between names with spaces."
            raise InputError(f"{quoted(line.strip())} has {counted(len(names), 'name')}", remedy, place)
        if names[0] == names[1]:
            raise InputError(f"{quoted(names[0])} is linked to itself", "Name two different nodes.", place)
        links.append(names)
    # Two words above nothing but numbers are a header too.
    numbered = [[name.isdecimal() for name in link] for link in links]
    if len(links) > 1 and not any(numbered[0]) and all(map(all, numbered[1:])):
        return links[1:]
    if not links:
        raise InputError("there are none", "Write a link's two nodes on each line, such as A, B.", "Links")
    return links


def _names(line: str) -> list[str]:
    unquoted = "".join(line.strip().split('"')[::2])
    separator = next((mark for mark in "\t;," if mark in unquoted), " ")
    try:
        cells = next(csv.reader([line.strip()], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        raise InputError(f"{quoted(line)} cannot be read as names", "Shorten it.") from None
    return [cell.strip() for cell in cells if cell.strip()]
