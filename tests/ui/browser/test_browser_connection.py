"""A tab outlives its session, and one run of a page overtakes another: no click or edit is lost."""

import io
import re
import sys
from contextlib import contextmanager

import numpy as np
from playwright.sync_api import expect

from tests.conftest import DASHBOARD, ROOT
from tests.server.test_jobs import wait_until
from tests.support import systems
from tests.support.browsing import choose, free_port, go_to, paste, serving, settled
from tests.ui.browser.test_browser import upload
from tests.ui.browser.test_browser_hosting import run_with_time_limit, sidebar

# A page can reach its own WebSocket only if it has noted it.
NOTE_SOCKETS = """
window.sockets = [];
window.WebSocket = class extends WebSocket { constructor(...parts) { super(...parts); window.sockets.push(this); } };
"""
# The System page works on after it has drawn its last element, until the test lets it end.
SLOW_SHELL = """
import os, time
from pathlib import Path
import streamlit as st
from lsr_engine.ui import shell

if not hasattr(shell, "quick_page"):
    shell.quick_page = shell._draw_page

    def slow_page():
        shell.quick_page()
        hold = Path(os.environ["HOLD"])
        if hold.exists() and st.context.url.endswith("/system"):
            hold.write_text("held")
            while hold.exists():
                time.sleep(0.05)

    shell._draw_page = slow_page
shell.main()
"""
# While the file HOLD exists, the next run to end is held just before Streamlit clears its clicks. A run that starts
# meanwhile lets it go on, and waits for that.
SLOWLY_ENDING_SHELL = """
import os, time
from pathlib import Path
from streamlit.runtime.state import SafeSessionState
from lsr_engine.ui import shell

hold = Path(os.environ["HOLD"])
if not hasattr(SafeSessionState, "finish_at_once"):
    SafeSessionState.finish_at_once = SafeSessionState.on_script_finished

    def finish_slowly(state, *arguments, **options):
        if hold.exists() and not hold.read_text():
            hold.write_text("held")
            while hold.exists():
                time.sleep(0.05)
        state.finish_at_once(*arguments, **options)

    SafeSessionState.on_script_finished = finish_slowly
if hold.exists() and hold.read_text():
    hold.unlink(missing_ok=True)
    time.sleep(1)
shell.main()
"""


def connection_is(page, is_connected):
    state = expect(page.get_by_test_id("stApp"))
    (state.to_have_attribute if is_connected else state.not_to_have_attribute)(
        "data-test-connection-state", "CONNECTED"
    )


def sleep_and_wake(page):
    page.context.set_offline(True)
    page.evaluate("window.sockets.at(-1).close()")
    connection_is(page, False)
    page.wait_for_timeout(2500)
    page.context.set_offline(False)


def retitle(page, title):
    field = page.get_by_label("Title")
    field.click()
    field.fill(title)
    field.press("Enter")
    expect(sidebar(page)).to_contain_text(title)


@contextmanager
def hard_system_in(shell, page, folder):
    """Serve this shell, and open a system whose degree takes long. Gives the path of the shell's file HOLD."""
    hold, table = folder / "hold", io.BytesIO()
    np.savetxt(table, systems.hard_matrix(), "%d", ",")
    (folder / "slow.py").write_text(shell)
    with serving([sys.executable, "-m", "streamlit", "run", folder / "slow.py"], ROOT, HOLD=str(hold)) as address:
        upload(page, address, "hard.csv", table.getvalue())
        yield hold


def test_the_first_click_and_the_first_edit_count_after_a_sleep(page):
    page.add_init_script(NOTE_SOCKETS)
    with serving([*DASHBOARD, "--server.disconnectedSessionTTL", "1"], ROOT) as address:
        upload(page, address, "pair.csv", b"1\n1")
        choose(page, "Save")
        sleep_and_wake(page)
        page.get_by_role("button", name="Keep this project").click()
        expect(page.get_by_role("button", name="Replace the project")).to_be_visible()
        settled(page)
        sleep_and_wake(page)
        retitle(page, "awake")


def test_the_first_click_counts_after_a_restart_and_no_edit_counts_twice(page, tmp_path):
    port = free_port()
    with serving(DASHBOARD, ROOT, port, LSR_DATA=str(tmp_path)) as address:
        upload(page, address, "pair.csv", b"1\n1")
        choose(page, "Save")
        retitle(page, "before")
        settled(page)
    connection_is(page, False)
    with serving(DASHBOARD, ROOT, port, LSR_DATA=str(tmp_path)):
        page.get_by_role("button", name="Keep this project").click()
        expect(page.get_by_text("before (2 sensors")).to_be_visible()
        choose(page, "Edit")
        paste(page, page.get_by_test_id("stDataFrame").first, 1, "second\t1\nthird\t2")
        expect(sidebar(page)).to_contain_text("3 sensors")
    connection_is(page, False)
    with serving(DASHBOARD, ROOT, port, LSR_DATA=str(tmp_path)):
        expect(page.locator(".lsr-reconnecting")).to_have_count(0)
        paste(page, page.get_by_test_id("stDataFrame").first, 2, "third\t2\nfourth\t3")
        expect(sidebar(page)).to_contain_text("4 sensors")


def test_cancel_works_after_a_slow_page_was_left(page, tmp_path):
    with hard_system_in(SLOW_SHELL, page, tmp_path) as hold:
        hold.touch()
        page.get_by_role("radio", name="Save", exact=True).click()
        wait_until(hold.read_text)
        go_to(page, "Redundancy")
        expect(page.get_by_text("So far: Degree from")).to_be_visible()
        hold.unlink()
        page.wait_for_timeout(1000)
        page.get_by_role("button", name="Cancel").click()
        # A job that is still compiling has no result to show, and says so in other words.
        expect(page.get_by_text(re.compile(r"^(It was cancelled|Cancelled)\b"))).to_be_visible()


def test_a_click_counts_while_an_earlier_run_is_still_ending(page, tmp_path):
    with hard_system_in(SLOWLY_ENDING_SHELL, page, tmp_path) as hold:
        go_to(page, "Redundancy")
        run_with_time_limit(page, "500")
        page.get_by_label("Time limit").fill("soon")
        # The progress of the job starts a run twice a second.
        hold.touch()
        wait_until(hold.read_text)
        page.get_by_role("button", name="Run", exact=True).click()
        page.wait_for_timeout(2000)
        hold.unlink(missing_ok=True)
        expect(page.get_by_role("alert")).to_contain_text("is not a number")
