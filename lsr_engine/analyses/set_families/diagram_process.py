"""The script that builds binary decision diagrams with OxiDD.

One step of OxiDD can take minutes and cannot be interrupted, so it runs in a process that can be killed.
"""

import os
import pickle
import queue
import signal
import sys
import threading
from typing import Any

from oxidd.bdd import BDDManager
from oxidd.util import DDMemoryError

MAX_NODES = 4_000_000
# Up to this many sets, OxiDD gets the small cache, which is quicker to set up.
FEW_SETS = 20
SMALL_CACHE = 2**12
LARGE_CACHE = 2**20
THREADS = 2
# Each node is (sensor, the node if it occurs, the node if not), as in `diagram.Diagram`.
Nodes = list[tuple[int, int, int]]


def main() -> None:
    """Answer each list of sets with the nodes of its diagram, or with no nodes if it needs too much memory."""
    # Ctrl-C reaches the whole process group; the parent decides what ends.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        """Queue the requests, and end the process as soon as the parent closes the pipe."""
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        try:
            nodes = _build(*requests.get())
        except DDMemoryError:
            nodes = []
        sys.stdout.buffer.write(pickle.dumps(("nodes", nodes)))
        sys.stdout.buffer.flush()


def _build(sets: list[tuple[int, ...]]) -> Nodes:
    """Return the diagram of the event that all members of at least one set occur."""
    sensors = list(dict.fromkeys(sensor for members in sets for sensor in members))
    level_of = {sensor: level for level, sensor in enumerate(sensors)}
    cache_size = SMALL_CACHE if len(sets) <= FEW_SETS else LARGE_CACHE
    manager = BDDManager(MAX_NODES, cache_size, THREADS)
    manager.add_vars(len(sensors))
    levels_of_sets = [sorted(level_of[sensor] for sensor in members) for members in sets]
    parts = []
    for levels in sorted(levels_of_sets):
        parts.append(manager.true())
        for level in reversed(levels):
            parts[-1] &= manager.var(level)
    # Joining neighbours in pairs keeps the partial diagrams small.
    while len(parts) > 1:
        if len(parts) % 2:
            parts.append(manager.false())
        parts = [first | second for first, second in zip(parts[::2], parts[1::2], strict=True)]
    return _flattened(parts[0], {manager.false(): 0, manager.true(): 1}, sensors)


def _flattened(root: Any, numbers: dict[Any, int], sensors: list[int]) -> Nodes:
    """Return the nodes under `root`, children first. `numbers` holds the two ends at first, and gains each node."""
    nodes: Nodes = []
    stack = [root]
    while stack:
        node = stack[-1]
        if node in numbers:
            stack.pop()
            continue
        high, low = node.cofactors()
        unnumbered = [child for child in (high, low) if child not in numbers]
        if unnumbered:
            stack += unnumbered
        else:
            numbers[node] = len(numbers)
            nodes.append((sensors[node.node_var()], numbers[high], numbers[low]))
    return nodes


if __name__ == "__main__":
    main()
