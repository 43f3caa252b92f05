"""Settings from the environment."""

import math
import os

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted


def text_setting(name: str) -> str:
    """Return the value of an environment variable, which is empty if it is not set."""
    return os.environ.get(name, "").strip()


def number_setting(name: str, default: float, least: float = 1) -> float:
    """Return the finite number in an environment variable, or `default` if it is not set."""
    text = text_setting(name)
    if not text:
        return default
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not least <= value < math.inf:
        raise InputError(
            f"{quoted(text)} is not valid", f"Give a number of {least:g} or more, or leave it unset.", name
        )
    return value
