"""The one way to compare floats. Ruff bans the others, whose default absolute tolerance lets 0 pass for 1e-20."""

import pytest


def approx(expected, rel=None, abs=None, nan_ok=False):
    """As pytest's, but with no absolute tolerance unless one is asked for."""
    if abs is None:
        abs = 0
        rel = 1e-6 if rel is None else rel
    return pytest.approx(expected, rel=rel, abs=abs, nan_ok=nan_ok)  # noqa: TID251
