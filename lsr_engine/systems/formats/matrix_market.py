"""Matrix Market files. SciPy reads them; this checks first what SciPy would misread in silence."""

import io
import re

from scipy import sparse

from lsr_engine.model.errors import InputError
from lsr_engine.model.limits import MAX_NONZEROS, check_size
from lsr_engine.model.phrases import counted, quoted
from lsr_engine.model.system import System
from lsr_engine.systems.formats.file_format import (
    Format,
    Source,
    Writer,
    estimated_bytes,
    plain_reading,
)
from lsr_engine.systems.formats.reading import Reading
from lsr_engine.systems.formats.text import line_of

_BANNER = re.compile(
    r"\s*%%matrixmarket[ \t]+matrix[ \t]+(coordinate|array)[ \t]+(real|double|integer|unsigned-integer|pattern|complex)"
    r"[ \t]+(general|symmetric|skew-symmetric|hermitian)\b.*\n?",
    re.IGNORECASE,
)
_VALUE = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?"
_INDEX = r"[0-9]{1,18}"
# Fortran's exponent letter becomes e, and plus signs are dropped.
_FORTRAN_EXPONENTS = str.maketrans("dD", "ee", "+")


def _is_matrix_market(source: Source) -> bool:
    return source.opening.startswith("%%matrixmarket") or source.suffix in (".mtx", ".mm")


def _read(source: Source) -> Reading:
    return plain_reading(_system(source.text), "This is a Matrix Market file, which has no names.", source.options)


def _system(text: str) -> System:
    """Check the banner, the size line and the entries, and then let SciPy read them."""
    banner = _BANNER.match(text)
    if not banner:
        raise InputError(
            "the Matrix Market banner is missing or not that of a matrix",
            "Begin the file with '%%MatrixMarket matrix coordinate real general'.",
            "line 1",
        )
    layout = banner[1].lower()
    field = banner[2].lower()
    symmetry = banner[3].lower()
    if field == "complex":
        raise InputError("the matrix is complex", "Write the real and imaginary parts as separate real rows.", "line 1")
    # Comments become empty lines, so that lines keep their numbers.
    text = re.sub(r"%.*", "", text)
    size = re.search(r"\S.*", text)
    if not size:
        raise InputError("the file is empty below its banner", "Give the size line and the entries.")
    shape = _checked_size(text, size, layout, symmetry)
    is_pattern = field == "pattern" and layout == "coordinate"
    _check_entries(text, size.end(), layout, is_pattern)
    if layout == "array" and symmetry != "general":
        _check_triangle(text, size, symmetry, shape)

    # Integers are read as reals, or 1.5 in an integer file would be cut to 1.
    header = f"%%MatrixMarket matrix {layout} {'pattern' if is_pattern else 'real'} {symmetry}"
    body = text.translate(_FORTRAN_EXPONENTS)[text.index("\n") :]
    return _read_by_scipy(f"{header}{body}\n", shape)


def _read_by_scipy(text: str, shape: str) -> System:
    import scipy.io

    try:
        matrix = scipy.io.mmread(io.BytesIO(text.encode()), spmatrix=False)
    except (ValueError, OverflowError) as error:
        raise _explained(str(error), shape) from None
    system = System(matrix)
    repeats = matrix.nnz - sparse.csr_array(matrix).nnz if sparse.issparse(matrix) else 0
    if repeats:
        return System(matrix, notices=(f"Added up {counted(repeats, 'coefficient')} given more than once.",))
    return system


def _checked_size(text: str, size: re.Match[str], layout: str, symmetry: str) -> str:
    """Check the size line, and return the shape in words, such as "3 by 2"."""
    words = size[0].split()
    place = line_of(text, size.start())
    expected = ["rows", "columns", "entries"] if layout == "coordinate" else ["rows", "columns"]
    if len(words) != len(expected) or not all(re.fullmatch("[0-9]{1,30}", word) for word in words):
        raise InputError(
            f"{quoted(size[0])} is not a valid size line", f"Give the numbers of {', '.join(expected)}.", place
        )
    rows, columns, *entries = map(int, words)
    try:
        check_size(rows, columns, *entries)
    except InputError as error:
        raise error.within(place) from None
    if not rows or not columns:
        raise InputError("the matrix is empty", "Give a row for each sensor and a column for each variable.", place)
    if layout == "array" and rows * columns > max(len(text), MAX_NONZEROS):
        raise InputError("the file is too short for its size line", "Correct the size, or complete the file.", place)
    if symmetry != "general" and rows != columns:
        raise InputError(f"a {symmetry} matrix must be square", "Write 'general' in the banner.", place)
    return f"{rows} by {columns}"


def _check_entries(text: str, start: int, layout: str, is_pattern: bool) -> None:
    """Refuse the first line after `start` that is neither empty nor one entry."""
    if layout == "array":
        parts = [_VALUE]
        form = "one number"
    elif is_pattern:
        parts = [_INDEX, _INDEX]
        form = "a row and a column"
    else:
        parts = [_INDEX, _INDEX, _VALUE]
        form = "a row, a column and a number"
    entry = r"[ \t]+".join(parts)
    other_line = re.compile(rf"^(?![ \t]*(?:{entry})?[ \t]*$).*", re.MULTILINE)
    if bad := other_line.search(text, start):
        raise InputError(
            f"{quoted(bad[0].strip())} is no entry",
            f"Write {form} on each line; numbers are finite and have a decimal point, not a comma.",
            line_of(text, bad.start()),
        )


def _check_triangle(text: str, size: re.Match[str], symmetry: str, shape: str) -> None:
    """Refuse a symmetric array with too few entries. It lists a triangle, without the diagonal if it is skew."""
    side = int(size[0].split()[0])
    below_diagonal = side * (side - 1) // 2
    needed = below_diagonal if symmetry == "skew-symmetric" else below_diagonal + side
    if len(text[size.end() :].split()) < needed:
        raise _explained("Truncated", shape)


def _explained(message: str, shape: str) -> InputError:
    """Return an error in our own words for a message of SciPy's reader."""
    line = re.match(r"Line (\d+)", message)
    place = f"line {line[1]}" if line else ""
    if "out of bounds" in message or "out of range" in message:
        return InputError(f"an entry lies outside the {shape} matrix", "Count rows and columns from 1.", place)
    if "Truncated" in message or "Too many" in message:
        amount = "fewer" if "Truncated" in message else "more"
        return InputError(
            f"the file has {amount} entries than its size line says",
            "Correct the size, or the entries.",
            place,
        )
    return InputError(f"the entries cannot be read ({message.rstrip('.')})", "Write the file again.", place)


def _write(system: System) -> bytes:
    import scipy.io

    content = io.BytesIO()
    scipy.io.mmwrite(content, system.matrix, " A row for each sensor, a column for each variable.", symmetry="general")
    return content.getvalue()


def _check_has_matrix(system: System) -> None:
    if not system.variables:
        raise InputError("a plain k-out-of-n system has no matrix", "Save it as a project, CSV or Excel.")


MATRIX_MARKET = Format("a Matrix Market file", _is_matrix_market, _read)
WRITER = Writer(
    ending=".mtx",
    name="Matrix Market",
    holds="The coefficients alone, without their zeros.",
    write=_write,
    most_bytes=estimated_bytes,
    check_limits=_check_has_matrix,
    loses=("devices", "constraints", "equipment", "common_cause_groups", "beta", "noise", "needed", "max_std"),
)
