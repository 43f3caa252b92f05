"""Building, editing and saving, in a real browser."""

from playwright.sync_api import expect

import lsr_engine as lsr
from tests.support.browsing import choose, go_to, metric, paste, select_cell, settled
from tests.ui.browser.test_browser import upload

LOCATORS = [
    ("P2", "S1", "A", "two-way", 900, 100, "z"),
    ("P3", "S2", "A", "four-way", 100, 400),
    ("P4", "S2", "A", "two-way", 900, 400),
    ("P5", "S2", "B", "four-way", 1200, 100),
    ("P6", "S2", "B", "two-way", 1800, 100),
]
POINTS = [
    (f"M{number}", *place, "x and z")
    for number, place in enumerate(
        [("S1", "A", 500, 0), ("S2", "A", 0, 0), ("S2", "A", 700, 500), ("S2", "B", 1100, 500), ("S2", "B", 1900, 0)], 3
    )
]


def grid(page, number=0):
    return page.get_by_test_id("stDataFrame").locator("visible=true").nth(number)


def cells(rows):
    return "\n".join("\t".join(map(str, row)) for row in rows)


def download(page, label, folder):
    with page.expect_download() as started:
        page.get_by_role("button", name=label).click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def test_a_two_station_line_is_built_analysed_saved_and_reopened(page, address, tmp_path):
    page.goto(f"{address}/system")
    choose(page, "Build")
    page.get_by_role("button", name="Start afresh").click()
    expect(page.get_by_text("6 sensors determine all 3 variables")).to_be_visible()
    paste(page, grid(page, 0), 0, "S1\nS2")
    expect(grid(page, 0).locator("td", has_text="S2")).to_be_attached()
    expect(page.get_by_role("alert")).to_contain_text("Stations, row 'S2', name: 'S2' has no locators")
    paste(page, grid(page, 1), 0, "A\nB")
    page.get_by_role("tab", name="Locators").click()
    paste(page, grid(page), 1, cells(LOCATORS))
    expect(page.get_by_text("No sensor sees a fault of P3 x, P3 z, P4 z, P5 x, P5 z and P6 z.")).to_be_visible()
    # The draft outlives a visit to another page.
    go_to(page, "Structure")
    go_to(page, "System")
    page.get_by_role("tab", name="Measurement points").click()
    paste(page, grid(page), 2, cells(POINTS))
    expect(page.get_by_text("14 sensors determine all 9 variables")).to_be_visible()
    expect(page.locator(".legend")).to_contain_text("Sensor in the cut")
    page.get_by_role("button", name="Use this system").click()
    expect(page.locator(".lsr-lead")).to_have_text("Assembly line: 14 sensors on 9 variables.")

    first = [("M1", "S1", "A", 0, 500, "x and z"), ("M2", "S1", "A", 1000, 400, "x and z")]
    expected = lsr.assembly_system([("P1", "S1", "A", "four-way", 100, 100), *LOCATORS], first + POINTS)
    failure = f"{lsr.system_reliability(expected).unreliability:.3g}"
    go_to(page, "Overview")
    expect(metric(page, "Failure probability")).to_have_text(failure)
    go_to(page, "System")
    choose(page, "Save")
    saved = download(page, "Download the project", tmp_path)
    assert not (lsr.load_system(saved).matrix != expected.matrix).nnz

    page.context.clear_cookies()
    page.goto(f"{address}/system")
    expect(page.locator(".lsr-lead")).to_contain_text("Three-station assembly")
    page.locator("input[type=file]").set_input_files(saved)
    expect(page.locator(".lsr-lead")).to_have_text("Assembly line: 14 sensors on 9 variables.")
    choose(page, "Build")
    expect(page.get_by_role("button", name="In use")).to_be_visible()
    page.get_by_role("tab", name="Locators").click()
    expect(grid(page).locator("td", has_text="1800")).to_be_attached()
    go_to(page, "Overview")
    expect(metric(page, "Failure probability")).to_have_text(failure)
    expect(page.get_by_text("2. S2")).to_be_visible()


def test_sensors_are_edited_added_removed_and_brought_back(page, address, tmp_path):
    upload(page, address, "pair.csv", b"sensor,lift,tilt\na,1,1\nb,1,-1\nc,1,0")
    choose(page, "Edit")
    expect(page.get_by_role("tab", name="Coefficients")).to_be_visible()
    paste(page, grid(page), 2, "=A1\t7\tl.5\nd\t0\t1/4")
    expect(page.get_by_role("alert")).to_contain_text("Sensor '=A1', tilt: 'l.5' is not a number")
    expect(page.locator(".lsr-lead")).to_contain_text("4 sensors")
    for undo in (True, False):
        select_cell(page, grid(page), 0)
        grid(page).click(position={"x": 15, "y": 52})
        page.keyboard.press("Delete")
        expect(page.locator(".lsr-lead")).to_contain_text("3 sensors")
        if undo:
            page.get_by_role("button", name="Undo the last change").click()
            expect(page.locator(".lsr-lead")).to_contain_text("4 sensors")
            settled(page)
    choose(page, "Save")
    system = lsr.load_system(download(page, "Export to Excel", tmp_path))
    assert (system.sensors, system.matrix.toarray().tolist()) == (("b", "=A1", "d"), [[1, -1], [7, 0], [0, 0.25]])


def test_blocks_are_typed_in(page, address):
    page.goto(f"{address}/system")
    choose(page, "Build")
    page.get_by_text("Blocks and border").click()
    page.get_by_text("Typed or pasted").click()
    expect(page.get_by_text("14 sensors reach only rank 0")).to_be_visible()
    settled(page)
    paste(page, grid(page, 1), 0, "1\t0\n0\t1", x=200)
    expect(page.get_by_text("14 sensors reach only rank 2")).to_be_visible()
    page.get_by_role("button", name="Undo in the draft").click()
    expect(page.get_by_text("14 sensors reach only rank 0")).to_be_visible()
