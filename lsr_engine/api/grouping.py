"""The public function that groups a system's rows into devices and gives its stations supplies."""

from typing import Any, Literal, Unpack

from lsr_engine.api.systems import SystemOptions, load_system
from lsr_engine.model.system import System
from lsr_engine.systems.builders.grouping import grouped


def grouped_system(
    source: Any,
    *,
    devices: Literal["point", "bus", "node"] | None = None,
    supply_q: float | None = None,
    **options: Unpack[SystemOptions],
) -> System:
    """Make a copy of a system in which the sensors of one place fail together.

    A device takes the worst probability and lifetime of its rows, and the sum of their costs. Constraints, and rows
    that have a device or equipment already, keep what they have.

    Parameters
    ----------
    source : System, path, str, array or DataFrame
        The system, or anything else that `load_system` takes.
    devices : {"point", "bus", "node"}, optional
        Make one device for each measuring point, bus or node. The rows' names tell their places: ``M4 x`` is at the
        point M4, ``flow 4-7`` and ``injection 4`` are at bus 4, and ``link A-B`` is at the node A.
    supply_q : float, optional
        Give each station a supply, which fails with this probability.
    **options
        The keywords of `load_system`, such as `q` and `k`. They apply before the grouping.

    Returns
    -------
    System
        Its `notices` name the devices whose rows differed.

    Raises
    ------
    InputError
        If no row has a place of the kind that is asked for.

    Examples
    --------
    >>> line = grouped_system("sample:assembly", devices="point", supply_q=1e-4)
    >>> line.sensors[:3], line.devices[:3]
    (('M1 x', 'M1 z', 'M2 x'), ('M1', 'M1', 'M2'))
    >>> line.equipment.names
    ('Join fender supply', 'Join sill supply', 'Inspect supply')
    """
    return grouped(load_system(source, **options), devices, supply_q)
