"""Jobs that workers import by name. The imports here stay light, since they count towards a job's trial."""

import os
import subprocess
import sys
import time

import lsr_engine as lsr
from lsr_engine.runtime.budget import Budget

PATIENCE = 180


def crash():
    os._exit(1)


def hang():
    time.sleep(PATIENCE)


def spin():
    """Deaf to Cancel, and busy."""
    end = time.monotonic() + PATIENCE
    while time.monotonic() < end:
        pass


def past_the_servers_limit(progress, cancel):
    """An analysis whose own limit is far beyond the server's."""
    with Budget(PATIENCE, cancel=cancel) as budget:
        cancel.wait(PATIENCE)
        return budget.reason(finished=False)


def hoard():
    """In a process of its own, as a solver would."""
    subprocess.run([sys.executable, "-c", f"import time; x = b'x' * 2**29; time.sleep({PATIENCE})"], check=False)


def until_cancelled(progress, cancel):
    progress(lsr.Progress("Working", "", 0))
    return cancel.wait(PATIENCE)


def count_up(progress, cancel):
    """One step for each 20 ms on a core."""
    steps = 0
    progress(lsr.Progress("Working", "0", 0))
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
