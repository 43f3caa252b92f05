"""What stands under an answer: one quiet line for its assumptions and remarks, and one amber box for any doubts."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

import streamlit as st

from lsr_engine.model import verdicts
from lsr_engine.model.phrases import Remark, is_quiet
from lsr_engine.model.results import StopReason
from lsr_engine.model.tolerance_advice import advised_tolerance
from lsr_engine.ui import clicks, prose
from lsr_engine.ui.navigation import go_to
from lsr_engine.ui.workspace import workspace

# A warning that advises a limit on precision names this option of the command.
LIMIT_OPTION = "(--max-std)"


class Setting(NamedTuple):
    """The label of a link, the address of its page, and the state in which that opens."""

    label: str
    address: str
    state: dict[str, object]


# By the words by which an assumption is known.
SETTINGS = {
    "for the equipment": Setting("Describe the equipment", "system", {"system_view": "Devices"}),
    "working probability": Setting("Set the probabilities", "system", {"system_view": "Probabilities and k"}),
    "same period": Setting("Name the period", "system", {"system_view": "Probabilities and k"}),
    "a noise of": Setting("Set the noise", "precision", {"opens_specification": True}),
    "install costs": Setting("Set the costs", "improve", {"opens_costs": True}),
    "' median": Setting("See the candidates", "improve", {"opens_costs": True}),
}


class _Stoppable(Protocol):
    @property
    def stop_reason(self) -> StopReason: ...
    @property
    def warnings(self) -> tuple[str, ...]: ...


def caveats(result: _Stoppable) -> list[str]:
    """A result's warnings, and why it stopped if it did not finish. Its interval already shows what that costs."""
    stop = verdicts.STOPS.get(result.stop_reason)
    return [*([Remark(stop)] if stop else []), *result.warnings]


def show_warnings(warnings: Iterable[str]) -> None:
    """The warnings of a result, each in the place that it deserves."""
    warnings = list(dict.fromkeys(warnings))
    if quiet := list(filter(is_quiet, warnings)):
        with st.container(horizontal=True, vertical_alignment="center"):
            quiet_line(quiet)
    show_doubts([warning for warning in warnings if not is_quiet(warning)])


def quiet_line(sentences: Sequence[str]) -> None:
    """The sentences, and a link to each setting that they assume. It belongs in a horizontal container."""
    with st.container(width="content"):
        prose.aside(" ".join(sentences))
    opened: list[dict[str, object]] = []
    for sentence in sentences:
        setting = next((setting for words, setting in SETTINGS.items() if words in sentence), None)
        # Two settings in one view need only one link.
        if setting and setting.state not in opened:
            opened.append(setting.state)
            setting_link(*setting)


def setting_link(label: str, address: str, state: dict[str, object]) -> None:
    """A link that opens a page in this state."""
    if clicks.button(label, icon=":material/arrow_forward:", type="tertiary"):
        st.session_state.update(state)
        go_to(address)


def show_doubts(doubts: Sequence[str]) -> None:
    """The amber box. A doubt that advises a limit or another rank tolerance gets a button for that."""
    prose.warnings(doubts)
    if any(LIMIT_OPTION in doubt for doubt in doubts):
        setting_link("See the precision, and set a limit", "precision", {"opens_specification": True})
    if tolerance := advised_tolerance(doubts):
        space = workspace()
        st.button(
            f"Use the tolerance {tolerance:g}",
            key="use_tolerance",
            help="Every page then allows for the rounding of the coefficients. The System page can undo it.",
            on_click=lambda: space.change(replace(space.system, tolerance=tolerance)),
        )
