"""The degree of redundancy among devices and equipment, against enumeration of the components."""

import threading
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from hypothesis import given

import lsr_engine as lsr
from lsr_engine.analyses.redundancy import branching, searcher
from lsr_engine.analyses.redundancy.findings import Findings
from lsr_engine.analyses.redundancy.methods import METHODS
from lsr_engine.model.equipment import Equipment
from lsr_engine.model.verdicts import redundancy_sentences
from tests.support import oracles, systems
from tests.support.dependent import random_blocks, random_dependent

FOUR_ROWS = [[1, 0], [0, 1], [1, 1], [1, 2]]


def check(case, result, among):
    assert result.degree == case.degree(among)
    assert set(result.cut) <= set(among)
    assert case.is_cut(result.cut)
    hidden = oracles.hidden_columns(oracles.without(case.matrix, case.rows_down(set(result.cut))))
    assert set(systems.positions(result.hidden)) == set(hidden) - set(oracles.hidden_columns(case.matrix))
    if result.counts:
        assert set(result.single_points) == {name for name in among if case.is_cut([name])}


@given(systems.seeds)
def test_the_degree_its_cut_and_the_single_points_are_those_of_enumeration(seed):
    case = random_dependent(np.random.default_rng(seed))
    result = lsr.degree_of_redundancy(case.system)
    check(case, result, case.parts)
    assert (result.among_devices is None) == (not case.equipment)
    if case.equipment:
        check(case, result.among_devices, case.device_names)
    assert any("common-cause" in warning for warning in result.warnings) == bool(case.events)


@pytest.mark.parametrize("hard_round", [searcher.HARD_ROUND, 0])
@given(systems.seeds)
def test_the_search_by_blocks_finds_the_smallest_cut_without_any_quick_cut(hard_round, seed):
    case = random_blocks(np.random.default_rng(seed))
    with (
        mock.patch.object(branching, "BRIEF_CELLS", 0),
        mock.patch.object(searcher, "HARD_ROUND", hard_round),
        mock.patch.object(Findings, "offer_rows"),
    ):
        check(case, lsr.degree_of_redundancy(case.system), case.parts)


@pytest.mark.parametrize("border_is_constraint", [False, True])
def test_a_cut_across_two_blocks_is_found_where_they_share_their_devices(border_is_constraint):
    # With both blocks blind, the three border rows cannot see four variables. With one blind, they can see its two.
    blocks = np.kron(np.eye(2, dtype=int), np.array(FOUR_ROWS))
    border = np.array([[1, 3, 9, 27], [1, 4, 16, 64], [1, 5, 25, 125]])
    copies = 1 if border_is_constraint else 3
    rows = np.vstack([blocks, *[border] * copies])
    border_count = len(rows) - len(blocks)
    system = lsr.System(
        rows,
        devices=(*"abcdabcd", *[""] * border_count),
        constraints=(*[False] * len(blocks), *[border_is_constraint] * border_count),
    )
    with mock.patch.object(branching, "BRIEF_CELLS", 0), mock.patch.object(Findings, "offer_rows"):
        assert lsr.degree_of_redundancy(replace(system, stations=(*"11112222", *[""] * border_count))).cut == (*"abcd",)


@given(systems.seeds)
def test_a_search_that_is_cancelled_at_once_still_gives_true_bounds(seed):
    case = random_dependent(np.random.default_rng(seed))
    cancel = threading.Event()
    cancel.set()
    result = lsr.degree_of_redundancy(case.system, cancel=cancel)
    assert result.lower <= case.degree() <= result.upper
    assert case.is_cut(result.cut)


@pytest.mark.parametrize("method", [name for name in METHODS if name != "auto"])
def test_a_published_method_refuses_devices_and_names_one_that_fits(method):
    with pytest.raises(lsr.InputError, match=r"fail one by one.*devices of several rows\. Use the method auto"):
        lsr.degree_of_redundancy(lsr.System(FOUR_ROWS, devices=("a", "a", "b", "c")), method=method)


def test_common_cause_leaves_the_published_methods_available():
    result = lsr.degree_of_redundancy(lsr.System(FOUR_ROWS, beta=0.1), method="bdnew")
    assert result.degree == 2
    assert "One alone can stop the system: 'common cause'." in result.warnings[-1]


def test_the_verdict_names_single_points_first_and_then_the_degree_among_devices():
    system = lsr.System(
        FOUR_ROWS, devices=("a", "a", "b", "c"), depends_on=(("switch",),) * 4, equipment=Equipment(("switch",))
    )
    result = lsr.degree_of_redundancy(system)
    assert redundancy_sentences(result) == [
        "switch is a single point of failure.",
        "Losing switch hides x1 and x2.",
        "While the equipment works, it survives any one device failure.",
    ]
    assert result.to_dict()["among_devices"]["degree"] == 1


def test_the_second_look_at_rounded_data_counts_devices():
    rows = [[1, 0], [2, 0], [0.333, 0.667], [0.5, 1.001], [0.111, 0.223], [3, 0]]
    result = lsr.degree_of_redundancy(lsr.System(rows, devices=("a", "a", "b", "c", "d", "a")))
    assert result.degree == 2
    assert any("falls from 2 to 0" in warning for warning in result.warnings)


@pytest.mark.parametrize("group_count", [2, 30])
def test_a_fatal_event_is_named_however_many_groups_come_before_it(group_count):
    rows = [[1, 0]] * (2 * group_count) + [[0, 1]] * 2
    groups = tuple(f"g{row // 2}" for row in range(len(rows)))
    result = lsr.degree_of_redundancy(lsr.System(rows, common_cause_groups=groups, beta=0.1))
    assert result.warnings[-1].endswith(f"One alone can stop the system: 'common cause: g{group_count}'.")


@given(systems.seeds)
def test_the_variables_that_a_cut_hides_are_the_same_by_its_names(seed):
    case = random_dependent(np.random.default_rng(seed), common_cause=False)
    # The first row of each device bears the device's name.
    is_first = [device and device not in case.devices[:row] for row, device in enumerate(case.devices)]
    sensors = tuple(device if is_first[row] else f"row {row}" for row, device in enumerate(case.devices))
    system = replace(case.system, sensors=sensors)
    result = lsr.degree_of_redundancy(system)
    never_seen = lsr.hidden_variables(system, [])
    assert set(lsr.hidden_variables(system, result.cut)) == {*result.hidden, *never_seen}
