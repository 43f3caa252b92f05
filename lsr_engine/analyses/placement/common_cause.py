"""How the probabilities of the β-factor model depend on a plan.

A group's event has β times the least q among the group's devices in the design, and each of them loses that much. So
adding a device can change the probabilities of the others, and the design with all devices need not be the best.
"""

from collections.abc import Iterator

import numpy as np

from lsr_engine.model.arrays import Floats, Ints, Mask
from lsr_engine.model.chances import Chances
from lsr_engine.model.components import Components


class CommonCause:
    """The events of the pool's `components`. `fixed` marks the components that every design has."""

    def __init__(self, components: Components, fixed: Mask) -> None:
        self._components = components
        self._fixed = fixed
        self._given = components.given_chances
        # Whether no plan changes an event. If so, a further device never does harm.
        self.is_constant = all(
            fixed[devices].sum() > 1 and self._event_of(devices[fixed[devices]]) == self._event_of(devices)
            for devices in components.groups
        )

    def events_with(self, members: Mask) -> Floats:
        """The probability of each event in the design with these members. It is 0 for fewer than two devices."""
        return np.array([self._event_of(devices[members[devices]]) for devices in self._components.groups])

    def events_after_switching(self, members: Mask, devices: Ints) -> Iterator[tuple[int, Floats]]:
        """For each of the `devices` that is in a group, its place among them and the events once it joins or leaves."""
        own_events = self.events_with(members)
        for group, grouped in enumerate(self._components.groups):
            inside = grouped[members[grouped]]
            for place in np.flatnonzero(np.isin(devices, grouped)).tolist():
                device = devices[place]
                events = own_events.copy()
                events[group] = self._event_of(
                    inside[inside != device] if members[device] else np.append(inside, device)
                )
                yield place, events

    def chances_with(self, events: Floats) -> Chances:
        """The probabilities of all components, in any design whose events have these."""
        losses = np.zeros(len(self._components))
        for devices, event in zip(self._components.groups, events, strict=True):
            losses[devices] = event
        return self._chances(events, losses)

    def best_case(self) -> Chances:
        """Probabilities with which the whole pool fails no more often than any design does with its own.

        Each event is as unlikely as any design makes it, and each device loses the most that it does in any.
        """
        if self.is_constant:
            return self._components.chances
        q = self._given.q
        losses = np.zeros(len(q))
        for devices in self._components.groups:
            least_fixed = q[devices[self._fixed[devices]]].min(initial=1.0)
            losses[devices] = self._components.beta * np.minimum(q[devices], least_fixed)
        return self._chances(self.events_with(np.ones(len(q), bool)), losses)

    def _event_of(self, devices: Ints) -> float:
        return self._components.beta * self._given.q[devices].min() if len(devices) > 1 else 0.0

    def _chances(self, events: Floats, losses: Floats) -> Chances:
        # A device that is not in the design may be better than its group's event.
        losses = np.minimum(losses, self._given.q)
        p = np.minimum(1, self._given.p + losses)
        q = self._given.q - losses
        p[self._components.part_count :] = 1 - events
        q[self._components.part_count :] = events
        return Chances(p, q)
