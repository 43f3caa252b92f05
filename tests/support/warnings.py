"""Tell the warning on inflated standard deviations from the others. Many random matrices rightly draw it."""

INFLATION = "The system survives losing"


def without_inflation(warnings):
    return tuple(warning for warning in warnings if not warning.startswith(INFLATION))
