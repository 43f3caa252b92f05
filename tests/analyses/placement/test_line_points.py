"""Plans for assembly lines say where each sensor goes, and leave the line whole."""

import io
import json

import numpy as np
import pandas as pd
import pytest

import lsr_engine as lsr
from lsr_engine.analyses.placement.candidates import offered
from lsr_engine.systems.domains.lines.line_table import TEMPLATE
from lsr_engine.systems.domains.lines.planar_contacts import contacts_as_built
from tests.cli.test_cli import run
from tests.support.spatial_simulation import COLUMNS, random_table, readings

DOOR = pd.read_csv(io.StringIO(TEMPLATE))


@pytest.mark.parametrize("seed", range(4))
def test_points_make_a_line_observable_and_read_what_a_sensor_at_their_place_would(seed):
    random = np.random.default_rng(seed)
    table = random_table(random)
    plan = lsr.improve_design(table, degree=0, candidates="points", seed=0, time_limit=120)
    assert lsr.block_structure(plan.system).rank == len(plan.system.variables)
    assert tuple(place.sensor for place in plan.places) == plan.add
    fitted = [(at.sensor, at.station, at.part, "point", *at.coordinates, *at.direction) for at in plan.places]
    table = pd.concat([table, pd.DataFrame(fitted, columns=COLUMNS)])
    deviations = random.normal(0, 1e-4, len(plan.system.variables))
    measured = readings(table, dict(zip(plan.system.variables, deviations, strict=True)))
    np.testing.assert_allclose(plan.system.matrix @ deviations, [measured[at] for at in plan.system.sensors], atol=1e-7)


def test_points_are_heads_only_where_the_devices_are_and_lie_within_the_part():
    heads = offered(lsr.load_system(DOOR), ["points"])
    assert heads.names == tuple(f"OP10 door {letter}" for letter in "abcd")
    places = np.array([spot.place for spot in heads.spots.values()])
    assert ((places > [50, 0, 50]) & (places < [950, 20, 750])).all()
    assert len(offered(lsr.load_system(DOOR.drop(columns="device")), ["points"]).names) == 12


@pytest.mark.parametrize(
    "goal",
    [
        {"degree": 2, "candidates": "points"},
        {"degree": 2, "candidates": "duplicates"},
        {"degree": 0, "remove": True},
    ],
)
def test_a_changed_line_is_still_a_line(goal, tmp_path):
    plan = lsr.improve_design(DOOR, **goal)
    assert len(plan.places) == 3 * len(plan.add or plan.remove) > 0
    assert {place.unit for place in plan.places} == {"mm"}
    lsr.save_system(plan.system, tmp_path / "door.line.csv")
    again = lsr.load_system(tmp_path / "door.line.csv")
    assert (again.sensors, again.devices, again.max_std) == (
        plan.system.sensors,
        plan.system.devices,
        plan.system.max_std,
    )
    assert again.blueprint == plan.system.blueprint


@pytest.mark.parametrize("source", [DOOR, "sample:assembly"], ids=["in space", "planar"])
def test_a_second_plan_leaves_the_points_of_the_first_where_they_are(source):
    first = lsr.improve_design(source, degree=lsr.degree_of_redundancy(source).degree + 1, candidates="points")
    contacts = contacts_as_built(first.system).contacts
    offer = offered(first.system, ["points"])
    assert offer.spots.keys().isdisjoint(first.system.sensors)
    second = lsr.improve_design(first.system, degree=first.degree + 1, candidates=["duplicates", "points"])
    assert set(contacts) < set(contacts_as_built(second.system).contacts)


def test_a_line_table_of_candidates_brings_their_places():
    own = DOOR.head(9).replace({"M1": "N1"}, regex=True)
    own.loc[6:, "x (mm)"] = 500
    plan = lsr.improve_design(DOOR, budget=1, candidates=own)
    assert {(place.device, place.coordinates) for place in plan.places} == {("N1", (500, 0, 50))}
    assert len(contacts_as_built(plan.system).contacts) == len(DOOR) + 3


def test_the_command_says_where_each_goes():
    arguments = ("improve", "sample:assembly", "--budget", "400", "--candidates", "points", "--require", "sill 2a x")
    assert "sill 2a x: at Join sill, on sill, at (105, 0, 15) mm, along x." in run(*arguments).stdout
    (place,) = json.loads(run(*arguments, "--json").stdout)["places"]
    assert place == {
        "sensor": "sill 2a x",
        "device": "sill 2a x",
        "station": "Join sill",
        "part": "sill",
        "coordinates": [105, 0, 15],
        "unit": "mm",
        "direction": [1, 0, 0],
    }
