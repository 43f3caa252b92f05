"""The script that builds decision diagrams with OxiDD, one step of which can take minutes."""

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
FEW_SETS = 20
SMALL_CACHE = 2**12
LARGE_CACHE = 2**20
Nodes = list[tuple[int, int, int]]


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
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
    sensors = list(dict.fromkeys(sensor for members in sets for sensor in members))
    level_of = {sensor: level for level, sensor in enumerate(sensors)}
    manager = BDDManager(MAX_NODES, SMALL_CACHE if len(sets) <= FEW_SETS else LARGE_CACHE, 2)
    manager.add_vars(len(sensors))
    parts = []
    for levels in sorted(sorted(level_of[sensor] for sensor in members) for members in sets):
        parts.append(manager.true())
        for level in reversed(levels):
            parts[-1] &= manager.var(level)
    while len(parts) > 1:
        # Neighbours in pairs, which keeps the partial diagrams small.
        parts = [first | second for first, second in zip(parts[::2], [*parts[1::2], manager.false()], strict=False)]
    return _flattened(parts[0], {manager.false(): 0, manager.true(): 1}, sensors)


def _flattened(root: Any, numbers: dict[Any, int], sensors: list[int]) -> Nodes:
    nodes: Nodes = []
    stack = [root]
    while stack:
        node = stack[-1]
        if node in numbers:
            stack.pop()
        elif waiting := [child for child in node.cofactors() if child not in numbers]:
            stack += waiting
        else:
            high, low = node.cofactors()
            numbers[node] = len(numbers)
            nodes.append((sensors[node.node_var()], numbers[high], numbers[low]))
    return nodes


if __name__ == "__main__":
    main()
