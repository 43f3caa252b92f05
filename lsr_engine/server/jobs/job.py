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
    """A call of an analysis function. Once `ended` is set, the job has a `result` or an `error`.

    `function` is a public analysis function. If it takes `progress` and `cancel`, it gets them. `serial` gives the
    order of submission, and `size` is that of the pickled result in bytes. A job `is_long` once it has outlasted its
    trial (see `fair_queue`). If it must start again, `trial` holds what it had found. Cancelling returns that, until
    the second run has got further.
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
        """End the job, and release the data that only a run needs."""
        self.result = result
        self.error = error
        self.arguments = {}
        self.trial = None
        self.ended.set()

    def hand_in(self, pickled: bytes) -> None:
        """End the job with this pickled result."""
        self.size = len(pickled)
        self.end(result=pickle.loads(pickled))
