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
        return self.rows[entry_rows(matrix)] | self.columns[matrix.indices]


def residue_of(matrix: sparse.csr_array) -> tuple[Lines, Mask]:
    """The rows and columns that hold nothing but residue, and the entries that are negligible in both of theirs."""
    rows, columns = _both_sides(matrix)
    faint = _faint_lines(rows, columns, LINE_RATIO)
    is_untyped = np.zeros(matrix.nnz, bool)
    candidates = faint.entries(matrix)
    is_untyped[candidates] = [not _looks_typed(size) for size in rows.sizes[candidates]]
    lines = Lines(faint.rows & rows.has_any(is_untyped), faint.columns & columns.has_any(is_untyped))
    return lines, rows.negligible(ENTRY_RATIO) & columns.negligible(ENTRY_RATIO)


def suspicious_lines(matrix: sparse.csr_array) -> Lines:
    """The lines that may be numerical noise: faint ones, and any of the size and the many digits that residue has."""
    rows, columns = _both_sides(matrix)
    faint = _faint_lines(rows, columns, SUSPICIOUS_RATIO)
    is_tiny = rows.sizes < LINE_RATIO * min(1, rows.sizes.max(initial=0))
    is_long = np.zeros(matrix.nnz, bool)
    is_long[is_tiny] = [not _is_short(size) for size in rows.sizes[is_tiny]]
    noisy_rows, noisy_columns = (side.has_any(is_long) & ~side.has_any(~is_tiny) for side in (rows, columns))
    return Lines(faint.rows | noisy_rows, faint.columns | noisy_columns)


def _faint_lines(rows: "_Side", columns: "_Side", ratio: float) -> Lines:
    """The lines whose every entry is below `ratio` of the line that crosses it, and of a typical line.

    A variable in a tiny unit mostly has a sensor that sees little else, and is then not among them.
    """
    lost_in_row = rows.negligible(ratio)
    lost_in_column = columns.negligible(ratio)
    tiny_rows = rows.tiny_lines(lost_in_column, ratio)
    tiny_columns = columns.tiny_lines(lost_in_row, ratio)
    # Where a faint row crosses a faint column, neither has a real entry to hold the other's against.
    is_real_for_row = ~lost_in_column & ~tiny_columns[columns.line_of]
    is_real_for_column = ~lost_in_row & ~tiny_rows[rows.line_of]
    return Lines(tiny_rows & ~rows.has_any(is_real_for_row), tiny_columns & ~columns.has_any(is_real_for_column))


class _Side:
    """The entries' sizes, grouped by row or else by column."""

    def __init__(self, sizes: Floats, line_of: Ints, line_count: int) -> None:
        self.sizes = sizes
        self.line_of = line_of
        self.largest = largest_by(line_of, sizes, line_count)

    def negligible(self, ratio: float) -> Mask:
        """The entries that are lost beside the largest of their own line."""
        return self.sizes < ratio * self.largest[self.line_of]

    def has_any(self, entries: Mask) -> Mask:
        return np.bincount(self.line_of[entries], minlength=len(self.largest)) > 0

    def tiny_lines(self, is_lost: Mask, ratio: float) -> Mask:
        """The lines far below a typical one, with some entry that `is_lost` in the crossing line."""
        has_lost = self.has_any(is_lost)
        sound = self.largest[~has_lost & (self.largest > 0)]
        typical = np.median(sound) if len(sound) else self.sizes.max(initial=0)
        return has_lost & (self.largest < min(10 * ratio * typical, LARGEST_RESIDUE))


def _both_sides(matrix: sparse.csr_array) -> tuple[_Side, _Side]:
    sizes = np.abs(matrix.data)
    return _Side(sizes, entry_rows(matrix), matrix.shape[0]), _Side(sizes, matrix.indices, matrix.shape[1])


def _looks_typed(size: float) -> bool:
    return size >= LINE_RATIO and _is_short(size)


def _is_short(size: float) -> bool:
    return float(f"{size:.{TYPED_DIGITS}g}") == size
