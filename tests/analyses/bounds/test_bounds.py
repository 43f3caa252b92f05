import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings

import lsr_engine as lsr
from lsr_engine.analyses.bounds.curves import bound_curves
from lsr_engine.analyses.bounds.methods import COVERS
from lsr_engine.analyses.set_families import covers
from lsr_engine.model.set_results import LOWER
from tests.analyses.cuts.test_sets import failure_probability, random_set_system
from tests.support import oracles, systems
from tests.support.tolerance import approx
from tests.ui.test_pages import field, open_page, press, settle, words


def assert_all_hold(result, truth):
    truth = float(truth)
    for name, value in result.bounds.items():
        assert value <= truth * (1 + 1e-9) + 1e-300 if name in LOWER else value >= truth * (1 - 1e-9), name
    assert result.lower * (1 - 1e-9) - 1e-300 <= truth <= result.upper * (1 + 1e-9)
    assert result.complete == any(name.startswith("esary") for name in result.bounds)


@pytest.mark.parametrize("cover", COVERS)
@settings(max_examples=50)
@given(systems.seeds)
def test_every_bound_holds_the_exact_value_and_the_search_never_loses(cover, seed):
    system, q, is_down = random_set_system(seed)
    options = {"cover": cover, "max_size": [None, None, 2, 3, 4][seed % 5], "seed": seed}
    given_order, best = (lsr.reliability_bounds(system, order=order, **options) for order in ("given", "best"))
    for result in (given_order, best):
        assert_all_hold(result, failure_probability(q, is_down))
    assert best.lower >= given_order.lower * (1 - 1e-12)
    assert best.upper <= given_order.upper * (1 + 1e-12)


@settings(max_examples=60)
@given(systems.seeds)
def test_so_do_those_of_linear_systems_from_partial_lists_too(seed):
    random = np.random.default_rng(seed)
    matrix = systems.small_matrix(random, most_sensors=8)
    q, k = systems.failure_probabilities(random, len(matrix)), len(matrix) // 2 + 1 if seed % 2 else None
    result = lsr.reliability_bounds(matrix, q=q, k=k, observable_part=True, max_size=[None, 1, 3][seed % 3], seed=0)
    assert_all_hold(result, oracles.failure_probability(matrix, q, k or 0))
    assert result.complete or result.certified


def cheapest_bound(system, q):
    """The Fu-Koutras bound in the given order, with each cover found by trying every set of sensors."""
    cuts, none = list(map(set, system.sets.sets)), 1.0
    for place, cut in enumerate(cuts):
        others, earlier = set(range(len(q))) - cut, [each for each in cuts[:place] if each & cut]
        tries = (set(each) for size in range(len(others) + 1) for each in itertools.combinations(others, size))
        works = max(math.prod(1 - q[at] for at in each) for each in tries if all(each & old for old in earlier))
        none *= 1 - works * math.prod(q[at] for at in cut)
    return 1 - none


@pytest.mark.parametrize(("cover", "branching"), [("exact", 1e9), ("exact", 0), ("genetic", 0)])
@settings(max_examples=20)
@given(systems.seeds)
def test_exact_covers_are_the_cheapest_and_on_small_systems_so_are_genetic_ones(cover, branching, seed):
    random = np.random.default_rng(seed)
    system = lsr.set_system(cuts=[random.choice(12, 4, False) for _ in range(16)])
    q = random.uniform(0.1, 0.6, len(system.sensors))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(covers, "BRANCHING_WORK", branching)
        patch.setattr("lsr_engine.analyses.bounds.analysis.MOST_OF_THE_OTHER_KIND", 1)
        result = lsr.reliability_bounds(system, q=q, cover=cover, order="given", seed=seed)
    assert result.bounds["fu-koutras-cuts"] == approx(cheapest_bound(system, q), rel=1e-9)
    assert result.optimal == (cover == "exact")


def test_the_papers_three_values():
    result = lsr.reliability_bounds("sample:relay", order="given")
    assert [round(1 - result.bounds[f"{name}-cuts"], 7) for name in ("esary-proschan", "fu-koutras")] == [
        0.9989004,
        0.9989183,
    ]
    assert lsr.system_reliability("sample:relay").reliability == approx(0.99891792, abs=1e-12)


def test_a_better_order_is_found():
    given_order, best = (lsr.reliability_bounds("sample:pipeline", p=0.9, order=at, seed=0) for at in ("given", "best"))
    assert best.lower > 1.03 * given_order.lower


@pytest.mark.parametrize("cover", COVERS)
@pytest.mark.parametrize("time_limit", [1e-6, 0.3])
def test_a_time_limit_gives_valid_bounds(cover, time_limit):
    result = lsr.reliability_bounds("sample:assembly", cover=cover, time_limit=time_limit)
    assert_all_hold(result, lsr.system_reliability("sample:assembly").unreliability)
    assert result.complete or result.stop_reason == "time-limit"


@pytest.mark.parametrize("kind", ["cuts", "paths"])
def test_a_partial_list_of_either_kind_gets_its_other_end(kind):
    result = lsr.reliability_bounds(lsr.set_system(**{kind: [["a"], ["b", "c"]]}), max_size=1)
    assert (0 < result.lower <= result.upper < 1, result.stop_reason) == (True, "finished")


def test_cuts_win_for_reliable_sensors_and_paths_for_unreliable_ones():
    found = bound_curves(lsr.load_system("sample:pipeline"))
    curves = {name: np.array(values) for name, values in found.curves.items()}
    assert curves["exact"][20] == approx(lsr.system_reliability("sample:pipeline", p=found.p[20]).unreliability)
    for name in set(curves) - {"exact"}:
        assert np.all((curves[name] - curves["exact"]) * (-1 if name in LOWER else 1) >= -1e-12)
    cuts, paths = (abs(curves[f"esary-proschan-{kind}"] - curves[f"fu-koutras-{kind}"]) for kind in ("cuts", "paths"))
    assert (cuts[-1] < paths[-1], paths[0] < cuts[0]) == (True, True)


def test_the_page_draws_the_genetic_algorithm_and_says_when_the_list_is_partial():
    app = open_page("bounds", lsr.load_system("sample:pipeline"))
    app.selectbox[0].set_value("genetic")
    field(app, "Largest set").set_value("3")
    assert "The genetic algorithm on" in words(press(app, "Run"))
    assert "Esary-Proschan bounds do not hold" in words(app)


def test_the_samplers_join_the_axis():
    app = open_page("bounds", lsr.load_system("sample:by-hand"))
    app.toggle[0].set_value(True)
    assert "rvr-rref, estimate" in settle(app).get("plotly_chart")[0].proto.spec
