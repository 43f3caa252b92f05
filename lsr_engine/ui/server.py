"""What all visitors share, and what the web server does before Streamlit sees a request."""

import re
import secrets
import sys
import threading
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from functools import cache
from typing import Any

import streamlit as st
from starlette.middleware import Middleware
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from streamlit.errors import StreamlitSecretNotFoundError

from lsr_engine.model.errors import InputError, LsrError
from lsr_engine.server.access import OPEN_REMEDY, Access
from lsr_engine.server.jobs import WorkerPool
from lsr_engine.server.jobs.limits import Limits
from lsr_engine.server.logins import Logins
from lsr_engine.server.store import Store
from lsr_engine.ui.login_gate import LoginGate

COOKIE = "lsr_visitor"
COOKIE_SECONDS = 400 * 86_400
logins = Logins()
_pool_lock = threading.Lock()


def server_options() -> dict[str, Any]:
    """For `st.App`. Settings that are unsafe or at fault end the program here."""
    try:
        access().check(st.get_option("server.address"))
        Limits.from_settings()
        store()
    except LsrError as error:
        sys.exit(f"Error: {error}")
    middleware = [Middleware(_front_door)]
    if access().has_login:
        middleware.append(Middleware(LoginGate, logins))
    return {"lifespan": _lifespan, "middleware": middleware}


@cache
def access() -> Access:
    try:
        has_login = "auth" in st.secrets
    except StreamlitSecretNotFoundError as error:
        # A file with a mistake in it must not read as "no login".
        if error.__cause__ or error.__context__:
            raise InputError("the secrets file cannot be read as TOML", "Correct it.") from None
        has_login = False
    return Access.from_settings(has_login)


@cache
def store() -> Store:
    return Store.from_settings()


def pool() -> WorkerPool:
    with _pool_lock:
        return _pool()


def visitor_token(text: object) -> str | None:
    """Only what this server could have made."""
    return text if isinstance(text, str) and re.fullmatch(r"[\w-]{43}", text, re.ASCII) else None


@cache
def _pool() -> WorkerPool:
    return WorkerPool(Limits.from_settings())


@asynccontextmanager
async def _lifespan(_: object) -> AsyncIterator[None]:
    workers = pool()
    try:
        yield
    finally:
        workers.close()


def _hosts_named(request: HTTPConnection) -> list[str]:
    """A proxy may rewrite the Host. The browser's Origin still names what it asked for."""
    clients = " ".join(request.headers.get(name, "") for name in ("x-forwarded-for", "x-real-ip"))
    origins = re.findall(r"://\[?((?<=\[)[^\]]*|[^:/]*)", request.headers.get("origin", ""))
    return [request.url.hostname or "", *origins, *clients.replace(",", " ").split()]


def _front_door(app: ASGIApp) -> Callable[[Scope, Receive, Send], Awaitable[None]]:
    """Turn away what came through a proxy to a server with no login, and give each browser a token of its own."""

    async def handle(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await app(scope, receive, send)
        request = HTTPConnection(scope)
        if not all(map(access().serves, _hosts_named(request))) and not request.url.path.endswith("/_stcore/health"):
            refusal = PlainTextResponse(
                f"This server has no login, and serves its own machine only. {OPEN_REMEDY}", 403
            )
            return await (
                refusal(scope, receive, send) if scope["type"] == "http" else send({"type": "websocket.close"})
            )

        async def send_with_cookie(message: Message) -> None:
            if message["type"] == "http.response.start":
                token = visitor_token(request.cookies.get(COOKIE)) or secrets.token_urlsafe(32)
                cookie = Response()
                is_secure = "https" in (request.url.scheme, request.headers.get("x-forwarded-proto"))
                cookie.set_cookie(COOKIE, token, COOKIE_SECONDS, httponly=True, secure=is_secure)
                message["headers"] = [*message["headers"], cookie.raw_headers[-1]]
            await send(message)

        is_page = "text/html" in request.headers.get("accept", "") and not access().has_login
        await app(scope, receive, send_with_cookie if is_page else send)

    return handle
