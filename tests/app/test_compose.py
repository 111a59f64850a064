"""docker-compose.yml without a container engine: its commands run as plain processes."""

import json
import os
import re
import subprocess
import sys
from contextlib import ExitStack, closing
from pathlib import Path
from unittest import mock

import httpx
import redis
import yaml
from typer.testing import CliRunner

from peakloop_app import cli
from peakloop_backend.store.database import Database
from tests.support.api import short_scenario
from tests.support.docs import ROOT
from tests.support.processes import free_port, kill_tree, wait_until
from tests.support.queue import stored_values
from tests.support.servers import environment
from tests.support.services import redis_program

FILE = ROOT / "docker-compose.yml"
VARIABLE = re.compile(r"\$\{(\w+):([?-])([^}]*)\}")
SECRETS = {"POSTGRES_PASSWORD": "f00d", "REDIS_PASSWORD": "beef"}


def test_the_file_follows_the_compose_specification():
    command = ["-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", FILE]
    subprocess.run([sys.executable, *command], check=True)


def test_secrets_have_no_default_and_only_the_web_port_is_published():
    text = FILE.read_text()
    assert {kind for name, kind, _ in VARIABLE.findall(text) if "PASSWORD" in name} == {"?"}
    services = yaml.safe_load(text)["services"]
    assert [name for name, service in services.items() if "ports" in service] == ["web"]
    assert all("max-size" in service["logging"]["options"] for service in services.values())


class Stack:
    """The services, with this machine's addresses in place of the containers'."""

    def __init__(self, folder, postgres, database_url, exits):
        self.folder, self.exits = folder, exits
        self.web_port, self.redis_port = free_port(), free_port()
        text = VARIABLE.sub(lambda found: SECRETS.get(found[1], found[3]), FILE.read_text())
        local = {
            "postgres:5432/peakloop": database_url.partition("@")[2],
            "redis:6379": f"127.0.0.1:{self.redis_port}",
            "/database-disk": postgres.folder,
            "0.0.0.0": "127.0.0.1",
            "5432": postgres.port,
            "6379": self.redis_port,
            "8000": self.web_port,
        }
        text = re.sub("|".join(map(re.escape, local)), lambda found: str(local[found[0]]), text)
        self.services = yaml.safe_load(text)["services"]
        self.path = [Path(sys.executable).parent, postgres.programs, redis_program().parent]

    def options(self, name):
        own = {key: value or "" for key, value in self.services[name]["environment"].items()}
        path = {"PATH": os.pathsep.join(map(str, self.path)), "no_proxy": "127.0.0.1"}
        return {"env": environment() | own | path, "cwd": self.folder}

    def start(self, name, *extra):
        with (self.folder / f"{name}.log").open("a") as log:
            command = [*self.services[name]["command"], *extra]
            process = subprocess.Popen(command, stdout=log, stderr=log, **self.options(name))
        self.exits.callback(kill_tree, process)
        return process

    def once(self, command, given=None, **settings):
        """One of the manual's commands, as `docker compose run web` would run it."""
        assert command in (ROOT / "docs/deployment.md").read_text(encoding="utf-8")
        own = self.services["web"]["environment"].items()
        own = {name.removeprefix("PEAKLOOP_").lower(): value or "" for name, value in own}
        with (
            mock.patch.dict(os.environ, environment(**own | settings), clear=True),
            mock.patch("peakloop_app.startup.configure_logging"),
        ):
            done = CliRunner().invoke(cli.app, command.split()[1:], input=given)
        assert done.exit_code == 0, done.stderr
        return done.stdout_bytes

    def healthy(self, name):
        _, *command = self.services[name]["healthcheck"]["test"]
        return subprocess.run(command, capture_output=True, **self.options(name)).returncode == 0

    def log(self, name):
        text = (self.folder / f"{name}.log").read_text()
        return [json.loads(line) for line in text.split("\n")[:-1]]


def test_the_services_own_commands_make_a_working_team_server(tmp_path, postgres):
    with ExitStack() as exits:
        stack = Stack(tmp_path, postgres, exits.enter_context(postgres.database()), exits)
        assert stack.healthy("postgres")
        assert not stack.healthy("redis")
        stack.start("redis", "--bind", "127.0.0.1")
        wait_until(lambda: stack.healthy("redis"), "Redis")
        assert stack.start("migrate").wait() == 0
        assert not stack.healthy("web")
        web, worker = stack.start("web"), stack.start("worker")

        setup = re.search(rb"/setup/([\w-]+)", stack.once("peakloop user setup"))[1].decode()
        wait_until(lambda: "is ready" in str(stack.log("web")), "the server")
        assert stack.healthy("web")
        base_url = f"http://127.0.0.1:{stack.web_port}"
        api = httpx.Client(
            base_url=f"{base_url}/api/v1", headers={"Origin": base_url}, timeout=60, trust_env=False
        )
        exits.enter_context(api)
        assert api.get("/runs").status_code == 401
        admin = {"username": "admin", "name": "Admin", "password": "correct horse battery"}
        api.post("/users", json=admin | {"token": setup}).raise_for_status()

        broker = exits.enter_context(redis.Redis("127.0.0.1", stack.redis_port, password="beef"))
        wait_until(lambda: "brpop" in str(broker.client_list()), "Celery to listen", 240)
        run = f"/runs/{api.post('/runs', json={'scenario': short_scenario()}).json()['id']}"
        wait_until(lambda: api.get(run).json()["status"] == "succeeded", "the run")
        assert stack.healthy("worker")
        assert [each["kind"] for each in api.get("/status").json()["workers"]] == ["celery"]
        assert api.get("/status").json()["storage"]["disk"]["free_bytes"] > 0

        backup, restored = stack.once("peakloop export -"), exits.enter_context(postgres.database())
        stack.once("peakloop import -", backup, database_url=restored)
        with closing(Database(restored)) as database:
            assert len(stored_values(database, run.removeprefix("/runs/"))) == 300

        for process in web, worker:
            process.terminate()
            assert process.wait(60) == 0
        # A run that no Celery message had announced would have left a warning.
        assert {entry["level"] for entry in stack.log("worker")} == {"info"}
        assert setup not in str([entry for entry in stack.log("web") if "path" in entry])
