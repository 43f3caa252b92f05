"""The bounds against a working probability that all sensors share."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from lsr_engine.analyses.bounds.analysis import listings_of
from lsr_engine.analyses.problem.problem import problem_of
from lsr_engine.analyses.set_families.diagram import diagram_of
from lsr_engine.analyses.set_families.fu_koutras import Family, failure, greedy_costs, log_none
from lsr_engine.model.chances import Chances
from lsr_engine.model.results import Progress, Result
from lsr_engine.model.set_family import occurring_first
from lsr_engine.model.system import System
from lsr_engine.runtime.budget import Budget

LOG_ODDS = np.linspace(-3, 5, 49)
SECONDS = 8.0
MOST_NODES = 100_000


@dataclass(frozen=True, kw_only=True)
class BoundCurves(Result):
    """Failure probabilities by the bound's name, and "exact" where the sets are complete."""

    p: tuple[float, ...]
    curves: dict[str, tuple[float, ...]]


def bound_curves(
    source: System,
    max_size: int | None = None,
    time_limit: float = SECONDS,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> BoundCurves:
    """With equal sensors the cheapest cover is the smallest at any p, so one set of greedy covers serves all."""
    p = expit(LOG_ODDS)
    q = expit(-LOG_ODDS)
    half = np.full(len(source.sensors), 0.5)
    curves: dict[str, np.ndarray] = {}
    with Budget(min(time_limit, SECONDS), progress=progress, cancel=cancel) as budget:
        for kind, listing in listings_of(problem_of(source), max_size, budget)[0].items():
            if not listing.sets:
                continue
            occurs, does_not = occurring_first(kind, Chances(p, q))
            sizes = np.array([len(members) for members in listing.sets])
            order = np.argsort(sizes, kind="stable")
            covered = greedy_costs(Family(listing.sets, half, half), order, budget)[0] / np.log(2)
            logs = {
                "fu-koutras": np.array(
                    [
                        log_none(sizes[order] * np.log(a) + covered * np.log(b)).sum()
                        for a, b in zip(occurs, does_not, strict=True)
                    ]
                )
            }
            if listing.is_complete:
                logs["esary-proschan"] = np.array([log_none(sizes * np.log(chance)).sum() for chance in occurs])
            curves |= {f"{name}-{kind}": failure(kind, log) for name, log in logs.items()}
            if listing.is_complete and "exact" not in curves:
                diagram = diagram_of(listing.sets, budget)
                if diagram and len(diagram.nodes) <= MOST_NODES:
                    rows = (np.broadcast_to(chance, (len(half), len(p))) for chance in (occurs, does_not))
                    curves["exact"] = diagram.chances(*rows)[kind == "paths"]
        values = {name: tuple(curve.tolist()) for name, curve in curves.items()}
        return BoundCurves(p=tuple(p.tolist()), curves=values, seconds=budget.elapsed)
