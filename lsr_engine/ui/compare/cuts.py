"""The RREF cut beside the MIP cut, at one node and over a whole run."""

import math
from collections.abc import Mapping
from dataclasses import replace

import streamlit as st

from lsr_engine.comparison.cut_selection import ChosenCut, CutSelection, select_cuts
from lsr_engine.comparison.estimator_race import race_estimators
from lsr_engine.model.phrases import counted, listed, power_of_ten_text
from lsr_engine.model.results import Reliability, Structure
from lsr_engine.ui import downloads, prose
from lsr_engine.ui.charts import look, races
from lsr_engine.ui.charts.scene import scene_of
from lsr_engine.ui.graph_view import graph_view
from lsr_engine.ui.running import outcome
from lsr_engine.ui.workspace import await_only, workspace

WHOLE_RUN = {"methods": ("rvr-rref", "rvr-mip"), "seeds": (1,), "samples": 1000, "time_limit": 5, "needs_proof": False}


def cut_selection(structure: Structure) -> None:
    space, headline = workspace(), st.container()
    working, failed = (
        column.multiselect(
            f"Fixed as {state}",
            space.system.sensors,
            key=f"fixed_{state}_{hash(space.system.sensors)}",
            placeholder="None",
            select_all=False,
            persist_state="session",
        )
        for column, state in zip(st.columns(2), ("working", "failed"), strict=True)
    )
    with headline:
        if both := [name for name in working if name in failed]:
            prose.error(f"Fixed as both working and failed: {listed(both)}. Keep each sensor in one list.")
            return
        job = space.job(select_cuts, {"working": tuple(working), "failed": tuple(failed)})
        await_only(select_cuts, job)
        selection = outcome(job, "cuts")
        if selection is None:
            return
        prose.lead(
            _verdict(selection),
            "At each step RVR picks a cut and counts its failure exactly. The likelier the cut, the less is left to "
            "chance. Fix some sensors to see a later step.",
        )
    if selection.rref and selection.mip:
        fixed = dict.fromkeys(working, True) | dict.fromkeys(failed, False)
        for column, name, cut in zip(st.columns(2), ("RREF", "MIP"), (selection.rref, selection.mip), strict=True):
            with column, st.container(border=True):
                _cut(name, cut, structure, fixed)
    _whole_run()


def _verdict(selection: CutSelection) -> str:
    rref, mip = selection.rref, selection.mip
    if not rref or not mip:
        return selection.settled or ""
    if not rref.sensors or not mip.sensors:
        return f"{'The MIP' if rref.sensors else 'RREF'} found no cut in time."
    sizes = f"RREF picks a cut of {counted(len(rref.sensors), 'sensor')} and the MIP one of {len(mip.sensors):,}"
    if math.isclose(mip.log10_probability, rref.log10_probability, abs_tol=1e-3):
        return f"{sizes}: here they are equally likely to fail."
    gain = mip.log10_probability - rref.log10_probability
    if math.isinf(gain):
        return f"{sizes}. {'The first' if gain > 0 else 'The second'} cannot fail."
    return (
        f"{sizes}, which is {power_of_ten_text(abs(gain))} times {'likelier' if gain > 0 else 'less likely'} to fail."
    )


def _cut(name: str, cut: ChosenCut, structure: Structure, fixed: Mapping[str, bool]) -> None:
    st.subheader(f"The {name} cut")
    if not cut.sensors:
        prose.aside("None was found in time.")
        return
    size, chance, time = st.columns([2, 3, 2])
    size.metric("Sensors", len(cut.sensors))
    chance.metric("Probability that all fail", power_of_ten_text(cut.log10_probability))
    time.metric("Seconds", f"{cut.seconds:.3f}")
    effect = f"hide {listed(cut.hidden, 5)}" if cut.hidden else "leave fewer than k working"
    prose.aside(f"Losing {listed(cut.sensors, 12)} would {effect}.")
    if not cut.finished:
        prose.warnings(["The solver was stopped early, so a likelier cut may exist."])
    scene = replace(scene_of(workspace().system, structure, cut.sensors, cut.hidden, "In the cut"), fixed=fixed)
    graph_view(scene, name.lower(), is_narrow=True)


def _whole_run() -> None:
    st.subheader("Cut sizes over a whole run")
    race = outcome(workspace().job(race_estimators, WHOLE_RUN), "sizes")
    if race is None:
        return
    prose.warnings(race.warnings)
    runs = {method: results[0] for method, results in race.runs.items() if results}
    if runs:
        prose.aside("From the root, with no sensor fixed. A cut counts once for each sample that meets it.")
        look.show(races.cut_sizes({method: [run] for method, run in runs.items()}), "cut-sizes")
        downloads.table(
            {
                "Method": list(runs),
                "Samples": [run.samples for run in runs.values()],
                "Mean cut size": [_mean_size(run) for run in runs.values()],
                "Estimate": [run.unreliability for run in runs.values()],
                "Variance of one sample": [run.variance for run in runs.values()],
                "Seconds": [run.seconds for run in runs.values()],
            },
            "cut-sizes",
            {"Mean cut size": "%.2f", "Estimate": "%.3e", "Variance of one sample": "%.2e", "Seconds": "%.3f"},
        )
        if doubted := [method for method, run in runs.items() if not run.trusted]:
            prose.warnings(
                [f"Too few samples carry the figures of {listed(doubted)}: the true variance is likely higher."]
            )


def _mean_size(run: Reliability) -> float:
    met = run.cut_sizes or {}
    return sum(size * count for size, count in met.items()) / max(1, sum(met.values()))
