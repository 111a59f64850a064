"""From what a request carries to who is asking."""

from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import cast

from peakloop_backend.services.access import STRANGER, Actor, Role, require_team
from peakloop_backend.services.errors import Conflict
from peakloop_backend.services.passwords import digest
from peakloop_backend.services.workbench import Workbench
from peakloop_backend.store import credentials as credential_store
from peakloop_backend.store import links as link_store
from peakloop_backend.store.errors import StorageError
from peakloop_backend.store.tables.people import UserRow

# A script's every read should not become a write.
_USE_PRECISION = timedelta(minutes=1)


@dataclass(frozen=True)
class Credentials:
    bearer: str = field(default="", repr=False)
    """An API token, or a link's token."""
    session: str = field(default="", repr=False)
    links: tuple[str, ...] = field(default=(), repr=False)


def identify(bench: Workbench, credentials: Credentials) -> Actor:
    """A bearer token counts alone. Otherwise a login comes before any links."""
    if credentials.bearer:
        return _token_owner(bench, credentials.bearer) or _link_holder(bench, (credentials.bearer,))
    return _logged_in(bench, credentials.session) or _link_holder(bench, credentials.links)


def as_actor(user: UserRow) -> Actor:
    return Actor("user", user.name, user.id, cast(Role, user.role))


def own_id(actor: Actor) -> str:
    """The caller's account, for what makes no sense without one."""
    require_team(actor)
    if actor.user_id is None:
        raise Conflict("This server runs without accounts. Set PEAKLOOP_REQUIRE_ACCOUNTS=true.")
    return actor.user_id


def _logged_in(bench: Workbench, token: str) -> Actor | None:
    if not token:
        return None
    with bench.database.read() as session:
        user = credential_store.login_user(session, digest(token))
        return as_actor(user) if user else None


def _token_owner(bench: Workbench, token: str) -> Actor | None:
    with bench.database.read() as session:
        found = credential_store.token_and_user(session, digest(token))
    if found is None:
        return None
    row, user = found
    if row.used_at is None or datetime.now(UTC) - row.used_at > _USE_PRECISION:
        # A full disk must not stop scripts from reading, or from purging runs.
        with suppress(StorageError):
            credential_store.note_token_use(bench.database, row.id)
    return as_actor(user)


def _link_holder(bench: Workbench, tokens: tuple[str, ...]) -> Actor:
    if not tokens:
        return STRANGER
    digests = [digest(token) for token in tokens]
    with bench.database.read() as session:
        run_ids = frozenset(link_store.visible_runs(session, digests))
        study_ids = frozenset(link_store.visible_studies(session, digests))
    return Actor("link", run_ids=run_ids, study_ids=study_ids) if run_ids | study_ids else STRANGER
