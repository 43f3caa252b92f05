"""A limit on precision, from setting it to a design that meets it."""

from playwright.sync_api import expect

from tests.support.browsing import go_to, metric, settled


def enter(page, label, text):
    field = page.get_by_role("textbox", name=label)
    field.fill(text)
    field.press("Enter")
    settled(page)


def test_a_limit_lowers_the_degree_and_an_improved_design_wins_it_back(page, address):
    lead = page.locator(".lsr-lead")
    page.goto(f"{address}/redundancy")
    expect(metric(page, "Degree of redundancy")).to_have_text("2")

    go_to(page, "Precision")
    expect(lead).to_contain_text("the largest standard deviation is")
    page.get_by_text("Set the needed variables, their limits and the noise").click()
    enter(page, "Noise of every sensor", "0.02")
    enter(page, "Largest standard deviation", "0.01")
    expect(lead).to_contain_text("This system misses its limits")
    enter(page, "Largest standard deviation", "0.1")
    expect(page.get_by_text("Every limit is met after any one failure.")).to_be_visible()

    go_to(page, "Redundancy")
    expect(metric(page, "Degree of redundancy")).to_have_text("1")

    go_to(page, "Improve")
    page.get_by_role("combobox", name="Goal").click()
    page.get_by_role("option", name="Reach a degree").click()
    enter(page, "Degree of redundancy", "2")
    expect(page.get_by_text("the degree goes from 1 to 2. Proven optimal")).to_be_visible()
    settled(page)
    page.get_by_role("button", name="Apply this plan").click()
    expect(page.get_by_text("Applied: Add")).to_be_visible()

    go_to(page, "Precision")
    expect(page.get_by_text("Every limit is met after any 2 failures.")).to_be_visible()
