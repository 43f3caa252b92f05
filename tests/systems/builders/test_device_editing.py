"""Edits keep devices, equipment, constraints and precedence rules consistent."""

import itertools
import random
from dataclasses import dataclass, field, replace

import numpy as np
import pytest

import lsr_engine as lsr
from lsr_engine.model.components import components_of
from lsr_engine.model.equipment import Equipment
from lsr_engine.model.system import attribute_column
from lsr_engine.systems.builders.device_editing import (
    ungrouped,
    with_device_edits,
    with_equipment_edits,
    with_value_for_devices,
    without_equipment,
)
from lsr_engine.systems.builders.editing import with_sensor_edits
from lsr_engine.systems.builders.edits import Edits
from lsr_engine.systems.builders.grouping import BY_STATION
from lsr_engine.systems.builders.variable_editing import with_variable_edits

Q = "failure_probability"
LINE = lsr.grouped_system("sample:assembly", devices="point", supply_q=0.002)


@dataclass(eq=False)
class Part:
    """A device or a piece of equipment. Whatever refers to it holds the object, and so follows any new name."""

    name: str
    q: float | None = None
    needs: list = field(default_factory=list)


@dataclass(eq=False)
class Row:
    """`device` has an empty name while the row fails alone, and is None for a constraint."""

    name: str
    coefficient: int
    device: Part | None


class Plant:
    """The oracle. Each step changes its objects, and returns the same change as the editor and the edits to try."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.numbers = itertools.count(1)
        self.equipment = [Part(self.new_name(), 0.01) for _ in range(3)]
        devices = [Part(self.new_name(), 0.1, self.some_equipment()) for _ in range(4)]
        self.rows = [Row(self.new_name(), next(self.numbers), self.random.choice(devices)) for _ in range(9)]
        order = self.random.sample([*self.rows[:2], *self.devices(), *self.equipment], 5)
        self.rules = list(itertools.pairwise(order))

    def new_name(self):
        return f"n{next(self.numbers)}"

    def some_equipment(self, start=0):
        return [piece for piece in self.equipment[start:] if self.random.random() < 0.4]

    def devices(self):
        return list(dict.fromkeys(row.device for row in self.rows if row.device))

    def sensor(self):
        return self.random.choice([(at, row) for at, row in enumerate(self.rows) if row.device])

    def system(self):
        devices = [row.device or Part("") for row in self.rows]
        is_testable = {*self.equipment, *self.devices(), *(row for row in self.rows if row.device)}
        self.rules = [rule for rule in self.rules if is_testable.issuperset(rule)]
        return lsr.System(
            [[row.coefficient] for row in self.rows],
            tuple(row.name for row in self.rows),
            attributes={Q: [device.q or np.nan for device in devices]},
            devices=tuple(device.name for device in devices),
            depends_on=tuple(tuple(piece.name for piece in device.needs) for device in devices),
            constraints=tuple(row.device is None for row in self.rows),
            equipment=Equipment(
                tuple(piece.name for piece in self.equipment),
                {Q: [piece.q or np.nan for piece in self.equipment]},
                tuple(tuple(other.name for other in piece.needs) for piece in self.equipment),
            ),
            precedence=tuple((first.name, second.name) for first, second in self.rules),
            beta=0.1,
        )

    def type_on_a_row(self):
        at, row = self.sensor()
        row.device.q = self.random.choice([None, 0.2, 1e-9])
        row.device.needs = self.some_equipment()
        return with_sensor_edits, Edits({at: {Q: str(row.device.q or ""), "depends_on": cell(row.device.needs)}})

    def rename_a_row(self):
        at, row = self.sensor()
        row.name = self.new_name()
        return with_sensor_edits, Edits({at: {"name": row.name}})

    def add_a_row_and_remove_another(self):
        device = self.random.choice([Part(""), *(device for device in self.devices() if device.name)])
        gone = self.random.choice([at for at, row in enumerate(self.rows) if row.device is not device] or [None])
        self.rows.append(Row(self.new_name(), next(self.numbers), device))
        cells = {"name": self.rows[-1].name, 0: str(self.rows[-1].coefficient), "device": device.name}
        if gone is None:
            return with_sensor_edits, Edits(added=[cells])
        del self.rows[gone]
        return with_sensor_edits, Edits(added=[cells], removed=[gone])

    def mark_or_unmark_a_constraint(self):
        at, row = self.random.choice(list(enumerate(self.rows)))
        if row.device and sum(bool(other.device) for other in self.rows) == 1:
            return with_sensor_edits, Edits()
        row.device = None if row.device else Part("")
        return with_sensor_edits, Edits({at: {"constraint": "no" if row.device else "yes"}})

    def edit_a_device(self):
        at, device = self.random.choice(list(enumerate(self.devices())))
        device.name = self.new_name()
        device.q = 0.3
        return with_device_edits, Edits({at: {"name": device.name, "working_probability": "70%"}})

    def swap_the_names_of_devices(self):
        named = [(at, device) for at, device in enumerate(self.devices()) if device.name][:2]
        for (_, device), name in zip(named, [device.name for _, device in reversed(named)], strict=True):
            device.name = name
        return with_device_edits, Edits({at: {"name": device.name} for at, device in named})

    def add_equipment(self):
        self.equipment.append(Part(self.new_name(), 0.05))
        return with_equipment_edits, Edits(added=[{"name": self.equipment[-1].name, Q: "5%"}])

    def edit_equipment(self):
        if not self.equipment:
            return self.add_equipment()
        at, piece = self.random.choice(list(enumerate(self.equipment)))
        piece.name = self.new_name()
        piece.needs = self.some_equipment(at + 1)
        return with_equipment_edits, Edits({at: {"name": piece.name, "depends_on": cell(piece.needs)}})

    def remove_equipment(self):
        if not self.equipment:
            return self.add_equipment()
        at = self.random.randrange(len(self.equipment))
        gone = self.equipment.pop(at)
        for part in (*self.devices(), *self.equipment):
            part.needs = [piece for piece in part.needs if piece is not gone]
        return with_equipment_edits, Edits(removed=[at])

    STEPS = (
        type_on_a_row,
        rename_a_row,
        add_a_row_and_remove_another,
        mark_or_unmark_a_constraint,
        edit_a_device,
        swap_the_names_of_devices,
        add_equipment,
        edit_equipment,
        remove_equipment,
    )


def cell(pieces):
    return " ; ".join(piece.name for piece in pieces)


def described(system):
    rows = (system.sensors, system.matrix.toarray().tolist(), str(attribute_column(system, Q)))
    equipment = (system.equipment.names, system.equipment.depends_on, str(system.equipment.attributes.get(Q)))
    return rows, system.devices, system.depends_on, system.constraints, equipment, system.precedence, system.beta


@pytest.mark.parametrize("seed", range(25))
def test_any_sequence_of_edits_gives_the_system_that_was_meant(seed):
    plant = Plant(seed)
    system = plant.system()
    for _ in range(25):
        step = plant.random.choice(Plant.STEPS)
        editor, edits = step(plant)
        system, problems = editor(system, edits)
        assert described(system) == described(plant.system()), step.__name__
        assert all(problem.startswith("Removed") for problem in problems)


def test_rows_that_disagree_are_not_grouped_until_one_value_is_typed():
    system = lsr.load_system([[1], [2], [3]], q=[0.1, 0.2, 0.3])
    with pytest.raises(lsr.InputError, match=r"Device 'box'.*'s1' has 0.1 and 's2' has 0.2"):
        with_sensor_edits(system, Edits({0: {"device": "box"}, 1: {"device": "box"}}))
    with pytest.raises(lsr.InputError, match=r"'s1' has 0.4 and 's2' has 0.5"):
        with_sensor_edits(system, Edits({0: {"device": "box", Q: "0.4"}, 1: {"device": "box", Q: "0.5"}}))
    edited, _ = with_sensor_edits(system, Edits({0: {"device": "box"}, 1: {Q: "0.4", "device": "box"}}))
    assert edited.attributes[Q].tolist() == [0.4, 0.4, 0.3]


def test_a_reading_and_a_station_belong_to_one_row():
    edited, _ = with_sensor_edits(LINE, Edits({0: {"reading": "7", "station": "other"}}))
    assert edited.attributes["reading"][:2].tolist() == [7, LINE.attributes["reading"][1]]
    assert edited.stations[:2] == ("other", LINE.stations[1])


@pytest.mark.parametrize(
    ("editor", "cells", "words"),
    [
        (with_sensor_edits, {"depends_on": "Inspect supply; hub"}, "no equipment named 'hub'"),
        (with_sensor_edits, {"constraint": "perhaps"}, "Sensor 'M1 x', constraint: 'perhaps'"),
        (with_device_edits, {"name": "M2"}, "Another device is named 'M2'"),
        (with_device_edits, {Q: "2"}, "Device 'M1': the failure probability cannot be 2"),
        (with_equipment_edits, {"depends_on": "hub"}, "no equipment named 'hub'"),
        (with_equipment_edits, {"name": "Inspect supply"}, "Another piece of equipment is named"),
    ],
)
def test_a_cell_that_does_not_fit_is_named_and_the_others_are_taken(editor, cells, words):
    edited, (problem,) = editor(LINE, Edits({0: cells | {"test_cost": "77"}}))
    assert words in problem
    assert described(edited) == described(LINE)
    assert (components_of(edited).attribute("test_cost") == 77).sum() == 1


@pytest.mark.parametrize(
    ("edits", "words"),
    [
        (
            Edits({1: {"depends_on": "Inspect supply"}, 2: {"depends_on": "Join sill supply"}}),
            "loop: '.* supply' needs",
        ),
        (Edits(added=[{"name": "M4"}]), "'M4' names equipment, and also"),
    ],
)
def test_a_loop_and_a_name_for_two_things_are_refused(edits, words):
    with pytest.raises(lsr.InputError, match=words):
        with_equipment_edits(LINE, edits)


def test_a_constraint_takes_no_device_and_does_not_count_towards_k():
    system = lsr.load_system([[1], [2], [3]], q=0.1, k=3)
    edited, (device, k) = with_sensor_edits(system, Edits({0: {"device": "box", "constraint": "Yes"}}))
    assert (edited.constraints, edited.devices, edited.k) == ((True, False, False), (), 2)
    assert "is a constraint" in device
    assert "k was lowered" in k
    with pytest.raises(lsr.InputError, match="Every row is a constraint"):
        with_sensor_edits(system, Edits({row: {"constraint": "yes"} for row in range(3)}))


def test_removing_equipment_in_use_says_what_depended_on_it():
    _, (note,) = with_equipment_edits(LINE, Edits(removed=[0]))
    assert "'Join fender supply'" in note
    assert "'M1'" in note
    bare = without_equipment(replace(LINE, precedence=(("Inspect supply", "M1"), ("M1", "M2"))))
    assert (bare.equipment.names, bare.depends_on, bare.precedence) == ((), (), (("M1", "M2"),))


def test_ungrouping_shares_out_the_costs_and_hands_the_rules_to_the_rows():
    system = replace(LINE, precedence=(("M1", "M2"),))
    loose, _ = with_device_edits(system, Edits({0: {"name": ""}}))
    assert loose.devices[:3] == ("", "", "M2")
    assert loose.precedence == (("M1 x", "M2"), ("M1 z", "M2"))
    assert loose.depends_on == system.depends_on
    plain = ungrouped(loose, loose.devices)
    assert plain.devices == ()
    assert plain.attributes["install_cost"].sum() == lsr.load_system("sample:assembly").attributes["install_cost"].sum()


def test_one_value_is_set_for_many_devices_or_for_none():
    system = with_value_for_devices(LINE, {"M1", "M3"}, "common_cause_group", "laser")
    assert system.common_cause_groups[:7] == ("laser", "laser", "", "", "laser", "laser", "")
    for column, text in ((Q, "often"), ("depends_on", "hub")):
        with pytest.raises(lsr.InputError, match=f"'{text}'"):
            with_value_for_devices(LINE, {"M1"}, column, text)


def test_the_notice_of_a_guess_stays_for_as_long_as_the_guess():
    system = BY_STATION.apply(lsr.block_system([[[1], [2]]]))
    system, _ = with_variable_edits(system, Edits(added=[{"name": "y"}]))
    assert "only a guess" in system.notices[0]
    assert with_equipment_edits(system, Edits({0: {Q: "0.01"}}))[0].notices == ()
