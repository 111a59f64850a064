"""Brings a database to this program's schema."""

import sqlite3
from contextlib import closing
from importlib.resources import files
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from filelock import FileLock
from sqlalchemy import Connection, exc, func, select

from peakloop_backend.store.database import Database, cause_of, explained_failures
from peakloop_backend.store.errors import StorageError

_MIGRATION_LOCK = int.from_bytes(b"peakloop")


def upgrade(database: Database, revision: str = "head") -> None:
    """Applies the missing revisions in one transaction. Processes that start together take turns.

    Raises StorageError if the database is newer than this program.
    """
    with explained_failures():
        if database.path:
            _upgrade_sqlite(database, database.path, revision)
        else:
            with database.engine.begin() as connection:
                _require_unicode(connection)
                connection.execute(select(func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
                _apply(connection, revision)


def known_revisions() -> list[str]:
    """Oldest first."""
    scripts = ScriptDirectory.from_config(_config()).walk_revisions()
    return [script.revision for script in scripts][::-1]


def stored_revision(database: Database) -> str | None:
    """None if Peakloop has never used the database. A missing SQLite file is not created."""
    if database.path and not database.path.exists():
        return None
    with database.read() as session:
        return current_revision(session.connection())


def current_revision(connection: Connection) -> str | None:
    return MigrationContext.configure(connection).get_current_revision()


def _require_unicode(connection: Connection) -> None:
    encoding = connection.scalar(select(func.current_setting("server_encoding")))
    if encoding not in ("UTF8", "SQL_ASCII"):  # the latter keeps whatever bytes it is given
        raise StorageError(
            f"The database's encoding is {encoding}, which cannot hold all text. Use one made "
            "with CREATE DATABASE name ENCODING 'UTF8' TEMPLATE template0."
        )


def _config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(files("peakloop_migrations")).replace("%", "%%"))
    return config


def _apply(connection: Connection, revision: str) -> bool:
    """Returns whether there was anything to do."""
    known, current = known_revisions(), current_revision(connection)
    if current is not None and current not in known:
        raise StorageError(
            f"The database was made by a newer Peakloop (its schema is {current}, and this program "
            f"knows up to {known[-1]}). Upgrade Peakloop, or use another database."
        )
    if current == known[-1]:
        return False
    config = _config()
    config.attributes["connection"] = connection
    try:
        with explained_failures():
            command.upgrade(config, revision)
    except exc.DBAPIError as error:
        raise StorageError(
            f"The database could not be upgraded ({cause_of(error)}), and is as it was. "
            "Check that no other program keeps tables in it."
        ) from error
    return True


def _upgrade_sqlite(database: Database, path: Path, revision: str) -> None:
    if sqlite3.sqlite_version_info < (3, 35):  # a worker's claim needs RETURNING
        raise StorageError(
            f"This Python has SQLite {sqlite3.sqlite_version}, and Peakloop needs 3.35 or later. "
            "Use another build of Python, or set PEAKLOOP_DATABASE_URL to a Postgres database."
        )
    try:
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        lock = FileLock(f"{path}.lock")
        lock.acquire()
    except OSError as error:
        raise StorageError(
            f"Cannot write to the data folder {path.parent} ({error.strerror}). "
            "Choose another with --data-dir."
        ) from error
    try:
        _prepare_file(path)
        with database.engine.connect().execution_options(begin="BEGIN IMMEDIATE") as connection:
            # A revision that rebuilds a table would cascade-delete its children. The setting
            # only changes outside a transaction, and this connection never returns to the pool.
            connection.connection.cursor().execute("PRAGMA foreign_keys = OFF")
            connection.detach()
            with connection.begin():
                changed = _apply(connection, revision)
                if changed and connection.exec_driver_sql("PRAGMA foreign_key_check").first():
                    raise StorageError("The upgrade would break links between rows, so was undone.")
    finally:
        lock.release()


def _prepare_file(path: Path) -> None:
    try:
        with closing(sqlite3.connect(path, timeout=30)) as connection:
            if connection.execute("PRAGMA page_count").fetchone() == (0,):
                # For `space.give_back`. It can only be chosen while the file is empty.
                connection.execute("PRAGMA auto_vacuum = INCREMENTAL")
            connection.execute("PRAGMA journal_mode = WAL")
    except sqlite3.Error as error:
        raise StorageError(
            f"Cannot open {path} as a database ({error}). Check its permissions, restore it "
            "from a backup, or choose another folder with --data-dir."
        ) from error
