"""Projects of format version 2 still open as the line, grid, plant or network that was saved."""

from pathlib import Path

import lsr_engine as lsr
from lsr_engine.systems.domains.grids.metering import metering_of
from lsr_engine.systems.domains.lines.planar_contacts import contacts_as_built
from lsr_engine.systems.domains.networks.network import network_of
from lsr_engine.systems.domains.plants.plant import plant_of

SAVED = Path(__file__).parents[2] / "saved"


def saved(field):
    return lsr.load_system(SAVED / f"version-2-{field}.lsr.json")


def test_a_line_has_its_contacts_and_its_unit(tmp_path):
    line = contacts_as_built(saved("line"))
    assert (line.unit, len(line.contacts), line.contacts[2].place) == ("mm", 18, (500, 20, 700))
    lsr.save_system(saved("line"), tmp_path / "door.line.csv")
    assert lsr.load_system(tmp_path / "door.line.csv").title == "door"


def test_a_grid_has_its_meters_and_its_zero_injection():
    metering = metering_of(saved("grid"))
    assert [tuple(meter) for meter, _ in metering.installed()] == [
        ("flow", 1, 1),
        ("injection", 3, None),
        ("pmu", 0, None),
    ]
    assert list(metering.zero_injections()) == metering.grid.zero_injection_buses == [2]
    assert lsr.grouped_system(saved("grid"), devices="bus").devices[:2] == ("bus 2", "bus 4")


def test_a_plant_has_its_streams():
    streams = [
        (stream.name, stream.leaves, stream.enters, stream.meters) for stream in plant_of(saved("plant")).streams
    ]
    assert streams == [
        ("feed", None, "column", ("feed",)),
        ("top", "column", None, ("top",)),
        ("bottom", "column", None, ()),
    ]


def test_a_network_has_its_links():
    assert dict(network_of(saved("network")).links) == {"up": ("A", "B"), "down": ("B", "C"), "back": ("C", "A")}
