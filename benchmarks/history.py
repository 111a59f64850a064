"""A page of 50 runs from a made-up history of 100,000, against the same from one of 1,000.

Each request goes through the REST API in this process, sorted by regret, to both sizes in turn.
The usual filters are a status, a tag, a metric's range and a date. The awkward ones match few runs,
or runs without the metric, or combine several. Each row gives the filter whose median grew most.
Postgres's statistics are up to date, as autovacuum keeps them.
"""

import statistics
import time
from contextlib import ExitStack, closing, contextmanager
from tempfile import TemporaryDirectory

import psycopg

from benchmarks.table import Row
from peakloop_backend.store.database import Database
from tests.support.api import api_client, make_bench
from tests.support.history import add_history
from tests.support.services import Postgres, migrated

SIZES = 1_000, 100_000
REPEATS = 15
USUAL = [
    "status=succeeded",
    "status=diverged",
    "tag=noisy",
    "where=rms_error<1",
    "created_from=2025-01-01T03:00",
]
AWKWARD = [
    "status=failed",
    "name=turbine 99",
    "where=rms_error<0.0012",
    "tag=noisy&tag=report&tag=baseline",
    "status=succeeded&tag=baseline&name=o&where=rms_error<1",
]


def measure():
    with TemporaryDirectory() as folder:
        yield from compare("SQLite", [f"sqlite:///{folder}/{size}.db" for size in SIZES])
    with Postgres() as postgres:
        yield from compare("Postgres", [postgres.create_database() for _ in SIZES])


def compare(name, urls):
    with ExitStack() as stack:
        clients = [stack.enter_context(filled(*pair)) for pair in zip(urls, SIZES, strict=True)]
        for kind, filters in ("usual", USUAL), ("awkward", AWKWARD):
            times = {query: page_times(clients, query) for query in filters}
            query, (few, many) = max(times.items(), key=lambda item: item[1][1] / item[1][0])
            yield Row(
                f"History of 100,000 runs on {name}, worst {kind} filter (`{query}`)",
                f"{many * 1e3:.1f} ms",
                f"1,000 runs: {few * 1e3:.1f} ms",
            )


@contextmanager
def filled(url, size):
    with closing(Database(migrated(url))) as database:
        add_history(database, size)
        if not database.is_sqlite:
            with psycopg.connect(url, autocommit=True) as connection:
                connection.execute("VACUUM ANALYZE")
        with api_client(make_bench(database)) as client:
            yield client


def page_times(clients, query):
    def page_time(client):
        began = time.perf_counter()
        client.get(f"/runs?sort=regret&order=asc&{query}").raise_for_status()
        return time.perf_counter() - began

    turns = [[page_time(client) for client in clients] for _ in range(REPEATS)]
    return [statistics.median(times) for times in zip(*turns, strict=True)]
