"""Run analyses in warm worker processes, with progress and cancelling."""

from lsr_engine.server.jobs.job import Job
from lsr_engine.server.jobs.pool import WorkerPool

__all__ = ["Job", "WorkerPool"]
