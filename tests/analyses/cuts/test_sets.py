"""Minimal cut and path sets, and the systems that are given by them."""

import itertools
import math
import shutil
import subprocess
from fractions import Fraction
from functools import partial
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lsr_engine as lsr
from lsr_engine.analyses.cuts import analysis, cocircuits, listing
from lsr_engine.analyses.redundancy.branching import circuit_branching
from lsr_engine.analyses.reliability import given_sets
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.model import limits
from lsr_engine.runtime.budget import Budget
from lsr_engine.systems.formats.files import read_system
from lsr_engine.systems.formats.set_export import sets_bytes
from lsr_engine.systems.formats.set_notation import sets_text
from tests.analyses.reliability.test_reliability import assert_holds
from tests.cli.test_cli import run, run_json
from tests.conftest import skip_unless
from tests.support import oracles, systems
from tests.support.tolerance import approx
from tests.systems.formats.test_saving import names


def minimal(count, has_property):
    found = []
    for members in (set(each) for size in range(count + 1) for each in itertools.combinations(range(count), size)):
        if not any(smaller <= members for smaller in found) and has_property(members):
            found.append(members)
    return sorted(map(sorted, found))


def indices(result, system):
    return sorted(sorted(map(system.sensors.index, members)) for members in result.sets)


def random_set_system(seed, most=8):
    """A system, its sensors' failure probabilities, and a test of whether some failed sensors stop it."""
    random = np.random.default_rng(seed)
    sets = [random.choice(most, random.integers(1, 5) + (seed % 3 > 0), False) for _ in range(random.integers(1, 12))]
    system = lsr.set_system(**{"paths" if seed % 2 else "cuts": sets})
    listed = [{system.sensors.index(str(name)) for name in members} for members in sets]
    q = systems.failure_probabilities(random, len(system.sensors))

    def is_down(failed):
        return all(members & failed for members in listed) if seed % 2 else any(map(failed.issuperset, listed))

    return lsr.load_system(system, q=q), q, is_down


def failure_probability(q, is_down):
    q = [Fraction(str(value)) for value in q]
    states = itertools.product((False, True), repeat=len(q))
    down = (state for state in states if is_down({at for at, failed in enumerate(state) if failed}))
    return sum(
        math.prod(chance if failed else 1 - chance for chance, failed in zip(q, state, strict=True)) for state in down
    )


@given(systems.seeds)
def test_a_linear_systems_cuts_and_paths_match_brute_force(seed):
    random = np.random.default_rng(seed)
    matrix = systems.small_matrix(random, most_sensors=9)
    count, q = len(matrix), random.uniform(0.01, 0.5, len(matrix))
    k, size = int(random.integers(1, count + 1)) if seed % 2 else None, int(random.integers(1, 6))
    system = lsr.load_system(systems.in_other_units(random, matrix), q=q, k=k, observable_part=True)
    cuts = minimal(count, lambda failed: oracles.is_cut(matrix, failed, k or 0))
    whole, small = lsr.minimal_sets(system), lsr.minimal_sets(system, max_size=size)
    assert (indices(whole, system), whole.complete) == (cuts, True)
    assert indices(small, system) == [cut for cut in cuts if len(cut) <= size]
    assert small.complete == (max(map(len, cuts)) <= size)
    assert whole.probabilities == approx(sorted((q[cut].prod() for cut in cuts), reverse=True))
    smallest = [min((len(cut) for cut in cuts if sensor in cut), default=None) for sensor in range(count)]
    assert list(whole.smallest.values()) == smallest
    paths = minimal(count, lambda working: not oracles.is_cut(matrix, set(range(count)) - working, k or 0))
    assert indices(lsr.minimal_sets(system, paths=True), system) == paths


def test_a_grids_cuts_are_the_bonds_of_its_graph():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, 4))
    sides = (set(side) for size in range(1, 12) for side in itertools.combinations(range(1, 12), size))
    bonds = [side for side in sides if all(nx.is_connected(graph.subgraph(at)) for at in (side, set(graph) - side))]
    result = lsr.minimal_sets(lsr.network_system(graph.edges))
    assert sorted(map(len, result.sets)) == sorted(nx.cut_size(graph, side) for side in bonds)


@pytest.mark.parametrize("k", [None, 140])
def test_a_list_cut_short_says_how_far_it_is_complete(k, monkeypatch):
    result = lsr.minimal_sets(systems.hard_matrix(), k=k, time_limit=0.5)
    assert (result.complete, result.stop_reason) == (False, "time-limit")
    monkeypatch.setattr(listing, "MAX_SETS", 5)
    monkeypatch.setattr(analysis, "MAX_SETS", 5)
    result = lsr.minimal_sets("sample:assembly")
    assert (len(result.sets), result.complete, result.complete_up_to) == (5, False, 3)


@given(systems.seeds)
def test_a_system_given_by_sets_matches_brute_force(seed):
    system, q, is_down = random_set_system(seed)
    cuts, result = minimal(len(q), is_down), lsr.system_reliability(system)
    assert indices(lsr.minimal_sets(system), system) == cuts
    paths = minimal(len(q), lambda working: not is_down(set(range(len(q))) - working))
    assert indices(lsr.minimal_sets(system, paths=True), system) == paths
    assert lsr.degree_of_redundancy(system).degree == min(map(len, cuts)) - 1
    assert result.kind == "exact"
    assert_holds(result, truth := failure_probability(q, is_down))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(given_sets, "diagram_of", lambda *_: None)
        assert_holds(lsr.system_reliability(system), truth)


def test_a_diagram_that_outgrows_the_time_leaves_bounds():
    random = np.random.default_rng(0)
    system = lsr.set_system(cuts=[random.choice(500, 6, False) for _ in range(250)])
    result = lsr.system_reliability(system, time_limit=2)
    assert (result.kind, result.method) == ("certified", "bounds")
    assert 0 < result.lower < result.upper < 1


def test_a_diagram_may_be_very_deep():
    result = lsr.system_reliability(lsr.series_parallel_system(20_000, 2), q=1e-5)
    assert result.unreliability == approx(-math.expm1(20_000 * math.log1p(-1e-10)))


@given(st.lists(st.integers(1, 4), min_size=5, max_size=9))
def test_a_consecutive_system_fails_when_no_route_is_left(reaches):
    count = len(reaches) - 1
    graph = nx.DiGraph((at, min(at + step + 1, count + 1)) for at, reach in enumerate(reaches) for step in range(reach))
    cuts = minimal(
        count, lambda failed: not nx.has_path(graph.subgraph(set(graph) - {at + 1 for at in failed}), 0, count + 1)
    )
    assert sorted(map(list, lsr.consecutive_system(reaches).sets.sets)) == cuts


@given(st.lists(st.lists(names, min_size=3, max_size=3, unique=True), min_size=1, max_size=5, unique_by=frozenset))
def test_any_names_survive_a_file_of_sets(sets):
    system = read_system(sets_text(sets).encode(), "a.paths")
    assert [{system.sensors[at] for at in members} for members in system.sets.sets] == list(map(set, sets))


def test_sets_that_are_not_minimal_are_left_out_with_a_notice():
    system = read_system(b"# pumps\r\n{a, b}\n\nb;a\na b c # again\nd\n", "a.cuts")
    assert (system.sensors, system.sets.sets) == (("a", "b", "c", "d"), ((0, 1), (3,)))
    assert ("2 cut sets" in system.notices[0], "'c'" in system.notices[1]) == (True, True)


@pytest.mark.parametrize(
    ("text", "words"),
    [("# none", "no sets"), ('a\n"b c', "line 2.*quotation"), ("{1,2},{3}", "several sets"), ("a\nb\nc\nd", "limit")],
)
def test_bad_files_of_sets(text, words, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SETS", 3)
    with pytest.raises(lsr.InputError, match=words):
        read_system(text.encode(), "a.cuts")


@pytest.mark.parametrize(
    "arguments",
    [("structure",), ("reliability", "--k", "2"), ("redundancy", "--method", "mip-co"), ("export", "-o", "a.csv")],
)
def test_what_needs_a_matrix_says_so(arguments):
    outcome = run(arguments[0], "sample:pipeline", *arguments[1:])
    assert (outcome.exit_code, "cut sets" in outcome.stderr) == (2, True)


def test_the_command_writes_cuts_that_read_back_as_the_same_system(tmp_path):
    listed = run_json("cuts", "sample:by-hand", "-o", tmp_path / "a.cuts")
    assert (listed["cuts"][0], listed["complete"]) == (["left", "right"], True)
    assert run_json("reliability", tmp_path / "a.cuts", "--q", 0.1)["unreliability"] == approx(0.01018)


@settings(max_examples=15)
@given(systems.seeds)
def test_scram_evaluates_the_fault_tree_to_our_number(tmp_path_factory, seed):
    skip_unless(shutil.which("scram"), "scram is not on the PATH")
    system = random_set_system(seed)[0] if seed else lsr.load_system("sample:by-hand")
    system = lsr.load_system(system, q=np.random.default_rng(seed).uniform(0.01, 0.4, len(system.sensors)))
    path = tmp_path_factory.mktemp("tree") / "tree.xml"
    path.write_bytes(sets_bytes(lsr.minimal_sets(system), system, path.name))
    report = subprocess.run(["scram", "--probability", "true", path], capture_output=True, check=True).stdout
    probability = float(ElementTree.fromstring(report).find(".//sum-of-products").get("probability"))
    assert probability == approx(lsr.system_reliability(system).unreliability, rel=1e-5)


@pytest.mark.parametrize("text", ["(a, b)\n(b, c)", "[[a,b],\n [b,c]] # two", '{a b}\n["b", "c"]'])
def test_brackets_round_a_set_are_no_part_of_its_names(text):
    system = read_system(text.encode(), "a.cuts")
    assert (system.sensors, len(system.sets.sets), system.notices) == (("a", "b", "c"), 2, ())


@pytest.mark.parametrize("text", ["pump 1, pump 2", "a b; c d"])
def test_mixed_separators_are_pointed_at(text):
    assert "Line 1 is read as one set" in read_system(text.encode(), "a.cuts").notices[0]


@pytest.mark.parametrize("text", ["[1,2],[2,3]", "(a b) (c)"])
def test_several_sets_on_a_line_are_refused(text):
    with pytest.raises(lsr.InputError, match="several sets"):
        read_system(text.encode(), "a.cuts")


@given(systems.seeds)
def test_a_system_too_large_to_list_still_gives_a_minimal_cut(seed):
    random = np.random.default_rng(seed)
    matrix = systems.small_matrix(random)
    k, work = int(random.integers(1, len(matrix) + 1)), random.choice([0, np.inf])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cocircuits, "MAX_CELLS", -1)
        patch.setattr(cocircuits, "circuit_branching", partial(circuit_branching, max_work=work))
        result = lsr.minimal_sets(matrix, k=k, observable_part=True)
    assert any("too large" in warning for warning in result.warnings)
    assert result.sets or not work
    for cut in map(systems.positions, result.sets):
        assert oracles.is_cut(matrix, cut, k)
        assert not any(oracles.is_cut(matrix, [at for at in cut if at != spared], k) for spared in cut)


def nearly_dependent_system(seed):
    """Small whole numbers, each off by about the rank tolerance. Many sets of rows are then only just dependent."""
    random = np.random.default_rng(seed)
    tolerance = [1e-9, 1e-3][seed % 2]
    matrix = random.integers(-2, 3, (11, 4)).astype(float)
    matrix += (matrix != 0) * random.normal(size=matrix.shape) * tolerance
    return lsr.load_system(matrix, tolerance=tolerance, observable_part=True)


@pytest.mark.parametrize("options", [{}, {"max_size": 7}, {"k": 5}, {"paths": True}])
@pytest.mark.parametrize("seed", range(8))
def test_near_the_tolerance_no_listed_set_contains_another(seed, options):
    result = lsr.minimal_sets(nearly_dependent_system(seed), **options)
    assert result.sets
    assert not any(first <= second for first, second in itertools.permutations(map(set, result.sets), 2))


@pytest.mark.parametrize("seed", range(8))
def test_candidates_that_are_dropped_do_not_count_towards_the_limit(seed):
    matroid = SensorMatroid(nearly_dependent_system(seed))
    with Budget() as budget:
        whole = cocircuits.minimal_cuts(matroid, budget, 1000, None).sets
        for most in range(1, len(whole) + 1):
            part = cocircuits.minimal_cuts(matroid, budget, most, None)
            assert (part.sets, part.is_complete) == (whole[:most], most == len(whole))
