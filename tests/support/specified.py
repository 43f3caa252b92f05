"""Random systems with needed variables, noise and limits, and their answers in exact fractions."""

import functools
import math
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import settings

from tests.support import systems
from tests.support.dependent import CHANCES, Dependent, random_blocks, random_dependent

NOISES = (0.25, 0.5, 1, 1, 1.5, 3)

both_requirements = pytest.mark.parametrize("limits", [False, True], ids=["needs", "limits"])
# Exact least squares for every state is slow.
fewer_examples = settings(max_examples=settings().max_examples // 4)


def exact_variances(matrix, noise):
    """Each variable's variance by weighted least squares, as a Fraction, or inf. A noise of 0 marks a constraint.

    Variable j's best unbiased weights g solve [[diag(noise²), A], [Aᵀ, 0]] [g, -λ] = [0, e_j]. Its variance is λ_j.
    """
    height, width = np.shape(matrix)
    size = height + width
    table = [[Fraction(0)] * (size + width) for _ in range(size)]
    for row in range(height):
        table[row][row] = Fraction(noise[row]) ** 2
        for column in range(width):
            table[row][height + column] = table[height + column][row] = Fraction(float(matrix[row][column]))
    for column in range(width):
        table[height + column][size + column] = Fraction(1)

    pivot_rows = {}
    for column in range(size):
        rank = len(pivot_rows)
        found = next((row for row in range(rank, size) if table[row][column]), None)
        if found is None:
            continue
        table[rank], table[found] = table[found], table[rank]
        pivot = table[rank][column]
        table[rank] = [entry and entry / pivot for entry in table[rank]]
        for row in range(size):
            if row != rank and (factor := table[row][column]):
                table[row] = [
                    own - factor * other if other else own for own, other in zip(table[row], table[rank], strict=True)
                ]
        pivot_rows[column] = rank

    variances = []
    for column in range(width):
        if any(table[row][size + column] for row in range(len(pivot_rows), size)):
            variances.append(math.inf)
        else:
            variances.append(-table[pivot_rows[height + column]][size + column])
    return variances


@dataclass
class Specified(Dependent):
    """`needed` and the keys of `limits` are columns. Without `needed`, the rank must be kept."""

    noise: list = field(default_factory=list)
    needed: tuple = ()
    limits: dict = field(default_factory=dict)

    @functools.cached_property
    def system(self):
        plain = Dependent.system.func(self)
        noise = [noise if device else np.nan for noise, device in zip(self.noise, self.devices, strict=True)]
        return replace(
            plain,
            attributes={**plain.attributes, "noise_std": noise},
            observable_part=not self.needed,
            needed=tuple(f"x{column + 1}" for column in self.needed),
            max_std={f"x{column + 1}": limit for column, limit in self.limits.items()},
        )

    @functools.cached_property
    def _variances_without(self):
        @functools.cache
        def variances(rows_down):
            rows = [row for row in range(len(self.matrix)) if row not in rows_down]
            return exact_variances(self.matrix[rows], [self.noise[row] if self.devices[row] else 0 for row in rows])

        return variances

    def variances(self, failed=()):
        """While the components of these names have failed."""
        return self._variances_without(self.rows_down(set(failed)))

    def loses(self, column, failed):
        """Whether this one variable is hidden or over its limit, or too few sensors work."""
        working = sum(map(bool, self.devices)) - len(self.rows_down(set(failed)))
        variance = self.variances(failed)[column]
        return working < (self.k or 0) or variance == math.inf or variance > self.limits.get(column, math.inf) ** 2

    def is_cut(self, failed):
        if not self.needed and super().is_cut(failed):
            return True
        return any(self.loses(column, failed) for column in self.needed or self.limits)


def case_of(seed, limits, most_devices=7):
    return random_specified(np.random.default_rng(seed), limits, most_devices, blocks=seed % 4 == 0)


def with_any_requirement(random, most_devices):
    """Devices that must keep the rank, or as often a specification."""
    kind = random.choice(["rank", "rank", "needs", "limits"])
    if kind == "rank":
        return random_dependent(random, most_devices)
    return random_specified(random, kind == "limits", most_devices + 1)


def random_specified(random, limits, most_devices=7, blocks=False):
    """Any mix of needed variables, k, devices and equipment, with `limits` or without. It works, and can fail."""
    while True:
        case = _without_specification(random, most_devices, blocks)
        variances = case.variances()
        observable = [column for column, variance in enumerate(variances) if variance < math.inf]
        if not observable:
            continue
        if not limits or random.random() < 0.6:
            case.needed = tuple(sorted(random.choice(observable, random.integers(1, len(observable) + 1), False)))
            if len(case.needed) == len(variances):
                case.needed = ()
        if limits:
            limited = [column for column in case.needed or observable if random.random() < 0.75]
            # An irrational factor keeps any variance from being just at its limit.
            factors = np.sqrt(random.choice([1.2, 1.7, 3, 11], len(limited)) + math.pi / 100)
            stds = np.sqrt([float(variances[column]) or 1 for column in limited])
            case.limits = dict(zip(limited, (factors * stds).tolist(), strict=True))
        if (case.limits if limits else case.needed) and case.is_cut(case.device_names):
            return case


def _without_specification(random, most_devices, blocks):
    if random.random() < 0.45:
        if blocks:
            matrix = random_blocks(random, most_devices).matrix
        else:
            matrix = systems.small_matrix(random, most_devices + 1)
        names = [f"d{row}" for row in range(len(matrix))]
        case = Dependent(matrix, names, [], {}, {name: float(random.choice(CHANCES)) for name in names})
        if random.random() < 0.25:
            case.k = int(random.integers(1, len(matrix) + 1))
    else:
        case = random_blocks(random, most_devices) if blocks else random_dependent(random, most_devices - 1)
    description = {name: getattr(case, name) for name in Dependent.__dataclass_fields__}
    return Specified(**description, noise=random.choice(NOISES, len(case.matrix)).tolist())
