"""The observable islands of a grid or a network, on the Structure page."""

import streamlit as st

from lsr_engine.analyses.problem.islands import Islands
from lsr_engine.api.structure import islands_after
from lsr_engine.model.phrases import listed
from lsr_engine.model.system import System
from lsr_engine.model.verdicts import islands_verdict
from lsr_engine.server.jobs import Job
from lsr_engine.systems.domains.grids.metering import is_grid
from lsr_engine.ui import downloads, prose
from lsr_engine.ui.workspace import await_only, workspace

MOST_NAMED = 200
MOST_LISTED = 1000


def islands_job(system: System, failed: tuple[str, ...]) -> Job[Islands | None]:
    """The job that finds the islands that are left once these components have failed."""
    job = workspace().job(islands_after, {"failed": failed}, system)
    await_only(islands_after, job)
    return job


def islands_view(system: System, failed: tuple[str, ...]) -> None:
    """It follows the drawing of a grid or a network above it, which shows the job's progress."""
    has_job = workspace().has_job(islands_after, {"failed": failed})
    islands = islands_job(system, failed).result if has_job else None
    if not islands:
        return
    plural = "buses" if is_grid(system) else "nodes"
    st.subheader("Observable islands after these failures" if failed else "Observable islands")
    prose.detail(islands_verdict(islands, plural))
    values = "angles" if is_grid(system) else "values"
    prose.aside(f"Within an island, the working sensors determine the difference of any two {values}.")
    if len(islands) == 1:
        return
    shown = islands[:MOST_LISTED]
    columns: dict[str, list] = {
        "Island": list(range(1, len(shown) + 1)),
        "Size": [len(island) for island in shown],
        plural.capitalize(): [listed(island, MOST_NAMED) for island in shown],
    }
    downloads.table(columns, "islands")
    if len(shown) < len(islands):
        prose.aside(f"These are the largest {MOST_LISTED:,}.")
