"""How much memory there is, for work that must not begin unless it fits."""

import math
from contextlib import suppress
from pathlib import Path

import psutil

CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
MEGABYTE = 2**20
_allowance = math.inf


def allow(megabytes: float) -> None:
    """Tell this process what it may use."""
    global _allowance
    _allowance = megabytes * MEGABYTE


def memory_limit() -> float:
    """Return the bytes that this process may use."""
    return min(_allowance, machine_memory())


def machine_memory() -> float:
    """Return the bytes of memory that the machine has, or its container if that has fewer."""
    limits = [psutil.virtual_memory().total]
    for path in CONTAINER_LIMITS:
        with suppress(ValueError, OSError):
            limits.append(int(Path(path).read_text()))
    return min(limits)
