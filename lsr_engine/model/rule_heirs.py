"""Precedence rules follow the sensors and devices that they name."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from lsr_engine.model.devices import rows_by_device
from lsr_engine.model.phrases import counted, listed, quoted
from lsr_engine.model.precedence import Rules
from lsr_engine.model.system import System, constraint_rows

MOST_RULES_NAMED = 3


def rules_after(before: System, after: System, former_rows: Sequence[int | None]) -> Rules:
    """The rules of a system, in the names of what it has become.

    `former_rows` gives for each row `after` its row `before`, or None for a new one. A rule about a device that is gone
    holds for whatever has its rows. A rule about a removed row, removed equipment or a constraint is left out.
    """
    return tuple(rule for rules in _heirs_of_rules(before, after, former_rows).values() for rule in rules)


def changed_with_rules(system: System, **fields: Any) -> System:
    """The system with other `fields` for the same rows. Its rules follow, and a notice names those that cannot."""
    changed = replace(system, **fields, precedence=())
    if not system.precedence:
        return changed
    heirs = _heirs_of_rules(system, changed, range(len(system.sensors)))
    notices = changed.notices
    dropped = [f"{quoted(first)} before {quoted(second)}" for (first, second), rules in heirs.items() if not rules]
    if dropped:
        notices += (
            f"Dropped {counted(len(dropped), 'precedence rule')} that no longer apply with the new table: "
            f"{listed(dropped, MOST_RULES_NAMED)}.",
        )
    return replace(changed, precedence=tuple(rule for rules in heirs.values() for rule in rules), notices=notices)


def _heirs_of_rules(before: System, after: System, former_rows: Sequence[int | None]) -> dict[tuple[str, str], Rules]:
    """For each rule `before`, those that take its place."""
    if not before.precedence:
        return {}
    rows = zip(former_rows, constraint_rows(after).tolist(), strict=True)
    row_of = {former: row for row, (former, is_constraint) in enumerate(rows) if not is_constraint}
    heirs = {name: [name] for name in set(before.equipment.names).intersection(after.equipment.names)}
    heirs |= {name: [after.sensors[row_of[row]]] for row, name in enumerate(before.sensors) if row in row_of}
    devices = after.devices or ("",) * len(after.sensors)
    for device, own_rows in rows_by_device(before.devices).items():
        holders = [devices[row_of[row]] or after.sensors[row_of[row]] for row in own_rows if row in row_of]
        heirs[device] = [device] if device in holders else holders
    return {
        (earlier, later): tuple(
            (first, second) for first in heirs.get(earlier, ()) for second in heirs.get(later, ()) if first != second
        )
        for earlier, later in before.precedence
    }
