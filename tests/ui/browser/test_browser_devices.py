"""Sensors that fail together, from the first look to a better design."""

from playwright.sync_api import expect

from tests.support.browsing import go_to, metric, settled


def test_the_opening_sample_is_grouped_by_point_and_improved_to_degree_2(page, address):
    lead = page.locator(".lsr-lead")
    page.goto(f"{address}/overview")
    expect(lead).to_contain_text("Survives any 2 sensor failures.")
    page.get_by_role("button", name="One device for each measuring point").click()
    expect(lead).to_contain_text("Survives any one device failure.")
    expect(metric(page, "Degree of redundancy")).to_have_text("1")

    go_to(page, "Improve")
    page.get_by_role("combobox", name="Goal").click()
    page.get_by_role("option", name="Reach a degree").click()
    goal = page.get_by_role("textbox", name="Degree of redundancy")
    goal.fill("2")
    goal.press("Enter")
    expect(page.get_by_text("the degree goes from 1 to 2. Proven optimal")).to_be_visible()
    expect(page.get_by_role("heading", name="The devices to add")).to_be_visible()
    settled(page)
    page.get_by_role("button", name="Apply this plan").click()
    expect(page.get_by_text("Applied: Add")).to_be_visible()

    go_to(page, "Overview")
    expect(lead).to_contain_text("Survives any 2 device failures.")
