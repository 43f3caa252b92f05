"""Short lessons for a projector. Each has its own address, such as /learn?lesson=rank."""

import streamlit as st

from lsr_engine.model.phrases import quoted
from lsr_engine.ui import prose
from lsr_engine.ui.learn.lessons import LESSONS
from lsr_engine.ui.navigation import link_to

names = list(LESSONS)
asked = st.query_params.get("lesson")
# A link within a page leaves the browser's address as it was, and the next click would return there.
st.query_params.from_dict(st.query_params.to_dict())

if asked in LESSONS:
    place = names.index(asked)
    st.title(LESSONS[asked].title)
    with st.container(key="lesson"):
        LESSONS[asked].show()
    with st.container(horizontal=True, horizontal_alignment="distribute"):
        link_to("learn", "All lessons", icon="list")
        for following in names[place + 1 : place + 2]:
            link_to("learn", f"Next: {LESSONS[following].title}", lesson=following)
    prose.scroll_to_top(place)
else:
    st.title("Learn")
    if asked is not None:
        prose.error(f"There is no lesson {quoted(asked)}. Choose one below.")
    prose.lead(
        "Short lessons on small systems.",
        "The engine computes every figure as you change the controls. Your own system is left alone.",
    )
    for first in range(0, len(names), 2):
        for column, name in zip(st.columns(2), names[first : first + 2], strict=False):
            with column, st.container(border=True, height="stretch"):
                link_to("learn", f"**{names.index(name) + 1}. {LESSONS[name].title}**", lesson=name)
                prose.aside(LESSONS[name].summary)
    link_to("glossary", "Glossary: what the terms mean", icon="dictionary")
    prose.scroll_to_top(-1)
