"""Make a small system take each of the searches that larger ones get."""

from contextlib import contextmanager

import pytest

from lsr_engine.analyses.placement import enumeration, scores

SEARCHES = ["enumeration", "exact score", "cut score"]


@contextmanager
def searching_by(search):
    with pytest.MonkeyPatch.context() as patch:
        if search != "enumeration":
            patch.setattr(enumeration, "MOST_CELLS", 0)
        if search == "cut score":
            patch.setattr(scores, "MOST_NODES", 0)
        yield
