"""Several designs side by side, in plain words and as a table."""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

from lsr_engine.model import verdicts
from lsr_engine.model.alternatives import Figures, cost_of
from lsr_engine.model.best_answer import meets
from lsr_engine.model.components import device_noun, device_rows
from lsr_engine.model.design_verdicts import reliability_text
from lsr_engine.model.phrases import counted, listed, rounded_text
from lsr_engine.model.results import Reliability
from lsr_engine.model.sensor_noise import states_noise
from lsr_engine.model.service_verdicts import outage_verdict
from lsr_engine.model.system import System, constraint_rows
from lsr_engine.model.variable_verdicts import std_text


class Alternative(NamedTuple):
    """A design, which goes by the title of its system, and its answers."""

    system: System
    figures: Figures

    @property
    def name(self) -> str:
        return self.system.title


def comparison_verdict(designs: Sequence[Alternative]) -> tuple[str, str]:
    """A headline on which design fails least often, and a detail on by how much, at what cost, and what is not sure."""
    results = {each.name: result for each in designs if (result := each.figures.reliability) and result.answered}
    if len(results) < 2:
        return "Fewer than two of the designs have a failure probability.", ""
    # The smaller of the two probabilities has the accurate digits.
    best, *others = sorted(results, key=lambda name: (results[name].unreliability, -results[name].reliability))
    rivals = [name for name in others if meets(results[best], results[name])]
    details = []
    if rivals:
        headline = _tie_verdict([best, *rivals], [results[name] for name in (best, *rivals)])
    else:
        headline = f"{best} fails least often."
    beaten = [name for name in others if name not in rivals]
    if beaten:
        systems = {each.name: each.system for each in designs}
        details += [_gain_verdict(best, beaten[0], results), _cost_verdict(systems[best], systems[beaten[0]])]
    for pair in itertools.combinations(others, 2):
        if not set(pair) <= set(rivals) and meets(results[pair[0]], results[pair[1]]):
            details.append(_tie_verdict(pair, [results[name] for name in pair]))
    return headline, " ".join(filter(None, details))


def _tie_verdict(names: Sequence[str], results: Sequence[Reliability]) -> str:
    if all(result.kind == "exact" for result in results):
        return f"{listed(names)} fail equally often."
    return f"The intervals of {listed(names)} overlap, so they cannot tell which fails less often."


def _gain_verdict(best: str, second: str, results: dict[str, Reliability]) -> str:
    first = results[best]
    other = results[second]
    sentence = (
        f"The failure probability is {reliability_text(first)} for {best}, and {reliability_text(other)} for {second}"
    )
    if first.lower > 0 and verdicts.is_sharp(first) and verdicts.is_sharp(other):
        ratio = other.unreliability / first.unreliability
        sentence += f", which is {rounded_text(ratio, 2)} times as high" if ratio >= 1.1 else ""
    return f"{sentence}."


def _cost_verdict(best: System, second: System) -> str:
    own = cost_of(best)
    other = cost_of(second)
    if not (own and other) or own.unpriced_equipment != other.unpriced_equipment:
        return ""
    about = "about " if own.assumed or other.assumed else ""
    if own.total == other.total:
        return f"They cost {about}the same."
    direction = "more" if own.total > other.total else "less"
    return f"{best.title} costs {about}{rounded_text(abs(own.total - other.total), 6)} {direction}."


def comparison_doubts(designs: Sequence[Alternative]) -> list[str]:
    """Warnings on what makes the figures unlike in kind, and each design's own."""
    aspects: dict[str, Callable[[System], object]] = {
        "The designs' probabilities are for different periods, so their failure probabilities do not compare.": (
            lambda system: system.period
        ),
        "The designs are asked to determine different variables, or to different limits.": (
            lambda system: (frozenset(system.needed or system.variables), frozenset(system.max_std.items()))
        ),
    }
    doubts = [doubt for doubt, aspect in aspects.items() if len({aspect(each.system) for each in designs}) > 1]
    return doubts + [
        f"{each.name} cannot be analysed. {each.figures.obstacle}" for each in designs if each.figures.obstacle
    ]


def design_notes(designs: Sequence[Alternative]) -> list[str]:
    """The designs' own warnings. One that does not hold for all ends with the names of those that have it."""
    holders: dict[str, list[str]] = {}
    for each in designs:
        for warning in each.figures.warnings:
            holders.setdefault(warning, []).append(each.name)
    return [
        warning if len(names) == len(designs) else type(warning)(f"{warning} This is for {listed(names)}.")
        for warning, names in holders.items()
    ]


def comparison_table(designs: Sequence[Alternative]) -> dict[str, list[str]]:
    """For each figure by its label, a cell for each design. A figure that none has is left out."""
    columns = [_cells(each) for each in designs]
    labels = dict.fromkeys(label for label in _LABELS for column in columns if column.get(label))
    return {label: [column.get(label, "") for column in columns] for label in labels}


SIZE = "Size"
COST = "Install cost"
DEGREE = "Degree of redundancy"
PROBABILITY = "Failure probability"
INTERVAL = "Its interval"
PRECISION = "Largest standard deviation"
WORST_PRECISION = "The same after one failure"
SERVICE = "In service"
_LABELS = (SIZE, COST, DEGREE, PROBABILITY, INTERVAL, PRECISION, WORST_PRECISION, SERVICE)


def _cells(design: Alternative) -> dict[str, str]:
    system, figures = design
    cells = {SIZE: counted(int((~constraint_rows(system)).sum()), "sensor")}
    if system.devices:
        cells[SIZE] += f" in {counted(len(device_rows(system)), 'device')}"
    if cost := cost_of(system):
        cells[COST] = rounded_text(cost.total, 6)
        if cost.assumed:
            cells[COST] += f", with the median cost for {counted(cost.assumed, device_noun(system))}"
        if cost.unpriced_equipment:
            cells[COST] += f", without {counted(cost.unpriced_equipment, 'piece')} of equipment"
    if redundancy := figures.redundancy:
        is_proven = redundancy.degree is not None
        cells[DEGREE] = str(redundancy.degree) if is_proven else f"{redundancy.lower} to {redundancy.upper}"
    if (result := figures.reliability) and result.answered:
        cells[PROBABILITY] = reliability_text(result)
        ends = " to ".join(verdicts.interval_texts(result, digits=4))
        cells[INTERVAL] = {"exact": "exact", "certified": f"{ends}, certified", "estimate": f"{ends}, 95%"}[result.kind]
    if precision := figures.precision:
        unit = "" if states_noise(system) else " × noise"
        cells[PRECISION] = std_text(precision.intact) + unit
        worst = std_text(precision.after_one_failure, "")
        bound = "" if precision.is_proven else "at least "
        cells[WORST_PRECISION] = (
            f"{bound}{worst}{unit} ({precision.variable})" if worst else f"{precision.variable} is hidden"
        )
    if figures.availability:
        cells[SERVICE] = outage_verdict(figures.availability).removesuffix(".")
    return cells
