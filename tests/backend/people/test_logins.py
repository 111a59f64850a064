"""Passwords, sessions, their throttle, and API tokens."""

from http.cookies import SimpleCookie

import pytest

from peakloop_backend.services import cookies, logins, passwords, throttle, tokens, users
from peakloop_backend.services.access import STRANGER
from peakloop_backend.services.errors import Forbidden, Invalid, Throttled, Unauthenticated
from peakloop_backend.services.identity import Credentials, identify
from peakloop_backend.services.models.common import Paging
from peakloop_backend.services.models.people import Login, PasswordChange, UserEdit
from peakloop_backend.settings import Settings
from peakloop_backend.store import credentials
from peakloop_backend.store.errors import StorageError
from peakloop_backend.store.tables.people import LoginRow, TriesRow
from tests.support.api import on_sqlite_only
from tests.support.people import PASSWORD, at_once, expire, stored

OURS = {"Origin": "http://localhost"}


def log_in(bench, username="owner", password=PASSWORD, address="here"):
    return logins.log_in(bench, Login(username=username, password=password), address)[1]


def guess(bench, **fields):
    with pytest.raises((Unauthenticated, Throttled)) as refusal:
        log_in(bench, password="wrong", **fields)
    return refusal.type


def test_log_in_change_password_and_log_out_over_rest(client, bench, team):
    elsewhere = team.owner.log_in()
    response = client.post("/session", json={"username": " OWNER ", "password": PASSWORD})
    cookie = SimpleCookie(response.headers["Set-Cookie"])[cookies.SESSION_COOKIE]
    assert (cookie["httponly"], cookie["samesite"], cookie["secure"]) == (True, "Lax", "")
    assert client.get("/account").json() == response.json()
    assert "password_hash" not in response.json()

    change = {"current_password": "wrong", "password": "another password"}
    refusal = client.put("/account/password", json=change, headers=OURS)
    assert refusal.json()["problems"][0]["path"] == "current_password"
    change["current_password"] = PASSWORD
    assert client.put("/account/password", json=change, headers=OURS).status_code == 204
    assert client.get("/account").status_code == 200
    assert client.get("/account", headers=elsewhere).status_code == 401
    assert client.get("/account", headers=team.owner.headers).status_code == 200
    assert log_in(bench, password="another password")
    with pytest.raises(Unauthenticated):
        log_in(bench)

    session = client.cookies[cookies.SESSION_COOKIE]
    assert client.delete("/session", headers=OURS).status_code == 204
    assert not client.cookies
    assert identify(bench, Credentials(session=session)) == STRANGER


@pytest.mark.parametrize(("scheme", "public"), [("https", None), ("http", "https://lab.test/x")])
def test_cookies_are_secure_under_https_and_stay_under_the_sub_path(scheme, public):
    settings = Settings(public_url=public, base_path="/x")
    cookie = SimpleCookie(cookies.session_cookie(settings, scheme, "a"))[cookies.SESSION_COOKIE]
    assert (cookie["secure"], cookie["path"]) == (True, "/x")


def test_refusals_do_not_tell_who_has_an_account(bench, team):
    users.edit_user(bench, team.admin.actor, team.member.id, UserEdit(active=False))
    tries = [("owner", "wrong"), ("nobody", PASSWORD), ("member", PASSWORD), ("a\0\ud7ff", "")]
    refusals = at_once(*(lambda pair=pair: log_in(bench, *pair) for pair in tries))
    assert {type(refusal) for refusal in refusals} == {Unauthenticated}
    assert len(set(map(str, refusals))) == 1


def test_a_password_matches_however_its_accents_are_composed():
    assert passwords.password_matches(passwords.hash_password("caf\u00e9"), "cafe\u0301")


def test_secrets_are_stored_only_as_hashes_and_sessions_expire(bench, team):
    guess(bench, username=PASSWORD)
    session, link = log_in(bench), team.owner.share(team.owner.submit())
    everything = str(stored(bench.database))
    assert not any(s in everything for s in (PASSWORD, session, team.owner.token.token, link.token))
    assert identify(bench, Credentials(session=session)) == team.owner.actor
    expire(bench.database, LoginRow)
    assert identify(bench, Credentials(session=session)) == STRANGER


def test_parallel_guesses_are_throttled_until_the_window_ends(bench, team):
    outcomes = at_once(*[lambda: guess(bench)] * 8)
    assert outcomes.count(Unauthenticated) == throttle.PER_ACCOUNT_AND_ADDRESS
    with pytest.raises(Throttled, match="Try again in 5 minutes"):
        log_in(bench)
    assert log_in(bench, address="elsewhere") and log_in(bench, "member")
    expire(bench.database, TriesRow)
    assert log_in(bench)


@on_sqlite_only
def test_spreading_guesses_over_addresses_or_accounts_is_throttled_too(bench, team):
    spread = [guess(bench, address=f"machine {n}") for n in range(throttle.PER_ACCOUNT + 1)]
    assert spread.index(Throttled) == throttle.PER_ACCOUNT
    # Logging in as oneself must not buy more guesses at others.
    sprayed = [guess(bench, username=f"user{n}") for n in range(throttle.PER_ADDRESS - 1)]
    assert Throttled not in sprayed and log_in(bench, "member")
    assert [guess(bench, username=name) for name in "ab"] == [Unauthenticated, Throttled]


@on_sqlite_only
def test_changing_a_password_is_no_way_round_the_throttle(client, bench, team):
    change = PasswordChange(current_password="wrong", password="another password")
    for _ in range(throttle.PER_ACCOUNT_AND_ADDRESS):
        with pytest.raises(Invalid):
            logins.change_password(bench, team.owner.actor, change, "testclient")
    response = client.post("/session", json={"username": "owner", "password": PASSWORD})
    assert response.status_code == 429
    assert 0 < int(response.headers["Retry-After"]) <= 300


def test_a_token_acts_as_its_owner_until_they_revoke_it(bench, team):
    owner, carried = team.owner, Credentials(bearer=team.owner.token.token)
    assert owner.token.used_at is None
    assert identify(bench, carried) == owner.actor
    (listed,) = tokens.list_tokens(bench, owner.actor, Paging()).items
    assert listed.used_at and owner.token.token not in listed.model_dump_json()

    users.edit_user(bench, team.admin.actor, owner.id, UserEdit(role="viewer"))
    assert identify(bench, carried).role == "viewer"
    with pytest.raises(Forbidden):
        tokens.revoke_token(bench, team.member.actor, listed.id)
    tokens.revoke_token(bench, owner.actor, listed.id)
    assert identify(bench, carried) == STRANGER


@on_sqlite_only
def test_a_token_works_when_its_use_cannot_be_noted(bench, team, monkeypatch):
    def full_disk(*_):
        raise StorageError("The disk is full.")

    monkeypatch.setattr(credentials, "note_token_use", full_disk)
    assert identify(bench, Credentials(bearer=team.owner.token.token)) == team.owner.actor
