"""Where on a page a drawing stands. Each is made once, and kept between the runs of the page."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass

import streamlit as st

from lsr_engine.charts.drawings.marking import Marking
from lsr_engine.charts.drawings.traces import Drawing
from lsr_engine.charts.layouts import WIDE
from lsr_engine.ui import plots, prose

# The width of a drawing beside a table, in pixels.
COMPACT = 310
CHOICE_WIDTH = 300


@dataclass(frozen=True)
class Place:
    """`key` names the place, and `subject_key` changes with what is drawn there. `on_part` gets what was clicked."""

    key: str
    subject_key: str
    is_compact: bool = False
    on_part: Callable[[str], None] | None = None

    @property
    def width(self) -> float:
        return COMPACT if self.is_compact else WIDE

    def show(self, make: Callable[[], Drawing], marking: Marking, view: Hashable) -> None:
        """Show a drawing with its remarks. The `view` stands for whatever else decides how it is made."""
        marks = [sorted(names) for names in (marking.rows, marking.hidden, marking.imprecise)]
        drawing = _drawing(make, ascii((self.subject_key, marks, marking.label, marking.is_gain, self.width, view)))
        plots.show(drawing.figure, f"{self.key}-drawing", self._clicked if self.on_part else None)
        if drawing.remarks:
            prose.aside(" ".join(drawing.remarks))

    def _clicked(self, point: list[str]) -> None:
        if self.on_part and point[0]:
            self.on_part(point[0])


def followed_choice(label: str, names: list[str], key: str, wanted: str | None, news: Hashable = None) -> int:
    """A choice among the names, which turns to the `wanted` one whenever that or the `news` change."""
    is_news = st.session_state.get(f"{key}_followed") != (wanted, news)
    st.session_state[f"{key}_followed"] = (wanted, news)
    if wanted in names and is_news:
        st.session_state[key] = wanted
    elif st.session_state.get(key) not in names:
        st.session_state[key] = wanted if wanted in names else names[0]
    return names.index(st.selectbox(label, names, key=key, width=CHOICE_WIDTH, persist_state="session"))


@st.cache_resource(max_entries=48, show_spinner="Drawing")
def _drawing(_make: Callable[[], Drawing], key: str) -> Drawing:
    return _make()
