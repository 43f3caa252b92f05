"""A network from a table with a row for each link: its nodes under `from` and `to`, and any name and attributes."""

from dataclasses import replace

from lsr_engine.model.blueprint import Blueprint
from lsr_engine.model.errors import InputError
from lsr_engine.model.faults import Faults
from lsr_engine.model.phrases import counted, quoted
from lsr_engine.model.sensors import READING
from lsr_engine.systems.domains.networks.network import NETWORK, Link, as_line, default_names, from_links
from lsr_engine.systems.formats import name_lists
from lsr_engine.systems.formats.cells import Cells, Row
from lsr_engine.systems.formats.descriptions import FROM, TO
from lsr_engine.systems.formats.headed_tables import columns_of, with_attribute_columns
from lsr_engine.systems.formats.reading import ReadOptions
from lsr_engine.systems.formats.table import Table

TEMPLATE = """from,to,failure_probability,noise_std
base,A,0.02,0.5
base,B,0.02,0.5
A,B,0.05,1
A,C,0.05,1
B,C,0.05,1"""
NAME_TITLES = ("sensor", "name", "link")
SIGN_NOTICE = (
    "A link's reading is taken as the value at 'from' minus the value at 'to'. If yours are the other way round, swap "
    "these two titles. All values are relative to the first node, {reference}, which is taken as 0."
)


def read_table(cells: Cells, options: ReadOptions) -> Table:
    """Return the network of a link list. Its first node is the reference."""
    name_lists.check_goes_by_titles(options, "a link list")
    cells = name_lists.with_plain_ends(cells)
    columns = columns_of(cells, (FROM, TO, *NAME_TITLES), needed=(FROM, TO))
    ends = (columns[FROM], columns[TO])
    name_column = next((columns[title] for title in NAME_TITLES if title in columns), None)
    cells = name_lists.without_units(cells, ends)
    rows = cells.rows[1:]
    if not rows:
        raise InputError("the link list is empty below its header", "Give a row for each link.")

    faults = Faults()
    links = []
    own_names = []
    for row in rows:
        with faults.noted():
            own_name = "" if name_column is None else name_lists.name_at(cells, row, name_column)
            links.append((row, _link_in(cells, row, ends)))
            own_names.append(own_name)
    defaults = default_names(link for _, link in links)
    names = [(row, own or default) for (row, _), own, default in zip(links, own_names, defaults, strict=True)]
    name_lists.note_repeats(cells, names, "links", faults)
    faults.refuse_any()

    # The node that is written first, so that swapping the two titles changes only the signs.
    reference = name_lists.name_at(cells, rows[0], min(ends))
    system = from_links(_blueprint([link for _, link in links], own_names, reference))
    nodes = list(dict.fromkeys(node for _, link in links for node in link))
    system = replace(system, notices=(*cells.notices, *name_lists.spelling_doubts(nodes, "nodes")))
    used = ends if name_column is None else (*ends, name_column)
    system = with_attribute_columns(system, cells, {row.number: name for row, name in names}, used)
    if READING in system.attributes:
        system = replace(system, notices=(*system.notices, SIGN_NOTICE.format(reference=quoted(reference))))
    return Table.describing(
        system,
        f"This is a link list: a network of {counted(len(links), 'link')} between {counted(len(nodes), 'node')}.",
        "Each link is a sensor that measures the difference between its two nodes.",
        f"The first node, {quoted(reference)}, is the reference, whose value is taken as 0.",
    )


def _link_in(cells: Cells, row: Row, columns: tuple[int, int]) -> Link:
    start, end = (name_lists.name_at(cells, row, column) for column in columns)
    if not (start and end):
        remedy = "Name both nodes, or delete the row. If the rows are a plant's streams, head their names 'stream'."
        raise InputError(f"the cell under '{TO if start else FROM}' names no node", remedy, cells.row_place(row))
    if start == end:
        remedy = "Name two different nodes."
        if start.isdecimal():
            remedy += " If 'from' and 'to' are the variables of a matrix, start it with a column 'sensor' of names."
        raise InputError(f"{quoted(start)} is linked to itself", remedy, cells.row_place(row))
    return start, end


def _blueprint(links: list[Link], own_names: list[str], reference: str) -> Blueprint:
    """Return the network as its builder shows it. The header keeps the first link from being taken for one."""
    text = "\n".join(as_line(list(link)) for link in [(FROM, TO), *links])
    names = [
        {"link": default, "name": name} for default, name in zip(default_names(links), own_names, strict=True) if name
    ]
    settings = {"links": text, "references": as_line([reference])}
    return Blueprint(NETWORK, settings, {"names": names} if names else {})
