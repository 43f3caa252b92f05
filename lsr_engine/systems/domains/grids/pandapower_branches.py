"""The branches of a pandapower network.

powerio works out the reactances, tap ratios and phase shifts of lines and two-winding transformers. It ignores
switches, impedances and three-winding transformers, so those are handled here, as pandapower handles them.
"""

import cmath
import math
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from lsr_engine.model.errors import InputError
from lsr_engine.systems.domains.grids.pandapower_tables import REMEDY, Element, Net, net_text
from lsr_engine.systems.domains.grids.powerio_grid import branch_row, parsed, star_values, tapped

NOUN = "a pandapower network"
WINDINGS = ("hv", "mv", "lv")
# The table of the element that a switch opens, by its `et`.
SWITCHED = {"l": "line", "t": "trafo", "t3": "trafo3w"}
TAP_NUMBERS = ("tap_pos", "tap_neutral", "tap_step_percent", "tap_step_degree")
TAP_KINDS = ("tap_changer_type", "tap_phase_shifter")


class Terminal(NamedTuple):
    """Where an element meets a bus. `side` is as in a measurement, such as "from" or "hv"."""

    table: str
    element: int
    side: str


@dataclass
class Branches:
    """The blueprint's `rows` of the branches in service, and the buses around each of the `stars`.

    `at` gives for each terminal of these branches its bus, and the place of its branch.
    """

    rows: list[dict[str, str]] = field(default_factory=list)
    at: dict[Terminal, tuple[str, int]] = field(default_factory=dict)
    stars: dict[str, list[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class _Link:
    """An element between two `ends`, or a winding. `sides` are its names for them, and a star point has none."""

    element: Element
    ends: tuple[str, str]
    sides: tuple[str, str]
    is_live: bool
    # The element as powerio takes it, if it is a line or a transformer. Otherwise the reactance is known.
    for_powerio: dict[str, Any] | None = None
    reactance: float = 0.0


def branches_of(net: Net) -> Branches:
    """Return the lines, transformers and impedances that are in service and switched in, then the closed switches."""
    links = _Links(net)
    lines = [links.line(line) for line in net["line"].values()]
    transformers = [links.transformer(transformer) for transformer in net["trafo"].values()]
    transformers += [winding for three in net["trafo3w"].values() for winding in links.windings(three)]
    others = [links.impedance(impedance) for impedance in net["impedance"].values()]
    others += [links.coupler(switch) for switch in net["switch"].values() if switch.cells.get("et") == "b"]
    computed = iter(_computed(net, links.voltages, lines, transformers))

    branches = Branches()
    # Circuits count those out of service too, so that a meter list keeps its meaning when one is switched off.
    circuits: Counter[frozenset[str]] = Counter()
    for link in (*lines, *transformers, *others):
        circuits[frozenset(link.ends)] += 1
        if not link.is_live:
            continue
        reactance, shift = next(computed) if link.for_powerio else (link.reactance, 0.0)
        for bus, side in zip(link.ends, link.sides, strict=True):
            if side:
                branches.at[Terminal(link.element.table, link.element.index, side)] = (bus, len(branches.rows))
            else:
                branches.stars.setdefault(bus, []).extend(end for end in link.ends if end != bus)
        branches.rows.append(branch_row(*link.ends, reactance, shift, str(circuits[frozenset(link.ends)])))
    return branches


def _computed(
    net: Net, voltages: dict[str, float], lines: list[_Link], transformers: list[_Link]
) -> list[tuple[float, float]]:
    """Return the reactance and the phase shift of each of these links that is live, by powerio."""
    place_of = {bus: place for place, bus in enumerate(voltages)}

    def rows(links: list[_Link], columns: tuple[str, str]) -> list[dict[str, Any]]:
        return [
            link.for_powerio | {column: place_of[end] for column, end in zip(columns, link.ends, strict=True)}
            for link in links
            if link.is_live and link.for_powerio
        ]

    tables = {
        "bus": [{"vn_kv": voltage} for voltage in voltages.values()],
        "line": rows(lines, ("from_bus", "to_bus")),
        "trafo": rows(transformers, ("hv_bus", "lv_bus")),
    }
    network = parsed(net_text(net.base_mva, tables), "pandapower-json", NOUN, REMEDY)
    records = network.tables["branches"]
    if len(records) != len(tables["line"]) + len(tables["trafo"]):
        raise InputError("some lines or transformers cannot be read", REMEDY)
    return [(tapped(record, record["x"]), float(record["shift"])) for record in records]


class _Links:
    """Makes links of a network's elements. `voltages` has the rated voltage of each bus and star point, in kV."""

    def __init__(self, net: Net) -> None:
        self._net = net
        self.voltages = {str(index): bus.positive("vn_kv") for index, bus in net["bus"].items()}
        self._opened = {
            (SWITCHED[str(switch.cells["et"])], switch.number("element"), switch.number("bus"))
            for switch in net["switch"].values()
            if str(switch.cells.get("et")) in SWITCHED and not switch.cells.get("closed", True)
        }

    def line(self, line: Element) -> _Link:
        link = self._between(line, ("from", "to"))
        if not link.is_live:
            return link
        cells = {name: line.number(name) for name in ("length_km", "x_ohm_per_km")}
        return replace(link, for_powerio=cells | {"r_ohm_per_km": 0.0, "parallel": _parallel(line)})

    def transformer(self, transformer: Element) -> _Link:
        link = self._between(transformer, ("hv", "lv"))
        if not link.is_live:
            return link
        cells = {name: transformer.positive(name) for name in ("sn_mva", "vn_hv_kv", "vn_lv_kv")}
        cells["vk_percent"] = _reactive(transformer, "")
        cells["shift_degree"] = transformer.number("shift_degree", 0.0)
        cells["parallel"] = _parallel(transformer)
        return replace(link, for_powerio=cells | _tap(transformer))

    def windings(self, transformer: Element) -> list[_Link]:
        """The three transformers that meet at the star point, which has the voltage of the high side."""
        buses = [self._net.named_by(transformer, f"{side}_bus", "bus") for side in WINDINGS]
        if not transformer.is_in_service:
            return []
        star = f"star{transformer.index}"
        self.voltages[star] = self.voltages[str(buses[0].index)]
        powers = [transformer.positive(f"sn_{side}_mva") for side in WINDINGS]
        # Each short-circuit voltage is that to the next winding, and refers to the lesser of their two powers.
        pairs = zip(WINDINGS, powers, [*powers[1:], powers[0]], strict=True)
        shares = star_values(*(_reactive(transformer, f"_{side}") / min(own, other) for side, own, other in pairs))
        links = []
        for side, bus, share in zip(WINDINGS, buses, shares, strict=True):
            cells = {
                "sn_mva": 1.0,
                "vk_percent": share,
                "vn_hv_kv": transformer.positive("vn_hv_kv"),
                "vn_lv_kv": transformer.positive(f"vn_{side}_kv"),
                "shift_degree": transformer.number(f"shift_{side}_degree", 0.0),
            }
            ends, sides = (str(bus.index), star), (side, "")
            if side != "hv":
                ends, sides = ends[::-1], sides[::-1]
            tap = _winding_tap(transformer, side)
            links.append(_Link(transformer, ends, sides, self._is_live(transformer, [bus]), cells | tap))
        return links

    def impedance(self, impedance: Element) -> _Link:
        link = self._between(impedance, ("from", "to"))
        if not link.is_live:
            return link
        return replace(link, reactance=impedance.number("xft_pu") * self._net.base_mva / impedance.positive("sn_mva"))

    def coupler(self, switch: Element) -> _Link:
        """A switch between two buses. pandapower gives one with an impedance twice as much resistance as reactance."""
        start, end = (self._net.named_by(switch, column, "bus") for column in ("bus", "element"))
        is_live = bool(switch.cells.get("closed", True)) and self._is_live(switch, [start, end])
        voltage = self.voltages[str(start.index)]
        base_ohms = voltage * voltage / self._net.base_mva
        reactance = switch.number("z_ohm", 0.0) / math.hypot(1, 2) / base_ohms
        return _Link(switch, (str(start.index), str(end.index)), ("bus", "element"), is_live, reactance=reactance)

    def _between(self, element: Element, sides: tuple[str, str]) -> _Link:
        start, end = (self._net.named_by(element, f"{side}_bus", "bus") for side in sides)
        return _Link(element, (str(start.index), str(end.index)), sides, self._is_live(element, [start, end]))

    def _is_live(self, element: Element, buses: list[Element]) -> bool:
        is_opened = any((element.table, element.index, bus.index) in self._opened for bus in buses)
        return element.is_in_service and not is_opened and all(bus.is_in_service for bus in buses)


def _parallel(element: Element) -> int:
    return int(element.number("parallel", 1))


def _reactive(transformer: Element, winding: str) -> float:
    """The reactive part of a short-circuit voltage, in percent."""
    whole = transformer.number(f"vk{winding}_percent")
    real = transformer.number(f"vkr{winding}_percent", 0.0)
    if abs(real) > abs(whole):
        raise transformer.error(f"vkr{winding}_percent is larger than vk{winding}_percent")
    return math.copysign(math.sqrt((whole - real) * (whole + real)), whole)


def _tap(transformer: Element) -> dict[str, Any]:
    return {name: value for name, value in transformer.cells.items() if name in ("tap_side", *TAP_NUMBERS, *TAP_KINDS)}


def _winding_tap(transformer: Element, side: str) -> dict[str, Any]:
    """The tap changer of a three-winding transformer, as that of the two-winding one which stands for this side."""
    if transformer.cells.get("tap_side") != side:
        return {}
    tap = _tap(transformer) | {"tap_side": "hv" if side == "hv" else "lv"}
    if not transformer.cells.get("tap_at_star_point"):
        return tap
    position, neutral, percent, degrees = (transformer.number(name, 0.0) for name in TAP_NUMBERS)
    # At the winding's other end, the inverse ratio has the same effect.
    step = cmath.rect(percent / 100, math.radians(degrees))
    inverse = -step / (1 + step * (position - neutral))
    return tap | {
        "tap_side": "lv" if side == "hv" else "hv",
        "tap_step_percent": 100 * abs(inverse),
        "tap_step_degree": math.degrees(cmath.phase(inverse)),
    }
