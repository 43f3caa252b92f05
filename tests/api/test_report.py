"""The report, and users' names wherever they are shown."""

import itertools
import re
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

import lsr_engine as lsr
from lsr_engine.analyses.problem import weighted_fit
from lsr_engine.systems.formats.export import file_bytes
from lsr_engine.ui.navigation import ICONS
from tests.cli.test_cli import run, run_json
from tests.support.browsing import go_to, settled
from tests.support.dependent import Dependent, random_dependent
from tests.support.inflation import INFLATION
from tests.support.specified import random_specified
from tests.support.tolerance import approx
from tests.ui.browser.test_browser import upload
from tests.ui.test_pages import ODD_SYSTEMS

NAMES = ("<b>x*y*z</b>", "=1+1", "![a](b) $c$")
ATTRIBUTES = {"test_cost": [1, 2, 3], "reading": [1, 1, 50], "failure_rate": [1e-3] * 3}
OPENING = ["Assumptions", "Warnings", "The weakest point", "Reliability"]
MARKED_UP = replace(lsr.load_system(np.ones((3, 1))), sensors=NAMES, variables=("<i>v</i>",), attributes=ATTRIBUTES)


@pytest.mark.parametrize(
    "name", ["assembly", "pipeline", "voting", "zero-rows", "observable-part", "cannot-fail", "cannot-work"]
)
def test_a_report_has_every_part_and_needs_nothing_else(name):
    system = lsr.load_system(**ODD_SYSTEMS.get(name, {"source": f"sample:{name}"}))
    report = lsr.design_report(system, seed=7)
    headings = [heading for heading in re.findall("<h2>(.*)</h2>", report.html) if heading != "Recommended plan"]
    assert headings == [*OPENING, "Structure", "Cuts", "Importance", "Methods", "Review", "Inputs"]
    assert not re.search(r"<script|<link|src=|href=|url\(|\bNone\b[^.:]|\bnan\b", report.html.replace("None has", ""))
    without_inflation = re.sub(f"{INFLATION}[^<]*", "", report.html)
    assert not re.search("noise|needed|standard deviation", without_inflation, re.IGNORECASE)
    assert all(text in report.html for text in (report.verdict, "seed 7", "LSR 0.", *system.sensors))


def tables_of(html):
    """The cells of each table with headings, by its first heading."""
    tables = {}
    for heading, body in re.findall(r"<thead><tr><th>(.*?)</th>(.*?)</table>", html, re.DOTALL):
        tables[heading] = [re.findall("<td.*?>(.*?)</td>", row) for row in body.split("<tr>")[1:]]
    return tables


@pytest.mark.parametrize("seed", range(8))
def test_a_report_gives_the_specification_and_the_exact_worst_cases(seed):
    case = random_specified(np.random.default_rng(seed), limits=seed % 4 > 0)
    system = case.system
    tables = tables_of(lsr.design_report(system, seed=1).html)
    noises = [noise for noise, device in zip(case.noise, case.devices, strict=True) if device]
    assert [float(row[-2]) for row in tables["Sensor"]] == noises
    assert [row[0] for row in tables["Needed variable"]] == list(system.needed or system.variables)

    def number(cell):
        return np.inf if cell in ("hidden", "unobservable", "") else float(cell.removesuffix(" (over)"))

    parts = [name for name in case.names if name != "common cause"]
    assert len(tables["Standard deviation of"]) == len(system.variables)
    for label, *cells, _failures in tables["Standard deviation of"]:
        column = system.variables.index(label.removesuffix(" (not needed)"))
        assert label.endswith("(not needed)") == (bool(case.needed) and column not in case.needed)
        limit = case.limits.get(column, np.inf)
        if case.limits:
            assert number(cells.pop(0)) == approx(limit, rel=1e-5)
        for count, cell in enumerate(cells):
            failure_sets = itertools.combinations(parts, min(count, len(parts)))
            worst = float(max(case.variances(failed)[column] for failed in failure_sets)) ** 0.5
            assert number(cell) == approx(worst, rel=6e-3, abs=1e-12)
            assert cell.endswith("(over)") == (limit < worst < np.inf)


def test_a_report_of_needed_variables_alone_says_nothing_of_noise():
    html = lsr.design_report([[1, 0, 0], [1, 0, 0], [0, 1, 1]], need=["x1"]).html
    assert "Unobservable: x2 and x3. Every needed variable is determined." in html
    assert "At least 1 sensor must work, and determine x1 at" in html
    assert not re.search("noise|Precision|full rank", html, re.IGNORECASE)


def test_a_report_marks_assumed_noise_and_explains_a_missing_precision_table(monkeypatch):
    monkeypatch.setattr(weighted_fit, "MAX_ROWS", 2)
    report = lsr.design_report(lsr.System(np.ones((3, 1)), attributes={"noise_std": [0.5, np.nan, 2]}))
    assert [row[-2] for row in tables_of(report.html)["Sensor"]] == ["0.5", "1 (assumed)", "2"]
    assert "<h2>Precision" not in report.html
    assert any("computed for up to 2 rows" in warning for warning in report.warnings)


def test_a_report_names_what_fails_together():
    devices = [f"head {row // 2}" for row in range(8)]
    case = Dependent(
        np.array([[1, 0, 0], [0, 1, 0]] * 4 + [[1, 1, -1]]),
        [*devices, None],
        ["<hub>", "supply"],
        dict.fromkeys(devices, ("supply",)) | {"head 0": ("<hub>",), "<hub>": ("supply",)},
        dict.fromkeys(devices, 0.1) | {"<hub>": 0.02, "supply": 0.001},
        beta=0.05,
    )
    report = lsr.design_report(case.system, seed=1)
    total = case.failure_probability()
    share = 1 - case.failure_probability({"common cause": 0}) / total
    assert report.verdict.startswith(
        "supply is a single point of failure. While the equipment works, it survives any 3"
    )
    assert f"{float(share):.0%} from common cause" in report.verdict
    assert "8 sensors in 4 devices, 2 pieces of equipment, 1 constraint, 3 variables." in report.html
    assert "Sensors are taken to fail independently" not in report.html
    tables = tables_of(report.html)
    assert len(tables["Components"]) == len(case.minimal_cuts())
    assert tables["Devices"] == [["head 0, head 1, head 2 and head 3", "4", "8.15e-5"]]
    assert len(tables["Component"]) == len(case.names)
    assert len(tables["Sensor"]) == 8
    assert tables["Device"][0] == ["head 0", "s1 and s2", "0.1", "&lt;hub&gt;"]
    assert tables["Equipment"] == [["&lt;hub&gt;", "0.02", "supply", "2 sensors"], ["supply", "0.001", "", "8 sensors"]]
    assert tables["Common-cause event"][0][:3] == ["common cause", "0.05", "0.005"]
    assert tables["Constraint"] == [["s9", "1 × x1, 1 × x2, -1 × x3"]]


@pytest.mark.parametrize("seed", range(4))
def test_a_report_holds_the_risk_of_any_mix_of_components(seed):
    case = random_dependent(np.random.default_rng(seed), most_devices=4)
    html = lsr.design_report(case.system, seed=1).html
    risk = re.search("<th>Failure probability</th><td>(.*?)</td>", html)[1]
    assert float(risk) == approx(float(case.failure_probability()), rel=2e-3)
    assert not re.search(r"\bNone\b[^.:]|\bnan\b", html.replace("None has", ""))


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
        if name not in ("system", "bounds", "alternatives"):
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
