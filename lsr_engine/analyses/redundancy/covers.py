"""Which components a smallest cut may need, and how few of them take down given rows."""

from collections import Counter

import numpy as np

from lsr_engine.model.arrays import Ints, Mask
from lsr_engine.model.wiring import Wiring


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
    needs_of_rows = [wiring.needs_of(row).tolist() for row in rows]
    if not all(needs_of_rows):
        return None
    cover = []
    while needs_of_rows:
        uses = Counter(component for needs in needs_of_rows for component in needs)
        component, count = uses.most_common(1)[0]
        if count == 1:
            # No two of the rows that are left have a need in common.
            cover += [needs[0] for needs in needs_of_rows]
            break
        cover.append(component)
        needs_of_rows = [needs for needs in needs_of_rows if component not in needs]
    return np.array(cover, dtype=np.int64)


def greedy_overload(wiring: Wiring, spare: int) -> Ints:
    """A few components that take down more than `spare` rows. All of them together must do so."""
    gains = wiring.sizes
    is_down = np.zeros(wiring.row_count, dtype=bool)
    chosen = []
    rows_down = 0
    while rows_down <= spare:
        component = int(np.argmax(gains))
        chosen.append(component)
        for row in wiring.rows_of(component):
            if not is_down[row]:
                is_down[row] = True
                rows_down += 1
                gains[wiring.needs_of(row)] -= 1
    return np.array(chosen, dtype=np.int64)
