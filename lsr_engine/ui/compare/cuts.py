"""The RREF cut beside the likeliest cut: at one node, and over a whole run."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import streamlit as st

from lsr_engine.analyses.comparison.cut_selection import ChosenCut, SolverRun, select_cuts, solve_cut_program
from lsr_engine.analyses.reliability.goal import Goal
from lsr_engine.analyses.reliability.methods import METHODS, SEARCH
from lsr_engine.charts import solver_progress
from lsr_engine.charts.scene import scene_of
from lsr_engine.model.phrases import listed, power_of_ten_text
from lsr_engine.model.results import Structure
from lsr_engine.ui import clicks, plots, prose
from lsr_engine.ui.compare import cut_wording
from lsr_engine.ui.compare.settings import cut_solver_choice, has_single_rows, race_form, time_limit
from lsr_engine.ui.compare.whole_run import whole_run
from lsr_engine.ui.graph_view import graph_view
from lsr_engine.ui.method_form import needs_cut_solver, typed_number
from lsr_engine.ui.navigation import link_to
from lsr_engine.ui.running import blocks_when_found, outcome
from lsr_engine.ui.workspace import await_only, workspace

DEFAULTS: dict[str, Any] = {"method": "rvr-mip", "cut_solver": SEARCH, "samples": 10_000, "time_limit": 5}
ON_THE_DUAL = ("rvr-dmip", "rvr-cir")


def cut_selection() -> None:
    """The three jobs run one after another, so that none slows another's clock."""
    if not has_single_rows("The RREF cut and the papers' MIP cannot be compared on this system."):
        by_rvr = " There, RVR finds the likeliest cut of components by the search." if needs_cut_solver() else ""
        prose.aside(f"The estimator race does take it.{by_rvr}")
        link_to("learn", "See both cuts on a small example", lesson="rvr")
        return
    space = workspace()
    settings = space.options.get(select_cuts, DEFAULTS)
    headline = st.container()
    working, failed = _fixed_sensors()
    race_form(select_cuts, _fields, "Method and options")
    node = {"working": tuple(working), "failed": tuple(failed), "time_limit": settings["time_limit"]}
    with headline:
        if both := [name for name in working if name in failed]:
            prose.error(f"Fixed as both working and failed: {listed(both)}. Keep each sensor in one list.")
            return
        job = space.job(select_cuts, node)
        await_only(select_cuts, job)
        selection = outcome(job, "cuts")
    if selection is None:
        return
    if not selection.rref or not selection.solved or selection.only_count_is_short:
        await_only(solve_cut_program, None)
        with headline:
            if selection.rref:
                prose.lead(*cut_wording.only_the_count(selection.rref))
            else:
                prose.lead(selection.settled or "")
        whole_run(settings, may_start=True)
        return

    cards = st.container()
    st.subheader("The MIP solver's progress")
    solving = space.job(solve_cut_program, node | {"on_the_dual": settings["method"] in ON_THE_DUAL})
    await_only(solve_cut_program, solving)
    solved = outcome(solving, "solver", "The MIP solver is looking for the same cut.")
    likeliest, finder = cut_wording.likeliest_of(selection.rref, selection.solved, solved)
    with headline:
        prose.lead(
            cut_wording.verdict(selection.rref, likeliest, selection.by_count),
            "At each step RVR picks a cut and counts its failure exactly. The likelier the cut, the less is left to "
            "chance. The papers' MIP asks for the likeliest. Fix some sensors to see a later step.",
        )
        if remark := cut_wording.about_the_count(likeliest, selection.by_count):
            prose.aside(remark)
    fixed = dict.fromkeys(working, True) | dict.fromkeys(failed, False)
    with cards:
        structure = blocks_when_found("graph")
    left, right = cards.columns(2, border=True)
    with left:
        st.subheader("The RREF cut")
        _cut(selection.rref, "The likeliest row of the reduced row echelon form.", structure, fixed, "rref")
    with right:
        st.subheader(cut_wording.title(likeliest, selection.by_count))
        _cut(likeliest, cut_wording.origin(likeliest, finder), structure, fixed, "likeliest")
    if solved:
        _progress(solved, selection.rref, likeliest)
    whole_run(settings, may_start=solving.ended.is_set())


def _fixed_sensors() -> list[list[str]]:
    sensors = workspace().system.sensors
    return [
        column.multiselect(
            f"Fixed as {state}",
            sensors,
            key=f"fixed_{state}_{hash(sensors)}",
            placeholder="None",
            select_all=False,
            persist_state="session",
        )
        for column, state in zip(st.columns(2), ("working", "failed"), strict=True)
    ]


def _fields() -> dict[str, Any]:
    methods = [name for name, method in METHODS.items() if method.takes_cut_solver]
    method = st.selectbox(
        "Method to compare with RREF",
        methods,
        format_func=lambda name: f"{name}: {METHODS[name].summary}",
        key="cuts_method",
        persist_state="session",
    )
    cut_solver = cut_solver_choice("cuts_solver")
    left, right, _ = st.columns([1, 1, 2])
    samples = left.text_input("Samples", str(DEFAULTS["samples"]), key="cuts_samples", persist_state="session")
    seconds = right.text_input(
        "Time limit of each run (seconds)", str(DEFAULTS["time_limit"]), key="cuts_seconds", persist_state="session"
    )
    if not clicks.submit_button("Run", "cuts"):
        return {}
    return {
        "method": method,
        "cut_solver": cut_solver,
        "samples": Goal(samples=typed_number(samples, "Samples", whole=True)).samples,
        "time_limit": time_limit(seconds),
    }


def _cut(cut: ChosenCut, origin: str, structure: Structure | None, fixed: Mapping[str, bool], key: str) -> None:
    if not cut.sensors:
        prose.aside("The system is too large for this method." if cut.is_too_large else "None was found in time.")
        return
    prose.aside(origin)
    size, chance, time = st.columns([2, 3, 2])
    size.metric("Sensors", len(cut.sensors))
    chance.metric("Probability that all fail", power_of_ten_text(cut.log10_probability))
    time.metric("Seconds", f"{cut.seconds:.3f}")
    effect = f"hide {listed(cut.hidden, 5)}" if cut.hidden else "leave fewer than k working"
    prose.aside(f"Losing {listed(cut.sensors, 12)} would {effect}.")
    if structure is None:
        return
    scene = replace(scene_of(workspace().system, structure, cut.sensors, cut.hidden, "In the cut"), fixed=fixed)
    graph_view(scene, key, is_narrow=True)


def _progress(solved: SolverRun, rref: ChosenCut, likeliest: ChosenCut) -> None:
    prose.detail(cut_wording.solver_verdict(solved, likeliest))
    if len(solved.found) > 1 or solved.bounds:
        q = workspace().problem.chances.q
        plots.show(solver_progress.progress(solved, rref, likeliest, q), "solver-progress")
        prose.aside("Each of the solver's cuts is made minimal first. It has a proof once its bound meets its cut.")
