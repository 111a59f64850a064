"""How many bytes each owner stores, over every table with the ``Submitted`` columns."""

import json
from collections import Counter

from sqlalchemy import func, select
from sqlmodel import Session

from peakloop_backend.settings import Settings
from peakloop_backend.sizes import GB
from peakloop_backend.store.tables import metadata
from peakloop_backend.store.tables.people import UserRow

_CHARGED = [table.c for table in metadata.sorted_tables if "stored_bytes" in table.c]


def json_bytes(document: object) -> int:
    """About what the database takes for it."""
    return len(json.dumps(document, separators=(",", ":"), ensure_ascii=False))


def by_owner(session: Session) -> Counter[str | None]:
    used: Counter[str | None] = Counter()
    for row in _CHARGED:
        sums = select(row.owner_id, func.sum(row.stored_bytes)).group_by(row.owner_id)
        used.update({owner_id: int(size) for owner_id, size in session.execute(sums)})
    return used


def of_owner(session: Session, owner_id: str | None) -> int:
    sums = (select(func.sum(row.stored_bytes)).where(row.owner_id == owner_id) for row in _CHARGED)
    return sum(int(session.scalar(query) or 0) for query in sums)


def quota_of(user: UserRow | None, settings: Settings) -> int | None:
    """In bytes. A user's own comes before the server's."""
    size = user.quota_gb if user and user.quota_gb is not None else settings.quota_gb
    return None if size is None else round(size * GB)
