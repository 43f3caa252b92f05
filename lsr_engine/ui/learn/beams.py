"""Lessons on rank and redundancy, with gauges under a straight beam."""

from collections.abc import Sequence

import streamlit as st

from lsr_engine import api
from lsr_engine.charts import look
from lsr_engine.model import verdicts
from lsr_engine.model.phrases import counted, listed
from lsr_engine.model.system import System
from lsr_engine.ui import plots, prose
from lsr_engine.ui.learn import pictures
from lsr_engine.ui.learn.parts import computed, stage
from lsr_engine.ui.teaching.beam import beam, stopping_sets, view_without

POSITIONS = (0, 0, 0, -1, 1)


def rank() -> None:
    picture = stage()
    system = beam(POSITIONS)
    failed = st.pills("Gauges switched off", system.sensors, selection_mode="multi", key="learn_off")
    if not (view := computed(view_without, system, failed=tuple(failed))):
        return
    if view.hidden:
        prose.lead(f"Rank {view.rank} of 2: the system is down.", f"Unobservable: {listed(view.hidden)}.")
    else:
        prose.lead("Rank 2 of 2: both variables can be found.", "" if failed else "Switch off D, and then E.")
    drawing, formula = picture.columns([3, 2], vertical_alignment="center")
    with drawing:
        plots.show(pictures.beam(system.sensors, POSITIONS, failed, view.unseen), "beam")
    formula.latex(_equation(system, failed))
    st.markdown(
        "Five gauges measure the height of a straight beam. We want two unknowns, the **variables**: "
        "the beam's level and its tilt. A gauge at position $s$ reads $\\text{level} + s \\cdot \\text{tilt}$."
    )
    st.markdown(
        "The readings are $u = Ax$. The **design matrix** $A$ has a row for each sensor and a column for each "
        "variable. Its **rank** is the number of independent rows. A failure strikes out a row, and the system works "
        "while the rows left have rank $m$, the number of variables.\n\n"
        "Below that, some movement $x \\ne 0$ has $A_{\\text{working}}\\,x = 0$: the beam moves and no reading does. "
        "The variables that it changes are **unobservable**. Three gauges can be off with no harm (A, B and D), while "
        "two can be fatal (D and E)."
    )


def redundancy() -> None:
    picture = stage()
    positions = [
        column.slider(f"Gauge {name}", -2, 2, start, key=f"learn_position_{name}")
        for column, name, start in zip(st.columns(5, gap="medium"), beam(POSITIONS).sensors, POSITIONS, strict=True)
    ]
    system = beam(positions)
    cut = tuple[str, ...]()
    if len(set(positions)) == 1:
        prose.lead("All five stand at one point, so the beam can turn about it unseen before any fails.")
    elif result := computed(api.degree_of_redundancy, system):
        cut = result.cut
        gap = "That is n − m: no design does better." if result.lower == 3 else "Yet n − m is 3."
        prose.lead(f"{verdicts.redundancy_verdict(result)} {gap}", verdicts.cut_verdict(result))
    left, right = picture.columns(2)
    if view := computed(view_without, system, failed=cut):
        with left:
            prose.heading(f"A smallest cut: {counted(len(cut), 'gauge')}")
            plots.show(pictures.beam(system.sensors, positions, cut, view.unseen), "beam")
    if counts := computed(stopping_sets, system):
        with right:
            prose.heading("Sets of failures that stop it")
            plots.show(pictures.stopping_shares(counts), "stopping-sets")
    st.markdown(
        "With $n = 5$ gauges on $m = 2$ variables (a beam's level and tilt), $n - m = 3$ gauges look spare. Whether "
        "they are depends on where they stand. Move them."
    )
    st.markdown(
        "A **cut** is a set of sensors whose failure stops the system. The **degree of redundancy** $d$ is the most "
        "failures that it survives whichever sensors fail:"
    )
    st.latex(r"d \;=\; \min_{\text{cuts } C} |C| - 1 \;=\; \min_{x \ne 0} \|Ax\|_0 - 1 \;\le\; n - m")
    st.markdown(
        "Here $A$ is the design matrix, and $\\|Ax\\|_0$ counts the sensors that see the movement $x$. So $n - m$ is "
        "what the *luckiest* failures leave, and $d$ what the *worst* do. They agree only when every $m$ rows are "
        "independent: here, when no two gauges share a position."
    )


def _equation(system: System, failed: Sequence[str]) -> str:
    def entry(text: str, name: str) -> str:
        return rf"\color{{{look.FAILED}}}\cancel{{{text}}}" if name in failed else text

    readings = [entry(f"u_{name}", name) for name in system.sensors]
    rows = [
        " & ".join(entry(f"{value:g}", name) for value in row)
        for name, row in zip(system.sensors, system.matrix.toarray(), strict=True)
    ]
    variables = [rf"\text{{{name}}}" for name in system.variables]
    return f"{_in_brackets(readings)} = {_in_brackets(rows)} {_in_brackets(variables)}"


def _in_brackets(lines: list[str]) -> str:
    """These rows as a LaTeX matrix."""
    return r"\begin{pmatrix}" + r" \\ ".join(lines) + r"\end{pmatrix}"
