"""What a busy Celery worker asks of Postgres, which syncs to disk as it would in service.

One worker process works through a full queue: short runs, long runs, then a sweep. The database's
share is the processor time of all its processes, and the log that it writes.
"""

import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
import psycopg

import peakloop
from benchmarks.studies import PRESET, sweep
from benchmarks.table import Row
from tests.support.processes import wait_until
from tests.support.servers import Command, Server
from tests.support.services import Postgres, Redis

QUEUES = {2_000: 400, 40_000: 100}
MEMBERS = 200


def measure():
    with TemporaryDirectory() as name, Postgres(durable=True) as postgres, Redis() as redis:
        url, folder = postgres.create_database(), Path(name)
        settings = {"database_url": url, "broker_url": redis.url}
        with Server(folder, **settings) as server:
            for steps, count in QUEUES.items():
                document = peakloop.load(PRESET, {"steps": steps}).to_dict()
                runs = [server.submit(document) for _ in range(count)]
                with Command(folder, "worker", **settings):
                    wait_until(lambda r=runs: server.run(r[0])["finished_at"], "the worker", 240)
                    before = reading(postgres, url, "runs")
                    wait_until(lambda r=runs: server.run(r[-1])["finished_at"], "all", 240, 0.25)
                    yield row(f"runs of {steps:,} steps", before, reading(postgres, url, "runs"))
            with Command(folder, "worker", **settings):
                sweep(server, {"seed": [0]})
                before = reading(postgres, url, "study_members")
                sweep(server, {"seed": list(range(MEMBERS))})
                yield row("members of a sweep", before, reading(postgres, url, "study_members"))


def reading(postgres, url, table):
    """The clock, the work that is done, and Postgres's processor time and log so far."""
    parent = psutil.Process(postgres.process.pid)
    processor = sum(parent.cpu_times()[:4])
    for child in parent.children():
        with suppress(psutil.NoSuchProcess):
            processor += sum(child.cpu_times()[:2])
    with psycopg.connect(url) as connection:
        done, log = connection.execute(
            f"SELECT count(*), pg_current_wal_lsn() - '0/0' FROM {table} WHERE status = 'succeeded'"
        ).fetchone()
    return time.perf_counter(), done, processor, float(log)


def row(work, before, after):
    seconds, done, processor, log = (b - a for a, b in zip(before, after, strict=True))
    return Row(
        f"One Celery worker on {work}",
        f"{done / seconds:.1f} a second",
        f"Postgres: {processor / seconds:.0%} of a core, {log / seconds / 1e6:.2f} MB/s of log",
    )
