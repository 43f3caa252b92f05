"""The logins that pages have let in, and those that have ended. Streamlit checks neither outside a page."""

import hashlib
import threading
from collections.abc import Mapping

# Streamlit's login cookie. A long one is split over several, whose names start alike.
LOGIN_COOKIE = "_streamlit_user"
MOST_LOGINS = 100_000


def login_key(cookies: Mapping[str, str]) -> str | None:
    """Return a key that is the same for all tabs of one login, or None if there is no login."""
    parts = sorted((name, value) for name, value in cookies.items() if name.startswith(LOGIN_COOKIE))
    return hashlib.sha256(ascii(parts).encode()).hexdigest() if parts else None


class Logins:
    """Remembers whether each login is open or has ended, by its `login_key`.

    Only a login that a page has admitted is stored. Beyond MOST_LOGINS, the one that was seen longest ago is forgotten.
    """

    def __init__(self) -> None:
        self._is_open: dict[str | None, bool] = {}
        self._lock = threading.Lock()

    def admit(self, key: str | None) -> None:
        with self._lock:
            if key:
                # This moves the login to the end of the order. One that has ended stays ended.
                self._is_open[key] = self._is_open.pop(key, True)
            if len(self._is_open) > MOST_LOGINS:
                oldest = next(iter(self._is_open))
                del self._is_open[oldest]

    def end(self, key: str | None) -> None:
        with self._lock:
            if key in self._is_open:
                self._is_open[key] = False

    def is_admitted(self, key: str | None) -> bool:
        return self._is_open.get(key) is True

    def has_ended(self, key: str | None) -> bool:
        return self._is_open.get(key) is False
