"""Precedence rules follow the sensors and devices that they name."""

from collections.abc import Sequence

from lsr_engine.model.devices import rows_by_device
from lsr_engine.model.precedence import Rules
from lsr_engine.model.system import System, constraint_rows


def rules_after(before: System, after: System, former_rows: Sequence[int | None]) -> Rules:
    """The rules of a system, in the names of what it has become. Both have the same equipment.

    `former_rows` gives for each row `after` its row `before`, or None for a new one. A rule about a device that is gone
    holds for whatever has its rows. A rule about a removed row, or about a constraint, is left out.
    """
    if not before.precedence:
        return ()
    rows = zip(former_rows, constraint_rows(after).tolist(), strict=True)
    row_of = {former: row for row, (former, is_constraint) in enumerate(rows) if not is_constraint}
    heirs = {name: [name] for name in before.equipment.names}
    heirs |= {name: [after.sensors[row_of[row]]] for row, name in enumerate(before.sensors) if row in row_of}
    devices = after.devices or ("",) * len(after.sensors)
    for device, own_rows in rows_by_device(before.devices).items():
        holders = [devices[row_of[row]] or after.sensors[row_of[row]] for row in own_rows if row in row_of]
        heirs[device] = [device] if device in holders else holders
    return tuple(
        (first, second)
        for earlier, later in before.precedence
        for first in heirs.get(earlier, ())
        for second in heirs.get(later, ())
        if first != second
    )
