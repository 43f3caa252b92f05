"""How long the command takes to start, against importing the libraries that it stands on.

python -m benchmarks.start_up
"""

import os
import subprocess
import sys
import time
from statistics import median

ROUNDS = 15
# `import scipy` alone loads none of SciPy's code, so the yardstick imports the part that every analysis needs.
YARDSTICK = "import numpy, scipy.sparse, numba"
COMMANDS = {
    f"python -c '{YARDSTICK}'": ["-c", YARDSTICK],
    "python -c 'import numpy, scipy, numba'": ["-c", "import numpy, scipy, numba"],
    "lsr --help": ["-m", "lsr_engine", "--help"],
    "lsr structure sample:by-hand": ["-m", "lsr_engine", "structure", "sample:by-hand"],
    "lsr redundancy sample:by-hand": ["-m", "lsr_engine", "redundancy", "sample:by-hand"],
    "lsr reliability sample:by-hand": ["-m", "lsr_engine", "reliability", "sample:by-hand"],
}


def seconds_of(arguments: list[str]) -> float:
    # An installed package has its byte code, so let Python keep it here too.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], env=environment, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


def main() -> None:
    for arguments in COMMANDS.values():
        # This compiles what is not compiled yet.
        seconds_of(arguments)
    # In turns, so that a busy moment slows all commands alike.
    rounds = [[seconds_of(arguments) for arguments in COMMANDS.values()] for _ in range(ROUNDS)]
    medians = [median(times) for times in zip(*rounds, strict=True)]
    print("| command | seconds | against the first |\n|---|---|---|")
    for command, seconds in zip(COMMANDS, medians, strict=True):
        print(f"| `{command}` | {seconds:.2f} | {seconds / medians[0]:.2f} |")


if __name__ == "__main__":
    main()
