"""The plain forms for logging in and joining, without a browser."""

import pytest
from a2wsgi import WSGIMiddleware
from starlette.testclient import TestClient

from peakloop_backend.api.gate import Gate
from peakloop_backend.services import cookies, joining, links, throttle
from peakloop_backend.store.database import Database
from peakloop_frontend.app import create_dash
from tests.support.api import make_bench, on_sqlite_only
from tests.support.people import PASSWORD, Person

LOGIN = {"username": "admin", "password": PASSWORD}


def visit(database):
    bench = make_bench(database, require_accounts=True)
    app = Gate(WSGIMiddleware(create_dash(bench).server), bench)
    return TestClient(app, headers={"Origin": "http://testserver"}, follow_redirects=False)


@pytest.fixture
def visitor(database):
    return visit(database)


@pytest.fixture
def admin(bench):
    return Person(bench, "admin", "admin")


@on_sqlite_only
def test_the_setup_form_keeps_what_was_typed_and_works_once(visitor, database):
    assert "No one has an account yet" in visitor.get("/login").text
    path = joining.setup_path(make_bench(database, require_accounts=True))
    assert visitor.get(path.replace("setup", "reset")).status_code == 404

    form = {"name": '"><b>Lead', **LOGIN, "again": "something else"}
    refused = visitor.post(path, data=form)
    assert refused.status_code == 422 and "The two passwords differ" in refused.text
    assert 'value="&#34;&gt;&lt;b&gt;Lead"' in refused.text and PASSWORD not in refused.text
    assert visitor.post(path, data={}).status_code == 422

    assert visitor.post(path, data=form | {"again": PASSWORD}).headers["Location"] == "/team"
    assert visitor.get("/login?next=/runs").headers["Location"] == "/runs"
    assert "no longer works" in visitor.get(path).text


@on_sqlite_only
def test_logging_in_leads_only_to_our_own_pages(visitor, admin):
    def onward(target):
        return visitor.get("/login", params={"next": target}).headers["Location"]

    assert visitor.post("/login", data=LOGIN).headers["Location"] == "/"
    assert onward("/compare?runs=a,b&x=%5B") == "/compare?runs=a,b&x=%5B"
    foreign = ["//other.test", "/\\other.test", "/\t/other.test", "https://other.test", "/\r\nA: b"]
    assert {onward(target) for target in foreign} == {"/"}


@on_sqlite_only
def test_the_form_is_throttled_and_cannot_be_sent_by_another_site(visitor, admin):
    forged = visitor.post("/login", data=LOGIN, headers={"Origin": "http://other.test"})
    assert forged.status_code == 403
    for _ in range(throttle.PER_ACCOUNT_AND_ADDRESS):
        assert "is wrong" in visitor.post("/login", data=LOGIN | {"password": "\0"}).text
    response = visitor.post("/login", data=LOGIN)
    assert response.status_code == 429 and "Too many wrong passwords" in response.text
    assert not visitor.cookies


@on_sqlite_only
def test_a_browser_holds_several_links_until_it_logs_out(visitor, bench, admin):
    first, second = (admin.share(admin.submit(), view="?axis=t") for _ in range(2))
    for link in (first, second, first):
        assert visitor.get(link.path).headers["Location"] == f"/runs/{link.runs[0]}?axis=t"
    assert visitor.cookies[cookies.LINKS_COOKIE] == f"{first.token}.{second.token}"
    links.revoke_link(bench, admin.actor, first.id)
    assert "was revoked" in visitor.get(first.path).text

    visitor.get("/logout")
    assert visitor.cookies
    visitor.post("/logout")
    assert not visitor.cookies


def test_an_outage_is_explained_without_naming_the_database(tmp_path):
    response = visit(Database(f"sqlite:///{tmp_path}/missing/peakloop.db")).get("/login")
    assert response.status_code == 503 and "tell an admin" in response.text
    assert "missing" not in response.text
