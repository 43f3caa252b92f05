"""No change turns "no device is in a group" into "all devices form one", or the other way round."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import lsr_engine as lsr
from lsr_engine.analyses.placement.candidates import offered
from lsr_engine.analyses.placement.offer import with_candidates
from lsr_engine.model.changed_systems import with_only
from lsr_engine.model.components import components_of
from lsr_engine.model.equipment import Equipment
from lsr_engine.systems.builders.editing import with_sensor_edits
from lsr_engine.systems.builders.edits import Edits
from lsr_engine.systems.builders.grouping import BY_NODE
from lsr_engine.systems.builders.rebuilding import with_settings_of
from lsr_engine.systems.formats.export import file_bytes
from lsr_engine.systems.formats.files import read_system

LINKS = [("A", "B"), ("B", "C"), ("C", "A"), ("A", "D"), ("D", "B")]
ONE_GROUP = replace(
    lsr.load_system(lsr.network_system(LINKS), q=0.01, beta=0.1),
    equipment=Equipment(("hub",), {"failure_probability": [0.001]}),
    depends_on=(("hub",),) * 5,
)
NO_GROUPS = replace(ONE_GROUP, common_cause_groups=("",) * 5)
LAST_TWO = replace(ONE_GROUP, common_cause_groups=("", "", "", "g", "g"))


def edited(**edits):
    return lambda system: with_sensor_edits(system, Edits(**edits))[0]


def rebuilt(links):
    return lambda system: with_settings_of(system, lsr.network_system(links))


def described(**columns):
    return lambda system: lsr.load_system(system, sensors=pd.DataFrame({"sensor": system.sensors[:1], **columns}))


def reopened(name):
    return lambda system: replace(read_system(file_bytes(system, name), name), equipment=system.equipment, beta=0.1)


LOSING_THE_LAST_TWO = {
    "removed": edited(removed=[3, 4]),
    "constraints": edited(changed={row: {"constraint": "yes"} for row in (3, 4)}),
    "cleared": edited(changed={row: {"common_cause_group": ""} for row in (3, 4)}),
    "fewer links": rebuilt(LINKS[:3]),
    "other links": rebuilt([("P", "Q"), ("Q", "R")]),
    "part": lambda system: with_only(system, np.arange(3)),
}
CHANGES = LOSING_THE_LAST_TWO | {
    "added": edited(added=[{"name": "new", 0: "1"}]),
    "more links": rebuilt([*LINKS, ("C", "D")]),
    "grouped": BY_NODE.apply,
    "sensor table": described(test_cost=[1]),
    "blank sensor table": described(test_cost=[1], common_cause_group=[""]),
    "copies": lambda system: with_candidates(system, offered(system, ["duplicates"])),
    **{name: reopened(name) for name in ("a.lsr.json", "a.csv", "a.xlsx")},
}


@pytest.mark.parametrize("change", LOSING_THE_LAST_TWO)
def test_without_its_last_group_a_system_has_no_common_cause(change):
    components = components_of(CHANGES[change](LAST_TWO))
    assert not components.groups
    assert "β has no effect" in components.warnings[-1]


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_neither_adds_nor_drops_an_empty_column(change):
    assert CHANGES[change](ONE_GROUP).common_cause_groups == ()
    assert set(CHANGES[change](NO_GROUPS).common_cause_groups) == {""}


def test_a_file_with_only_empty_cells_has_no_groups_to_warn_of():
    system = read_system(b"sensor,x,common_cause_group,failure_probability\na,1,,0.1\nb,1,none,0.1\n", "a.csv")
    assert system.common_cause_groups == ("", "")
    assert not components_of(system).warnings


def test_a_sensor_table_says_that_its_empty_column_changes_nothing():
    assert "all devices stay in one group" in CHANGES["blank sensor table"](ONE_GROUP).notices[-1]
