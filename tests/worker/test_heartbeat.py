"""The heartbeat's duties, called one at a time."""

import os
import time

import pytest

from peakloop_backend.settings import Settings
from peakloop_backend.store import leases, workers
from peakloop_backend.store.leases import LeaseLost
from peakloop_backend.store.tables.runs import Run
from peakloop_worker.heartbeat import Heartbeat
from peakloop_worker.job import Job
from peakloop_worker.worker import Worker
from tests.support.queue import enqueue, stored_run

LEASE = 600


@pytest.fixture
def worker(database):
    return Worker(database, Settings(lease_seconds=LEASE))


@pytest.fixture
def job(database, worker):
    enqueue(database)
    job = Job(database, worker.settings, leases.claim(database, Run, worker.id, LEASE))
    worker.jobs.append(job)
    return job


def test_a_beat_renews_the_lease_and_reports_the_worker(database, worker, job):
    before = stored_run(database, job.lease.id).lease_expires
    with database.write() as session:
        leases.hold(session, job.lease, lease_expires=0)
    Heartbeat(worker).beat()
    assert stored_run(database, job.lease.id).lease_expires >= before
    with database.read() as session:
        assert [(row.id, row.pid) for row in workers.alive(session)] == [(worker.id, os.getpid())]


def test_a_beat_notices_cancellation(database, worker, job):
    with database.write() as session:
        leases.cancel(session, Run)
    Heartbeat(worker).beat()
    with pytest.raises(LeaseLost):
        job.check()


def test_a_run_stuck_far_past_its_time_limit_ends_the_process(database, worker, job, monkeypatch):
    exits = []
    monkeypatch.setattr(os, "_exit", exits.append)
    job.deadline = time.monotonic() - 2 * LEASE
    Heartbeat(worker).beat()
    assert exits == [1]
    assert "time limit" in stored_run(database, job.lease.id).message


@pytest.mark.parametrize(
    ("seconds_since_beat", "status"), [(0, "running"), (LEASE / 2, "queued"), (LEASE, "running")]
)
def test_only_a_worker_steadily_in_touch_takes_back_stale_work(
    database, worker, monkeypatch, seconds_since_beat, status
):
    """Just after an outage, and during one, every lease looks stale."""
    run_id, heartbeat = enqueue(database), Heartbeat(worker)
    leases.claim(database, Run, "other", -1)
    heartbeat.beat()
    later = time.time() + seconds_since_beat
    monkeypatch.setattr(time, "time", lambda: later)
    heartbeat.sweep()
    assert stored_run(database, run_id).status == status
