"""The reliability methods that take a plain system."""

import lsr_engine as lsr
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.analyses.reliability.methods import METHODS

PLAIN_METHODS = METHODS.taking(problem_of(lsr.System([[1]])))
