"""Extend the login to what Streamlit leaves open: download links, and the other tabs of someone who logs out."""

import re
from collections import defaultdict
from contextlib import suppress

from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from lsr_engine.server.logins import Logins, login_key

# The fonts under /static/media/ are Streamlit's own.
_DOWNLOAD = re.compile(r"(?<!/static)/media/")


class LoginGate:
    def __init__(self, app: ASGIApp, logins: Logins) -> None:
        self._app = app
        self._logins = logins
        # For each login, how to reach each of its open tabs.
        self._tabs: defaultdict[str | None, list[Send]] = defaultdict(list)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        key = login_key(HTTPConnection(scope).cookies)
        if scope["type"] == "websocket":
            return await self._serve_tab(key, scope, receive, send)
        if _DOWNLOAD.search(scope["path"]) and not self._logins.is_admitted(key):
            return await PlainTextResponse("Log in, and download the file again.", 403)(scope, receive, send)
        if scope["path"].endswith("/auth/logout"):
            await self._log_out(key)
        await self._app(scope, receive, send)

    async def _log_out(self, key: str | None) -> None:
        """A tab whose connection closes makes a new one, and then shows the login."""
        if not self._logins.is_admitted(key):
            return
        self._logins.end(key)
        for send in list(self._tabs.get(key, ())):
            # The tab that logs out may have gone already.
            with suppress(RuntimeError, OSError):
                await send({"type": "websocket.close"})

    async def _serve_tab(self, key: str | None, scope: Scope, receive: Receive, send: Send) -> None:
        if self._logins.has_ended(key):
            # A tab can reconnect before its browser has dropped the cookie.
            scope = {**scope, "headers": [header for header in scope["headers"] if header[0] != b"cookie"]}
            key = None

        async def receive_while_logged_in() -> Message:
            message = await receive()
            return {"type": "websocket.disconnect", "code": 1000} if self._logins.has_ended(key) else message

        async def send_while_logged_in(message: Message) -> None:
            if not self._logins.has_ended(key):
                await send(message)

        self._tabs[key].append(send)
        try:
            await self._app(scope, receive_while_logged_in, send_while_logged_in)
        finally:
            self._tabs[key].remove(send)
            if not self._tabs[key]:
                del self._tabs[key]
