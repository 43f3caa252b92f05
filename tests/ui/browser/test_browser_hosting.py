"""Several people on one real server: isolation, reloads, dead workers, a restart and the login."""

import io
import re
import urllib.request

import numpy as np
import psutil
import pytest
from playwright.sync_api import expect

from tests.conftest import DASHBOARD, ROOT
from tests.support import systems
from tests.support.browsing import PATIENCE, choose, free_port, go_to, metric, new_page, serving, settled
from tests.ui.browser.test_browser import upload


def sidebar(page):
    return page.get_by_test_id("stSidebar")


def server_on(port):
    return next(child for child in psutil.Process().children() if str(port) in child.cmdline())


def busiest_worker(server):
    workers = server.children()
    return max(workers, key=lambda worker: worker.cpu_percent(0.2))


def run_with_time_limit(page, seconds):
    page.get_by_text("Method and options").click()
    # The button moves while the form unfolds.
    settled(page)
    page.get_by_label("Time limit").fill(seconds)
    page.get_by_role("button", name="Run", exact=True).click()
    settled(page)


def test_two_people_through_reloads_a_dead_worker_and_a_restart(page, browser, tmp_path):
    ann, bob, port, table = page, new_page(browser), free_port(), io.BytesIO()
    np.savetxt(table, systems.hard_matrix(), "%d", ",")
    so_far = ann.get_by_text(re.compile(r"So far: Degree from ([3-9]|\d\d) to \d+"))
    with serving(DASHBOARD, ROOT, port, LSR_DATA=str(tmp_path)) as address:
        upload(ann, address, "secret.csv", table.getvalue())
        choose(ann, "Save")
        ann.get_by_role("button", name="Keep this project").click()
        expect(ann.get_by_role("button", name="Replace the project")).to_be_visible()
        go_to(ann, "Redundancy")
        run_with_time_limit(ann, "500")
        expect(so_far).to_be_visible()

        upload(bob, address, "pair.csv", b"1\n1")
        choose(bob, "Save")
        expect(bob.get_by_role("button", name="Keep this project")).to_be_visible()
        expect(bob.get_by_text("secret")).to_have_count(0)
        go_to(bob, "Redundancy")
        expect(metric(bob, "Degree of redundancy")).to_have_text("1")

        # The same process works on after a reload: its death ends the job.
        worker = busiest_worker(server_on(port))
        ann.reload()
        expect(so_far).to_be_visible()
        worker.kill()
        expect(ann.get_by_role("alert")).to_contain_text("The process running this analysis stopped")
        expect(bob.get_by_role("alert")).to_have_count(0)
        ann.get_by_role("button", name="Run again").click()
        expect(so_far).to_be_visible()
        ann.get_by_role("button", name="Cancel").click()
        expect(ann.get_by_text("It was cancelled.")).to_be_visible()
        ann.reload()
        expect(metric(ann, "Degree of redundancy")).to_have_text(re.compile(r"([3-9]|\d\d) to \d+"))
        expect(ann.get_by_text("It was cancelled.")).to_be_visible()

        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        direct.open(urllib.request.Request(address, headers={"Origin": "http://[::1]:80"})).close()
        for proxied in ({"Host": "lsr.example"}, {"Origin": "http://192.0.2.1:80"}, {"X-Real-IP": "192.0.2.1"}):
            with pytest.raises(OSError, match="403"):
                direct.open(urllib.request.Request(address, headers=proxied))
        family = server_on(port).children(recursive=True)
        server_on(port).terminate()
        assert len(family) >= 2
        psutil.wait_procs(family, PATIENCE)
        assert not any(process.is_running() for process in family)

    with serving(DASHBOARD, ROOT, port, LSR_DATA=str(tmp_path)) as address:
        bob.goto(f"{address}/structure")
        expect(sidebar(bob)).to_contain_text("pair")
        ann.goto(f"{address}/system")
        expect(sidebar(ann)).to_contain_text("secret")
        upload(ann, address, "other.csv", b"1")
        choose(ann, "Save")
        ann.get_by_role("button", name="Open it").click()
        expect(sidebar(ann)).to_contain_text("secret")
