"""How well the other sensors check each sensor."""

import streamlit as st

from lsr_engine.api.variables import precision_whatever_the_limits
from lsr_engine.charts import precision
from lsr_engine.model import variable_verdicts
from lsr_engine.model.results import Observability
from lsr_engine.ui import downloads, plots, prose
from lsr_engine.ui.notes import show_warnings
from lsr_engine.ui.precision import parts
from lsr_engine.ui.running import outcome
from lsr_engine.ui.workspace import workspace

TERMS = (
    "A sensor's redundancy number is the share of its error that shows in its residual: at 0, nothing checks it. Its "
    "least detectable bias, in the unit of its reading, is found 4 times in 5 by a test that raises one false alarm in "
    "1,000."
)
FORMATS = {"Noise": "%.4g", "Redundancy number": "%.3g", "Least detectable bias": "%.4g"}


def checks_view(_structure: Observability) -> None:
    # The checks are the same in every result, however many failures it allows.
    known = next(iter(workspace().results(precision_whatever_the_limits)), None)
    with st.container():
        if result := known or outcome(parts.precision_job(failures=0), "checks"):
            prose.lead(variable_verdicts.checks_verdict(result))
            show_warnings(result.warnings)
    parts.specification_box()
    if not result:
        return
    names = sorted(result.sensors, key=lambda name: result.sensors[name].redundancy_number)
    charted = parts.start_chart("Redundancy numbers", names, "lowest")
    plots.show(precision.checks({name: result.sensors[name] for name in charted}), "checks")
    prose.aside(TERMS)
    checks = [result.sensors[name] for name in names]
    columns: dict[str, list] = {
        "Sensor": names,
        "Noise": [check.noise_std for check in checks],
        "Redundancy number": [check.redundancy_number for check in checks],
        "Least detectable bias": [check.mdb for check in checks],
    }
    downloads.table(columns, "checks", FORMATS)
