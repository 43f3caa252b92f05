"""The login, with a stand-in provider and a real server, browser and nginx, all on loopback."""

import json
import re
import secrets
import shutil
import subprocess
import urllib.request
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from tests.conftest import DASHBOARD, ROOT, skip_unless
from tests.support.browsing import PATIENCE, choose, free_port, new_page, serving, wait_for
from tests.support.login_provider import CLIENT_ID, CLIENT_SECRET, providing
from tests.ui.browser.test_browser import upload
from tests.ui.browser.test_browser_hosting import sidebar

CLAIMS_BY_USER = {
    "nameless": {},
    "unverified": {"email": "una@team.example", "email_verified": False},
    # It makes an ID token of about 3 kB.
    "large": {"email": "lars@team.example", "groups": secrets.token_urlsafe(1200)},
}


@contextmanager
def running(command, address):
    server = subprocess.Popen(command)
    try:
        wait_for(address, server)
        yield
    finally:
        server.kill()
        server.wait()


@pytest.fixture(scope="module")
def provider():
    with providing(CLAIMS_BY_USER) as metadata:
        yield metadata


def serving_with_login(provider, folder, port, public_port):
    (folder / "secrets.toml").write_text(
        f'[auth]\nredirect_uri = "http://127.0.0.1:{public_port}/oauth2callback"\ncookie_secret = "{"x" * 40}"\n'
        f'client_id = "{CLIENT_ID}"\nclient_secret = "{CLIENT_SECRET}"\nserver_metadata_url = "{provider}"\n'
    )
    command = [*DASHBOARD, "--secrets.files", folder / "secrets.toml"]
    return serving(command, ROOT, port, LSR_ALLOW="@team.example", LSR_DATA=str(folder))


@pytest.fixture(scope="module")
def address(provider, tmp_path_factory):
    port = free_port()
    with serving_with_login(provider, tmp_path_factory.mktemp("login"), port, port) as served:
        yield served


def log_in(page, email):
    page.get_by_role("button", name="Log in").click()
    page.locator("input[name=sub]").fill(email)
    page.get_by_role("button", name="Authorize", exact=True).click()


def test_the_login_guards_every_page_and_work_follows_the_person(page, browser, address):
    for name in ("system", "improve", "no-such-page"):
        page.goto(f"{address}/{name}")
        expect(page.locator(".lsr-lead")).to_have_text("Log in to use this server.")
        expect(page.get_by_text("Current system")).to_have_count(0)
    page.goto(address)
    log_in(page, "eve@elsewhere.example")
    expect(page.get_by_role("alert")).to_contain_text("eve@elsewhere.example is not allowed")
    page.goto(f"{address}/system")
    expect(page.get_by_role("alert")).to_contain_text("not allowed")

    desk, laptop, colleague = (new_page(browser) for _ in range(3))
    for device, name, system in ((desk, "ann", "Three"), (laptop, "ann", "pair"), (colleague, "bob", "Three")):
        device.goto(address)
        log_in(device, f"{name}@team.example")
        expect(sidebar(device)).to_contain_text(f"{name}@team.example")
        expect(sidebar(device)).to_contain_text(system)
        if device is desk:
            upload(desk, address, "pair.csv", b"1\n1")
    with colleague.expect_request(re.compile("/auth/logout")):
        colleague.get_by_role("button", name="Log out").click()
    colleague.wait_for_url(re.compile("/end_session"))
    colleague.goto(f"{address}/system")
    expect(colleague.locator(".lsr-lead")).to_have_text("Log in to use this server.")


@pytest.mark.parametrize(
    ("user", "cause"), [("nameless", "ID token holds no email"), ("unverified", "is not verified")]
)
def test_a_refused_login_is_told_its_real_cause(page, address, user, cause):
    page.goto(address)
    log_in(page, user)
    expect(page.get_by_role("alert")).to_contain_text(cause)


def test_logging_out_ends_the_other_tabs_and_the_download_links(browser, address):
    context = browser.new_context(viewport={"width": 1400, "height": 1200})
    context.set_default_timeout(PATIENCE * 1000)
    first, second = context.new_page(), context.new_page()
    first.goto(address)
    log_in(first, "cy@team.example")
    expect(sidebar(first)).to_contain_text("cy@team.example")
    second.goto(f"{address}/system")
    choose(second, "Save")
    with second.expect_download() as download:
        second.get_by_role("button", name="Download the project").click()
    assert json.loads(download.value.path().read_text())["format_version"]
    cookies = "; ".join(f"{cookie['name']}={cookie['value']}" for cookie in context.cookies())
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with pytest.raises(OSError, match="403"):
        direct.open(download.value.url)

    first.get_by_role("button", name="Log out").click()
    expect(second.locator(".lsr-lead")).to_have_text("Log in to use this server.")
    expect(second.get_by_role("button", name="Keep this project")).to_have_count(0)
    with pytest.raises(OSError, match="403"):
        direct.open(urllib.request.Request(download.value.url, headers={"Cookie": cookies}))
    context.close()


def test_the_documented_nginx_block_serves_a_login_with_a_large_token(page, provider, tmp_path):
    nginx = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    skip_unless(nginx, "nginx is not installed")
    port, public_port = free_port(), free_port()
    block = re.search(r"(?s)```nginx\n(.*?)```", (ROOT / "docs" / "hosting.md").read_text(encoding="utf-8"))[1]
    folders = "".join(f"{kind}_temp_path {tmp_path}; " for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (tmp_path / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {tmp_path}/pid; events {{}}\nhttp {{ access_log off; {folders}\n"
        f"server {{ listen 127.0.0.1:{public_port};\n{block.replace('8501', str(port))} }} }}"
    )
    proxy, address = [nginx, "-e", "stderr", "-c", tmp_path / "nginx.conf"], f"http://127.0.0.1:{public_port}"
    with serving_with_login(provider, tmp_path, port, public_port), running(proxy, f"{address}/_stcore/health"):
        page.goto(address)
        with page.expect_response(lambda response: "/oauth2callback?" in response.url) as callback:
            log_in(page, "large")
        assert callback.value.status == 302
        assert sum(len(cookie["value"]) for cookie in page.context.cookies()) > 4096
        expect(sidebar(page)).to_contain_text("lars@team.example")
        upload(page, address, "pair.csv", b"1\n1")
        expect(sidebar(page)).to_contain_text("pair")
