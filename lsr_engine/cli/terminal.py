"""The terminal: a progress bar, Ctrl-C that keeps the answer so far, and the printed result."""

import json
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from lsr_engine.model.results import Progress, Result

Outcome = TypeVar("Outcome")


def show(result: "Result", as_json: bool, **context: Any) -> None:
    """Print the result of an analysis. `context` is what its text needs besides the result."""
    from lsr_engine.cli.reports import LINES

    print_result(result, LINES[type(result)](result, **context), as_json)


def print_result(result: "Result", lines: list[str], as_json: bool) -> None:
    """Print these lines and the result's warnings, or else the result as JSON."""
    if as_json:
        print(json.dumps(result.to_dict(), allow_nan=False))
        return
    warnings = [f"Warning: {warning}" for warning in result.warnings]
    text = "\n".join([*lines, *warnings]).replace("−", "-")
    # A console with a narrow encoding must not turn an answer into an error.
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding))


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


def _compiling_notice() -> Callable[["Progress"], None]:
    """A log gets no bar, but should say why the first run is slow."""
    from lsr_engine.runtime.budget import COMPILING

    is_said = False

    def watch(progress: "Progress") -> None:
        nonlocal is_said
        if progress.activity == COMPILING and not is_said:
            is_said = True
            print(COMPILING, file=sys.stderr, flush=True)

    return watch


@contextmanager
def _progress_bar() -> Iterator[Callable[["Progress"], None]]:
    from rich import progress as bars
    from rich.console import Console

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
