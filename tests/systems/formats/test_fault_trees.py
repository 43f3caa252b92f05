"""Exported cuts of systems whose sensors fail together, held against the fault tree program scram."""

import csv
import io
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest

import lsr_engine as lsr
from lsr_engine.systems.formats.files import read_system
from lsr_engine.systems.formats.set_export import sets_bytes
from tests.cli.test_cli import run, run_json
from tests.conftest import skip_unless
from tests.support.dependent import random_dependent
from tests.support.tolerance import approx

# Any two of the gauges a, b and c determine both variables. scram applies its own β-factor model to them.
TWO_OF_THREE = """<opsa-mef>
<define-fault-tree name="gauges"><define-gate name="down"><atleast min="2">
<basic-event name="a"/><basic-event name="b"/><basic-event name="c"/>
</atleast></define-gate></define-fault-tree>
<define-CCF-group name="all" model="beta-factor">
<members><basic-event name="a"/><basic-event name="b"/><basic-event name="c"/></members>
<distribution><float value="{q}"/></distribution>
<factor level="3"><float value="{beta}"/></factor>
</define-CCF-group>
</opsa-mef>"""


def scram_probability(path):
    skip_unless(shutil.which("scram"), "scram is not on the PATH")
    command = ["scram", "--probability", "true", "--ccf", "true", path]
    report = subprocess.run(command, capture_output=True, check=True).stdout
    return float(ElementTree.fromstring(report).find(".//sum-of-products").get("probability"))


@pytest.mark.parametrize("options", [(), ("--beta", "0.1")])
def test_scram_gives_our_number_for_heads_and_supplies(options, tmp_path):
    assert run("cuts", "sample:heads", *options, "-o", tmp_path / "tree.xml").exit_code == 0
    ours = run_json("reliability", "sample:heads", *options, "--rel-error", "1e-6")["unreliability"]
    assert scram_probability(tmp_path / "tree.xml") == approx(ours, rel=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_scram_gives_the_enumerated_number_for_any_export(seed, tmp_path):
    case = random_dependent(np.random.default_rng(seed), most_devices=5)
    (tmp_path / "tree.xml").write_bytes(sets_bytes(lsr.minimal_sets(case.system), case.system, "tree.xml"))
    assert scram_probability(tmp_path / "tree.xml") == approx(float(case.failure_probability()), rel=1e-5)


@pytest.mark.parametrize(("q", "beta"), [(0.01, 0.1), (0.3, 0.02), (1e-4, 0.5)])
def test_the_beta_factor_group_of_scram_gives_our_number(q, beta, tmp_path):
    (tmp_path / "tree.xml").write_text(TWO_OF_THREE.format(q=q, beta=beta))
    ours = lsr.system_reliability([[1, 0], [0, 1], [1, 1]], q=q, beta=beta, rel_error=1e-6).unreliability
    assert scram_probability(tmp_path / "tree.xml") == approx(ours, rel=1e-5)


def test_every_export_names_the_components():
    system = lsr.load_system("sample:heads", beta=0.1)
    result = lsr.minimal_sets(system)
    expected = set(map(frozenset, result.sets))
    assert {frozenset({"network switch"}), frozenset({"common cause"}), frozenset({"M4", "M6"})} <= expected

    header, *rows = csv.reader(io.StringIO(sets_bytes(result, system, "a.csv").decode("utf-8-sig")))
    assert header[2] == "component 1"
    assert {frozenset(filter(None, row[2:])) for row in rows} == expected

    listed = sets_bytes(result, system, "a.cuts")
    assert b"# Common-cause events: common cause\n" in listed
    back = read_system(listed, "a.cuts")
    assert {frozenset(back.sensors[index] for index in cut) for cut in back.sets.sets} == expected

    events = ElementTree.fromstring(sets_bytes(result, system, "a.xml")).iter("define-basic-event")
    identifiers = {event.findtext("label"): event.get("name") for event in events}
    assert [identifiers[name] for name in ("M4", "network switch", "common cause")] == [
        "device-4",
        "equipment-17",
        "common-cause-18",
    ]
