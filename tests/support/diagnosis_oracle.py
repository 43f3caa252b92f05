"""Test sequencing by plain recursion over listed outcomes. Nothing here uses the engine."""

import itertools
import math
from functools import cache


class Oracle:
    """`is_down` takes a set of failed sensors. With a `count`, exactly that many have failed, and may be inferred."""

    def __init__(self, q, costs, is_down, count=None, rules=()):
        self.costs, self.is_down, self.count, self.rules, self.size = costs, is_down, count, rules, len(q)
        self.outcomes = {}
        for state in itertools.product((False, True), repeat=len(q)):
            failed = frozenset(at for at, fails in enumerate(state) if fails)
            weight = math.prod(chance if fails else 1 - chance for chance, fails in zip(q, state, strict=True))
            if weight and (is_down(failed) if count is None else len(failed) == count):
                self.outcomes[failed] = weight
        self._optimum = cache(self._weighted_optimum)

    def fitting(self, failed=frozenset(), working=frozenset()):
        return {each: weight for each, weight in self.outcomes.items() if failed <= each and not working & each}

    def has_ended(self, failed, working):
        if self.count is None:
            return self.is_down(failed)
        return len(failed) == self.count or self.size - len(working) == self.count

    def is_allowed(self, test, tested):
        return test not in tested and all(before in tested for before, after in self.rules if after == test)

    def optimum(self, failed=frozenset(), working=frozenset()):
        return self._optimum(failed, working) / sum(self.fitting(failed, working).values())

    def _weighted_optimum(self, failed, working):
        mass = sum(self.fitting(failed, working).values())
        if not mass or self.has_ended(failed, working):
            return 0
        return min(
            self.costs[test] * mass + self._optimum(failed | {test}, working) + self._optimum(failed, working | {test})
            for test in range(self.size)
            if self.is_allowed(test, failed | working)
        )

    def mean(self, of_outcome):
        return sum(weight * of_outcome(each) for each, weight in self.outcomes.items()) / sum(self.outcomes.values())

    def cheapest_cut(self, outcome):
        subsets = (each for size in range(len(outcome) + 1) for each in itertools.combinations(outcome, size))
        return min(sum(self.costs[at] for at in subset) for subset in subsets if self.is_down(frozenset(subset)))

    def walk(self, tree, sensors, outcome):
        """The cost of following a tree in this outcome. It checks every step, and the sensors blamed at the end."""
        children = {(node.parent, node.result): place for place, node in enumerate(tree)}
        place, tested = 0, frozenset()
        while tree[place].test is not None:
            test = sensors.index(tree[place].test)
            assert not self.has_ended(tested & outcome, tested - outcome)
            assert self.is_allowed(test, tested)
            place, tested = children[place, "failed" if test in outcome else "works"], tested | {test}
        assert self.has_ended(tested & outcome, tested - outcome)
        assert set(map(sensors.index, tree[place].failed)) == (tested & outcome if self.count is None else outcome)
        return sum(self.costs[test] for test in tested)
