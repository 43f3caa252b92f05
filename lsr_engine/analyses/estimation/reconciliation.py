"""An estimate as a plant's data reconciliation: each stream's measured flow beside the one that meets the balances."""

from collections.abc import Collection, Mapping

import numpy as np

from lsr_engine.model.estimation_results import ReconciledFlow, StreamStatus
from lsr_engine.model.phrases import listed
from lsr_engine.model.sensor_noise import noise_of
from lsr_engine.model.sensors import READING
from lsr_engine.model.system import System
from lsr_engine.systems.domains.plants.plant import meters_by_stream

# A flow is negative beyond rounding if it exceeds this share of the largest.
ROUNDING = 1e-9


def reconciled_flows(
    system: System, flows: Mapping[str, float | None], stds: Mapping[str, float | None], unchecked: Collection[str]
) -> dict[str, ReconciledFlow]:
    """Return each stream's result, from the `flows` of least squares. Nothing checks the `unchecked` meters."""
    readings = system.attributes[READING]
    noise = noise_of(system)
    row_of = {name: row for row, name in enumerate(system.sensors)}
    streams = {}
    for stream, meters in meters_by_stream(system).items():
        reporting = [meter for meter in meters if not np.isnan(readings[row_of[meter]])]
        rows = [row_of[meter] for meter in reporting]
        flow = flows[stream]
        measured = None
        status: StreamStatus = "unobservable" if flow is None else "deduced"
        if rows:
            gains = system.matrix.data[system.matrix.indptr[rows]]
            spreads = noise[rows] / np.abs(gains)
            measured = float(np.average(readings[rows] / gains, weights=(spreads.min() / spreads) ** 2))
            status = "unchecked" if reporting[0] in unchecked else "reconciled"
        adjustment = None if measured is None or flow is None else flow - measured
        if status == "unchecked":
            # The difference would be rounding error alone.
            adjustment = 0.0
        streams[stream] = ReconciledFlow(measured, flow, adjustment, stds[stream], status)
    return streams


def flow_warnings(streams: Mapping[str, ReconciledFlow], states_noise: bool) -> list[str]:
    """Return the warnings on what a plant's reconciliation assumed, and on flows that run backwards."""
    warnings = []
    if not states_noise:
        warnings.append(
            "No meter states its noise, so small and large flows are adjusted alike. Give each meter's noise_std."
        )
    flows = {name: stream.reconciled for name, stream in streams.items() if stream.reconciled is not None}
    largest = max(map(abs, flows.values()), default=0.0)
    if backwards := [name for name, flow in flows.items() if flow < -ROUNDING * largest]:
        warnings.append(
            f"The flow of {listed(backwards)} is negative. Unless it may run backwards, check the signs in the "
            "balances, and the readings."
        )
    return warnings
