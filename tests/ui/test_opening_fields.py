"""Opening plants, networks and meter lists on the System page, without a browser."""

import pytest

import lsr_engine as lsr
from lsr_engine.systems.domains.meter_lists import with_meter_file
from lsr_engine.systems.domains.plants import balance_table, meter_list
from lsr_engine.systems.formats.files import read_system
from lsr_engine.systems.formats.reading import ReadOptions
from lsr_engine.ui.system.streams import with_ticks
from lsr_engine.ui.system.templates import TEMPLATES, as_workbook
from tests.support.tolerance import approx
from tests.ui.test_pages import go_to, open_page, press, words
from tests.ui.test_system_page import current, uploaded


def pasted(app, text):
    app.text_area[0].set_value(text)
    return press(app, "Read")


def plant():
    return read_system(balance_table.TEMPLATE.encode(), "a.csv", ReadOptions(balances=True))


def test_pasted_balances_and_a_meter_list_give_reconciled_flows():
    app = press(pasted(open_page("system"), balance_table.TEMPLATE), "These are a plant's balances")
    assert "2 balances of 5 streams, each with a meter" in words(app)
    app = press(pasted(app, meter_list.TEMPLATE), "Use it for the current system")
    assert "1 of them without a meter" in words(app)
    assert "Deduced bottom from the balances." in words(go_to(app, "estimate"))
    flows = app.dataframe[0].value.set_index("Stream")
    # The imbalance of 1.7 is shared by the variances, of which the feed has 4 in 6.25.
    assert flows["Reconciled"]["feed"] == approx(101.3 - 1.7 * 4 / 6.25)


def test_faults_are_a_list_of_plain_text_and_nothing_is_lost():
    app = open_page("system")
    before = current(app)
    text = "from,to\n<b>a</b>,<b>a</b>\nb,"
    pasted(app, text)
    shown = next(element.proto.body for element in app.get("html") if "need mending" in element.proto.body)
    assert (shown.count("<li>"), shown.count("<b>")) == (2, 0)
    assert (current(app), app.text_area[0].value) == (before, text)


@pytest.mark.parametrize(
    ("content", "offered"),
    [
        (b"a,b\n1,0\n0,1", True),
        (b"a,b\n1,0\n0,?", True),
        (b"from,to\na,b", False),
        (b"from,to\na,a", False),
        (b"%PDF-1.7", False),
    ],
)
def test_corrections_are_offered_only_for_a_matrix(content, offered):
    assert ("Name column" in [box.label for box in uploaded("a.csv", content).selectbox]) == offered


@pytest.mark.parametrize("kind", TEMPLATES)
def test_each_template_reads_alike_as_csv_and_as_a_workbook(kind):
    def read(content, name):
        if kind.startswith("Meters"):
            return with_meter_file(plant() if "plant" in kind else lsr.load_system("sample:grid"), content, name)
        return read_system(content, name, ReadOptions(balances=kind.startswith("Balances")))

    text = TEMPLATES[kind].text
    from_text = read(text.encode("utf-8-sig"), "a.csv")
    from_workbook = read(as_workbook(text), "a.xlsx")
    assert (from_text.sensors, from_text.notices) == (from_workbook.sensors, from_workbook.notices)
    assert not (from_text.matrix != from_workbook.matrix).nnz
    assert str(from_text.attributes) == str(from_workbook.attributes)


def test_ticks_add_and_remove_meters_and_the_others_keep_their_values():
    system = with_meter_file(plant(), meter_list.TEMPLATE.encode(), "a.csv")
    typed = {("bottom", ""): {"noise_std": "3"}}
    assert with_ticks(system, {}, typed) == (system, ["Tick bottom, and what you typed for it will count."])
    changed, problems = with_ticks(system, {("bottom", ""): True, ("top", "top"): False}, typed)
    assert (changed.sensors[:4], problems) == (("feed", "bottom", "product", "purge"), [])
    assert changed.attributes["noise_std"][:4].tolist() == [2, 3, 1, 0.5]
