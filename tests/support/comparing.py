"""Runs whose recorded values a test chooses."""

import numpy as np

from tests.support.api import Recorder, short_scenario, submit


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
