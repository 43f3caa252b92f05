"""Several faults of one input, told at once, so that the user can mend them in one go."""

from collections.abc import Iterator
from contextlib import contextmanager

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import counted

FAULTS_SHOWN = 20


class SeveralFaults(InputError):
    """An input with more than one fault. Its text gives each of the `faults` a line."""

    faults: tuple[InputError, ...] = ()

    def __str__(self) -> str:
        lines = [super().__str__(), *(f"- {fault}" for fault in self.faults[:FAULTS_SHOWN])]
        if len(self.faults) > FAULTS_SHOWN:
            lines.append(f"- And {len(self.faults) - FAULTS_SHOWN:,} more.")
        return "\n".join(lines)


class Faults:
    """Collects the faults of an input while it is read on.

    >>> faults = Faults()
    >>> for line in (2, 5):
    ...     with faults.noted():
    ...         raise InputError("there is no such bus", "Correct it.", f"line {line}")
    >>> print(faults.error())
    2 things need mending. Correct them, and try again.
    - line 2: there is no such bus. Correct it.
    - line 5: there is no such bus. Correct it.
    """

    def __init__(self) -> None:
        self.found: list[InputError] = []

    def add(self, fault: InputError) -> None:
        self.found += fault.faults if isinstance(fault, SeveralFaults) else [fault]

    @contextmanager
    def noted(self) -> Iterator[None]:
        """Note an `InputError` of the block, and go on after it."""
        try:
            yield
        except InputError as fault:
            self.add(fault)

    def error(self) -> InputError | None:
        """One error that tells all the faults, or None if there is none."""
        if len(self.found) <= 1:
            return next(iter(self.found), None)
        several = SeveralFaults(f"{counted(len(self.found), 'thing')} need mending", "Correct them, and try again.")
        several.faults = tuple(self.found)
        return several

    def refuse_any(self) -> None:
        if error := self.error():
            raise error
