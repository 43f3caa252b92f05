"""A designer compares two layouts and hands in their report; a teacher opens the lessons on a projector."""

import pytest
from playwright.sync_api import expect

from lsr_engine.ui.learn.lessons import LESSONS
from tests.support.browsing import go_to, settled

PROJECTOR = {"width": 1366, "height": 768}


def keep(page, name):
    go_to(page, "Alternatives")
    settled(page)
    page.get_by_label("Keep the current system as").fill(name)
    page.get_by_role("button", name="Keep").click()


def test_two_alternatives_are_compared_and_their_report_opens_offline(page, address):
    page.goto(address)
    keep(page, "As <b>built</b>")
    expect(page.locator(".lsr-lead")).to_have_text("As <b>built</b> is kept.")
    go_to(page, "Improve")
    page.get_by_role("button", name="Apply this plan").click()
    expect(page.get_by_text("Applied:")).to_be_visible()
    keep(page, "Improved")
    expect(page.locator(".lsr-lead")).to_have_text("Improved fails least often.")
    page.reload()
    table = page.locator(".lsr-table")
    expect(table.get_by_role("row").filter(has_text="Degree of redundancy").get_by_role("cell")).to_have_text(
        ["2", "3"]
    )
    figures = table.get_by_role("row").filter(has_text="Failure probability").get_by_role("cell").all_text_contents()
    expect(page.locator(".legendtext")).to_have_text(["As <b>built</b>", "Improved"])

    page.get_by_role("button", name="Make a report").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download the report").click()
    page.context.set_offline(True)
    page.set_content(download.value.path().read_text(encoding="utf-8"))
    expect(page.get_by_role("heading", level=1)).to_have_text("Improved")
    expect(page.get_by_role("heading", name="How As <b>built</b> differs from Improved")).to_be_visible()
    row = page.locator("tr", has=page.locator("td", has_text="Failure probability"))
    assert row.locator("td").all_text_contents()[1:] == figures[::-1]
    for label in ("The system, with the cut marked.", "The block graph, with the cut marked."):
        assert page.get_by_role("img", name=label).bounding_box()["height"] > 100
    assert page.pdf()[:4] == b"%PDF"


def test_a_term_leads_to_the_glossary(page, address):
    page.goto(address)
    with page.context.expect_page() as opened:
        page.get_by_role("link", name="border sensors").click()
    expect(opened.value.locator("dt").first).to_have_text("Border sensor")


@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_opens_with_a_picture_and_its_controls_fit_a_projector(page, address, name):
    page.set_viewport_size(PROJECTOR)
    page.goto(f"{address}/learn?lesson={name}")
    lesson = page.locator(".st-key-lesson")
    expect(lesson.locator(".lsr-lead")).to_be_visible()
    settled(page)
    picture = lesson.get_by_test_id("stPlotlyChart").first.bounding_box()
    assert picture["y"] < lesson.locator(".lsr-lead").bounding_box()["y"]
    controls = lesson.locator(
        "[data-testid=stSlider], [data-testid=stButtonGroup] button, [data-testid=stButton]"
    ).all()
    assert controls
    for control in controls:
        expect(control).to_be_in_viewport(ratio=0.99)
