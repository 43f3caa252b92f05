"""One person's autosave, kept in step with their current system."""

import time

from lsr_engine.model.system import System
from lsr_engine.server.store import AUTOSAVE, DAY, Store, StoreError

RETRY_SECONDS = 60


class Autosave:
    """`opening` is the system that a new visitor sees, which is not worth saving. `problem` is the last failure."""

    def __init__(self, store: Store, owner: str, opening: System) -> None:
        self.problem = ""
        self._store = store
        self._owner = owner
        self._opening = opening
        self._seen = opening
        self._due = 0.0
        self._is_read = False
        self._is_wanted = False

    def synced(self, system: System) -> System:
        """The system to show: at first the stored one, and from then on the one given, which is stored.

        It is stored again after a failure, and well before it would expire.
        """
        if system is self._seen and time.time() < self._due:
            return system
        self._is_wanted |= system is not self._opening
        try:
            if self._is_wanted:
                self._write(system)
            elif not self._is_read:
                system = self._store.restored(self._owner) or system
                self._is_read = True
            self.problem, pause = "", DAY * min(1, self._store.autosave_days / 10)
        except StoreError as error:
            self.problem = str(error)
            pause = RETRY_SECONDS
        self._is_wanted |= system is not self._opening
        self._seen = system
        self._due = time.time() + pause
        return system

    def _write(self, system: System) -> None:
        if not self._is_read:
            # The visitor has never seen what is there.
            self._store.set_aside(self._owner)
            self._is_read = True
        self._store.save(self._owner, AUTOSAVE, system)
