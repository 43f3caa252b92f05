"""The registries name real functions, and say truly which problems each method takes."""

import inspect
import re
import time
from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest

import lsr_engine as lsr
from lsr_engine.analyses.bounds.methods import COVERS
from lsr_engine.analyses.diagnosis import methods as diagnosis
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.analyses.redundancy import methods as redundancy
from lsr_engine.analyses.reliability import methods as reliability
from lsr_engine.runtime.compiled import working_clock

# Each registry, with the arguments that its functions are called with.
REGISTRIES = {
    "redundancy": (redundancy.METHODS, ["findings"]),
    "reliability": (reliability.METHODS, ["problem", "goal", "budget"]),
    "diagnosis": (diagnosis.METHODS, ["case", "budget"]),
    "covers": (COVERS, ["costs", "budget"]),
}
SYSTEMS = {
    "matrix": lsr.load_system([[1, 0], [0, 1], [1, 1]]),
    "count": lsr.k_out_of_n_system(2, 3),
    "cuts": lsr.set_system(cuts=[["a", "b"], ["b", "c"]]),
    "paths": lsr.set_system(paths=[["a", "b"], ["b", "c"]]),
}
FUNCTIONS = {
    "redundancy": lsr.degree_of_redundancy,
    "reliability": lambda system, **options: lsr.system_reliability(system, samples=4, seed=0, **options),
    "diagnosis": lsr.diagnose_failure,
}


@pytest.mark.parametrize("analysis", REGISTRIES)
def test_every_line_names_a_function_with_the_registrys_signature(analysis):
    methods, arguments = REGISTRIES[analysis]
    for address in (address for method in methods.values() for address in method.functions.values()):
        parameters = inspect.signature(methods.load(address)).parameters.values()
        assert [each.name for each in parameters if each.default is each.empty] == arguments, address


@pytest.mark.parametrize("kind", SYSTEMS)
@pytest.mark.parametrize("analysis", FUNCTIONS)
def test_a_method_runs_just_on_the_problems_it_declares_and_a_refusal_names_those_that_do(analysis, kind):
    system = replace(SYSTEMS[kind], attributes={"test_cost": np.array([1.0, 2.0, 3.0])})
    methods, _ = REGISTRIES[analysis]
    fitting = methods.taking(problem_of(system))
    assert "auto" in fitting
    for name in methods:
        if name in fitting:
            assert FUNCTIONS[analysis](system, method=name, time_limit=600).stop_reason != "time-limit"
        else:
            with pytest.raises(lsr.InputError, match=f"The method {name} needs") as refusal:
                FUNCTIONS[analysis](system, method=name)
            suggested = set(re.findall(r"[\w-]+", refusal.value.remedy)) & set(methods)
            assert {"auto"} <= suggested <= set(fitting)


def test_importing_a_method_counts_towards_no_time_limit(monkeypatch):
    readings = []

    def slow_import(module, package):
        readings.append(working_clock())
        time.sleep(0.01)
        readings.append(working_clock())
        return import_module(module, package)

    monkeypatch.setattr("lsr_engine.analyses.problem.methods.import_module", slow_import)
    lsr.degree_of_redundancy(SYSTEMS["count"])
    assert readings[0] == readings[1]
