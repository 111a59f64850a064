"""What stops a command from starting gets one clear line."""

import socket

import pytest
from sqlalchemy import text

from tests.support.processes import free_port
from tests.support.servers import run_command


def refusal(*arguments, **settings):
    done = run_command(*arguments, **{"port": 0} | settings)
    assert (done.exit_code, done.stdout) == (1, "")
    (line,) = done.stderr.splitlines()
    return line


def test_a_busy_port(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as holder:
        port = holder.getsockname()[1]
        line = refusal("serve", "--port", port, "--data-dir", tmp_path / "data")
    assert f"Port {port} is in use" in line
    assert not (tmp_path / "data").exists()


def test_a_data_folder_that_cannot_be_made(tmp_path):
    (tmp_path / "file").touch()  # root ignores permissions, but not this
    line = refusal("serve", "--data-dir", tmp_path / "file" / "data")
    assert "Cannot write to the data folder" in line


def test_a_file_that_is_no_database(tmp_path):
    (tmp_path / "peakloop.db").write_text("notes " * 100)
    assert "Cannot open" in refusal("serve", "--data-dir", tmp_path)
    assert (tmp_path / "peakloop.db").read_text() == "notes " * 100


def test_a_database_that_is_down():
    line = refusal("worker", database_url=f"postgresql://me:hunter2@127.0.0.1:{free_port()}/x")
    assert "The database is not available" in line
    assert "hunter2" not in line


def test_a_newer_database(database, database_url):
    with database.write() as session:
        session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    assert "made by a newer Peakloop" in refusal("serve", database_url=database_url)


def test_a_postgres_database_that_cannot_hold_all_text(postgres):
    with postgres.database("template0 ENCODING 'LATIN1'") as url:
        assert "encoding is LATIN1" in refusal("migrate", database_url=url)


@pytest.mark.parametrize(
    ("arguments", "settings", "named"),
    [
        (["serve", "--workers", -1], {}, "--workers"),
        (["serve"], {"broker_url": "amqp://me:hunter2@127.0.0.1"}, "PEAKLOOP_BROKER_URL"),
    ],
)
def test_a_bad_setting_is_named_as_it_was_given(arguments, settings, named):
    line = refusal(*arguments, **settings)
    assert line.startswith(f"Error: {named}: ")
    assert "hunter2" not in line


def test_the_health_check_of_a_machine_with_no_worker(sqlite_url):
    assert "No worker" in refusal("worker", "--check", database_url=sqlite_url)


def test_the_health_check_of_a_database_that_was_never_used(blank_url, tmp_path):
    assert "No worker has ever used" in refusal("worker", "--check", database_url=blank_url)
    assert list(tmp_path.iterdir()) == []
