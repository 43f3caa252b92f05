"""A grid's meter list: a row for each flow meter, injection meter, angle meter or PMU that it has."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from lsr_engine.model.errors import InputError
from lsr_engine.model.faults import Faults
from lsr_engine.model.limits import check_size
from lsr_engine.model.phrases import listed, quoted
from lsr_engine.model.system import System
from lsr_engine.systems.domains.grids.grid import FLOW, KINDS, Grid, Meter
from lsr_engine.systems.domains.grids.metering import meter_names, metered
from lsr_engine.systems.domains.grids.remetering import checked_metering, with_meters_of
from lsr_engine.systems.formats.cells import Cells, Row
from lsr_engine.systems.formats.descriptions import with_standard_titles
from lsr_engine.systems.formats.headed_tables import columns_of, with_attribute_columns
from lsr_engine.systems.formats.headers import NAME_HEADERS
from lsr_engine.systems.formats.metered_columns import MeteredColumns
from lsr_engine.systems.formats.name_lists import name_at, note_repeats, without_units
from lsr_engine.systems.formats.title_units import FixedUnits

TITLE = "kind"
COLUMNS = (TITLE, "bus", "to_bus", "circuit", *NAME_HEADERS)
OTHER_TITLES = {
    "bus": ("from_bus", "bus_from", "from"),
    "to_bus": ("bus_to", "to"),
    "circuit": ("ckt", "ckt_id", "circuit_id", "circuit_no", "circuit_number"),
    "name": ("tag", "meter"),
}
UNITS = FixedUnits(
    re.compile(r"(p\.? ?u\.?|per[ -]unit|rad(ians?)?|[,/ ]|or)+", re.IGNORECASE),
    "Give power in per unit (MW divided by the grid's base MVA) and angles in radians, under a title with '(pu)' or "
    "no unit.",
)
TEMPLATE = """kind,bus,to_bus,circuit,device,noise_std,failure_probability
flow,1,2,1,RTU 1,0.02,0.01
injection,1,,,RTU 1,0.03,
flow,4,2,1,,0.02,0.05
angle,3,,,,0.001,0.02
pmu,6,,,,0.001,0.02"""
# The notices of a meter list start so, and go with it.
NOTICE_START = "Meter list: "
# A spreadsheet may write 7 as 7.0. Three zeros could be a thousand.
_WHOLE_NUMBER = re.compile(r"0*(\d+)(?:[.,]00?)?")


def with_listed_meters(system: System, cells: Cells) -> System:
    """Return a grid's system with the meters of this list, and their attributes, in place of all its own."""
    grid = checked_metering(system).grid
    cells = with_standard_titles(cells, OTHER_TITLES)
    columns = columns_of(cells, COLUMNS, needed=(TITLE, "bus"))
    cells = without_units(cells, [columns[TITLE], columns["bus"]])
    if len(cells.rows) < 2:
        raise InputError("the meter list is empty", "Give a row for each meter.", cells.row_place(cells.rows[0]))
    check_size(sensors=len(cells.rows) - 1)
    reader = _Reader(grid, cells, columns)
    faults = Faults()
    answers = MeteredColumns(cells)
    rows, left_out = answers.listed_rows(faults)
    meters = []
    own_names = []
    for row in rows:
        with faults.noted():
            meters.append(reader.meter(row))
            own_names.append(reader.text(row, "name") or reader.text(row, "sensor"))
    faults.refuse_any()

    names = [own or name for own, name in zip(own_names, meter_names(grid, meters), strict=True)]
    note_repeats(cells, zip(rows, names, strict=True), "meters", faults)
    faults.refuse_any()
    listed_system = metered(grid, meters, names)
    names_by_row = {row.number: name for row, name in zip(rows, names, strict=True)}
    used = [*columns.values(), *answers.columns]
    listed_system = with_attribute_columns(listed_system, cells, names_by_row, used, known=COLUMNS, units=UNITS)
    notices = (*cells.notices, *left_out, *listed_system.notices, *_repeats(grid, meters, own_names))
    kept = [notice for notice in system.notices if not notice.startswith(NOTICE_START)]
    changed = replace(system, notices=(*kept, *(NOTICE_START + notice for notice in notices)))
    return with_meters_of(changed, listed_system)


class _Reader:
    """Finds the meter that a row of the list means."""

    def __init__(self, grid: Grid, cells: Cells, columns: Mapping[str, int]) -> None:
        self._grid = grid
        self._cells = cells
        self._columns = columns
        self._bus_places = {name: place for place, name in enumerate(grid.buses)}
        self._flows: dict[int, dict[int, list[Meter]]] = defaultdict(lambda: defaultdict(list))
        for flow in sorted({*grid.flows, *grid.far_flows}):
            self._flows[flow.bus][grid.far_bus(flow)].append(flow)

    def text(self, row: Row, key: str) -> str:
        return name_at(self._cells, row, self._columns[key]) if key in self._columns else ""

    def meter(self, row: Row) -> Meter:
        kind = self.text(row, TITLE).lower()
        faults = Faults()
        if kind not in KINDS:
            cause = f"{quoted(self.text(row, TITLE))} is not a kind of meter" if kind else "the kind is missing"
            faults.add(self._error(row, TITLE, cause, f"Choose from: {', '.join(KINDS)}."))
        buses = []
        for key in ("bus", "to_bus") if kind == FLOW else ("bus",):
            with faults.noted():
                buses.append(self._bus(row, key))
        if kind in KINDS and kind != FLOW and self.text(row, "to_bus"):
            faults.add(self._error(row, "to_bus", "only a flow has a second bus", "Clear it, or change the kind."))
        faults.refuse_any()
        return self._flow(row, *buses) if kind == FLOW else Meter(kind, buses[0])

    def _bus(self, row: Row, key: str) -> int:
        text = self.text(row, key)
        if not text:
            remedy = "Give the bus where the meter is." if key == "bus" else "Give the far end under 'to_bus'."
            raise self._error(row, key, f"the {key} is missing", remedy)
        place = self._bus_places.get(text, self._bus_places.get(_as_number(text)))
        if place is None:
            remedy = f"Use its own bus numbers, such as {self._grid.buses[0]}."
            raise self._error(row, key, f"the grid has no bus {quoted(text)} in service", remedy)
        return place

    def _flow(self, row: Row, near: int, far: int) -> Meter:
        buses = self._grid.buses
        between = f"bus {buses[near]} and bus {buses[far]}"
        if far not in self._flows[near]:
            neighbours = listed([buses[bus] for bus in self._flows[near]]) or "no other bus"
            remedy = f"Bus {buses[near]} has branches to {neighbours}."
            raise self._error(row, "to_bus", f"no branch in service joins {between}", remedy)
        flows = self._flows[near][far]
        circuits = [self._grid.circuits[flow.branch or 0] for flow in flows]
        given = self.text(row, "circuit").strip("' ")
        # A lone circuit with another number than 1 may have a sister that is out of service.
        if not given and len(flows) == 1 and not circuits[0].isdecimal():
            return flows[0]
        wanted = _as_number(given or "1").upper()
        matches = [flow for flow, circuit in zip(flows, circuits, strict=True) if _as_number(circuit).upper() == wanted]
        if len(matches) != 1:
            cause = f"{'several branches have' if matches else 'no branch in service has'} the circuit {wanted}"
            raise self._error(row, "circuit", f"between {between}, {cause}", f"The circuits are {listed(circuits)}.")
        return matches[0]

    def _error(self, row: Row, key: str, cause: str, remedy: str) -> InputError:
        if key not in self._columns:
            return InputError(cause, remedy, self._cells.row_place(row))
        return InputError(cause, remedy, self._cells.cell_place(row, self._columns[key], key))


def _as_number(text: str) -> str:
    """The text without what a spreadsheet adds to a whole number.

    >>> _as_number("07"), _as_number("7.0"), _as_number("7.000"), _as_number("A")
    ('7', '7', '7.000', 'A')
    """
    match = _WHOLE_NUMBER.fullmatch(text)
    return match[1] if match else text


def _repeats(grid: Grid, meters: Sequence[Meter], own_names: Sequence[str]) -> list[str]:
    """A notice of the meters that stand in the list twice, and have no names to tell them apart."""
    counts = Counter(meter for meter, name in zip(meters, own_names, strict=True) if not name)
    repeated = [grid.name_of(meter) for meter, count in counts.items() if count > 1]
    if not repeated:
        return []
    return [
        f"Listed more than once, and so taken as several meters: {listed(repeated, 5)}. "
        "If they are on parallel branches, give each its circuit."
    ]
