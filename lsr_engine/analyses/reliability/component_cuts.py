"""Make cuts of components: from cuts of rows, and from states in which the system is down."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from lsr_engine.analyses.problem.down_kernels import DownRule, are_down
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.components import Components
from lsr_engine.runtime.compiled import StopFlag

# A cover holds at most this many pieces of equipment and common-cause events.
MOST_SHARED = 8
# Keeps a saving of 0 from vanishing in a sparse product.
LEAST_SAVING = 1e-9
# At most this many states times components are tested in one call.
CELLS_PER_TEST = 4_000_000


def cheapest_covers(row_cuts: Sequence[Ints], components: Components, costs: Floats, most: int) -> list[Ints]:
    """Cheap sets of components that take down all the rows of one of the `row_cuts`. The `costs` must be finite.

    The first covers are the devices of each cut. Each round then puts one more piece of equipment, or a common-cause
    event, in the place of the devices that it takes down. It keeps the `most` cheapest for the next round.
    """
    incidence = components.wiring.incidence.astype(np.float64)
    is_device = np.arange(len(components)) < components.device_count
    device_rows = sparse.diags_array(is_device.astype(np.float64)) @ incidence
    # By shared component, the devices that it takes down.
    takes_down = _marks((incidence - device_rows) @ device_rows.T)
    alone = sparse.eye_array(len(components), format="csr")

    cuts = _as_matrix(row_cuts, components.wiring.row_count)
    is_constraint = np.diff(components.wiring.need_starts) == 0
    can_fail = cuts @ is_constraint == 0
    covers = _cheapest_distinct(_marks(cuts[can_fail] @ device_rows.T), costs, len(row_cuts))
    found = _as_lists(covers[:most])
    for _ in range(MOST_SHARED):
        # An entry for each cover and each shared component that takes down a device of it.
        savings = (covers.multiply(costs + LEAST_SAVING).tocsr() @ takes_down.T).tocoo()
        if not savings.nnz:
            break
        new_costs = (covers @ costs)[savings.row] - savings.data + costs[savings.col]
        # The same cover is reached in several orders, so more are made than are kept.
        chosen = np.argsort(new_costs, kind="stable")[: 4 * most]
        before = covers[savings.row[chosen]]
        added = savings.col[chosen]
        after = before - before.multiply(takes_down[added]) + alone[added]
        covers = _cheapest_distinct(_marks(after), costs, most)
        found += _as_lists(covers)
    return found


def shrunk(cuts: Sequence[Ints], rule: DownRule, costs: Floats, stop: StopFlag) -> list[Ints]:
    """A minimal cut within each of the `cuts`. The costliest members are dropped first, so it is a likely one."""
    minimal_cuts = []
    step = max(1, CELLS_PER_TEST // len(costs))
    for first in range(0, len(cuts), step):
        orders = [cut[np.argsort(-costs[cut], kind="stable")] for cut in cuts[first : first + step]]
        sizes = np.array([len(order) for order in orders])
        states = _as_matrix(orders, len(costs)).toarray() > 0
        # Each call tries to drop one member from every cut.
        for place in range(sizes.max()):
            tried = np.flatnonzero(sizes > place)
            members = [orders[number][place] for number in tried]
            states[tried, members] = False
            states[tried, members] = ~are_down(rule, states[tried], stop)
        minimal_cuts += [np.flatnonzero(state) for state in states]
    return minimal_cuts


def are_vital(rule: DownRule, size: int, stop: StopFlag) -> Mask:
    """For each of `size` components, whether it stops the system alone. Once `stop` is raised, no more are marked."""
    step = max(1, CELLS_PER_TEST // size)
    alone = (np.eye(min(step, size - first), size, first, dtype=bool) for first in range(0, size, step))
    return np.concatenate([are_down(rule, states, stop) for states in alone])


def _as_matrix(sets: Sequence[Ints], size: int) -> sparse.csr_array:
    """A row for each set, with a 1 for each member."""
    starts = np.cumsum([0, *map(len, sets)])
    members = np.concatenate([np.empty(0, np.int64), *sets])
    return sparse.csr_array((np.ones(len(members)), members, starts), (len(sets), size))


def _as_lists(sets: sparse.csr_array) -> list[Ints]:
    return np.split(sets.indices.astype(np.int64), sets.indptr[1:])[:-1]


def _marks(counts: sparse.csr_array) -> sparse.csr_array:
    """1 wherever the count is above 0."""
    return sparse.csr_array(counts > 0, dtype=np.float64)


def _cheapest_distinct(sets: sparse.csr_array, costs: Floats, most: int) -> sparse.csr_array:
    """The `most` cheapest different sets, cheapest first."""
    # Sets are told apart by a sum of fixed random numbers. Should two agree by chance, only a cut is lost.
    codes = np.random.default_rng(0).integers(2**36, size=len(costs))
    _, distinct = np.unique(sets @ codes, return_index=True)
    by_cost = distinct[np.argsort((sets @ costs)[distinct], kind="stable")]
    return sets[by_cost[:most]]
