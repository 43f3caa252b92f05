import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lsr_engine as lsr
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.matroid.structure import confounded_groups
from lsr_engine.model.blueprint import Blueprint
from lsr_engine.systems.builders import blocks
from lsr_engine.systems.builders.editing import with_sensor_edits
from lsr_engine.systems.builders.edits import Edits
from lsr_engine.systems.builders.registry import build
from lsr_engine.systems.builders.renaming import with_table
from lsr_engine.systems.builders.variable_editing import with_variable_edits
from lsr_engine.systems.domains.lines.assembly import line_as_built
from tests.support import line_simulation, oracles, systems
from tests.support.tolerance import approx

PINS = [("P1", "S1", "A", "four-way", 100, 50), ("P2", "S1", "A", "two-way", 900, 50)]
POINTS = [("M1", "S1", "A", 300, 450, "x and z")]
coordinates = st.integers(-2000, 2000)


@given(coordinates, coordinates, coordinates.filter(bool), coordinates, coordinates)
def test_one_panel_follows_its_formula(x1, z1, length, x, z):
    pins = [("P1", "S", "A", "four-way", x1, z1), ("P2", "S", "A", "two-way", x1 + length, z1)]
    system = lsr.assembly_system(pins, [("M", "S", "A", x, z, "x and z")])
    p1x, p1z, p2z = np.eye(3)
    turn = (p2z - p1z) / length
    np.testing.assert_allclose(system.matrix.toarray(), [p1x - (z - z1) * turn, p1z + (x - x1) * turn], atol=1e-12)


@given(systems.seeds)
def test_lines_match_finite_differences_of_a_nonlinear_simulation_and_their_zeros_are_exact(seed):
    locators, points = line_simulation.random_line(np.random.default_rng(seed))
    system = lsr.assembly_system(locators, points)
    step = 1e-4
    slopes = np.zeros(system.matrix.shape)
    for column, variable in enumerate(system.variables):
        up = line_simulation.readings(locators, points, {variable: step})
        down = line_simulation.readings(locators, points, {variable: -step})
        slopes[:, column] = [(up[sensor] - down[sensor]) / (2 * step) for sensor in system.sensors]
    np.testing.assert_allclose(system.matrix.toarray(), slopes, rtol=1e-5, atol=1e-6)
    assert np.abs(system.matrix.data).min(initial=1) > 1e-9


def test_locating_again_by_the_same_holes_wipes_out_the_first_stations_faults():
    again = [("P3", "S2", "A", "four-way", 100, 50), ("P4", "S2", "A", "two-way", 900, 50)]
    points = [("M1", "S2", "A", 0.1, 0.7, "x and z"), ("M2", "S2", "A", 1000, 400, "z")]
    assert lsr.assembly_system(PINS + again, points).notices == ("No sensor sees a fault of P1 x, P1 z and P2 z.",)


def test_faults_that_look_alike_are_named_in_their_groups():
    system = lsr.assembly_system(PINS, [("M1", "S1", "A", 100, 50, "x"), ("M2", "S1", "A", 500, 0, "z")])
    assert system.notices == ("Faults of P1 z and P2 z cannot be told apart: some mix of them moves no sensor.",)


@given(systems.seeds)
def test_confounded_groups_are_those_that_minimal_dependent_sets_of_columns_link(seed):
    random = np.random.default_rng(seed)
    matrix = systems.sparse_integers(random, (4, 7), 0.3, 3)
    graph = nx.Graph()
    for columns in (chosen for size in range(1, 6) for chosen in itertools.combinations(range(7), size)):
        ranks = {oracles.rank(matrix.T, part) for part in (columns, *itertools.combinations(columns, len(columns) - 1))}
        if ranks == {len(columns) - 1}:
            nx.add_path(graph, columns)
    found = confounded_groups(SensorMatroid(lsr.load_system(matrix)))
    assert sorted(found) == sorted(map(sorted, nx.connected_components(graph)))


def test_tables_may_be_frames_or_dicts():
    frame = pd.DataFrame(PINS, columns=["name", "station", "part", "kind", "x", "z"]).assign(direction=[None, "Z"])
    point = {"name": "M1", "station": "s1", "part": "A", "x": "300", "z": 450.0, "direction": "x and z"}
    assert not (lsr.assembly_system(frame, [point]).matrix != lsr.assembly_system(PINS, POINTS).matrix).nnz


@pytest.mark.parametrize(
    ("locators", "points", "words"),
    [
        (PINS[:1], POINTS, "Locators, row 'P1', kind: at 'S1', 'A' has 1 four-way and 0 two-way"),
        ([PINS[0], ("P2", "S1", "A", "two-way", 100, 700)], POINTS, "row 'P2', x.*turning.*direction to x"),
        ([PINS[0], ("P2", "S1", "A", "two-way", "9OO", 50)], POINTS, "Locators, row 'P2', x: '9OO' is not a number"),
        ([PINS[0], ("P2", "S1", "A", "two-way", "1,250", 50)], POINTS, "decimals or thousands"),
        (
            [PINS[0], ("P1", "S1", "A", "two-way", 900, 50)],
            POINTS,
            "row 'P1' .no. 2 of these., name: 'P1' is used twice",
        ),
        ([PINS[0], ("P2", "S1", "A", "slot", 900, 50)], POINTS, "'slot' is not listed.*'two-way'"),
        ([PINS[0], ("P2", "S1", "A", "two-way", 900)], POINTS, "row 'P2', z: this is empty"),
        ([(*pin, None, False) for pin in PINS], POINTS, "no locator deviates"),
        ([(*PINS[0][:4], 0, 0), (*PINS[1][:4], 1e-300, 0)], POINTS, "out of all proportion"),
        (PINS, [], "Points: the table is empty"),
        (PINS, POINTS * 2, "Points, row 'M1' .no. 2 of these., name: 'M1 [xz]' is measured twice"),
        (PINS, [("M1", "S9", "A", 0, 0, "x")], "'S9' is not listed"),
        (PINS, [("M1", "S1", "A", 0, 0, "y")], "direction: 'y'"),
        (PINS, [{"nmae": "M1"}], "no column 'nmae'"),
        (PINS, "M1", "is no table"),
        (
            [*PINS, ("P3", "S2", "B", "four-way", 0, 0), ("P4", "S2", "B", "two-way", 9, 0)],
            [("M", "S1", "B", 0, 0, "x")],
            "'B' is not at 'S1'",
        ),
    ],
)
def test_a_mistake_in_the_geometry_is_pointed_at(locators, points, words):
    with pytest.raises(lsr.InputError, match=words):
        lsr.assembly_system(locators, points)


def test_renaming_a_station_or_a_part_keeps_the_system():
    line = lsr.load_system("sample:assembly")
    typed = Blueprint(
        "blocks",
        {"fill": "typed", "border": "1"},
        {
            "stations": blocks.lettered([(1, 1), (1, 1)]),
            "coefficients": [
                {"sensor": "A s1", "variable": "A x1", "value": "2,5"},
                {"sensor": "border 1", "variable": "A x1", "value": "1/4"},
                {"sensor": "B s7", "variable": "B x1", "value": "left over"},
            ],
        },
    )
    assert build(typed).matrix.toarray().tolist() == [[2.5, 0], [0, 0], [0.25, 0]]
    for blueprint, table in ((line.blueprint, "stations"), (line.blueprint, "parts"), (typed, "stations")):
        first, *others = blueprint.tables[table]
        renamed = build(with_table(blueprint, table, [{**first, "name": "new"}, *others]))
        assert not (renamed.matrix != build(blueprint).matrix).nnz


def test_given_blocks_go_along_the_diagonal():
    system = lsr.block_system([[[1, 2]], np.array([[3], [4]])], border=[[5, 6, 7]])
    assert system.matrix.toarray().tolist() == [[1, 2, 0], [0, 0, 3], [0, 0, 4], [5, 6, 7]]
    assert (system.stations, system.variables) == (("A", "B", "B", ""), ("A x1", "A x2", "B x1"))


@pytest.mark.parametrize("name", blocks.PRESETS)
def test_each_preset_has_the_dissertations_size_and_structure(name):
    found = lsr.block_structure(lsr.random_block_system(name, seed=3))
    assert (found.sensor_count, found.rank, len(found.border), len(found.blocks)) == blocks.PRESETS[name][:4]


@settings(max_examples=40)
@given(systems.seeds, st.floats(0.01, 1))
def test_random_blocks_have_full_rank_and_follow_their_seed(seed, density):
    sizes = [(2, 2), (5, 3), (30, 12)]
    first = lsr.random_block_system(sizes, border=2, density=density, seed=seed)
    again = lsr.random_block_system(sizes, border=2, density=density, seed=seed)
    other = lsr.random_block_system(sizes, border=2, density=density, seed=seed + 1)
    assert oracles.rank(first.matrix.toarray()[:37].astype(int)) == 17
    assert density - 0.01 <= first.matrix[7:37].nnz / 360 <= density + 0.1
    assert not (first.matrix != again.matrix).nnz
    assert (first.matrix != other.matrix).nnz


@settings(max_examples=60)
@given(systems.seeds)
def test_a_network_survives_one_failure_less_than_its_edge_connectivity(seed):
    graph = nx.gnm_random_graph(7, 13, seed)
    names = dict(enumerate(["base station", "a,b", '"q"', "#5", 7, "x;y", "to"]))
    if nx.is_connected(graph):
        system = lsr.network_system(nx.relabel_nodes(graph, names).edges, references=names[seed % 7])
        assert set(system.variables) == {str(name) for at, name in names.items() if at != seed % 7}
        assert lsr.degree_of_redundancy(system).degree == nx.edge_connectivity(graph) - 1


@pytest.mark.parametrize("separator", [" ", "\t", ";", " , "])
def test_an_edge_list_may_be_typed_in_any_way(separator):
    text = "# survey\nSource_Target\n\na_b\na_b\nb_c_\n".replace("_", separator)
    system = build(Blueprint("network", {"links": text}))
    assert (system.sensors, system.variables) == (("link a-b", "link a-b #2", "link b-c"), ("b", "c"))


@pytest.mark.parametrize("header", ["from_bus,to_bus", "Node 1,Node 2", "u v"])
def test_an_edge_lists_header_is_no_link(header):
    assert build(Blueprint("network", {"links": f"{header}\n1,2\n2,3"})).sensors == ("link 1-2", "link 2-3")


@pytest.mark.parametrize(
    ("function", "arguments", "options", "words"),
    [
        (lsr.block_system, ([],), {}, "no blocks"),
        (lsr.block_system, ([[[1]], [[np.nan]]],), {}, "block 'B'"),
        (lsr.block_system, ([[[1]]], [[1, 2]]), {}, "2 columns for 1 variable"),
        (lsr.random_block_system, ("26x13",), {}, "26x12"),
        (lsr.random_block_system, ([(3, 0)],), {}, "row 'A', variables"),
        (lsr.random_block_system, ([(3, 2)],), {"density": 0}, "Density"),
        (lsr.random_block_system, ([(3, 2)],), {"seed": -1}, "Seed"),
        (lsr.random_block_system, ([(10**9, 2)],), {}, "limit"),
        (lsr.random_block_system, ([(50_000, 20_000)],), {}, "nonzero.*limit"),
        (lsr.network_system, ([],), {}, "none"),
        (lsr.network_system, ([("a", "a")],), {}, "itself"),
        (lsr.network_system, ([("a", "b", 2)],), {}, "3 values"),
        (lsr.network_system, ([("a", "b")],), {"references": "c"}, "'c'"),
        (lsr.network_system, ([("a", "b")],), {"references": ["a", "b"]}, "every node"),
        (lsr.k_out_of_n_system, (4, 3), {}, "k = 4"),
        (lsr.k_out_of_n_system, (1, 10**9), {}, "limit"),
        (lsr.k_out_of_n_system, (1, 2.5), {}, "2.5"),
    ],
)
def test_bad_descriptions_are_refused(function, arguments, options, words):
    with pytest.raises(lsr.InputError, match=words):
        function(*arguments, **options)


def test_k_out_of_n():
    assert lsr.system_reliability(lsr.k_out_of_n_system(2, ["a", "b", "c"]), q=0.1).unreliability == approx(0.028)


def test_bad_cells_are_pointed_at_and_every_other_edit_is_taken():
    system = lsr.load_system("sample:by-hand", k=5)
    edits = Edits(
        changed={0: {0: "2,5", 1: "l", "test_cost": "7"}, 1: {"name": "left", "failure_probability": "2"}},
        added=[{}, {1: "3", "working_probability": "99%"}],
        removed=[2, 4],
    )
    edited, problems = with_sensor_edits(system, edits)
    assert edited.sensors == ("centre A", "centre B", "left", "s6")
    assert edited.matrix.toarray().tolist() == [[2.5, 0], [1, 0], [1, -1], [0, 3]]
    assert (edited.attributes["failure_probability"].tolist(), edited.k) == ([0.1, 0.1, 0.1, 0.01], 4)
    np.testing.assert_array_equal(edited.attributes["test_cost"], [7, *system.attributes["test_cost"][[1, 3]], np.nan])
    for problem, words in zip(
        problems, ["named 'left'", "'centre A', tilt: 'l'", "cannot be 2", "k was lowered"], strict=True
    ):
        assert words in problem


@given(
    st.dictionaries(st.integers(0, 3), st.sampled_from(["x1", "x2", "x3", "x5", "y", ""])), st.sets(st.integers(0, 3))
)
def test_any_renaming_leaves_distinct_names_on_the_right_columns(names, removed):
    edits = Edits({at: {"name": name} for at, name in names.items()}, [{"name": "y"}], list(removed))
    edited, problems = with_variable_edits(lsr.load_system([[1, 2, 3, 4]]), edits)
    kept = [at for at in range(4) if at not in removed]
    assert edited.matrix.toarray()[0].tolist() == [*(at + 1 for at in kept), 0]
    wanted = (*(names.get(at, f"x{at + 1}") for at in kept), "y")
    assert (edited.variables == wanted) == (not problems) == (all(wanted) and len(set(wanted)) == len(wanted))


def test_an_edited_line_is_no_longer_drawn_as_built():
    system = lsr.load_system("sample:assembly")
    assert line_as_built(with_sensor_edits(system, Edits({0: {"test_cost": "3"}}))[0])
    assert not line_as_built(with_sensor_edits(system, Edits({0: {0: "3"}}))[0])
