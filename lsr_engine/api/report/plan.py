"""The report's recommended plan."""

from dataclasses import replace

import numpy as np

from lsr_engine.analyses.placement.offer import by_device, failure_probabilities
from lsr_engine.api.report.answers import Answers
from lsr_engine.api.report.inputs import PROBABILITY, ROWS_SHOWN, Table
from lsr_engine.model import design_verdicts, verdicts
from lsr_engine.model.components import device_noun, device_rows
from lsr_engine.model.design_results import Design
from lsr_engine.model.phrases import listed
from lsr_engine.model.sensors import INSTALL_COST, places_among
from lsr_engine.model.system import System


def plan_sentences(answers: Answers) -> list[str]:
    """What to change, what that gains and why it is this plan; or else why there is none."""
    frontier = answers.frontier
    obstacle = [frontier.obstacle] if frontier and frontier.obstacle else []
    if answers.plan is None:
        if frontier is None:
            return []
        return ["No plan was found that lowers the risk.", verdicts.STOPS.get(frontier.stop_reason, ""), *obstacle]
    plan = answers.plan
    before = Design(redundancy=answers.redundancy, reliability=answers.reliability, system=answers.problem.system)
    effect = design_verdicts.effect_verdict(before, plan)
    return [
        design_verdicts.change_verdict(plan),
        f"{effect} {verdicts.kind_verdict(plan.reliability)}",
        answers.plan_reason,
        *obstacle,
    ]


def plan_table(plan: Design, present: System) -> Table:
    """The devices to add or to remove, and where they go if they have places."""
    system = plan.system if plan.add else present
    noun = device_noun(system)
    names = list((plan.add or plan.remove)[:ROWS_SHOWN])
    rows_of = device_rows(system)
    devices = places_among(list(rows_of), names)
    table = Table(
        noun, len(plan.add or plan.remove), {f"{noun.capitalize()} to {'add' if plan.add else 'remove'}": names}
    )
    costs = by_device(system, INSTALL_COST)[devices]
    if not np.isnan(costs).all():
        table.columns["Install cost"] = ["" if np.isnan(cost) else f"{cost:,.6g}" for cost in costs]
    table.columns[PROBABILITY] = failure_probabilities(system)[devices].tolist()
    if plan.places:
        own_places = [replace(plan, places=tuple(at for at in plan.places if at.device == name)) for name in names]
        table.columns["Place"] = [" ".join(design_verdicts.place_verdicts(own)) for own in own_places]
    if system.variables:
        seen = (np.unique(system.matrix[rows_of[name]].indices) for name in names)
        table.columns["Sees"] = [listed([system.variables[column] for column in columns], 5) for columns in seen]
    return table
