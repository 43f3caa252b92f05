"""A grid with its own meter list, from the upload to a plan that makes it observable."""

from playwright.sync_api import expect

from tests.conftest import ROOT
from tests.support.browsing import choose, go_to, metric, select_cell, settled

METERS = "kind,bus,to_bus,device\nflow,2,1,RTU 2\nflow,2,3,RTU 2\nflow,2,4,RTU 2\ninjection,12,,\n"


def upload(page, name, content):
    page.locator("input[type=file]").first.set_input_files({"name": name, "mimeType": "text/csv", "buffer": content})
    settled(page)


def test_a_grid_with_a_meter_list_is_made_observable(page, address):
    lead = page.locator(".lsr-lead")
    page.goto(f"{address}/system")
    upload(page, "north.m", (ROOT / "sample_systems" / "grid.m").read_bytes())
    choose(page, "Meters")
    upload(page, "wrong.csv", f"{METERS}flow,1,12,\nangle,13,,\n".encode())
    expect(page.get_by_role("alert").get_by_role("listitem")).to_have_count(2)
    expect(lead).to_contain_text("29 sensors")
    upload(page, "meters.csv", METERS.encode())
    expect(page.get_by_text("have 3 flow meters and 1 injection meter.")).to_be_visible()

    # The second line is the flow from bus 1 to bus 3.
    select_cell(page, page.get_by_test_id("stDataFrame").first, 1, x=150)
    page.keyboard.press("ArrowLeft")
    page.keyboard.press("Space")
    expect(page.get_by_text("have 4 flow meters and 1 injection meter.")).to_be_visible()

    go_to(page, "Overview")
    expect(lead).to_contain_text("cannot determine")
    page.get_by_role("link", name="Find the sensors that would make it observable").click()
    expect(page.get_by_text("The system becomes observable").first).to_be_visible()
    settled(page)
    page.get_by_role("button", name="Apply this plan").click()
    expect(page.get_by_text("Applied: Add")).to_be_visible()

    go_to(page, "Redundancy")
    expect(metric(page, "Degree of redundancy")).to_have_text("0")


def test_pmus_are_placed_on_a_grid_without_meters(page, address):
    page.goto(f"{address}/system")
    upload(page, "north.m", (ROOT / "sample_systems" / "grid.m").read_bytes())
    choose(page, "Meters")
    page.get_by_role("button", name="No meters").click()
    expect(page.get_by_text("have no meters yet.")).to_be_visible()
    settled(page)
    page.get_by_role("button", name="Find the best places for PMUs").click()
    expect(page.locator(".lsr-lead")).to_contain_text("Add pmu")
    expect(page.get_by_text("Proven optimal")).to_be_visible()
