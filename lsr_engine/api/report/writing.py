"""One HTML file that needs no network and no script."""

import time
from dataclasses import dataclass
from importlib import metadata
from typing import Any

import jinja2
import numpy as np

from lsr_engine.analyses.importance.measures import FORMULAS
from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.matroid.rank import DEFAULT_TOLERANCE
from lsr_engine.model import phrases, verdicts
from lsr_engine.model.results import Redundancy, Reliability, Result, Structure
from lsr_engine.model.sensor_results import Importance
from lsr_engine.model.set_results import MinimalSets
from lsr_engine.model.system import System, fingerprint, sensor_indices
from lsr_engine.runtime.budget import Budget

ROWS_SHOWN = 20
SENSORS_SHOWN = 400
TERMS_SHOWN = 8
PICTURE_CELLS = 150
PICTURE_PIXELS = (620, 380)


@dataclass(frozen=True, kw_only=True)
class Report(Result):
    """The whole `html` file, its opening `verdict`, and the `seed` of any sampling in it."""

    html: str
    verdict: str
    seed: int

    def to_dict(self) -> dict[str, Any]:
        return {name: value for name, value in super().to_dict().items() if name != "html"}


@dataclass(frozen=True)
class Answers:
    problem: Problem
    structure: Structure | None
    redundancy: Redundancy
    reliability: Reliability
    cuts: MinimalSets
    importance: Importance


def written(answers: Answers, budget: Budget) -> Report:
    system = answers.problem.system
    found = (answers.redundancy, answers.reliability, answers.cuts, answers.importance)
    warnings = tuple(dict.fromkeys(warning for result in found for warning in result.warnings))
    verdict = f"{verdicts.redundancy_verdict(answers.redundancy)} {verdicts.reliability_verdict(answers.reliability)}"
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
        phrases=phrases,
        formulas=FORMULAS,
        verdict=verdict,
        warnings=warnings,
        sensors=_sensor_rows(answers.problem),
        picture=answers.structure and _picture(system, answers.structure),
        tolerance=system.tolerance or DEFAULT_TOLERANCE,
        rows_shown=ROWS_SHOWN,
        budget=budget,
        version=metadata.version("lsr"),
        date=time.strftime("%Y-%m-%d"),
        fingerprint=fingerprint(system)[:16],
    )
    return Report(html=html, verdict=verdict, seed=budget.seed, warnings=warnings, seconds=budget.elapsed)


def _sensor_rows(problem: Problem) -> list[tuple[str, str, float, str]]:
    system = problem.system
    q = problem.chances.q
    matrix = system.matrix
    rows = []
    for row, name in enumerate(system.sensors[:SENSORS_SHOWN]):
        entries = range(*matrix.indptr[row : row + 2])
        terms = [f"{matrix.data[at]:.6g} × {system.variables[matrix.indices[at]]}" for at in entries[:TERMS_SHOWN]]
        more = [f"and {len(entries) - TERMS_SHOWN:,} more"] * (len(entries) > TERMS_SHOWN)
        rows.append((name, system.stations[row] if system.stations else "", q[row], ", ".join(terms + more)))
    return rows


def _picture(system: System, structure: Structure) -> dict[str, Any] | None:
    """The nonzeros block by block, as two SVG paths. On a large matrix, a cell stands for several."""
    if not system.matrix.nnz:
        return None
    sensors = [*(name for block in structure.blocks for name in block.sensors), *structure.border]
    column_of = {name: column for column, name in enumerate(system.variables)}
    columns = [column_of[name] for block in structure.blocks for name in block.variables]
    nonzeros = system.matrix[sensor_indices(system, sensors)][:, columns].tocoo()
    height, width = (min(PICTURE_CELLS, size) for size in nonzeros.shape)
    places = np.column_stack(
        [nonzeros.col.astype(int) * width // len(columns), nonzeros.row.astype(int) * height // len(sensors)]
    )
    in_border = nonzeros.row >= len(sensors) - len(structure.border)
    blocks, border = (
        "".join(f"M{x} {y}h1v1h-1z" for x, y in np.unique(places[part], axis=0)) for part in (~in_border, in_border)
    )
    pixels = (min(PICTURE_PIXELS[0], max(120, 24 * width)), min(PICTURE_PIXELS[1], max(60, 14 * height)))
    return {"blocks": blocks, "border": border, "width": width, "height": height, "pixels": pixels}
