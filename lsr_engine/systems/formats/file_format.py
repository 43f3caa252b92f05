"""The entries of the registry: a `Format` reads one kind of file, and a `Writer` writes one."""

import io
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NoReturn, TypeVar

from lsr_engine.model.changed_systems import transposed
from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import check_unpacked_size
from lsr_engine.model.system import System
from lsr_engine.systems.formats.reading import Reading, ReadOptions
from lsr_engine.systems.formats.text import damaged_as, decoded

ZIP_SIGNATURE = b"PK\x03\x04"
OPENING_CHARACTERS = 1000

Result = TypeVar("Result")


class Source:
    """A file that is being read, with the user's options. What several formats look at is worked out only once.

    `content` is already unpacked from gzip. `suffix` is in lower case and has its dot, as in ".csv".
    """

    def __init__(self, content: bytes, suffix: str, options: ReadOptions) -> None:
        self.content = content
        self.suffix = suffix
        self.options = options
        self.encoding_notices: tuple[str, ...] = ()
        self._parsed: dict[Callable[[bytes], Any], Any] = {}

    @classmethod
    def of_text(cls, text: str, suffix: str, options: ReadOptions) -> "Source":
        """Return a source for text that is decoded already. It has no bytes, so no binary format recognises it."""
        source = cls(b"", suffix, options)
        source.text = text
        return source

    @cached_property
    def text(self) -> str:
        """The content as text. Asking for it refuses a file that is empty or is not text."""
        text, self.encoding_notices = decoded(self.content)
        return text

    @property
    def opening(self) -> str:
        """The start of the text, in lower case and without leading white space."""
        return self.text[:OPENING_CHARACTERS].lstrip().lower()

    @property
    def is_archive(self) -> bool:
        return self.content.startswith(ZIP_SIGNATURE)

    @cached_property
    def archive_names(self) -> list[str]:
        """The names of the files in a zip archive. The list is empty for any other file."""
        if not self.is_archive:
            return []
        with damaged_as("Excel workbook or NumPy file"), zipfile.ZipFile(io.BytesIO(self.content)) as archive:
            check_unpacked_size(sum(member.file_size for member in archive.infolist()))
            return archive.namelist()

    def parsed(self, parse: Callable[[bytes], Result]) -> Result:
        """Return `parse(content)`, and keep it for the next format that asks."""
        if parse not in self._parsed:
            self._parsed[parse] = parse(self.content)
        return self._parsed[parse]


@dataclass(frozen=True)
class Format:
    """One kind of file: how to recognise it, how to read it, and which options it takes.

    Every reader handles `transpose`. `read_file` refuses each other option unless the format says that it takes it.
    """

    name: str
    recognises: Callable[[Source], bool]
    read: Callable[[Source], Reading]
    # It has sheets or arrays, and takes the option `name`.
    has_parts: bool = False
    # It takes the options `header` and `name_column`.
    is_table: bool = False
    # It takes the option `meters`.
    has_meters: bool = False
    # It holds the system's title. Otherwise the file's name becomes the title.
    has_title: bool = False
    # If given, this reads a large gzipped file line by line, so that the whole text is never in memory.
    read_lines: Callable[[Iterator[str], ReadOptions], Reading] | None = None


@dataclass(frozen=True)
class Writer:
    """One kind of file that a system can be saved as. `name` and `holds` describe it to the user."""

    ending: str
    name: str
    holds: str
    write: Callable[[System], bytes]
    # A generous estimate of the file's size. It is None for a format that is compressed already.
    most_bytes: Callable[[System], int] | None
    # If given, this raises an InputError for a system that is beyond the format's own limits.
    check_limits: Callable[[System], None] | None = None
    # It can hold a system that is defined by its cut or path sets.
    holds_sets: bool = False
    # What it loses that would change an answer: "noise", or a field of `System` such as "beta". The user is told.
    loses: tuple[str, ...] = ()


def refused(name: str, recognises: Callable[[Source], bool], cause: str, remedy: str) -> Format:
    """Return a format that is recognised only to tell the user why it is not read."""

    def refuse(*_: object) -> NoReturn:
        raise InputError(cause, remedy)

    return Format(name, recognises, read=refuse, read_lines=refuse)


def plain_reading(system: System, understood: str, options: ReadOptions, choices: tuple[str, ...] = ()) -> Reading:
    """Return the reading of a system that its reader has made without regard to `transpose`, and apply that option."""
    if options.transpose:
        system = transposed(system)
    return Reading(system, (understood,), choices)


def estimated_bytes(system: System, bytes_per_label: int = 0) -> int:
    """Return a generous size for a text file that lists the sensors and the nonzero coefficients.

    `bytes_per_label` is the room for a name beside each coefficient.
    """
    bytes_per_number = 32
    bytes_per_sensor = 300
    bytes_per_key = 30
    needs = [name for names in system.depends_on for name in names]
    label_bytes = sum(
        len(label.encode()) + bytes_per_key for label in (*system.devices, *system.common_cause_groups, *needs)
    )
    row_bytes = bytes_per_sensor * (len(system.sensors) + len(system.equipment))
    return (bytes_per_number + bytes_per_label) * system.matrix.nnz + row_bytes + label_bytes
