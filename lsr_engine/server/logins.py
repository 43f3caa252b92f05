"""The logins that pages have let in, and those that have ended. Streamlit checks neither outside a page."""

import hashlib
import threading
from collections.abc import Mapping

# Streamlit's login cookie. A long one is split over several, whose names start alike.
LOGIN_COOKIE = "_streamlit_user"
MOST_LOGINS = 100_000


def login_key(cookies: Mapping[str, str]) -> str | None:
    """The same for all tabs of one login, and None without one."""
    parts = sorted((name, value) for name, value in cookies.items() if name.startswith(LOGIN_COOKIE))
    return hashlib.sha256(ascii(parts).encode()).hexdigest() if parts else None


class Logins:
    """By their `login_key`. Only a login that a page has admitted is ever stored, and the longest unseen go first."""

    def __init__(self) -> None:
        self._is_open: dict[str | None, bool] = {}
        self._lock = threading.Lock()

    def admit(self, key: str | None) -> None:
        with self._lock:
            if key:
                self._is_open[key] = self._is_open.pop(key, True)
            if len(self._is_open) > MOST_LOGINS:
                del self._is_open[next(iter(self._is_open))]

    def end(self, key: str | None) -> None:
        with self._lock:
            if key in self._is_open:
                self._is_open[key] = False

    def is_admitted(self, key: str | None) -> bool:
        return self._is_open.get(key) is True

    def has_ended(self, key: str | None) -> bool:
        return self._is_open.get(key) is False
