"""One person's autosave, kept in step with their current system."""

import time

from lsr_engine.model.system import System
from lsr_engine.server.store import AUTOSAVE, DAY, Store, StoreError

RETRY_SECONDS = 60
# An unchanged system is stored again this many times before it would expire, and at least once a day.
RENEWALS = 10


class Autosave:
    """Restores a person's last system when they come back, and stores each change to it.

    `opening` is the system that a new visitor sees, which is not worth saving. `problem` is the message of the last
    failure, and is empty after a success.
    """

    def __init__(self, store: Store, owner: str, opening: System) -> None:
        self.problem = ""
        self._store = store
        self._owner = owner
        self._opening = opening
        # The system of the last call, and the time from which even that one is stored again.
        self._seen = opening
        self._due = 0.0
        # Whether the stored autosave has been restored or set aside, and whether there is a system worth saving.
        self._is_read = False
        self._is_wanted = False

    def synced(self, system: System) -> System:
        """Return the system to show: at first the stored one, and from then on the one given, which is stored.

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
            self.problem = ""
            pause = DAY * min(1, self._store.autosave_days / RENEWALS)
        except StoreError as error:
            self.problem = str(error)
            pause = RETRY_SECONDS
        self._is_wanted |= system is not self._opening
        self._seen = system
        self._due = time.time() + pause
        return system

    def _write(self, system: System) -> None:
        if not self._is_read:
            # The visitor has never seen the stored autosave, so it must not be written over.
            self._store.set_aside(self._owner)
            self._is_read = True
        self._store.save(self._owner, AUTOSAVE, system)
