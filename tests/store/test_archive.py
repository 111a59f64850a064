"""``peakloop export`` and ``peakloop import``."""

import shlex
import sqlite3
import tracemalloc
from contextlib import closing

import pytest

from peakloop_backend.store import archive, leases
from peakloop_backend.store.database import Database
from peakloop_backend.store.errors import StorageError
from peakloop_backend.store.schema import upgrade
from peakloop_backend.store.tables import metadata
from peakloop_backend.store.tables.runs import Run
from tests.store.record_release import RELEASES
from tests.support.docs import blocks
from tests.support.queue import enqueue, stored_run
from tests.support.servers import run_command

HISTORY = RELEASES / "0.1.0.db"


def opened(file):
    return closing(Database(f"sqlite:///{file}"))


def contents(database):
    with database.read() as session:
        return {
            name: sorted(map(tuple, session.execute(table.select())), key=repr)
            for name, table in metadata.tables.items()
        }


def test_every_row_survives_the_round_trip(database, tmp_path):
    archive.import_history(database, HISTORY)
    original = contents(database)
    assert original["signal_chunks"] and original["study_overviews"] and original["tickets"]
    counts = archive.export_history(database, tmp_path / "backup.db")
    assert counts == {"runs": 4, "scenarios": 1, "studies": 1, "users": 2}
    with opened(tmp_path / "restored.db") as restored:
        upgrade(restored)
        archive.import_history(restored, tmp_path / "backup.db")
        assert contents(restored) == original


def test_the_manuals_backup_keeps_unfinished_work(sqlite_url, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with closing(Database(sqlite_url)) as database:
        running, queued = enqueue(database), enqueue(database)
        leases.claim(database, Run, "worker", 0)
        (script,) = [s for s in blocks("docs/deployment.md", "sh") if s.startswith("peakloop ex")]
        for line in script.splitlines():
            assert "runs: 2" in run_command(*shlex.split(line)[1:], data_dir=tmp_path).stdout
    with opened(tmp_path / "restored" / "peakloop.db") as restored:
        assert leases.recover(restored, Run, 5, pytest.fail) == 1
        assert {stored_run(restored, each).status for each in (running, queued)} == {"queued"}


def test_an_export_of_an_older_schema_is_upgraded_in_a_copy(database, tmp_path):
    with opened(tmp_path / "old.db") as old:
        upgrade(old, "0002")
    edited("INSERT INTO users VALUES ('1', 'a', 'A', 'admin', 1, NULL, '2026-01-01 00:00:00')")(
        tmp_path / "old.db"
    )
    before = (tmp_path / "old.db").read_bytes()
    assert archive.import_history(database, tmp_path / "old.db")["users"] == 1
    assert (tmp_path / "old.db").read_bytes() == before


def test_memory_does_not_follow_the_number_of_large_rows(database, tmp_path):
    def peak(name):
        tracemalloc.start()
        try:
            archive.export_history(database, tmp_path / name)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peaks = []
    for count in 2, 10:
        for _ in range(count):
            enqueue(database, warnings=[{"table": [[0.5]] * 200_000}])
        peaks.append(peak(f"{count}.db"))
    assert peaks[1] < 1.3 * peaks[0]
    assert peaks[1] < 10**7  # a row is 1.2 MB as text, and over 20 MB once parsed
    with opened(tmp_path / "10.db") as copy:
        assert contents(copy) == contents(database)


def test_nothing_is_overwritten(database, tmp_path):
    enqueue(database)
    before = contents(database)
    with pytest.raises(StorageError, match="Import into an empty database"):
        archive.import_history(database, HISTORY)
    assert contents(database) == before
    (tmp_path / "taken").write_text("precious")
    with pytest.raises(StorageError, match="exists already"):
        archive.export_history(database, tmp_path / "taken")
    assert (tmp_path / "taken").read_text() == "precious"


def edited(statement):
    def edit(file):
        with closing(sqlite3.connect(file, isolation_level=None)) as connection:
            connection.execute(statement)

    return edit


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda file: file.unlink(), "Cannot read"),
        (lambda file: file.write_text("k,t\n"), "not made by"),
        (lambda file: file.write_bytes(file.read_bytes()[:150_000]), "damaged"),
        (edited("UPDATE alembic_version SET version_num = '9999'"), "newer Peakloop"),
        (edited("DELETE FROM studies"), "damaged"),
        (edited("UPDATE runs SET scenario = '{'"), "damaged"),
        (edited("DROP TABLE study_overviews"), "damaged"),
    ],
)
def test_a_bad_file_imports_nothing(database, tmp_path, spoil, message):
    file = tmp_path / "backup.db"
    file.write_bytes(HISTORY.read_bytes())
    spoil(file)
    with pytest.raises(StorageError, match=message):
        archive.import_history(database, file)
    assert not any(contents(database).values())


def test_exporting_from_the_wrong_place_makes_no_file(blank_url, tmp_path):
    done = run_command("export", tmp_path / "backup.db", database_url=blank_url)
    assert "holds no history" in done.stderr
    assert list(tmp_path.iterdir()) == []
