"""The Celery worker."""

import logging
import socket
import threading
import time

from peakloop_backend.store import leases
from peakloop_backend.store.errors import StorageError
from peakloop_backend.store.tables.common import Status
from peakloop_worker.broker import TASK, Waker, create_celery
from peakloop_worker.kinds import KINDS
from peakloop_worker.worker import Worker

log = logging.getLogger(__name__)

PATIENCE_SECONDS = 2
"""How long an idle worker lets work wait for a wake-up, before it takes it without one."""


def consume(worker: Worker, broker_url: str) -> None:
    """Serves wake-ups for good. The supervisor supplies the processes, so the pool is solo."""
    celery = create_celery(broker_url)
    celery.set_default()
    woken = threading.Event()

    @celery.task(name=TASK)
    def work() -> None:
        woken.set()
        worker.drain()

    threading.Thread(target=_sweep, args=(worker, Waker(broker_url), woken), daemon=True).start()
    celery.WorkController(
        hostname=f"{worker.id}@{socket.gethostname()}",
        pool_cls="solo",
        concurrency=1,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    ).start()


def _sweep(worker: Worker, waker: Waker, woken: threading.Event) -> None:
    """Repeats the wake-up while work waits. Celery can take half a minute to reconnect."""
    answered = time.monotonic()
    while not worker.stopping.wait(worker.poll_seconds):
        if woken.is_set() or worker.busy.locked() or not _work_waits(worker):
            woken.clear()
            answered = time.monotonic()
        elif time.monotonic() - answered < PATIENCE_SECONDS:
            waker.wake()
        else:
            log.warning("No wake-up came through the broker, so working without one")
            worker.drain()


def _work_waits(worker: Worker) -> bool:
    try:
        with worker.database.read() as session:
            return any(leases.count(session, model, Status.QUEUED) for model in KINDS)
    except StorageError:
        return False
