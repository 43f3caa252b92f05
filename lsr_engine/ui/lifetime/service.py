"""The system in service: its outages with repair and inspection, and the longest test interval."""

import streamlit as st

from lsr_engine import api
from lsr_engine.charts import sensor_risk
from lsr_engine.model import service_verdicts
from lsr_engine.model.sensors import REPAIR_TIME, TEST_INTERVAL
from lsr_engine.model.service_results import Availability
from lsr_engine.model.system import states_service
from lsr_engine.ui import downloads, plots, prose
from lsr_engine.ui.component_words import kinds_of
from lsr_engine.ui.lifetime import inputs
from lsr_engine.ui.method_form import options_form
from lsr_engine.ui.notes import caveats, show_warnings
from lsr_engine.ui.running import outcome
from lsr_engine.ui.system.settings import number_field, rate_setting
from lsr_engine.ui.workspace import await_only, workspace

ON_REPAIR = "The mean time to repair. Without a test interval, the failure shows at once and the repair begins."
ON_INSPECTION = (
    "The time between inspections. A failure stays hidden until the next one. Leave it empty if failures show at once."
)


def service_view() -> None:
    space = workspace()
    headline = st.container()
    target = _fields()
    with headline:
        result = _answer(target)
    if result and result.answered:
        _pictures(result)
        downloads.json_button(result, "availability")
    if result or space.options.get(api.system_availability):
        options_form(api.system_availability, {}, {"time_limit": "30", "seed": "random"})


def _fields() -> float | None:
    """The inputs. Returns the target."""
    rate, repair, inspection, rest = st.columns(4)
    with rate:
        rate_setting()
    with repair:
        inputs.service_setting(REPAIR_TIME, "Repair time", "such as 8", ON_REPAIR)
    with inspection:
        inputs.service_setting(TEST_INTERVAL, "Test interval", "such as 730", ON_INSPECTION)
    with rest:
        inputs.unit_setting()
        return number_field("Highest unavailability allowed", "such as 1e-4")


def _answer(target: float | None) -> Availability | None:
    space = workspace()
    if inputs.lacks_lifetimes("to see how long the system is down in a year", with_equipment=False):
        return None
    if target is None and not states_service(space.system):
        prose.lead(
            "Nothing is repaired or inspected yet.",
            "Give a repair time, a test interval or both. Or give the highest unavailability allowed, to find how "
            "often to inspect.",
        )
        return None
    job = space.job(api.system_availability, space.options.get(api.system_availability, {}) | {"target": target})
    await_only(api.system_availability, job)
    result = outcome(job, "availability")
    if result:
        lead, *details = service_verdicts.service_sentences(result)
        prose.lead(lead, " ".join(details))
        show_warnings([*caveats(result), service_verdicts.service_assumptions(result)])
    return result


def _pictures(result: Availability) -> None:
    places = iter(st.columns(2, gap="large") if result.curve and result.outage_shares else [st.container()])
    if result.curve:
        with next(places):
            prose.heading("After an inspection of everything")
            plots.show(sensor_risk.between_inspections(result), "between-inspections")
    if shares := result.outage_shares:
        with next(places):
            prose.heading("The failures that start an outage")
            kinds = kinds_of(workspace().problem.components, list(shares))
            figure = sensor_risk.ranking(shares, {}, "Share of the outages", kinds)
            plots.show(figure.update_xaxes(tickformat=".0%"), "outage-shares")
