"""What each first test costs on average, when the best plan follows it."""

from dataclasses import dataclass

from lsr_engine import api
from lsr_engine.analyses.diagnosis.inputs import costs_by_name
from lsr_engine.model.diagnosis_results import Diagnosis
from lsr_engine.model.system import System


@dataclass(frozen=True)
class FirstTest:
    """Its own cost, the chance that it finds a failure, and the least expected cost of the rest after each result."""

    sensor: str
    cost: float
    finds_failure: float
    if_failed: float
    if_working: float

    @property
    def expected_cost(self) -> float:
        return self.cost + self.finds_failure * self.if_failed + (1 - self.finds_failure) * self.if_working


@dataclass(frozen=True)
class Choice:
    best: Diagnosis
    cheapest_first: Diagnosis
    first_tests: tuple[FirstTest, ...]


def choice_of_tests(source: System) -> Choice:
    def rest(failed: tuple[str, ...] = (), working: tuple[str, ...] = ()) -> float:
        return api.diagnose_failure(source, method="dp", failed=failed, working=working).expected_cost or 0.0

    best = api.diagnose_failure(source, method="dp")
    costs = costs_by_name(source)
    first_tests = [
        FirstTest(name, costs[name], best.suspects[name], rest(failed=(name,)), rest(working=(name,)))
        for name in source.sensors
    ]
    return Choice(best, api.diagnose_failure(source, method="cheapest-first"), tuple(first_tests))
