"""Each kind of result as lines of text."""

from collections.abc import Callable, Mapping, Sequence

from lsr_engine.model import (
    design_verdicts,
    operation_verdicts,
    sensor_verdicts,
    service_verdicts,
    set_verdicts,
    variable_verdicts,
    verdicts,
)
from lsr_engine.model.design_results import Improvement
from lsr_engine.model.diagnosis_results import Diagnosis
from lsr_engine.model.estimation_results import Estimate
from lsr_engine.model.phrases import counted, listed, percent_text, probability_text, rounded_text
from lsr_engine.model.results import Redundancy, Reliability, Result, Structure
from lsr_engine.model.sensor_results import Importance, Lifetime
from lsr_engine.model.service_results import Availability
from lsr_engine.model.set_results import LOWER, Bounds, MinimalSets
from lsr_engine.model.system import System
from lsr_engine.model.variable_results import Precision, VariableRisks
from lsr_engine.systems.domains.grids.metering import is_grid

LISTED_BLOCKS = 12
LISTED_SETS = 20
LISTED_ROWS = 20
CELL_WIDTH = 16


def structure_lines(result: Structure, system: System) -> list[str]:
    rows = {"Rank": str(result.rank)}
    for number, block in enumerate(result.blocks[:LISTED_BLOCKS], 1):
        rows[f"Block {number}"] = f"{counted(len(block.sensors), 'sensor')} on {listed(block.variables, 4)}"
    if len(result.blocks) > LISTED_BLOCKS:
        rows["..."] = f"{len(result.blocks) - LISTED_BLOCKS:,} more; --json lists them all"
    rows |= {"Border": listed(result.border), "Seeing nothing": listed(result.idle)}
    sentences = [verdicts.observability_verdict(result), verdicts.blocks_verdict(result)]
    if result.islands:
        sentences.append(verdicts.islands_verdict(result.islands, "buses" if is_grid(system) else "nodes"))
        rows |= _island_rows(result.islands)
    return [*sentences, *_table(rows)]


def _island_rows(islands: Sequence[Sequence[str]]) -> dict[str, str]:
    if len(islands) == 1:
        return {}
    rows = {f"Island {number}": listed(island) for number, island in enumerate(islands[:LISTED_BLOCKS], 1)}
    if len(islands) > LISTED_BLOCKS:
        rows["Further islands"] = f"{len(islands) - LISTED_BLOCKS:,}; --json lists them all"
    return rows


def redundancy_lines(result: Redundancy) -> list[str]:
    degree = f"{result.lower} to {result.upper}" if result.degree is None else str(result.degree)
    rows = {
        "Degree of redundancy": f"{degree} ({verdicts.redundancy_kind(result).lower()})",
        "Smallest cut" if result.degree is not None else "Smallest cut found": listed(result.cut, 50),
        "Work": verdicts.work_verdict(result),
        **_run_rows(result),
    }
    return [*verdicts.redundancy_sentences(result), *_table(rows)]


def reliability_lines(result: Reliability) -> list[str]:
    sharp = verdicts.value_of(result) is not None
    rows = {
        "Failure probability": probability_text(result.unreliability, result.reliability, 4) if sharp else "",
        "Reliability": probability_text(result.reliability, result.unreliability, 4) if sharp else "",
        "Period": "" if result.period or not result.answered else "that of the sensors' probabilities",
        "Standard error": "" if result.std_error is None else f"{result.std_error:.2g}",
        "Cuts": verdicts.solver_verdict(result),
        "Seed": "" if result.seed is None else str(result.seed),
        "Sensors that must work": str(result.k or ""),
        **_run_rows(result),
    }
    return [verdicts.reliability_verdict(result), verdicts.kind_verdict(result), *_table(rows)]


def variables_lines(result: VariableRisks) -> list[str]:
    cells = {}
    cuts = []
    for name in variable_verdicts.by_risk(result)[:LISTED_ROWS]:
        own = result.variables[name]
        risk = variable_verdicts.risk_text(own) if own.observable else "unobservable"
        cells[name] = [variable_verdicts.degree_text(own) or "-", risk, own.kind if own.observable else "-"]
        cuts.append(listed(own.cut, 4))
    grid = _grid([["degree", "lost with", "kind"]], cells, len(result.variables), ["smallest cut found", *cuts])
    rows = {"Seed": "" if result.seed is None else str(result.seed), **_time_rows(result)}
    return [*variable_verdicts.risks_sentences(result), "", *grid, *_table(rows)]


def precision_lines(result: Precision) -> list[str]:
    std_text = variable_verdicts.std_text
    variables = {name: result.variables[name] for name in variable_verdicts.by_concern(result)[:LISTED_ROWS]}
    headings = ["std. deviation", *([f"worst after {result.failures}"] if result.failures else [])]
    cells = {
        name: [std_text(own.std, "unobservable"), std_text(own.worst_std)][: len(headings)]
        for name, own in variables.items()
    }
    if any(own.max_std for own in variables.values()):
        headings.append("limit")
        for name, own in variables.items():
            cells[name].append(_cell(own.max_std, digits=6, unknown="-"))
    causes = ["by losing" if result.failures else "", *(listed(own.worst_failures, 4) for own in variables.values())]

    least_checked = sorted(result.sensors.items(), key=lambda item: item[1].redundancy_number)[:LISTED_ROWS]
    checks = {
        name: [std_text(own.noise_std), f"{own.redundancy_number:.3g}", std_text(own.mdb, "unchecked")]
        for name, own in least_checked
    }
    return [
        *variable_verdicts.precision_sentences(result),
        "",
        *_grid([headings], cells, len(result.variables), causes),
        "",
        *_grid([["noise", "redundancy no.", "detectable bias"]], checks, len(result.sensors)),
        *_table(_time_rows(result)),
    ]


def sets_lines(result: MinimalSets) -> list[str]:
    shown = zip(result.sets[:LISTED_SETS], result.probabilities, strict=False)
    lines = [f"  {probability_text(probability):>9}  {', '.join(names)}" for names, probability in shown]
    if len(result.sets) > LISTED_SETS:
        lines.append(f"  ... {len(result.sets) - LISTED_SETS:,} more; --json and --output list them all")
    stop = [verdicts.STOPS[result.stop_reason]] if result.stop_reason in ("time-limit", "cancelled") else []
    return [*filter(None, set_verdicts.sets_verdict(result)), *stop, "", *lines]


def bounds_lines(result: Bounds) -> list[str]:
    rows = {name: f"{'at least' if name in LOWER else 'at most'} {value:.8g}" for name, value in result.bounds.items()}
    proof = ", proven cheapest" if result.optimal else ""
    covers = f"{result.cover}{proof}; {result.order} order; {result.seconds:.2f} s"
    hint = []
    if verdicts.has_only_a_lower_end(result.lower, result.upper):
        hint.append("No useful upper end is proven. lsr reliability gives an estimate.")
    return [
        *set_verdicts.bounds_verdict(result),
        *hint,
        *_table(rows | {"Covers": covers, "Stopped": verdicts.STOPS.get(result.stop_reason, "")}),
    ]


def importance_lines(result: Importance) -> list[str]:
    ranked = sensor_verdicts.ranking(result, "criticality")[:LISTED_ROWS]
    cells = {name: [_cell(value, digits=4, unknown="") for value in result.sensors[name].values()] for name in ranked}
    headings: list[list[str]] = [list(result.kinds), list(result.kinds.values())]
    return [sensor_verdicts.importance_verdict(result), "", *_grid(headings, cells, len(result.sensors))]


def lifetime_lines(result: Lifetime) -> list[str]:
    lines = [f"  {probability_text(each.probability):>9}  {', then '.join(each.sensors)}" for each in result.sequences]
    heading = ["", f"{sensor_verdicts.sequences_heading(result)}:"] if lines else []
    return [*sensor_verdicts.lifetime_verdict(result), *heading, *lines]


def availability_lines(result: Availability) -> list[str]:
    rows = {
        **service_verdicts.service_figures(result),
        "Seed": "" if result.seed is None else str(result.seed),
        **_run_rows(result),
    }
    return [
        *service_verdicts.service_sentences(result),
        *_table(rows),
        "",
        service_verdicts.service_assumptions(result),
    ]


def improvement_lines(result: Improvement, goal: str, removes: bool) -> list[str]:
    rivals = (
        f"{name} {design_verdicts.rival_text(rival)} at {rounded_text(rival.cost)}"
        for name, rival in result.rivals.items()
    )
    rows = {
        "Add": ", ".join(result.add),
        "Remove": ", ".join(result.remove),
        "Failure probability": verdicts.kind_verdict(result.reliability),
        "Searches": "; ".join(rivals),
        "Seed": str(result.seed) if result.rivals or result.reliability.seed is not None else "",
        **_run_rows(result),
    }
    return [
        design_verdicts.change_verdict(result, removes),
        design_verdicts.effect_verdict(result.before, result),
        design_verdicts.proof_verdict(result, goal, removes),
        *(f"  {sentence}" for sentence in design_verdicts.place_verdicts(result)),
        *_table(rows),
    ]


def diagnosis_lines(result: Diagnosis, costs: Mapping[str, float], note: str) -> list[str]:
    suspects = [f"{name} ({percent_text(chance)})" for name, chance in result.suspects.items()]
    rows = {
        "Likeliest failed": listed(suspects, 5) if result.first_test else "",
        "Lower bounds": ", ".join(f"{name} {rounded_text(bound, 5)}" for name, bound in result.lower_bounds.items()),
        "Model": result.model,
        "Seed": "" if result.seed is None else str(result.seed),
        **_run_rows(result),
    }
    hint = ["", "Give the results so far with --failed and --working, for the next test."] if result.first_test else []
    if note and hint:
        hint.append(note)
    return [operation_verdicts.advice(result, costs), operation_verdicts.cost_verdict(result), *_table(rows), *hint]


def estimate_lines(result: Estimate) -> list[str]:
    proof = ", proven optimal" if result.optimal else ""
    suspects = operation_verdicts.suspect_labels(result)
    rows = {
        "Suspects": listed([f"{label} (off by {result.residuals[name]:.4g})" for name, label in suspects.items()]),
        "No reading": listed(result.missing),
        "Undetermined": "" if result.streams else listed(result.undetermined),
        "Trimmed fit": f"on {result.h:,} readings{proof}; {result.seconds:.2f} s",
        "Stopped": verdicts.STOPS.get(result.stop_reason, ""),
    }
    return [
        *operation_verdicts.suspects_verdict(result),
        *filter(None, [operation_verdicts.chi_square_verdict(result)]),
        *(_flow_lines(result) if result.streams else _fit_lines(result)),
        *_table(rows),
    ]


def _fit_lines(result: Estimate) -> list[str]:
    columns = (result.variables, result.least_squares, result.standard_errors)
    cells = {
        name: [_cell(column[name], digits=6, unknown="-") for column in columns]
        for name in list(result.variables)[:LISTED_ROWS]
    }
    headings = ["trimmed fit", "least squares", "its std. error"]
    return [operation_verdicts.robustness_verdict(result), "", *_grid([headings], cells, len(result.variables))]


def _flow_lines(result: Estimate) -> list[str]:
    """A plant's reconciled flows. Where a meter reads wrong, a further column has the flows without it."""
    spoilt = operation_verdicts.spoilt_flows_note(result)
    headings = ["measured", "reconciled", "adjustment", "std. deviation"]
    if spoilt:
        headings.append("trimmed fit")
    cells = {}
    notes = [""]
    for name, stream in list((result.streams or {}).items())[:LISTED_ROWS]:
        cells[name] = [_cell(flow, digits=6, unknown="-") for flow in (stream.measured, stream.reconciled)]
        cells[name] += [_cell(figure, digits=3, unknown="-") for figure in (stream.adjustment, stream.std)]
        if spoilt:
            cells[name].append(_cell(result.variables[name], digits=6, unknown="-"))
        notes.append("" if stream.status == "reconciled" else stream.status)
    verdicts_on_flows = filter(None, [operation_verdicts.reconciliation_verdict(result), spoilt])
    return [*verdicts_on_flows, "", *_grid([headings], cells, len(result.variables), notes)]


def _cell(value: float | None, digits: int, unknown: str) -> str:
    return unknown if value is None else f"{value:.{digits}g}"


def _grid(
    headings: list[list[str]], cells: dict[str, list[str]], row_count: int, notes: Sequence[str] = ()
) -> list[str]:
    """Columns of numbers under their headings. `cells` holds the first of `row_count` rows, by name.

    `notes` are a last column of text, with an entry for each line.
    """
    width = max(map(len, cells))
    rows = [("", heading) for heading in headings] + list(cells.items())
    cell_width = max(CELL_WIDTH, *(1 + len(cell) for _, row in rows for cell in row))
    lines = [f"  {name:<{width}}" + "".join(cell.rjust(cell_width) for cell in row) for name, row in rows]
    for number, note in enumerate(notes):
        lines[number] = f"{lines[number]}  {note}".rstrip()
    if row_count > len(cells):
        lines.append("  ... --json lists them all")
    return lines


def _run_rows(result: Redundancy | Reliability | Availability | Diagnosis | Improvement) -> dict[str, str]:
    return {
        "Method": f"{result.method}, {result.seconds:.2f} s",
        "Stopped": verdicts.STOPS.get(result.stop_reason, ""),
    }


def _time_rows(result: Precision | VariableRisks) -> dict[str, str]:
    return {"Time": f"{result.seconds:.2f} s", "Stopped": verdicts.STOPS.get(result.stop_reason, "")}


def _table(rows: dict[str, str]) -> list[str]:
    """Labels and values in two columns, after an empty line. A row without a value is left out."""
    filled = {label: value for label, value in rows.items() if value}
    width = max(map(len, filled))
    return ["", *(f"  {label:<{width}}  {value}" for label, value in filled.items())]


LINES: dict[type[Result], Callable[..., list[str]]] = {
    Structure: structure_lines,
    Redundancy: redundancy_lines,
    Reliability: reliability_lines,
    VariableRisks: variables_lines,
    Precision: precision_lines,
    MinimalSets: sets_lines,
    Bounds: bounds_lines,
    Importance: importance_lines,
    Lifetime: lifetime_lines,
    Availability: availability_lines,
    Improvement: improvement_lines,
    Diagnosis: diagnosis_lines,
    Estimate: estimate_lines,
}
