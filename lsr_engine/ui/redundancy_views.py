"""Parts of the Redundancy page."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import streamlit as st

from lsr_engine import api
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.charts.scene import scene_of
from lsr_engine.model import verdicts
from lsr_engine.model.components import components_of
from lsr_engine.model.equipment import Equipment
from lsr_engine.model.estimation_results import Breakdown
from lsr_engine.model.operation_verdicts import breakdown_verdict
from lsr_engine.model.phrases import listed
from lsr_engine.model.results import Observability, Redundancy, Structure
from lsr_engine.model.system import System, constraint_rows
from lsr_engine.ui import downloads, figures, prose
from lsr_engine.ui.component_words import name_columns
from lsr_engine.ui.running import outcome
from lsr_engine.ui.workspace import workspace


def answer(result: Redundancy) -> None:
    lead, *details = verdicts.redundancy_sentences(result)
    prose.lead(lead, " ".join(details))
    alone = result.among_devices
    degree, *among, size, kind = st.columns(4 if alone else 3, border=True)
    with degree:
        figures.degree(result)
    if alone:
        with among[0]:
            figures.degree(alone, "Devices alone" if alone.counts else "Sensors alone")
    size.metric(
        "Smallest cut" if result.degree is not None else "Smallest cut found",
        len(result.cut),
        help=f"A cut is a set of {figures.what_counts(result)} whose failure stops the system. "
        "Others may be as small as this one.",
    )
    kind.metric("Kind of answer", verdicts.redundancy_kind(result))
    if work := verdicts.work_verdict(result):
        prose.detail(work)
    if result.degree is None and result.method == "auto" and workspace().problem.offers(Ability.RANK):
        prose.aside("If more time gives no proof, try the method probable below. It narrows this by a random search.")


def better_runs(result: Redundancy) -> None:
    """What all runs on this system prove together, if that is more than the one that is shown."""
    runs = [result, *workspace().results(api.degree_of_redundancy)]
    lower = max(run.lower for run in runs)
    upper = min(run.upper for run in runs)
    if (lower, upper) != (result.lower, result.upper) and lower <= upper:
        degree = str(lower) if lower == upper else f"from {lower} to {upper}"
        prose.detail(f"Together with your other runs, the degree is proven to be {degree}.")


def cut_table(system: System, structure: Structure | None, cut: Sequence[str]) -> None:
    """The members of a cut. Their blocks are added once the `structure` is known."""
    components = components_of(system)
    members = components.indices(cut)
    rows = [components.wiring.rows_of(member) for member in members]
    seen = [np.unique(system.matrix[own].indices) for own in rows]
    columns = name_columns(components, cut)
    if components.noun != "sensor":
        columns["Takes down"] = [listed([system.sensors[row] for row in own]) for own in rows]
    if structure:
        sensor_blocks = scene_of(system, structure).decomposition.sensor_blocks
        blocks = [np.unique(sensor_blocks[own]) for own in rows]
        columns["Block"] = [listed([str(block + 1) for block in own if block >= 0]) for own in blocks]
    # Common cause has taken its share of each device's probability.
    chance = "Own failure probability" if components.groups else "Failure probability"
    columns[chance] = [f"{q:.6g}" for q in components.chances.q[members]]
    columns["Sees"] = [listed([system.variables[variable] for variable in own]) for own in seen]
    downloads.table(columns, "cut")


def against_wrong_readings(system: System, structure: Observability, result: Redundancy) -> None:
    """A fit needs rank alone, and counts single readings. A degree that rests on anything else does not serve."""
    is_capped = result.k > structure.rank and result.upper == structure.sensor_count - result.k
    own: Redundancy | None = result
    if is_capped or not workspace().problem.offers(Ability.RANK):
        own = outcome(workspace().job(api.degree_of_redundancy, {}, _row_by_row(system)), "cogirth")
    if own:
        readings = int(np.count_nonzero(~constraint_rows(system)))
        prose.detail(breakdown_verdict(Breakdown(readings, own.lower), own.degree is not None))
        if system.needed or system.max_std:
            prose.aside("This holds for a fit of all observable variables, whether they are needed or not.")


def _row_by_row(system: System) -> System:
    """The system with its constraints, which only has to keep its rank, and whose sensors fail one by one."""
    return replace(
        system,
        k=None,
        needed=(),
        max_std={},
        observable_part=system.observable_part or bool(system.needed),
        devices=(),
        depends_on=(),
        equipment=Equipment(),
        common_cause_groups=(),
        beta=None,
        precedence=(),
    )
