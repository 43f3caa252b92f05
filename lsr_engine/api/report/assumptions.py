"""What the answers of a report take for granted."""

from lsr_engine.analyses.problem.problem import Problem
from lsr_engine.api.report.answers import Answers
from lsr_engine.matroid.rank import DEFAULT_TOLERANCE
from lsr_engine.model.phrases import counted, listed
from lsr_engine.model.service_verdicts import service_assumptions
from lsr_engine.model.verdicts import UNNAMED_PERIOD

LINEAR = "Each reading is a linear function of the variables. A failed sensor gives no reading, and never a wrong one."


def assumptions(answers: Answers) -> list[str]:
    """The assumptions, each in a sentence or two."""
    system = answers.problem.system
    sentences = [
        _requirement(answers.problem),
        LINEAR if system.variables else "",
        *_on_failing(answers.problem),
        f"The probabilities are for {system.period}." if system.period else UNNAMED_PERIOD,
        service_assumptions(answers.availability) if answers.availability else "",
    ]
    return list(filter(None, sentences))


def _requirement(problem: Problem) -> str:
    """What it takes for the system to work. It is empty for a system that is given by its sets."""
    system = problem.system
    k = problem.requirement.k
    if not k:
        return ""
    enough = f"At least {counted(k, 'sensor')} must work"
    if not system.variables:
        return f"{enough}."
    if system.needed:
        rank = f"and determine {listed(system.needed)}"
    else:
        rank = "with the rank of the observable part" if problem.matroid.unobservable.any() else "with full rank"
    limits = " Each standard deviation must stay within its limit." if system.max_std else ""
    return f"{enough}, {rank} at a tolerance of {system.tolerance or DEFAULT_TOLERANCE:g}.{limits}"


def _on_failing(problem: Problem) -> list[str]:
    """What the answers take for granted about how things fail."""
    components = problem.components
    noun = components.device_noun
    sentences = ["The sensors of one device fail together."] if noun == "device" else []
    subject = f"{noun}s and equipment" if components.equipment_count else f"{noun}s"
    if components.groups:
        sentences.append(f"Apart from common cause, {subject} are taken to fail independently.")
    else:
        sentences.append(f"{subject.capitalize()} are taken to fail independently.")
    if components.equipment_count:
        sentences.append(f"A {noun} works only while all the equipment that it depends on works.")
    if components.groups:
        sentences.append(
            f"A common-cause event stops all {noun}s of its group. Its probability is β = {components.beta:g} times "
            "the least failure probability in the group, and is taken off that of each member. The degree of "
            "redundancy does not count these events."
        )
    if problem.system.constraints:
        sentences.append("Constraints never fail, and do not count towards k.")
    return sentences
