"""A real server on loopback, and a real browser."""

import os
import shutil
import socket
import subprocess
import time
import urllib.request
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from tests.conftest import skip_unless

# A fresh install compiles its kernels during the first test.
PATIENCE = int(os.environ.get("LSR_TEST_PATIENCE", 180))
# The shell is Chromium without its window, which costs over a second for each new visitor.
BROWSERS = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
expect.set_options(timeout=PATIENCE * 1000)


@contextmanager
def serving(command, folder, port=None, **settings):
    """Run a dashboard command on a free port, and give its address."""
    port = port or free_port()
    environment = {name: value for name, value in os.environ.items() if not name.startswith("STREAMLIT_")}
    options = ["--server.port", str(port), "--server.headless", "true"]
    server = subprocess.Popen([*command, *options], cwd=folder, env=environment | settings)
    try:
        wait_for(f"http://127.0.0.1:{port}/_stcore/health", server)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.kill()
        server.wait()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(address, server):
    direct, deadline = urllib.request.build_opener(urllib.request.ProxyHandler({})), time.monotonic() + PATIENCE
    while server.poll() is None and time.monotonic() < deadline:
        try:
            return direct.open(address, timeout=5).close()
        except OSError:
            time.sleep(0.2)
    raise AssertionError("the server did not start")


@contextmanager
def chromium():
    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    skip_unless(path, "no Chromium or Chrome is on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield browser
        browser.close()


def new_page(browser):
    """With cookies of its own, as another person."""
    page = browser.new_page(viewport={"width": 1400, "height": 1200})
    page.set_default_timeout(PATIENCE * 1000)
    return page


def go_to(page, title):
    page.get_by_test_id("stSidebarNav").get_by_role("link", name=title).click()
    expect(page.get_by_role("heading", level=1)).to_have_text(title)
    expect(page.locator("[data-stale=true]")).to_have_count(0)


def metric(page, label):
    return page.get_by_test_id("stMetric").filter(has_text=label).get_by_test_id("stMetricValue")


def choose(page, view):
    """The former view's elements stay until the run ends, and a locator could match them too."""
    page.get_by_role("radio", name=view, exact=True).click()
    settled(page)


def settled(page):
    """Wait until the page has been at rest for a moment. A table sends its edits after a short delay."""
    for _ in range(2):
        page.wait_for_timeout(400)
        expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")


def select_cell(page, grid, row, x=60):
    """Click a row, by default in its first cell."""
    grid.scroll_into_view_if_needed()
    # Coming from another table, the first click only brings the focus.
    for _ in range(2):
        grid.click(position={"x": x, "y": 52 + 35 * row})
        settled(page)
        if grid.locator("[aria-selected=true]").count():
            return


def paste(page, grid, row, text, x=60):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    select_cell(page, grid, row, x)
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    page.keyboard.press("Control+V")
    settled(page)
