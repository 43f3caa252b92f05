"""What the jobs of one server may use."""

import math
from dataclasses import dataclass

from lsr_engine.runtime.memory import MEGABYTE, machine_memory
from lsr_engine.runtime.settings import number_setting

MOST_NICENESS = 19


@dataclass(frozen=True)
class Limits:
    """All `workers` but one may be busy with long jobs, and at most `per_person` of those with one person's.

    `megabytes` is for one job, and `total_megabytes` for all workers together. `niceness` is how far the
    workers' priority lies below the server's, so that pages come first.
    """

    workers: int = 4
    per_person: int = 2
    seconds: float = 600
    megabytes: float = 8192
    total_megabytes: float = math.inf
    niceness: int = 12

    @classmethod
    def from_settings(cls) -> "Limits":
        return cls(
            int(number_setting("LSR_WORKERS", cls.workers, least=2)),
            int(number_setting("LSR_JOBS_PER_PERSON", cls.per_person)),
            number_setting("LSR_JOB_SECONDS", cls.seconds),
            number_setting("LSR_JOB_MEGABYTES", min(cls.megabytes, machine_memory() / MEGABYTE / 2), least=300),
            0.8 * machine_memory() / MEGABYTE,
            int(min(MOST_NICENESS, number_setting("LSR_JOB_NICENESS", cls.niceness, least=0))),
        )
