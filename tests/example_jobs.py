"""Jobs that workers import by name. The imports here stay light, since they count towards a job's trial."""

import os
import subprocess
import sys
import time

import lsr_engine as lsr

PATIENCE = 180


def crash():
    os._exit(1)


def hang():
    time.sleep(PATIENCE)


def hoard():
    """In a process of its own, as a solver would."""
    subprocess.run([sys.executable, "-c", f"import time; x = b'x' * 2**29; time.sleep({PATIENCE})"], check=False)


def until_cancelled(progress, cancel):
    progress(lsr.Progress("Working", "", 0))
    return cancel.wait(PATIENCE)


def count_up(progress, cancel):
    """One step for each 20 ms on a core."""
    steps = 0
    while not cancel.is_set():
        step_ends = time.process_time() + 0.02
        while time.process_time() < step_ends:
            pass
        steps += 1
        progress(lsr.Progress("Working", str(steps), 0))
    return steps


def brief():
    time.sleep(0.8)
    return os.getpid()


def own_niceness():
    return os.nice(0)


def fault():
    raise KeyError("internal detail")


def chatter():
    os.write(1, b"a library's noise")
    return "clean"
