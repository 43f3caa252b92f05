"""What the sensors can see."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.analyses.problem.islands import Islands, islands_of
from lsr_engine.analyses.problem.problem import Problem, problem_of
from lsr_engine.api.systems import SystemOptions, load_system
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.matroid.structure import observability_of, structure_of
from lsr_engine.model.arrays import Ints
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted
from lsr_engine.model.results import Observability, Structure
from lsr_engine.model.sensors import places_among
from lsr_engine.model.system import System, constraint_rows
from lsr_engine.runtime.compiled import working_clock


def block_structure(source: Any, **options: Unpack[SystemOptions]) -> Structure:
    """Find the rank, the unobservable variables and the blocks of a design matrix.

    A variable is unobservable if all the sensors together cannot determine it. A block is a group of variables with the
    sensors that see no others. The sensors that see several blocks form the border.

    Parameters
    ----------
    source : System, path, str, array or DataFrame
        The system, or anything else that `load_system` takes.
    **options
        The keywords of `load_system`, such as `q` and `k`.

    Returns
    -------
    Structure
        The rank, the `unobservable` variables, the `blocks` and the `border`, and a grid's or a network's `islands`.

    Raises
    ------
    InputError
        If the system is given by its cut or path sets, and so has no matrix.

    Examples
    --------
    The second sensor reads only the sum of two variables:

    >>> structure = block_structure([[1, 0, 0], [0, 1, 1]])
    >>> structure.rank, structure.unobservable
    (2, ('x2', 'x3'))
    """
    problem = problem_of(load_system(source, **options))
    start = working_clock()
    matroid = _matroid_as_given(problem)
    structure = replace(structure_of(matroid), islands=islands_of(matroid))
    return replace(structure, seconds=working_clock() - start)


def observability(source: System) -> Observability:
    """The rank and the unobservable variables, for the dashboard, whose answers must not wait for the blocks."""
    return observability_of(_matroid_as_given(problem_of(source)))


def islands_after(source: System, *, failed: Sequence[str] = ()) -> Islands | None:
    """The islands of a grid or a network while these have failed, for the dashboard. See `hidden_variables`."""
    problem = problem_of(source)
    return islands_of(_matroid_as_given(problem), _rows_down(problem, failed))


def hidden_variables(source: Any, failed: Sequence[str], **options: Unpack[SystemOptions]) -> tuple[str, ...]:
    """Find the variables that cannot be determined while some sensors, devices or equipment have failed.

    Variables that are unobservable even with every sensor working are among them.

    Parameters
    ----------
    source : System, path, str, array or DataFrame
        The system, or anything else that `load_system` takes.
    failed : list of str
        The names of what has failed. A device takes all its rows down, and a piece of equipment all that depend on it.
        The name of a row means that row alone, unless a device has the same name.
    **options
        The keywords of `load_system`, such as `q` and `k`.

    Returns
    -------
    tuple of str
        The names of the variables, in the order of the columns.

    Raises
    ------
    InputError
        If a name is unknown or that of a constraint, or if the system has no matrix.

    Examples
    --------
    >>> hidden_variables([[1, 0], [0, 1], [1, 1]], ["s2", "s3"])
    ('x2',)
    """
    problem = problem_of(load_system(source, **options))
    matroid = _matroid_as_given(problem)
    rows = _rows_down(problem, [failed] if isinstance(failed, str) else failed)
    return matroid.variable_names(np.flatnonzero(matroid.hidden_by(rows)))


def _rows_down(problem: Problem, failed: Sequence[str]) -> Ints:
    """The named rows, and those that go down with the named components."""
    sensors = problem.system.sensors
    components = problem.components
    # Results name components, so a component has the first claim to a name.
    rows_named = {name: [row] for row, name in enumerate(sensors)}
    rows_named |= {name: problem.wiring.rows_of(place).tolist() for place, name in enumerate(components.names)}
    names = list(rows_named)
    noun = "sensor, device or equipment" if len(names) > len(sensors) else "sensor"
    is_constraint = constraint_rows(problem.system)
    is_down = np.zeros(len(sensors), dtype=bool)
    for place in places_among(names, failed, noun):
        rows = rows_named[names[place]]
        if is_constraint[rows].any():
            raise InputError(f"{quoted(names[place])} is a constraint, which never fails", "Leave it out.")
        is_down[rows] = True
    return np.flatnonzero(is_down)


def _matroid_as_given(problem: Problem) -> SensorMatroid:
    """Unlike the problem's own matroid, this one may lack rank: finding that out is the point."""
    problem.require(Ability.MATRIX)
    return SensorMatroid(problem.system)
