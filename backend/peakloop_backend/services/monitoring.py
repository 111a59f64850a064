"""The server's state as Prometheus metrics.

All are read from the database, so every server gives the same, and a restart resets none.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from datetime import timedelta
from typing import Any

import numpy as np
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from sqlmodel import Session

from peakloop_backend.services.access import Actor, require_team
from peakloop_backend.services.storage import StorageStatus, get_storage
from peakloop_backend.services.workbench import Workbench
from peakloop_backend.store import queues, workers
from peakloop_backend.store.tables import QUEUES
from peakloop_backend.store.tables.common import Status, now

MEDIA_TYPE = CONTENT_TYPE_LATEST
RECENT = timedelta(hours=1)
QUANTILES = (0.5, 0.9, 1.0)


class _Snapshot(Collector):
    def __init__(self, metrics: Iterable[Metric]) -> None:
        self._metrics = list(metrics)

    def collect(self) -> Iterable[Metric]:
        return self._metrics


def read_metrics(bench: Workbench, actor: Actor) -> bytes:
    require_team(actor)
    storage = get_storage(bench, actor)
    with bench.database.read() as session:
        return generate_latest(_Snapshot([*_work(session), *_storage(storage)]))


def _gauge(name: str, text: str, labels: str, values: Mapping[Any, float]) -> Metric:
    gauge = GaugeMetricFamily(f"peakloop_{name}", text, labels=labels.split())
    for key, value in values.items():
        gauge.add_metric(key, value)
    return gauge


def _work(session: Session) -> Iterator[Metric]:
    moment = now()
    jobs: dict[tuple[str, ...], float] = {}
    oldest: dict[tuple[str, ...], float] = {}
    waits: dict[tuple[str, ...], float] = {}
    lost: dict[tuple[str, ...], float] = {}
    for kind, model in QUEUES.items():
        counts = queues.by_status(session, model)
        jobs |= {(kind, status.value): counts[status] for status in Status}
        since = queues.oldest_waiting(session, model) or moment
        oldest[kind,] = max((moment - since).total_seconds(), 0)
        starts = queues.starts_since(session, model, moment - RECENT)
        lost[kind,] = sum(start.lost_attempts for start in starts)
        if seconds := [start.waited for start in starts]:
            waits |= {(kind, f"{q:g}"): float(np.quantile(seconds, q)) for q in QUANTILES}
    states = Counter(worker.state for worker in workers.states(session))
    by_state = {(state,): states[state] for state in ("starting", "idle", "busy")}
    yield _gauge("jobs", "Jobs in the database.", "kind status", jobs)
    yield _gauge("oldest_wait_seconds", "Age of the oldest queued job.", "kind", oldest)
    yield _gauge("wait_seconds", "Waits of jobs started in the last hour.", "kind quantile", waits)
    yield _gauge("lost_attempts", "Workers lost by jobs started in the last hour.", "kind", lost)
    yield _gauge("workers", "Live workers.", "state", by_state)


def _storage(storage: StorageStatus) -> Iterator[Metric]:
    disk = storage.disk
    totals = [
        ("accepting_work", "0 if there is no room for more work.", int(storage.notice is None)),
        ("database_bytes", "The database's size.", storage.database_bytes),
        ("storage_limit_bytes", "The most that all may store together.", storage.limit_bytes),
        ("disk_bytes", "The size of the database's disk.", disk and disk.total_bytes),
        ("disk_free_bytes", "Free space on the database's disk.", disk and disk.free_bytes),
        ("disk_reserve_bytes", "Space that work leaves free.", disk and disk.reserve_bytes),
    ]
    for name, text, value in totals:
        if isinstance(value, int):
            yield _gauge(name, text, "", {(): value})
    owners = {(one.owner_id or "", one.owner_name or ""): one for one in storage.owners}
    used = {key: one.used_bytes for key, one in owners.items()}
    quotas = {key: one.quota_bytes for key, one in owners.items() if one.quota_bytes is not None}
    yield _gauge("stored_bytes", "What each owner stores.", "owner_id owner", used)
    yield _gauge("quota_bytes", "What each owner may store.", "owner_id owner", quotas)
