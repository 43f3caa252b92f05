"""Small systems for the cut tree, and a way to make it treat them as large ones."""

import math
from contextlib import contextmanager

import numpy as np
import pytest

from lsr_engine.analyses.cut_tree import tree
from lsr_engine.matroid import checks
from tests.support import grids
from tests.support.dependent import random_blocks, random_dependent
from tests.support.specified import case_of


def any_case(seed):
    """Single rows or devices, with any mix of equipment, constraints, common cause, k and needed variables."""
    if seed % 3 == 0:
        return (random_blocks if seed % 2 else random_dependent)(np.random.default_rng(seed), 7)
    return case_of(seed, limits=False)


def metered_grid(seed, size):
    """A grid that is too large for brute force, with flow and injection meters."""
    random = np.random.default_rng(seed)
    return grids.random_case(random, size, chords=int(random.integers(size // 2)), idle=0).system()


@contextmanager
def as_if_large(seed=0):
    """Every system suits the tree, in several walks. Some seeds leave it no short checks, or narrow fingerprints."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tree, "FEWEST_ROWS", 0)
        patch.setattr(tree, "LONGEST_MEAN_ROW", math.inf)
        patch.setattr(tree, "has_only_small_blocks", lambda _: False)
        patch.setattr(tree, "ROOTS_PER_WALK", 2)
        if seed % 5 == 1:
            patch.setattr(checks, "WORK_PER_SEARCH", 0.0)
        if is_narrow(seed):
            patch.setattr(tree, "MOST_ROWS", 2)
            patch.setattr(tree, "MOST_WIDENING", 1 + seed % 2)
        yield patch


def is_narrow(seed):
    return seed % 5 == 2
