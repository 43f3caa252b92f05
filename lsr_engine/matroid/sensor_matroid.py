"""A system made ready for analysis: balanced rows, their rank and their blocks."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from lsr_engine.matroid.balancing import balanced, entry_rows, unit_rows
from lsr_engine.matroid.blocks import BORDER, Decomposition, decompose
from lsr_engine.matroid.cleaning import without_residue
from lsr_engine.matroid.rank import DEFAULT_TOLERANCE, echelon
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.errors import InputError
from lsr_engine.model.membership import membership_table
from lsr_engine.model.phrases import counted, listed
from lsr_engine.model.system import System, constraint_rows, needed_variables, notices_of
from lsr_engine.model.tolerance_advice import advised_tolerance


@dataclass(frozen=True)
class Piece:
    """Some variables, with every sensor that sees them: first their own, then the border's."""

    sensors: Ints
    own_count: int
    columns: Ints
    rows: sparse.csr_array

    @property
    def key(self) -> bytes:
        return self.sensors.tobytes() + b"/" + self.columns.tobytes()

    def without_border(self) -> "Piece":
        return Piece(self.sensors[: self.own_count], self.own_count, self.columns, self.rows[: self.own_count])


class SensorMatroid:
    """The matroid of a system's rows.

    `rows` keeps only `columns`, a basis of them. That changes no dependence among sensors, and lets
    every method treat the observable part of a rank-deficient system as a system of full rank.
    """

    def __init__(self, system: System) -> None:
        if system.sets:
            raise ValueError("a system that is given by its sets has no matroid")
        self.system = system
        self.size = len(system.sensors)
        self.tolerance = float(system.tolerance or DEFAULT_TOLERANCE)
        self.cleaned, self.residue_warnings = without_residue(system)
        self.warnings = (*notices_of(system), *self.residue_warnings)
        self.balanced = balanced(self.cleaned)
        reduced = echelon(self.balanced, self.tolerance)
        self.rank = reduced.rank
        self.smallest_pivot = reduced.smallest_pivot
        self.is_needed = needed_variables(system)
        # It takes at least so many rows to determine what is needed.
        self._fewest_rows = len(system.needed) or self.rank
        # The rows that must work. Constraints always do, and the system's own k does not count them.
        self.k = max(system.k + sum(system.constraints) if system.k else 0, self._fewest_rows)
        self.unobservable: Mask = reduced.hidden_columns()
        self.columns = np.sort(reduced.pivot_columns)
        self.rows = self.balanced
        if self.rank < len(system.variables):
            self.rows = unit_rows(self.balanced[:, self.columns])

    @property
    def spare(self) -> int:
        """How many sensors may fail before fewer than k are left."""
        return self.size - self.k

    @cached_property
    def sensors_needed(self) -> int:
        """How many sensors must work, beside the constraints: the system's k, or more if the rank needs more."""
        if not self.system.constraints:
            return self.k
        if self.system.needed:
            return max(self.system.k or 1, self._fewest_rows - sum(self.system.constraints))
        return max(self.system.k or 0, self.rank_lost(np.flatnonzero(~constraint_rows(self.system))))

    @property
    def k_binds(self) -> bool:
        """Whether too few sensors can be left although they still determine what is needed."""
        return self.k > self._fewest_rows

    def columns_of(self, variables: Ints) -> Ints:
        """The columns of `rows` that belong to these variables. Every observable variable has one."""
        return np.searchsorted(self.columns, variables)

    @property
    def is_needed_column(self) -> Mask:
        """Which columns of `rows` belong to needed variables."""
        return self.is_needed[self.columns]

    @property
    def needed_columns(self) -> Ints:
        """The columns of `rows` that belong to needed variables, which must be observable."""
        return self.columns_of(np.flatnonzero(self.is_needed))

    @property
    def is_network(self) -> bool:
        """No sensor sees more than two variables."""
        return bool(np.diff(self.rows.indptr).max(initial=0) <= 2)

    @cached_property
    def is_graph(self) -> bool:
        """Each sensor is a link: it reads the difference of two variables, or at most one variable."""
        matrix = self.cleaned
        lengths = np.diff(matrix.indptr)
        pairs = matrix.indptr[:-1][lengths == 2]
        return bool(lengths.max(initial=0) <= 2 and np.all(matrix.data[pairs] == -matrix.data[pairs + 1]))

    @cached_property
    def decomposition(self) -> Decomposition:
        return decompose(self.cleaned, self.system.stations)

    @cached_property
    def pieces(self) -> list[Piece]:
        """Each block with its part of the border."""
        blocks = self.decomposition.variable_blocks[self.columns]
        return self._pieces(blocks, np.unique(blocks))

    @property
    def whole(self) -> Piece:
        return Piece(np.arange(self.size), self.size, np.arange(self.rank), self.rows)

    def own_rows(self, pieces: list[Piece]) -> sparse.csr_array:
        """A row for each piece, which marks its own sensors among all. The border's are left out."""
        return membership_table([piece.sensors[: piece.own_count] for piece in pieces], self.size, bool)

    def merged(self, pieces: list[Piece]) -> Piece:
        is_inside = np.isin(np.arange(self.rank), np.concatenate([piece.columns for piece in pieces]))
        return self._pieces(is_inside.astype(np.int64), np.ones(1, np.int64))[0]

    def _pieces(self, groups: Ints, wanted: Ints) -> list[Piece]:
        """A piece for each wanted group of columns. One sort serves all, since slicing each out costs far more."""
        is_border = self.decomposition.sensor_blocks == BORDER
        sensors = entry_rows(self.rows)
        columns = self.rows.indices
        order = np.lexsort((columns, sensors, is_border[sensors], groups[columns]))
        sensors = sensors[order].astype(np.int64)
        columns = columns[order]
        values = self.rows.data[order]
        pieces = []
        for start, end in np.searchsorted(groups[columns], np.column_stack([wanted, wanted + 1])):
            firsts = np.flatnonzero(np.diff(sensors[start:end], prepend=-1))
            own_columns, places = np.unique(columns[start:end].astype(np.int64), return_inverse=True)
            rows = sparse.csr_array((values[start:end], places, np.append(firsts, end - start)))
            members = sensors[start + firsts]
            pieces.append(Piece(members, int(np.sum(~is_border[members])), own_columns, rows))
        return pieces

    def rank_lost(self, failed: Ints) -> int:
        """How far the rank falls when these sensors fail. Above zero, they hold a cut."""
        return self.rank - echelon(self.rows, self.tolerance, without=failed).rank

    def hidden_by(self, failed: Ints) -> Mask:
        """The variables that cannot be determined once these sensors have failed."""
        return echelon(self.balanced, self.tolerance, without=failed).hidden_columns()

    def newly_hidden(self, failed: Ints) -> tuple[str, ...]:
        """Those of them, by name, that are needed and can be determined while all sensors work."""
        return self.variable_names(np.flatnonzero(self.hidden_by(failed) & self.is_needed & ~self.unobservable))

    def seeing(self, direction: Floats) -> Mask:
        """The sensors whose readings move with this change of the variables in `columns`."""
        return np.abs(self.rows @ direction) > self.tolerance * np.abs(direction).max()

    def sensor_names(self, indices: Ints) -> tuple[str, ...]:
        return tuple(self.system.sensors[index] for index in indices)

    def variable_names(self, indices: Ints) -> tuple[str, ...]:
        return tuple(self.system.variables[index] for index in indices)


def nonzero_matroid(system: System) -> SensorMatroid:
    """The system's matroid, unless it has no sensors, or its matrix holds nothing but zeros."""
    if constraint_rows(system).all():
        raise InputError("the system has no meters yet", "Say which it has (--meter-list), or let Improve choose them.")
    matroid = SensorMatroid(system)
    if system.variables and not matroid.rank:
        raise InputError("every coefficient is zero, so the rank is 0", "Check that this is the right matrix.")
    return matroid


def analysable(system: System) -> SensorMatroid:
    """The matroid of a system that works when no sensor has failed; any other is refused."""
    if not system.variables and system.k is None:
        raise InputError(
            "the table has no variables, so it is a plain k-out-of-n system, and k is not set",
            f"Say how many of its {counted(len(system.sensors), 'sensor')} must work (--k).",
        )
    matroid = nonzero_matroid(system)
    matroid.warnings += _checked_needs(matroid) if system.needed else _checked_rank(matroid)
    if system.constraints and not matroid.newly_hidden(np.flatnonzero(~constraint_rows(system))):
        _check_sensors_matter(matroid)
    needed = matroid.sensors_needed
    if system.k is not None and system.k < needed:
        purpose = f"{counted(len(system.needed), 'variable')} need" if system.needed else f"rank {matroid.rank:,} needs"
        matroid.warnings += (f"k = {system.k} has no effect: {purpose} {needed:,} sensors.",)
    return matroid


def _checked_rank(matroid: SensorMatroid) -> tuple[str, ...]:
    """Refuse a matrix that lacks rank, or warn if the user has accepted that."""
    system = matroid.system
    variable_count = len(system.variables)
    if matroid.rank == variable_count:
        return ()
    names = listed(matroid.variable_names(np.flatnonzero(matroid.unobservable)))
    finding = f"rank {matroid.rank:,} with {counted(variable_count, 'variable')}"
    if system.observable_part:
        return (
            f"Only the observable part is analysed ({finding}): failure is any further loss of rank. "
            f"Never observable: {names}.",
        )
    remedies = [
        "Add sensors, say which variables are needed (--need), or analyse the observable part (--observable-part)."
    ]
    if matroid.size < variable_count and not system.blueprint:
        remedies.append("If the sensors are its columns, transpose it (--transpose).")
        remedies.append("If its rows are a plant's balances and its columns streams, read it as such (--balances).")
    raise InputError(
        f"the matrix has {finding}, so even with every sensor working it cannot determine {names}",
        " ".join([*remedies, *matroid.residue_warnings]),
    )


def _checked_needs(matroid: SensorMatroid) -> tuple[str, ...]:
    """Refuse a needed variable that is unobservable."""
    lacking = matroid.variable_names(np.flatnonzero(matroid.unobservable & matroid.is_needed))
    if lacking:
        which = "which is needed" if len(lacking) == 1 else "which are needed"
        raise InputError(
            f"even with every sensor working, the system cannot determine {listed(lacking)}, {which}",
            " ".join(["Add sensors, or need fewer variables.", *matroid.residue_warnings]),
        )
    if matroid.system.observable_part:
        return ("The needed variables decide when the system works, and not the rank of its observable part.",)
    return ()


def _check_sensors_matter(matroid: SensorMatroid) -> None:
    """Refuse a system that no failure can stop, given that the constraints alone determine what is needed."""
    system = matroid.system
    if not system.k and (system.needed or not matroid.sensors_needed):
        variables = "needed variable" if system.needed else "variable"
        on_rounding = [notice for notice in notices_of(system) if advised_tolerance([notice])]
        raise InputError(
            f"the constraints alone determine every {variables}, so no sensor is needed and none can stop the system",
            " ".join(["Check which rows are marked as constraints.", *on_rounding]),
        )
