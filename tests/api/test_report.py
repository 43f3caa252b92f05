"""The report, and users' names wherever they are shown."""

import re
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

import lsr_engine as lsr
from lsr_engine.systems.formats.export import file_bytes
from lsr_engine.ui.navigation import ICONS
from tests.cli.test_cli import run, run_json
from tests.support.browsing import go_to, settled
from tests.ui.browser.test_browser import upload
from tests.ui.test_pages import ODD_SYSTEMS

NAMES = ("<b>x*y*z</b>", "=1+1", "![a](b) $c$")
ATTRIBUTES = {"test_cost": [1, 2, 3], "reading": [1, 1, 50], "failure_rate": [1e-3] * 3}
MARKED_UP = replace(lsr.load_system(np.ones((3, 1))), sensors=NAMES, variables=("<i>v</i>",), attributes=ATTRIBUTES)


@pytest.mark.parametrize(
    "name", ["assembly", "pipeline", "voting", "zero-rows", "observable-part", "cannot-fail", "cannot-work"]
)
def test_a_report_has_every_part_and_needs_nothing_else(name):
    system = lsr.load_system(**ODD_SYSTEMS.get(name, {"source": f"sample:{name}"}))
    report = lsr.design_report(system, seed=7)
    assert re.findall("<h2>(.*)</h2>", report.html) == [
        "Warnings",
        "Reliability",
        "Structure",
        "Cuts",
        "Importance",
        "Methods",
        "Inputs",
    ]
    assert not re.search(r"<script|<link|src=|href=|url\(|\bNone\b[^.:]|\bnan\b", report.html.replace("None has", ""))
    assert all(text in report.html for text in (report.verdict, "seed 7", "LSR 0.", *system.sensors))


def test_the_command_writes_it(tmp_path):
    assert run_json("report", "sample:by-hand", "-o", tmp_path / "r.html", "--seed", 2)["seed"] == 2
    assert "0.0102" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert run("report", "sample:by-hand", "-o", tmp_path / "system.csv").exit_code == 2


@pytest.mark.parametrize("ending", [".csv", ".xlsx", ".lsr.json"])
def test_names_survive_every_export(ending, tmp_path):
    lsr.save_system(MARKED_UP, tmp_path / f"system{ending}")
    assert lsr.load_system(tmp_path / f"system{ending}").sensors == NAMES


def test_names_are_text_on_every_page_and_in_the_report(page, address):
    upload(page, address, "marked.csv", file_bytes(MARKED_UP, "marked.csv"))
    markup = page.locator("b, strong, em, i, tspan[style*=italic]").filter(has_text=re.compile(r"^(x\*?y\*?z|y|v)$"))
    for name in [name for name in reversed(ICONS) if name != "learn"]:
        go_to(page, name.capitalize())
        if name not in ("system", "bounds"):
            expect(page.get_by_test_id("stMain")).to_contain_text(NAMES[0] if name != "reliability" else "Fails with")
        settled(page)
        assert (markup.count(), page.locator(".katex, img[alt=a]").count()) == (0, 0), name
    assert set(NAMES) <= set(page.locator(".textpoint").all_text_contents())
    page.get_by_role("button", name="Make a report").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download the report").click()
    page.context.set_offline(True)
    page.set_content(download.value.path().read_text(encoding="utf-8"))
    assert set(NAMES) <= set(page.locator("td").all_text_contents())
    assert (markup.count(), page.pdf()[:4]) == (0, b"%PDF")
