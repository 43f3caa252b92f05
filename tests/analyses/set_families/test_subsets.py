"""The test for sets that contain others."""

import numpy as np
import pytest

from lsr_engine.analyses.set_families.subset_kernels import BATCH_SIZE, contain_any
from lsr_engine.model.arrays import flattened


@pytest.mark.parametrize("count", [0, 1, 64, 65, BATCH_SIZE, 2 * BATCH_SIZE + 1])
def test_supersets_are_those_that_a_comparison_of_all_pairs_finds(count):
    random = np.random.default_rng(count)
    sets = [random.choice(20, random.integers(1, 14), replace=False) for _ in range(count)]
    others = [random.choice(20, random.integers(3, 7), replace=False) for _ in range(30)]
    expected = [any(map(set(members).issuperset, others)) for members in sets]
    assert contain_any(*flattened(sets), *flattened(others), 20).tolist() == expected
