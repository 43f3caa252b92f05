"""A lesson on recursive variance reduction."""

import math
from fractions import Fraction

import streamlit as st

from lsr_engine.charts import look
from lsr_engine.model.phrases import listed, probability_text
from lsr_engine.ui import plots, prose
from lsr_engine.ui.learn import pictures
from lsr_engine.ui.learn.parts import BOWED_BEAM, bowed_beam, computed, stage
from lsr_engine.ui.teaching.row_reduction import Reduction, row_reduction
from lsr_engine.ui.teaching.rvr_tree import RULES, Node, rvr_trees

Q = 0.1


def tree() -> None:
    picture = stage()
    controls = st.container(horizontal=True, vertical_alignment="bottom", gap="medium")
    with controls:
        rule = st.segmented_control("Follow the cuts of", RULES, default=RULES[0], required=True, key="learn_rule")
    if trees := computed(rvr_trees, bowed_beam(Q)):
        places: list[int] = st.session_state.setdefault(f"learn_places_{rule}", [])
        path = [trees[rule]]
        for place in places:
            path.append(path[-1].children[place])
        with controls:
            _choices(path[-1], places, rule)
        drawing, matrix = picture.columns(2, gap="medium")
        with drawing:
            plots.show(pictures.rvr_path(path), "rvr-tree")
        with matrix:
            _reduction_view(path[-1])
        _account(path[-1])
        (mean, rref_variance), (_, mip_variance) = (trees[each].moments() for each in RULES)
        prose.detail(
            f"Over all paths, both trees average {probability_text(mean, digits=4)}: the exact failure probability. "
            f"One sample's standard deviation is {probability_text(math.sqrt(rref_variance))} with RREF cuts, and "
            f"{probability_text(math.sqrt(mip_variance))} with MIP cuts."
        )
    st.markdown(
        f"{BOWED_BEAM} Each fails with probability $q = {Q}$. **Recursive variance reduction** (RVR) picks a "
        "**cut**, a set of gauges whose failure stops the system, and counts that failure exactly. It leaves to chance "
        "only which member is the first to work, and goes on from there. Here you play chance.\n\n"
        "With the cut $C = \\{c_1, c_2, \\ldots\\}$, a sample's value $Z$ follows from the value $Z'$ of the node "
        "below it. Once the working gauges are enough, $Z' = 0$."
    )
    st.latex(
        r"Z = Q_C + (1 - Q_C)\,Z' \qquad Q_C = q^{|C|} \qquad "
        r"P(c_i \text{ is the first to work}) = \frac{q^{\,i-1}(1 - q)}{1 - Q_C}"
    )
    st.markdown(
        "Any cut keeps the mean right, and a likelier one leaves less to chance. The **RREF** cut comes from the "
        "reduced row echelon form of $A^\\mathsf{T}$, which has a column for each gauge. Each of its rows is a "
        "movement of the beam, as the gauges read it. If those with a nonzero all fail, that movement is unseen, so "
        "they are a cut. RREF takes the row with the fewest nonzeros that has no working gauge in it.\n\n"
        "That is quick, but it sees only as many cuts as there are rows. The **MIP** cut is the likeliest of all, from "
        "a mixed integer program, which takes far longer."
    )


def _choices(node: Node, places: list[int], rule: str) -> None:
    def go_back() -> None:
        del places[-1:]

    with st.container(gap="xsmall", width="content"):
        if node.children:
            prose.detail(f"Which member of the {rule} cut is the first to work?")
        with st.container(horizontal=True):
            for place, child in enumerate(node.children):
                st.button(child.working[-1], key=f"learn_to_{child.working}", on_click=places.append, args=(place,))
            st.button("Back", icon=":material/undo:", type="tertiary", disabled=not places, on_click=go_back)


def _account(node: Node) -> None:
    states = (("Working", node.working), ("Failed", node.failed))
    known = " ".join(f"{state}: {listed(names)}." for state, names in states if names) or "No gauge is fixed yet."
    if not node.cuts:
        prose.lead(f"The system is sure to work. This sample is worth {probability_text(node.value)}.", known)
        return
    cuts = [
        f"The {name} cut: {listed(cut)}, which all fail with probability {probability_text(all_fail)}."
        for name, (cut, all_fail) in node.cuts.items()
    ]
    prose.lead(f"Counted so far: {probability_text(node.value)}. {known}", " ".join(cuts))


def _reduction_view(node: Node) -> None:
    reduction = row_reduction(bowed_beam(Q), node.working, node.failed)
    last = len(reduction.steps) - 1
    labels = ["Aᵀ", *(f"Pivot {name}" for name in reduction.pivots)]
    step = st.segmented_control(
        "Row reduction", range(last + 1), format_func=labels.__getitem__, default=last, required=True,
        key=f"learn_step_{node.working}_{node.failed}",
    )  # fmt: skip
    cut = set(node.cuts["RREF"][0]) if node.cuts and step == last else None
    st.latex(_matrix(reduction, step, node.working, cut))
    if cut:
        prose.detail("The nonzeros of the orange row are the RREF cut.")
    elif step == last:
        prose.detail("Every row has a working gauge in it, so no cut is left.")
    else:
        prose.detail("A pivot makes one gauge's column a 1 among zeros.")


def _matrix(reduction: Reduction, step: int, working: tuple[str, ...], cut: set[str] | None) -> str:
    """The matrix as LaTeX, under the gauges' names. The working gauges are green, and the row of the cut orange."""

    def coloured(text: str, colour: str) -> str:
        return rf"\textcolor{{{colour}}}{{\mathbf{{{text}}}}}"

    names = [coloured(name, look.PROVEN) if name in working else rf"\mathrm{{{name}}}" for name in reduction.sensors]
    lines = []
    for row, support in zip(reduction.steps[step], reduction.supports(), strict=True):
        is_cut = set(support) == cut
        lines.append(
            " & ".join(coloured(_number(entry), look.FAILED) if is_cut and entry else _number(entry) for entry in row)
        )
    body = r" \\ ".join(lines)
    table = f"{{{'r' * len(names)}}} {' & '.join(names)} " + rf"\\ \hline {body}"
    return rf"\def\arraystretch{{1.3}}\begin{{array}}{table} \end{{array}}"


def _number(entry: Fraction) -> str:
    if entry.denominator == 1:
        return str(entry)
    return rf"{'-' if entry < 0 else ''}\tfrac{{{abs(entry.numerator)}}}{{{entry.denominator}}}"
