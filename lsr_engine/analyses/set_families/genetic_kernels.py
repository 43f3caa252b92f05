"""The genetic algorithm for set covers, as Koutras et al. (2003, sections 4 and 5) use it.

It is that of Beasley and Chu (1996), with the two changes of section 4. Each pair of parents has a second child, the
logical AND of both. The better of the two children replaces the worst member of the population, not a random one.

`starts`, `columns` and `costs` are a cover problem as in `cover_kernels`. A member of the population is a mask of
chosen columns (Figure 1). Its fitness is its cost, so lower is better. Unlike in the paper, each new member loses the
columns that it does not need.
"""

import numpy as np

from lsr_engine.analyses.set_families.cover_kernels import cost_of, pruned
from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.runtime.compiled import StopFlag, kernel, stop_requested

# The settings of section 5: the size of the population, the number of children that are not duplicates, and the
# number of bits that a mutation flips.
POPULATION = 100
CHILDREN = 1000
FLIPS = 5
# A small problem has fewer distinct covers than that, so the search also ends after this many duplicates in a row.
MOST_DUPLICATES = 200
# The columns of the history.
BEST_COST = 0
MEAN_COST = 1


@kernel
def evolve(
    starts: Ints, columns: Ints, costs: Floats, random: np.random.Generator, stop: StopFlag
) -> tuple[Mask, Floats]:
    """Return the best cover found, and the history of the population's best and mean cost.

    The history has a row for the first population, and one for each child that was not a duplicate. It is empty if
    there are no columns, or if time ran out while the first population was drawn.
    """
    width = len(costs)
    if not width:
        return np.zeros(0, np.bool_), np.zeros((0, 2))

    # The first population. Each member takes a random column from every row, which makes it a cover.
    population = np.zeros((POPULATION, width), np.bool_)
    fitness = np.full(POPULATION, np.inf)
    for member in range(POPULATION):
        for row in range(len(starts) - 1):
            row_length = starts[row + 1] - starts[row]
            if row_length:
                place = starts[row] + _random_below(random, row_length)
                population[member, columns[place]] = True
        fitness[member] = cost_of(costs, pruned(starts, columns, costs, population[member]))
        if stop_requested(stop):
            return population[0].copy(), np.zeros((0, 2))
    history = np.empty((CHILDREN + 1, 2))
    history[0, BEST_COST] = fitness.min()
    history[0, MEAN_COST] = fitness.mean()

    children = 0
    duplicates = 0
    while children < CHILDREN and duplicates < MOST_DUPLICATES and not stop_requested(stop):
        # Selection.
        first = _tournament(random, fitness)
        second = _tournament(random, fitness)

        # Crossover. `fused` takes each bit from one parent, more often from the cheaper one (Beasley and Chu).
        # `shared` has the columns that both parents have (the first change).
        fused = np.empty(width, np.bool_)
        shared = np.empty(width, np.bool_)
        for column in range(width):
            follows_first = random.random() * (fitness[first] + fitness[second]) < fitness[second]
            parent = first if follows_first else second
            fused[column] = population[parent, column]
            shared[column] = population[first, column] and population[second, column]

        # Mutation, and the choice of the better child.
        fused = _mutated(starts, columns, costs, fused, random)
        shared = _mutated(starts, columns, costs, shared, random)
        child = fused if cost_of(costs, fused) <= cost_of(costs, shared) else shared
        if _is_among(population, child):
            duplicates += 1
            continue

        # Replacement of the worst member (the second change).
        worst = fitness.argmax()
        for column in range(width):
            population[worst, column] = child[column]
        fitness[worst] = cost_of(costs, child)
        children += 1
        duplicates = 0
        history[children, BEST_COST] = fitness.min()
        history[children, MEAN_COST] = fitness.mean()
    return population[fitness.argmin()].copy(), history[: children + 1]


@kernel
def _mutated(starts: Ints, columns: Ints, costs: Floats, child: Mask, random: np.random.Generator) -> Mask:
    """Flip some random bits of `child` in place, make it a cover again, and return it.

    The repair is the feasibility operator of section 4. Each open row, which is one that is not covered yet, gets
    its column with the least cost per open row that the column covers.
    """
    for _ in range(FLIPS):
        column = _random_below(random, len(child))
        child[column] = not child[column]

    # For each column, the number of open rows that hold it. These hot loops use truth values as numbers, not branches.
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
            # Close the rows that the new column covers, and take them out of the gains.
            for later in range(row, len(is_open)):
                if is_open[later]:
                    for place in range(starts[later], starts[later + 1]):
                        is_open[later] &= columns[place] != best
                    for place in range(starts[later], starts[later + 1]):
                        gains[columns[place]] -= not is_open[later]
    return pruned(starts, columns, costs, child)


@kernel
def _tournament(random: np.random.Generator, fitness: Floats) -> int:
    """Return the cheaper of two random members. This is the binary tournament of section 4."""
    first = _random_below(random, len(fitness))
    second = _random_below(random, len(fitness))
    return first if fitness[first] <= fitness[second] else second


@kernel
def _random_below(random: np.random.Generator, count: int) -> int:
    """Return a random whole number from 0 to `count` - 1."""
    return min(count - 1, int(random.random() * count))


@kernel
def _is_among(population: Mask, child: Mask) -> bool:
    """Return whether some row of `population` equals `child`."""
    for member in range(len(population)):
        column = 0
        while column < len(child) and population[member, column] == child[column]:
            column += 1
        if column == len(child):
            return True
    return False
