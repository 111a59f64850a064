"""A seeded drill: real processes work through runs while they are killed, frozen and cut off."""

import random
import sqlite3
import time
from contextlib import ExitStack, closing, contextmanager, nullcontext

import psutil
import redis
from sqlalchemy import text

from peakloop_backend.api.task_examples import BRIEF, LOG
from peakloop_backend.store import leases, workers
from peakloop_backend.store.database import Database
from peakloop_backend.store.tables.runs import Run
from peakloop_backend.store.tables.tasks import DesignRow
from tests.support.api import short_scenario
from tests.support.ledger import Ledger
from tests.support.processes import wait_until
from tests.support.queue import stored_run
from tests.support.rig import Rig
from tests.support.servers import Command, Server
from tests.support.services import Postgres, Redis


class Drill:
    """Each fault returns once the system is whole again, and asserts that it struck a run."""

    def __init__(self, server, database, seed, machines=(), postgres=None, broker=None):
        self.server, self.database, self.machines = server, database, machines
        self.postgres, self.broker = postgres, broker
        self.ledger = Ledger(database)
        self.random = random.Random(seed)
        self.faults = [self.kill_worker, self.freeze, self.freeze_in_transaction, self.kill_all]
        if broker:
            self.faults += [self.stop_redis, self.wipe_redis, self.restart_postgres]

    def rounds(self, repeats, runs_a_fault, tasks=False):
        """Yields each fault's name, and the seconds from its end until all work had finished.

        A rig reports all through. With ``tasks``, each fault also finds a design, a fit and the
        grading of another live run waiting or under way.
        """
        faults = (self.faults + [self.kill_designer] * tasks) * repeats
        with self.rig():
            for fault in self.random.sample(faults, len(faults)):
                with self.rig() if tasks else nullcontext():
                    wait_until(lambda: len(self.ready_workers()) == 2, "both workers", 240)
                    for _ in range(runs_a_fault):
                        self.submit()
                    if tasks:
                        self.submit_tasks()
                fault()
                recovered = time.monotonic()
                wait_until(self.ledger.settled, f"the work after {fault.__name__}", interval=0.1)
                yield fault.__name__, time.monotonic() - recovered
        wait_until(self.ledger.settled, "the live run's grade", interval=0.1)

    @contextmanager
    def rig(self):
        with Rig(self.server.url) as rig:
            self.ledger.rigs.append(rig)
            wait_until(lambda: rig.report.delivered, "the rig's first samples")
            yield
            rig.stop()

    def submit(self):
        scenario = short_scenario(steps=20_000, seed=self.random.randrange(4), mpc={"horizon": 200})
        scenario["plant"]["noise_std"] = 0.01
        self.ledger.accepted[self.server.submit(scenario)] = scenario

    def submit_tasks(self):
        fit = self.server.api.post("/fits?inputs=2&outputs=3", content=LOG)
        design = self.server.api.post("/designs", json={"scenario": BRIEF, "run": True})
        self.ledger.tasks += [f"/fits/{fit.json()['id']}", f"/designs/{design.json()['id']}"]

    def kill_designer(self):
        def design_row():
            with self.database.read() as session:
                return session.get_one(DesignRow, self.ledger.tasks[-1].removeprefix("/designs/"))

        caught = wait_until(lambda: (row := design_row()).progress and row, "a design to begin")
        self.ready_workers()[caught.worker_id].kill()
        wait_until(lambda: design_row().attempt > caught.attempt, "a takeover", 240)

    def kill_worker(self):
        process, run = self.catch_worker()
        process.kill()
        self.ledger.interrupted.add(run.id)

    def freeze(self, in_transaction=False):
        process, run = self.catch_worker(in_transaction)
        # A supervisor that is awake kills it. With the whole machine frozen, another takes over.
        frozen = [process.parent(), process] if self.machines else []
        for each in frozen:
            each.suspend()
        wait_until(lambda: stored_run(self.database, run.id).attempt > run.attempt, "a takeover")
        for each in frozen:
            each.resume()
        self.ledger.interrupted.add(run.id)

    def freeze_in_transaction(self):
        self.freeze(in_transaction=True)

    def kill_all(self):
        _, run = self.catch_worker()
        commands = [self.server, *self.machines]
        for command in commands:
            command.kill()
        for command in reversed(commands):
            command.start()
        self.ledger.interrupted.add(run.id)

    def stop_redis(self):
        self.broker.stop()
        self.submit()
        wait_until(self.ledger.settled, "the runs to end with no broker", interval=0.1)
        self.submit()
        self.broker.start()

    def wipe_redis(self):
        self.submit()
        with redis.Redis.from_url(self.broker.url) as client:
            client.flushall()

    def restart_postgres(self):
        process, _ = self.catch_worker()
        self.postgres.stop()
        process.resume()
        assert self.server.api.get("/ready").status_code == 503
        assert self.server.api.post("/runs", json={"scenario": short_scenario()}).status_code == 503
        self.postgres.start()

    def ready_workers(self):
        ours = {p.pid: p for each in (self.server, *self.machines) for p in each.children()}
        with self.database.read() as session:
            alive = workers.alive(session)
        return {row.id: ours[row.pid] for row in alive if row.ready and row.pid in ours}

    def catch_worker(self, in_transaction=False):
        """Suspends a worker in the middle of a run, and returns its process and the run."""

        def attempt():
            if self.ledger.settled():
                self.submit()
            ready = wait_until(self.ready_workers, "a worker")
            worker_id, process = self.random.choice(list(ready.items()))
            process.suspend()
            wait_until(lambda: process.status() == psutil.STATUS_STOPPED, interval=0.001)
            with self.database.read() as session:
                run_id = leases.holders(session, Run).get(worker_id)
            if run_id and self.is_locked(run_id) == in_transaction:
                run = stored_run(self.database, run_id)
                if run.status == "running" and run.steps_done:
                    return process, run
            process.resume()
            return None

        return wait_until(attempt, "a worker to be caught at work", interval=0.002)

    def is_locked(self, run_id):
        if self.database.is_sqlite:
            with closing(sqlite3.connect(self.database.path, timeout=0.5)) as connection:
                try:
                    connection.execute("BEGIN IMMEDIATE")
                except sqlite3.OperationalError:
                    return True
            return False
        with self.database.write() as session:
            probe = text("SELECT id FROM runs WHERE id = :id FOR NO KEY UPDATE SKIP LOCKED")
            return session.scalar(probe, {"id": run_id}) is None


@contextmanager
def local_drill(folder, seed, **settings):
    """SQLite, and a server that supervises two workers."""
    url = f"sqlite:///{folder / 'drill.db'}"
    with (
        Server(folder, database_url=url, workers=2, **settings) as server,
        closing(Database(url)) as database,
    ):
        yield Drill(server, database, seed)


@contextmanager
def team_drill(folder, seed, **settings):
    """Postgres, Redis, a server, and two Celery workers that stand for two machines."""
    with ExitStack() as stack:
        enter = stack.enter_context
        postgres, broker = enter(Postgres(durable=True)), enter(Redis())
        url = postgres.create_database()
        settings |= {"database_url": url, "broker_url": broker.url}
        machines = [enter(Command(folder, "worker", **settings)) for _ in range(2)]
        server = enter(Server(folder, **settings))
        yield Drill(server, enter(closing(Database(url))), seed, machines, postgres, broker)
