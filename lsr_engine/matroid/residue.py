"""Find what floating-point arithmetic leaves of a zero, such as cos 90° or sin π.

Balancing takes the units out of a matrix, and would so inflate residue to a real coefficient.
A "line" here is a row or a column.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from lsr_engine.matroid.balancing import entry_rows, largest_by
from lsr_engine.model.arrays import Floats, Ints, Mask

# A single entry is residue below this share of the largest in its row, and of the largest in its column.
ENTRY_RATIO = 1e-14
# A whole line is more evidence than one entry. The errors of sin kπ and of eigenvectors reach this share.
LINE_RATIO = 1e-13
# Single precision and iterative solvers leave zeros of up to this share. So can an odd choice of units.
SUSPICIOUS_RATIO = 1e-6
# Beside a typical line, a line of residue may be this many times larger than the ratios above allow.
TYPICAL_MARGIN = 10
# A line with an entry of this size is real, however large the others are.
LARGEST_RESIDUE = 1e-3
# A number such as 3e-9 was typed and is meant. One such as 6e-17 is residue that was printed short.
TYPED_DIGITS = 3


@dataclass(frozen=True)
class Lines:
    """Some whole rows and columns of a matrix."""

    rows: Mask
    columns: Mask

    def entries(self, matrix: sparse.csr_array) -> Mask:
        """Mark the stored entries of the matrix that lie in these lines."""
        return self.rows[entry_rows(matrix)] | self.columns[matrix.indices]


def residue_of(matrix: sparse.csr_array) -> tuple[Lines, Mask]:
    """Return the lines that hold nothing but residue, and a mask of the single entries that are residue."""
    rows, columns = _both_sides(matrix)
    faint = _faint_lines(rows, columns, LINE_RATIO)
    # A faint line is kept if all its entries look typed.
    is_untyped = np.zeros(matrix.nnz, bool)
    candidates = faint.entries(matrix)
    is_untyped[candidates] = [not _looks_typed(size) for size in rows.sizes[candidates]]
    lines = Lines(faint.rows & rows.has_any(is_untyped), faint.columns & columns.has_any(is_untyped))
    return lines, rows.negligible(ENTRY_RATIO) & columns.negligible(ENTRY_RATIO)


def suspicious_lines(matrix: sparse.csr_array) -> Lines:
    """Return the lines that may be numerical noise: faint ones, and tiny ones with as many digits as residue has."""
    rows, columns = _both_sides(matrix)
    faint = _faint_lines(rows, columns, SUSPICIOUS_RATIO)
    is_tiny = rows.sizes < LINE_RATIO * min(1, rows.sizes.max(initial=0))
    is_long = np.zeros(matrix.nnz, bool)
    is_long[is_tiny] = [not _is_short(size) for size in rows.sizes[is_tiny]]
    noisy_rows = rows.has_any(is_long) & ~rows.has_any(~is_tiny)
    noisy_columns = columns.has_any(is_long) & ~columns.has_any(~is_tiny)
    return Lines(faint.rows | noisy_rows, faint.columns | noisy_columns)


def _faint_lines(rows: "_Side", columns: "_Side", ratio: float) -> Lines:
    """The lines whose every entry is below `ratio` of the line that crosses it, and far below a typical line.

    A real variable in a tiny unit usually has a sensor that sees little else. That entry is large for its row, so the
    variable's column is not faint.
    """
    lost_in_row = rows.negligible(ratio)
    lost_in_column = columns.negligible(ratio)
    tiny_rows = rows.tiny_lines(lost_in_column, ratio)
    tiny_columns = columns.tiny_lines(lost_in_row, ratio)
    # An entry that is large for the crossing line shows that its own line is real, unless the crossing line is tiny.
    is_real_for_row = ~lost_in_column & ~tiny_columns[columns.line_of]
    is_real_for_column = ~lost_in_row & ~tiny_rows[rows.line_of]
    return Lines(tiny_rows & ~rows.has_any(is_real_for_row), tiny_columns & ~columns.has_any(is_real_for_column))


class _Side:
    """The sizes of the stored entries, grouped by row or else by column. `line_of` gives each entry's line."""

    def __init__(self, sizes: Floats, line_of: Ints, line_count: int) -> None:
        self.sizes = sizes
        self.line_of = line_of
        self.largest = largest_by(line_of, sizes, line_count)

    def negligible(self, ratio: float) -> Mask:
        """Mark the entries that are below `ratio` of the largest in their own line."""
        return self.sizes < ratio * self.largest[self.line_of]

    def has_any(self, entries: Mask) -> Mask:
        """Mark the lines that hold any of these entries."""
        return np.bincount(self.line_of[entries], minlength=len(self.largest)) > 0

    def tiny_lines(self, is_lost: Mask, ratio: float) -> Mask:
        """Mark the lines that are far below a typical one, and have an entry that `is_lost` in the crossing line."""
        has_lost = self.has_any(is_lost)
        sound = self.largest[~has_lost & (self.largest > 0)]
        typical = np.median(sound) if len(sound) else self.sizes.max(initial=0)
        return has_lost & (self.largest < min(TYPICAL_MARGIN * ratio * typical, LARGEST_RESIDUE))


def _both_sides(matrix: sparse.csr_array) -> tuple[_Side, _Side]:
    """The entries by row, and by column."""
    sizes = np.abs(matrix.data)
    return _Side(sizes, entry_rows(matrix), matrix.shape[0]), _Side(sizes, matrix.indices, matrix.shape[1])


def _looks_typed(size: float) -> bool:
    return size >= LINE_RATIO and _is_short(size)


def _is_short(size: float) -> bool:
    """Whether the number has no more significant digits than a typed one."""
    return float(f"{size:.{TYPED_DIGITS}g}") == size
