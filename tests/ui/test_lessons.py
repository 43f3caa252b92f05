"""The lessons' figures against brute force and the papers, and each lesson at the ends of its controls."""

import itertools

import numpy as np
import pytest

import lsr_engine as lsr
from lsr_engine.ui.learn.lessons import LESSONS
from lsr_engine.ui.learn.parts import BOWED_POSITIONS, bowed_beam
from lsr_engine.ui.teaching.beam import beam, stopping_sets, view_without
from lsr_engine.ui.teaching.bound_steps import bound_steps
from lsr_engine.ui.teaching.row_reduction import row_reduction
from lsr_engine.ui.teaching.rvr_tree import rvr_trees
from tests.support.tolerance import approx
from tests.ui.test_pages import open_page, press, settle, words


def open_lesson(name):
    app = open_page("learn")
    app.query_params["lesson"] = name
    return settle(app)


@pytest.mark.parametrize("positions", [(0, 0, 0, -1, 1), (-2, -1, 0, 1, 2), (2, 2, 1, 1, 1), (1, 1, 1, 1, 1)])
def test_a_beam_is_seen_by_gauges_at_two_positions(positions):
    system = beam(positions)
    for size, counts in enumerate(stopping_sets(system)):
        stops = []
        for failed in itertools.combinations("ABCDE", size):
            left = {at for name, at in zip("ABCDE", positions, strict=True) if name not in failed}
            view = view_without(system, failed)
            assert (view.rank, view.unseen is None) == (min(len(left), 2), len(left) >= 2)
            if view.unseen:
                assert any(view.unseen)
                assert all(view.unseen[0] + at * view.unseen[1] == approx(0) for at in left)
            stops.append(len(left) < 2)
        assert counts == (sum(stops), len(stops))


def test_both_rvr_trees_average_the_true_value_and_the_rref_tree_is_the_samplers():
    exact = sum(
        0.9 ** sum(works) * 0.1 ** (7 - sum(works))
        for works in itertools.product([0, 1], repeat=7)
        if len(set(itertools.compress(BOWED_POSITIONS, works))) < 3
    )
    trees = rvr_trees(bowed_beam(0.1))
    for tree in trees.values():
        assert sum(chance for chance, _ in tree.samples()) == approx(1)
        assert tree.moments()[0] == approx(exact)
    run = lsr.system_reliability(bowed_beam(0.1), method="rvr-rref", samples=400_000, seed=1)
    assert run.std_error**2 * run.samples == approx(trees["RREF"].moments()[1], rel=0.1)
    assert trees["MIP"].moments()[1] < trees["RREF"].moments()[1] / 10


def nodes_under(node):
    return [node, *(below for child in node.children for below in nodes_under(child))]


def test_the_row_reduction_shown_at_each_node_has_the_engines_cut_as_its_shortest_free_row():
    system = bowed_beam(0.1)
    for node in [node for tree in rvr_trees(system).values() for node in nodes_under(tree)]:
        reduction = row_reduction(system, node.working, node.failed)
        first = np.array(reduction.steps[0], dtype=float)
        for step in reduction.steps:
            assert np.linalg.matrix_rank(np.vstack([first, np.array(step, dtype=float)])) == len(reduction.pivots)
        free_rows = [set(support) for support in reduction.supports() if not set(support) & set(node.working)]
        if node.cuts:
            cut = set(node.cuts["RREF"][0])
            assert cut in free_rows
            assert len(cut) == min(map(len, free_rows))
        else:
            assert not free_rows


@pytest.mark.parametrize("q", [0.5, 0.1, 0.01])
def test_each_step_of_the_pipeline_is_a_lower_bound(q):
    system = lsr.load_system("sample:pipeline", q=q)
    steps, exact = bound_steps(system), lsr.system_reliability(system).unreliability
    assert np.all(np.diff([*(step.fu_koutras for step in steps), exact, steps[-1].esary_proschan]) > 0)
    for step in steps:
        assert not set(step.cover) & set(step.cut)
        assert all(set(step.cover) & set(steps[number - 1].cut) for number in step.meets)


@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_has_an_answer_and_a_formula_at_both_ends_of_its_controls(name):
    app = open_lesson(name)
    assert app.title[0].value == LESSONS[name].title
    for end in (0, -1):
        for slider in app.slider:
            slider.set_value(int((slider.min, slider.max)[end]))
        for slider in app.select_slider[:1]:
            slider.set_value(float(slider.options[end]))
        settle(app)
        shown = "".join(element.proto.body for element in app.main.get("html"))
        assert ("lsr-lead" in shown, "lsr-error" in shown, len(app.latex) > 0) == (True, False, True)


def test_the_lessons_show_the_papers_figures():
    assert "Test s2 first, for an expected cost of 46.4." in words(open_lesson("test-tree"))
    app = open_lesson("bounds")
    app.slider[0].set_value(5)
    assert "between 0.01996 and 0.02108" in words(settle(app))


def test_the_lesson_on_precision_shows_the_standard_errors_of_the_normal_equations():
    system = lsr.load_system("sample:assembly")
    matrix = system.matrix.toarray()
    left = matrix[~np.isin(system.sensors, ["M10 z", "M11 z"])]
    before, after = (np.diag(np.linalg.inv(rows.T @ rows)).max() ** 0.5 for rows in (matrix, left))
    assert (before, after) == approx((0.74, 11.5), rel=0.01)
    app = open_lesson("precision")
    assert f"Still full rank, but the worst standard error has grown from {before:.3g} to {after:.3g}." in words(app)
    assert "Survives any 2 sensor failures." in words(app)
    assert "Survives any one sensor failure." in words(app)
    switches = app.button_group(key="learn_heights_off")
    switches.set_value([name for name in system.sensors if name.endswith("z")])
    assert "The rank has fallen" in words(settle(app))
    app.button_group(key="learn_heights_off").set_value([])
    assert f"Full rank, and the worst standard error is {before:.3g}." in words(settle(app))


def test_the_list_has_every_lesson():
    shown = words(open_page("learn"))
    assert all(lesson.summary in shown for lesson in LESSONS.values())


def test_a_walk_down_the_rvr_tree_and_back():
    app = open_lesson("rvr")
    start = words(app)
    assert "The RREF cut: A, D, E, F and G" in start
    assert "The MIP cut: A, B and C" in start
    assert "Working: D. Failed: A." in words(press(app, "D"))
    assert words(press(app, "Back")) == start


def test_an_unknown_lesson_leads_to_the_list():
    assert "There is no lesson 'ranks'" in words(open_lesson("ranks"))
