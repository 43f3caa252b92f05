"""Networks in which each link measures the difference between its two nodes."""

import csv
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from lsr_engine.model.blueprint import Blueprint
from lsr_engine.model.errors import InputError
from lsr_engine.model.faults import Faults
from lsr_engine.model.limits import check_size
from lsr_engine.model.names import check_names
from lsr_engine.model.phrases import counted, quoted, told_apart
from lsr_engine.model.system import System
from lsr_engine.systems.formats.entries import Entry

# The two names of a header such as "from bus, to bus", joined by a line break.
HEADER = re.compile(r"(\w*[ _])?(from|source|start)([ _]\w*)?\n(\w*[ _])?(to|target|end)([ _]\w*)?", re.IGNORECASE)
NETWORK = "network"
# What Improve adds to the name of a duplicate.
_COPY = re.compile(r" copy( \d+)?$")

Link = tuple[str, str]


@dataclass(frozen=True)
class Network:
    """Nodes and the links between them. The values at the `references` are known, and the others are variables.

    `links` gives each sensor's two nodes. It reads the value at the first, minus the value at the second.
    """

    nodes: tuple[str, ...]
    references: tuple[str, ...]
    links: Mapping[str, Link]

    @cached_property
    def variables(self) -> tuple[str, ...]:
        known = set(self.references)
        return tuple(node for node in self.nodes if node not in known)


def from_links(blueprint: Blueprint) -> System:
    """The system with a sensor for each link, and a variable for each node that is not a reference."""
    network = described(blueprint)
    variables = network.variables
    check_size(len(network.links), len(variables))
    matrix = _matrix(network.links.values(), variables)
    return System(matrix, tuple(network.links), variables, title="Network", blueprint=blueprint)


def network_of(system: System) -> Network | None:
    """The network that the system is now, with a link for each of its rows. None if it is none, or no longer one.

    Links may have been removed, renamed, copied or added since it was built.
    """
    if not system.blueprint or system.blueprint.kind != NETWORK:
        return None
    try:
        built = described(system.blueprint)
    except InputError:
        return None
    if built.variables != system.variables:
        return None
    column_of = {node: column for column, node in enumerate(system.variables)}
    # Links to different references can have the same row, so a link's name is asked first.
    by_row = {_coefficients(link, column_of): link for link in reversed(list(built.links.values()))}
    matrix = system.matrix
    links = {}
    for name, start, end in zip(system.sensors, matrix.indptr, matrix.indptr[1:], strict=False):
        row = frozenset(zip(matrix.indices[start:end].tolist(), matrix.data[start:end].tolist(), strict=True))
        guesses = (built.links.get(name), built.links.get(_COPY.sub("", name)), by_row.get(row), _link(row, built))
        link = next((guess for guess in guesses if guess and _coefficients(guess, column_of) == row), None)
        if link is None:
            return None
        links[name] = link
    return replace(built, links=links)


def links_as_rows(system: System, links: System) -> System:
    """The sensors of the network `links`, with their rows in the variables of the network `system`.

    A link list of candidates has a reference of its own, which means nothing to the system.
    """
    network = network_of(system)
    offered = network_of(links)
    if network is None or offered is None:
        raise InputError("a link list can add only to a network", "Give a table with a column for each variable.")
    known = set(network.nodes)
    faults = Faults()
    for name, link in offered.links.items():
        for node in link:
            if node not in known:
                remedy = f"Name one such as {quoted(network.nodes[0])}."
                faults.add(InputError(f"the network has no node {quoted(node)}", remedy, f"link {quoted(name)}"))
    faults.refuse_any()
    matrix = _matrix(offered.links.values(), system.variables)
    return replace(links, matrix=matrix, variables=system.variables, blueprint=None)


def default_names(links: Iterable[Link]) -> list[str]:
    """The names of links that have none of their own."""
    return told_apart(f"link {start}-{end}" for start, end in links)


def described(blueprint: Blueprint) -> Network:
    """The network of a blueprint. Its table "names" gives a `link`, by its default name, another `name`."""
    links = _links(blueprint.settings.get("links", ""))
    nodes = list(dict.fromkeys(node for link in links for node in link))
    references = _references(Entry(blueprint.settings).text("references", ""), nodes)
    if set(references) == set(nodes):
        raise InputError("every node is a reference, so there is nothing to find", "Name fewer.", "References")
    own_names = {row.get("link"): row.get("name") for row in blueprint.tables.get("names", ())}
    names = [own_names.get(name) or name for name in default_names(links)]
    check_names(names, "link", "links")
    return Network(tuple(nodes), tuple(dict.fromkeys(references)), dict(zip(names, links, strict=True)))


def _matrix(links: Collection[Link], variables: Sequence[str]) -> sparse.csr_array:
    column_of = {node: column for column, node in enumerate(variables)}
    ends = [(row, *end) for row, link in enumerate(links) for end in _coefficients(link, column_of)]
    rows, columns, signs = np.array(ends, dtype=int).reshape(-1, 3).T
    return sparse.csr_array((signs, (rows, columns)), (len(links), len(variables)))


def _coefficients(link: Link, column_of: Mapping[str, int]) -> frozenset[tuple[int, float]]:
    """A link's row, as pairs of a column and its coefficient."""
    return frozenset((column_of[node], sign) for node, sign in zip(link, (1, -1), strict=True) if node in column_of)


def _link(row: frozenset[tuple[int, float]], network: Network) -> Link:
    """The link that a new row would be. An end that the row lacks is the first reference."""
    node_with = {coefficient: network.variables[column] for column, coefficient in row}
    return node_with.get(1, network.references[0]), node_with.get(-1, network.references[0])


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


def _links(text: str) -> list[Link]:
    """The two nodes on each line. Blank lines, comments and a header are skipped."""
    links: list[Link] = []
    has_header = False
    faults = Faults()
    for number, line in enumerate(text.splitlines(), 1):
        names = [] if line.lstrip().startswith("#") else _names(line)
        place = f"Links, line {number}"
        if not names:
            continue
        if not (links or has_header) and HEADER.fullmatch("\n".join(names)):
            has_header = True
        elif len(names) != 2:
            remedy = "Write a link's two nodes on each line, such as A, B. Put a comma between names with spaces."
            faults.add(InputError(f"{quoted(line.strip())} has {counted(len(names), 'name')}", remedy, place))
        elif names[0] == names[1]:
            faults.add(InputError(f"{quoted(names[0])} is linked to itself", "Name two different nodes.", place))
        else:
            links.append((names[0], names[1]))
    faults.refuse_any()
    if not links:
        raise InputError("there are none", "Write a link's two nodes on each line, such as A, B.", "Links")
    # Two words above nothing but numbers are a header too.
    first, *others = links
    may_be_header = not has_header and not any(name.isdecimal() for name in first)
    if others and may_be_header and all(name.isdecimal() for link in others for name in link):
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
