"""The tables of a MATPOWER case in a .m file, and a notice of any code that would change them."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import counted, listed
from lsr_engine.systems.domains.grids.matpower import (
    NEEDED_TABLES,
    SOURCE_TABLES,
    TABLES,
    UNDERSTOOD,
    CaseRow,
    read_case,
)
from lsr_engine.systems.formats.file_format import (
    Format,
    Source,
    plain_reading,
)
from lsr_engine.systems.formats.matlab_code import Assignment, assignments, bare_code
from lsr_engine.systems.formats.reading import Reading
from lsr_engine.systems.formats.text import line_of

# The notice counts the lines of at most this many changes.
MOST_CHANGES = 50
_NAMES = "|".join(TABLES)
# The target of an assignment to a whole table, such as mpc.bus.
_WHOLE_TABLE = re.compile(rf"(?:^|\s)(?P<struct>(?:\w+\.)*)(?P<name>{_NAMES})$")
_SOURCE_TABLE = re.compile(rf"^(?!function).*\b({'|'.join(SOURCE_TABLES)})\b")
_WHOLE_SOURCE_TABLE = re.compile(rf"\b({'|'.join(SOURCE_TABLES)})$")
# An assignment to other columns than the first, such as mpc.gen(:, PMAX).
_CHANGES_NO_BUS = re.compile(r"\([^()]*,(?![^()]*(\b1\b|GEN_BUS|:))[^()]*\)\s*=$")
# A field that is named at run time, such as mpc.(name), may be any table.
_ANY_TABLE = re.compile(rf"\b({_NAMES})\b|\.\s*\(")
# Brackets that name a table, such as [mpc.branch; ...], are code.
_OPENS_NUMBERS = re.compile(rf"(\s|\.\.\.)*\[(?![^\[\]=]*\b({_NAMES})\b)")
_NUMBERS = re.compile(r"[^\[\]=]*(?=\])")
_STATEMENT_END = re.compile(r"[ \t]*([;,\n]|$)")
_MAY_BE_SKIPPED = re.compile(r"\b(if|while|for|try|return|function)\b|(?<!\.)\bswitch\b")
_HARMLESS_WORDS = r"end\w*|else|try|catch|otherwise|return|break|continue|clc|clear|define_constants|inf|nan"
# A call that can set any variable, a script by its bare name, or Octave's ++ and --.
_RUNS_OTHER_CODE = re.compile(
    rf"(?mi)(?:^|;)[ \t]*((eval|evalc|evalin|assignin|load|run)\b|(?!({_HARMLESS_WORDS})\b)[a-z]\w*(?=[ \t]*(;|$)))"
    r"|\)(\+\+|--)(?=[ \t]*(;|$))"
)


def _is_case(source: Source) -> bool:
    """Whether a statement assigns to a table of buses or branches, or to the struct mpc."""
    text = source.text
    has_words = "branch" in text or "mpc" in text
    return has_words and bool(re.search(r"(?m)(^|;)[ \t]*((\w+\.)*(bus|branch)|mpc\.\w+|function mpc)\s*=", text))


def _read(source: Source) -> Reading:
    code = bare_code(source.text)
    statements = list(assignments(code))
    struct, written = _written_tables(code, statements)
    tables = {name: _rows(code, name, statement) for name, statement in written.items()}
    system = read_case(tables, source.options.meters, _sources(code, statements))
    changes = sorted(set(_changes(code, statements, struct, written)))
    if changes:
        system = replace(system, notices=(_changes_notice(code, changes, written), *system.notices))
    return plain_reading(system, UNDERSTOOD, source.options)


def _written_tables(code: str, statements: list[Assignment]) -> tuple[str, dict[str, Assignment]]:
    """The case's struct, such as "mpc." (empty in version 1), and the last statement that writes out each table."""
    by_struct: dict[str, dict[str, Assignment]] = {}
    for statement in statements:
        table = _WHOLE_TABLE.search(statement.target)
        if table and _OPENS_NUMBERS.match(code, statement.position):
            tables = by_struct.setdefault(table["struct"], {})
            former = tables.get(table["name"])
            # One under an "if", or in a later function, may never be reached.
            if not (former and _MAY_BE_SKIPPED.search(code, former.position, statement.position)):
                tables[table["name"]] = statement
    # Of several cases in one file, the function's own result is meant.
    result = f"{_result_name(code)}."
    struct = max(by_struct, key=lambda name: (len(by_struct[name]) > 1, name == result), default="")
    # A needed table that this struct lacks is taken from another.
    written = {name: table for tables in by_struct.values() for name, table in tables.items() if name in NEEDED_TABLES}
    written |= by_struct.get(struct, {})
    for name in NEEDED_TABLES:
        if name not in written:
            raise InputError(
                f"there is no table 'mpc.{name} = [...]'", "Give a MATPOWER case, or save the matrix as a CSV table."
            )
    return struct, written


def _sources(code: str, statements: list[Assignment]) -> list[CaseRow] | None:
    """Return all rows that are written out for generators and storage. None if there are none, or code adds more."""
    rows = []
    for statement in statements:
        line_start = code.rfind("\n", 0, statement.position) + 1
        if not _SOURCE_TABLE.search(statement.target) or _CHANGES_NO_BUS.search(code, line_start, statement.position):
            continue
        if not (_WHOLE_SOURCE_TABLE.search(statement.target) and _OPENS_NUMBERS.match(code, statement.position)):
            return None
        try:
            rows += _rows(code, "generator", statement)
        except InputError:
            return None
    return rows or None


def _result_name(code: str) -> str:
    """Return the name of the variable that the file's function returns, which is mpc by default."""
    header = re.search(r"\bfunction\s+\[?\s*(\w+)\s*\]?\s*=", code)
    return header[1] if header else "mpc"


def _changes(code: str, statements: list[Assignment], struct: str, written: dict[str, Assignment]) -> Iterator[int]:
    """The position of each statement that could leave a table other than it is written."""
    first = min(statement.position for statement in written.values())
    case = struct.removesuffix(".")
    # The name of the case itself, with no field after it.
    whole_case = re.compile(rf"(?<![\w.])({case or 'mpc'}|{_result_name(code)})\b(?!\s*(\(\))?\.)")
    for statement in statements:
        if statement in written.values():
            # Anything after the closing bracket, such as a factor, changes the table.
            if not _STATEMENT_END.match(code, code.index("]", statement.position) + 1):
                yield statement.position
        elif not (statement.target.startswith("function") or _only_copies(code, statement, struct)):
            replaces_the_case = statement.position > first and whole_case.search(statement.target)
            if replaces_the_case or _ANY_TABLE.search(statement.target):
                yield statement.position
    yield from (call.end() for call in _RUNS_OTHER_CODE.finditer(code, first))


def _only_copies(code: str, statement: Assignment, struct: str) -> bool:
    """Whether the statement only copies a table or the case unchanged, as in mpc.bus = bus or mpc = case_data."""
    table = _WHOLE_TABLE.search(statement.target)
    source = struct + table["name"] if table else struct.removesuffix(".")
    if not table and not statement.target.isidentifier():
        return False
    return bool(re.compile(rf"\s*{re.escape(source)}{_STATEMENT_END.pattern}").match(code, statement.position))


def _changes_notice(code: str, changes: list[int], written: dict[str, Assignment]) -> str:
    lines = list(dict.fromkeys(line_of(code, position) for position in changes[:MOST_CHANGES]))
    tables = [f"the {name} table from {line_of(code, statement.position)}" for name, statement in written.items()]
    return (
        f"The case sets or changes its tables in code ({listed(lines, 5)}), which is not run. "
        f"LSR read {listed(tables)} as written. "
        "To get the changed case, load it in MATPOWER and write it out with savecase."
    )


def _rows(code: str, name: str, statement: Assignment) -> list[CaseRow]:
    """Return the rows of the table that the statement writes out."""
    start = code.index("[", statement.position) + 1
    first_line = code.count("\n", 0, start) + 1
    body = _NUMBERS.match(code, start)
    if not body:
        raise InputError(f"the {name} table never ends", "Close it with '];'.", f"line {first_line}")
    rows = []
    carried = ""
    for number, line in enumerate(body[0].split("\n"), first_line):
        text, continuation, _ = (carried + line).partition("...")
        if continuation:
            carried = text + " "
            continue
        carried = ""
        for record in text.split(";"):
            if cells := record.replace(",", " ").split():
                rows.append(CaseRow(cells, f"line {number}"))
    _check_one_length(rows)
    return rows


def _check_one_length(rows: list[CaseRow]) -> None:
    if not rows:
        return
    usual_length = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    for row in rows:
        if len(row.cells) != usual_length:
            raise InputError(
                f"this row has {counted(len(row.cells), 'value')} where the others have {usual_length}",
                "Give every row the same values, with decimal points.",
                row.place,
            )


CASE = Format("a MATPOWER case (.m)", _is_case, _read, has_meters=True)
