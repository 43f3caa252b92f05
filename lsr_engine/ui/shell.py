"""What surrounds every page: navigation, the current system, and the last defence against tracebacks."""

import logging

import streamlit as st

from lsr_engine.model.errors import LsrError
from lsr_engine.model.verdicts import extent
from lsr_engine.ui import clicks, connection, prose, visitors
from lsr_engine.ui.navigation import all_pages
from lsr_engine.ui.system.summary import make_up, sensor_count
from lsr_engine.ui.workspace import workspace

# Inline, since Streamlit fetches its own icons for this from Google.
ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><path d="M1 1h7v5H1zM8 6h7v5H8z" fill="#2B8FCB"/>'
    '<path d="M1 12h14v3H1z" fill="#E69F00"/></svg>'
)


def main() -> None:
    prose.stop_linking_terms()
    st.set_page_config(page_icon=ICON, layout="wide")
    prose.add_styles()
    with st.container(key="unseen"):
        connection.redraw_on_reconnecting()
    _draw_page()
    clicks.forget_unused()
    connection.stop_if_overtaken()


def _draw_page() -> None:
    is_inside = visitors.may_enter()
    page = st.navigation(all_pages(), position="sidebar" if is_inside else "hidden", expanded=True)
    st.set_page_config(page_title=f"{page.title} · LSR")
    if not is_inside:
        return
    try:
        visitors.arrive()
        system = workspace().system
        with st.sidebar.container(gap=None):
            prose.aside("Current system")
            prose.heading(system.title)
            prose.aside(", ".join(filter(None, (sensor_count(system), extent(system), make_up(system)))))
            visitors.account_view()
            prose.add_svg_buttons()
        notices = workspace().notices
        workspace().notices = []
        for notice in notices:
            st.toast(notice, icon=":material/warning:", duration="infinite")
        prose.start_linking_terms()
        page.run()
    except LsrError as error:
        prose.error(str(error))
    except Exception:
        logging.exception("A page failed")
        prose.error("This page failed through a fault in LSR. Your system is kept; the server's log has the details.")


if __name__ == "__main__":
    main()
