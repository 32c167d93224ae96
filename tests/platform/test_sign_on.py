"""OpenID Connect, against a small provider on this machine."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

import jwt
import pytest
from django.test import Client

from equipoise.accounts.models import User


class Provider(BaseHTTPRequestHandler):
    def do_GET(self):
        url, claims = self.server.url, self.server.claims
        routes = ("authorization", "token", "userinfo")
        about = {"iss": url, "aud": "equipoise", "exp": time.time() + 60} | claims
        answers = {
            "/.well-known/openid-configuration": {"issuer": url, "jwks_uri": f"{url}/keys"}
            | {f"{name}_endpoint": f"{url}/{name}" for name in routes},
            "/token": {"access_token": "a", "id_token": jwt.encode(about, "k" * 32)},
            "/userinfo": claims,
        }
        self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.send_response(200)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(json.dumps(answers[self.path]).encode())

    def do_POST(self):
        self.do_GET()


@pytest.fixture
def provider(settings):
    with HTTPServer(("127.0.0.1", 0), Provider) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        app = {"provider_id": "institution", "name": "A", "client_id": "equipoise", "secret": "s"}
        settings.SOCIALACCOUNT_PROVIDERS = {
            "openid_connect": {"APPS": [app | {"settings": {"server_url": server.url}}]}
        }
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize(
    ("email", "verified", "gets_in"),
    [("Ida@example.org", True, True), ("ida@example.org", False, False), ("other@example.org", True, False)],
)
def test_sign_on_admits_only_a_members_verified_address(world, provider, email, verified, gets_in):
    User.objects.filter(pk=world.investigator.pk).update(email="ida@example.org")
    provider.claims = {"sub": "1", "email": email, "email_verified": verified}
    client, accounts = Client(), User.objects.count()
    asked = urlsplit(client.post("/accounts/oidc/institution/login/")["Location"])
    query = parse_qs(asked.query)
    assert asked.path == "/authorization"
    assert (
        client.get(query["redirect_uri"][0], {"code": "c", "state": query["state"]}, follow=True).status_code
        == 200
    )
    assert (client.get("/studies/walk/").status_code == 200, User.objects.count()) == (gets_in, accounts)
