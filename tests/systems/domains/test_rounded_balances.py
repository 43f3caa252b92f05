"""Balances that depend on each other only up to rounding."""

import pytest

import lsr_engine as lsr
from lsr_engine.model.tolerance_advice import advised_tolerance

# The last balance is a third of the first and two thirds of the second.
BALANCES = [[1, -1, 0], [0, 1, -1], [0.3333, 0.3333, -0.6667]]


def test_the_refusal_advises_a_tolerance_and_that_ends_the_notice():
    with pytest.raises(lsr.InputError, match="balances look rounded") as refusal:
        lsr.degree_of_redundancy(BALANCES, balances=True)
    result = lsr.degree_of_redundancy(BALANCES, balances=True, tolerance=advised_tolerance([str(refusal.value)]))
    assert result.degree == 2
    assert not any("rounded" in warning for warning in result.warnings)
