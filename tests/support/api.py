"""The REST API in this process, on both databases, with no workers."""

import json
import threading
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
import pytest

from tests.support.processes import wait_until

on_sqlite_only = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
"""For tests of what happens before, or without, any query."""


def short_scenario(**fields):
    """A first-order lag that follows a step."""
    return {
        "name": "Lag",
        "sample_time": 0.1,
        "steps": 300,
        "plant": {"type": "transfer_function", "num": [1], "den": [1, 1]},
        "command": {"type": "signal", "expression": "step(t - 5)"},
    } | fields


def make_bench(database, **settings):
    from peakloop_backend.services.workbench import Workbench
    from peakloop_backend.settings import Settings

    return Workbench(Settings(**settings), database)


_shared = {}


def root_app(bench):
    """The API behind its gate, as ``peakloop serve`` mounts it."""
    from starlette.applications import Starlette

    from peakloop_backend.api.app import create_api
    from peakloop_backend.api.gate import Gate

    root = Starlette()
    root.state.api = create_api(bench)
    # FastAPI takes a third of a second to prepare the routes, which hold no state of a bench's.
    root.state.api.router = _shared.setdefault("router", root.state.api.router)
    root.mount("/api/v1", root.state.api)
    root.add_middleware(Gate, bench=bench)
    return root


@contextmanager
def api_client(bench, **options):
    from starlette.testclient import TestClient

    with TestClient(root_app(bench), base_url="http://localhost/api/v1", **options) as client:
        yield client


def submit(client, scenario=None, **fields):
    """Queues a run, and returns its id."""
    response = client.post("/runs", json={"scenario": scenario or short_scenario(), **fields})
    assert response.status_code == 202, response.text
    return response.json()["id"]


class Recorder:
    """Takes the next queued run as a worker would, and stores whatever values it is given."""

    def __init__(self, database):
        from peakloop_backend.store import leases, runs, signals
        from peakloop_backend.store.tables.runs import Run

        self.database = database
        self.lease = leases.claim(database, Run, "recorder", 600)
        with database.write() as session:
            run = runs.find(session, self.lease.id)
            self.channels, self.size = run.channels, run.stored_bytes
            while signals.delete_chunks(session, self.lease.id):
                pass
            leases.hold(session, self.lease, steps_done=0)
        self.builder = signals.ChunkBuilder(len(self.channels))

    def noise(self, steps):
        return np.random.default_rng(0).normal(size=(steps, len(self.channels)))

    def record(self, values, status=None, **metrics):
        """Appends steps, and ends the run if given a status."""
        from peakloop_backend.store import leases, signals

        self.builder.add(values)
        chunks = self.builder.take(last=status is not None)
        self.size += sum(len(chunk.data) for chunk in chunks)
        with self.database.write() as session:
            leases.hold(session, self.lease, steps_done=self.builder.steps, stored_bytes=self.size)
            signals.insert_chunks(session, self.lease.id, chunks)
            if status:
                leases.finish(session, self.lease, status, **metrics)

    def give_up(self):
        from peakloop_backend.store import leases

        with self.database.write() as session:
            leases.release(session, self.lease)


@pytest.fixture
def bench(database, tmp_path):
    return make_bench(database, data_dir=tmp_path)


@pytest.fixture
def client(bench):
    with api_client(bench) as client:
        yield client


@contextmanager
def serving(bench, assemble=root_app):
    """The API on a real socket, which streams need. Yields an HTTP client and the FastAPI app."""
    import httpx
    import uvicorn

    app = assemble(bench)
    api = app.state.api
    server = uvicorn.Server(uvicorn.Config(app, port=0, log_config=None))
    thread = threading.Thread(target=server.run, daemon=True)
    thread.start()
    try:
        wait_until(lambda: server.started, "the server")
        port = server.servers[0].sockets[0].getsockname()[1]
        base_url = f"http://127.0.0.1:{port}/api/v1"
        with httpx.Client(base_url=base_url, timeout=60, trust_env=False) as client:
            yield client, api
    finally:
        api.state.closing.set()
        server.should_exit = True
        thread.join()


class Event(NamedTuple):
    name: str
    id: str | None
    data: dict


def read_events(response):
    """The server-sent events of an HTTP response, as they arrive."""
    fields = {}
    for line in response.raise_for_status().iter_lines():
        if line:
            name, _, value = line.partition(": ")
            fields[name] = value
            continue
        if "data" in fields:
            data = json.loads(fields["data"], parse_constant=pytest.fail)
            yield Event(fields["event"], fields.get("id"), data)
        fields = {}
