"""Private Postgres and Redis servers, and empty databases of both kinds."""

import os
import secrets
import shutil
import signal
import subprocess
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

import psycopg
import pytest
import redis

from peakloop_backend.store.database import Database
from peakloop_backend.store.schema import upgrade
from tests.support.processes import free_port, missing, wait_until


def _postgres_folder():
    on_path = shutil.which("initdb")
    found = [Path(on_path)] if on_path else sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    return found[-1].resolve().parent if found else missing("PostgreSQL (initdb)")


def redis_program():
    return Path(shutil.which("redis-server") or missing("Redis (redis-server)"))


class _Service:
    """A server on a free port, with a folder of its own. Use it in a ``with`` block."""

    stop_signal = signal.SIGTERM

    def __init__(self):
        self.port = free_port()
        self.folder = Path(tempfile.mkdtemp(prefix="peakloop-test-"))
        self.account = {}

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)

    def start(self):
        log = self.folder / "log"
        with log.open("a") as output:
            self.process = subprocess.Popen(
                self.command(), stdout=output, stderr=output, cwd=self.folder, **self.account
            )
        wait_until(lambda: self.process.poll() is not None or self.answers(), type(self).__name__)
        assert self.process.poll() is None, log.read_text()

    def stop(self):
        self.process.send_signal(self.stop_signal)
        self.process.wait()


class Postgres(_Service):
    stop_signal = getattr(signal, "SIGQUIT", signal.SIGTERM)  # no checkpoint, as in a crash

    def __init__(self, durable=False):
        self.programs = _postgres_folder()
        self.durable = durable
        super().__init__()
        if hasattr(os, "geteuid") and os.geteuid() == 0:  # Postgres refuses to run as root
            self.account = {"user": "nobody"}
            shutil.chown(self.folder, "nobody")
        options = ["--auth=trust", "--username=peakloop", "--encoding=UTF8", "--no-locale"]
        subprocess.run(
            [self.programs / "initdb", "--no-sync", *options, "data"],
            cwd=self.folder,
            check=True,
            stdout=subprocess.DEVNULL,
            **self.account,
        )

    def command(self):
        options = ["-h", "127.0.0.1", "-p", str(self.port), "-k", "", f"--fsync={self.durable}"]
        return [self.programs / "postgres", "-D", "data", *options]

    def url(self, name):
        return f"postgresql://peakloop@127.0.0.1:{self.port}/{name}"

    def answers(self):
        try:
            self.execute("SELECT 1")
        except psycopg.OperationalError:
            return False
        return True

    def execute(self, statement):
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(statement)

    def create_database(self, template="template1"):
        """Returns the new database's URL."""
        name = f"test_{secrets.token_hex(6)}"
        self.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        return self.url(name)

    @contextmanager
    def database(self, template="template1"):
        url = self.create_database(template)
        yield url
        self.execute(f"DROP DATABASE {url.rpartition('/')[2]} WITH (FORCE)")


class Redis(_Service):
    """It keeps nothing on disk, so a restart wipes it."""

    def __init__(self):
        self.program = redis_program()
        super().__init__()
        self.url = f"redis://127.0.0.1:{self.port}/0"

    def command(self):
        return [self.program, "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]

    def answers(self):
        try:
            with redis.Redis.from_url(self.url) as client:
                return client.ping()
        except redis.ConnectionError:
            return False


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server


def migrated(url):
    with closing(Database(url)) as database:
        upgrade(database)
    return url


@pytest.fixture(scope="session")
def postgres_template(postgres):
    return migrated(postgres.create_database()).rpartition("/")[2]


@pytest.fixture(scope="session")
def sqlite_template(tmp_path_factory):
    path = tmp_path_factory.mktemp("template") / "peakloop.db"
    migrated(f"sqlite:///{path}")
    return path


@pytest.fixture
def postgres_url(postgres, postgres_template):
    with postgres.database(postgres_template) as url:
        yield url


@pytest.fixture
def sqlite_url(tmp_path, sqlite_template):
    return f"sqlite:///{shutil.copy(sqlite_template, tmp_path)}"


@pytest.fixture(params=["sqlite", "postgres"])
def database_url(request):
    """An empty database with all its tables, once of each kind."""
    return request.getfixturevalue(f"{request.param}_url")


@pytest.fixture
def database(database_url):
    """The same, open."""
    with closing(Database(database_url)) as database:
        yield database


@pytest.fixture(params=["sqlite", "postgres"])
def blank_url(request, tmp_path):
    """A database with no tables, once of each kind."""
    if request.param == "sqlite":
        yield f"sqlite:///{tmp_path / 'blank.db'}"
    else:
        with request.getfixturevalue("postgres").database() as url:
            yield url
