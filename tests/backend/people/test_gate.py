"""Foreign pages, foreign names and strangers, at the door."""

import pytest
from starlette.responses import PlainTextResponse
from starlette.testclient import TestClient

from peakloop_backend.api.gate import Gate
from peakloop_backend.store.database import Database
from tests.support.api import make_bench, on_sqlite_only
from tests.support.people import bearer


async def who(scope, receive, send):
    await PlainTextResponse(scope["state"]["actor"].kind)(scope, receive, send)


def door(database=None, **settings):
    gate = Gate(who, make_bench(database, **settings))
    return TestClient(gate, base_url="http://127.0.0.1:8000", follow_redirects=False)


@pytest.mark.parametrize("host", ["localhost:8000", "LOCALHOST", "127.0.0.1:8000", "[::1]:8000"])
def test_loopback_needs_no_login(host):
    assert door().post("/api/v1/runs", headers={"Host": host}).text == "local"


@pytest.mark.parametrize(
    "host",
    ["other.test", "localhost.other.test", "127.0.0.1.other.test", "other.test@localhost", "[", ""],
)
def test_loopback_refuses_a_foreign_host(host):
    response = door().get("/", headers={"Host": host, "Sec-Fetch-Site": "same-origin"})
    assert response.status_code == 400
    assert "PEAKLOOP_ALLOWED_HOSTS" in response.json()["detail"]


@pytest.mark.parametrize("accounts", [False, True])
def test_allowed_hosts_and_the_public_address_are_answered(accounts):
    client = door(
        allowed_hosts="lab.test", public_url="https://public.test/x", require_accounts=accounts
    )
    hosts = ["lab.test:81", "public.test", "localhost", "other.test"]
    statuses = [client.get("/login", headers={"Host": host}).status_code for host in hosts]
    assert statuses == [200, 200, 200, 400]


@pytest.mark.parametrize(
    ("method", "headers", "status"),
    [
        ("POST", {"Origin": "http://127.0.0.1:8000"}, 200),
        ("POST", {"Origin": "https://public.test"}, 200),
        ("POST", {"Origin": "https://proxy.test", "Sec-Fetch-Site": "same-origin"}, 200),
        ("GET", {"Sec-Fetch-Site": "none"}, 200),
        ("GET", {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}, 200),
        ("POST", {"Origin": "http://other.test"}, 403),
        ("POST", {"Origin": "http://127.0.0.1:8001"}, 403),
        ("POST", {"Origin": "http://public.test"}, 403),
        ("POST", {"Origin": "null"}, 403),
        ("GET", {"Origin": "http://other.test"}, 403),
        ("OPTIONS", {"Origin": "http://other.test"}, 403),
        ("POST", {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}, 403),
        ("DELETE", {"Sec-Fetch-Site": "same-site"}, 403),
        ("GET", {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "iframe"}, 403),
        ("GET", {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"}, 403),
    ],
)
def test_another_page_can_link_to_us_but_not_drive_us(method, headers, status):
    client = door(public_url="https://public.test")
    assert client.request(method, "/api/v1/runs", headers=headers).status_code == status


@pytest.mark.parametrize(
    "settings", [{"host": "0.0.0.0"}, {"host": "::"}, {"host": "lab"}, {"require_accounts": True}]
)
def test_any_other_address_or_the_setting_requires_accounts(settings):
    response = door(**settings).get("/api/v1/runs")
    assert (response.status_code, response.headers["WWW-Authenticate"]) == (401, "Bearer")


def test_a_stranger_is_sent_to_log_in_and_back():
    client = door(require_accounts=True, base_path="/lab")
    assert client.get("/lab/").headers["Location"] == "/lab/login"
    onward = client.get("/lab/compare?runs=a,b").headers["Location"]
    assert onward == "/lab/login?next=%2Fcompare%3Fruns%3Da%2Cb"
    assert client.get("/lab/_dash-layout").status_code == 401
    assert client.get("/lab/api/v1/health").text == "stranger"


def test_answers_are_neither_cached_nor_framed_nor_referred():
    headers = door().get("/").headers
    assert headers["Cache-Control"] == "no-store"
    assert headers["X-Frame-Options"] == "SAMEORIGIN"
    assert headers["Referrer-Policy"] == "same-origin"


@on_sqlite_only
def test_a_cookie_authorizes_a_change_only_from_our_own_pages(database, team):
    client, cookie = door(database, require_accounts=True), team.owner.log_in()["Cookie"]

    def status(method, **headers):
        return client.request(method, "/runs", headers={"Cookie": cookie, **headers}).status_code

    assert status("GET") == status("POST", Origin="http://127.0.0.1:8000") == 200
    assert status("POST") == status("POST", Origin="http://other.test") == 403
    # A wrong token does not fall back on the cookie, which would skip the check.
    assert status("POST", **bearer("wrong")) == 401
    # A proxy's own Basic login is not ours to judge.
    assert status("GET", Authorization="Basic YTpi") == 200


def test_an_outage_logs_nobody_out(tmp_path):
    database = Database(f"sqlite:///{tmp_path}/missing/peakloop.db")
    client = door(database, require_accounts=True)
    assert client.get("/api/v1/runs", headers=bearer("any")).status_code == 503
    assert client.get("/api/v1/health", headers=bearer("any")).status_code == 200
