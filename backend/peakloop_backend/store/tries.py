"""Counts of password guesses."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

from sqlmodel import col, delete, update

from peakloop_backend.store.database import Database
from peakloop_backend.store.statements import lock_table
from peakloop_backend.store.tables.common import now
from peakloop_backend.store.tables.people import TriesRow


def count(database: Database, limits: Mapping[str, int], window: timedelta) -> datetime | None:
    """Adds one to every key, or to none if any is at its limit. Then says until when it is."""
    with database.write() as session:
        lock_table(session, TriesRow)
        session.exec(delete(TriesRow).where(col(TriesRow.expires_at) <= now()))
        rows = [
            session.get(TriesRow, key) or TriesRow(key=key, expires_at=now() + window)
            for key in limits
        ]
        if full := [row.expires_at for row in rows if row.count >= limits[row.key]]:
            return max(full)
        for row in rows:
            row.count += 1
        session.add_all(rows)
        return None


def forgive(database: Database, cleared: str, lowered: Sequence[str]) -> None:
    with database.write() as session:
        lock_table(session, TriesRow)
        session.exec(delete(TriesRow).where(col(TriesRow.key) == cleared))
        lowering = update(TriesRow).where(col(TriesRow.key).in_(lowered))
        session.exec(lowering.values(count=TriesRow.count - 1))
