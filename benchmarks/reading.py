"""Time and memory to read 2,000 and 20,000 sensors from each format. Memory is the peak that a second read allocates.

python -m benchmarks.reading
"""

import tempfile
import time
import tracemalloc
from pathlib import Path

import lsr_engine as lsr

ENDINGS = (".mtx", ".lsr.json", ".csv.gz", ".xlsx")
BLOCK = (25, 6)


def measure(system: lsr.System, path: Path) -> str:
    lsr.save_system(system, path)
    start = time.perf_counter()
    lsr.load_system(path)
    seconds = time.perf_counter() - start
    tracemalloc.start()
    lsr.load_system(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{seconds:.2g} s, {peak / 2**20:.0f} MB"


def main() -> None:
    print(f"| system | nonzeros | {' | '.join(f'`{ending}`' for ending in ENDINGS)} |")
    print("|---" * (len(ENDINGS) + 2) + "|")
    with tempfile.TemporaryDirectory() as folder:
        for sensors in (2000, 20_000):
            system = lsr.load_system(lsr.random_block_system([BLOCK] * (sensors // BLOCK[0]), seed=1).matrix)
            cells = " | ".join(measure(system, Path(folder, f"system{ending}")) for ending in ENDINGS)
            print(f"| {sensors:,} × {len(system.variables):,} | {system.matrix.nnz:,} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
