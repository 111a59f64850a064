"""A team with accounts, made through the services."""

from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from threading import Barrier

from argon2 import PasswordHasher, profiles
from sqlalchemy import select, update

from peakloop_backend.services import links, logins, passwords, runs, tokens, users
from peakloop_backend.services.cookies import SESSION_COOKIE
from peakloop_backend.services.errors import ServiceError
from peakloop_backend.services.identity import as_actor
from peakloop_backend.services.models.people import NewUser, TokenRequest
from peakloop_backend.services.models.runs import RunRequest
from peakloop_backend.services.models.sharing import LinkRequest
from peakloop_backend.store.tables import metadata
from tests.support.api import short_scenario

PASSWORD = "a long enough password"
ROLES = {"admin": "admin", "owner": "member", "member": "member", "viewer": "viewer"}
_CHEAP = PasswordHasher.from_parameters(profiles.CHEAPEST)
_HASH = _CHEAP.hash(PASSWORD)


def hash_cheaply(monkeypatch):
    """The real cost is checked in test_user_command."""
    monkeypatch.setattr(passwords, "_hasher", _CHEAP)


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def stored(database):
    """Every row, by table."""
    with database.read() as session:
        return {
            table.name: sorted(map(repr, session.connection().execute(select(table))))
            for table in metadata.sorted_tables
        }


def expire(database, table):
    with database.write() as session:
        session.exec(update(table).values(expires_at=datetime(2020, 1, 1, tzinfo=UTC)))


def at_once(*calls):
    """Each call's result, or its refusal."""
    barrier = Barrier(len(calls))

    def attempt(call):
        barrier.wait()
        try:
            return call()
        except ServiceError as refusal:
            return refusal

    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(attempt, calls))


class Person:
    """`headers` carry a personal API token."""

    def __init__(self, bench, username, role, name=None):
        self.bench, self.username = bench, username
        new = NewUser(username=username, name=name or f"The {username}", password=PASSWORD)
        with bench.database.write() as session:
            self.row = users.add_account(session, new, _HASH, role)
        self.id, self.actor = self.row.id, as_actor(self.row)
        self.token = tokens.create_token(bench, self.actor, TokenRequest(name="Tests"))
        self.headers = bearer(self.token.token)

    def log_in(self):
        """The headers of a browser with a fresh login, on one of our own pages."""
        session = logins.start_session(self.bench, self.row)
        return {"Cookie": f"{SESSION_COOKIE}={session}", "Sec-Fetch-Site": "same-origin"}

    def submit(self, name="Lag", **fields):
        request = RunRequest(scenario=short_scenario(name=name, **fields))
        return runs.submit_run(self.bench, self.actor, request).id

    def share(self, *run_ids, view=""):
        return links.create_link(self.bench, self.actor, LinkRequest(runs=run_ids, view=view))


class Team:
    """An admin, two members (`owner` and `member`) and a viewer."""

    def __init__(self, bench):
        for username, role in ROLES.items():
            setattr(self, username, Person(bench, username, role))
