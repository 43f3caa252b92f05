"""The results of the tests so far, and the plan that follows from them."""

from collections.abc import Mapping
from typing import Any

from lsr_engine import api
from lsr_engine.analyses.diagnosis.case import MODELS
from lsr_engine.analyses.diagnosis.methods import METHODS
from lsr_engine.analyses.problem.abilities import Ability
from lsr_engine.model.diagnosis_results import Diagnosis
from lsr_engine.model.system import fingerprint
from lsr_engine.server.jobs import Job
from lsr_engine.ui import method_form
from lsr_engine.ui.workspace import await_only, workspace

WORKS = "works"
FAILED = "failed"
REPAIRED = "failed, repaired"
# A fixed seed, so that the same results always bring the same advice.
DEFAULTS = {"time_limit": 10, "seed": 0}


def findings() -> dict[str, str]:
    """Each tested component's result, in the order of testing."""
    return _steps()[-1]


def record(results: Mapping[str, str]) -> None:
    if results != _steps()[-1]:
        _steps().append(dict(results))


def can_undo() -> bool:
    return len(_steps()) > 1


def undo() -> None:
    if can_undo():
        _steps().pop()


def as_options() -> dict[str, Any]:
    known = sorted(findings().items())
    return {
        "failed": tuple(name for name, result in known if result == FAILED),
        "working": tuple(name for name, result in known if result != FAILED),
    }


def chosen_options() -> dict[str, Any]:
    chosen = method_form.chosen_options(api.diagnose_failure, METHODS)
    return DEFAULTS | {name: value for name, value in chosen.items() if name != "model" or _is_plain()}


def plan_job() -> Job[Diagnosis]:
    job = workspace().job(api.diagnose_failure, chosen_options() | as_options())
    await_only(api.diagnose_failure, job)
    return job


def plan_form() -> None:
    methods = method_form.method_labels(METHODS)
    choices: dict[str, tuple[str, Mapping[Any, str]]] = {"method": ("Method", methods)}
    if _is_plain():
        choices["model"] = ("How it failed", {name: f"{name}: {summary}" for name, summary in MODELS.items()})
    method_form.options_form(api.diagnose_failure, choices, {name: str(value) for name, value in DEFAULTS.items()})


def _is_plain() -> bool:
    return workspace().problem.offers(Ability.COUNT)


def _steps() -> list[dict[str, str]]:
    return workspace().findings.setdefault(fingerprint(workspace().system, with_attributes=False), [{}])
