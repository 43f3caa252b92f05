"""A lesson on the Esary-Proschan and Fu-Koutras bounds."""

import streamlit as st

from lsr_engine import api
from lsr_engine.model.phrases import ends_text, listed, probability_text
from lsr_engine.ui import plots, prose
from lsr_engine.ui.learn import pictures
from lsr_engine.ui.learn.parts import computed, stage
from lsr_engine.ui.teaching.bound_steps import Step, bound_steps

RISKS = (0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5)


def pipeline() -> None:
    picture = stage()
    left, right = st.columns(2, gap="medium")
    count = left.slider("Cuts counted", 1, 5, 1, key="learn_cuts")
    q = right.select_slider("Each pump's failure probability", RISKS, 0.1, key="learn_pump_q")
    system = api.load_system("sample:pipeline", q=q)
    if (steps := computed(bound_steps, system)) and (exact := computed(api.system_reliability, system)):
        step = steps[count - 1]
        ends = (step.fu_koutras, step.esary_proschan)
        low, high = ends_text(*ends, 4)
        is_last = count == len(steps)
        span = f"between {low} and {high}" if is_last else f"at least {low}"
        prose.lead(f"It fails with probability {span}.", _account(step, count))
        grid, closing = picture.columns(2)
        with grid:
            plots.show(pictures.cuts_and_cover(steps, count), "cuts-and-cover")
        with closing:
            plots.show(pictures.running_bounds(steps, count, exact.unreliability), "running-bounds")
    st.markdown(
        "Seven pumps move water between two reservoirs (the example of Koutras et al., 2003). The pipeline has five "
        "**minimal cuts**: sets of pumps whose failure stops it, with none to spare. Cuts share pumps, so their "
        "probabilities cannot just be combined. They do give **bounds**: values proven to lie on each side."
    )
    st.latex(
        r"\underbrace{1 - \prod_j \bigl(1 - q^{|C_j|}\,(1 - q)^{|L_j|}\bigr)}_{\text{Fu-Koutras}} \;\le\; Q \;\le\; "
        r"\underbrace{1 - \prod_j \bigl(1 - q^{|C_j|}\bigr)}_{\text{Esary-Proschan}}"
    )
    st.markdown(
        "$Q$ is the failure probability, $q$ one pump's, and $C_j$ the $j$-th cut. **Esary-Proschan** treats the cuts "
        "as independent, which overstates the risk, but only once all of them are counted.\n\n"
        "**Fu-Koutras** counts a cut only while its **cover** $L_j$ works: pumps outside $C_j$, at least one from each "
        "earlier cut that shares a pump with it. No failure is then counted twice, so the bound holds at every step. "
        "Finding the smallest cover is a **set covering** problem."
    )


def _account(step: Step, number: int) -> str:
    opening = (
        f"Cut {number} is pumps {listed(step.cut)}, which all fail with probability {probability_text(step.all_fail)}."
    )
    if not step.meets:
        return f"{opening} No earlier cut shares a pump with it, so it counts in full."
    earlier = ("cuts " if len(step.meets) > 1 else "cut ") + listed([str(other) for other in step.meets])
    cover = ("pumps " if len(step.cover) > 1 else "pump ") + listed(step.cover)
    return (
        f"{opening} It shares pumps with {earlier}. Its smallest cover, {cover}, works with probability "
        f"{probability_text(step.cover_works)}, so it counts as {probability_text(step.all_fail * step.cover_works)}."
    )
