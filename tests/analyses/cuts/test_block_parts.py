"""Lists of minimal cuts that are made block by block."""

import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import lsr_engine as lsr
from lsr_engine.analyses.cut_tree.tree import suits
from lsr_engine.analyses.cuts import block_parts, cocircuit_search, cocircuits, searching
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.matroid import sensor_matroid
from lsr_engine.matroid.blocks import Decomposition, _sensor_blocks
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.runtime.budget import Budget
from tests.support import oracles, systems


def listed(matroid, max_size=None, most=10**6):
    with Budget() as budget:
        return cocircuits.minimal_cuts(matroid, budget, most, max_size)


def exact_cuts(matrix):
    """Each minimal cut is what lies outside the span of one row less than a basis."""
    rank, rows = oracles.rank(matrix), range(len(matrix))
    spanning = (chosen for chosen in itertools.combinations(rows, rank - 1) if oracles.rank(matrix, chosen) == rank - 1)
    return {tuple(row for row in rows if oracles.rank(matrix, (*chosen, row)) == rank) for chosen in spanning}


def matroid_with_blocks(random):
    """A shuffled matrix, and its matroid in other units. That keeps the true blocks, however large the border is."""
    shapes = [(random.integers(1, 4), random.integers(1, 3)) for _ in range(random.integers(2, 5))]
    matrix = systems.bordered(random, shapes, random.integers(0, 4), random.choice([1, 9]), random.uniform(0.5, 1))
    if not matrix.any():
        return matroid_with_blocks(random)
    columns = random.permutation(matrix.shape[1])
    matrix = matrix[random.permutation(len(matrix))[:11]][:, columns]
    labels = np.repeat(np.arange(len(shapes)), [width for _, width in shapes])[columns]
    matroid = SensorMatroid(lsr.load_system(systems.in_other_units(random, matrix), observable_part=True))
    matroid.decomposition = Decomposition(_sensor_blocks(matroid.cleaned, labels), labels)
    return matrix, matroid


@settings(max_examples=settings().max_examples // 3)
@given(systems.seeds)
def test_cuts_by_blocks_match_brute_force(seed):
    random = np.random.default_rng(seed)
    matrix, matroid = matroid_with_blocks(random)
    cuts, size = exact_cuts(matrix), int(random.integers(1, 6))
    # The weak blocks are searched in groups, and then all together.
    for group_cells in (-(10**30), 10**30):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(cocircuit_search, "BRIEF_TREE", 0)
            patch.setattr(block_parts, "GROUP_CELLS", group_cells)
            whole = listed(matroid)
            small = listed(matroid, size)
        assert (sorted(whole.sets), whole.is_complete) == (sorted(cuts), True)
        assert sorted(small.sets) == sorted(cut for cut in cuts if len(cut) <= size)
        assert small.is_complete == (max(map(len, cuts)) <= size)


def test_large_cuts_of_many_blocks_are_those_of_the_single_blocks(monkeypatch):
    random = np.random.default_rng(1)
    matrix = systems.bordered(random, [(16, 2)] * 30, border=2, largest=3)
    expected = set()
    for block in range(30):
        cuts = exact_cuts(matrix[:, 2 * block : 2 * block + 2][rows := np.r_[16 * block : 16 * block + 16, 480, 481]])
        expected |= {frozenset(rows[list(cut)]) for cut in cuts if len(cut) <= 15}
    order = random.permutation(len(matrix))
    matroid = SensorMatroid(lsr.load_system(systems.in_other_units(random, matrix[order])))
    # Only the blocks' tableaux fit.
    monkeypatch.setattr(cocircuits, "MAX_CELLS", 1000)
    listings = []
    for threads in "13":
        monkeypatch.setenv("LSR_THREADS", threads)
        listings.append(listed(matroid, 15))
    assert listings[0] == listings[1]
    assert (listings[0].complete_up_to, listings[0].is_complete) == (15, False)
    assert {frozenset(order[list(cut)]) for cut in listings[0].sets} == expected


def test_a_list_of_blocks_that_is_cut_short_keeps_what_it_has(monkeypatch):
    matroid = SensorMatroid(lsr.random_block_system([(10, 3)] * 12, border=1, density=1, seed=1))
    whole = listed(matroid, 9)
    assert listed(matroid, 9, most=300) == replace(whole, sets=whole.sets[:300], complete_up_to=8)

    collect = cocircuit_search.CocircuitSearch._collect

    def run_out_of_time(search, proposal, found):
        collect(search, proposal, found)
        search.budget.flag[0] = len(found) > 150

    monkeypatch.setenv("LSR_THREADS", "1")
    monkeypatch.setattr(cocircuit_search.CocircuitSearch, "_collect", run_out_of_time)
    stopped = listed(matroid, 9)
    assert (stopped.complete_up_to, stopped.is_complete) == (8, False)
    assert 150 < len(stopped.sets) < len(whole.sets)
    assert set(stopped.sets) < set(whole.sets)


def test_small_blocks_with_short_rows_do_not_go_to_the_cut_tree(monkeypatch):
    system = lsr.random_block_system([(20, 2)] * 25, border=11, density=1, seed=1)
    assert suits(problem_of(system))
    monkeypatch.setattr(searching, "tree_cuts", None)
    assert lsr.minimal_sets(system, max_size=19).complete_up_to == 19


def test_a_grid_with_many_sensors_on_each_variable_has_no_small_blocks():
    graph = nx.convert_node_labels_to_integers(nx.grid_graph((6, 6, 6), periodic=True))
    assert not block_parts.has_small_blocks(SensorMatroid(lsr.network_system(graph.edges)))


def test_no_blocks_are_sought_in_a_large_grid(monkeypatch):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(24, 24))
    matroid = SensorMatroid(lsr.network_system(graph.edges))
    monkeypatch.setattr(sensor_matroid, "decompose", None)
    with Budget() as budget:
        corners, is_finished, _ = cocircuit_search.CocircuitSearch(matroid, 2, budget).run(2, 2, 100, [])
    assert (len(corners), is_finished) == (4, True)
