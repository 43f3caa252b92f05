"""The sweep over the links of a graph, whose states are partitions."""

import numpy as np
import pytest
from hypothesis import given

import lsr_engine as lsr
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.analyses.reliability.sweep_pass import sweep_once, sweeps_links
from lsr_engine.analyses.reliability.sweep_plan import plan_sweep
from lsr_engine.runtime.compiled import never_stop
from tests.support import oracles, systems
from tests.support.tolerance import approx


def links(random, ends, nodes):
    """A row for each pair of nodes. Node 0 is the reference, and a pair of equal nodes gives a row of zeros."""
    matrix = np.eye(nodes, dtype=int)[ends[:, 0]] - np.eye(nodes, dtype=int)[ends[:, 1]]
    return matrix[:, 1:] * random.integers(1, 9, (len(ends), 1))


def swept(system, **options):
    problem = problem_of(system)
    plan = plan_sweep(problem.matroid, problem.wiring, never_stop())
    result = sweep_once(plan, problem.matroid, problem.chances, never_stop(), counts_failures=False, **options)
    return result, sweeps_links(plan, problem.matroid)


@given(systems.seeds)
def test_a_pass_holds_the_exact_value_whatever_it_drops(seed):
    random = np.random.default_rng(seed)
    matrix = links(random, np.vstack([[1, 2], random.integers(6, size=(9, 2))]), nodes=6)
    q = systems.failure_probabilities(random, len(matrix))
    system = lsr.load_system(matrix, q=q, observable_part=True)
    truth = float(oracles.failure_probability(matrix, q))
    whole, is_graph = swept(system, max_states=1000)
    assert is_graph
    assert (whole.fails, whole.undecided) == (approx(truth), 0)
    part, _ = swept(system, max_states=1, allowance=0.01)
    assert part.fails * (1 - 1e-9) <= truth <= (part.fails + part.undecided) * (1 + 1e-9)
    assert part.fails + part.works + part.undecided == approx(1)


@pytest.mark.parametrize("nodes", [16, 17])
def test_the_widest_graph_that_fits_a_state_and_the_first_that_does_not(nodes):
    ends = np.column_stack(np.triu_indices(nodes, 1))
    result, is_graph = swept(lsr.load_system(links(np.random.default_rng(0), ends, nodes), q=0.01), max_states=20_000)
    assert is_graph == (nodes == 16)
    # Nearly always it is a single node that is cut off.
    assert result.fails == approx(nodes * 0.01 ** (nodes - 1), rel=0.01)


def test_rows_of_two_variables_that_are_no_differences_form_no_graph():
    matrix = np.array([[1, 1, 0], [0, 1, 1], [1, 0, 1], [1, -1, 0]])
    result, is_graph = swept(lsr.load_system(matrix, q=0.1), max_states=100)
    assert not is_graph
    assert result.fails == approx(float(oracles.failure_probability(matrix, [0.1] * 4)))
