"""The dashboard's times in Chromium, which shares the cores with the server."""

import shutil
import statistics
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from benchmarks.server import dashboard_server

if TYPE_CHECKING:
    from playwright.sync_api import Browser, Page

LAPTOP = (1366, 768)
IS_DRAWN = """title => document.querySelector("h1")?.textContent.trim() === title
    && document.querySelector("[data-test-script-state=notRunning]")
    && !document.querySelector("[data-stale=true], [data-testid=stSkeleton]")
    && [...document.querySelectorAll("[data-testid=stPlotlyChart]")].every(at => at.querySelector(".main-svg"))"""


def measure(large: Path) -> tuple[str, str]:
    """A new browser's wait for the opening verdict, and the page changes once each page has its results."""
    with _browser_and_server() as (browser, address):
        waits = [_first_answer(browser, address) for _ in range(6)][1:]
        page = _page_with(browser, address, large)
        seconds = _page_changes(page, page.get_by_test_id("stSidebarNavLink").locator("p").all_text_contents())
    slowest = max(seconds, key=seconds.__getitem__)
    return (
        f"{statistics.median(waits):.1f} s, with an empty browser cache",
        f"{statistics.median(seconds.values()):.1f} s; the slowest page, {slowest}, {seconds[slowest]:.1f} s",
    )


def on_a_large_grid(case: Path) -> str:
    with _browser_and_server() as (browser, address):
        seconds = _page_changes(_page_with(browser, address, case), ["Overview", "Structure"])
    return ", ".join(f"{title} {median:.1f} s" for title, median in seconds.items())


@contextmanager
def _browser_and_server() -> Iterator[tuple["Browser", str]]:
    from playwright.sync_api import sync_playwright

    with dashboard_server() as (port, _), sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium")), f"http://127.0.0.1:{port}"


def _page_with(browser: "Browser", address: str, system: Path) -> "Page":
    page = _new_page(browser)
    page.goto(f"{address}/system")
    page.locator("input[type=file]").first.set_input_files(system)
    page.locator(".lsr-lead", has_text=system.stem).wait_for()
    return page


def _page_changes(page: "Page", titles: list[str]) -> dict[str, float]:
    """The median seconds to each page, after a first visit that waits for its results."""
    for title in titles:
        _page_change(page, title)
        _wait_for_results(page)
    rounds = [{title: _page_change(page, title) for title in titles} for _ in range(3)]
    return {title: statistics.median(times[title] for times in rounds) for title in titles}


def _wait_for_results(page: "Page") -> None:
    """One result may start the next job, so no job must be running a second later either."""
    cancel = page.get_by_role("button", name="Cancel")
    while True:
        cancel.first.wait_for(state="detached")
        page.wait_for_timeout(1000)
        if not cancel.count():
            return


def _new_page(browser: "Browser") -> "Page":
    page = browser.new_page(viewport={"width": LAPTOP[0], "height": LAPTOP[1]})
    page.set_default_timeout(180_000)
    return page


def _first_answer(browser: "Browser", address: str) -> float:
    page = _new_page(browser)
    start = time.perf_counter()
    page.goto(address, wait_until="commit")
    page.wait_for_function("() => document.querySelector('.lsr-lead')?.textContent.includes('Fails with')")
    seconds = time.perf_counter() - start
    page.wait_for_function(IS_DRAWN, arg="Overview")
    page.context.close()
    return seconds


def _page_change(page: "Page", title: str) -> float:
    link = page.get_by_test_id("stSidebarNav").get_by_role("link", name=title)
    link.hover()
    page.wait_for_timeout(300)
    start = time.perf_counter()
    page.mouse.down()
    page.mouse.up()
    page.wait_for_function(IS_DRAWN, arg=title)
    return time.perf_counter() - start
