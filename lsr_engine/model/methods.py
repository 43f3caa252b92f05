"""An entry in an analysis's registry of methods."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted

Run = TypeVar("Run")


@dataclass(frozen=True)
class Method(Generic[Run]):
    run: Run
    summary: str
    draws_samples: bool = False
    takes_cut_solver: bool = False


def method_named(registry: Mapping[str, Method[Run]], name: str) -> Method[Run]:
    if name not in registry:
        raise InputError(f"there is no method {quoted(name)}", f"Choose from: {', '.join(registry)}.")
    return registry[name]
