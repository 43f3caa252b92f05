"""Tell the warning on inflated standard deviations from the others. Many random matrices rightly draw it."""

from lsr_engine.analyses.redundancy.inflation import WARNING_START as INFLATION


def without_inflation(warnings):
    return tuple(warning for warning in warnings if not warning.startswith(INFLATION))
