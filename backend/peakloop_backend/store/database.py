"""Connections and transactions, with the differences between SQLite and Postgres evened out."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, make_url
from sqlmodel import Session

from peakloop_backend.store.errors import DatabaseUnavailable, StorageError

WORKER_APPLICATION = "peakloop-worker"
"""The name by which Postgres knows workers' connections."""

# Postgres would reject NaN where SQLite keeps it, so neither is given any. And a path of SQLite's
# before 3.45 does not find a key such as ω if that is stored escaped.
_strict_json = partial(json.dumps, allow_nan=False, ensure_ascii=False, separators=(",", ":"))


class Database:
    """A pool of connections. Nothing connects until the first transaction."""

    def __init__(self, url: str, *, worker: bool = False) -> None:
        self.is_sqlite = url.startswith("sqlite")
        self.path = Path(url.removeprefix("sqlite:///")) if self.is_sqlite else None
        if self.path:
            self.engine = _sqlite_engine(self.path, worker)
            self._reader: Engine = self.engine
            self._writer: Engine = self.engine.execution_options(begin="BEGIN IMMEDIATE")
        else:
            self.engine = _postgres_engine(url, worker)
            self._reader = self.engine.execution_options(isolation_level="REPEATABLE READ")
            self._writer = self.engine

    def __str__(self) -> str:
        return str(self.path or self.engine.url.set(drivername="postgresql", query={}))

    def read(self) -> AbstractContextManager[Session]:
        """A session that sees one snapshot. Its rows stay usable after it ends."""
        return self._session(self._reader, commit=False)

    def write(self) -> AbstractContextManager[Session]:
        """A session that commits unless its block raises. Never open one inside another."""
        return self._session(self._writer, commit=True)

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def _session(self, engine: Engine, commit: bool) -> Iterator[Session]:
        with explained_failures(), Session(engine, expire_on_commit=False) as session:
            yield session
            if commit:
                session.commit()


@contextmanager
def explained_failures() -> Iterator[None]:
    """Turns failures of the disk or the connection into StorageError. Bugs pass through."""
    try:
        yield
    except exc.TimeoutError as error:
        raise DatabaseUnavailable("The database is too busy. Try again shortly.") from error
    except exc.DBAPIError as error:
        explained = _explain(error)
        if explained is None:
            raise
        raise explained from error


def cause_of(error: exc.DBAPIError) -> str:
    """The driver's own first line."""
    return str(error.orig).partition("\n")[0]


def _explain(error: exc.DBAPIError) -> StorageError | None:
    sqlite_code = getattr(error.orig, "sqlite_errorname", "").removeprefix("SQLITE_")
    state = getattr(error.orig, "sqlstate", None) or ""
    cause = cause_of(error)
    if sqlite_code.startswith(("FULL", "IOERR")) or state.startswith(("531", "58")):
        return StorageError(
            f"The database could not be written ({cause}). Its disk may be full: "
            "free some space, or purge old runs, and try again."
        )
    if sqlite_code.startswith(("READONLY", "CANTOPEN", "PERM")) or state in ("25006", "42501"):
        return StorageError(f"The database is not writable ({cause}). Check its permissions.")
    if sqlite_code.startswith(("CORRUPT", "NOTADB")):
        return StorageError(f"The database file is damaged ({cause}). Restore it from a backup.")
    if sqlite_code.startswith(("BUSY", "LOCKED", "PROTOCOL")):
        return DatabaseUnavailable("The database is locked by another process. Try again shortly.")
    lost = isinstance(error, exc.OperationalError) and not sqlite_code and state[:2] != "54"
    if lost or error.connection_invalidated:
        return DatabaseUnavailable(f"The database is not available ({cause}).")
    return None


def _sqlite_engine(path: Path, worker: bool) -> Engine:
    engine = create_engine(
        URL.create("sqlite", database=str(path)),
        connect_args={"timeout": 30, "isolation_level": None},
        json_serializer=_strict_json,
        hide_parameters=True,
        pool_size=8,
        max_overflow=-1,
    )

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: Any) -> None:
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute(f"PRAGMA journal_size_limit = {64 * 2**20}")
        # Some builds overwrite deleted pages, which makes purging a long run very slow.
        connection.execute("PRAGMA secure_delete = FAST")
        # An accepted run must outlive a power cut. A worker's last writes are simply redone.
        connection.execute(f"PRAGMA synchronous = {'NORMAL' if worker else 'FULL'}")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # The driver would begin at the first write, and lose updates read before it.
        connection.exec_driver_sql(connection.get_execution_options().get("begin", "BEGIN"))

    return engine


def _postgres_engine(url: str, worker: bool) -> Engine:
    try:
        address = make_url(url).set(drivername="postgresql+psycopg")
    except (exc.ArgumentError, ValueError) as error:
        raise StorageError(
            "The database address is malformed. Use postgresql://user:password@host:port/name, "
            "with special characters in the password percent-encoded."
        ) from error
    # Without these, a host that vanishes blocks a connection for hours.
    patience = {
        "connect_timeout": 5,
        "keepalives_idle": 10,
        "keepalives_interval": 5,
        "tcp_user_timeout": 30_000,
    }
    engine = create_engine(
        address,
        connect_args={
            **{key: value for key, value in patience.items() if key not in address.query},
            "application_name": WORKER_APPLICATION if worker else "peakloop",
            "client_encoding": "utf8",
        },
        json_serializer=_strict_json,
        hide_parameters=True,
        pool_pre_ping=True,
        pool_size=2 if worker else 10,
        max_overflow=10,
    )

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: Any) -> None:
        # Likewise, the row locks of a server whose machine vanished would stay for hours.
        connection.execute("SET idle_in_transaction_session_timeout = '60s'")
        connection.commit()

    return engine
