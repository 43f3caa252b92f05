"""The failure probability of a system against the common-cause factor β, with the floor that common cause sets."""

import threading
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lsr_engine.analyses.lifetime.evaluator import Evaluator
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.model.beta_curve import EXAMPLE_BETA, BetaCurve, BetaPoint
from lsr_engine.model.chances import Chances
from lsr_engine.model.components import components_of
from lsr_engine.model.errors import InputError
from lsr_engine.model.results import Progress
from lsr_engine.model.system import System
from lsr_engine.runtime.budget import Budget

# Round values, since the verdict may name any of them.
BETAS_WITH_GRAPH = tuple(float(f"{digits}e{power}") for power in range(-4, 0) for digits in (1, 1.5, 2, 3, 5, 7))
BETAS_BY_RUNS = (0.0001, 0.001, 0.003, 0.01, 0.03, 0.1, 0.5)


def against_beta(
    source: System,
    time_limit: float = 30.0,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> BetaCurve:
    """The system's failure probability over a range of β. Its common-cause groups and all else stay as they are."""
    named_beta = source.beta or EXAMPLE_BETA
    problem = problem_of(replace(source, beta=named_beta))
    components = problem.components
    if not components.groups:
        raise InputError(
            "no common-cause group has two devices, so β has no effect", "Put at least two devices into one group."
        )
    with Budget(time_limit, seed=0, progress=progress, cancel=cancel) as budget:
        evaluate = Evaluator(problem, budget)
        # What the verdict speaks of goes first, in case the time runs out.
        betas = list(dict.fromkeys([named_beta, *(BETAS_WITH_GRAPH if evaluate.graph else BETAS_BY_RUNS)]))
        # Each run of a point keeps so many of the first components working: none for the total, the devices for the
        # floor, and the equipment too for common cause alone. Without equipment, the last two are one run.
        perfect_counts = sorted({0, components.device_count, components.part_count})
        cases = [_without_events(source, len(components.groups))]
        for beta in betas:
            chances = components_of(replace(source, beta=beta)).chances
            cases += [chances.given(working=np.arange(problem.size) < count) for count in perfect_counts]
        independent, *runs = evaluate.each(cases)

        points = []
        for number, beta in enumerate(betas):
            own = runs[number * len(perfect_counts) : (number + 1) * len(perfect_counts)]
            points.append(BetaPoint(beta, total=own[0], floor=own[1], common_cause=own[-1]))
        return BetaCurve(
            points=tuple(sorted(points, key=lambda point: point.beta)),
            independent=independent,
            own_beta=source.beta,
            has_equipment=bool(source.equipment),
            seconds=budget.elapsed,
        )


def _without_events(system: System, event_count: int) -> Chances:
    """The chances at β = 0, where the devices have their whole probabilities and the events never occur."""
    parts = components_of(replace(system, beta=None)).chances
    return Chances(np.append(parts.p, np.ones(event_count)), np.append(parts.q, np.zeros(event_count)))
