"""Several analyses within one time limit."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar

from lsr_engine.model.errors import InputError
from lsr_engine.model.system import System
from lsr_engine.runtime.budget import Budget

Outcome = TypeVar("Outcome")


class SharedTime:
    """Gives each analysis a share of a budget's time limit. `refusals` collects why some gave no answer."""

    def __init__(self, budget: Budget, cancel: threading.Event | None) -> None:
        self.budget = budget
        self.refusals: list[str] = []
        self._cancel = cancel

    def part(self, share: float, activity: str) -> dict[str, Any]:
        """The options that give an analysis this share of the time limit, or what is left of that limit."""
        self.budget.report(activity)
        return {"time_limit": self.budget.part(1, share * self.budget.time_limit).time_limit, "cancel": self._cancel}

    def unless_refused(
        self, analysis: Callable[..., Outcome], system: System, share: float, activity: str, **options: Any
    ) -> Outcome | None:
        try:
            return analysis(system, **options, **self.part(share, activity))
        except InputError as refusal:
            self.refusals.append(str(refusal))
            return None
