"""The devices that a design must have, and those that it must not."""

from typing import Any

import numpy as np

from lsr_engine.model.arrays import Mask
from lsr_engine.model.components import device_noun, device_rows
from lsr_engine.model.errors import InputError
from lsr_engine.model.names import as_names
from lsr_engine.model.phrases import quoted
from lsr_engine.model.sensors import places_among
from lsr_engine.model.system import System


def required_and_forbidden(choices: System, require: Any, forbid: Any, removes: bool) -> tuple[Mask, Mask]:
    """Two masks over the devices of `choices`, each from one name, several or None. A name in both is refused."""
    required = _marked(choices, require, removes)
    forbidden = _marked(choices, forbid, removes)
    in_both = np.flatnonzero(required & forbidden)
    if len(in_both):
        name = list(device_rows(choices))[in_both[0]]
        raise InputError(f"{quoted(name)} is both required and forbidden", "Keep one of the two.")
    return required, forbidden


def _marked(choices: System, names: Any, removes: bool) -> Mask:
    """The named devices as a mask. If they are candidates, the refusal of an unknown name calls them so."""
    names = as_names(names)
    devices = list(device_rows(choices))
    known = set(devices)
    for name in names:
        if name not in known:
            _refuse_other_parts(choices, name)
    is_named = np.zeros(len(devices), bool)
    try:
        is_named[places_among(devices, names, device_noun(choices))] = True
    except InputError as error:
        if removes:
            raise
        cause = error.cause.replace(f"the system has no {device_noun(choices)}", "there is no candidate", 1)
        raise InputError(cause, f"Use the candidates' own names, such as {quoted(devices[0])}.") from None
    return is_named


def _refuse_other_parts(choices: System, name: str) -> None:
    """Refuse a name that stands for something other than a device."""
    if name in choices.equipment.names:
        raise InputError(f"{quoted(name)} is equipment, which always stays", f"Name only {device_noun(choices)}s.")
    if name not in choices.sensors:
        return
    row = choices.sensors.index(name)
    if choices.constraints and choices.constraints[row]:
        raise InputError(f"{quoted(name)} is a constraint, which always stays", f"Name only {device_noun(choices)}s.")
    raise InputError(
        f"{quoted(name)} is a row of the device {quoted(choices.devices[row])}, which is bought or removed whole",
        "Name the device.",
    )
