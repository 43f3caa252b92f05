from .availability import system_availability
from .bounds import reliability_bounds
from .building import (
    assembly_system,
    block_system,
    consecutive_system,
    k_out_of_n_system,
    network_system,
    random_block_system,
    series_parallel_system,
    set_system,
)
from .cuts import minimal_sets
from .diagnosis import diagnose_failure
from .estimation import estimate_variables
from .grouping import grouped_system
from .importance import sensor_importance
from .improving import improve_design
from .lifetime import system_lifetime
from .redundancy import degree_of_redundancy
from .reliability import system_reliability
from .reporting import design_report
from .structure import block_structure, hidden_variables
from .systems import load_system, save_system
from .variables import variable_precision, variable_reliability

__all__ = [
    "assembly_system",
    "block_structure",
    "block_system",
    "consecutive_system",
    "degree_of_redundancy",
    "design_report",
    "diagnose_failure",
    "estimate_variables",
    "grouped_system",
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
    "system_availability",
    "system_lifetime",
    "system_reliability",
    "variable_precision",
    "variable_reliability",
]
