"""Real worker processes, with native code that crashes, hangs or holds the interpreter lock."""

import sys
from contextlib import ExitStack, closing

import psutil
import pytest
import redis

from peakloop_backend.services import runs, status, studies, study_members
from peakloop_backend.services.access import LOCAL
from peakloop_backend.services.models.studies import StudyRequest
from peakloop_backend.store.database import Database
from peakloop_worker import child, supervisor
from peakloop_worker.broker import TASK, create_celery
from peakloop_worker.supervisor import Supervisor
from tests.support import native_worker
from tests.support.api import make_bench, short_scenario
from tests.support.native_worker import CRASHES, EXITS, PONDERS, SLEEPS, SPINS
from tests.support.processes import wait_until
from tests.support.queue import enqueue, stored_run
from tests.support.services import Redis


class Team:
    def __init__(self, exits, url, workers, **settings):
        self.database = exits.enter_context(closing(Database(url)))
        self.bench = make_bench(self.database, database_url=url, lease_seconds=1, **settings)
        self.supervisor = exits.enter_context(Supervisor(self.bench.settings, workers))

    def submit(self, seed=0):
        return enqueue(self.database, short_scenario(seed=seed))

    def stuck(self, seed):
        run_id = self.submit(seed)
        wait_until(lambda: stored_run(self.database, run_id).steps_done, "the run to start")
        return run_id

    def ended(self, run_id):
        wait_until(lambda: stored_run(self.database, run_id).finished_at, "the run", interval=0.1)
        return stored_run(self.database, run_id)

    def workers(self):
        return status.get_status(self.bench, LOCAL).workers

    def holder(self, run_id):
        pids = wait_until(lambda: [w.pid for w in self.workers() if w.run_id == run_id], "a holder")
        return psutil.Process(pids[0])

    def members(self, *seeds):
        """Enough follow them that they share a batch."""
        grid = {"seed": [*seeds, *range(100, 100 + 7 * len(seeds))]}
        request = StudyRequest.checked(scenario=short_scenario(), grid=grid)
        study = studies.submit_study(self.bench, LOCAL, request).id
        wait_until(lambda: not studies.get_study(self.bench, LOCAL, study).is_active, interval=0.1)
        return study_members.all_members(self.bench, LOCAL, study)


@pytest.fixture
def start(monkeypatch):
    monkeypatch.setattr(child, "COMMAND", [sys.executable, "-P", native_worker.__file__])
    monkeypatch.setattr(supervisor, "RESTART_SECONDS", 0)
    with ExitStack() as exits:
        yield lambda *arguments, **settings: Team(exits, *arguments, **settings)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_local_workers_tell_a_long_call_from_a_hang_and_outlast_both(start, sqlite_url):
    team = start(sqlite_url, 2)
    healthy, hung = team.stuck(PONDERS), team.submit(SLEEPS)
    process = team.holder(healthy)
    run = team.ended(healthy)
    assert (run.status, run.attempt, has_ended(process)) == ("succeeded", 1, False)
    crashed = team.submit(CRASHES)
    for run_id, message in (hung, "It hung: for 4 s"), (crashed, "crashed its worker (SIGSEGV)"):
        run = team.ended(run_id)
        assert (run.status, run.attempt, run.steps_done) == ("failed", 1, 1)
        assert message in run.message

    cancelled = team.stuck(SPINS)
    process = team.holder(cancelled)
    runs.cancel_run(team.bench, LOCAL, cancelled)
    wait_until(lambda: has_ended(process), "the worker to be ended")
    assert team.ended(team.submit()).status == "succeeded"
    assert team.ended(cancelled).status == "cancelled"


def test_celery_workers_blame_one_member_and_bear_a_redis_that_refuses_writes(
    postgres_url, start, capfd
):
    with Redis() as broker, redis.Redis.from_url(broker.url) as client:
        team = start(postgres_url, 1, broker_url=broker.url, run_time_limit=1)
        members = team.members(1, EXITS, SPINS, 2)
        failed = {member.index: member.message for member in members if not member.passed}
        assert list(failed) == [1, 2]
        assert "crashed its worker (exit code 0)" in failed[1]
        assert "time limit of 1 s" in failed[2]

        wait_until(lambda: "brpop" in str(client.client_list()), "Celery to listen")
        (worker,) = team.workers()
        (broker.folder / "dump.rdb").mkdir()  # so that saving fails
        client.config_set("save", "3600 1")
        client.bgsave()
        wait_until(lambda: client.info()["rdb_last_bgsave_status"] == "err", "the failed save")
        with pytest.raises(redis.ResponseError, match="MISCONF"):
            client.set("a", "b")
        assert team.ended(team.submit()).status == "succeeded"
        assert "MISCONF" in (log := capfd.readouterr().err)
        assert "Traceback" not in log
        client.config_set("save", "")
        create_celery(broker.url).send_task(TASK)
        wait_until(lambda: not client.llen("peakloop"), "Celery to take a wake-up again")
        assert [each.id for each in team.workers()] == [worker.id]


def test_a_stuck_worker_does_not_outlive_its_supervisor(start, sqlite_url):
    team = start(sqlite_url, 0)
    orphan = child.Child(team.bench.settings)
    try:
        team.stuck(SPINS)
        orphan.ask_to_stop()  # all that it sees of a supervisor's death
        assert orphan.process.wait(60) == -9
    finally:
        orphan.kill()
