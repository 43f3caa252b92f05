"""One HTML file that needs no network and no script."""

import time
from dataclasses import dataclass
from importlib import metadata
from typing import Any

import jinja2

from lsr_engine.analyses.importance.measures import FORMULAS
from lsr_engine.api.report.answers import Answers
from lsr_engine.api.report.assumptions import assumptions
from lsr_engine.api.report.inputs import input_tables, size_text
from lsr_engine.api.report.matrix_picture import matrix_picture
from lsr_engine.api.report.plan import plan_sentences, plan_table
from lsr_engine.api.report.precision import precision_table
from lsr_engine.model import (
    alternative_verdicts,
    phrases,
    sensor_verdicts,
    service_verdicts,
    set_verdicts,
    variable_verdicts,
    verdicts,
)
from lsr_engine.model.differences import differences
from lsr_engine.model.results import Result
from lsr_engine.model.risk_shares import shares_verdict
from lsr_engine.model.system import fingerprint
from lsr_engine.runtime.budget import Budget

ROWS_SHOWN = 20


@dataclass(frozen=True, kw_only=True)
class Report(Result):
    """The inputs and the main answers as one page, from `design_report`.

    Attributes
    ----------
    html : str
        The whole file. It needs no network and no script.
    verdict : str
        Its opening sentences, on the degree of redundancy and the failure probability. With equipment or common cause,
        they also name any single points of failure, and say how the risk divides.
    seed : int
        The seed of any sampling in it.
    """

    html: str
    verdict: str
    seed: int

    def to_dict(self) -> dict[str, Any]:
        """The fields that the command's ``--json`` prints: all but `html`."""
        return {name: value for name, value in super().to_dict().items() if name != "html"}


def written(answers: Answers, refusals: list[str], budget: Budget) -> Report:
    """Fill the template with the answers. The `refusals` say why some are left out."""
    from lsr_engine.api.report.pictures import pictures_of

    system = answers.problem.system
    warnings = tuple(dict.fromkeys([*_warnings_of(answers), *refusals]))
    verdict = _verdict(answers)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    html = environment.get_template("report.html").render(
        **vars(answers),
        system=system,
        verdicts=verdicts,
        set_verdicts=set_verdicts,
        sensor_verdicts=sensor_verdicts,
        variable_verdicts=variable_verdicts,
        service_verdicts=service_verdicts,
        alternative_verdicts=alternative_verdicts,
        phrases=phrases,
        formulas=FORMULAS,
        verdict=verdict,
        warnings=[warning for warning in warnings if not phrases.is_quiet(warning)],
        noun=answers.problem.components.noun,
        device_noun=answers.problem.components.device_noun,
        size=size_text(answers.problem),
        assumptions=[*assumptions(answers), *filter(phrases.is_assumption, warnings)],
        input_tables=input_tables(answers.problem),
        remarks=[warning for warning in warnings if isinstance(warning, phrases.Remark)],
        pictures=pictures_of(answers),
        matrix_picture=answers.structure and matrix_picture(system, answers.structure),
        plan_sentences=plan_sentences(answers),
        plan_table=answers.plan and plan_table(answers.plan, system),
        differences=differences,
        precision_table=answers.precision and precision_table(answers.precision, ROWS_SHOWN),
        rows_shown=ROWS_SHOWN,
        budget=budget,
        version=metadata.version("lsr"),
        date=time.strftime("%Y-%m-%d"),
        fingerprint=fingerprint(system)[:16],
    )
    return Report(html=html, verdict=verdict, seed=budget.seed, warnings=warnings, seconds=budget.elapsed)


def _warnings_of(answers: Answers) -> list[str]:
    shown = (
        answers.redundancy,
        answers.reliability,
        answers.cuts,
        answers.importance,
        answers.precision,
        answers.availability,
        answers.frontier,
    )
    warnings = [warning for result in shown if result for warning in result.warnings]
    # The remarks of these two are about lists that the report does not show.
    for result in filter(None, (answers.bounds, answers.lifetime)):
        warnings += [warning for warning in result.warnings if not isinstance(warning, phrases.Remark)]
    return warnings


def _verdict(answers: Answers) -> str:
    """The degree or the single points of failure, the risk and how it divides, and the time of outage."""
    opening, _cut, *among_devices = verdicts.redundancy_sentences(answers.redundancy)
    sentences = [opening, *among_devices, verdicts.reliability_verdict(answers.reliability)]
    if answers.shares:
        sentences.append(shares_verdict(answers.shares))
    if answers.availability:
        sentences.append(service_verdicts.outage_verdict(answers.availability))
    return " ".join(filter(None, sentences))
