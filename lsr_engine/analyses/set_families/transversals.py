"""The minimal sets that meet every given set. Those of the cuts are the paths, and those of the paths the cuts."""

from collections.abc import Iterator

from lsr_engine.model.set_family import Sets, memberships
from lsr_engine.runtime.budget import Budget


def transversals(
    sets: Sets, budget: Budget, most: int, max_size: int | None = None
) -> tuple[list[tuple[int, ...]], bool]:
    """At most `most` of them, and whether that is all there are. This is MMCS (Murakami and Uno 2014)."""
    sets = sorted(sets, key=len)
    holding = memberships(sets)
    is_complete = True
    found: list[tuple[int, ...]] = []
    chosen: list[int] = []
    barred: set[int] = set()

    def branches(unmet: int, sole: list[int]) -> Iterator[tuple[int, list[int]]]:
        """`sole` holds, for each chosen sensor, the sets that it alone meets. Without any, it could be spared."""
        candidates = [sensor for sensor in sets[(unmet & -unmet).bit_length() - 1] if sensor not in barred]
        barred.update(candidates)
        for sensor in candidates:
            others = ~holding[sensor]
            if all(left := [met & others for met in sole]):
                chosen.append(sensor)
                yield unmet & others, [*left, unmet & holding[sensor]]
                chosen.pop()
            barred.remove(sensor)

    stack = [branches((1 << len(sets)) - 1, [])]
    while stack:
        if budget.spent or len(found) > most:
            return found[:most], False
        node = next(stack[-1], None)
        if node is None:
            stack.pop()
        elif not node[0]:
            found.append(tuple(sorted(chosen)))
        elif len(chosen) == max_size:
            is_complete = False
        else:
            stack.append(branches(*node))
    return found, is_complete
