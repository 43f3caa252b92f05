"""A lesson on recursive variance reduction."""

import math

import streamlit as st

from lsr_engine.model.phrases import listed, probability_text
from lsr_engine.ui import plots, prose
from lsr_engine.ui.learn import pictures
from lsr_engine.ui.learn.parts import BOWED_BEAM, bowed_beam, computed
from lsr_engine.ui.teaching.rvr_tree import RULES, Node, rvr_trees

Q = 0.1


def tree() -> None:
    st.markdown(
        f"{BOWED_BEAM} Each fails with probability $q = {Q}$. **Recursive variance reduction** (RVR) picks a "
        "**cut**, a set of gauges whose failure stops the system, and counts that failure exactly. It leaves to chance "
        "only which member is the first to work, and goes on from there. Here you play chance. Two rules pick the "
        "cut: **RREF**, a quick look at the matrix, and **MIP**, a slow search for the likeliest."
    )
    rule = st.segmented_control("Follow the cuts of", RULES, default=RULES[0], required=True, key="learn_rule")
    if trees := computed(rvr_trees, bowed_beam(Q)):
        _walk(trees[rule], rule)
        (mean, rref_variance), (_, mip_variance) = (trees[each].moments() for each in RULES)
        prose.detail(
            f"Over all paths, both trees average {probability_text(mean, digits=4)}: the exact failure probability. "
            f"One sample's standard deviation is {probability_text(math.sqrt(rref_variance))} with RREF cuts, and "
            f"{probability_text(math.sqrt(mip_variance))} with MIP cuts."
        )
    st.markdown(
        "With the cut $C = \\{c_1, c_2, \\ldots\\}$, a sample's value $Z$ follows from the value $Z'$ of the node "
        "below it. Once the working gauges are enough, $Z' = 0$."
    )
    st.latex(
        r"Z = Q_C + (1 - Q_C)\,Z' \qquad Q_C = q^{|C|} \qquad "
        r"P(c_i \text{ is the first to work}) = \frac{q^{\,i-1}(1 - q)}{1 - Q_C}"
    )
    st.markdown(
        "Any cut keeps the mean right, and a likelier one leaves less to chance. The **RREF** cut is the shortest row "
        "of the reduced row echelon form of the transposed design matrix, which is quick to find. The **MIP** cut is "
        "the likeliest of all, from a mixed integer program, which takes far longer."
    )


def _walk(root: Node, rule: str) -> None:
    places: list[int] = st.session_state.setdefault(f"learn_places_{rule}", [])

    def go_back() -> None:
        del places[-1:]

    path = [root]
    for place in places:
        path.append(path[-1].children[place])
    node = path[-1]
    known = [
        f"{state}: {listed(names)}." for state, names in (("Working", node.working), ("Failed", node.failed)) if names
    ]
    if node.cuts:
        prose.lead(f"Counted so far: {probability_text(node.value)}.", " ".join(known) or "No gauge is fixed yet.")
    else:
        prose.lead(f"The system is sure to work. This sample is worth {probability_text(node.value)}.", " ".join(known))
    choices, picture = st.columns([2, 3], gap="medium")
    with choices:
        for name, (cut, all_fail) in node.cuts.items():
            with st.container(border=True, gap=None):
                prose.heading(f"The {name} cut: {listed(cut)}")
                prose.aside(f"All of it fails with probability {probability_text(all_fail)}.")
        if node.children:
            prose.aside(f"Which member of the {rule} cut is the first to work?")
        with st.container(horizontal=True):
            for place, child in enumerate(node.children):
                st.button(child.working[-1], key=f"learn_to_{child.working}", on_click=places.append, args=(place,))
            st.button("Back", icon=":material/undo:", type="tertiary", disabled=not places, on_click=go_back)
    with picture:
        plots.show(pictures.rvr_path(path), "rvr-tree")
