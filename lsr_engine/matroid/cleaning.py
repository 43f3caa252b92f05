"""Set a system's rounding residue to zero, and say what was changed."""

import numpy as np
from scipy import sparse

from lsr_engine.matroid.balancing import entry_rows, without_entries
from lsr_engine.matroid.residue import Lines, residue_of
from lsr_engine.model.arrays import Mask
from lsr_engine.model.phrases import counted, listed, quoted
from lsr_engine.model.system import System


def without_residue(system: System) -> tuple[sparse.csr_array, tuple[str, ...]]:
    """The cleaned matrix, and a warning for each kind of residue that it had."""
    lines, negligible = residue_of(system.matrix)
    in_lines = lines.entries(system.matrix)
    single = negligible & ~in_lines
    warnings = []
    if in_lines.any():
        warnings.append(
            f"All coefficients of {line_names(system, lines)} are rounding residue "
            f"({np.abs(system.matrix.data[in_lines]).max():.3g} at most), and count as zero. "
            "If they are real, choose a unit that makes them larger."
        )
    if single.any():
        warnings.append(_single_entries_warning(system, single))
    return without_entries(system.matrix, in_lines | single), tuple(warnings)


def line_names(system: System, lines: Lines) -> str:
    """Name some rows and columns for a message, as in: the sensors 'a' and 'b' and the variable 'z'."""
    parts = []
    for noun, names, chosen in (("sensor", system.sensors, lines.rows), ("variable", system.variables, lines.columns)):
        chosen_names = [quoted(names[index]) for index in np.flatnonzero(chosen)]
        if chosen_names:
            plural = "s" if len(chosen_names) > 1 else ""
            parts.append(f"the {noun}{plural} {listed(chosen_names)}")
    return " and ".join(parts)


def _single_entries_warning(system: System, residue: Mask) -> str:
    first = int(np.argmax(residue))
    sensor = system.sensors[entry_rows(system.matrix)[first]]
    variable = system.variables[system.matrix.indices[first]]
    return (
        f"Set {counted(int(residue.sum()), 'coefficient')} to zero as rounding residue, such as "
        f"{system.matrix.data[first]:.3g} for sensor {quoted(sensor)} and variable {quoted(variable)}."
    )
