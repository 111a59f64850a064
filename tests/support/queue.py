"""Runs put straight into the queue, and read straight from the database."""

import time
from types import SimpleNamespace

import numpy as np

from peakloop.scenario import parse_scenario
from peakloop.scenario.layout import Layout
from peakloop_backend.store.signals import read_values
from peakloop_backend.store.tables.common import now
from peakloop_backend.store.tables.runs import Run
from peakloop_worker.child import Activity
from tests.support.api import short_scenario


def enqueue(database, scenario=None, **columns):
    """Returns the new run's id."""
    parsed = parse_scenario(scenario or short_scenario())
    run = Run(
        name=parsed.name,
        scenario=parsed.to_dict(),
        channels=Layout(parsed).names,
        steps=parsed.steps,
        sample_time=parsed.sample_time,
        **columns,
    )
    with database.write() as session:
        session.add(run)
    return run.id


def stored_run(database, run_id):
    with database.read() as session:
        return session.get_one(Run, run_id)


def stored_values(database, run_id):
    with database.read() as session:
        run = session.get_one(Run, run_id)
        return read_values(session, run_id, range(len(run.channels)), 0, run.steps_done)


def same_bits(one, other):
    """Unlike ==, this tells NaNs and signed zeros apart."""
    return np.array_equal(one.view(np.uint64), other.view(np.uint64))


def child_saying(report, id="worker", **state):
    """A worker process as its supervisor sees it, without the process."""
    usual = {
        "heard": (report, time.monotonic()),
        "process": SimpleNamespace(pid=1, poll=lambda: None),
        "activity": Activity(0, False),
        "started_at": now(),
        "lost": None,
        "kill": lambda: None,
        **dict.fromkeys(["silence", "standstill", "rest"], 0),
    }
    return SimpleNamespace(id=id, report=report, **usual | state)
