"""Read users' files. `read_file` picks the reader by what the file holds, whatever it is called."""

import io
import re
import zipfile
from dataclasses import replace
from pathlib import PurePath

from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import check_unpacked_size
from lsr_engine.model.system import System, transposed
from lsr_engine.systems.formats import matpower
from lsr_engine.systems.formats.brackets import has_brackets, read_brackets
from lsr_engine.systems.formats.delimited import split_cells
from lsr_engine.systems.formats.excel import read_xls, read_xlsx
from lsr_engine.systems.formats.foreign import refuse_foreign
from lsr_engine.systems.formats.matlab import read_mat
from lsr_engine.systems.formats.matpower_text import is_case, read_matpower
from lsr_engine.systems.formats.matrix_market import read_matrix_market
from lsr_engine.systems.formats.numbers import looks_numeric
from lsr_engine.systems.formats.numpy_files import PICKLE_REMEDY, read_npy, read_npz
from lsr_engine.systems.formats.reading import FORMATS, Reading, ReadOptions
from lsr_engine.systems.formats.set_files import read_sets
from lsr_engine.systems.formats.table import read_table
from lsr_engine.systems.formats.text import CHUNK_BYTES, damaged_as, decoded, lines_of, streamed_text, unpacked

AS_FOUND = ReadOptions()
UNDERSTOOD = {
    "project": "This is an LSR project.",
    "matrix market": "This is a Matrix Market file, which has no names.",
    "cuts": "Each line is a cut set: the system fails when all its sensors do.",
    "paths": "Each line is a path set: the system works when all its sensors do.",
    "matpower": matpower.UNDERSTOOD,
}


def read_system(content: bytes, file_name: str, options: ReadOptions = AS_FOUND) -> System:
    return read_file(content, file_name, options).system


def read_file(content: bytes, file_name: str, options: ReadOptions = AS_FOUND) -> Reading:
    name = PurePath(re.sub(r"(?i)(\.lsr(?=\.json))|\.gz$", "", file_name) or "system")
    suffix = name.suffix.lower()
    try:
        reading = _read_long_table(content, suffix, options)
        if reading is None:
            content = unpacked(content)
            reading = _read_binary(content, suffix, options) or _read_text(content, suffix, options)
        _check_options_were_used(options, reading)
    except InputError as error:
        raise error.within(file_name) from None
    has_title = reading.understood == (UNDERSTOOD["project"],)
    return reading if has_title else replace(reading, system=replace(reading.system, title=name.stem))


def _read_long_table(content: bytes, suffix: str, options: ReadOptions) -> Reading | None:
    """A gzipped table can be nearly all zeros, so it is read line by line."""
    if (text := streamed_text(content)) is None:
        return None
    with text:
        if _kind_of_text(text.read(CHUNK_BYTES), suffix) != "table":
            return None
        text.seek(0)
        return read_table(split_cells(text, options), options)


def _read_binary(content: bytes, suffix: str, options: ReadOptions) -> Reading | None:
    if content.startswith(b"PK\x03\x04"):
        return _read_archive(content, options)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return read_xls(content, options)
    if content.startswith(b"\x93NUMPY"):
        return read_npy(content, options)
    if re.match(rb"MATLAB \d\.\d MAT-file|\x89HDF", content) or (suffix == ".mat" and b"\0\0" in content[:4]):
        return read_mat(content, options)
    if re.match(rb"\x80[\x02-\x05]", content):
        raise InputError("this is a pickle, which can run code and is never read", PICKLE_REMEDY)
    if re.match(rb"%PDF-\d", content):
        raise InputError("this is a PDF document, which LSR does not read", f"Give {FORMATS}.")
    return None


def _read_archive(content: bytes, options: ReadOptions) -> Reading:
    with damaged_as("Excel workbook or NumPy file"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_unpacked_size(sum(member.file_size for member in archive.infolist()))
        names = archive.namelist()
    if any(re.fullmatch(r"xl/workbook\d*\.xml", name) for name in names):
        return read_xlsx(content, options)
    if any(name.endswith(".npy") for name in names):
        return read_npz(content, options)
    if {"content.xml", "xl/workbook.bin", "Index/Document.iwa"} & set(names):
        raise InputError("this kind of spreadsheet is not read", "Save it as .xlsx or CSV.")
    raise InputError("this is a zip archive", f"Unpack it, and give {FORMATS}.")


def _read_text(content: bytes, suffix: str, options: ReadOptions) -> Reading:
    text, notices = decoded(content)
    kind = _kind_of_text(text, suffix)
    if kind == "table":
        reading = _read_text_table(text, options)
    elif kind == "brackets":
        reading = read_brackets(text, options)
    else:
        system = _read_stated_format(kind, text, options.meters)
        reading = Reading(transposed(system) if options.transpose else system, (UNDERSTOOD[kind],))
    return replace(reading, system=replace(reading.system, notices=(*notices, *reading.system.notices)))


def _read_text_table(text: str, options: ReadOptions) -> Reading:
    try:
        return read_table(split_cells(lines_of(text), options), options)
    except InputError as error:
        # A table's lines mostly end in a number, and those of a list of sets in a name.
        ends = [words[-1] for line in text[:CHUNK_BYTES].splitlines()[:50] if (words := re.findall(r"[^\s,;]+", line))]
        if len(ends) < 2 or any(map(looks_numeric, ends)):
            raise
        hint = "If each line is a cut set or a path set, end the file's name in .cuts or .paths."
        raise InputError(error.cause, f"{error.remedy} {hint}", error.place) from None


def _kind_of_text(text: str, suffix: str) -> str:
    start = text[:1000].lstrip().lower()
    refuse_foreign(text)
    if suffix in (".cuts", ".paths"):
        return suffix[1:]
    if re.match(r'\{\s*["}]', start) or (suffix == ".json" and not start.startswith("[")):
        return "project"
    if start.startswith("%%matrixmarket") or suffix in (".mtx", ".mm"):
        return "matrix market"
    if is_case(text):
        return "matpower"
    return "brackets" if suffix == ".m" or has_brackets(text) else "table"


def _read_stated_format(kind: str, text: str, meters: str) -> System:
    if kind == "project":
        # Imported here, as pydantic would slow every command's start.
        from lsr_engine.systems.formats.project import read_project

        return read_project(text)
    if kind in ("cuts", "paths"):
        return read_sets(lines_of(text), "cuts" if kind == "cuts" else "paths")
    return read_matpower(text, meters) if kind == "matpower" else read_matrix_market(text)


def _check_options_were_used(options: ReadOptions, reading: Reading) -> None:
    if options.name is not None and not reading.choices:
        raise InputError("the file has no sheets or arrays to choose from", "Leave out the name (--name).")
    if (options.header or options.name_column) and not reading.is_table:
        raise InputError("only a table has a header and a name column", "Leave out --header and --name-column.")
    if options.meters != AS_FOUND.meters and UNDERSTOOD["matpower"] not in reading.understood:
        raise InputError("only a MATPOWER case has meters to choose from", "Leave out --meters, or give the case.")
