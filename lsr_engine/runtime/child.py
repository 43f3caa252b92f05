"""A Python process that exchanges pickles with this one over its standard input and output.

Plain pipes, unlike multiprocessing's spawn, never run the parent's main script again, and their
closing tells the child that the parent has gone, however it went.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import psutil

DIED = "died"
POLL_SECONDS = 0.02


class Child:
    """A Python process, started with these command-line arguments.

    `replies` holds what it sends, each as (kind, content), and then (DIED, None) when it has ended.
    """

    def __init__(self, *arguments: str) -> None:
        # The child must import this very package, installed or not, and nothing from the current folder.
        paths = [str(Path(__file__).resolve().parents[2])]
        if os.environ.get("PYTHONPATH"):
            paths.append(os.environ["PYTHONPATH"])
        self._process = subprocess.Popen(
            [sys.executable, "-P", *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(paths)},
        )
        self.replies: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        threading.Thread(target=self._drain, daemon=True).start()

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def send(self, *message: object) -> None:
        """Send the arguments as one tuple. If the child has died, that shows in its replies and not here."""
        with suppress(OSError):
            if self._process.stdin:
                self._process.stdin.write(pickle.dumps(message))
                self._process.stdin.flush()

    def kill(self) -> None:
        """Kill the child and the programs that it has started."""
        if self.is_alive:
            with suppress(psutil.Error):
                for program in psutil.Process(self._process.pid).children(recursive=True):
                    with suppress(psutil.Error):
                        program.kill()
        self._process.kill()
        self._process.wait()
        if self._process.stdin:
            with suppress(OSError):
                self._process.stdin.close()

    def _drain(self) -> None:
        """Move the child's replies into the queue until its pipe closes."""
        if self._process.stdout:
            with self._process.stdout as replies, suppress(EOFError, pickle.UnpicklingError, OSError):
                while True:
                    self.replies.put(pickle.load(replies))
        self.replies.put((DIED, None))


Process = TypeVar("Process", bound=Child)


def live_child(idle: queue.LifoQueue[Process]) -> Process | None:
    """Take an idle child that is still alive, and drop the dead ones before it. Return None if there is none."""
    with suppress(queue.Empty):
        while True:
            child = idle.get_nowait()
            if child.is_alive:
                return child
    return None


class Script:
    """A script that answers one request at a time, for library calls that cannot be interrupted or that can crash."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._idle: queue.LifoQueue[Child] = queue.LifoQueue()

    def ask(self, request: object, gives_up: Callable[[], bool]) -> Any:
        """Return the script's answer, or None if it has none, if it died, or if `gives_up` turned true first."""
        # Run by path, since importing this package takes longer than most requests do.
        child = live_child(self._idle) or Child(str(self._path))
        child.send(request)
        kind = None
        answer = None
        try:
            while kind is None and not gives_up():
                with suppress(queue.Empty):
                    kind, answer = child.replies.get(timeout=POLL_SECONDS)
        finally:
            if kind in (None, DIED):
                child.kill()
            else:
                self._idle.put(child)
        return answer
