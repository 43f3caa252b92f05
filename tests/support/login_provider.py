"""An OpenID Connect provider on loopback, for the authorization code flow. It believes whatever name is typed.

It does not use Authlib, as oidc-provider-mock does. That mock needs an Authlib before 1.10, and the dashboard's login
is to be tested on the version that users install.
"""

import base64
import json
import secrets
import threading
import time
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

from joserfc import jwt
from joserfc.jwk import KeySet

CLIENT_ID = "lsr"
CLIENT_SECRET = "for-this-test"
METADATA_PATH = "/.well-known/openid-configuration"
ALGORITHM = "RS256"
TOKEN_SECONDS = 3600
LOGIN_FORM = '<form method="post"><input name="sub"><button>Authorize</button></form>'


@contextmanager
def providing(claims_by_user):
    """Run a provider, and give the address of its metadata. A user who is not listed has their name as their email."""
    with Provider(claims_by_user) as provider:
        threading.Thread(target=provider.serve_forever, daemon=True).start()
        try:
            yield provider.issuer + METADATA_PATH
        finally:
            provider.shutdown()


class Provider(ThreadingHTTPServer):
    def __init__(self, claims_by_user):
        super().__init__(("127.0.0.1", 0), Endpoints)
        self.issuer = f"http://127.0.0.1:{self.server_port}"
        self.keys = KeySet.generate_key_set("RSA", 2048, count=1)
        self.claims_by_user = claims_by_user
        self.logins_by_code = {}

    def metadata(self):
        return {
            "issuer": self.issuer,
            "authorization_endpoint": f"{self.issuer}/authorize",
            "token_endpoint": f"{self.issuer}/token",
            "jwks_uri": f"{self.issuer}/keys",
            "end_session_endpoint": f"{self.issuer}/end_session",
            "response_types_supported": ["code"],
            "subject_types_supported": ["public"],
            "id_token_signing_alg_values_supported": [ALGORITHM],
        }

    def tokens(self, login):
        user = login["sub"]
        now = int(time.time())
        claims = {
            "iss": self.issuer,
            "aud": login["client_id"],
            "sub": user,
            "nonce": login["nonce"],
            "iat": now,
            "exp": now + TOKEN_SECONDS,
            **self.claims_by_user.get(user, {"email": user}),
        }
        id_token = jwt.encode({"alg": ALGORITHM}, claims, self.keys)
        return {"token_type": "Bearer", "access_token": secrets.token_urlsafe(), "id_token": id_token}


class Endpoints(BaseHTTPRequestHandler):
    def do_GET(self):
        path = urlsplit(self.path).path
        if path == METADATA_PATH:
            self.send_json(self.server.metadata())
        elif path == "/keys":
            self.send_json(self.server.keys.as_dict(private=False))
        elif path == "/authorize":
            self.send_text(LOGIN_FORM, "text/html")
        elif path == "/end_session":
            self.send_text("Logged out.", "text/plain")
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def do_POST(self):
        address = urlsplit(self.path)
        body = self.rfile.read(int(self.headers["Content-Length"])).decode()
        form = dict(parse_qsl(body))
        if address.path == "/authorize":
            self.authorize(dict(parse_qsl(address.query)) | form)
        elif address.path == "/token":
            self.exchange(form)
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def authorize(self, login):
        """Send the browser back to the dashboard, with a code for this login."""
        code = secrets.token_urlsafe()
        self.server.logins_by_code[code] = login
        query = urlencode({"code": code, "state": login["state"]})
        self.send_response(HTTPStatus.FOUND)
        self.send_header("Location", f"{login['redirect_uri']}?{query}")
        self.end_headers()

    def exchange(self, form):
        """Give the dashboard the tokens for a code, once."""
        credentials = base64.b64encode(f"{CLIENT_ID}:{CLIENT_SECRET}".encode()).decode()
        login = self.server.logins_by_code.pop(form["code"], None)
        if self.headers["Authorization"] != f"Basic {credentials}":
            self.send_json({"error": "invalid_client"}, HTTPStatus.UNAUTHORIZED)
        elif login is None or login["redirect_uri"] != form["redirect_uri"]:
            self.send_json({"error": "invalid_grant"}, HTTPStatus.BAD_REQUEST)
        else:
            self.send_json(self.server.tokens(login))

    def send_json(self, content, status=HTTPStatus.OK):
        self.send_text(json.dumps(content), "application/json", status)

    def send_text(self, text, media_type, status=HTTPStatus.OK):
        self.send_response(status)
        self.send_header("Content-Type", media_type)
        self.end_headers()
        self.wfile.write(text.encode())
