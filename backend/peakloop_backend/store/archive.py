"""Copies the whole history out and in.

An export is itself a SQLite database with the same schema. So every table is covered without being
named, and the migrations that upgrade a database also upgrade an old backup.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from sqlalchemy import (
    JSON,
    Connection,
    Insert,
    LargeBinary,
    Table,
    Text,
    bindparam,
    cast,
    exc,
    false,
    func,
    or_,
    select,
)

from peakloop_backend.store.database import Database, cause_of
from peakloop_backend.store.errors import StorageError
from peakloop_backend.store.schema import known_revisions, stored_revision, upgrade
from peakloop_backend.store.tables import metadata

HEADLINE_TABLES = ("runs", "scenarios", "studies", "users")
"""A database is empty if these are. All else hangs on them, or is as fleeting as a setup token."""
_ROWS_AT_ONCE = 100
_LARGE_BYTES = 2**15
"""A row with a larger value is copied by itself, so memory does not follow their number."""


def export_history(database: Database, file: Path) -> dict[str, int]:
    """Writes one consistent snapshot, and returns its counts. The file appears only when whole."""
    if file.exists():
        raise StorageError(f"{file} exists already. Choose another name, or remove it first.")
    revision = stored_revision(database)
    if revision is None:
        raise StorageError(f"{database} holds no history. Check --data-dir or the database's URL.")
    if revision != known_revisions()[-1]:
        raise StorageError(
            "The database belongs to another version of Peakloop. Export it with that version."
        )
    try:
        with TemporaryDirectory(prefix=".peakloop-", dir=file.parent) as folder:
            draft = Path(folder) / "export.db"
            with closing(_open(draft)) as target:
                upgrade(target)
            # One plain file, which also opens from a read-only disk.
            with closing(sqlite3.connect(draft)) as connection:
                connection.execute("PRAGMA journal_mode = DELETE")
            with closing(_open(draft)) as target:
                counts = _copy(database, target)
            draft.chmod(0o600)  # it holds password hashes
            draft.replace(file)
    except OSError as error:
        raise StorageError(f"Cannot write {file} ({error.strerror}).") from error
    return counts


def import_history(database: Database, file: Path) -> dict[str, int]:
    """Fills an empty, migrated database in one transaction, and returns the counts."""
    try:
        with _at_latest_revision(file) as source:
            return _copy(source, database)
    except exc.DBAPIError as error:
        raise StorageError(
            f"{file} is damaged ({cause_of(error)}), so nothing was imported."
        ) from error


def _open(file: Path) -> Database:
    return Database(f"sqlite:///{file}")


@contextmanager
def _at_latest_revision(file: Path) -> Iterator[Database]:
    """Opens an export. An older one is upgraded in a copy, so the file never changes."""
    try:
        with file.open("rb") as stream:
            is_sqlite = stream.read(16) == b"SQLite format 3\0"
    except OSError as error:
        raise StorageError(f"Cannot read {file} ({error.strerror}).") from error
    with closing(_open(file)) as source:
        revision = stored_revision(source) if is_sqlite else None
        if revision is None:
            raise StorageError(f"{file} was not made by `peakloop export`.")
        if revision not in known_revisions():
            raise StorageError(f"{file} was made by a newer Peakloop. Upgrade Peakloop first.")
        if revision == known_revisions()[-1]:
            yield source
            return
    with TemporaryDirectory() as folder:
        copy = Path(folder) / "import.db"
        with closing(sqlite3.connect(file)) as old, closing(sqlite3.connect(copy)) as new:
            old.backup(new)
        with closing(_open(copy)) as source:
            try:
                upgrade(source)
            except StorageError as error:
                raise StorageError(
                    f"{file} is damaged, or TMPDIR is full, so nothing was imported. {error}"
                ) from error
            yield source


def _counts(connection: Connection) -> dict[str, int]:
    count = select(func.count())
    return {
        name: connection.execute(count.select_from(metadata.tables[name])).scalar_one()
        for name in HEADLINE_TABLES
    }


def _copy(source: Database, target: Database) -> dict[str, int]:
    tables = [table for table in metadata.sorted_tables if table.name != "workers"]
    with source.read() as reading, target.write() as writing:
        reader, writer = reading.connection(), writing.connection()
        if any(_counts(writer).values()):
            raise StorageError(
                f"{target} already holds runs, scenarios, studies or users. Import into an empty "
                "database: name a new one with --data-dir or PEAKLOOP_DATABASE_URL."
            )
        for table in reversed(tables):
            writer.execute(table.delete())
        for table in tables:
            insert = _insert(table, target)
            for batch in _batches(reader, table):
                writer.execute(insert, batch)
        return _counts(writer)


def _insert(table: Table, target: Database) -> Insert:
    """Takes JSON as text, which the database checks."""
    texts = [bindparam(c.name, type_=Text) for c in table.columns if isinstance(c.type, JSON)]
    return table.insert().values(
        {text.key: func.json(text) if target.is_sqlite else cast(text, JSON) for text in texts}
    )


def _batches(reader: Connection, table: Table) -> Iterator[list[dict[str, Any]]]:
    """Every row once, in batches of bounded size.

    JSON stays text: parsed, a table takes many times the memory and the time.
    """
    columns = [cast(c, Text).label(c.name) if isinstance(c.type, JSON) else c for c in table.c]
    sizes = [
        func.coalesce(func.length(c), 0) for c in columns if isinstance(c.type, Text | LargeBinary)
    ]
    rows = select(*columns)
    large = or_(false(), *(size > _LARGE_BYTES for size in sizes))
    streamed = {"yield_per": _ROWS_AT_ONCE}
    small = reader.execute(rows.where(~large).execution_options(**streamed))
    for batch in small.mappings().partitions():
        yield [dict(row) for row in batch]
    keys = select(*table.primary_key).where(large).execution_options(**streamed)
    for key in reader.execute(keys).mappings():
        one = rows.where(*(table.c[name] == value for name, value in key.items()))
        yield [dict(reader.execute(one).mappings().one())]
