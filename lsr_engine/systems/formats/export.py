"""Write a system with the writer of the registry that the file's name asks for."""

import gzip

from lsr_engine.model import limits
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import listed, quoted
from lsr_engine.model.sensor_noise import states_noise
from lsr_engine.model.system import System
from lsr_engine.systems.formats import project, registry
from lsr_engine.systems.formats.file_format import Writer

GZIP_LEVEL = 6
# How a sentence names each thing that a `Writer` may lose.
_LOSSES = {
    "devices": "the devices",
    "constraints": "which rows are constraints",
    "equipment": "the table of equipment",
    "common_cause_groups": "the common-cause groups",
    "beta": "the common-cause factor β",
    "noise": "the sensors' noise",
    "needed": "which variables are needed",
    "max_std": "the limits on the standard deviations",
}


def file_bytes(system: System, file_name: str) -> bytes:
    """Return the content of a file that holds the system. The name's ending picks the format; .gz compresses it."""
    check_fits(system, file_name)
    content = writer_for(file_name).write(system)
    if file_name.lower().endswith(".gz"):
        # Without a time stamp, the same system always gives the same bytes.
        return gzip.compress(content, GZIP_LEVEL, mtime=0)
    return content


def writer_for(file_name: str) -> Writer:
    """Return the writer for a file's name, or for a bare ending such as ".csv"."""
    name = file_name.lower().removesuffix(".gz")
    for writer in registry.WRITERS:
        if name.endswith(writer.ending):
            return writer
    endings = ", ".join(writer.ending for writer in registry.WRITERS)
    raise InputError(f"{quoted(file_name)} names no format", f"End it with one of: {endings}.")


def check_fits(system: System, ending: str) -> None:
    """Refuse a system that a file with this ending cannot hold."""
    writer = writer_for(ending)
    if system.sets and not writer.holds_sets:
        raise InputError(
            f"this format cannot hold {system.sets.noun}s", "Save a project, or export the cuts (lsr cuts -o)."
        )
    if not system.sensors and writer is not project.WRITER:
        raise InputError("a table or a matrix without sensors could not be read again", "Save a project instead.")
    if writer.check_limits:
        writer.check_limits(system)


def loss_warnings(system: System, ending: str) -> list[str]:
    """Return a warning if a file with this ending would lose how the sensors fail together, or what they must meet."""
    writer = writer_for(ending)
    lost = [_LOSSES[name] for name in writer.loses if _has(system, name)]
    return [f"The {writer.name} file leaves out {listed(lost)}. A project file keeps everything."] if lost else []


def _has(system: System, name: str) -> bool:
    return states_noise(system) if name == "noise" else bool(getattr(system, name))


def needs_packing(system: System, ending: str) -> bool:
    """Whether the file might be too large to read back unless it is compressed."""
    most_bytes = writer_for(ending).most_bytes
    return most_bytes is not None and most_bytes(system) > limits.MAX_FILE_BYTES
