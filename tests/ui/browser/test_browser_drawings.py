"""The drawings as a browser shows them, on a laptop."""

import re
from dataclasses import replace

from playwright.sync_api import expect

import lsr_engine as lsr
from benchmarks.lines import assembly_line
from tests.support.browsing import go_to, settled
from tests.ui.browser.test_browser import upload
from tests.ui.browser.test_browser_views import check_no_overlap

# The camera's eye, once the chart has this name in its legend.
EYE = """name => {
    const chart = document.querySelector(".js-plotly-plot");
    const scene = chart?._fullLayout?.scene?._scene;
    return scene?.glplot && chart.data.some(trace => trace.name === name)
        && Object.values(scene.getCamera().eye).map(value => value.toFixed(4));
}"""


def show(page, address, tmp_path, system):
    """The system's drawing on the Structure page."""
    page.set_viewport_size({"width": 1366, "height": 768})
    project = tmp_path / "drawn.json"
    lsr.save_system(replace(system, title="drawn"), project)
    upload(page, address, project.name, project.read_bytes())
    go_to(page, "Structure")
    chart = page.locator(".js-plotly-plot").first
    expect(chart.locator(".legendtext").first).to_be_visible()
    settled(page)
    return chart


def test_the_labels_of_five_planar_stations_keep_apart_and_a_click_fails_a_sensor(page, address, tmp_path):
    chart = show(page, address, tmp_path, assembly_line(5))
    expect(chart.locator(".textpoint text", has_text=re.compile(r"^[MP]\d+$"))).to_have_count(27 + 18)
    check_no_overlap(chart.locator(".textpoint text, .annotation-text, .legendtext, .xtick text, .ytick text"))
    chart.locator(".scatterlayer .trace:has(.point)").last.locator(".point").last.hover(force=True)
    expect(page.locator(".hovertext").first).to_contain_text("M27")
    page.mouse.down()
    page.mouse.up()
    expect(page.get_by_text("With 1 sensor failed")).to_be_visible()


def test_a_turned_station_keeps_its_camera_and_its_labels_apart(page, address, tmp_path):
    chart = show(page, address, tmp_path, lsr.load_system("sample:body-shop"))

    def eye(name):
        return page.wait_for_function(EYE, arg=name).json_value()

    def turn(right, down):
        chart.hover(position={"x": 60, "y": 200})
        box = chart.bounding_box()
        page.mouse.down()
        page.mouse.move(box["x"] + 60 + right, box["y"] + 200 + down, steps=3)
        page.mouse.up()
        settled(page)

    first = eye("Point")
    turn(40, 10)
    turned = eye("Point")
    assert turned != first
    for head in ("M5", "M6"):
        page.get_by_test_id("stMultiSelect").locator("input").fill(head)
        page.get_by_role("option", name=head, exact=True).click()
        expect(chart.locator(".annotation-text", has_text=head)).to_be_attached()
    page.keyboard.press("Escape")
    assert eye("Hidden motion") == turned
    for _ in range(2):
        turn(35, 20)
        labels = chart.locator(".annotation-scene .bg:visible + .annotation-text")
        assert labels.count() > 2
        check_no_overlap(labels)
