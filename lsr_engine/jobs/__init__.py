"""Run analyses in warm worker processes, with progress and cancelling."""

from lsr_engine.jobs.job import Job
from lsr_engine.jobs.pool import WorkerPool

__all__ = ["Job", "WorkerPool"]
