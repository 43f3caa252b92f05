"""Diagnoses and estimates in plain words."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from lsr_engine.model.components import Components
from lsr_engine.model.diagnosis_results import Diagnosis
from lsr_engine.model.estimation_results import FALSE_ALARMS, Breakdown, Estimate
from lsr_engine.model.phrases import counted, listed, percent_text, probability_text, rounded_text
from lsr_engine.model.results import Reliability
from lsr_engine.model.verdicts import interval_texts, is_sharp

# A 95% interval reaches this many standard errors to each side.
STANDARD_ERRORS_95 = 1.96
# A smaller p-value says no more than this one, since no real noise is normal so far out.
SMALLEST_P_VALUE = 1e-12


def advice(result: Diagnosis, costs: Mapping[str, float]) -> str:
    """What to test next or, once testing has ended, what has failed. `costs` are the tests', by name."""
    test = result.first_test
    if test is None:
        return _found(result)
    if not result.suspects:
        return next_test(result, test, costs)
    about = "" if result.suspects_kind == "exact" else "about "
    state = "present" if test in (result.events or ()) else "failed"
    return next_test(result, test, costs, f"; {about}{percent_text(result.suspects[test])} likely {state}")


def next_test(result: Diagnosis, test: str, costs: Mapping[str, float], remark: str = "") -> str:
    """The call to make this `test`, which is a check if the diagnosis knows it as a common-cause event."""
    action = f"Check for '{test}'" if test in (result.events or ()) else f"Test {test}"
    return f"{action} next (cost {rounded_text(costs[test])}{remark})."


def _found(result: Diagnosis) -> str:
    events = [f"'{name}'" for name in result.failed if name in (result.events or ())]
    parts = [name for name in result.failed if name not in (result.events or ())]
    clauses = []
    for names, verb in ((parts, "failed"), (events, "occurred")):
        if names:
            clauses.append(f"{listed(names)} {'has' if len(names) == 1 else 'have'} {verb}")
    return f"Found: {', and '.join(clauses)}."


def own_state_note(components: Components) -> str:
    """What the result of a test must mean, where one component can put another out of action. Otherwise nothing."""
    causes = []
    if components.equipment_count:
        causes.append("other equipment")
    if components.groups:
        causes.append("a common cause")
    if not causes:
        return ""
    return f"Test each component by itself. If it is out only because of {' or '.join(causes)}, count it as working."


def cost_verdict(result: Diagnosis) -> str:
    """The expected cost of the remaining tests, and how far it may be from the least possible."""
    if result.first_test is None:
        return "That explains why the system is down."
    if result.expected_cost is None:
        return "There was no time to work out the expected cost."
    if result.optimal:
        return f"The expected cost from here is {rounded_text(result.expected_cost)}. No plan costs less."
    cost = rounded_text(result.expected_cost)
    bound = rounded_text(result.lower_bound)
    about = ""
    if result.kind == "estimate":
        margin = STANDARD_ERRORS_95 * (result.std_error or 0)
        cost = f"about {rounded_text(result.expected_cost, 3)} ± {rounded_text(margin, 2)}"
        cost += f" (95% interval, from {counted(result.samples or 0, 'simulated run')})"
        bound = rounded_text(result.lower_bound, 3)
        about = "about "
    gap = ""
    if result.gap is not None:
        decimals = 0 if result.gap > 0.1 else 1
        gap = f", a gap of {100 * result.gap:,.{decimals}f}%"
    return f"The expected cost from here is {cost}. No plan can cost less than {about}{bound}{gap}."


def diagnosis_kind(result: Diagnosis) -> str:
    """A short label for how much is proven about a plan."""
    if result.optimal:
        return "Optimal"
    return "Exact cost" if result.kind == "exact" else "Simulated cost"


def suspects_verdict(result: Estimate) -> tuple[str, str]:
    """A headline and its detail on which readings are wrong, and on whether noise could explain them."""
    count = len(result.residuals)
    if not any(result.scores.values()) and not result.degree:
        return "No reading can be checked against the others.", "There are no more readings than unknowns."
    if not result.suspects:
        scatter = f"They scatter by about {rounded_text(result.scale, 2)}. If the sensors do better, some are wrong."
        detail = "Each is weighed by the noise of its sensor." if result.noise else scatter
        return f"None of the {counted(count, 'reading')} stands out.", detail
    labels = suspect_labels(result)
    clear = [label for first, label in labels.items() if first in result.beyond_chance]
    doubtful = [label for first, label in labels.items() if first not in result.beyond_chance]
    by_chance = "noise alone often puts a sound sensor beyond 2.5 standard deviations."
    names = listed(clear or doubtful, 5)
    # A group's label starts the sentence with a capital. A sensor's name stays as it is.
    if any(group[0] == result.suspects[0] for group in result.groups):
        names = names[0].upper() + names[1:]
    devices = _their_devices(result, result.beyond_chance or result.suspects)
    if not clear:
        return f"{names} may read wrong.", f"That could be chance: {by_chance} {devices}".strip()
    detail = f"So may {listed(doubtful, 5)}, but {by_chance}" if doubtful else "Noise alone would not explain that."
    if any(group[0] in result.beyond_chance for group in result.groups):
        detail = f"{detail} The readings cannot tell the sensors in brackets apart."
    return f"{names} {'reads' if len(clear) == 1 else 'read'} wrong.", f"{detail} {devices}".strip()


def _their_devices(result: Estimate, suspects: Sequence[str]) -> str:
    """A sentence that names the devices of these suspects, or nothing if none is part of a device."""
    device_of = result.suspect_devices or {}
    devices = list(dict.fromkeys(device_of[name] for name in suspects if name in device_of))
    if not devices:
        return ""
    return f"Check the {'device' if len(devices) == 1 else 'devices'} {listed(devices, 5)}."


def suspect_labels(result: Estimate) -> dict[str, str]:
    """What to call each suspect, worst first. A group counts once, under the name of its first member."""
    groups = {group[0]: f"one of {len(group)} sensors ({listed(group, 3)})" for group in result.groups}
    others = {name for group in result.groups for name in group[1:]}
    return {name: groups.get(name, name) for name in result.suspects if name not in others}


def chi_square_verdict(result: Estimate) -> str:
    """Whether the readings agree as well as their stated noise promises. Nothing if no noise is stated."""
    if not result.noise:
        return ""
    if result.chi_square is None or result.p_value is None:
        return "The chi-square test needs a reading to spare, and there is none."
    p_value = f"= {result.p_value:.2g}" if result.p_value >= SMALLEST_P_VALUE else f"< {SMALLEST_P_VALUE:g}"
    freedom = counted(result.degrees_of_freedom or 0, "degree")
    figures = f"(chi-square {rounded_text(result.chi_square)}, {freedom} of freedom, p {p_value})"
    if result.noise != "stated":
        return f"The chi-square test and the standard errors cannot be trusted, as some noise is assumed {figures}."
    if result.p_value < FALSE_ALARMS:
        other = "a balance misses a leak" if result.streams else "the matrix does not describe the system"
        return (
            f"The readings fail the chi-square test {figures}: some are wrong, the noise is larger than stated, or "
            f"{other}."
        )
    if result.p_value > 1 - FALSE_ALARMS:
        return f"The readings pass the chi-square test {figures}, so easily that the noise may be smaller than stated."
    return f"The readings pass the chi-square test {figures}: they agree as well as their noise allows."


def reconciliation_verdict(result: Estimate) -> str:
    """What became of a plant's streams. Nothing for any other system."""
    names = defaultdict(list)
    for name, stream in (result.streams or {}).items():
        names[stream.status].append(name)
    sentences = []
    if adjusted := names["reconciled"]:
        sentences.append(f"Adjusted {counted(len(adjusted), 'measured flow')}, so that every balance closes.")
    if unchecked := names["unchecked"]:
        sentences.append(f"No other sensor checks {listed(unchecked, 5)}, so there the reading is taken as it is.")
    if deduced := names["deduced"]:
        sentences.append(f"Deduced {listed(deduced, 5)} from the balances.")
    if hidden := names["unobservable"]:
        verb = "is" if len(hidden) == 1 else "are"
        sentences.append(f"{listed(hidden, 5)} {verb} unobservable without a further reading.")
    return " ".join(sentences)


def spoilt_flows_note(result: Estimate) -> str:
    """What a gross error does to a plant's reconciled flows. Nothing unless one was found and left out."""
    if not set(result.beyond_chance) & set(result.trimmed):
        return ""
    return (
        "Reconciling spreads a wrong reading over the other streams. The trimmed fit has the flows without "
        f"{listed(result.trimmed, 5)}."
    )


def breakdown_verdict(breakdown: Breakdown, is_proven: bool = True) -> str:
    """How many gross errors a robust fit withstands. Unless the degree `is_proven`, the figures are lower bounds."""
    least = "" if is_proven else "at least "
    low, high = breakdown.h_range
    errors = counted(breakdown.errors_withstood, "gross error")
    bears = f"can withstand {least}{errors}" if breakdown.errors_withstood else "may be spoilt by a single gross error"
    best_h = f"{low:,} or {high:,}" if low < high else f"{low:,}"
    return (
        f"At its weakest spot, a robust fit to these {counted(breakdown.sensor_count, 'reading')} {bears}. "
        "The maximum breakdown point is "
        f"{least}{breakdown.errors_withstood + 1}/{breakdown.sensor_count} ({100 * breakdown.point:.3g}%); "
        f"least trimmed squares reaches that with h = {best_h}."
    )


def robustness_verdict(result: Estimate) -> str:
    """How many gross errors the fit withstands, and how many faulty devices that makes."""
    verdict = breakdown_verdict(Breakdown(len(result.residuals), result.degree), result.degree_is_proven)
    if result.devices_withstood is None:
        return verdict
    promise = "this fit is not sure to withstand even one such device"
    if result.devices_withstood:
        promise = f"this fit is sure to withstand only {counted(result.devices_withstood, 'such device')}"
    return f"{verdict} These figures count readings. A faulty device can spoil all its readings at once, and {promise}."


def repair_verdict(after_repair: Reliability) -> str:
    """How likely the system is to stay down after the failures that were found are repaired."""
    chance = probability_text(after_repair.unreliability, after_repair.reliability, 2)
    if not is_sharp(after_repair):
        chance = " to ".join(interval_texts(after_repair, digits=2))
    about = "" if after_repair.kind == "exact" else "about "
    return f"Others may have failed too: after the repair, it would still be down with probability {about}{chance}."
