"""The figures of a plan, and of the system before it, as the other pages give them."""

from dataclasses import replace

from lsr_engine import api
from lsr_engine.model.best_answer import best_known
from lsr_engine.model.design_results import Design
from lsr_engine.ui.running import outcome
from lsr_engine.ui.workspace import await_only, workspace


def as_elsewhere(design: Design, key: str, purpose: str) -> Design:
    """The design with the result of the very job that the Overview shows once this is the current system.

    A search judges many plans, and so judges each roughly. Until that job has ended, the design keeps its rough figure.
    """
    if design.redundancy is None or design.reliability.kind == "exact":
        return design
    job = workspace().job(api.system_reliability, {}, design.system)
    if design.add or design.remove:
        # Only the plan that is shown last is worth a worker.
        await_only(as_elsewhere, job)
    refined = outcome(job, key, purpose)
    best = best_known(workspace().results(api.system_reliability, design.system)) if refined else None
    return replace(design, reliability=best) if best else design
