import shlex

import pytest
from argon2 import extract_parameters
from typer.testing import CliRunner

from peakloop_app.cli import app
from peakloop_backend.services import logins
from peakloop_backend.services.models.people import Login
from peakloop_backend.store import users
from tests.support.api import on_sqlite_only
from tests.support.docs import blocks
from tests.support.people import PASSWORD


@pytest.fixture
def user_command(database, database_url, monkeypatch):
    # It would point the log at the runner's stream, which is closed after each command.
    monkeypatch.setattr("peakloop_app.startup.configure_logging", lambda settings: None)
    runner = CliRunner(env={"PEAKLOOP_DATABASE_URL": database_url})
    return lambda *words, typed=PASSWORD: runner.invoke(app, ["user", *words], input=f"{typed}\r\n")


@on_sqlite_only
def test_the_command_makes_the_first_admin_and_recovers_a_password(bench, user_command):
    assert "must be an admin" in user_command("add", "first", "--role", "viewer").stderr
    assert "as admin" in user_command("add", "First", "--name", "Lab \x1b[2Jlead").stdout
    assert "as member" in user_command("add", "second").stdout
    assert user_command("list").stdout == "first\tadmin\tLab [2Jlead\nsecond\tmember\tsecond\n"

    assert user_command("password", "first", typed="another password").exit_code == 0
    user, _ = logins.log_in(bench, Login(username="first", password="another password"), "")
    with bench.database.read() as session:
        cost = extract_parameters(users.get(session, user.id).password_hash)
    assert cost.type.name == "ID" and cost.memory_cost >= 64 * 1024 and cost.time_cost >= 3


@on_sqlite_only
def test_a_mistake_gets_one_line(user_command):
    short = user_command("add", "first", typed="short")
    assert (short.exit_code, short.stderr) == (1, "Error: password: Use at least 10 characters.\n")
    assert "peakloop user list" in user_command("password", "nobody").stderr


@on_sqlite_only
def test_the_manuals_commands(user_command):
    for line in "".join(blocks("docs/teams.md", "sh")).splitlines():
        result = user_command(*shlex.split(line.removeprefix("peakloop user")))
        assert result.exit_code == 0 and "lead" in result.stdout, result.output
