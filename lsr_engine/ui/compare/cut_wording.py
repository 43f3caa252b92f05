"""What the cuts at one node come to, in words. Only a proven cut is called the likeliest."""

import math

from lsr_engine.analyses.comparison.cut_selection import ChosenCut, SolverRun
from lsr_engine.model.phrases import counted, listed, power_of_ten_text
from lsr_engine.model.verdicts import SOLVER_WORDS

# Logarithms of probabilities this close count as equal.
TIE = 1e-3


def likeliest_of(rref: ChosenCut, searched: ChosenCut, solved: SolverRun | None) -> tuple[ChosenCut, str]:
    """The proven cut, or else the likeliest that anyone found; and who found it."""
    candidates = [(searched, SOLVER_WORDS["search"])]
    if solved:
        candidates.append((solved.cut, _name_of(solved)))
    candidates.append((rref, "RREF"))
    for cut, finder in candidates:
        if cut.is_proven:
            return cut, finder
    return max(candidates, key=lambda each: (bool(each[0].sensors), each[0].log10_probability))


def title(likeliest: ChosenCut, by_count: ChosenCut | None) -> str:
    if not likeliest.is_proven:
        return "The likeliest cut found so far"
    return "The MIP's cut" if _is_beaten(likeliest, by_count) else "The likeliest cut"


def verdict(rref: ChosenCut, likeliest: ChosenCut, by_count: ChosenCut | None) -> str:
    subject = title(likeliest, by_count)
    size = counted(len(likeliest.sensors), "sensor")
    if not rref.sensors:
        opening = "The system is too large for RREF." if rref.is_too_large else "RREF found no cut in time."
        if likeliest.sensors:
            return f"{opening} {subject} has {size}."
        remedy = "Analyse a part of it." if rref.is_too_large else "Allow more time."
        return f"{opening} No other cut was found. {remedy}"
    opening = f"RREF picks a cut of {counted(len(rref.sensors), 'sensor')}."
    if _are_equally_likely(rref, likeliest):
        if not likeliest.is_proven:
            return f"{opening} No likelier cut was found in time."
        if _is_beaten(likeliest, by_count):
            return f"{opening} {subject} is as likely."
        return f"{opening} Here no cut is likelier."
    gain = likeliest.log10_probability - rref.log10_probability
    if gain == math.inf:
        return f"{opening} That cut cannot fail. {subject} has {size}."
    if gain == -math.inf:
        return f"{opening} {subject} has {size}, and cannot fail."
    comparison = f"{power_of_ten_text(abs(gain))} times {'likelier' if gain > 0 else 'less likely'}"
    return f"{opening} {subject} has {len(likeliest.sensors):,}, and is {comparison} to fail."


def about_the_count(likeliest: ChosenCut, by_count: ChosenCut | None) -> str:
    """Names the cut that leaves fewer than k, if it is the likelier."""
    if by_count is None or not _is_beaten(likeliest, by_count):
        return ""
    return (
        f"Both methods look for a loss of rank. Losing {listed(by_count.sensors, 12)} leaves fewer than k working, "
        f"and is likelier than the MIP's cut, at {power_of_ten_text(by_count.log10_probability)}."
    )


def only_the_count(cut: ChosenCut) -> tuple[str, str]:
    return (
        "The working sensors have full rank, so both methods take the same cut.",
        f"But there are fewer than k of them. The cut is the least reliable of the others: {listed(cut.sensors, 12)}. "
        f"It fails with probability {power_of_ten_text(cut.log10_probability)}.",
    )


def origin(likeliest: ChosenCut, finder: str) -> str:
    if likeliest.is_proven:
        return f"The optimum of the MIP, proven by {finder}."
    return f"Found by {finder}, and not proven in time. A likelier cut may exist."


def solver_verdict(solved: SolverRun, likeliest: ChosenCut) -> str:
    name = _name_of(solved)
    cut = solved.cut
    if cut.is_proven:
        return f"{name} proved the optimum, a cut of {counted(len(cut.sensors), 'sensor')}, in {cut.seconds:.2g} s."
    opening = f"{name} was stopped after {cut.seconds:.2g} s without a proof."
    if not cut.sensors:
        return "The system is too large for this MIP." if cut.is_too_large else f"{opening} It had found no cut."
    best = f"Its best cut so far, made minimal, has {counted(len(cut.sensors), 'sensor')}"
    if _are_equally_likely(cut, likeliest):
        return f"{opening} {best}{', and is in fact an optimum' if likeliest.is_proven else ''}."
    if cut.log10_probability > likeliest.log10_probability:
        return f"{opening} {best}."
    return f"{opening} {best}. A likelier one exists, so that is not the MIP's answer."


def _name_of(solved: SolverRun) -> str:
    return SOLVER_WORDS.get(solved.solver, solved.solver)


def _is_beaten(proven: ChosenCut, by_count: ChosenCut | None) -> bool:
    return proven.is_proven and by_count is not None and by_count.log10_probability > proven.log10_probability + TIE


def _are_equally_likely(first: ChosenCut, second: ChosenCut) -> bool:
    return math.isclose(first.log10_probability, second.log10_probability, abs_tol=TIE)
