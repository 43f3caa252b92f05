"""Systems in service, and their long-run figures from each part's own Markov chain and a sum over all states."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import expm

WORKING, HIDDEN, IN_REPAIR = range(3)


@dataclass(frozen=True)
class Part:
    rate: float
    repair_time: float = math.nan
    interval: float = math.nan

    def down_at(self, times):
        """The chance of being down at these times, once the chain has run through very many intervals."""
        if math.isnan(self.interval):
            return np.full(len(times), self.repair_time / (1 / self.rate + self.repair_time))
        flows = np.zeros((3, 3))
        flows[WORKING, HIDDEN] = self.rate
        inspection = np.eye(3)
        inspection[HIDDEN] = np.eye(3)[IN_REPAIR if self.repair_time > 0 else WORKING]
        if self.repair_time > 0:
            flows[IN_REPAIR, WORKING] = 1 / self.repair_time
        flows -= np.diag(flows.sum(axis=1))
        start = np.linalg.matrix_power(expm(flows * self.interval) @ inspection, 1024)[WORKING]
        states = start @ expm(flows * (times % self.interval)[:, None, None])
        return states[:, HIDDEN] + states[:, IN_REPAIR]


def in_service(case, parts):
    """The system of a `Dependent` case, with a `Part` for each device and piece of equipment."""

    def columns(names):
        blank = Part(math.nan)
        own = [parts.get(name, blank) for name in names]
        return {
            "failure_rate": [part.rate for part in own],
            "repair_time": [part.repair_time for part in own],
            "test_interval": [part.interval for part in own],
        }

    system = case.system
    kept = {name: values for name, values in system.attributes.items() if name == "noise_std"}
    equipment = replace(system.equipment, attributes=columns(case.equipment))
    return replace(system, attributes=kept | columns(case.devices), equipment=equipment)


def long_run(case, parts, step, cycle):
    """The unavailability and the frequency of outages. Inspections fall on multiples of `step`, and repeat in `cycle`.

    The frequency counts the moves from a working state to a failed one. It is None with common cause.
    """
    nodes, weights = np.polynomial.legendre.leggauss(40)
    starts = step * np.arange(round(cycle / step))
    times = (starts[:, None] + step * (1 + nodes) / 2).ravel()
    weights = np.tile(weights, len(starts)) / (2 * len(starts))
    q = {name: parts[name].down_at(times) for name in case.parts}
    for event, devices in case.events.items():
        q[event] = case.beta * np.min([q[device] for device in devices], axis=0)
        q |= {device: q[device] - q[event] for device in devices}

    unavailability = 0.0
    frequency = 0.0
    for size in range(len(case.names) + 1):
        for failed in map(set, itertools.combinations(case.names, size)):
            chance = weights @ np.prod([q[name] if name in failed else 1 - q[name] for name in case.names], axis=0)
            if case.is_cut(failed):
                unavailability += chance
            else:
                frequency += chance * sum(parts[name].rate for name in case.parts if case.is_cut(failed | {name}))
    return unavailability, None if case.events else frequency
