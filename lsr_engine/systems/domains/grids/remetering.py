"""Change the meters of a grid's system, and keep all else that the user has entered."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from lsr_engine.model.changed_systems import with_only
from lsr_engine.model.errors import InputError
from lsr_engine.model.names import unused_names
from lsr_engine.model.phrases import listed, quoted
from lsr_engine.model.precedence import carried_over
from lsr_engine.model.specifying import with_specification_of
from lsr_engine.model.stacking import stacked
from lsr_engine.model.system import System, constraint_rows, names_in
from lsr_engine.systems.domains.grids.grid import ANGLE, INJECTION, PMU, Meter
from lsr_engine.systems.domains.grids.metering import (
    ZERO_INJECTION,
    Metering,
    is_grid,
    metered,
    metering_of,
    pmu_name,
    standard_meters,
)

OPEN_AGAIN = "Open the grid's own file again."


def checked_metering(system: System) -> Metering:
    """The system as meters on its grid. Any other system is refused."""
    if not is_grid(system):
        raise InputError("the system is not a power grid", "Open a MATPOWER, PSS/E or pandapower file.")
    metering = metering_of(system)
    if metering is None:
        raise InputError("the variables were edited, so they are no longer the angles of this grid", OPEN_AGAIN)
    return metering


def with_angles(system: System, *, absolute: bool) -> System:
    """The same meters, with the angles `absolute` or else against the reference bus."""
    metering = checked_metering(system)
    if metering.absolute == absolute:
        return system
    meters = metering.meters
    edited = [quoted(name) for name, meter in zip(system.sensors, meters, strict=True) if meter is None]
    if edited:
        raise InputError(
            f"measured angles change the variables, and {listed(edited, 5)} must be meters of the grid for that",
            "Remove these rows, or undo the edit of their coefficients.",
        )
    variables = metering.grid.variables(absolute)
    matrix = metering.grid.rows(list(filter(None, meters)), absolute)
    rebased = replace(system, matrix=matrix, variables=variables, needed=(), max_std={})
    former = set(system.variables)
    return with_specification_of(system, rebased, [name if name in former else None for name in variables])


def with_meters(system: System, added: Sequence[Meter] = (), removed_rows: Collection[int] = ()) -> System:
    """The system with more meters, and without some rows. The angles are absolute just while any is measured."""
    metering = checked_metering(system)
    grid = metering.grid
    kept = np.setdiff1d(np.arange(len(system.sensors)), list(removed_rows))
    meters = metering.meters
    kinds = {meter.kind for meter in (*added, *(meters[row] for row in kept)) if meter}
    absolute = bool(kinds & {ANGLE, PMU})
    rest = with_angles(with_only(replace(system, k=None), kept), absolute=absolute)
    new = metered(grid, added, _new_names(rest, [grid.name_of(meter) for meter in added]), absolute=absolute)
    return _with_k_of(system, stacked([rest, new]))


def with_meters_of(system: System, other: System) -> System:
    """The system with the rows of another on the same grid, in place of its own meters. Its constraints stay."""
    constraints = with_only(replace(system, k=None), np.flatnonzero(constraint_rows(system)))
    constraints = with_angles(constraints, absolute=checked_metering(other).absolute)
    both = stacked([replace(constraints, blueprint=other.blueprint, common_cause_groups=()), other])
    both = replace(both, precedence=carried_over(system.precedence, {name: name for name in names_in(both)}))
    return _with_k_of(system, with_only(both, np.argsort(constraint_rows(both), kind="stable")))


def with_zero_injections(system: System) -> System:
    """The system with a constraint for each bus that has neither a load nor a generator."""
    metering = checked_metering(system)
    grid = metering.grid
    if grid.zero_injection_buses is None:
        raise InputError(
            "the grid does not say which buses have loads and generators",
            "Open a file that writes out both. A project that was saved without them needs its case opened again.",
        )
    if not grid.zero_injection_buses:
        notice = "Every bus has a load or a generator, so there is no zero injection."
        return replace(system, notices=tuple(dict.fromkeys((*system.notices, notice))))
    known = metering.zero_injections()
    buses = [bus for bus in grid.zero_injection_buses if bus not in known]
    names = _new_names(system, [f"{ZERO_INJECTION} {grid.buses[bus]}" for bus in buses])
    rows = metered(grid, [Meter(INJECTION, bus) for bus in buses], names, absolute=metering.absolute)
    return stacked([system, replace(rows, constraints=(True,) * len(buses))])


def unmetered_rows(system: System) -> System | None:
    """The rows of the injections that have no meter, and of the flows that have none at their start, if any."""
    metering = metering_of(system)
    if metering is None:
        return None
    present = set(metering.meters)
    lacking = [meter for meter in standard_meters(metering.grid, "all") if meter not in present]
    return _new_rows(metering, lacking, metering.absolute)


def missing_pmus(system: System) -> System | None:
    """The rows of a PMU at each bus that has none, over absolute angles, if there are any."""
    metering = metering_of(system)
    if metering is None:
        return None
    present = {meter for meter, _ in metering.installed()}
    return _new_rows(metering, [pmu for pmu in metering.grid.at_each_bus(PMU) if pmu not in present], absolute=True)


def _new_rows(metering: Metering, meters: Sequence[Meter], absolute: bool) -> System | None:
    grid = metering.grid
    # No meter can be put at the star point of a transformer.
    meters = [meter for meter in meters if not grid.is_internal[meter.bus]]
    edited = {name for name, meter in zip(metering.system.sensors, metering.meters, strict=True) if meter is None}
    # Once a meter's coefficients are edited, the grid no longer describes the system.
    if not meters or (edited and not edited.isdisjoint(map(grid.name_of, grid.single_meters))):
        return None
    names = _new_names(metering.system, [grid.name_of(meter) for meter in meters])
    return replace(metered(grid, meters, names, absolute=absolute), blueprint=None)


def _new_names(system: System, names: Sequence[str]) -> list[str]:
    """The names, each with a number such as "(2)" if it is taken. "#2" would mean a parallel branch."""
    # A PMU's rows bear its name, also once it is part of another device.
    taken = names_in(system) | set(map(pmu_name, system.sensors))
    return unused_names(names, taken, "{name} ({number})")


def _with_k_of(former: System, system: System) -> System:
    """The system with the `former` k, which cannot be more than its meters."""
    count = int(np.sum(~constraint_rows(system)))
    if former.k is None or former.k <= count:
        return replace(system, k=former.k)
    return replace(system, notices=(*system.notices, f"Dropped k = {former.k}, since there are fewer meters now."))
