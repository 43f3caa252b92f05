"""The one way to spread batches, blocks and sweeps: over this machine's cores, or over a Dask cluster."""

from collections.abc import Callable, Generator, Iterable

from lsr_engine.runtime.budget import Budget
from lsr_engine.runtime.threads import Outcome, Task, map_in_order


def spread(
    work: Callable[[Task], Outcome], tasks: Iterable[Task], budget: Budget, *, stays_here: bool = False
) -> Generator[Outcome, None, None]:
    """Like `map`. Each outcome must depend on its task alone, and `work` must return soon once the budget is spent.

    Work `stays_here` if it is too brief to be worth sending, or shares more than its budget with other tasks.
    """
    if stays_here or not budget.scheduler:
        return map_in_order(work, tasks)
    from lsr_engine.runtime.cluster import map_on_cluster

    return map_on_cluster(work, tasks, budget)
