"""The precision and the risk of single variables in plain words, the same on the command line and in the dashboard."""

import math

from lsr_engine.model.phrases import counted, ends_text, listed, probability_text, rounded_text
from lsr_engine.model.specification import is_over_limit
from lsr_engine.model.variable_results import Precision, VariableRisk, VariableRisks
from lsr_engine.model.verdicts import NARROW_RATIO, is_narrow, span_text

MOST_NAMED = 5


def precision_sentences(result: Precision) -> list[str]:
    """The whole verdict: the least precise variable, the worst case, how much is proven, and the unchecked sensors."""
    sentences = [intact_verdict(result), worst_case_verdict(result), proof_verdict(result), checks_verdict(result)]
    return [sentence for sentence in sentences if sentence]


def by_concern(result: Precision) -> list[str]:
    """The variables, with the needed ones first. Among them, those come first that get nearest to their limits, and
    then those that failures harm most."""

    def concern(name: str) -> tuple[bool, bool, float, float]:
        own = result.variables[name]
        is_observable = own.std < math.inf
        growth = own.worst_std / own.std if 0 < own.std < math.inf else 0.0
        return own.needed, is_observable, own.worst_std / own.max_std if own.max_std else 0.0, growth

    return sorted(result.variables, key=concern, reverse=True)


def intact_verdict(result: Precision) -> str:
    """The standard deviations while all sensors work."""
    needed = {name: own for name, own in result.variables.items() if own.needed}
    observable = {name: own for name, own in needed.items() if own.std < math.inf}
    sentences = []
    if observable:
        name = max(observable, key=lambda name: observable[name].std)
        largest = "the largest" if len(observable) > 1 else "the"
        among = " of a needed variable" if len(needed) < len(result.variables) and len(observable) > 1 else ""
        std = std_text(observable[name].std)
        sentences.append(f"With every sensor working, {largest} standard deviation{among} is {std}, that of {name}.")
    if unobservable := [name for name in needed if name not in observable]:
        sentences.append(f"Unobservable: {listed(unobservable, MOST_NAMED)}.")
    return " ".join(sentences)


def worst_case_verdict(result: Precision) -> str:
    """What the failures can do to the needed variables. It is empty if none are allowed."""
    needed = {name: own for name, own in result.variables.items() if own.needed and own.std < math.inf}
    if not result.failures or not needed:
        return ""
    failures = "one failure" if result.failures == 1 else counted(result.failures, "failure")
    ranked = [name for name in by_concern(result) if name in needed]
    hidden = [name for name in ranked if math.isinf(needed[name].worst_std)]
    finite = [name for name in ranked if name not in hidden]
    over = [name for name in finite if is_over_limit(needed[name].worst_std, needed[name].max_std)]
    effects = [f"hide {listed(hidden, MOST_NAMED)}"] if hidden else []
    if over:
        effects.append(f"take {listed(over, MOST_NAMED)} over {'its limit' if len(over) == 1 else 'their limits'}")
    subject = "One failure" if result.failures == 1 else f"Up to {failures}"
    sentences = [f"{subject} can {', or '.join(effects)}."] if effects else []
    if not effects and result.proven and any(own.max_std for own in needed.values()):
        sentences.append(f"Every limit is met after any {failures}.")
    if finite and (own := needed[finite[0]]).worst_failures:
        sentences.append(
            f"Losing {listed(own.worst_failures, MOST_NAMED)} raises the standard deviation of {finite[0]} from "
            f"{std_text(own.std)} to {std_text(own.worst_std)}."
        )
        if len(finite) > 1 and result.proven:
            others = "No other variable that stays determined" if hidden else "No other variable"
            how = "does worse against its limit" if own.max_std else "grows by a larger factor"
            sentences.append(f"{others} {how}.")
    return " ".join(sentences)


def proof_verdict(result: Precision) -> str:
    """Whether the worst cases are proven. It is empty if no failure is allowed."""
    if not result.failures:
        return ""
    if result.proven:
        sets = "single failure" if result.failures == 1 else f"set of up to {result.failures:,} failures"
        return f"Proven: no {sets} does worse for any variable."
    proven = f"Proven for up to {counted(result.proven_failures, 'failure')}. " if result.proven_failures else ""
    return f"{proven}For {result.failures:,}, these are the worst cases found, and the true ones may be larger."


def checks_verdict(result: Precision) -> str:
    """Which sensors nothing checks, or else the one that is checked least."""
    if unchecked := result.unchecked:
        them = "it" if len(unchecked) == 1 else "them"
        return f"No other sensor checks {listed(unchecked, MOST_NAMED)}: no bias in {them} can be detected."
    name = min(result.sensors, key=lambda name: result.sensors[name].redundancy_number)
    least = result.sensors[name]
    return (
        f"Every sensor is checked by others. The least checked is {name}, with redundancy number "
        f"{least.redundancy_number:.2g}: a bias of {std_text(least.mdb)} in it is detected."
    )


def std_text(std: float, infinite: str = "hidden") -> str:
    """A standard deviation in three digits.

    >>> std_text(11.472), std_text(2.5e-9), std_text(math.inf)
    ('11.5', '2.5e-09', 'hidden')
    """
    return infinite if math.isinf(std) else rounded_text(std, 3)


def by_risk(result: VariableRisks) -> list[str]:
    """The variables, with the needed ones first, and among them those most at risk. Unobservable ones are last."""

    def concern(name: str) -> tuple[bool, bool, float]:
        own = result.variables[name]
        return own.observable, own.needed, own.unreliability if has_value(own) else own.lower

    return sorted(result.variables, key=concern, reverse=True)


def risks_sentences(result: VariableRisks) -> list[str]:
    """The needed variable that is likeliest to be lost, with its cut; and the unobservable variables."""
    ranked = [name for name in by_risk(result) if (own := result.variables[name]).observable and own.needed]
    sentences = []
    if ranked and (first := result.variables[ranked[0]]).upper:
        which = "variable" if all(own.needed for own in result.variables.values()) else "needed variable"
        is_settled = all(result.variables[name].upper <= NARROW_RATIO * first.lower for name in ranked[1:])
        verb = "is" if is_settled else "seems to be"
        sentences.append(
            f"The {which} most at risk {verb} {ranked[0]}. It is lost with probability {risk_text(first)}."
        )
        if first.cut:
            sentences.append(f"Losing {listed(first.cut, 6)} is enough for that.")
    elif ranked:
        sentences.append("With these probabilities, no needed variable can be lost.")
    if unobservable := [name for name, own in result.variables.items() if not own.observable]:
        sentences.append(f"Unobservable: {listed(unobservable, MOST_NAMED)}.")
    return sentences


def has_value(risk: VariableRisk) -> bool:
    """Whether one number may stand for the probability. The middle of a wide proven interval is no such number."""
    return risk.kind == "estimate" or is_narrow(risk.lower, risk.upper)


def risk_text(risk: VariableRisk) -> str:
    """The probability as a number, or as an interval if that is wide."""
    if not has_value(risk):
        return span_text(risk.lower, risk.upper, ends_text(risk.lower, risk.upper, 2), "{} to {}")
    if risk.kind == "estimate":
        return f"about {probability_text(risk.unreliability, digits=2)}"
    return probability_text(risk.unreliability)


def degree_text(risk: VariableRisk) -> str:
    """The degree, or its proven bounds. It is empty if the variable has none."""
    if risk.degree_lower is None:
        return ""
    return f"{risk.degree_lower} to {risk.degree_upper}" if risk.degree is None else str(risk.degree)
