"""What all builders share: a draft that outlives page changes, its tables and fields, and the step that uses it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lsr_engine.model.blueprint import Blueprint, Table
from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import listed
from lsr_engine.model.system import System
from lsr_engine.systems.builders.grouping import Grouping, groupings
from lsr_engine.systems.builders.lineage import lineage_of, warnings_about
from lsr_engine.systems.builders.rebuilding import with_settings_of
from lsr_engine.systems.builders.registry import build
from lsr_engine.systems.builders.renaming import with_table
from lsr_engine.systems.domains.lines import assembly, spatial
from lsr_engine.ui import prose
from lsr_engine.ui.sheet import sheet
from lsr_engine.ui.system.summary import dependence_parts
from lsr_engine.ui.workspace import Step, check_is_whole, workspace

KEPT_STEPS = 100


class Draft:
    """Until it is changed, a builder shows the current system's own blueprint, or else its `starter`.

    `imported` stands in for the blueprint of a system that came from a file.
    """

    def __init__(self, starter: Blueprint, imported: Blueprint | None = None) -> None:
        self._imported = imported
        self.starter = starter
        self.kind = starter.kind
        self._space = workspace()
        # A draft of an earlier system must not hide one that was opened since. It stays within the reach of Undo.
        if self._own and not _is_same_system(self._step.beside or self._step.origin, self._own):
            self._show_own()

    @property
    def _own(self) -> Blueprint | None:
        """The current system's blueprint, if it is one for this builder."""
        own = self._space.system.blueprint
        return own if own and own.kind == self.kind else None

    @property
    def blueprint(self) -> Blueprint:
        return self._step.blueprint

    def change(self, blueprint: Blueprint, *, afresh: bool = False) -> None:
        self._take(Step(blueprint, None, is_afresh=True) if afresh else replace(self._step, blueprint=blueprint))

    def set_table(self, name: str, rows: Table) -> tuple[Table, list[str]]:
        """What a sheet's `on_edit` returns. A draft takes any text, so there are no problems."""
        self.change(with_table(self.blueprint, name, rows))
        return rows, []

    def table(self, name: str, columns: Mapping[str, Any], height: int | None = None) -> None:
        rows = self.blueprint.tables.get(name, ())
        sheet(
            f"{self.kind}_{name}",
            rows,
            lambda: [dict(row) for row in rows],
            columns,
            lambda typed: self.set_table(name, typed.result()),
            height=height,
        )

    def field(
        self, widget: Callable[..., Any], label: str, name: str, default: str | None = None, **options: Any
    ) -> None:
        """A widget for one setting. It is given the draft's value on every run, so that Undo reaches it.

        The `default` is the starter's value, unless it is given.
        """
        key = f"{self.kind}_{name}"
        st.session_state[key] = self.blueprint.settings.get(
            name, self.starter.settings[name] if default is None else default
        )

        def changed() -> None:
            self.change(replace(self.blueprint, settings={**self.blueprint.settings, name: st.session_state[key]}))

        widget(label, key=key, on_change=changed, **options)

    def last_edited(self, column: str) -> str | None:
        """The cell in this column of the first row that the latest step has changed or added, if there is one."""
        steps = self._space.drafts.get(self.kind, [])
        before = steps[-2].blueprint if len(steps) > 1 else self._step.origin or self.starter
        for name, rows in self.blueprint.tables.items():
            former = before.tables.get(name, ())
            for row in rows if rows is not former else ():
                if row.get(column) and row not in former:
                    return row[column]
        return None

    def built(self, notes: DeltaGenerator | None = None, alerts: DeltaGenerator | None = None) -> System | None:
        """The buttons, and the draft's system unless it has mistakes, which are then shown.

        If there are places for `notes` and for `alerts`, all but the buttons goes there, so that these never move.
        """
        system = None
        problem = ""
        current = self._space.system
        origin = self._step.origin
        is_rebuilt = _is_same_system(origin, current.blueprint)
        loss = _loss_warning(current, origin) if origin else ""
        warnings = [loss] if loss else []
        with notes or st.container():
            try:
                system, losses = self._system(is_rebuilt)
                warnings += losses
            except InputError as error:
                problem = str(error)
        is_in_use = not has_changes(self.kind) and current.blueprint == self.blueprint and not loss
        with alerts or st.container():
            prose.warnings(warnings)
            if self._own and origin != self._own:
                st.button("Show the current system", on_click=self._show_own)
            elif is_in_use and self.kind in self._space.drafts:
                prose.aside("This is the current system. Undo in the draft brings back your earlier draft.")
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button(
                "In use" if is_in_use else "Use this system", type="primary", on_click=self._use, args=(system,),
                disabled=system is None or is_in_use,
            )  # fmt: skip
            st.button(
                "Undo in the draft", icon=":material/undo:", type="tertiary", on_click=self._undo,
                disabled=self.kind not in self._space.drafts,
            )  # fmt: skip
            st.button("Start afresh", type="tertiary", on_click=lambda: self.change(self.starter, afresh=True))
        if problem:
            with alerts or st.container():
                prose.error(problem)
        return system

    def _system(self, is_rebuilt: bool) -> tuple[System, list[str]]:
        """The draft's system, with what it keeps of the current one and the ticked groupings, and what it loses."""
        current = self._space.system
        system = _built(self.blueprint, repr(self.blueprint))
        # Sets that came from a file are edited here too.
        edits_sets = system.sets and current.sets and not current.blueprint and not self._step.is_afresh
        losses = []
        if is_rebuilt or edits_sets:
            losses = warnings_about(current, lineage_of(current, system)) if has_changes(self.kind) else []
            system = with_settings_of(current, system)
        system = self._grouped(system)
        check_is_whole(system)
        return system, losses

    def _grouped(self, system: System) -> System:
        """A box to tick for each grouping that fits, and the system with those that are ticked."""
        offered = groupings(system)
        with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
            for grouping in offered:
                key = f"{self.kind}_by_{grouping.name}"
                st.session_state[key] = grouping.name in self._step.groupings
                if st.checkbox(
                    grouping.label, key=key, help=grouping.explanation, on_change=self._tick, args=(grouping,)
                ):
                    system = grouping.apply(system)
        if parts := listed(dependence_parts(system)):
            prose.aside(f"With {parts}. Once the system is in use, change them under Devices.")
        return system

    def _tick(self, grouping: Grouping) -> None:
        self._take(replace(self._step, groupings=self._step.groupings ^ {grouping.name}))

    def _show_own(self) -> None:
        if self._own:
            self._take(Step(self._own, self._own))

    def _take(self, step: Step) -> None:
        step = replace(step, beside=self._own)
        self._space.drafts[self.kind] = [*self._space.drafts.get(self.kind, [])[-KEPT_STEPS:], step]

    @property
    def _step(self) -> Step:
        if steps := self._space.drafts.get(self.kind):
            return steps[-1]
        return Step(self._own, self._own) if self._own else Step(self._imported or self.starter, None)

    def _use(self, system: System) -> None:
        self._space.drafts.pop(self.kind, None)
        self._space.change(system)

    def _undo(self) -> None:
        if steps := self._space.drafts.pop(self.kind, [])[:-1]:
            self._space.drafts[self.kind] = [*steps[:-1], replace(steps[-1], beside=self._own)]


def has_changes(kind: str) -> bool:
    """Whether a builder has a draft that is not just the current system's own blueprint."""
    space = workspace()
    own = space.system.blueprint
    steps = space.drafts.get(kind)
    return bool(steps) and (own is None or space.drafts[kind][-1] != Step(own, own, beside=own))


def _is_same_system(origin: Blueprint | None, present: Blueprint | None) -> bool:
    """Whether a draft was begun from the current system. Improve may have changed a line's points since."""
    if origin is None or present is None:
        return False
    return origin == present or any(kind.differ_only_in_points(origin, present) for kind in (assembly, spatial))


def _loss_warning(current: System, origin: Blueprint) -> str:
    """What the current system would lose to a draft that was begun from the `origin`, or nothing."""
    if not _is_same_system(origin, current.blueprint):
        return "This draft was begun from another system, so it keeps no devices or attributes of the current one."
    if origin != current.blueprint:
        return "The line's points have changed since this draft was begun. Using it replaces them with its own."
    if _has_other_matrix(current, origin):
        return "The matrix was edited after it was built. Using this draft replaces those edits."
    return ""


def _has_other_matrix(system: System, blueprint: Blueprint) -> bool:
    try:
        built = _built(blueprint, repr(blueprint))
    except InputError:
        return True
    return (built.sensors, built.variables) != (system.sensors, system.variables) or (built.matrix != system.matrix).nnz


@st.cache_resource(max_entries=8, show_spinner="Building")
def _built(_blueprint: Blueprint, key: str) -> System:
    return build(_blueprint)
