"""One HTML file that needs no network and no script."""

import time
from dataclasses import dataclass
from importlib import metadata
from typing import Any

import jinja2
import numpy as np

from lsr_engine.analyses.importance.measures import FORMULAS
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.api.report.inputs import assumptions, input_tables, requirement_text, size_text
from lsr_engine.api.report.precision import precision_table
from lsr_engine.model import phrases, sensor_verdicts, set_verdicts, variable_verdicts, verdicts
from lsr_engine.model.arrays import Ints
from lsr_engine.model.results import Redundancy, Reliability, Result, Structure
from lsr_engine.model.risk_shares import RiskShares, shares_verdict
from lsr_engine.model.sensor_results import Importance
from lsr_engine.model.set_results import MinimalSets
from lsr_engine.model.system import System, fingerprint, sensor_indices
from lsr_engine.model.variable_results import Precision
from lsr_engine.runtime.budget import Budget

ROWS_SHOWN = 20
PICTURE_CELLS = 150
PICTURE_PIXELS = (620, 380)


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


@dataclass(frozen=True)
class Answers:
    """All that the report shows. A problem without a matrix has no `structure`.

    Only a problem with equipment or common cause has `shares` of the risk, and the `device_cuts` of its devices alone.
    Only one with noise or limits has a `precision`.
    """

    problem: Problem
    structure: Structure | None
    redundancy: Redundancy
    reliability: Reliability
    cuts: MinimalSets
    importance: Importance
    shares: RiskShares | None = None
    device_cuts: MinimalSets | None = None
    precision: Precision | None = None


def written(answers: Answers, refusals: list[str], budget: Budget) -> Report:
    """Fill the template with the answers. The `refusals` say why some are left out."""
    system = answers.problem.system
    found = (answers.redundancy, answers.reliability, answers.cuts, answers.importance, answers.precision)
    cautions = [warning for result in found if result for warning in result.warnings]
    warnings = tuple(dict.fromkeys([*cautions, *refusals]))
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
        phrases=phrases,
        formulas=FORMULAS,
        verdict=verdict,
        warnings=warnings,
        noun=answers.problem.components.noun,
        device_noun=answers.problem.components.device_noun,
        size=size_text(answers.problem),
        assumptions=assumptions(answers.problem),
        input_tables=input_tables(answers.problem),
        picture=answers.structure and _picture(system, answers.structure),
        requirement=requirement_text(answers.problem),
        precision_table=answers.precision and precision_table(answers.precision, ROWS_SHOWN),
        rows_shown=ROWS_SHOWN,
        budget=budget,
        version=metadata.version("lsr"),
        date=time.strftime("%Y-%m-%d"),
        fingerprint=fingerprint(system)[:16],
    )
    return Report(html=html, verdict=verdict, seed=budget.seed, warnings=warnings, seconds=budget.elapsed)


def _verdict(answers: Answers) -> str:
    """The degree or the single points of failure, the degree among the devices, the risk, and how that divides."""
    opening, _cut, *among_devices = verdicts.redundancy_sentences(answers.redundancy)
    sentences = [opening, *among_devices, verdicts.reliability_verdict(answers.reliability)]
    if answers.shares:
        sentences.append(shares_verdict(answers.shares))
    return " ".join(filter(None, sentences))


def _picture(system: System, structure: Structure) -> dict[str, Any] | None:
    """The nonzeros block by block, as two SVG paths. On a large matrix, a cell stands for several."""
    if not system.matrix.nnz:
        return None
    sensors = [name for block in structure.blocks for name in block.sensors]
    sensors += structure.border
    column_of = {name: column for column, name in enumerate(system.variables)}
    columns = [column_of[name] for block in structure.blocks for name in block.variables]
    nonzeros = system.matrix[sensor_indices(system, sensors)][:, columns].tocoo()
    height = min(PICTURE_CELLS, len(sensors))
    width = min(PICTURE_CELLS, len(columns))
    xs = nonzeros.col.astype(int) * width // len(columns)
    ys = nonzeros.row.astype(int) * height // len(sensors)
    cells = np.column_stack([xs, ys])
    in_border = nonzeros.row >= len(sensors) - len(structure.border)
    most_width, most_height = PICTURE_PIXELS
    return {
        "blocks": _squares(cells[~in_border]),
        "border": _squares(cells[in_border]),
        "width": width,
        "height": height,
        "pixels": (min(most_width, max(120, 24 * width)), min(most_height, max(60, 14 * height))),
    }


def _squares(cells: Ints) -> str:
    """An SVG path with a unit square at each (x, y)."""
    return "".join(f"M{x} {y}h1v1h-1z" for x, y in np.unique(cells, axis=0))
