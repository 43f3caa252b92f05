"""A plant's estimate as reconciled flows."""

from typing import Any

from lsr_engine.model import operation_verdicts
from lsr_engine.model.estimation_results import Estimate
from lsr_engine.model.system import System
from lsr_engine.ui import downloads, prose


def flow_table(result: Estimate, system: System) -> None:
    """A row for each stream. Where a meter reads wrong, a further column has the flows without it."""
    streams = result.streams or {}
    figures = {
        "Measured": [stream.measured for stream in streams.values()],
        "Reconciled": [stream.reconciled for stream in streams.values()],
        "Adjustment": [stream.adjustment for stream in streams.values()],
        "Standard deviation": [stream.std for stream in streams.values()],
    }
    if system.max_std:
        figures["Limit"] = [system.max_std.get(name) for name in streams]
    note = operation_verdicts.spoilt_flows_note(result)
    if note:
        figures["Trimmed fit"] = [result.variables[name] for name in streams]
    statuses = [stream.status for stream in streams.values()]
    table: dict[str, list[Any]] = {"Stream": list(streams), "Status": statuses, **figures}
    formats = dict.fromkeys(figures, "%.5g") | dict.fromkeys(("Adjustment", "Standard deviation"), "%.3g")
    downloads.table(table, "reconciled-flows", formats)
    if note:
        prose.aside(note)
