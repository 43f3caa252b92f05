"""What each test costs, and which must come before which."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from lsr_engine.analyses.diagnosis.inputs import rules_of_components
from lsr_engine.model.errors import InputError
from lsr_engine.model.precedence import Rules
from lsr_engine.model.sensors import TEST_COST
from lsr_engine.model.system import System
from lsr_engine.systems.formats.precedence import COLUMNS, read_rules
from lsr_engine.systems.formats.sensor_table import with_sensor_file
from lsr_engine.ui import downloads, prose
from lsr_engine.ui.sheet import Typed, sheet
from lsr_engine.ui.system.settings import attribute_sheet, common_setting
from lsr_engine.ui.system.uploads import upload_setting
from lsr_engine.ui.workspace import workspace


def costs_and_rules() -> None:
    left, right = st.columns(2, gap="large")
    with left:
        st.subheader("Test costs")
        common_setting(TEST_COST, "Test cost", "such as 1, to count tests")
        attribute_sheet("test-costs", TEST_COST, "Test cost")
        upload_setting("cost_table", "Or upload them, in a table like the download", with_sensor_file)
    with right:
        st.subheader("Precedence rules")
        system = workspace().system
        noun = workspace().problem.components.noun
        prose.aside(f"Optional. The plan tests the first {noun} of each row before the second.")
        sheet(
            "rules",
            system.precedence,
            lambda: [dict(zip(COLUMNS, rule, strict=True)) for rule in system.precedence],
            dict(zip(COLUMNS, ("Test this", "Before this"), strict=True)),
            _with_typed_rules,
        )
        downloads.csv_button(pd.DataFrame(list(system.precedence), columns=list(COLUMNS)), "precedence")
        upload_setting("rule_table", "Or upload a table with the columns before and after", _with_rules_file)


def _with_typed_rules(typed: Typed) -> tuple[object, list[str]]:
    """A rule that is at fault is left out, and the others apply."""
    space = workspace()
    problems = []
    system = replace(space.system, precedence=())
    for row in typed.result():
        if (before := row.get("before")) and (after := row.get("after")):
            try:
                system = _with_rules(system, (*system.precedence, (before, after)))
            except InputError as error:
                problems.append(str(error))
    space.change(system, resets_widgets=False)
    return space.system.precedence, problems


def _with_rules_file(system: System, content: bytes, file_name: str) -> System:
    return _with_rules(system, read_rules(content, file_name))


def _with_rules(system: System, rules: Rules) -> System:
    """The system with these rules. They are refused unless a plan can follow them."""
    system = replace(system, precedence=rules)
    rules_of_components(system, workspace().problem.components)
    return system
