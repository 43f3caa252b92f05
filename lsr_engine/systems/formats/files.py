"""Read a user's file with the first format of the registry that recognises it."""

import re
from dataclasses import replace
from pathlib import PurePath

from lsr_engine.model.errors import InputError
from lsr_engine.model.system import System
from lsr_engine.systems.formats import registry
from lsr_engine.systems.formats.file_format import Format, Source
from lsr_engine.systems.formats.reading import Reading, ReadOptions
from lsr_engine.systems.formats.text import CHUNK_BYTES, streamed_text, unpacked

AS_FOUND = ReadOptions()
# The ".lsr" of ".lsr.json", the ".line" of ".line.csv" and a final ".gz" belong neither to the title nor to the suffix.
_EXTRA_SUFFIXES = re.compile(r"(?i)\.lsr(?=\.json)|\.line(?=\.(csv|xlsx))|\.gz$")


def read_system(content: bytes, file_name: str, options: ReadOptions = AS_FOUND) -> System:
    """Return the system that a file holds."""
    return read_file(content, file_name, options).system


def read_file(content: bytes, file_name: str, options: ReadOptions = AS_FOUND) -> Reading:
    """Return the system that a file holds, with its format and how it was understood. The file may be gzipped."""
    name = _bare_name(file_name)
    suffix = name.suffix.lower()
    try:
        file_format, reading = _read_line_by_line(content, suffix, options) or _read_whole(content, suffix, options)
        _check_options_are_taken(options, file_format)
    except InputError as error:
        raise error.within(file_name) from None
    system = reading.system if file_format.has_title else replace(reading.system, title=name.stem)
    return replace(reading, system=system, format=file_format)


def format_of(source: Source) -> Format:
    """Return the first format that recognises the file."""
    return next(file_format for file_format in registry.READERS if file_format.recognises(source))


def source_of(content: bytes, file_name: str) -> Source:
    """Return a file that is read without options, such as a table that adds to a system."""
    return Source(unpacked(content), _bare_name(file_name).suffix.lower(), AS_FOUND)


def _bare_name(file_name: str) -> PurePath:
    return PurePath(_EXTRA_SUFFIXES.sub("", file_name) or "system")


def _read_line_by_line(content: bytes, suffix: str, options: ReadOptions) -> tuple[Format, Reading] | None:
    """Read a large gzipped text as a stream, if its format can. Return None if the file must be read whole.

    A table can be nearly all zeros, and then its text is far larger than its system.
    """
    text = streamed_text(content)
    if text is None:
        return None
    with text:
        file_format = format_of(Source.of_text(text.read(CHUNK_BYTES), suffix, options))
        if file_format.read_lines is None:
            return None
        text.seek(0)
        return file_format, file_format.read_lines(text, options)


def _read_whole(content: bytes, suffix: str, options: ReadOptions) -> tuple[Format, Reading]:
    source = Source(unpacked(content), suffix, options)
    file_format = format_of(source)
    reading = file_format.read(source)
    if source.encoding_notices:
        notices = (*source.encoding_notices, *reading.system.notices)
        reading = replace(reading, system=replace(reading.system, notices=notices))
    return file_format, reading


def _check_options_are_taken(options: ReadOptions, file_format: Format) -> None:
    """Refuse an option that the format would ignore."""
    if options.name is not None and not file_format.has_parts:
        raise InputError("the file has no sheets or arrays to choose from", "Leave out the name (--name).")
    if (options.header or options.name_column) and not file_format.is_table:
        raise InputError("only a table has a header and a name column", "Leave out --header and --name-column.")
    if options.balances and not file_format.is_table:
        raise InputError("only a table can hold a plant's balances", "Leave out --balances, or give CSV or Excel.")
    if options.meters != AS_FOUND.meters and not file_format.has_meters:
        raise InputError("only a grid file has meters to choose from", "Leave out --meters, or give the grid's file.")
