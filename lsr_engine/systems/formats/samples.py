"""The sample systems that ship with LSR."""

import tomllib
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted
from lsr_engine.model.system import System
from lsr_engine.runtime.app_files import APP_FOLDER
from lsr_engine.systems.formats.files import AS_FOUND, read_system
from lsr_engine.systems.formats.reading import ReadOptions

FOLDER = APP_FOLDER / "sample_systems"


@dataclass(frozen=True)
class Sample:
    """An entry of the samples' index. `shows` says what it illustrates, and the last three add to the file."""

    file: str
    title: str
    shows: str
    k: int | None = None
    time_unit: str = ""
    period: str = ""


@cache
def samples() -> dict[str, Sample]:
    """The samples by name. The dashboard opens on the first."""
    index = tomllib.loads((FOLDER / "index.toml").read_text(encoding="utf-8"))
    return {name: Sample(**entry) for name, entry in index.items()}


def read_sample(name: str, options: ReadOptions = AS_FOUND) -> System:
    """Return the sample system of this name."""
    if name not in samples():
        raise InputError(f"there is no sample {quoted(name)}", f"Choose from: {', '.join(samples())}.")
    sample = samples()[name]
    system = read_system((FOLDER / sample.file).read_bytes(), sample.file, options)
    stated: dict[str, Any] = {
        "title": sample.title,
        "k": sample.k,
        "time_unit": sample.time_unit,
        "period": sample.period,
    }
    return replace(system, **{name: value for name, value in stated.items() if value})
