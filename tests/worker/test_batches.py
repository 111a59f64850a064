import threading
import time
from contextlib import suppress
from dataclasses import replace

import pytest

from peakloop.tuning.studies import evaluation
from peakloop.tuning.studies.runner import run_study
from peakloop_backend.services import runs, studies, study_members
from peakloop_backend.services.access import LOCAL
from peakloop_backend.services.models.runs import RunRequest
from peakloop_backend.services.models.studies import StudyRequest
from peakloop_backend.store import leases, study_batches
from peakloop_backend.store.errors import DatabaseUnavailable
from peakloop_backend.store.tables.studies import StudyBatch
from peakloop_worker import job
from peakloop_worker.heartbeat import Heartbeat
from peakloop_worker.report import Report
from peakloop_worker.worker import Worker
from tests.support.api import make_bench, on_sqlite_only
from tests.support.processes import wait_until
from tests.support.queue import child_saying
from tests.support.studies import MONTE_CARLO, TUNE, make_study, noisy_lag

SEEDS = {"grid": {"seed": list(range(32))}}
ENDLESS = 5_000_000


def start(bench, plan, **fields):
    request = StudyRequest.checked(scenario=noisy_lag(**fields), **plan)
    return studies.submit_study(bench, LOCAL, request).id


def state(bench, study_id):
    return studies.get_study(bench, LOCAL, study_id)


def members(bench, study_id):
    return study_members.all_members(bench, LOCAL, study_id)


def new_worker(bench):
    return Worker(bench.database, bench.settings)


def lose_worker(bench):
    """As the supervisor does when a worker has died with the next batch in hand."""
    assert leases.claim(bench.database, StudyBatch, "dead", 600)
    cap = bench.settings.max_attempts
    assert leases.recover(bench.database, StudyBatch, cap, study_batches.settle, "dead") == 1


@pytest.fixture
def in_background(bench):
    """Starts workers that poll until the test ends."""
    started = []

    def poll(worker):
        while not worker.stopping.wait(0.01):
            worker.drain()

    def start_worker():
        worker = new_worker(bench)
        started.append((worker, threading.Thread(target=poll, args=(worker,))))
        started[-1][1].start()
        return worker

    yield start_worker
    for worker, thread in started:
        worker.stopping.set()
        thread.join()


def test_three_workers_give_the_results_of_one(bench, in_background):
    ids = [start(bench, plan) for plan in (MONTE_CARLO, TUNE)]
    for _ in range(3):
        in_background()
    for study_id, plan in zip(ids, (MONTE_CARLO, TUNE), strict=True):
        wait_until(lambda id=study_id: state(bench, id).status == "succeeded", "the study")
        assert members(bench, study_id) == list(run_study(make_study(**plan)))


def test_losing_a_worker_at_every_stage_changes_nothing(bench):
    study_id, worker = start(bench, TUNE), new_worker(bench)
    while state(bench, study_id).is_active:
        lose_worker(bench)
        assert worker.work_once(StudyBatch)
    assert members(bench, study_id) == list(run_study(make_study(**TUNE)))


def test_a_member_that_kills_every_worker_fails_alone(bench):
    study_id = start(bench, SEEDS)
    for _ in range(bench.settings.max_attempts):
        lose_worker(bench)
    new_worker(bench).drain()
    first, *others = members(bench, study_id)
    assert (first.status, state(bench, study_id).status) == ("failed", "succeeded")
    assert "worker died" in first.message
    assert others == list(run_study(make_study(**SEEDS)))[1:]


def test_a_crash_is_not_blamed_on_members_that_were_not_yet_saved(bench, monkeypatch):
    class Crash(BaseException):
        pass

    evaluate, worker = evaluation.evaluate, new_worker(bench)

    def deadly(study, member, between_blocks):
        if member.index == 2:
            cap = bench.settings.max_attempts
            leases.recover(bench.database, StudyBatch, cap, study_batches.settle, worker.id)
            raise Crash
        return evaluate(study, member, between_blocks)

    monkeypatch.setattr(evaluation, "evaluate", deadly)
    study_id = start(bench, SEEDS)
    while state(bench, study_id).is_active:
        with suppress(Crash):
            worker.drain()
    assert [member.index for member in members(bench, study_id) if not member.passed] == [2]


def test_a_search_that_kills_every_worker_fails_the_study(bench):
    study_id = start(bench, TUNE)
    for _ in range(bench.settings.max_attempts):
        lose_worker(bench)
    assert state(bench, study_id).status == "failed"
    assert "worker died" in state(bench, study_id).message


def test_a_fault_in_the_middle_of_a_batch_fails_that_member_alone(bench, monkeypatch):
    evaluate = evaluation.evaluate

    def faulty(study, member, between_blocks):
        if member.index == 2:
            raise MemoryError
        return evaluate(study, member, between_blocks)

    expected = list(run_study(make_study(**SEEDS)))
    monkeypatch.setattr(evaluation, "evaluate", faulty)
    study_id = start(bench, SEEDS)
    new_worker(bench).drain()
    found = members(bench, study_id)
    assert "out of memory" in found[2].message
    failed = {"status": "failed", "message": found[2].message, "metrics": {}, "passed": False}
    failed |= {"grade": None, "summary": None}
    assert found == [*expected[:2], replace(expected[2], **failed), *expected[3:]]


def test_the_time_limit_of_a_run_holds_for_each_member(database):
    bench = make_bench(database, run_time_limit=1e-3)
    study_id = start(bench, {"grid": {"steps": [ENDLESS, ENDLESS + 1]}})
    new_worker(bench).drain()
    assert ["time limit" in member.message for member in members(bench, study_id)] == [True] * 2


def test_cancelling_keeps_finished_members_and_ends_the_rest(bench):
    study_id, worker = start(bench, SEEDS), new_worker(bench)
    worker.work_once(StudyBatch)
    held = leases.claim(bench.database, StudyBatch, "busy", 600)
    done = state(bench, study_id).done
    cancelled = studies.cancel_study(bench, LOCAL, study_id)
    assert cancelled.status == "cancelled"
    assert 0 < done == cancelled.counts.succeeded == 32 - cancelled.counts.cancelled
    assert not worker.work_once(StudyBatch)
    with bench.database.read() as session:
        assert not leases.is_held(session, held)


def test_workers_complete_a_cancel_that_an_outage_cut_short(bench, monkeypatch):
    def unavailable(*_):
        raise DatabaseUnavailable("Down.")

    study_id = start(bench, SEEDS)
    monkeypatch.setattr(leases, "cancel", unavailable)
    with pytest.raises(DatabaseUnavailable):
        studies.cancel_study(bench, LOCAL, study_id)
    new_worker(bench).drain()
    study = state(bench, study_id)
    assert (study.status, study.counts.cancelled) == ("cancelled", 32)


@on_sqlite_only
def test_a_full_disk_fails_the_study_and_blames_no_member(bench):
    study_id, worker = start(bench, SEEDS), new_worker(bench)
    worker.work_once(StudyBatch)
    done = state(bench, study_id).done
    bench.settings.disk_reserve_gb = 1e9
    worker.drain()
    study = state(bench, study_id)
    assert study.status == "failed"
    assert "disk is nearly full" in study.message
    assert 0 < done == study.counts.succeeded == 32 - study.counts.cancelled


def test_a_batch_that_waits_behind_a_long_run_goes_to_an_idle_worker(
    bench, in_background, monkeypatch
):
    evaluate, run_ids = evaluation.evaluate, []

    def interrupted(study, member, between_blocks):
        if not run_ids:
            endless = noisy_lag(steps=ENDLESS, mpc={"horizon": 300})
            run_ids.append(runs.submit_run(bench, LOCAL, RunRequest(scenario=endless)).id)
        return evaluate(study, member, between_blocks)

    monkeypatch.setattr(evaluation, "evaluate", interrupted)
    monkeypatch.setattr(job, "_GIVE_WAY_SECONDS", 0)
    monkeypatch.setattr(job, "LEAST_PAUSE_SECONDS", 0)
    study_id = start(bench, {"grid": {"seed": [1]}})
    busy, idle = in_background(), new_worker(bench)
    wait_until(lambda: len(busy.jobs) == 2 and time.monotonic() > busy.jobs[0].stale_at, "a pause")
    heartbeat = Heartbeat(bench.database, bench.settings)
    heartbeat.children.append(child_saying(busy.report(), busy.id))
    heartbeat.beat()
    assert not idle.work_once(StudyBatch)  # with nobody to take over, the work so far is kept

    heartbeat.children.append(child_saying(Report(ready=True), idle.id))
    heartbeat.beat()
    assert idle.work_once(StudyBatch)
    assert state(bench, study_id).counts.succeeded == 1
    assert runs.get_run(bench, LOCAL, run_ids[0]).status == "running"


def test_a_run_goes_before_the_member_in_hand_is_done(bench, in_background):
    slow = {"grid": {"mpc.horizon": [300], "seed": [1, 2]}}
    study_id = start(bench, slow, steps=ENDLESS)
    in_background()
    wait_until(lambda: state(bench, study_id).status == "running", "the study")
    run_id = runs.submit_run(bench, LOCAL, RunRequest(scenario=noisy_lag())).id
    wait_until(lambda: runs.get_run(bench, LOCAL, run_id).status == "succeeded", "the run")
    assert state(bench, study_id).done == 0


@on_sqlite_only
def test_a_small_study_overtakes_a_large_one(bench):
    large = start(bench, {"grid": {"seed": list(range(2_000))}})
    small, worker = start(bench, {"grid": {"seed": [1]}}), new_worker(bench)
    while state(bench, small).is_active:
        worker.work_once(StudyBatch)
    assert state(bench, large).done < 1_000
