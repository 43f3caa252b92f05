"""The measures, from each sensor's conditional failure probabilities."""

import numpy as np

from lsr_engine.analyses.reliability.state_graph import DIFFERENCE, IF_FAILED, IF_WORKS
from lsr_engine.model.arrays import Floats

FORMULAS = {
    "birnbaum": ("Birnbaum", "Q(sensor failed) − Q(sensor works): the chance that this sensor decides."),
    "criticality": ("Criticality", "Birnbaum × q / Q: the share of the risk that a perfect sensor would remove."),
    "raw": ("Risk achievement worth", "Q(sensor failed) / Q: how much the risk grows while it is down."),
    "rrw": ("Risk reduction worth", "Q / Q(sensor works): how much the risk falls if it is perfect."),
    "fussell_vesely": ("Fussell-Vesely", "P(a minimal cut that holds the sensor has failed) / Q."),
}


def measures(table: Floats, opposite: Floats, q: Floats) -> dict[str, Floats]:
    """Numerators come from `table` and denominators from `opposite`, so two bounds on them give bounds on these."""
    whole = opposite[-1, IF_WORKS]
    difference = np.clip(table[:-1, DIFFERENCE], 0, 1)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return {
            "birnbaum": difference,
            "criticality": np.where(q > 0, np.minimum(1, difference * q / whole), 0.0),
            "raw": np.maximum(1, table[:-1, IF_FAILED] / whole),
            "rrw": np.maximum(1, table[-1, IF_WORKS] / opposite[:-1, IF_WORKS]),
        }
