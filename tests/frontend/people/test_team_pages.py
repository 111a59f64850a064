"""A team in the browser, on a real server under a sub-path."""

import json
import os
import re
import shutil
import subprocess
from contextlib import closing

import pytest
from playwright.sync_api import expect

from peakloop_backend.services import comments
from peakloop_backend.services.cookies import SESSION_COOKIE
from peakloop_backend.services.models.sharing import CommentRequest
from peakloop_backend.store.database import Database
from peakloop_worker.worker import Worker
from tests.support.api import make_bench
from tests.support.browser import assert_accessible
from tests.support.docs import blocks
from tests.support.people import PASSWORD, Person, bearer
from tests.support.processes import missing, wait_until
from tests.support.servers import Server

HTML = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A server whose first admin, `lead`, came from the address that it printed."""
    folder = tmp_path_factory.mktemp("team")
    with (
        Server(folder, require_accounts=True, base_path="/lab", workers=0) as server,
        closing(Database(f"sqlite:///{folder / 'data' / 'peakloop.db'}")) as database,
    ):
        printed = wait_until(lambda: re.search(r"http\S+/setup/\S+", server.log), "the address")
        form = {"name": "Lead", "username": "lead", "password": PASSWORD, "again": PASSWORD}
        assert server.api.post(printed[0], data=form).headers["Location"] == "/lab/team"
        server.api.cookies.clear()
        server.bench = make_bench(database)
        yield server


def open_as(page, site, person, path):
    session = person.log_in()["Cookie"].partition("=")[2]
    cookie = {"name": SESSION_COOKIE, "value": session, "domain": "127.0.0.1", "path": "/lab"}
    page.context.add_cookies([cookie])
    page.goto(site.url + path)


def submit(page, fields):
    for label, text in fields.items():
        page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Enter")


def choose(page, button, item="Yes"):
    page.get_by_role("button", name=button).click()
    page.get_by_role("menuitem", name=item).click()


def shown(page, label):
    return page.get_by_role("textbox", name=label).input_value()


def test_an_admin_invites_promotes_resets_and_deactivates(site, new_page):
    admin, guest = new_page(), new_page(scheme="dark")
    admin.expected_faults.append("status of 422")
    guest.expected_faults += ["status of 401", "status of 422"]
    admin.goto(f"{site.url}/team")
    submit(admin, {"Username": "lead", "Password": "not the password"})
    expect(admin.get_by_role("alert")).to_contain_text("is wrong")
    assert_accessible(admin)
    submit(admin, {"Password": PASSWORD})

    submit(admin, {"Their name": "A mistake"})
    choose(admin, "Withdraw the invitation for A mistake")
    expect(admin.locator("#invite-list")).not_to_contain_text("A mistake")
    submit(admin, {"Their name": HTML})
    guest.goto(shown(admin, f"Invitation for {HTML}"))
    assert_accessible(guest)
    submit(guest, {"Username": "guest", "Password": PASSWORD, "Password again": PASSWORD})
    expect(guest.locator("#user-name")).to_have_text(HTML)

    admin.reload()
    choose(admin, f"role of {HTML}", "Change to viewer")
    expect(admin.get_by_role("row", name="guest")).to_contain_text("Viewer")
    choose(admin, f"Reset password of {HTML}")
    reset = shown(admin, "Password reset for guest")
    assert_accessible(admin)

    guest.goto(reset)
    submit(guest, {"Password": "another password", "Password again": "another password"})
    choose(guest, "account and team", "Team")
    expect(guest.get_by_role("heading", name="Accounts")).to_be_visible()
    expect(guest.get_by_role("button", name=re.compile("invitation|Deactivate"))).to_have_count(0)

    # The page that they have open leads to the login, and that refuses them.
    choose(admin, f"Deactivate {HTML}")
    expect(admin.get_by_role("row", name="guest")).to_contain_text("deactivated")
    login = f"{site.url}/login?next=%2Fruns"
    # An empty answer keeps the old page alive, as a slow one would, so that its errors show.
    guest.route(lambda url: url == login, lambda route: route.fulfill(status=204), times=1)
    with guest.expect_response(login):
        guest.get_by_role("link", name="Runs", exact=True).click()
    guest.wait_for_function("new Promise((done) => requestIdleCallback(() => done(true)))")
    guest.reload()
    expect(guest).to_have_url(login)
    submit(guest, {"Username": "guest", "Password": "another password"})
    expect(guest.get_by_role("alert")).to_contain_text("is wrong")


def test_a_member_looks_after_their_account_and_sees_the_queue(site, page):
    person = Person(site.bench, "careful", "member")
    open_as(page, site, person, "/account")
    submit(page, {"Name that the team sees": "Careful engineer"})
    expect(page.locator("#user-name")).to_have_text("Careful engineer")

    submit(page, {"What the token is for": HTML})
    token = shown(page, "New token")
    assert site.api.get("/account", headers=bearer(token)).json()["username"] == "careful"
    # As on plain HTTP, where browsers offer no clipboard API.
    page.evaluate("delete Navigator.prototype.clipboard")
    page.get_by_role("button", name="Copy").click()
    expect(page.get_by_text("Copied.")).to_be_visible()
    page.get_by_label("What the token is for").press("Control+V")
    expect(page.get_by_label("What the token is for")).to_have_value(token)
    assert_accessible(page)
    choose(page, f"Revoke {HTML}")
    expect(page.get_by_role("row", name=HTML)).to_have_count(0)
    assert site.api.get("/account", headers=bearer(token)).status_code == 401

    new = "another password"
    typed = {"New password (10 characters or more)": new, "New password again": new}
    submit(page, {"Current password": "wrong", **typed})
    expect(page.get_by_text("not your current password")).to_be_visible()
    submit(page, {"Current password": PASSWORD, "New password again": new})
    expect(page.get_by_text("Your password is changed")).to_be_visible()

    choose(page, "account and team", "Server status")
    expect(page.get_by_text("No worker is alive", exact=True)).to_be_visible()
    waiting = page.locator(".gauge", has_text="Runs waiting").locator("strong")
    before = int(waiting.inner_text())
    person.submit()
    expect(waiting).to_have_text(str(before + 1))
    assert_accessible(page)

    choose(page, "account and team", "Log out")
    expect(page).to_have_url(f"{site.url}/login")
    assert page.context.cookies() == []


def test_people_are_offered_only_what_they_may_do(site, new_page):
    run_id = Person(site.bench, "author", "member").submit()
    member, viewer = new_page(), new_page()
    open_as(member, site, Person(site.bench, "colleague", "member"), "/runs")
    member.locator(f'[row-id="{run_id}"]').get_by_role("checkbox").check()
    expect(member.get_by_role("button", name="Compare selected")).to_be_enabled()
    for name in ("Star", "Tag", "Cancel runs", "Move to trash"):
        expect(member.get_by_role("button", name=name, exact=True)).to_be_disabled()

    open_as(viewer, site, Person(site.bench, "onlooker", "viewer"), "/")
    viewer.get_by_role("link", name="View Van der Pol").click()
    expect(viewer.get_by_text("not save or run them")).to_be_visible()
    expect(viewer.get_by_role("button", name="Run", exact=True)).to_be_disabled()


def test_the_team_comments_and_an_outsider_sees_one_run_until_it_is_revoked(site, new_page):
    owner, colleague = Person(site.bench, "owner", "member"), Person(site.bench, "reader", "viewer")
    run_id, private = owner.submit("Shared lag"), owner.submit("Private lag")
    Worker(site.bench.database, site.bench.settings).drain()
    comments.add_comment(site.bench, colleague.actor, run_id, CommentRequest(text="Team only"))
    page, outsider = new_page(), new_page()

    open_as(page, site, owner, f"/runs/{run_id}")
    draft = page.get_by_label("Write a comment")
    draft.fill(HTML)
    draft.blur()
    page.reload()
    expect(draft).to_have_value(HTML)
    page.get_by_role("button", name="Comment", exact=True).click()
    expect(page.locator(".comment-text")).to_have_text([HTML, "Team only"])
    expect(draft).to_have_value("")
    choose(page, "Delete this comment")
    expect(page.locator(".comment-text")).to_have_text(["Team only"])

    page.get_by_role("button", name="Share").click()
    assert shown(page, "For the team") == page.url
    submit(page, {"Whom it is for (optional)": "Supplier"})
    link = shown(page, "Read-only link")
    assert_accessible(page)

    outsider.goto(link)
    expect(outsider.get_by_role("heading", name="Shared lag")).to_be_visible()
    outsider.locator(".scatterlayer .js-line").first.wait_for(state="attached")
    assert "Team only" not in outsider.content()
    expect(outsider.get_by_role("button", name="Share")).to_have_count(0)
    assert outsider.request.get(f"{site.url}/api/v1/runs/{run_id}/export?format=csv").ok
    outsider.goto(f"{site.url}/runs/{private}")
    expect(outsider.get_by_role("heading", name="Not allowed")).to_be_visible()

    page.keyboard.press("Escape")
    choose(page, "account and team", "Shared links")
    expect(page.get_by_role("row", name="Supplier")).to_contain_text("Shared lag")
    assert_accessible(page)
    choose(page, "Revoke the link for Supplier")
    expect(page.get_by_role("row", name="Supplier")).to_have_count(0)
    outsider.goto(f"{site.url}/runs/{run_id}")
    expect(outsider.get_by_text("no longer works")).to_be_visible()


def test_the_manuals_requests(site):
    if not shutil.which("curl"):
        missing("curl")
    admin = Person(site.bench, "scripted", "admin")
    variables = os.environ | {"URL": site.url, "TOKEN": admin.token.token, "NO_PROXY": "*"}
    account, invitation = (
        json.loads(subprocess.check_output(["sh", "-c", block], env=variables))
        for block in blocks("docs/teams.md", "bash")
    )
    assert account["username"] == "scripted"
    assert "invited as a viewer" in site.api.get(site.url + invitation["path"]).text


def test_an_admin_sets_a_quota_and_revokes_a_token_that_would_expire(site, page):
    keeper = Person(site.bench, "keeper", "admin")
    keeper.submit()
    open_as(page, site, keeper, "/account")
    page.get_by_role("combobox", name="Works for").click()
    page.get_by_role("option", name="30 days").click()
    submit(page, {"What the token is for": "Monthly report"})
    expect(page.get_by_role("row", name="Monthly report")).to_contain_text("in 30 days")
    token = bearer(shown(page, "New token"))

    choose(page, "account and team", "Team")
    # The page that is being left has a button of the same name.
    choose(page.locator("#team-tokens"), "Revoke Monthly report")
    expect(page.locator("#team-tokens")).not_to_contain_text("Monthly report")
    assert site.api.get("/account", headers=token).status_code == 401
    submit(page, {"Quota in GB": "-1"})
    expect(page.get_by_text("greater than or equal to 0")).to_be_visible()
    submit(page, {"Quota in GB": "2.5"})
    expect(page.locator("#quota-list").get_by_role("row", name="keeper")).to_contain_text("2.5 GB")
