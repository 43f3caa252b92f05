"""Plan the steps of the sweep, which takes the rows in the order of `sweep_order`."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lsr_engine.analyses.reliability.sweep_order import MAX_OPEN_COMPONENTS, Order, best_order, counting_order
from lsr_engine.matroid.sensor_matroid import SensorMatroid
from lsr_engine.model.arrays import Floats, Ints, Mask, flattened
from lsr_engine.model.wiring import NO_DEVICE, Wiring
from lsr_engine.runtime.compiled import StopFlag

# In place of a row, for a step that only decides a piece of equipment, or only opens and closes a variable.
NO_ROW = -1
# In place of a component, for a step that decides none.
NO_COMPONENT = -1
# In place of the variable of a running sum.
NO_VARIABLE = -1
# What a sweep asks for: full rank, some variables together, or each of some variables alone. In the last case, a step
# of its own closes each such variable, and makes a *choice* as if it decided a component. The outcome "failed" follows
# that variable alone from there on. The choice's number is that of the variable's column, after all the components.
ALL_NEEDED = 0
SOME_NEEDED = 1
EACH_ALONE = 2


class Plan(NamedTuple):
    """The steps of a sweep. Each opens slots, decides whether a component works, reads a row, and closes slots.

    A *slot* is a coordinate of the state. The first slots hold the running sums, one for each border sensor. Each of
    the others is lent to a variable while it is open, and is then used again.

    A device is decided at its first row, and any other component in a step of its own before its first row. If later
    rows need the component, it is lent a *bit* of the state, which is set if it has failed.

    The lists of all steps are joined. For example, step s opens `open_slots[open_starts[s] : open_starts[s + 1]]`.
    """

    # The number of slots.
    width: int
    # By step: its row of the system, or NO_ROW. Every row has exactly one step.
    rows: Ints
    # By step: the component that it decides, or NO_COMPONENT; that component's bit, or 0; and the bits of others whose
    # failure takes down all its rows anyway.
    components: Ints
    own_bits: Ints
    moot_bits: Ints
    # By step: the bits of the earlier components that its row needs, and the bits that stay in use after it.
    needed_bits: Ints
    kept_bits: Ints
    # The row that each step reads, as slots and their coefficients.
    row_starts: Ints
    row_slots: Ints
    row_values: Floats
    # The slots that each step opens before it reads. The running sums start at zero, and are never opened.
    open_starts: Ints
    open_slots: Ints
    # The slots that each step closes after it reads.
    close_starts: Ints
    close_slots: Ints
    # A row for each entry of `close_slots`: the coefficient of the closing variable in each running sum.
    close_terms: Floats
    # What the sweep asks for. Unless that is full rank: for each entry of `close_slots` whether its variable is needed,
    # and the last step that closes such a variable.
    needs: int
    close_needs: Mask
    last_need: int


class _Row(NamedTuple):
    """What one step reads, in terms of variables."""

    sensor: int
    variables: list[int]
    coefficients: list[float]


class _Step(NamedTuple):
    """One step's part of each list of the `Plan`."""

    sensor: int
    row_slots: list[int]
    row_values: list[float]
    open_slots: list[int]
    close_slots: list[int]
    close_terms: list[Floats]
    close_variables: list[int]


# A step that reads, opens and closes nothing.
_IDLE = _Step(NO_ROW, [], [], [], [], [], [])


class _Decision(NamedTuple):
    """One step's entry in each of the `Plan`'s lists about components."""

    component: int
    own_bit: int
    moot_bits: int
    needed_bits: int
    kept_bits: int


def plan_sweep(matroid: SensorMatroid, wiring: Wiring, stop: StopFlag, alone: Ints | None = None) -> Plan | None:
    """Return the cheapest plan found, for the system's needed variables, or else for each of the columns `alone`.

    Return None if every order keeps too much open, or if the stop flag is set before one is found.
    """
    order = best_order(matroid, wiring, stop)
    if alone is not None:
        return _plan(matroid.rows, wiring, order, EACH_ALONE, set(alone.tolist()))
    if matroid.system.needed:
        return _plan(matroid.rows, wiring, order, SOME_NEEDED, set(matroid.needed_columns.tolist()))
    return _plan(matroid.rows, wiring, order, ALL_NEEDED, set())


def plan_counting(wiring: Wiring) -> Plan | None:
    """The same for a sweep that only counts the rows that are down."""
    return _plan(sparse.csr_array((wiring.row_count, 0)), wiring, counting_order(wiring), ALL_NEEDED, set())


def _plan(rows: sparse.csr_array, wiring: Wiring, order: Order, needs: int, needed: set[int]) -> Plan | None:
    if not np.isfinite(order.cost):
        return None
    steps, width = _steps(rows, order)
    if needs == EACH_ALONE:
        steps = _with_single_closings(steps)
    steps, decisions = _with_decisions(steps, wiring)
    for number, step in enumerate(steps):
        if needs == EACH_ALONE and needed.intersection(step.close_variables):
            decisions[number] = decisions[number]._replace(component=wiring.component_count + step.close_variables[0])
    return _as_plan(steps, decisions, width, len(order.border), needs, needed)


def _inner_rows(rows: sparse.csr_array, inner: Ints) -> list[_Row]:
    """Return what each step before the border's reads. Together these rows name every variable."""
    ordered = rows[inner]
    variables = ordered.indices.tolist()
    coefficients = ordered.data.tolist()
    inner_rows = [
        _Row(sensor, variables[start:end], coefficients[start:end])
        for sensor, (start, end) in zip(inner.tolist(), pairwise(ordered.indptr.tolist()), strict=True)
    ]
    # A variable that only the border sees must still reach the running sums. It gets a step without a sensor.
    border_only = np.setdiff1d(np.arange(rows.shape[1]), ordered.indices)
    return inner_rows + [_Row(NO_ROW, [variable], [0.0]) for variable in border_only]


def _steps(rows: sparse.csr_array, order: Order) -> tuple[list[_Step], int]:
    """Lend a slot to each variable while it is open. Return the steps, and the number of slots that they need."""
    inner_rows = _inner_rows(rows, order.inner)
    last_step = {variable: step for step, row in enumerate(inner_rows) for variable in row.variables}
    # By variable: its coefficient in the row of each border sensor.
    border_terms = rows[order.border].toarray().T

    steps = []
    slot_of: dict[int, int] = {}
    idle_slots: list[int] = []
    width = len(order.border)
    for step, row in enumerate(inner_rows):
        opening = [variable for variable in row.variables if variable not in slot_of]
        closing = [variable for variable in row.variables if last_step[variable] == step]
        for variable in opening:
            if idle_slots:
                slot_of[variable] = idle_slots.pop()
            else:
                slot_of[variable] = width
                width += 1
        close_slots = [slot_of[variable] for variable in closing]
        steps.append(
            _Step(
                sensor=row.sensor,
                row_slots=[slot_of[variable] for variable in row.variables],
                row_values=row.coefficients,
                open_slots=[slot_of[variable] for variable in opening],
                close_slots=close_slots,
                close_terms=[border_terms[variable] for variable in closing],
                close_variables=closing,
            )
        )
        idle_slots += close_slots

    # Every variable has closed, so the sums are complete. Each border sensor reads its own sum and closes it.
    no_terms = np.zeros(len(order.border))
    for slot, sensor in enumerate(order.border):
        reading = _IDLE._replace(sensor=sensor, row_slots=[slot], row_values=[1.0])
        steps.append(reading._replace(close_slots=[slot], close_terms=[no_terms], close_variables=[NO_VARIABLE]))
    return steps, width


def _with_single_closings(steps: list[_Step]) -> list[_Step]:
    """The same steps, but each slot closes in a step of its own."""
    single = []
    for step in steps:
        single.append(step._replace(close_slots=[], close_terms=[], close_variables=[]))
        for slot, terms, variable in zip(step.close_slots, step.close_terms, step.close_variables, strict=True):
            single.append(_IDLE._replace(close_slots=[slot], close_terms=[terms], close_variables=[variable]))
    return single


def _with_decisions(steps: list[_Step], wiring: Wiring) -> tuple[list[_Step], list[_Decision]]:
    """Lend a bit to each component while it is open. Return the steps with those for equipment, and their decisions."""
    if wiring.sizes.max(initial=0) <= 1 and np.diff(wiring.need_starts).max(initial=0) <= 1:
        return steps, _lone_decisions(steps, wiring)
    sizes = wiring.sizes.tolist()
    rows_left = list(sizes)
    needs = [part.tolist() for part in np.split(wiring.needs, wiring.need_starts[1:-1])]
    bit_of: dict[int, int] = {}
    idle_bits = [1 << place for place in range(MAX_OPEN_COMPONENTS)]

    def bits(components: Iterable[int]) -> int:
        return sum(bit_of.get(component, 0) for component in components)

    def decide(component: int, has_bit: bool) -> _Decision:
        covering = set(bit_of)
        for row in wiring.rows_of(component).tolist() if covering else ():
            covering.intersection_update(needs[row])
        if has_bit:
            bit_of[component] = idle_bits.pop()
        return _Decision(component, bits([component]), bits(covering), needed_bits=0, kept_bits=bits(bit_of))

    all_steps = []
    decisions = []
    for step in steps:
        row_needs = [] if step.sensor == NO_ROW else needs[step.sensor]
        needed_bits = 0
        decision = _Decision(NO_COMPONENT, 0, 0, 0, 0)
        if row_needs:
            device, *others = row_needs
            # The widest go first, so that their failure can make the others moot.
            for component in sorted(others, key=lambda component: -sizes[component]):
                if component not in bit_of:
                    all_steps.append(_IDLE)
                    decisions.append(decide(component, has_bit=True))
            needed_bits = bits(row_needs)
            if device not in bit_of:
                decision = decide(device, has_bit=sizes[device] > 1)
        for component in row_needs:
            rows_left[component] -= 1
            if not rows_left[component] and component in bit_of:
                idle_bits.append(bit_of.pop(component))
        all_steps.append(step)
        decisions.append(decision._replace(needed_bits=needed_bits, kept_bits=bits(bit_of)))
    return all_steps, decisions


def _lone_decisions(steps: list[_Step], wiring: Wiring) -> list[_Decision]:
    """The decisions where each row fails alone. No component is ever open, so none takes a bit."""
    devices = np.where(wiring.devices == NO_DEVICE, NO_COMPONENT, wiring.devices).tolist()
    return [_Decision(NO_COMPONENT if step.sensor == NO_ROW else devices[step.sensor], 0, 0, 0, 0) for step in steps]


def _as_plan(
    steps: list[_Step], decisions: list[_Decision], width: int, running_sums: int, needs: int, needed: set[int]
) -> Plan:
    """Join the lists of the steps into the arrays that a kernel can read."""
    row_starts, row_slots = flattened([step.row_slots for step in steps])
    open_starts, open_slots = flattened([step.open_slots for step in steps])
    close_starts, close_slots = flattened([step.close_slots for step in steps])
    close_terms = [terms for step in steps for terms in step.close_terms]
    components, own_bits, moot_bits, needed_bits, kept_bits = np.array(decisions, dtype=np.int64).T.copy()
    close_needs = [variable in needed for step in steps for variable in step.close_variables]
    need_steps = [number for number, step in enumerate(steps) if needed.intersection(step.close_variables)]
    return Plan(
        width=width,
        rows=np.array([step.sensor for step in steps], dtype=np.int64),
        components=components,
        own_bits=own_bits,
        moot_bits=moot_bits,
        needed_bits=needed_bits,
        kept_bits=kept_bits,
        row_starts=row_starts,
        row_slots=row_slots,
        row_values=np.array([value for step in steps for value in step.row_values], dtype=float),
        open_starts=open_starts,
        open_slots=open_slots,
        close_starts=close_starts,
        close_slots=close_slots,
        close_terms=np.array(close_terms, dtype=float).reshape(len(close_terms), running_sums),
        needs=needs,
        close_needs=np.array(close_needs, dtype=bool),
        last_need=max(need_steps, default=0),
    )
