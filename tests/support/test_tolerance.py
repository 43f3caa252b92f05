import numpy as np
import pytest

from tests.support.tolerance import approx


@pytest.mark.parametrize("settings", [{}, {"rel": 0.5}])
def test_zero_never_passes_for_a_tiny_value(settings):
    assert approx(1e-20, **settings) != 0
    assert approx(np.array([1, 1e-20]), **settings) != np.array([1, 0])
    assert approx({"a": 1e-20}, **settings) != {"a": 0}
    assert approx(1e-20, **settings) == 1.0000001e-20
