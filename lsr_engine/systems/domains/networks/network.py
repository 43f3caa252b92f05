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
from lsr_engine.systems.formats.entries import Entry

# The two names of a header such as "from bus, to bus", joined by a line break.
HEADER = re.compile(r"(\w*[ _])?(from|source|start)([ _]\w*)?\n(\w*[ _])?(to|target|end)([ _]\w*)?", re.IGNORECASE)


def from_links(blueprint: Blueprint) -> System:
    """The system with a sensor for each link, and a variable for each node that is not a reference."""
    links = _links(blueprint.settings.get("links", ""))
    nodes = list(dict.fromkeys(node for link in links for node in link))
    references = _references(Entry(blueprint.settings).text("references", ""), nodes)
    variables = [node for node in nodes if node not in references]
    if not variables:
        raise InputError("every node is a reference, so there is nothing to find", "Name fewer.", "References")
    check_size(len(links), len(variables))
    column_of = {node: column for column, node in enumerate(variables)}
    ends = [
        (row, column_of[node], sign)
        for row, link in enumerate(links)
        for node, sign in zip(link, (1, -1), strict=True)
        if node in column_of
    ]
    rows, columns, signs = np.array(ends).T
    names = told_apart(f"link {start}-{end}" for start, end in links)
    matrix = sparse.csr_array((signs, (rows, columns)), (len(links), len(variables)))
    return System(matrix, tuple(names), tuple(variables), title="Network", blueprint=blueprint)


def as_line(names: list[str]) -> str:
    """Join names into a line that `_names` splits into the same names again."""
    cells = []
    for name in names:
        needs_quotes = any(mark in name for mark in ' ,;\t"#')
        cells.append('"' + name.replace('"', '""') + '"' if needs_quotes else name)
    return ", ".join(cells)


def _references(text: str, nodes: list[str]) -> list[str]:
    """The nodes whose values are known: those that the text names, or else the first."""
    # One node's name may hold spaces or commas, so it is not split.
    if text in nodes:
        return [text]
    references = _names(text) or nodes[:1]
    for name in references:
        if name not in nodes:
            raise InputError(
                f"no link has the node {quoted(name)}", f"Name one such as {quoted(nodes[0])}.", "References"
            )
    return references


def _links(text: str) -> list[list[str]]:
    """The two nodes on each line. Blank lines, comments and a header are skipped."""
    links: list[list[str]] = []
    for number, line in enumerate(text.splitlines(), 1):
        if line.lstrip().startswith("#"):
            continue
        names = _names(line)
        is_header = not links and HEADER.fullmatch("\n".join(names))
        if not names or is_header:
            continue
        place = f"Links, line {number}"
        if len(names) != 2:
            remedy = "Write a link's two nodes on each line, such as A, B. Put a comma between names with spaces."
            raise InputError(f"{quoted(line.strip())} has {counted(len(names), 'name')}", remedy, place)
        if names[0] == names[1]:
            raise InputError(f"{quoted(names[0])} is linked to itself", "Name two different nodes.", place)
        links.append(names)
    if not links:
        raise InputError("there are none", "Write a link's two nodes on each line, such as A, B.", "Links")
    # Two words above nothing but numbers are a header too.
    first, *others = links
    starts_with_words = not any(name.isdecimal() for name in first)
    if others and starts_with_words and all(name.isdecimal() for link in others for name in link):
        return others
    return links


def _names(line: str) -> list[str]:
    """Split a line at tabs, semicolons, commas or spaces: the first of these kinds that it has outside quotes."""
    outside_quotes = "".join(line.strip().split('"')[::2])
    separator = next((mark for mark in "\t;," if mark in outside_quotes), " ")
    try:
        cells = next(csv.reader([line.strip()], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        raise InputError(f"{quoted(line)} cannot be read as names", "Shorten it.") from None
    return [cell.strip() for cell in cells if cell.strip()]
