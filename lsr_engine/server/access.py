"""Who may use the server, by its settings and a visitor's login."""

import hashlib
import ipaddress
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from lsr_engine.model.errors import InputError
from lsr_engine.model.phrases import quoted
from lsr_engine.runtime.settings import text_setting

OPEN_REMEDY = (
    "Set up login (docs/hosting.md); or, to let in everybody who can reach it, "
    "start it with --no-login or LSR_NO_LOGIN=1."
)


@dataclass(frozen=True)
class Access:
    """The server's rules of access.

    `allowed` holds email addresses, and domains with a leading @. A server that `is_open` needs no login from anywhere.
    """

    has_login: bool
    allowed: frozenset[str]
    is_open: bool

    @classmethod
    def from_settings(cls, has_login: bool) -> "Access":
        entries = text_setting("LSR_ALLOW").lower().replace(",", " ").replace(";", " ").split()
        allowed = frozenset(entry.removeprefix("*") if "@" in entry else f"@{entry}" for entry in entries)
        is_open = text_setting("LSR_NO_LOGIN").lower() in ("1", "true", "yes")
        return cls(has_login, allowed, is_open)

    def check(self, address: str | None) -> None:
        """Raise an InputError unless a server may listen on this address. None means every interface."""
        if self.has_login and not self.allowed:
            remedy = "List addresses or domains in LSR_ALLOW, such as ann@example.org, @example.com."
            raise InputError("login is set up, but nobody is allowed in", remedy)
        if self.allowed and not self.has_login:
            remedy = "Add an [auth] section to the secrets (docs/hosting.md), or unset it."
            raise InputError("LSR_ALLOW is set, but there is no login to apply it to", remedy)
        if not self.serves(address or ""):
            raise InputError(
                f"the server would listen on {quoted(address or 'every interface')} with no login", OPEN_REMEDY
            )

    def serves(self, host: str) -> bool:
        """Return whether the server may be used at this host name or address."""
        return self.has_login or self.is_open or is_loopback(host)

    def admits(self, claims: Mapping[str, Any]) -> bool:
        """Return whether the claims of a login's ID token name somebody who is allowed in."""
        email = str(claims.get("email") or "").lower()
        name, _, domain = email.rpartition("@")
        if not name or not _is_verified(claims):
            return False
        return email in self.allowed or f"@{domain}" in self.allowed


def refusal_of(claims: Mapping[str, Any]) -> str:
    """Return the message that tells a visitor why their login was not admitted."""
    email = claims.get("email")
    if not email:
        return (
            "The login worked, but the provider's ID token holds no email address, so LSR cannot tell who you are. "
            "Whoever runs this server must have the provider put 'email' in the ID token; UserInfo is not read."
        )
    if not _is_verified(claims):
        return f"The provider says that {email} is not verified. Verify the address there, and log in again."
    return f"{email} is not allowed on this server. Ask whoever runs it, or use another account."


def _is_verified(claims: Mapping[str, Any]) -> bool:
    """Return whether the email address counts as verified. Some providers do not say, and then it does."""
    return str(claims.get("email_verified", True)).lower() == "true"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def owner_key(kind: str, identity: str) -> str:
    """Return the key of a person's projects. It is a digest, so that the store holds no cookie to log in with."""
    return hashlib.sha256(ascii((kind, identity)).encode()).hexdigest()
