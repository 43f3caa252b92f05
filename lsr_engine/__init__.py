"""LSR: the structure, redundancy and reliability of linear sensor systems.

Only the names below are public; the subpackages may change between releases.
"""

from lsr_engine.api import (
    assembly_system,
    block_structure,
    block_system,
    consecutive_system,
    degree_of_redundancy,
    design_report,
    diagnose_failure,
    estimate_variables,
    hidden_variables,
    improve_design,
    k_out_of_n_system,
    load_system,
    minimal_sets,
    network_system,
    random_block_system,
    reliability_bounds,
    save_system,
    sensor_importance,
    series_parallel_system,
    set_system,
    system_lifetime,
    system_reliability,
)
from lsr_engine.api.report.writing import Report
from lsr_engine.model.design_results import Design, Improvement
from lsr_engine.model.diagnosis_results import Diagnosis, TreeNode
from lsr_engine.model.errors import InputError, LsrError
from lsr_engine.model.estimation_results import Estimate
from lsr_engine.model.results import Block, Level, Progress, Redundancy, Reliability, Structure, TracePoint
from lsr_engine.model.sensor_results import Importance, Lifetime
from lsr_engine.model.set_results import Bounds, MinimalSets
from lsr_engine.model.system import System

__all__ = [
    "Block",
    "Bounds",
    "Design",
    "Diagnosis",
    "Estimate",
    "Importance",
    "Improvement",
    "InputError",
    "Level",
    "Lifetime",
    "LsrError",
    "MinimalSets",
    "Progress",
    "Redundancy",
    "Reliability",
    "Report",
    "Structure",
    "System",
    "TracePoint",
    "TreeNode",
    "assembly_system",
    "block_structure",
    "block_system",
    "consecutive_system",
    "degree_of_redundancy",
    "design_report",
    "diagnose_failure",
    "estimate_variables",
    "hidden_variables",
    "improve_design",
    "k_out_of_n_system",
    "load_system",
    "minimal_sets",
    "network_system",
    "random_block_system",
    "reliability_bounds",
    "save_system",
    "sensor_importance",
    "series_parallel_system",
    "set_system",
    "system_lifetime",
    "system_reliability",
]
