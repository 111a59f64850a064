"""Runs whose recorded values a test chooses."""

import numpy as np
import pytest

from tests.support.api import Recorder, short_scenario, submit
from tests.support.servers import Server


def stored_run(client, database, scenario=None, status="succeeded", metrics=None, **channels):
    """Zero in every channel but those given, which also set its length. Needs an empty queue."""
    scenario = scenario or short_scenario()
    run_id = submit(client, scenario)
    recorder = Recorder(database)
    assert recorder.lease.id == run_id
    steps = max(map(len, channels.values()), default=scenario["steps"])
    values = np.zeros((steps, len(recorder.channels)))
    for name, column in channels.items():
        values[:, recorder.channels.index(name)] = column
    recorder.record(values, status, **metrics or {})
    return run_id


def graded(grade):
    """The columns of a run with this grade, to give among its `metrics`."""
    from peakloop_backend.store.tables.runs import GRADE_RANKS

    return {"grade_rank": GRADE_RANKS[grade], "summary": f"It was {grade}."}


@pytest.fixture(scope="session")
def idle_server(tmp_path_factory):
    """A server with no workers, whose `database` tests write to. They leave no run queued."""
    from peakloop_backend.store.database import Database

    folder = tmp_path_factory.mktemp("idle")
    address = f"sqlite:///{folder / 'peakloop.db'}"
    with Server(folder, workers=0, database_url=address) as server:
        server.database = Database(address)
        yield server
        server.database.close()
