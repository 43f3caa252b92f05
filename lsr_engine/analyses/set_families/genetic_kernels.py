"""The genetic set cover of Beasley and Chu, with the two changes of Koutras et al. (2003, sections 4 and 5)."""

import numpy as np

from lsr_engine.analyses.set_families.cover_kernels import cost_of, pruned
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested

POPULATION = 100
CHILDREN = 1000
FLIPS = 5
# A small cover has fewer distinct solutions than the paper asks for children.
MOST_DUPLICATES = 200


@kernel
def evolve(
    starts: Ints, columns: Ints, costs: Floats, random: np.random.Generator, stop: StopFlag
) -> tuple[Mask, Floats]:
    """The best cover, and the best and mean cost at the start and after each child that is no duplicate."""
    width = len(costs)
    if not width:
        return np.zeros(0, np.bool_), np.zeros((0, 2))
    population = np.zeros((POPULATION, width), np.bool_)
    fitness = np.full(POPULATION, np.inf)
    for member in range(POPULATION):
        for row in range(len(starts) - 1):
            if starts[row] < starts[row + 1]:
                population[member, columns[starts[row] + _below(random, starts[row + 1] - starts[row])]] = True
        fitness[member] = cost_of(costs, pruned(starts, columns, costs, population[member]))
        if stop_requested(stop):
            return population[0].copy(), np.zeros((0, 2))
    history = np.empty((CHILDREN + 1, 2))
    children = 0
    duplicates = 0
    history[0, 0], history[0, 1] = fitness.min(), fitness.mean()
    while children < CHILDREN and duplicates < MOST_DUPLICATES and not stop_requested(stop):
        first = _tournament(random, fitness)
        second = _tournament(random, fitness)
        fused = np.empty(width, np.bool_)
        shared = np.empty(width, np.bool_)
        for column in range(width):
            # Where the parents differ, the cheaper is the likelier to be followed.
            follows_first = random.random() * (fitness[first] + fitness[second]) < fitness[second]
            fused[column] = population[first if follows_first else second, column]
            shared[column] = population[first, column] and population[second, column]
        fused = _mutated(starts, columns, costs, fused, random)
        shared = _mutated(starts, columns, costs, shared, random)
        child = fused if cost_of(costs, fused) <= cost_of(costs, shared) else shared
        if _is_among(population, child):
            duplicates += 1
            continue
        worst = fitness.argmax()
        children = children + 1
        duplicates = 0
        for column in range(width):
            population[worst, column] = child[column]
        fitness[worst] = cost_of(costs, child)
        history[children, 0], history[children, 1] = fitness.min(), fitness.mean()
    return population[fitness.argmin()].copy(), history[: children + 1]


@kernel
def _mutated(starts: Ints, columns: Ints, costs: Floats, child: Mask, random: np.random.Generator) -> Mask:
    """Flip some bits, then cover each open row by its column of least cost for each open row that it covers."""
    for _ in range(FLIPS):
        column = _below(random, len(child))
        child[column] = not child[column]
    gains = np.zeros(len(child))
    is_open = np.ones(len(starts) - 1, np.bool_)
    for row in range(len(is_open)):
        for place in range(starts[row], starts[row + 1]):
            is_open[row] &= not child[columns[place]]
        for place in range(starts[row], starts[row + 1]):
            gains[columns[place]] += is_open[row]
    for row in range(len(is_open)):
        if is_open[row] and starts[row] < starts[row + 1]:
            best = columns[starts[row]]
            for column in columns[starts[row] : starts[row + 1]]:
                if costs[column] * gains[best] < costs[best] * gains[column]:
                    best = column
            child[best] = True
            for later in range(row, len(is_open)):
                if is_open[later]:
                    for place in range(starts[later], starts[later + 1]):
                        is_open[later] &= columns[place] != best
                    for place in range(starts[later], starts[later + 1]):
                        gains[columns[place]] -= not is_open[later]
    return pruned(starts, columns, costs, child)


@kernel
def _tournament(random: np.random.Generator, fitness: Floats) -> int:
    first = _below(random, len(fitness))
    second = _below(random, len(fitness))
    return first if fitness[first] <= fitness[second] else second


@kernel
def _below(random: np.random.Generator, count: int) -> int:
    return min(count - 1, int(random.random() * count))


@kernel
def _is_among(population: Mask, child: Mask) -> bool:
    for member in range(len(population)):
        column = 0
        while column < len(child) and population[member, column] == child[column]:
            column += 1
        if column == len(child):
            return True
    return False
