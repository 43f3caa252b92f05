"""A system on a page, drawn the way its users draw it."""

from collections.abc import Iterable, Sequence

from lsr_engine.model.system import System
from lsr_engine.ui.line_view import IN_THE_CUT, line_view


def field_view(
    system: System,
    cut: Sequence[str],
    hidden: Sequence[str],
    key: str,
    label: str = IN_THE_CUT,
    is_gain: bool = False,
    imprecise: Iterable[str] | None = None,
) -> bool:
    """Draw the system if it is a line, a grid, a plant or a network, and say whether it was."""
    return line_view(system, cut, hidden, key, label, is_gain, imprecise)
