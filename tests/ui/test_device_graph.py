"""Devices, equipment and constraints in the graph: what is framed, what hangs where, and what a click names."""

from dataclasses import replace

import numpy as np
import pytest

import lsr_engine as lsr
from lsr_engine.charts import equipment_box, graph, layouts
from lsr_engine.model.equipment import Equipment
from tests.support import systems
from tests.support.dependent import random_dependent
from tests.ui.test_graph import check_apart, check_readable, check_system, every_layout, scene_and_blocks


def in_probes(size, supply_count):
    """Two rows a probe, on supplies that all hang on one switch."""
    system = lsr.random_block_system(size, seed=1)
    probes = [row // 2 for row in range(len(system.sensors))]
    supplies = tuple(f"supply {number}" for number in range(supply_count))
    return replace(
        system,
        devices=tuple(f"probe {probe}" for probe in probes),
        depends_on=tuple((supplies[probe % supply_count],) for probe in probes),
        equipment=Equipment((*supplies, "switch"), {}, (*[("switch",)] * supply_count, ())),
    )


def is_inside(place, box):
    return box.left < place.x < box.right and box.top < place.y < box.bottom


def hangers(scene, layout):
    """What the box of equipment shows as needing each piece: the chips in its lines, and the pieces linked below it."""
    chips = [(scene.parts.names[part], box) for part, box in layout.chips]
    starts = {(box.left, (box.top + box.bottom) / 2): name for name, box in chips}
    # A piece's own chip is the only one that starts before all the lines to the right do.
    divide = min(link[-1][0] for link in [*layout.links, [(np.inf, 0), (np.inf, 0)]] if len(link) == 2)
    shown = {}
    for name, box in chips:
        if box.left < divide:
            piece = name
            stems = [link for link in layout.links if len(link) == 3 and link[0][1] == box.bottom]
            shown[piece] = {starts[link[-1]] for link in stems}
        else:
            shown[piece].add(name)
    return shown


@pytest.mark.parametrize("seed", range(15))
def test_the_graph_shows_the_description(seed):
    random = np.random.default_rng(seed)
    case = random_dependent(random)
    failed = [name for name in case.names if random.random() < 0.2]
    scene, groups = scene_and_blocks(case.system, failed)
    assert set(np.flatnonzero(scene.marked)) == case.rows_down(set(failed))
    (layout,) = every_layout(scene, groups, layouts.WIDE)
    check_readable(scene, groups, layout)
    for row, device in enumerate(case.devices):
        around = [
            scene.parts.names[frame.device] for frame in layout.frames if is_inside(layout.sensors[row], frame.box)
        ]
        assert around == ([device] if device else [])
    if case.equipment:
        needing = {piece: {name for name in case.parts if piece in case.needs[name]} for piece in case.equipment}
        assert hangers(scene, equipment_box.equipment_layout(scene, layout)) == needing

    traces = [trace for trace in graph.sensor_graph(scene, groups, layout).data if trace.customdata is not None]
    assert {click[1] for trace in traces for click in trace.customdata if len(click)} == set(case.parts)
    constraints = [len(click) for trace in traces if trace.name == "Constraint" for click in trace.customdata]
    assert constraints == [0] * case.devices.count(None)


def test_a_middling_system_of_probes_is_drawn_whole_and_readably():
    system = in_probes("66x27", 4)
    check_system(system)
    assert len(every_layout(*scene_and_blocks(system), layouts.WIDE)) == 1


@pytest.mark.parametrize("supply_count", [1, 40])
def test_the_equipment_of_a_large_system_keeps_what_is_marked_and_counts_the_rest(supply_count):
    system = in_probes([(200, 3), (200, 3)], supply_count)
    marked = [f"supply {supply_count - 1}", "probe 79"]
    scene, groups = scene_and_blocks(system, marked)
    for width in (layouts.WIDE, layouts.NARROW):
        opened = layouts.opened(scene, groups, 0, 0, width)
        check_readable(scene, groups, opened)
        layout = equipment_box.equipment_layout(scene, opened)
        check_apart([box for _, box in layout.chips], replace(opened, height=layout.height))
        assert set(marked) <= {scene.parts.names[part] for part, _ in layout.chips}
        assert layout.height < 350
        if supply_count == 1:
            assert [note for _, note in layout.notes] == [f"and {200 - len(layout.chips) + 2} more"]
        else:
            assert layout.title == "Equipment: 12 of 41 pieces"


@pytest.mark.parametrize("seed", range(4))
def test_scattered_devices_of_any_size_and_name_stay_readable(seed):
    random = np.random.default_rng(seed)
    matrix = systems.bordered(random, [(random.integers(3, 100), 3), (9, 4)], border=random.choice([3, 70]))
    numbers = random.integers(0, [2, 9, 40, 300][seed], len(matrix))
    check_system(lsr.System(matrix, devices=tuple(f"{'n' * (number % 30)}{number}" for number in numbers)))
