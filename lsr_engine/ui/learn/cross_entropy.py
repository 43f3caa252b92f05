"""A lesson on the cross-entropy method."""

import streamlit as st

from lsr_engine.analyses.reliability.cross_entropy import BRIDGE_LEVEL, BRIDGE_MEANS, bridge_example
from lsr_engine.charts import tilt
from lsr_engine.model import verdicts
from lsr_engine.model.phrases import counted, probability_text, rounded_text
from lsr_engine.ui import plots, prose
from lsr_engine.ui.learn import pictures
from lsr_engine.ui.learn.parts import stage


def bridge() -> None:
    picture = stage()
    left, right = st.columns([4, 1], gap="medium")
    seed = right.number_input("Seed", 0, 10**6, 0, key="learn_bridge_seed", help="Another seed draws other samples.")
    result = bridge_example(seed)
    levels = result.levels or ()
    iteration = left.slider("Iteration", 0, len(levels) - 1, 0, key=f"learn_iteration_{len(levels)}")
    if not iteration:
        prose.lead("These are the true means.", "Move the slider to let the method learn.")
    elif iteration < len(levels) - 1:
        prose.lead(
            f"The best samples reach a length of {levels[iteration].level:.2f}.",
            "The means move towards those samples, so that the next ones reach further.",
        )
    else:
        plain = result.unreliability * result.reliability / (result.std_error or 1) ** 2
        prose.lead(
            f"The best samples reach 2 after {counted(iteration, 'iteration')}. "
            f"The probability is about {probability_text(result.unreliability)}.",
            f"{verdicts.kind_verdict(result)} Plain simulation would need about {rounded_text(plain, 2)} for that.",
        )
    network, rise = picture.columns(2)
    with network:
        prose.heading("Mean length of each link")
        means = [mean or 0.0 for mean in levels[iteration].means]
        plots.show(pictures.bridge(BRIDGE_MEANS, means), "bridge")
    with rise:
        prose.heading("Length that the best tenth reach")
        figure = tilt.levels(levels[: iteration + 1], BRIDGE_LEVEL)
        figure.update_yaxes(title="Shortest path").update_shapes(name="Goal")
        plots.show(figure.update_xaxes(range=[0.5, len(levels) - 0.5]), "bridge-levels")
    st.markdown(
        "Five links of random length join two points (the example of Wang et al., 2009). Each length $X_j$ is "
        "exponential with mean $u_j$. How likely is the shortest path $S$ to be 2 or longer? Too rarely for plain "
        "simulation. The **cross-entropy method** learns larger means $v_j$ that make it common."
    )
    st.markdown(
        "Each iteration draws 1,000 samples. Its **level** $\\gamma$ is the length that the best tenth of them reach, "
        "and the means move towards the weighted average of that tenth. The **weight** $W$ is a sample's true density "
        "over that under the new means, and undoes the change in the final estimate:"
    )
    st.latex(
        r"W = \prod_j \frac{v_j}{u_j}\, e^{-X_j (1/u_j - 1/v_j)} \qquad "
        r"v_j \to \frac{\sum_{S \ge \gamma} W X_j}{\sum_{S \ge \gamma} W} \qquad "
        r"P(S \ge 2) \approx \frac1N \sum_{S \ge 2} W"
    )
    st.markdown("If both links at one end are long, every path is, so those grow. The middle link hardly matters.")
