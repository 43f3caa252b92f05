"""The likeliest sequences of failures that end in a cut (Wang et al. 2009, section 2.2)."""

import itertools
import math

import numpy as np
from scipy.special import gammaln

from lsr_engine.analyses.cuts.listing import log_chances
from lsr_engine.model.ageing import Ageing
from lsr_engine.model.arrays import Floats
from lsr_engine.model.sensor_results import FailureSequence
from lsr_engine.model.set_family import Sets

MOST_TRIED = 400
KEPT = 10
LONGEST_PERMUTED = 5
STEPS = 600


def likeliest_sequences(
    cuts: Sets, ageing: Ageing, horizon: float, names: tuple[str, ...]
) -> tuple[list[FailureSequence], bool]:
    """Cuts in their likeliest order, and whether all were tried that could be among the likeliest.

    That order has at least an equal share of its cut's probability, and at most all of it.
    """
    times = horizon * np.linspace(0, 1, STEPS + 1) ** (2 / min(2, ageing.shapes.min()))
    wholes = log_chances(cuts, ageing.at(horizon).q)
    kept = list[FailureSequence]()
    known: dict[tuple[tuple[float, float], ...], tuple[tuple[int, ...], float]] = {}
    shares = np.round(wholes - gammaln([len(cut) + 1 for cut in cuts]), 10)
    for number in np.argsort(-shares, kind="stable"):
        if math.exp(wholes[number]) <= (kept[-1].probability if len(kept) == KEPT else 0):
            continue
        cut = cuts[number]
        lives = tuple((ageing.shapes[at], ageing.scales[at]) for at in cut)
        if lives not in known:
            if len(known) == MOST_TRIED:
                return kept, False
            known[lives] = _likeliest_order(Ageing(*np.array(lives).T), times)
        order, chance = known[lives]
        found = [FailureSequence(tuple(names[cut[at]] for at in order), chance)] * bool(chance)
        kept = sorted([*kept, *found], key=lambda each: -each.probability)[:KEPT]
    return kept, True


def _likeliest_order(own: Ageing, times: Floats) -> tuple[tuple[int, ...], float]:
    """A long cut is ordered by its sensors' mean failure times."""
    failed = own.at(times[:, None]).q.T
    earliness = np.trapezoid(failed, times) / np.maximum(failed[:, -1], 1e-300)
    by_mean = [tuple(np.argsort(-earliness, kind="stable").tolist())]
    orders = itertools.permutations(range(len(failed))) if len(failed) <= LONGEST_PERMUTED else by_mean
    chances = {order: _chance_of_order(failed[list(order)]) for order in orders}
    best = max(chances, key=lambda order: float(f"{chances[order]:.9g}"))
    return best, chances[best]


def _chance_of_order(failed: np.ndarray) -> float:
    """Each row is a sensor's chance of having failed, by time. Each fails after the one before has."""
    so_far = failed[0]
    for row in failed[1:]:
        so_far = np.append(0, np.cumsum((so_far[1:] + so_far[:-1]) / 2 * np.diff(row)))
    return float(so_far[-1])
