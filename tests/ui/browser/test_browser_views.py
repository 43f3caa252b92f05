"""The main views in a real browser at the published sizes, and what can be taken away from them."""

import itertools
import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

import lsr_engine as lsr
from tests.support.browsing import go_to, metric, select_cell, settled
from tests.ui.browser.test_browser import upload
from tests.ui.test_device_pages import HEADS

ODD_NAMES = b"sensor,$a_b$,y & z\n<b>x</b>,1,0\n=1+1,0,1\n@sum,0,1\n<script>a</script>,1,1"


def chart_under(page, heading):
    column = page.get_by_test_id("stColumn").filter(has_text=heading)
    return column.locator(".js-plotly-plot")


def check_no_overlap(labels):
    boxes = labels.evaluate_all("all => all.map(label => [label.textContent, label.getBoundingClientRect().toJSON()])")
    for (first, a), (second, b) in itertools.combinations([box for box in boxes if box[0]], 2):
        shared_width = min(a["right"], b["right"]) - max(a["left"], b["left"])
        shared_height = min(a["bottom"], b["bottom"]) - max(a["top"], b["top"])
        # A label's box is taller than its letters.
        assert shared_width <= 0 or shared_height <= 3, (first, second)


def check_graph_of_9_blocks(page):
    graph = page.locator(".js-plotly-plot").first
    expect(graph.locator(".annotation-text")).to_contain_text(["Block 1", "Block 5", "Border", "Block 6", "Block 9"])
    expect(graph.locator(".textpoint text")).to_have_count(66 + 27)
    check_no_overlap(graph.locator(".textpoint text"))


def check_graph_of_84_blocks(page):
    nodes, opened = page.locator(".js-plotly-plot").nth(0), page.locator(".js-plotly-plot").nth(1)
    expect(nodes.locator(".textpoint text")).to_have_count(84 + 1)
    expect(nodes.get_by_text("Border: s2017 and s2018")).to_be_visible()
    check_no_overlap(nodes.locator(".textpoint text"))
    settled(page)
    nodes.get_by_text("Block 47", exact=True).hover(force=True)
    expect(page.locator(".hovertext").first).to_contain_text("24 sensors")
    page.mouse.down()
    page.mouse.up()
    expect(opened.locator(".annotation-text")).to_have_text(["Block 47", "Border"])
    expect(opened.get_by_text("s1105", exact=True)).to_be_attached()


@pytest.mark.parametrize(
    ("name", "check_graph", "rref", "likeliest"),
    [("bbd-02.mtx", check_graph_of_9_blocks, "8", "8"), ("bbd-08.mtx", check_graph_of_84_blocks, "21", "19")],
    ids=["bbd-02", "bbd-08"],
)
def test_from_upload_to_blocks_cuts_and_variances(page, address, reference, name, check_graph, rref, likeliest):
    page.set_viewport_size({"width": 1366, "height": 768})
    upload(page, address, name, (reference / "bbd" / name).read_bytes())
    go_to(page, "Structure")
    check_graph(page)

    go_to(page, "Compare")
    expect(metric(page, "Sensors")).to_have_text([rref, likeliest])
    variances = chart_under(page, "Variance against samples")
    expect(variances.locator(".legendtext")).to_have_text(["rvr-rref", re.compile(r"rvr-mip by search \(.*proven\)")])
    for curve in (0, 1):
        expect(variances.locator(".scatterlayer .trace").nth(curve).locator(".js-line").first).to_be_attached()
    expect(page.get_by_text(re.compile("^HiGHS (was stopped|proved)"))).to_be_visible()
    settled(page)
    for chart in page.locator(".js-plotly-plot").all():
        check_no_overlap(chart.locator(".xtick text"))
        check_no_overlap(chart.locator(".ytick text"))


def test_a_figure_downloads_as_png_and_as_svg_with_its_names_as_text(page, address):
    upload(page, address, "names.csv", ODD_NAMES)
    go_to(page, "Structure")
    settled(page)
    graph = page.locator(".js-plotly-plot").first

    def download(kind):
        graph.hover()
        with page.expect_download() as started:
            graph.locator(f'.modebar-btn[data-title*="{kind}" i]').click()
        assert started.value.suggested_filename == f"structure.{kind}"
        return started.value.path().read_bytes()

    drawing = ElementTree.fromstring(download("svg"))
    texts = {"".join(text.itertext()) for text in drawing.iter("{http://www.w3.org/2000/svg}text")}
    assert {"<b>x</b>", "=1+1", "<script>a</script>", "$a_b$", "y & z"} <= texts
    assert not list(drawing.iter("{http://www.w3.org/2000/svg}script"))
    assert download("png").startswith(b"\x89PNG")


def test_a_table_can_be_copied_and_no_name_is_copied_as_a_formula(page, address):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    upload(page, address, "names.csv", ODD_NAMES)
    go_to(page, "Importance")
    table = page.get_by_test_id("stDataFrame")
    select_cell(page, table, 0, x=30)
    page.keyboard.press("Control+A")
    settled(page)
    page.keyboard.press("Control+C")
    settled(page)
    copied = page.evaluate("navigator.clipboard.readText()")
    assert {line.split("\t")[0] for line in copied.splitlines()} == {"<b>x</b>", "'=1+1", "'@sum", "<script>a</script>"}
    # Streamlit's own download would write such names as they are from a table that can be edited.
    table.hover()
    expect(table.get_by_role("button", name="Search")).to_be_visible()
    expect(table.get_by_role("button", name="Download as CSV")).to_have_count(0)


def test_a_click_fails_a_device_or_a_piece_of_equipment_whole(page, address, tmp_path):
    project = tmp_path / "heads.json"
    lsr.save_system(replace(HEADS.system, title="heads"), project)
    upload(page, address, project.name, project.read_bytes())
    go_to(page, "Structure")
    for name, tooltip, sentence in (
        ("left", "takes down 2 devices", "With left failed and 4 sensors"),
        ("s5", "a device with 2 sensors|part of c", "With left and c failed and 6 sensors .* the system is down"),
    ):
        settled(page)
        page.locator(".js-plotly-plot").first.get_by_text(name, exact=True).hover(force=True)
        expect(page.locator(".hovertext").first).to_contain_text(re.compile(tooltip))
        page.mouse.down()
        page.mouse.up()
        expect(page.get_by_text(re.compile(sentence))).to_be_visible()
