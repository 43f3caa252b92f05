"""What the cuts at one node come to, in words. Only a proven cut is called the likeliest."""

import math
from dataclasses import replace

from lsr_engine.comparison.cut_selection import ChosenCut, SolverRun
from lsr_engine.model.phrases import counted, power_of_ten_text
from lsr_engine.model.verdicts import SOLVER_WORDS

# Logarithms of probabilities this close count as equal.
TIE = 1e-3


def likeliest_of(rref: ChosenCut, searched: ChosenCut, solved: SolverRun | None) -> tuple[ChosenCut, str]:
    """The proven cut, or else the likeliest that anyone found; and who found it."""
    candidates = [(searched, SOLVER_WORDS["search"])]
    if solved:
        candidates.append((solved.cut, _name_of(solved)))
    candidates.append((replace(rref, is_proven=False), "RREF"))
    for cut, finder in candidates:
        if cut.is_proven:
            return cut, finder
    return max(candidates, key=lambda each: (bool(each[0].sensors), each[0].log10_probability))


def verdict(rref: ChosenCut, likeliest: ChosenCut) -> str:
    if not likeliest.sensors:
        return "No cut was found in time. Allow more time."
    subject = "The likeliest cut" if likeliest.is_proven else "The likeliest cut found so far"
    if not rref.sensors:
        return f"RREF found no cut in time. {subject} has {counted(len(likeliest.sensors), 'sensor')}."
    opening = f"RREF picks a cut of {counted(len(rref.sensors), 'sensor')}."
    if _are_equally_likely(rref, likeliest):
        return f"{opening} {'Here no cut is likelier' if likeliest.is_proven else 'No likelier cut was found in time'}."
    gain = likeliest.log10_probability - rref.log10_probability
    if math.isinf(gain):
        return f"{opening} That cut cannot fail. {subject} has {counted(len(likeliest.sensors), 'sensor')}."
    return (
        f"{opening} {subject} has {len(likeliest.sensors):,}, and is {power_of_ten_text(gain)} times likelier to fail."
    )


def origin(likeliest: ChosenCut, finder: str) -> str:
    if likeliest.is_proven:
        return f"The optimum of the MIP, proven by {finder}."
    return f"Found by {finder}, and not proven in time. A likelier cut may exist."


def solver_verdict(solved: SolverRun, likeliest: ChosenCut) -> str:
    name, cut = _name_of(solved), solved.cut
    if cut.is_proven:
        return f"{name} proved the optimum, a cut of {counted(len(cut.sensors), 'sensor')}, in {cut.seconds:.2g} s."
    opening = f"{name} was stopped after {cut.seconds:.2g} s without a proof."
    if not cut.sensors:
        return f"{opening} It had found no cut."
    best = f"Its best cut so far, made minimal, has {counted(len(cut.sensors), 'sensor')}"
    if _are_equally_likely(cut, likeliest):
        return f"{opening} {best}{', and is in fact an optimum' if likeliest.is_proven else ''}."
    return f"{opening} {best}. A likelier one exists, so that is not the MIP's answer."


def _name_of(solved: SolverRun) -> str:
    return SOLVER_WORDS.get(solved.solver, solved.solver)


def _are_equally_likely(first: ChosenCut, second: ChosenCut) -> bool:
    return math.isclose(first.log10_probability, second.log10_probability, abs_tol=TIE)
