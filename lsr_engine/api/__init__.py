"""The public functions. The command and the dashboard call these same ones."""

from lsr_engine.api.building import (
    assembly_system,
    block_system,
    consecutive_system,
    k_out_of_n_system,
    network_system,
    random_block_system,
    series_parallel_system,
    set_system,
)
from lsr_engine.api.design import (
    block_structure,
    degree_of_redundancy,
    hidden_variables,
    minimal_sets,
    reliability_bounds,
    sensor_importance,
    system_lifetime,
    system_reliability,
)
from lsr_engine.api.improving import improve_design
from lsr_engine.api.operation import diagnose_failure, estimate_variables
from lsr_engine.api.reporting import design_report
from lsr_engine.api.systems import load_system, save_system

__all__ = [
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
