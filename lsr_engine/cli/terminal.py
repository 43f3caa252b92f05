"""A progress bar, and Ctrl-C that keeps the answer so far."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

from rich import progress as bars
from rich.console import Console

from lsr_engine.model.results import Progress
from lsr_engine.runtime.budget import COMPILING

Outcome = TypeVar("Outcome")


def watched(analysis: Callable[..., Outcome], *arguments: Any, **options: Any) -> Outcome:
    """Run an analysis. The first Ctrl-C cancels, the second aborts."""
    cancel = threading.Event()
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            previous = signal.getsignal(signal.SIGINT)

            def on_interrupt(*_: object) -> None:
                cancel.set()
                signal.signal(signal.SIGINT, previous)

            signal.signal(signal.SIGINT, on_interrupt)
            stack.callback(signal.signal, signal.SIGINT, previous)
        progress = stack.enter_context(_progress_bar()) if sys.stderr.isatty() else _compiling_notice()
        return analysis(*arguments, progress=progress, cancel=cancel, **options)


def _compiling_notice() -> Callable[[Progress], None]:
    """A log gets no bar, but should say why the first run is slow."""
    unsaid = [COMPILING]

    def watch(progress: Progress) -> None:
        if progress.activity in unsaid:
            print(unsaid.pop(), file=sys.stderr, flush=True)

    return watch


@contextmanager
def _progress_bar() -> Iterator[Callable[[Progress], None]]:
    columns = (
        bars.SpinnerColumn(),
        bars.BarColumn(bar_width=16),
        bars.TextColumn("{task.description}", markup=False),
    )
    with bars.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Starting", total=1.0)
        yield lambda progress: bar.update(
            task, completed=progress.fraction, description=f"{progress.activity}\n{progress.so_far}".strip()
        )
