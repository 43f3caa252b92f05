"""The one way kernels are compiled, and the clock that leaves compiling out."""

import os
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TypeAlias, TypeVar

import numba
import numpy as np
from numba.core import event
from numba.core.caching import NullCache
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic, overload
from numpy.typing import NDArray

from lsr_engine.runtime.kernel_sources import sources_digest

Function = TypeVar("Function", bound=Callable[..., Any])
StopFlag: TypeAlias = NDArray[np.uint8]
# A longer wait is for another process that compiles.
LONGEST_LOADING = 1.0
_locked: set[str] = set()


def kernel(function: Function) -> Function:
    """Compile a serial function that releases the interpreter lock, so that threads can share work."""
    options = {"nogil": True, "cache": True, "error_model": "numpy", "fastmath": {"reassoc", "contract"}}
    try:
        compiled = numba.njit(**options)(function)
    except RuntimeError:
        # Neither the install nor the home folder is writable. Workers inherit the variable.
        numba.config.CACHE_DIR = os.environ["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(prefix="lsr-kernels-")
        compiled = numba.njit(**options)(function)
    # With numba's compiler switched off, the function comes back as it is.
    if hasattr(compiled, "compile"):
        _key_on_all_sources(compiled)
        compiled.compile = _in_turn(function.__code__.co_filename)(_without_literals(compiled.compile))
    return compiled


def _key_on_all_sources(compiled: Any) -> None:
    """Make numba discard the kernel's cache whenever any kernel's source changes. It has no public way to do that.

    The digest joins the cache's version, which numba compares before it unpickles anything else. Its stamp of the
    source would come too late: an older cache names the types of its arguments, whose modules may have moved since.
    """
    try:
        index = compiled._cache._cache_file
        index._version = (index._version, sources_digest())
    except AttributeError:
        # This numba keeps the version elsewhere. Compiling at each start is slow, but never stale.
        compiled._cache = NullCache()


def _without_literals(compile_for: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """numba would compile a kernel again for each constant that another kernel passes to it."""

    def compile_once(signature: Any) -> Any:
        if isinstance(signature, tuple):
            signature = tuple(map(numba.types.unliteral, signature))
        return compile_for(signature)

    return compile_once


@contextmanager
def _in_turn(source: str) -> Iterator[None]:
    """Processes that need the same file's kernels wait for the first, and then find them in the cache.

    Kernels call only down the imports, so no two processes can wait for each other.
    """
    with global_compiler_lock, ExitStack() as stack:
        if sys.platform != "win32" and source not in _locked:
            import fcntl

            with suppress(OSError):
                fcntl.flock(stack.enter_context(open(source)), fcntl.LOCK_EX)
            _locked.add(source)
            stack.callback(_locked.remove, source)
        yield


def never_stop() -> StopFlag:
    """A flag for work that must be finished."""
    return np.zeros(1, np.uint8)


def stop_requested(flag: StopFlag) -> bool:
    """Read the flag in a kernel, compiled or not."""
    return bool(flag[0])


@overload(stop_requested, strict=False)
def _compiled_stop_requested(flag: Any) -> Any:
    return lambda flag: _atomic_load(flag)


@intrinsic
def _atomic_load(typing_context: Any, flag: Any) -> Any:
    """The compiler could lift a plain load out of the loop."""

    def load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        value = builder.load_atomic(address, "monotonic", 1)
        return builder.icmp_unsigned("!=", value, value.type(0))

    return numba.boolean(flag), load


class _Stopwatch(event.Listener):
    """Wall time during which at least one of a kind of numba event is open."""

    def __init__(self, kind: str) -> None:
        self._lock = threading.Lock()
        self._since = self._total = 0.0
        self.open_events = 0
        event.register(kind, self)

    def on_start(self, _: Any) -> None:
        with self._lock:
            if not self.open_events:
                self._since = time.perf_counter()
            self.open_events += 1

    def on_end(self, _: Any) -> None:
        with self._lock:
            self.open_events -= 1
            if not self.open_events:
                self._total += time.perf_counter() - self._since

    def open_seconds(self) -> float:
        with self._lock:
            return time.perf_counter() - self._since if self.open_events else 0.0

    def time_outside(self) -> float:
        with self._lock:
            return (self._since if self.open_events else time.perf_counter()) - self._total


class NotCompiled(Exception):
    """A kernel was called that is not in the cache."""


class _Refusal(event.Listener):
    def on_start(self, _: Any) -> None:
        raise NotCompiled

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def without_compiling() -> Iterator[None]:
    event.unregister("numba:compile", _compiling)
    try:
        with event.install_listener("numba:compile", _Refusal()):
            yield
    finally:
        event.register("numba:compile", _compiling)


_loading_or_compiling = _Stopwatch("numba:compiler_lock")
_compiling = _Stopwatch("numba:compile")


def working_clock() -> float:
    """Seconds on a clock that stands still while kernels compile, which no time limit should pay for."""
    return _loading_or_compiling.time_outside()


@contextmanager
def off_the_clock() -> Iterator[None]:
    """Stop the working clock for an import in the middle of an analysis, which is no more its work than compiling."""
    _loading_or_compiling.on_start(None)
    try:
        yield
    finally:
        _loading_or_compiling.on_end(None)


def is_compiling() -> bool:
    return _compiling.open_events > 0 or _loading_or_compiling.open_seconds() > LONGEST_LOADING
