"""PSS/E RAW files of the versions 32 to 35. powerio reads the records, once their sections have been checked here."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import counted, listed
from lsr_engine.systems.domains.grids.case import GENERATOR, LOAD, REFERENCE, Bus, system_of_case
from lsr_engine.systems.domains.grids.powerio_grid import (
    Parsed,
    Record,
    branch_row,
    parsed,
    star_notices,
    star_values,
    tapped,
)
from lsr_engine.systems.formats.file_format import Format, Source, plain_reading
from lsr_engine.systems.formats.reading import Reading

NOUN = "a PSS/E grid"
UNDERSTOOD = "This is a PSS/E grid: meters read the buses' voltage angles."
REMEDY = "Correct it, or save the case again from PSS/E, as a RAW file of version 32 to 35."
SEARCHED_CHARACTERS = 4000
VERSIONS = ("32", "33", "34", "35")
HEADER_LINES = 3
SYSTEM_WIDE = "SYSTEM-WIDE"
SWITCHES = "SYSTEM SWITCHING DEVICE"
# The sections in the order of a file. Only from version 34 on may it have SYSTEM_WIDE and SWITCHES.
NEEDED_SECTIONS = (SYSTEM_WIDE, "BUS", "LOAD", "FIXED SHUNT", "GENERATOR", "BRANCH", SWITCHES, "TRANSFORMER")
LATER_SECTIONS = (
    "AREA",
    "TWO-TERMINAL DC",
    "VSC DC LINE",
    "IMPEDANCE CORRECTION",
    "MULTI-TERMINAL DC",
    "MULTI-SECTION LINE",
    "ZONE",
    "INTER-AREA TRANSFER",
    "OWNER",
    "FACTS DEVICE",
    "SWITCHED SHUNT",
    "GNE DEVICE",
    "INDUCTION MACHINE",
    "SUBSTATION",
)
BUS_TYPES = {"PQ": LOAD, "PV": GENERATOR, "REF": REFERENCE}
_SIGNATURE = re.compile(
    r"(?i)\A\s*(@!.*\n\s*)?[01][ ,]+[\d.]+\b.*/.*PSS.{0,4}E\b|\n\s*0 */ *end of (system-wide|bus) data"
)
_FIRST_LINE = re.compile(r"\s*(@!.*\n\s*)*[01][ ,]+[\d.]+[ ,]+[23]\d\b")
_SECTION_END = re.compile(r"\s*0[\s,]*(/.*)?")
# Older files mark the metered end of a branch with a minus sign, which powerio refuses.
_METERED_END = re.compile(r"^(\s*\d+[\s,]+)-(?=\d)")
_BEGINS = re.compile(r"BEGIN (.+?) DATA", re.IGNORECASE)
_LEFT_OUT = re.compile(r"PSS/E (.+) section \(")
# These sections hold no flow of power, and these remarks concern nothing that the DC model uses.
_HARMLESS_SECTION = re.compile(r"OWNER|ZONE|INTER-AREA|MULTI-SECTION|SUBSTATION|SYSTEM-WIDE|AREA")
_HARMLESS_REMARK = re.compile(r"magnetizing|no transformer names|control|regulat|rating", re.IGNORECASE)


def _is_raw(source: Source) -> bool:
    start = source.text[:SEARCHED_CHARACTERS]
    return bool(_SIGNATURE.search(start) or (source.suffix == ".raw" and _FIRST_LINE.match(start)))


def _read(source: Source) -> Reading:
    lines = source.text.splitlines()
    try:
        network = parsed("\n".join([*_with_named_sections(lines), ""]), "psse", NOUN, REMEDY)
    except InputError as error:
        raise _placed(error, lines) from None
    tables = network.tables
    left_out, notices = _remarks(network)
    injecting = None if left_out else _injecting_buses(tables)
    buses = [_bus(record, injecting) for record in tables["buses"] if record["kind"] in BUS_TYPES]
    in_use = {bus.name for bus in buses}
    notices += _notices(tables)

    branches = list(_branches(tables, in_use))
    stars = {}
    for number, transformer in enumerate(_three_winding(tables), 1):
        star = f"star{number}"
        if windings := _windings(transformer, star, in_use):
            branches += windings
            stars[star] = [str(winding["bus"]) for winding in transformer["windings"]]
            buses.append(Bus(star, injects=None if injecting is None else False, is_internal=True))
    if not branches:
        raise InputError("no branch is in service", "Set the status of some branches to 1.")
    system = system_of_case(buses, branches, source.options.meters, [*notices, *star_notices(stars)])
    return plain_reading(system, UNDERSTOOD, source.options)


def _with_named_sections(lines: list[str]) -> list[str]:
    """Return the lines with the name of the next section at the end of each, or refuse a file that is not whole.

    To PSS/E these names are comments. powerio goes by them, and takes a file that is cut short without a word.
    """
    records = [place for place, line in enumerate(lines) if not line.lstrip().startswith("@!")]
    while records and not lines[records[0]].strip():
        del records[0]
    version = _checked_version(lines[records[0]] if records else "")
    body = [place for place in records[HEADER_LINES:] if lines[place].strip()]
    absent = {SYSTEM_WIDE, SWITCHES} if version < 34 else set()
    if body and re.match(r"\s*[1-9]", lines[body[0]]):
        absent.add(SYSTEM_WIDE)
    sections = [name for name in (*NEEDED_SECTIONS, *LATER_SECTIONS) if name not in absent]

    named = list(lines)
    for place in body:
        if lines[place].strip().upper() == "Q":
            return [*named[:place], "Q"]
        if sections[0] == "BRANCH":
            named[place] = _METERED_END.sub(r"\1", lines[place])
        if len(sections) < 2 or not _SECTION_END.fullmatch(lines[place]):
            continue
        ended = sections.pop(0)
        begins = _BEGINS.search(lines[place])
        stated = begins[1].upper() if begins else None
        if sections[0] == SWITCHES and stated == "TRANSFORMER":
            del sections[0]
        if stated in NEEDED_SECTIONS and stated != sections[0]:
            cause = f"the {stated.lower()} data begin where the {sections[0].lower()} data belong"
            raise InputError(cause, REMEDY, f"line {place + 1}")
        if sections[0] in NEEDED_SECTIONS or not stated:
            named[place] = f"0 / END OF {ended} DATA, BEGIN {sections[0]} DATA"
    if sections[0] in NEEDED_SECTIONS:
        raise InputError(f"the file ends within its {sections[0].lower()} data", "Give the whole file.")
    return named


def _checked_version(first_line: str) -> int:
    change, _, version, *_ = [*re.findall(r"[^\s,]+", first_line.partition("/")[0]), "", "", ""]
    if change == "1":
        raise InputError("this file only lists changes to another case (IC = 1)", "Save the whole case as a RAW file.")
    if version not in VERSIONS:
        cause = (
            f"this is a PSS/E grid of version {version}" if version.isdecimal() else "this PSS/E grid has no version"
        )
        raise InputError(cause, "Save it as a RAW file of version 32 to 35, or convert it with MATPOWER's psse2mpc.")
    return int(version)


def _placed(error: InputError, lines: list[str]) -> InputError:
    """Return the error with the line of the value that it quotes. powerio counts fields and records from 0."""
    cause = re.sub(r"^field \d+ ", "", re.sub(r"^(\w+) \d+ references", r"a \1 names the", error.cause))
    value = re.match(r'"(.+)" is not', cause)
    if error.place or not value:
        return InputError(cause, error.remedy, error.place)
    numbers = (number for number, line in enumerate(lines, 1) if value[1] in re.split(r"[\s,]+", line))
    number = next(numbers, None)
    return InputError(cause, error.remedy, f"line {number}" if number else "")


def _remarks(network: Parsed) -> tuple[list[str], list[str]]:
    """Return the sections that carry power but were not read, and notices on them and on what else was assumed."""
    left_out = []
    others = []
    for _, text in network.remarks:
        if section := _LEFT_OUT.match(text):
            if not _HARMLESS_SECTION.search(section[1]):
                left_out.append(section[1])
        elif not _HARMLESS_REMARK.search(text):
            others.append(text.rstrip("."))
    notices = []
    if left_out:
        notices.append(
            f"Left out the data of: {listed(left_out)}. An injection is the sum of a bus's flows into the branches."
        )
    if others:
        more = f" There are {len(others) - 1:,} more such remarks." if len(others) > 1 else ""
        notices.append(f"The reader of PSS/E files remarks: {others[0]}.{more}")
    return left_out, notices


def _notices(tables: Mapping[str, Any]) -> list[str]:
    notices = []
    if isolated := sum(bus["kind"] not in BUS_TYPES for bus in tables["buses"]):
        notices.append(f"Left out the isolated buses (type 4): {isolated}.")
    if lines := tables["hvdc"]:
        notices.append(f"Left out {counted(len(lines), 'DC line')}. An injection is the sum of a bus's AC flows.")
    records = (*tables["branches"], *_three_winding(tables))
    if corrected := sum("impedance_correction" in record["extras"] for record in records):
        notices.append(
            f"Left out the impedance correction of {counted(corrected, 'transformer')}. Estimates may be off by that."
        )
    return notices


def _three_winding(tables: Mapping[str, Any]) -> list[Record]:
    # One with a winding out of service comes wrapped.
    return [entry.get("value", entry) for entry in tables["transformers_3w"]]


def _injecting_buses(tables: Mapping[str, Any]) -> set[int]:
    """The buses with a load, a generator or a DC line, in or out of service, or a shunt that takes real power."""
    injecting = {record["bus"] for name in ("loads", "generators", "storage") for record in tables[name]}
    injecting |= {shunt["bus"] for shunt in tables["shunts"] if shunt["g"]}
    return injecting | {line[end] for line in tables["hvdc"] for end in ("from", "to")}


def _bus(record: Record, injecting: Collection[int] | None) -> Bus:
    bus_type = BUS_TYPES[record["kind"]]
    injects = None if injecting is None else bus_type != LOAD or record["id"] in injecting
    return Bus(str(record["id"]), bus_type, record["va"] if bus_type == REFERENCE else 0.0, injects)


def _branches(tables: Mapping[str, Any], in_use: Collection[str]) -> Iterator[dict[str, str]]:
    """Yield the rows of the lines and two-winding transformers in service, and then of the closed switches."""
    for record in (*tables["branches"], *tables["switches"]):
        start = str(record["from"])
        end = str(record["to"])
        if start not in in_use or end not in in_use:
            continue
        if record.get("in_service"):
            yield branch_row(start, end, tapped(record, record["x"]), record["shift"]) | _circuit(record, "id")
        elif record.get("closed"):
            yield branch_row(start, end, 0.0) | _circuit(record, "psse_ckt")


def _circuit(record: Record, key: str) -> dict[str, str]:
    return {"circuit": str(record["extras"].get(key, "1")).strip() or "1"}


def _windings(transformer: Record, star: str, in_use: Collection[str]) -> list[dict[str, str]]:
    """Return a row for each winding in service, from its bus to the star point."""
    if not transformer["in_service"]:
        return []
    reactances = star_values(*(float(pair["x"]) for pair in transformer["z"]))
    states = transformer["extras"].get("winding_in_service", [True] * 3)
    return [
        branch_row(str(winding["bus"]), star, tapped(winding, reactance), winding["shift"])
        for winding, reactance, is_in_service in zip(transformer["windings"], reactances, states, strict=True)
        if is_in_service and str(winding["bus"]) in in_use
    ]


RAW = Format(NOUN, _is_raw, _read, has_meters=True)
