"""pandapower networks in JSON, with the measurements of their state estimation. Buses go by their index."""

import math
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lsr_engine.model.blueprint import Blueprint
from lsr_engine.model.errors import InputError
from lsr_engine.model.faults import Faults
from lsr_engine.model.names import is_one_line
from lsr_engine.model.phrases import counted, listed, quoted
from lsr_engine.model.sensors import NOISE_STD, READING
from lsr_engine.model.system import System
from lsr_engine.systems.domains.grids.case import GENERATOR, LOAD, REFERENCE, Bus, system_of_case
from lsr_engine.systems.domains.grids.grid import ANGLE, FLOW, INJECTION, Grid, Meter
from lsr_engine.systems.domains.grids.metering import meter_names, metered
from lsr_engine.systems.domains.grids.pandapower_branches import NOUN, Branches, Terminal, branches_of
from lsr_engine.systems.domains.grids.pandapower_tables import REMEDY, Element, Net
from lsr_engine.systems.domains.grids.powerio_grid import star_notices
from lsr_engine.systems.formats.file_format import Format, Source, plain_reading
from lsr_engine.systems.formats.reading import Reading

SEARCHED_CHARACTERS = 4000
# The tables of elements that feed or draw real power at their `bus`.
INJECTING = (
    *("load", "sgen", "gen", "ext_grid", "storage", "motor", "ward", "xward", "asymmetric_load", "asymmetric_sgen"),
    *("ssc", "vsc", "vsc_stacked", "vsc_bipolar"),
)
# The elements between two buses whose flow the angles do not give.
CONTROLLED = {"dcline": "DC line", "tcsc": "controlled series capacitor"}
SIDES = {"line": ("from", "to"), "impedance": ("from", "to"), "trafo": ("hv", "lv"), "trafo3w": ("hv", "mv", "lv")}
UNUSABLE = {"q": "of reactive power", "v": "of voltage magnitude", "i": "of current", "ia": "of current"}
OUT_OF_SERVICE = "on what is out of service or switched off"


class _Measurement(NamedTuple):
    """A measurement as a meter. Its reading and noise are per unit, or in radians."""

    meter: Meter
    name: str
    reading: float
    noise: float


def _is_net(source: Source) -> bool:
    return bool(re.search(r'"_class":\s*"pandapowerNet"', source.text[:SEARCHED_CHARACTERS]))


def _read(source: Source) -> Reading:
    net = Net(source.text)
    try:
        branches = branches_of(net)
    except ArithmeticError:
        raise InputError("a rating is too large or too small to compute with", REMEDY) from None
    if not branches.rows:
        raise InputError("no branch is in service", "Put some lines or transformers in service.")
    injecting = _injecting_buses(net)
    buses = _buses(net, injecting) + [Bus(star, injects=False, is_internal=True) for star in branches.stars]
    notices = [*_notices(net), *star_notices(branches.stars)]
    system = system_of_case(buses, branches.rows, source.options.meters, notices)
    understood = "This is a pandapower network: meters read the buses' voltage angles. Buses go by their index."
    if source.options.meters == "all" and net["measurement"] and system.blueprint:
        system = _with_measurements(system, system.blueprint, net, branches)
        if NOISE_STD in system.attributes:
            understood += (
                f" The meters are its measurements. Powers are per unit of {net.base_mva:g} MVA, with generation as a "
                "positive injection, and angles are in radians."
            )
    return plain_reading(system, understood, source.options)


def _injecting_buses(net: Net) -> set[float]:
    """The buses with a load, a source or a controlled flow, in or out of service, or a shunt that takes real power."""
    injecting = {element.number("bus") for table in INJECTING for element in net[table].values()}
    injecting |= {shunt.number("bus") for shunt in net["shunt"].values() if shunt.number("p_mw", 0.0)}
    links = (link for table in CONTROLLED for link in net[table].values())
    return injecting | {link.number(end) for link in links for end in ("from_bus", "to_bus")}


def _buses(net: Net, injecting: Collection[float]) -> list[Bus]:
    """The buses in service. An external grid or a slack generator makes its bus a reference."""
    generators = [generator for generator in net["gen"].values() if generator.is_in_service]
    generating = {generator.number("bus") for generator in generators}
    slacks = [generator for generator in generators if generator.cells.get("slack")]
    slacks += [grid for grid in net["ext_grid"].values() if grid.is_in_service]
    degrees = {net.named_by(slack, "bus", "bus").index: slack.number("va_degree", 0.0) for slack in slacks}
    buses = []
    for index, bus in net["bus"].items():
        bus_type = GENERATOR if index in generating else LOAD
        if bus.is_in_service:
            bus_type = REFERENCE if index in degrees else bus_type
            buses.append(Bus(str(index), bus_type, degrees.get(index, 0.0), index in injecting))
    return buses


def _notices(net: Net) -> list[str]:
    notices = []
    if idle := sum(not bus.is_in_service for bus in net["bus"].values()):
        notices.append(f"Left out the buses that are out of service: {idle:,}.")
    for table, noun in CONTROLLED.items():
        if net[table]:
            notices.append(
                f"Left out {counted(len(net[table]), noun)}. An injection is the sum of a bus's flows into the other "
                "branches."
            )
    transformers = (*net["trafo"].values(), *net["trafo3w"].values())
    if names := [f"{each.table} {each.index}" for each in transformers if _has_further_taps(each)]:
        notices.append(
            f"Left out the tap table or the second tap changer of {listed(names, 5)}. Estimates may be off by that."
        )
    return notices


def _has_further_taps(transformer: Element) -> bool:
    cells = transformer.cells
    has_table = cells.get("tap_dependency_table") or cells.get("tap_dependent_impedance")
    return bool(has_table) or cells.get("tap2_pos") not in (None, cells.get("tap2_neutral"))


def _with_measurements(system: System, blueprint: Blueprint, net: Net, branches: Branches) -> System:
    """Return the grid with a meter for each measurement that the DC model can use. The others are counted."""
    grid = Grid(blueprint)
    places = {bus: place for place, bus in enumerate(grid.buses)}
    usable = []
    reasons: Counter[str] = Counter()
    faults = Faults()
    for element in net["measurement"].values():
        with faults.noted():
            found = _measurement(element, net, branches, places)
            if isinstance(found, str):
                reasons[found] += 1
            else:
                usable.append(found)
    faults.refuse_any()

    notices = list(system.notices)
    if reasons:
        counts = listed([f"{count:,} {reason}" for reason, count in reasons.items()])
        notices.append(f"Left out {counted(reasons.total(), 'measurement')} that the DC model cannot use: {counts}.")
    if not usable:
        return replace(system, notices=(*notices, "So every flow and every injection is taken to have a meter."))
    meters, own_names, readings, noise = zip(*usable, strict=True)
    notices += _shunt_notices(net, grid, meters)
    names = [own or usual for own, usual in zip(own_names, meter_names(grid, meters), strict=True)]
    measured = metered(grid, meters, names if len(set(names)) == len(names) else ())
    return replace(
        measured, attributes={READING: np.array(readings), NOISE_STD: np.array(noise)}, notices=tuple(notices)
    )


def _shunt_notices(net: Net, grid: Grid, meters: Collection[Meter]) -> list[str]:
    """pandapower counts a shunt as part of the network, so a measured injection includes what the shunt takes."""
    shunts = (shunt for shunt in net["shunt"].values() if shunt.is_in_service and shunt.number("p_mw", 0.0))
    lossy = {f"{shunt.number('bus'):.15g}" for shunt in shunts}
    buses = sorted(lossy.intersection(grid.buses[meter.bus] for meter in meters if meter.kind == INJECTION))
    if not buses:
        return []
    return [
        f"The real power of shunts is not taken off the measured injection at bus {listed(buses, 5)}. "
        "Estimates may be off by that."
    ]


def _measurement(element: Element, net: Net, branches: Branches, places: dict[str, int]) -> _Measurement | str:
    """Return a measurement as a meter, or else the reason why it cannot be used."""
    quantity = str(element.cells.get("measurement_type"))
    table = str(element.cells.get("element_type"))
    if quantity != "p" and (quantity, table) != ("va", "bus"):
        return UNUSABLE.get(quantity, "of other quantities")
    if table != "bus" and table not in SIDES:
        return "of a single load, generator or the like"
    measured = net.named_by(element, "element", table)
    if table == "bus":
        if not measured.is_in_service:
            return OUT_OF_SERVICE
        meter = Meter(INJECTION if quantity == "p" else ANGLE, places[str(measured.index)])
        # pandapower counts consumption as positive.
        scale = -1 / net.base_mva if quantity == "p" else math.radians(1)
    else:
        terminal = Terminal(table, measured.index, _side(element, measured))
        if terminal not in branches.at:
            return OUT_OF_SERVICE
        bus, branch = branches.at[terminal]
        meter = Meter(FLOW, places[bus], branch)
        scale = 1 / net.base_mva
    name = element.cells.get("name")
    name = name.strip() if isinstance(name, str) and is_one_line(name) else ""
    reading = scale * element.number("value", math.nan)
    return _Measurement(meter, name, reading, abs(scale) * element.positive("std_dev"))


def _side(measurement: Element, measured: Element) -> str:
    """The side of a branch at which a flow is measured. It may be given as the index of the bus there."""
    given = measurement.cells.get("side")
    sides = SIDES[measured.table]
    for side in sides:
        bus = measured.number(f"{side}_bus")
        if given in (side, bus, f"{bus:.15g}"):
            return side
    raise measurement.error(f"its side is {quoted(given)}, but {measured.table} {measured.index} has {listed(sides)}")


NET = Format(NOUN, _is_net, _read, has_meters=True)
