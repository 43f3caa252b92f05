"""The importance of all sensors, against one run of reliability.

python -m benchmarks.ranking FILE...
"""

import sys
from pathlib import Path

import lsr_engine as lsr
from benchmarks.answers import peak_megabytes

P = 0.95
REPEATS = 3


def main(paths: list[str]) -> None:
    if not paths:
        sys.exit(__doc__)
    print(
        "| system | sensors | kind | seconds | times one reliability run | peak MB so far |", "|---" * 6 + "|", sep="\n"
    )
    for path in paths:
        system = lsr.load_system(path, p=P)
        one = min(lsr.system_reliability(system, seed=1).seconds for _ in range(REPEATS))
        result = min((lsr.sensor_importance(system, seed=1) for _ in range(REPEATS)), key=lambda run: run.seconds)
        peak = peak_megabytes()
        cells = (len(system.sensors), result.kinds["birnbaum"], f"{result.seconds:.2g}", f"{result.seconds / one:.1f}")
        print(f"| {Path(path).stem} | {' | '.join(map(str, cells))} | {peak:.0f} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
