"""What the jobs of one server may use."""

import math
from dataclasses import dataclass

from lsr_engine.runtime.memory import MEGABYTE, machine_memory
from lsr_engine.runtime.settings import number_setting

MOST_NICENESS = 19
FEWEST_MEGABYTES = 300
# The shares of the machine's memory for one job, by default, and for all workers together.
JOB_SHARE = 0.5
TOTAL_SHARE = 0.8


@dataclass(frozen=True)
class Limits:
    """The limits on workers, time and memory.

    All `workers` but one may run long jobs, and at most `per_person` of those jobs may be one person's. `seconds` and
    `megabytes` are for one job, and `total_megabytes` is for all workers together. `niceness` is how far the workers'
    priority lies below the server's, so that pages come first.
    """

    workers: int = 4
    per_person: int = 2
    seconds: float = 600
    megabytes: float = 8192
    total_megabytes: float = math.inf
    niceness: int = 12

    @classmethod
    def from_settings(cls) -> "Limits":
        """Return the limits that the environment sets, with defaults that fit this machine."""
        machine_megabytes = machine_memory() / MEGABYTE
        default_megabytes = min(cls.megabytes, JOB_SHARE * machine_megabytes)
        return cls(
            workers=int(number_setting("LSR_WORKERS", cls.workers, least=2)),
            per_person=int(number_setting("LSR_JOBS_PER_PERSON", cls.per_person)),
            seconds=number_setting("LSR_JOB_SECONDS", cls.seconds),
            megabytes=number_setting("LSR_JOB_MEGABYTES", default_megabytes, least=FEWEST_MEGABYTES),
            total_megabytes=TOTAL_SHARE * machine_megabytes,
            niceness=int(min(MOST_NICENESS, number_setting("LSR_JOB_NICENESS", cls.niceness, least=0))),
        )
