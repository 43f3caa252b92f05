"""Which variables miss their limits in one state of a system. Workers run this, so it loads no Streamlit."""

import numpy as np

from lsr_engine.analyses.problem.problem import wired_problem_of
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.model.system import System


def imprecise_variables(source: System, rows_down: tuple[int, ...] = ()) -> dict[str, float]:
    """The variables that are determined without these rows but miss their limits, with their standard deviations.

    The system need not work while all its rows do.
    """
    requirement = wired_problem_of(SensorMatroid(source)).requirement
    return requirement.imprecise_after(np.array(rows_down, dtype=np.int64))
