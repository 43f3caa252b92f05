"""What was entered stays with its own sensor or variable through any edit of a builder's description."""

import random
from dataclasses import replace

import pytest

import lsr_engine as lsr
from lsr_engine.systems.builders.lineage import lineage_of, warnings_about
from lsr_engine.systems.builders.rebuilding import with_settings_of
from lsr_engine.systems.builders.registry import build
from lsr_engine.systems.domains.lines.line_table import TEMPLATE


def opened(tmp_path, text):
    (tmp_path / "table.csv").write_text(text)
    return lsr.load_system(tmp_path / "table.csv")


def survey(tmp_path, links):
    rows = [f"L{number},{start},{end},{number}" for number, (start, end) in enumerate(links, 1)]
    return opened(tmp_path, "\n".join(["name,from,to,reading", *rows]))


def relinked(former, links):
    text = "\n".join(f"{start}, {end}" for start, end in links)
    draft = build(replace(former.blueprint, settings={"links": text}))
    system = with_settings_of(former, draft)
    assert build(system.blueprint).sensors == system.sensors
    readings = dict(zip(system.sensors, system.attributes["reading"].tolist(), strict=True))
    return readings, " ".join(warnings_about(former, lineage_of(former, draft)))


@pytest.mark.parametrize("seed", range(20))
def test_no_link_gets_the_reading_of_another(tmp_path, seed):
    chance = random.Random(seed)
    links = [tuple(chance.sample("ABC", 2)) for _ in range(8)]
    former = survey(tmp_path, links)
    every = {f"L{number}": number for number in range(1, 9)}
    for at, link in enumerate(links):
        name = f"L{at + 1}"
        readings, warning = relinked(former, [*links[:at], link[::-1], *links[at + 1 :]])
        assert readings == every | {name: -every[name]}
        assert f"changes its sign: '{name}'" in warning

        readings, warning = relinked(former, links[:at] + links[at + 1 :])
        kept = {own: value for own, value in readings.items() if own in every}
        assert kept.items() <= every.items()
        assert name not in kept
        assert all(f"'{lost}'" in warning for lost in every.keys() - kept.keys())
        has_a_twin_beside = link in links[max(0, at - 1) : at] + links[at + 1 : at + 2]
        assert (len(kept) < 7) == has_a_twin_beside == ("are alike" in warning)

        readings, warning = relinked(former, [*links[:at], chance.choice(links), *links[at:]])
        assert every.items() < readings.items()
        assert not warning


def test_links_keep_their_readings_when_they_are_moved_or_a_node_is_renamed(tmp_path):
    former = survey(tmp_path, ["AB", "BC", "CA", "BA"])
    assert list(relinked(former, ["BA", "CA", "BC", "AB"])[0].values()) == [4, 3, 2, 1]
    assert relinked(former, ["AX", "XC", "XA"])[0] == {"L1": 1, "L2": 2, "L4": 4}


def edited(former, changes):
    rows = [{**row, **changes.get(row["name"], {})} for row in former.blueprint.tables["contacts"]]
    return build(replace(former.blueprint, tables={"contacts": rows}))


def test_a_contact_that_is_renamed_beside_another_edit_keeps_what_it_had(tmp_path):
    former = opened(tmp_path, TEMPLATE)
    draft = edited(former, {"pad 1": {"name": "SP1"}, "pad 2": {"x": "880"}, "M1 y": {"name": "H1y"}})
    system = with_settings_of(former, draft)
    assert system.max_std == dict.fromkeys(system.variables, 0.2)
    assert (system.devices, set(system.attributes["noise_std"])) == (former.devices, {0.05})
    assert not warnings_about(former, lineage_of(former, draft))


def test_a_contact_that_is_both_renamed_and_moved_is_new_and_the_loss_is_told(tmp_path):
    former = opened(tmp_path, TEMPLATE)
    draft = edited(former, {"pad 1": {"name": "SP1", "x": "90"}, "M1 y": {"name": "H1y", "x": "40"}})
    attributes, limits = warnings_about(former, lineage_of(former, draft))
    assert "'M1 y'" in attributes
    assert "'pad 1'" in limits
