"""The database's use of its disk, and the limits that keep it from filling."""

import shutil
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import text
from sqlmodel import Session

from peakloop_backend.settings import Settings
from peakloop_backend.sizes import GB, format_bytes
from peakloop_backend.store import usage
from peakloop_backend.store.database import Database, explained_failures
from peakloop_backend.store.errors import NoRoom
from peakloop_backend.store.tables.people import UserRow

# Purging is itself written down first, and Postgres stops altogether if it cannot do that.
SQLITE_RESERVE = 0.25 * GB
POSTGRES_RESERVE = 1.5 * GB
"""Its log may grow to `max_wal_size`, which is 1 GiB unless changed."""
LARGEST_RESERVE_SHARE = 0.25
"""Of a small disk."""
LOG_SHARE = 0.8
"""Of the reserve, the most that Postgres's log may stand for."""
_POSTGRES_OVERHEAD = 1.1
"""Bytes on disk for each byte of signals."""
_PAGES_AT_ONCE = 256
_PURGE = "Purge runs from the trash or delete studies"


class Disk(NamedTuple):
    total: int
    free: int
    reserve: int
    """What work leaves free."""


def disk_of(database: Database, settings: Settings) -> Disk | None:
    """None if this machine cannot see the database's disk."""
    folder = settings.database_disk or _folder_of(database)
    try:
        total, _, free = shutil.disk_usage(folder) if folder else (0, 0, 0)
    except OSError:
        return None
    usual = SQLITE_RESERVE if database.is_sqlite else POSTGRES_RESERVE
    chosen = settings.disk_reserve_gb
    reserve = min(usual, LARGEST_RESERVE_SHARE * total) if chosen is None else chosen * GB
    if not total:
        return None
    # A purge logs about as much as it deletes, and the log keeps its files. Were they not counted,
    # purging would only deepen the shortage.
    return Disk(total, free, round(reserve - min(_log_bytes(database), LOG_SHARE * reserve)))


def _log_bytes(database: Database) -> int:
    """The size of Postgres's log, or 0 for a user who may not see it."""
    if database.is_sqlite:
        return 0
    with database.read() as session:
        if not session.scalar(text("SELECT has_function_privilege('pg_ls_waldir()', 'EXECUTE')")):
            return 0
        return int(session.scalar(text("SELECT sum(size) FROM pg_ls_waldir()")))


@lru_cache(maxsize=8)
def _folder_of(database: Database) -> Path | None:
    if database.path:
        return database.path.parent
    if database.engine.url.host not in (None, "localhost", "127.0.0.1", "::1"):
        return None
    # The row is missing for a user who may not read the setting.
    query = text("SELECT setting FROM pg_settings WHERE name = 'data_directory'")
    with database.read() as session:
        folder = session.scalar(query)
    return Path(folder) if folder else None


def size_of(database: Database, session: Session) -> int:
    """Including free space inside it."""
    query = "SELECT pg_database_size(current_database())"
    if database.is_sqlite:
        query = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
    return session.execute(text(query)).scalar_one()


def require_disk(database: Database, settings: Settings, size: int = 0) -> None:
    """Refuses to take a disk's last bytes: without them, not even a purge could be written."""
    # Whatever is written goes to the log first, and then to its place.
    if not (disk := disk_of(database, settings)) or (free := disk.free - 2 * size) >= disk.reserve:
        return
    # Space that a purge left inside the database is an estimate, so it may stand in for only half.
    if free < disk.reserve / 2 or _reusable(database) < 2 * (disk.reserve - free):
        raise NoRoom(
            f"The database's disk is nearly full: {format_bytes(disk.free)} are free, and "
            f"{format_bytes(disk.reserve)} must stay so. {_PURGE}, or have space freed."
        )


def require_allowance(database: Database, settings: Settings, size: int = 0) -> None:
    """Holds the whole team to the storage limit."""
    if settings.storage_limit_gb is None:
        return
    with database.read() as session:
        used = usage.by_owner(session).total()
    if used + size >= (limit := settings.storage_limit_gb * GB):
        raise NoRoom(
            f"The server's storage limit of {format_bytes(limit)} is reached. {_PURGE}, or have "
            "PEAKLOOP_STORAGE_LIMIT_GB raised."
        )


def require_quota(
    database: Database, settings: Settings, owner_id: str | None, size: int = 0
) -> None:
    with database.read() as session:
        quota = usage.quota_of(session.get(UserRow, owner_id) if owner_id else None, settings)
        if quota is None or (used := usage.of_owner(session, owner_id)) + size < quota:
            return
    raise NoRoom(
        f"This would pass your storage quota: you use {format_bytes(used)} of "
        f"{format_bytes(quota)}. {_PURGE}, or ask an admin for a larger quota."
    )


def require_room(database: Database, settings: Settings, owner_id: str | None, size: int) -> None:
    """Raises NoRoom unless the disk, the team's limit and the owner's quota allow ``size`` more."""
    require_disk(database, settings, size)
    require_allowance(database, settings, size)
    require_quota(database, settings, owner_id, size)


def _reusable(database: Database) -> float:
    with database.read() as session:
        if database.is_sqlite:
            return _free_pages(session) * session.execute(text("PRAGMA page_size")).scalar_one()
        taken = session.execute(text("SELECT pg_total_relation_size('signal_chunks')")).scalar_one()
        held = session.scalar(text("SELECT sum(stored_bytes) FROM runs")) or 0
    return taken - _POSTGRES_OVERHEAD * float(held)


def vacuum_if_short(database: Database, settings: Settings) -> None:
    """By itself, Postgres reuses deleted signals' space only once they are a fifth of all."""
    if database.is_sqlite or not (disk := disk_of(database, settings)):
        return
    if disk.free >= 2 * disk.reserve:
        return
    deleted = text("SELECT pg_stat_get_dead_tuples('signal_chunks'::regclass)")
    alone = database.engine.execution_options(isolation_level="AUTOCOMMIT")
    with explained_failures(), alone.connect() as connection:
        if connection.scalar(deleted):
            connection.execute(text("VACUUM (SKIP_LOCKED) signal_chunks"))


def give_back(database: Database) -> bool:
    """Returns a little of the space of purged rows to the disk. False if there was none."""
    if not database.path:
        return False
    with database.read() as session:
        before = _free_pages(session)
    if before < _PAGES_AT_ONCE:
        return False
    with database.write() as session:
        # The driver takes one step of a statement that has no columns, which frees one page.
        for _ in range(_PAGES_AT_ONCE):
            session.connection().exec_driver_sql("PRAGMA incremental_vacuum(1)")
        freed = _free_pages(session) < before
    with explained_failures(), database.engine.connect().execution_options(begin="") as connection:
        connection.exec_driver_sql("PRAGMA wal_checkpoint")  # only now does the file shrink
    return freed


def _free_pages(session: Session) -> int:
    return session.connection().exec_driver_sql("PRAGMA freelist_count").scalar_one()
