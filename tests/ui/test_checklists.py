"""What typing in a checklist of meters does, and when the sheet must open again to show it."""

from types import SimpleNamespace

import pytest

from lsr_engine.systems.builders.meter_checklist import checklist, with_ticks
from lsr_engine.systems.domains.grids.metering import metering_of
from lsr_engine.ui.sheet import YES, Typed
from lsr_engine.ui.system import checklists, meters
from lsr_engine.ui.system.checklists import TICK
from tests.systems.domains.test_meter_lists import listed

METERS = "kind,bus,device,failure_probability\ninjection,1,RTU,0.01\ninjection,2,RTU,\ninjection,3,,0.02"


@pytest.mark.parametrize(
    ("kind", "changed", "failures", "opens_again"),
    [
        ("injection", {0: {"failure_probability": "0,5"}}, [0.5, 0.5, 0.02], True),
        ("injection", {2: {"failure_probability": "0.5"}}, [0.01, 0.01, 0.5], False),
        ("injection", {3: {"failure_probability": "0.5"}}, [0.01, 0.01, 0.02, 0.5], True),
        ("injection", {2: {TICK: ""}}, [0.01, 0.01], False),
        ("pmu", {3: {TICK: YES, "failure_probability": "0.5"}}, [0.01, 0.01, 0.02, 0.5, 0.5], False),
    ],
)
def test_a_checklist_never_shows_other_values_than_the_system_has(monkeypatch, kind, changed, failures, opens_again):
    source = listed(METERS)
    space = SimpleNamespace(system=source)
    space.change = lambda system, **_: setattr(space, "system", system)
    monkeypatch.setattr(checklists, "workspace", lambda: space)

    def lines_of(system):
        return [meters._row(metering_of(system), item) for item in checklist(metering_of(system), kind)]

    shown, problems = checklists._applied(
        lines_of, with_ticks, Typed(source, source, lines_of(source), changed, [], [])
    )
    assert space.system.attributes["failure_probability"].tolist() == failures
    assert (shown is None, problems) == (opens_again, [])
