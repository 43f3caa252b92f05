"""How a sampler came by its estimate."""

import streamlit as st

from lsr_engine.charts import probability, races, tilt
from lsr_engine.model.components import Components
from lsr_engine.model.results import Reliability
from lsr_engine.ui import plots, prose
from lsr_engine.ui.navigation import link_to


def sampler_views(result: Reliability, proven: Reliability | None, components: Components) -> None:
    estimate, variance = st.columns(2)
    with estimate:
        prose.heading("Estimate against samples")
        plots.show(probability.convergence(result, proven), "estimate")
    with variance:
        prose.heading("Variance against samples")
        if result.variance:
            plots.show(probability.variance(result), "variance")
        else:
            prose.aside("The samples show no variance to draw.")
    if result.cut_sizes:
        prose.heading("Sizes of the cuts")
        plots.show(races.cut_sizes({result.method: [result]}), "cut-sizes")
    if result.levels:
        left, right = st.columns(2)
        with left:
            prose.heading("Level by iteration")
            plots.show(tilt.levels(result.levels, 1.0), "levels")
        with right:
            prose.heading("Tilted means by iteration")
            plots.show(tilt.means(result.levels, components.names), "means")
        prose.aside(
            f"Each {components.noun} gets a repair time that exceeds 1 with its failure probability. The score is the "
            "time at which the system first works. Each iteration moves the mean repair times towards those of the "
            "samples with the highest scores, until enough of them exceed 1."
        )
        link_to("learn", "The same routine on the paper's bridge network", lesson="cross-entropy")
