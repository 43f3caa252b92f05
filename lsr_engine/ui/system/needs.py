"""Choose which variables the current system needs, how precisely, and how noisy its sensors are."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import streamlit as st

from lsr_engine.model.sensor_noise import states_noise
from lsr_engine.model.sensors import DEFAULT_NOISE_STD, NOISE_STD, check_attribute
from lsr_engine.model.specification import MAX_STD, NEEDED
from lsr_engine.model.specifying import (
    limits_in,
    needed_names,
    specification_notices,
    with_specification,
)
from lsr_engine.model.system import System, attribute_column, constraint_rows
from lsr_engine.systems.builders.edits import typed_deviation
from lsr_engine.systems.formats.sensor_table import with_sensor_file
from lsr_engine.systems.formats.table_export import variables_csv
from lsr_engine.systems.formats.variable_table import with_variable_file
from lsr_engine.ui import downloads, prose
from lsr_engine.ui.system.fields import apply_change, change_button, only_value, show_error, text_setting
from lsr_engine.ui.system.settings import attribute_sheet, with_common_value
from lsr_engine.ui.system.tables import ROWS_SHOWN, VARIABLE_TABLE, titles, window
from lsr_engine.ui.system.uploads import upload_setting
from lsr_engine.ui.workspace import workspace

UPLOAD_LABEL = "Or upload them, in a table like the download"
# A browser is slow to draw more names than this in one field, and nobody could read them there.
MOST_IN_A_FIELD = 100


def specification_form(key: str) -> None:
    """Fields for the needed variables, their limits and the noise. Each change applies at once, and can be undone."""
    system = workspace().system
    if not system.variables:
        prose.aside("This system has no variables, so none can be needed or have a limit.")
        return
    variables, sensors = st.columns(2, gap="large")
    with variables:
        _needed_field(key)
        _limit_field(key)
        if _wants_table(f"{key}_by_variable", "Set these for each variable"):
            _variable_table(key)
        prose.warnings(specification_notices(system))
    with sensors:
        _noise_field(key)
        if _wants_table(f"{key}_by_sensor", "Set the noise for each sensor"):
            attribute_sheet(f"{key}_noise", NOISE_STD, titles(NOISE_STD)[NOISE_STD])
            upload_setting(f"{key}_noise_table", UPLOAD_LABEL, with_sensor_file)


def offer_to_choose(unobservable: Sequence[str], key: str) -> None:
    """Let the visitor need only some variables of a system that lacks rank. The observable ones are preselected."""
    space = workspace()
    hidden = set(unobservable)
    observable = [name for name in space.system.variables if name not in hidden]
    if not observable:
        prose.aside("No variable can be determined by itself, so there is none to choose.")
        return
    preselected = [name for name in space.system.needed if name not in hidden] or observable
    are_many = len(preselected) > MOST_IN_A_FIELD
    chosen = st.multiselect(
        "Variables that matter",
        space.system.variables,
        [] if are_many else preselected,
        format_func=lambda name: f"{name} (not observable)" if name in hidden else name,
        key=f"{key}_choice_{space.revision}",
        placeholder=f"the {len(preselected):,} that can be determined" if are_many else None,
        help="The system then works while it determines these, whatever becomes of the others.",
    )
    if are_many and not chosen:
        chosen = preselected
    change_button(
        f"{key}_apply", "Need only these variables", partial(_with_needed, names=chosen), type="primary",
        disabled=not chosen,
    )  # fmt: skip


def _needed_field(key: str) -> None:
    space = workspace()
    if len(space.system.needed) > MOST_IN_A_FIELD:
        prose.detail(f"{len(space.system.needed):,} of the {len(space.system.variables):,} variables are needed.")
        change_button(f"{key}_need_all", "Need all variables", partial(_with_needed, names=()))
        return
    widget = f"{key}_needed_{space.revision}"
    st.multiselect(
        "Needed variables",
        space.system.variables,
        space.system.needed,
        key=widget,
        placeholder="all",
        help="The system works while it determines these. The others may be unobservable.",
        on_change=lambda: apply_change(widget, partial(_with_needed, names=st.session_state[widget])),
    )
    show_error(widget)


def _with_needed(system: System, names: Sequence[str]) -> System:
    """The system that needs these variables, or all. A limit that is shown for every needed variable stays so."""
    needed = names or system.variables
    common = _common_limit(system)
    return with_specification(system, needed, None if common is None else dict.fromkeys(needed, common))


def _common_limit(system: System) -> float | None:
    return only_value(np.array([system.max_std.get(name, np.nan) for name in needed_names(system)]))


def _limit_field(key: str) -> None:
    def changed(system: System, text: str) -> System:
        if not text:
            return system if _common_limit(system) is None else with_specification(system, limits={})
        limit = typed_deviation(text, "Largest standard deviation")
        return with_specification(system, limits=limits_in(system, limit, needed_names(system)))

    system = workspace().system
    common = _common_limit(system)
    text_setting(
        f"{key}_limit",
        "Largest standard deviation of every needed variable",
        changed,
        value=common,
        placeholder="set for each variable" if system.max_std and common is None else "no limit",
        explanation="In the unit of the variables. The system has failed once an estimate is less precise than this.",
    )
    if system.max_std and common is None:
        change_button(f"{key}_unlimit", "Remove all limits", partial(with_specification, limits={}), type="tertiary")


def _common_noise(system: System) -> float | None:
    return only_value(attribute_column(system, NOISE_STD)[~constraint_rows(system)])


def _noise_field(key: str) -> None:
    def changed(system: System, text: str) -> System:
        if not text:
            return system if _common_noise(system) is None else with_common_value(system, NOISE_STD, np.nan)
        noise = typed_deviation(text, "Noise")
        check_attribute(NOISE_STD, noise)
        return with_common_value(system, NOISE_STD, noise)

    system = workspace().system
    common = _common_noise(system)
    text_setting(
        f"{key}_all_noise",
        "Noise of every sensor",
        changed,
        value=common,
        placeholder="set for each sensor" if states_noise(system) and common is None else f"{DEFAULT_NOISE_STD:g}",
        explanation="The standard deviation of a reading's error, in the unit of the readings.",
    )


def _wants_table(key: str, label: str) -> bool:
    return st.toggle(label, key=key, persist_state="session")


def _variable_table(key: str) -> None:
    system = workspace().system
    rows = window("Variables", system.variables, ROWS_SHOWN, key)
    VARIABLE_TABLE.show(f"{key}_variables", rows, titles(NEEDED, MAX_STD), is_fixed=True)
    downloads.button("Download CSV", partial(variables_csv, system), "variables.csv")
    upload_setting(f"{key}_variable_table", UPLOAD_LABEL, with_variable_file)
