import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from scipy import sparse

import lsr_engine as lsr
from lsr_engine.matroid.balancing import balanced
from tests.support import oracles, systems
from tests.support.dependent import random_dependent
from tests.support.tolerance import approx


@given(systems.seeds)
def test_rank_and_unobservable_variables_match_exact_arithmetic_in_any_units(seed):
    random = np.random.default_rng(seed)
    matrix = systems.small_matrix(random)
    structure = lsr.block_structure(systems.in_other_units(random, matrix))
    assert structure.rank == oracles.rank(matrix)
    assert systems.positions(structure.unobservable) == oracles.hidden_columns(matrix)


@given(systems.seeds)
def test_hidden_variables_match_exact_arithmetic(seed):
    random = np.random.default_rng(seed)
    matrix = systems.small_matrix(random)
    failed = np.flatnonzero(random.random(len(matrix)) < 0.4)
    hidden = lsr.hidden_variables(systems.in_other_units(random, matrix), [f"s{row + 1}" for row in failed])
    assert systems.positions(hidden) == oracles.hidden_columns(oracles.without(matrix, failed))


@settings(max_examples=25)
@given(systems.seeds)
def test_rank_of_large_products_of_thin_matrices(seed):
    random = np.random.default_rng(seed)
    inner = random.integers(20, 90)
    left = systems.sparse_integers(random, (160, inner), 0.08, 9)
    right = systems.sparse_integers(random, (inner, 100), 0.08, 9)
    assert lsr.block_structure(systems.in_other_units(random, left @ right)).rank == oracles.rank(left @ right)


@given(systems.seeds)
def test_blocks_are_a_bordered_block_diagonal_form(seed):
    matrix = systems.small_matrix(np.random.default_rng(seed), most_sensors=20)
    structure = lsr.block_structure(matrix)
    block_of = {
        column: number for number, block in enumerate(structure.blocks) for column in systems.positions(block.variables)
    }

    def blocks_seen(sensor):
        return {block_of[column] for column in np.flatnonzero(matrix[systems.positions([sensor])[0]])}

    assert sum(len(block.variables) for block in structure.blocks) == len(block_of) == matrix.shape[1]
    assert all(
        blocks_seen(sensor) == {number} for number, block in enumerate(structure.blocks) for sensor in block.sensors
    )
    assert all(len(blocks_seen(sensor)) > 1 for sensor in structure.border)
    assert all(not blocks_seen(sensor) for sensor in structure.idle)


@settings(max_examples=30)
@given(systems.seeds)
def test_planted_blocks_are_found_in_any_order(seed):
    random = np.random.default_rng(seed)
    count = random.integers(2, 9)
    border = random.integers(1, 4)
    matrix = systems.bordered(random, [(12, 4)] * count, 0, largest=99)
    matrix = np.vstack([matrix, random.integers(1, 9, (border, 4 * count))])
    structure = lsr.block_structure(random.permutation(random.permutation(matrix), axis=1))
    assert [len(block.variables) for block in structure.blocks] == [4] * count
    assert len(structure.border) == border


@settings(max_examples=30)
@given(systems.seeds)
def test_a_border_of_short_rows_is_found(seed):
    random = np.random.default_rng(seed)
    count = random.integers(2, 7)
    links = np.zeros((count, 5 * count), dtype=int)
    for block in range(count):
        links[block, [5 * block, (5 * block + 7) % (5 * count)]] = 1, -1
    matrix = np.vstack([systems.bordered(random, [(14, 5)] * count, 0, largest=99, density=0.7), links])
    structure = lsr.block_structure(random.permutation(matrix, axis=1))
    assert (len(structure.blocks), len(structure.border)) == (count, count)


def test_the_blocks_of_a_real_grid_do_not_depend_on_the_order(reference):
    system = lsr.load_system(reference / "grids" / "pglib_opf_case118_ieee.m")
    frame = pd.DataFrame(system.matrix.toarray(), system.sensors, system.variables)
    partitions = []
    for seed in range(3):
        shuffled = frame.sample(frac=1, random_state=seed).sample(frac=1, axis=1, random_state=seed)
        partitions.append({frozenset(block.variables) for block in lsr.block_structure(shuffled).blocks})
    assert len(partitions[0]) > 1
    assert partitions[0] == partitions[1] == partitions[2]


def test_a_dense_matrix_is_one_block():
    structure = lsr.block_structure(np.random.default_rng(0).normal(size=(12, 5)))
    assert (len(structure.blocks), structure.border) == (1, ())


def test_stations_are_the_starting_point():
    matrix = np.vstack([np.kron(np.eye(4), np.ones((4, 1))), [[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 1]]])
    frame = pd.DataFrame(matrix, columns=list("abcd"))
    assert len(lsr.block_structure(frame).blocks) == 4
    stations = ["front"] * 8 + ["rear"] * 8 + ["front", "", "rear"]
    structure = lsr.block_structure(frame.assign(station=stations))
    assert [block.variables for block in structure.blocks] == [("a", "b"), ("c", "d")]


def test_stations_that_make_no_blocks_are_overruled():
    frame = pd.DataFrame(np.kron(np.eye(3), np.ones((4, 2))), columns=list("abcdef")).assign(station=["x", "y"] * 6)
    assert len(lsr.block_structure(frame).blocks) == 3


@given(systems.seeds)
def test_balancing_removes_units_and_ignores_copies(seed):
    random = np.random.default_rng(seed)
    matrix = systems.small_matrix(random)
    copies = np.vstack([matrix, np.tile(matrix[0], (50, 1))])
    plain = balanced(sparse.csr_array(matrix, dtype=float)).toarray()
    other = balanced(sparse.csr_array(systems.in_other_units(random, copies, decades=100))).toarray()
    assert other[: len(matrix)] == approx(plain, abs=1e-5)


def test_a_long_chain_of_gains_does_not_overflow():
    chain = sparse.diags_array([np.ones(1500), np.full(1499, -10.0)], offsets=[0, 1])
    assert lsr.block_structure(chain).rank == 1500


def test_rounding_residue_is_zeroed_with_a_warning_but_small_units_are_not():
    residue = lsr.degree_of_redundancy([[1, 0], [1, np.cos(np.pi / 2)], [0, 1]])
    assert residue.degree == 0
    assert "'s2'" in residue.warnings[0]
    units = lsr.degree_of_redundancy([[1, 0], [1, 6e-17], [0, 1e-17]])
    assert (units.degree, units.warnings) == (1, ())


@pytest.mark.parametrize("seed", range(20))
def test_devices_and_equipment_hide_what_their_rows_hide(seed):
    random = np.random.default_rng(seed)
    case = random_dependent(random)
    failed = [name for name in case.names if random.random() < 0.3]
    rows = [case.system.sensors[row] for row in case.rows_down(set(failed))]
    assert lsr.hidden_variables(case.system, failed) == lsr.hidden_variables(case.matrix, rows)


def test_a_rows_name_means_that_row_alone_unless_a_device_bears_it_and_a_constraint_cannot_fail():
    system = lsr.System(np.eye(4), devices=("s1", "s1", "head", ""), constraints=(False, False, False, True))
    assert lsr.hidden_variables(system, ["s2", "head"]) == ("x2", "x3")
    assert lsr.hidden_variables(system, ["s1"]) == ("x1", "x2")
    with pytest.raises(lsr.InputError, match="'s4' is a constraint"):
        lsr.hidden_variables(system, ["s4"])
    with pytest.raises(lsr.InputError, match="no sensor, device or equipment named 'arm'"):
        lsr.hidden_variables(system, ["arm"])
