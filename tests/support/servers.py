"""Real ``peakloop`` processes."""

import os
import secrets
import signal
import subprocess
import sys
from contextlib import ExitStack
from unittest import mock

import httpx
import psutil
import pytest
from typer.testing import CliRunner

from peakloop_app import cli
from tests.support.processes import free_port, kill_tree, wait_until

PEAKLOOP = [sys.executable, "-m", "peakloop_app"]


def environment(**settings):
    """This process's environment, with only the given settings: ``workers=1`` and so on."""
    inherited = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("PEAKLOOP_") or name == "PEAKLOOP_CACHE_DIR"
    }
    return inherited | {f"PEAKLOOP_{name.upper()}": str(value) for name, value in settings.items()}


def run_command(*arguments, **settings):
    """Runs a short ``peakloop`` command in this process, which is quicker than a new one."""
    with (
        mock.patch.dict(os.environ, environment(**settings), clear=True),
        mock.patch("peakloop_app.startup.configure_logging"),
    ):
        return CliRunner().invoke(cli.app, list(map(str, arguments)), catch_exceptions=False)


class Command:
    """A ``peakloop`` command in the background. Use it in a ``with`` block."""

    def __init__(self, folder, *arguments, **settings):
        self.arguments = arguments
        self.settings = {"data_dir": folder / "data", "workers": 1} | settings
        self.log_path = folder / f"{arguments[0]}-{secrets.token_hex(3)}.log"

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    @property
    def log(self):
        return self.log_path.read_text(errors="replace")

    def start(self):
        with self.log_path.open("a") as output:
            self.process = subprocess.Popen(
                [*PEAKLOOP, *self.arguments],
                env=environment(**self.settings),
                stdout=output,
                stderr=output,
                start_new_session=True,
            )

    def children(self):
        """Its worker processes."""
        return psutil.Process(self.process.pid).children()

    def stop(self):
        """Presses Ctrl-C, which a terminal sends to the workers too. Returns the exit code."""
        os.killpg(self.process.pid, signal.SIGINT)
        return self.process.wait(60)

    def kill(self):
        kill_tree(self.process)


class Server(Command):
    """``peakloop serve``. ``url`` includes any base path, and ``api`` is a client for /api/v1."""

    def __init__(self, folder, **settings):
        super().__init__(folder, "serve", **{"port": free_port()} | settings)
        self.url = f"http://127.0.0.1:{self.settings['port']}{settings.get('base_path', '')}"
        self.api = httpx.Client(base_url=f"{self.url}/api/v1", timeout=60, trust_env=False)

    def __exit__(self, *_):
        self.api.close()
        self.kill()

    def start(self):
        """Starts it, or starts it again on the same port and data, and waits until it answers."""
        super().start()
        try:
            wait_until(self.answers, "the server")
        except BaseException:
            self.kill()
            raise

    def answers(self):
        assert self.process.poll() is None, self.log
        try:
            return self.api.get("/health").is_success
        except httpx.TransportError:
            return False

    def submit(self, scenario):
        """Queues a scenario, given as a dict, and returns the run's id."""
        response = self.api.post("/runs", json={"scenario": scenario})
        assert response.status_code == 202, response.text
        return response.json()["id"]

    def run(self, run_id):
        return self.api.get(f"/runs/{run_id}").raise_for_status().json()

    def status(self):
        return self.api.get("/status").raise_for_status().json()

    def wait_for_workers(self, count):
        def idle():
            return [worker["state"] for worker in self.status()["workers"]] == ["idle"] * count

        wait_until(idle, "the workers", 240, interval=0.1)

    def finished(self, run_id):
        """Waits for a run to end, and returns it."""
        wait_until(lambda: self.run(run_id)["status"] not in ("queued", "running"), "the run", 240)
        return self.run(run_id)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """A default server with one worker. Tests share it, so it may hold others' runs."""
    with Server(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture
def start_server(tmp_path_factory):
    """Starts servers of a test's own: ``start_server(require_accounts=True, workers=0)``."""
    with ExitStack() as stack:
        yield lambda **settings: stack.enter_context(
            Server(tmp_path_factory.mktemp("server"), **settings)
        )
