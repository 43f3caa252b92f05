"""One analysis that a worker runs, as its owner sees it."""

import itertools
import pickle
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from lsr_engine.model.results import Progress

Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Trial:
    """What a job had found when it was stopped to start again, and the time on a core that this took."""

    pickled: bytes
    core_seconds: float


@dataclass(eq=False)
class Job(Generic[Outcome]):
    """Once `ended` is set, it has a `result` or an `error`.

    `function` is a public analysis function. If it takes `progress` and `cancel`, it gets them.
    `size` is the result's, in bytes. A `trial` is the answer to Cancel until the second run has passed it.
    """

    function: Callable[..., Outcome]
    arguments: dict[str, object]
    owner: str = ""
    serial: int = field(default_factory=itertools.count().__next__)
    is_long: bool = False
    size: int = 0
    trial: Trial | None = None
    progress: Progress = field(default_factory=lambda: Progress("Waiting for a free worker", "", 0.0))
    result: Outcome | None = None
    error: str | None = None
    ended: threading.Event = field(default_factory=threading.Event)
    cancelled: threading.Event = field(default_factory=threading.Event)

    def end(self, result: Outcome | None = None, error: str | None = None) -> None:
        self.result = result
        self.error = error
        self.arguments = {}
        self.trial = None
        self.ended.set()

    def hand_in(self, pickled: bytes) -> None:
        self.size = len(pickled)
        self.end(result=pickle.loads(pickled))
