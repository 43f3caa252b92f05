"""Ten times the blocks, and twice the cores."""

import os
import tracemalloc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from unittest import mock

import lsr_engine as lsr
from benchmarks.baselines import median_seconds
from benchmarks.inputs import Inputs, P

RUNS = 3


def tenfold(inputs: Inputs) -> str:
    """Memory is the most allocated at once, which leaves out the interpreter and the libraries."""
    seconds = []
    megabytes = []
    for path in (inputs.paths["bbd-08"], inputs.tenfold):
        seconds.append(median_seconds(partial(_from_file, path), RUNS))
        tracemalloc.start()
        _from_file(path)
        megabytes.append(tracemalloc.get_traced_memory()[1] / 2**20)
        tracemalloc.stop()
    return (
        f"{seconds[1] / seconds[0]:.1f} times the time ({seconds[1]:.1f} s), "
        f"{megabytes[1] / megabytes[0]:.1f} times the memory ({megabytes[1]:.0f} MB)"
    )


def two_cores(inputs: Inputs) -> Iterator[tuple[str, str]]:
    sampled = partial(lsr.system_reliability, inputs.system("bbd-03"), seed=1)
    works: dict[str, Callable[[], object]] = {
        "both answers on 840 blocks": partial(_both_answers, lsr.load_system(inputs.tenfold, p=P)),
        "`cut-sampling` on bbd-03": partial(sampled, method="cut-sampling", samples=10**6),
        "`rvr-rref` on bbd-03": partial(sampled, method="rvr-rref", samples=10**5),
    }
    for name, work in works.items():
        yield name, two_cores_against_one(work)


def two_cores_against_one(work: Callable[[], object]) -> str:
    seconds = []
    for cores in (1, 2):
        with _held_to(cores):
            seconds.append(median_seconds(work, RUNS))
    return f"{seconds[0] / seconds[1]:.2f} times: {seconds[1]:.1f} s against {seconds[0]:.1f} s"


@contextmanager
def _held_to(cores: int) -> Iterator[None]:
    """The thread that hands out the work would take a further core, so the process is pinned where it can be."""
    allowed = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []
    try:
        if allowed:
            os.sched_setaffinity(0, allowed[:cores])
        with mock.patch.dict(os.environ, LSR_THREADS=str(cores)):
            yield
    finally:
        if allowed:
            os.sched_setaffinity(0, allowed)


def _from_file(path: Path) -> None:
    _both_answers(lsr.load_system(path, p=P))


def _both_answers(system: lsr.System) -> None:
    if lsr.degree_of_redundancy(system).degree is None or lsr.system_reliability(system).kind == "estimate":
        raise RuntimeError(f"{system.title} was not proven, so its time says nothing")
