"""A supervisor's duties and verdicts, one at a time."""

import sys
import time
from types import SimpleNamespace

import pytest

from peakloop_backend.settings import Settings
from peakloop_backend.store import leases, workers
from peakloop_backend.store.tables.runs import Run
from peakloop_worker.child import Activity, Child
from peakloop_worker.heartbeat import Heartbeat
from peakloop_worker.report import Holding, Report
from peakloop_worker.verdicts import Verdict, judge
from tests.support.queue import child_saying, enqueue, stored_run

LEASE = 600
SETTINGS = Settings(lease_seconds=LEASE)


def holding(database):
    enqueue(database)
    return Holding(leases.claim(database, Run, "worker", LEASE), None, 3600)


def watching(database, *holdings):
    heartbeat = Heartbeat(database, SETTINGS)
    heartbeat.children.append(child_saying(Report(True, 0, holdings)))
    return heartbeat, heartbeat.children[0]


def test_a_beat_renews_the_lease_reports_the_worker_and_notices_a_cancel(database):
    held = holding(database)
    before = stored_run(database, held.lease.id).lease_expires
    with database.write() as session:
        leases.hold(session, held.lease, lease_expires=0)
    heartbeat, child = watching(database, held)
    heartbeat.beat()
    assert stored_run(database, held.lease.id).lease_expires >= before
    assert child.lost is None
    with database.write() as session:
        assert [(one.worker.id, one.state) for one in workers.states(session)] == [
            ("worker", "busy")
        ]
        leases.cancel(session, Run)
    heartbeat.beat()
    assert child.lost[0] == held.lease


def test_work_that_a_worker_took_after_its_verdict_is_not_blamed(database):
    judged, innocent = holding(database), holding(database)
    heartbeat, child = watching(database, innocent)
    heartbeat.part_with(child, Verdict("hung", judged, "It hung."))
    heartbeat.beat()
    run = stored_run(database, innocent.lease.id)
    assert (run.status, run.lost_attempts) == ("queued", 0)


@pytest.mark.parametrize(
    ("state", "reason"),
    [
        ({"silence": 1e4, "standstill": 1e4}, None),
        ({"silence": 1e4, "rest": 1e4, "activity": Activity(0, True)}, "stopped responding"),
        ({"silence": 1e4, "standstill": 1e4, "rest": 1e4}, "hung"),
        ({"silence": 1e4, "standstill": 1e4, "rest": 1e4, "activity": None}, None),
        ({"rest": 1e4}, None),
        ({"process": SimpleNamespace(poll=lambda: -9)}, "ended (SIGKILL)"),
        ({"process": SimpleNamespace(poll=lambda: -6)}, "crashed (SIGABRT)"),
    ],
    ids=["computes", "frozen", "hung", "cannot be seen", "waits for the database", "9", "6"],
)
def test_verdicts(state, reason):
    held = Holding(leases.Lease(Run, "run", 1, LEASE), None, 3600)
    verdict = judge(child_saying(Report(True, 0, (held,)), **state), SETTINGS)
    assert (verdict and verdict.reason) == reason


@pytest.mark.parametrize(("share", "hangs"), [(0.002, True), (0.015, True), (0.03, False)])
def test_a_pulse_never_adds_up_to_computing(monkeypatch, share, hangs):
    monkeypatch.setattr("peakloop_worker.child.COMMAND", [sys.executable, "-c", ""])
    child = Child(SETTINGS)
    child.kill()
    # Three seconds of loading, and then this share of a core, counted in hundredths.
    readings = (Activity(round(3 + share * tick / 4, 2), False) for tick in range(1000))
    monkeypatch.setattr("peakloop_worker.child.activity_of", lambda _: next(readings))
    rests = []
    for _ in range(1000):
        child.observe(1 / 4)
        rests.append(child.rest)
    assert (max(rests) > 60, max(rests) < 15) == (hangs, not hangs)


@pytest.mark.parametrize(
    ("seconds_since_beat", "status"), [(0, "running"), (LEASE / 2, "queued"), (LEASE, "running")]
)
def test_only_a_supervisor_steadily_in_touch_takes_back_stale_work(
    database, monkeypatch, seconds_since_beat, status
):
    """Just after an outage, and during one, every lease looks stale."""
    run_id, (heartbeat, _) = enqueue(database), watching(database)
    leases.claim(database, Run, "other", -1)
    heartbeat.beat()
    later = time.time() + seconds_since_beat
    monkeypatch.setattr(time, "time", lambda: later)
    heartbeat.sweep()
    assert stored_run(database, run_id).status == status
