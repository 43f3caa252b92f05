"""Fingerprints against exact arithmetic, with as many failed rows as they can test."""

import numpy as np
from hypothesis import given, settings

import lsr_engine as lsr
from lsr_engine.matroid.fingerprint_kernels import HIDES_NEEDED, KEEPS_RANK, fail_row, new_stack
from lsr_engine.matroid.fingerprints import fingerprints
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.model.arrays import NO_SENSORS
from tests.support import oracles, systems


@settings(max_examples=20)
@given(systems.seeds)
def test_fingerprints_show_the_very_failure_that_lowers_the_rank(seed):
    random = np.random.default_rng(seed)
    size = int(random.integers(20, 181))
    matrix = np.vstack(
        [np.eye(6, dtype=int), random.integers(-3, 4, (size - 6, 6)) * (random.random((size - 6, 6)) < 0.4)]
    )
    matrix = matrix[random.permutation(size)]
    matroid = SensorMatroid(lsr.load_system(systems.in_other_units(random, matrix)))
    stack = new_stack(fingerprints(matroid.rows, matroid.tolerance, NO_SENSORS, size), matroid.tolerance, False)
    failed = 0
    while (verdict := fail_row(stack, failed, failed)) == KEEPS_RANK:
        failed += 1
    assert verdict == HIDES_NEEDED
    assert oracles.rank(matrix, range(failed, size)) == 6
    assert oracles.rank(matrix, range(failed + 1, size)) == 5
