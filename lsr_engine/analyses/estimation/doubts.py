"""Warnings about what an estimate cannot promise."""

from lsr_engine.model.phrases import counted
from lsr_engine.model.results import Redundancy


def degree_warnings(degree: Redundancy, chosen_trimming: int | None) -> list[str]:
    """Return the warnings that follow from the degree of redundancy.

    `chosen_trimming` is the number of readings that the user's h leaves out, if h was given.
    """
    warnings = []
    if degree.degree is None:
        warnings.append(f"The degree lies between {degree.lower} and {degree.upper}. The lower end was used.")
    if not degree.lower:
        warnings.append(f"Nothing checks some readings, such as that of {degree.cut[0]}: an error there goes unseen.")
    withstood = errors_withstood(degree, chosen_trimming)
    if withstood < degree.lower // 2:
        warnings.append(
            f"With the h chosen, this fit withstands {counted(withstood, 'gross error')}, not {degree.lower // 2}."
        )
    return warnings


def errors_withstood(degree: Redundancy, chosen_trimming: int | None) -> int:
    """Return how many gross errors the fit is sure to withstand, wherever in the system they are.

    With the best h, this is half the degree, rounded down. One more error reaches the maximum breakdown point
    (Mili and Coakley, as given in Vijayaraghavan 2020, section 1.2).
    """
    if chosen_trimming is None:
        return degree.lower // 2
    return min(chosen_trimming, degree.lower - chosen_trimming)


def error_warnings(errors: int, withstood: int, are_all_trimmed: bool, has_groups: bool) -> list[str]:
    """Return the warnings about the gross `errors` that were found. A group of readings counts as one error."""
    warnings = []
    sure = f"only {withstood:,}" if withstood else "none"
    if errors > withstood and not are_all_trimmed:
        warnings.append(
            f"{counted(errors, 'reading')} {'lies' if errors == 1 else 'lie'} far out, and the fit is sure to "
            f"withstand {sure}. It may be off, and sound sensors may be among the suspects. "
            "Check the worst, leave out its reading, and estimate again."
        )
    # For a single error, every other explanation has been tried and is in its group.
    elif errors > max(withstood, 1):
        warnings.append(
            f"{errors:,} readings lie far out, and the others agree without them. At its weakest spot the fit is "
            f"sure to withstand {sure}, so other sensors might explain the same readings."
        )
    if has_groups:
        warnings.append(
            "The fit leaves out the first reading of each group that cannot be told apart. If another is the wrong "
            "one, the variables that rest on it are off. Check those sensors, or add one that tells them apart."
        )
    return warnings
