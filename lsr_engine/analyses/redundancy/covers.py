"""Which components a smallest cut may need, and how few of them take down given rows."""

import heapq

import numpy as np

from lsr_engine.model.arrays import Ints, Mask
from lsr_engine.model.wiring import NO_DEVICE, Wiring


def undominated(wiring: Wiring) -> Mask:
    """Mark the components whose rows lie within those of no other. Of several with the same rows, it is the first.

    Some smallest cut holds only these, since a supply serves a cut at least as well as any device that hangs on it.

    >>> undominated(Wiring.of([[0], [1], [2], [0, 1], [2], []], row_count=3)).tolist()
    [False, False, True, True, False, False]
    """
    sizes = wiring.sizes
    incidence = wiring.incidence.astype(np.int64)
    overlaps = (incidence @ incidence.T).tocoo()
    inner, outer = overlaps.coords
    is_within = overlaps.data == sizes[inner]
    gives_way = (sizes[outer] > sizes[inner]) | (outer < inner)
    is_kept = sizes > 0
    is_kept[inner[is_within & gives_way]] = False
    return is_kept


def greedy_cover(wiring: Wiring, rows: Ints) -> Ints | None:
    """A few components that take down all these rows, or None if one of the rows cannot fail."""
    own_wiring, components = wiring.among(rows)
    if NO_DEVICE in own_wiring.devices:
        return None
    return components[greedy_overload(own_wiring, spare=len(rows) - 1)]


def greedy_overload(wiring: Wiring, spare: int) -> Ints:
    """A few components that take down more than `spare` rows. All of them together must do so."""
    rows_of = [rows.tolist() for rows in np.split(wiring.rows, wiring.row_starts[1:-1])]
    # Each entry has a component's gain as last counted, negated. Gains only fall, so just the top one is counted again.
    heap = [(-len(rows), component) for component, rows in enumerate(rows_of)]
    heapq.heapify(heap)
    rows_down: set[int] = set()
    chosen = []
    while len(rows_down) <= spare:
        old_gain, component = heapq.heappop(heap)
        gain = sum(row not in rows_down for row in rows_of[component])
        if gain < -old_gain:
            heapq.heappush(heap, (-gain, component))
        else:
            chosen.append(component)
            rows_down.update(rows_of[component])
    return np.array(chosen, dtype=np.int64)
