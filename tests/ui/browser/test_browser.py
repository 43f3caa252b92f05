import io
import re
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

from lsr_engine.ui.learn.lessons import LESSONS
from lsr_engine.ui.navigation import ICONS
from tests.conftest import DASHBOARD, ROOT
from tests.support import systems
from tests.support.browsing import choose, go_to, metric, serving, settled

LEADS = {
    "overview": "Survives any 2 sensor failures. Fails with probability",
    "system": "Three-station assembly: 26 sensors",
    "structure": "26 sensors determine all 12 variables",
    "precision": "the largest standard deviation is 0.736",
    "redundancy": "Survives any 2 sensor failures.",
    "reliability": "Fails with probability 2.64e-4",
    "importance": "matter most",
    "lifetime": "no lifetimes yet",
    "cuts": "It has 3,335 minimal cut sets",
    "bounds": "Fails with probability 2.64e-4",
    "improve": "at a cost of",
    "alternatives": "Keep this design under a name",
    "diagnose": "next (cost 30;",
    "estimate": "M3 z reads wrong.",
    "compare": "RREF picks a cut of",
    "learn?lesson=bounds": "It fails with probability at least 0.01",
}


def upload(page, address, name, content):
    page.goto(f"{address}/system")
    page.locator("input[type=file]").first.set_input_files({"name": name, "mimeType": "text/plain", "buffer": content})
    expect(page.locator(".lsr-lead")).to_contain_text(Path(name).stem)


def click_point(page, trace, point):
    settled(page)
    marker = page.locator(".scatterlayer .trace:has(.point)").nth(trace).locator(".point").nth(point)
    # Plotly listens on a layer above its points, and selects what was last hovered.
    marker.hover(force=True)
    expect(page.locator(".hovertext").first).to_be_visible()
    # The click redraws the chart, and a locator's click may then try again on the new one.
    page.mouse.down()
    page.mouse.up()


def follow_link(page, address, name):
    page.goto(f"{address}/{name}")
    expect(page.locator(".lsr-lead")).to_contain_text(LEADS[name])
    expect(page.get_by_test_id("stSidebar")).to_contain_text("Current system")
    expect(page.get_by_role("dialog")).to_have_count(0)


@pytest.mark.parametrize("name", LEADS)
def test_each_page_opens_by_a_deep_link_in_a_new_browser(page, address, name):
    follow_link(page, address, name)


@pytest.mark.parametrize("name", ["overview", "compare", "learn?lesson=bounds"])
def test_a_deep_link_may_be_the_first_visit_to_a_server(page, name):
    with serving(DASHBOARD, ROOT) as fresh:
        follow_link(page, fresh, name)


def test_every_page_has_a_deep_link_and_fits_the_sidebar_of_a_laptop(page, address):
    assert {name.partition("?")[0] for name in LEADS} == set(ICONS)
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto(f"{address}/learn")
    expect(page.get_by_text("Current system")).to_be_in_viewport()
    expect(page.get_by_test_id("stSidebarNavLink").last).to_be_in_viewport()


def test_the_address_follows_each_link_between_lessons_and_a_control_stays_in_its_lesson(page, address):
    def expect_lesson(name):
        expect(page.get_by_role("heading", level=1)).to_have_text(LESSONS[name].title)
        expect(page).to_have_url(f"{address}/learn?lesson={name}")
        expect(page.get_by_role("heading", level=1)).to_be_in_viewport()

    first, *later = LESSONS
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto(f"{address}/learn")
    page.get_by_role("link", name=LESSONS[first].title).click()
    expect_lesson(first)
    expect(page.get_by_test_id("stMain").locator(".katex .mtable:visible").first).to_be_visible()
    page.locator(".st-key-learn_off button").first.click()
    settled(page)
    expect_lesson(first)
    for name in later:
        page.get_by_role("link", name=f"Next: {LESSONS[name].title}").click()
        expect_lesson(name)
    page.get_by_role("link", name="All lessons").click()
    expect(page).to_have_url(f"{address}/learn")
    expect(page.get_by_role("heading", level=1)).to_have_text("Learn")
    settled(page)
    page.go_back()
    expect_lesson(later[-1])


def test_the_ieee_118_bus_case_from_upload_to_answers(page, address, reference):
    upload(page, address, "case118.m", (reference / "grids" / "pglib_opf_case118_ieee.m").read_bytes())
    go_to(page, "Overview")
    expect(metric(page, "Degree of redundancy")).to_have_text("2")
    expect(metric(page, "Failure probability")).to_have_text("1.16e-3")


def test_a_guided_diagnosis_to_its_end(page, address):
    rows = "sensor,x,y,test_cost\n<b>a*b*c</b>,1,0,1\nb,1,0,2\nc,0,1,30\nd,0,1,40"
    upload(page, address, "pairs.csv", rows.encode())
    go_to(page, "Diagnose")
    for advice, button in [
        ("Test <b>a*b*c</b> next (cost 1; 52% likely failed).", "It has failed"),
        ("Test b next", "Undo"),
        ("Test <b>a*b*c</b> next", "It works"),
        ("Test c next (cost 30; 100% likely failed).", "It has failed"),
        ("Test d next", "It works"),
        ("These results do not fit", "Undo"),
        ("Test d next", "It has failed"),
    ]:
        expect(page.locator(".lsr-lead")).to_contain_text(advice)
        settled(page)
        page.get_by_role("button", name=button).click()
    expect(page.locator(".lsr-lead")).to_have_text("Found: c and d have failed.")
    expect(page.get_by_text("Repairing them restores the system.")).to_be_visible()
    expect(page.get_by_text("3 tests so far, at a cost of 71")).to_be_visible()


def test_improving_the_opening_sample_and_applying_the_plan(page, address):
    page.goto(f"{address}/improve")
    expect(page.locator(".lsr-lead")).to_contain_text("at a cost of 400")
    expect(page.get_by_text("on sill, at")).to_be_visible()
    expect(page.locator(".legend").last).to_contain_text("Added")
    click_point(page, trace=1, point=2)
    expect(page.locator(".lsr-lead")).to_contain_text("at a cost of 800")
    settled(page)
    page.get_by_role("button", name="Apply this plan").click()
    expect(page.get_by_test_id("stSidebar")).to_contain_text("28 sensors")
    go_to(page, "Overview")
    expect(metric(page, "Failure probability")).to_have_text("1.04e-5")


def test_the_dashboard_talks_to_its_own_server_only(page, address):
    hosts = set()
    page.on("request", lambda request: hosts.add(urlsplit(request.url).hostname))
    page.goto(address)
    expect(page.locator(".scatterlayer .point").first).to_be_attached()
    assert hosts - {None} == {"127.0.0.1"}


@pytest.mark.skipif(not Path("/proc/net/tcp").exists(), reason="reads Linux's table of sockets")
def test_the_server_listens_on_loopback_only(address):
    tables = [path.read_text() for path in Path("/proc/net").glob("tcp*")]
    assert re.findall(rf"(\w+):{urlsplit(address).port:04X} \w+:0000 0A", "".join(tables)) == ["0100007F"]


def test_clicking_sensors_in_the_graph_fails_and_repairs_them(page, address):
    upload(page, address, "pair.csv", b"sensor,lift,tilt\na,1,1\nb,1,-1\nc,1,0")
    go_to(page, "Structure")
    click_point(page, trace=0, point=0)
    expect(page.get_by_text("With 1 sensor failed, the system still works")).to_be_visible()
    expect(page.locator(".legend").first).to_contain_text("Failed")
    click_point(page, trace=0, point=0)
    expect(page.get_by_role("alert")).to_contain_text("Gone dark: tilt.")
    expect(page.locator(".legend").first).to_contain_text("Hidden variable")
    click_point(page, trace=1, point=0)
    expect(page.get_by_text("With 1 sensor failed, the system still works")).to_be_visible()


def test_editing_one_probability_and_mistyping_another(page, address):
    upload(page, address, "series.csv", b"sensor,x,y,failure_probability\na,1,0,0\nb,0,1,0")
    choose(page, "Probabilities and k")
    expect(page.get_by_text("Sensor probabilities")).to_be_visible()
    grid = page.get_by_test_id("stDataFrame")
    expect(grid.locator("td", has_text="b")).to_be_attached()
    grid.click(position={"x": grid.bounding_box()["width"] * 0.8, "y": 52})
    for row, text in enumerate(["1e-9", "oops"]):
        expect(grid.locator(f"#glide-cell-1-{row}")).to_have_attribute("aria-selected", "true")
        page.keyboard.press("Enter")
        page.locator("#portal textarea, #portal input").fill(text)
        page.keyboard.press("Enter")
        expect(grid.locator("td", has_text=text)).to_be_attached()
    expect(page.get_by_role("alert")).to_contain_text("Sensor 'b', failure probability: 'oops' is not a number")
    go_to(page, "Reliability")
    expect(metric(page, "Failure probability")).to_have_text("1.00e-9")


def test_long_work_shows_its_interval_and_cancel_keeps_it(page, address):
    table = io.BytesIO()
    np.savetxt(table, systems.hard_matrix(), "%d", ",")
    upload(page, address, "hard.csv", table.getvalue())
    go_to(page, "Redundancy")
    expect(page.get_by_text(re.compile(r"So far: Degree from ([3-9]|\d\d) to \d+"))).to_be_visible()
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_text("It was cancelled.")).to_be_visible()
    expect(metric(page, "Degree of redundancy")).to_have_text(re.compile(r"([3-9]|\d\d) to \d+"))


def test_both_races_run_on_their_defaults(page, address):
    page.goto(f"{address}/compare")
    expect(page.get_by_role("heading", name="The likeliest cut")).to_be_visible()
    choose(page, "Estimator race")
    expect(page.locator(".lsr-lead")).to_contain_text("came closest")
    expect(page.locator(".js-plotly-plot .legend", has_text="exact value")).to_have_count(3)
    page.get_by_text("Redundancy race").click()
    expect(page.locator(".lsr-lead")).to_contain_text("8 of 9 methods proved degree")


def test_names_are_shown_as_text(page, address):
    upload(page, address, "names.csv", b"sensor,$a_b$,:red[y]\n<b>x*y*z</b>,1,0\n=1+1,0,1\n![i](j),0,1")
    for title in ("Overview", "Redundancy"):
        go_to(page, title)
        expect(page.get_by_text("Losing <b>x*y*z</b> hides $a_b$.")).to_be_visible()
        for name in ("<b>x*y*z</b>", "![i](j)", "$a_b$", ":red[y]"):
            expect(page.locator(".scatterlayer .textpoint").get_by_text(name, exact=True)).to_be_visible()
