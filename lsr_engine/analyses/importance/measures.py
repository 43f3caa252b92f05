"""The five measures of a sensor's importance. Q is the system's failure probability, and q the sensor's."""

import numpy as np

from lsr_engine.analyses.reliability.state_graph import DIFFERENCE, IF_FAILED, IF_WORKS, WHOLE_SYSTEM
from lsr_engine.model.arrays import Floats

# For each measure, its title and its definition.
FORMULAS = {
    "birnbaum": ("Birnbaum", "Q(sensor failed) − Q(sensor works): the chance that this sensor decides."),
    "criticality": ("Criticality", "Birnbaum × q / Q: the share of the risk that a perfect sensor would remove."),
    "raw": ("Risk achievement worth", "Q(sensor failed) / Q: how much the risk grows while it is down."),
    "rrw": ("Risk reduction worth", "Q / Q(sensor works): how much the risk falls if it is perfect."),
    "fussell_vesely": ("Fussell-Vesely", "P(a minimal cut that holds the sensor has failed) / Q."),
}


def measures(numerators: Floats, denominators: Floats, q: Floats) -> dict[str, Floats]:
    """Each sensor's value of all the measures but Fussell-Vesely, which needs the cuts.

    The first two arguments are tables of failure probabilities, as from `StateGraph.conditionals`. For plain values,
    pass the same table twice. A table of lower bounds and one of upper bounds give lower bounds on the measures, and
    the other way round they give upper bounds.
    """
    sensors = slice(len(q))
    unreliability = denominators[WHOLE_SYSTEM, IF_WORKS]
    birnbaum = np.clip(numerators[sensors, DIFFERENCE], 0, 1)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return {
            "birnbaum": birnbaum,
            "criticality": np.where(q > 0, np.minimum(1, birnbaum * q / unreliability), 0.0),
            "raw": np.maximum(1, numerators[sensors, IF_FAILED] / unreliability),
            "rrw": np.maximum(1, numerators[WHOLE_SYSTEM, IF_WORKS] / denominators[sensors, IF_WORKS]),
        }
