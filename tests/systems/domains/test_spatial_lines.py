"""The model of a line in space, against a nonlinear simulation, and the workpieces that it refuses."""

import io
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation

import lsr_engine as lsr
from benchmarks.lines import line_table
from lsr_engine.systems.builders.editing import with_sensor_edits
from lsr_engine.systems.builders.edits import Edits
from lsr_engine.systems.domains.lines.checking import sketch_of
from lsr_engine.systems.domains.lines.holding import free_motions, motion_words
from lsr_engine.systems.domains.lines.kinematics import part_twists
from lsr_engine.systems.domains.lines.line_table import TEMPLATE
from lsr_engine.systems.domains.lines.spatial import spatial_line_as_built
from lsr_engine.systems.formats.entries import Entry
from tests.support.spatial_simulation import COLUMNS, random_table, readings

PLACE = ["x", "y", "z"]
DIRECTION = ["nx", "ny", "nz"]


def geometry(text):
    table = pd.read_csv(io.StringIO(text)).iloc[:, : len(COLUMNS)].set_axis(COLUMNS, axis=1)
    return table.astype(dict.fromkeys(PLACE + DIRECTION, float))


def door(without=(), **moved):
    """The template's door. A keyword such as pad_3 gives that locator's place and direction, or adds it."""
    table = geometry(TEMPLATE)
    table = table[~table["name"].isin(without)].set_index("name")
    for name, numbers in moved.items():
        table.loc[name.replace("_", " ")] = ["OP10", "door", "locator", *numbers]
    return table.reset_index()


@pytest.mark.parametrize("seed", range(25))
def test_the_matrix_is_the_derivative_of_the_simulation(seed):
    random = np.random.default_rng(seed)
    table = random_table(random)
    system = lsr.load_system(table)
    line = spatial_line_as_built(system)
    for deviations in random.normal(0, 0.01, (2, len(system.variables))):
        faults = dict(zip(system.variables, deviations, strict=True))
        up = readings(table, faults)
        down = readings(table, {name: -fault for name, fault in faults.items()})
        expected = [(up[name] - down[name]) / 2 for name in system.sensors]
        np.testing.assert_allclose(system.matrix @ deviations, expected, rtol=1e-5, atol=1e-7)
        twists = part_twists(line, faults)
        moved = [np.dot(twists[at.station][at.part].at(at.place), at.direction) for at in line.of_kind("point")]
        np.testing.assert_allclose(moved, expected, rtol=1e-5, atol=1e-7)


@pytest.mark.parametrize(("scale", "offset"), [("1", "7654321.1"), ("0.001", "0"), ("0.001", "4321.1234")])
def test_the_matrix_depends_on_neither_the_origin_nor_the_unit(scale, offset):
    table = geometry(line_table(4))
    moved = table.copy()
    for axis in PLACE:
        moved[axis] = [float(Decimal(repr(value)) * Decimal(scale) + Decimal(offset)) for value in table[axis]]
    assert not (lsr.load_system(table).matrix != lsr.load_system(moved).matrix).nnz


@pytest.mark.parametrize("seed", range(5))
def test_the_residue_of_a_turned_frame_creates_neither_coefficients_nor_rank(seed):
    table = geometry(line_table(4))
    # At the end of the line, only what was welded in between its four panels shows.
    table = table[(table["kind"] != "point") | (table["station"] == "Gauge")]
    turn = Rotation.from_rotvec(np.random.default_rng(seed).normal(size=3) if seed else [0, 0, np.pi / 2])
    turned = table.copy()
    turned[PLACE] = turn.apply(table[PLACE].to_numpy(copy=True)) + 1e5 / 3
    turned[DIRECTION] = turn.apply(table[DIRECTION].to_numpy(copy=True))
    plain, system = lsr.load_system(table), lsr.load_system(turned)
    np.testing.assert_allclose(system.matrix.toarray(), plain.matrix.toarray(), rtol=1e-7)
    assert lsr.block_structure(system).rank == lsr.block_structure(plain).rank < len(system.sensors)


def test_a_part_that_is_located_anew_forgets_its_former_locators():
    first = door()
    second = first.assign(station="OP20", name="new " + first["name"], x=first["x"] * 1.1)
    system = lsr.load_system(pd.concat([first[first["kind"] != "point"], second]))
    assert not system.matrix[:, :6].nnz
    assert system.notices[0].startswith("No sensor sees a fault of pad 1, pad 2")


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (door(["hole x"]), "at 'OP10', 'door' is loose on its 5 locators: it can slide along x. Add 1 more"),
        (door(["slot z"]), "it can turn about the axis through (150, 10, 400) along y."),
        (door(["hole x", "hole z", "slot z"]), "can slide along x, slide along z and turn about the axis"),
        (door(pad_3=(500, 0, 100, 0, 1, 0)), "the axis through (100, 10, 100) along x. Move or turn one of 'pad 1', "),
        (door(slot_z=(850, 10, 400, 1, 0, 0)), "along y. Move or turn one of 'hole x' and 'slot z'"),
        (door(pad_4=(800, 0, 700, 0, 1, 0)), "takes 6. Remove 1 of 'pad 1', 'pad 2', 'pad 3' and 'pad 4'."),
    ],
)
def test_a_workpiece_that_is_not_just_fixed_is_refused_in_words(table, words):
    with pytest.raises(lsr.InputError) as refusal:
        lsr.load_system(table)
    assert words in str(refusal.value)


@pytest.mark.parametrize("seed", range(20))
def test_the_free_motions_move_no_locator_and_are_all_that_there_are(seed):
    random = np.random.default_rng(seed)
    missing = int(random.integers(1, 6))
    table = random_table(random).head(6).sample(6 - missing, random_state=seed)
    line = sketch_of([Entry(row, "row") for row in table.astype(str).to_dict("records")]).line
    (workpiece,) = line.stations[0].workpieces
    motions = free_motions(workpiece, line)
    twists = [(*motion.twist.shift, *np.multiply(1000, motion.twist.turn)) for motion in motions]
    assert np.linalg.matrix_rank(twists) == len(motions) == missing
    for motion in motions:
        assert max(abs(np.dot(motion.twist.at(at.place), at.direction)) for at in workpiece.locators) < 1e-9
        assert motion_words(motion.twist, workpiece.locators, line) == motion.words
        on_the_axis = motion.twist.at(motion.through or (0, 0, 0))
        assert np.linalg.norm(np.cross(on_the_axis, motion.axis)) < 1e-3


def test_a_nearly_loose_workpiece_warns_and_still_does_after_a_plan():
    system = lsr.load_system(door(pad_3=(500, 0, 101, 0, 1, 0)))
    (notice,) = system.notices
    assert notice.startswith("At 'OP10', 'door' is nearly loose: it can almost turn about the axis through")
    assert "along x. A deviation of 'pad 3' moves the place of 'M3 x' 650 times as far" in notice
    plan = lsr.improve_design(system, degree=1)
    assert notice in plan.warnings
    assert notice in plan.system.notices


def test_a_line_survives_the_removal_of_a_sensor_but_not_another_coefficient():
    system = lsr.load_system(door())
    fewer, _ = with_sensor_edits(system, Edits(removed=[0]))
    assert [point.name for point in spatial_line_as_built(fewer).stations[0].points] == list(system.sensors[1:])
    changed, _ = with_sensor_edits(system, Edits(changed={0: {0: "7"}}))
    assert (changed.matrix != system.matrix).nnz
    assert spatial_line_as_built(changed) is None
