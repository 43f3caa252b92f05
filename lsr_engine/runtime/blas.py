"""Keep BLAS to one thread while any analysis runs.

The analyses spread their own work over the cores. On a busy machine, BLAS's threads wait for each other by spinning,
which makes a factorisation ten times slower. Their number would also change the last digits of an answer.
"""

import threading
from contextlib import ExitStack
from functools import cache

# SciPy brings a BLAS of its own, which must be loaded before the controller looks.
import scipy.linalg  # noqa: F401
from threadpoolctl import ThreadpoolController


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


class _OneThread:
    """A context that threads may enter and leave in any order. The last to leave restores the user's setting."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._limit = ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._limit.enter_context(_controller().limit(limits=1, user_api="blas"))
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limit.close()


one_blas_thread = _OneThread()
