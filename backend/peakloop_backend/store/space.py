"""A SQLite file's use of its disk. Postgres looks after its own."""

import shutil

from sqlmodel import Session

from peakloop_backend.store.database import Database, explained_failures
from peakloop_backend.store.errors import StorageError

RESERVE_BYTES = 8 * 2**20
_PAGES_AT_ONCE = 256


def require_room(database: Database, size: int = 0) -> None:
    """Refuses to take a disk's last bytes: without them, not even a purge could be written."""
    # Whatever is written goes to the log first, and then to the file.
    if database.path and shutil.disk_usage(database.path.parent).free < RESERVE_BYTES + 2 * size:
        raise StorageError(
            "The database's disk is full. Free some space, or purge old runs, and try again."
        )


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
