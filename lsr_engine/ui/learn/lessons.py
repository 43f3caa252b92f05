"""The lessons. Each has a small system of its own, and leaves the visitor's alone."""

from collections.abc import Callable
from dataclasses import dataclass

from lsr_engine.ui.learn import beams, bounds, cross_entropy, precision, rvr, sampling, testing


@dataclass(frozen=True)
class Lesson:
    title: str
    summary: str
    show: Callable[[], None]


# By address. Addresses are public: never change one.
LESSONS = {
    "rank": Lesson(
        "Watch the rank fall", "Switch gauges off until the beam can move without any reading changing.", beams.rank
    ),
    "redundancy": Lesson(
        "Why redundancy is not n − m", "Three spare gauges, and two failures can stop it.", beams.redundancy
    ),
    "precision": Lesson(
        "Observable, but useless",
        "Two sensors fail, the rank holds, and noise takes over.",
        precision.observable_but_useless,
    ),
    "rare-failures": Lesson(
        "Why simulation misses rare failures", "A thousand trials, and not one fails.", sampling.rare_failures
    ),
    "rvr": Lesson("Step through the RVR tree", "The RREF cut beside the MIP cut, at each node.", rvr.tree),
    "intervals": Lesson(
        "How an interval can mislead", "A narrow interval can still miss the true value.", sampling.intervals
    ),
    "cross-entropy": Lesson(
        "The cross-entropy bridge", "A simulation that learns to make the rare event common.", cross_entropy.bridge
    ),
    "bounds": Lesson("A pipeline's bounds", "Five cuts prove an interval, one cut at a time.", bounds.pipeline),
    "test-tree": Lesson(
        "The 3-out-of-4 test tree", "The cheapest test is not the best one to start with.", testing.tree
    ),
}
