"""Assembly lines, in a real browser."""

from playwright.sync_api import expect

import lsr_engine as lsr
from lsr_engine.systems.domains.lines.line_table import TEMPLATE
from tests.support.browsing import choose, go_to, paste, settled
from tests.ui.browser.test_browser import upload
from tests.ui.browser.test_browser_building import download, grid


def test_a_line_table_goes_from_upload_to_an_applied_plan(page, address, tmp_path):
    upload(page, address, "door.csv", TEMPLATE.encode())
    go_to(page, "Improve")
    page.get_by_role("combobox", name="Goal").click()
    page.get_by_role("option", name="Reach a degree").click()
    page.get_by_label("Degree of redundancy", exact=True).first.fill("2")
    page.keyboard.press("Enter")
    expect(page.get_by_text("Proven optimal: no plan costs less")).to_be_visible()
    expect(page.locator("th", has_text="x (mm)")).to_be_attached()
    expect(page.locator("td", has_text="x, y and z").first).to_be_attached()
    settled(page)
    page.get_by_role("button", name="Apply this plan").click()
    expect(page.get_by_text("Applied: Add")).to_be_visible()
    go_to(page, "Overview")
    expect(page.get_by_text("any 2 device failures").first).to_be_visible()
    go_to(page, "System")
    choose(page, "Save")
    saved = lsr.load_system(download(page, "Export to Excel line table", tmp_path))
    assert (saved.blueprint.kind, lsr.degree_of_redundancy(saved).degree, len(saved.max_std)) == ("line", 2, 6)


def test_on_a_laptop_a_paste_is_kept_and_the_drawing_and_the_button_stay_in_sight(page, address):
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto(f"{address}/system")
    choose(page, "Build")
    page.get_by_role("button", name="Start afresh").click()
    page.get_by_role("tab", name="Locators").click()
    settled(page)
    paste(page, grid(page), 0, "Q1\tS1\tA\t4-way\t100\t100\nQ2\tS1\tA\t2-way\t9OO\t100")
    expect(page.get_by_role("alert")).to_contain_text("Locators, row 'Q2', x: '9OO' is not a number")
    use = page.get_by_role("button", name="Use this system")
    drawing = page.get_by_test_id("stPlotlyChart").first
    expect(use).to_be_in_viewport()
    expect(drawing).to_be_in_viewport(ratio=0.5)
    paste(page, grid(page), 1, "Q2\tS1\tA\t2-way\t900")
    expect(use).to_be_enabled()
    expect(use).to_be_in_viewport()
    expect(drawing).to_be_in_viewport(ratio=0.5)
    # A new unit must not take back what was typed.
    page.get_by_label("Unit of length", exact=True).fill("cm")
    page.keyboard.press("Enter")
    expect(drawing).to_contain_text("x (cm)")
    expect(grid(page).locator("td", has_text="4-way")).to_be_attached()
