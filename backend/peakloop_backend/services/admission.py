"""The one way in for whatever takes workers' time or storage: request keys, room and quotas."""

import hashlib
import json
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from pydantic import BaseModel
from sqlalchemy.exc import IntegrityError
from sqlmodel import Session

from peakloop_backend.services.access import Actor, require_member
from peakloop_backend.services.errors import Forbidden, Invalid, NotFound
from peakloop_backend.services.workbench import Workbench
from peakloop_backend.store import space, statements, users
from peakloop_backend.store.tables.common import Submitted

Row = TypeVar("Row", bound=Submitted)


class Key(NamedTuple):
    """Two digests: of the caller with their key, and of the request."""

    name: str
    request: str | None = None


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()


def key_of(actor: Actor, idempotency_key: str | None, request: BaseModel) -> Key | None:
    if not idempotency_key:
        return None
    # Without defaults, so that a field added by a later release leaves stored keys valid.
    fingerprint = digest(request.model_dump(exclude_defaults=True))
    return Key(digest([actor.user_id, idempotency_key]), fingerprint)


def admit(
    bench: Workbench,
    actor: Actor,
    table: type[Row],
    key: Key | None,
    build: Callable[[], Row],
    add: Callable[[Session, Row], None] = Session.add,
) -> str:
    """Stores the row that ``build`` makes as the caller's, wakes the workers, and returns its id.

    ``build`` checks the request and sets ``stored_bytes``. If the key was used before, nothing is
    built, and the id is that of the row which it made then.
    """
    require_member(actor)
    if found := earlier(bench, table, key):
        return found
    row = build()
    row.owner_id = actor.user_id
    row.idempotency_key, row.request_hash = key or (None, None)
    require_room(bench, actor, row.stored_bytes)
    try:
        with bench.database.write() as session:
            if actor.user_id and not users.keep_active(session, actor.user_id):
                raise Forbidden("Your account was deactivated, so nothing was started.")
            add(session, row)
    except IntegrityError:
        if found := earlier(bench, table, key):  # the same request, twice at once
            return found
        raise NotFound("Its source was deleted just now, so nothing was started.") from None
    bench.wake()
    return row.id


def require_room(bench: Workbench, actor: Actor, size: int) -> None:
    """Raises NoRoom unless the caller may store ``size`` more bytes."""
    space.require_room(bench.database, bench.settings, actor.user_id, size)


def earlier(bench: Workbench, table: type[Submitted], key: Key | None) -> str | None:
    """The id of the row that the key made, if any."""
    if key is None:
        return None
    with bench.database.read() as session:
        found = statements.with_key(session, table, key.name)
    if found and found.request_hash != key.request:
        raise Invalid.at(
            "Idempotency-Key", "This key was used for a different request. Choose a new key."
        )
    return found.id if found else None
