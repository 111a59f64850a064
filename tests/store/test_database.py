from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime, timedelta, timezone

import pytest
from sqlalchemy import exc, text

from peakloop_backend.store import runs
from peakloop_backend.store.database import Database
from peakloop_backend.store.errors import DatabaseUnavailable, StorageError
from tests.support.processes import free_port
from tests.support.queue import enqueue, stored_run
from tests.support.services import migrated


def test_concurrent_updates_are_not_lost(database):
    run_id = enqueue(database)

    def increment(_):
        with database.write() as session:
            runs.find(session, run_id, lock=True).steps_done += 1

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(increment, range(60)))
    assert stored_run(database, run_id).steps_done == 60


def test_a_reader_sees_one_snapshot(database):
    count = text("SELECT count(*) FROM runs")
    with database.read() as session:
        assert session.scalar(count) == 0
        enqueue(database)
        assert session.scalar(count) == 0


def test_times_come_back_as_the_same_instant(database):
    moment = datetime(2026, 3, 1, 0, 30, 0, 123456, timezone(timedelta(hours=5)))
    stored = stored_run(database, enqueue(database, created_at=moment)).created_at
    assert stored == moment
    assert stored.tzinfo == UTC


def test_links_between_rows_are_enforced(database):
    with pytest.raises(exc.IntegrityError):
        enqueue(database, owner_id="nobody")


def test_a_server_that_is_down_is_explained_without_the_password():
    database = Database(f"postgres://peakloop:hunter2@127.0.0.1:{free_port()}/history")
    with pytest.raises(DatabaseUnavailable) as caught:
        enqueue(database)
    assert "hunter2" not in f"{caught.value} {database}"


def test_a_dropped_connection_is_replaced_unnoticed(postgres, postgres_url):
    with closing(Database(postgres_url)) as database:
        run_id = enqueue(database)
        postgres.execute(
            "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity "
            f"WHERE datname = '{database.engine.url.database}'"
        )
        assert stored_run(database, run_id).status == "queued"


def test_an_old_sqlite_is_refused_before_anything_is_written(tmp_path, monkeypatch):
    monkeypatch.setattr("sqlite3.sqlite_version_info", (3, 34, 1))
    with pytest.raises(StorageError, match=r"needs 3\.35 or later"):
        migrated(f"sqlite:///{tmp_path / 'peakloop.db'}")
    assert not any(tmp_path.iterdir())


def test_a_damaged_file_is_explained(tmp_path):
    (tmp_path / "peakloop.db").write_text("not a database " * 100)
    with pytest.raises(StorageError, match=r"damaged.*backup"):
        enqueue(Database(f"sqlite:///{tmp_path / 'peakloop.db'}"))
