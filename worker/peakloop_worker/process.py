"""The life of a worker process, from loading the kernels to a clean stop."""

import gc
import logging
import os
import signal
import threading
from contextlib import suppress
from typing import Any, BinaryIO

from peakloop.runtime.warmup import ensure_compiled
from peakloop_backend.logs import configure_logging
from peakloop_backend.settings import Settings
from peakloop_backend.store.database import Database
from peakloop_backend.store.errors import StorageError
from peakloop_worker.heartbeat import Heartbeat
from peakloop_worker.worker import Worker

log = logging.getLogger(__name__)


def serve(pipe: BinaryIO, settings: dict[str, Any], worker_id: str, replaces: str | None) -> None:
    configured = Settings(**settings)
    configure_logging(configured)
    worker = Worker(Database(configured.database_url, worker=True), configured, worker_id)
    heartbeat = Heartbeat(worker, replaces)
    woken = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: worker.stopping.set())
    threading.Thread(target=_listen, args=(pipe, woken, worker.stopping), daemon=True).start()
    threading.Thread(target=_exit_when_stopped, args=(worker, heartbeat), daemon=True).start()
    heartbeat.start()
    try:
        ensure_compiled()
        gc.freeze()  # or each full collection walks all of Numba, in the middle of a run
        heartbeat.announce_ready()
        log.info("Worker ready", extra={"worker": worker.id})
        if configured.broker_url:
            from peakloop_worker.consumer import consume

            consume(worker, configured.broker_url)
        else:
            _poll(worker, woken)
    except Exception:
        log.exception("The worker crashed")
    os._exit(1)  # a normal exit would wait for the threads of libraries


def _poll(worker: Worker, woken: threading.Event) -> None:
    while True:
        woken.clear()
        worker.drain()
        woken.wait(worker.poll_seconds)


def _listen(pipe: BinaryIO, woken: threading.Event, stopping: threading.Event) -> None:
    while pipe.read(1):
        woken.set()
    stopping.set()


def _exit_when_stopped(worker: Worker, heartbeat: Heartbeat) -> None:
    """Exits from here, because the main thread may be deep in the compiler or in Celery."""
    worker.stopping.wait()
    with worker.busy, suppress(StorageError):
        heartbeat.sign_off()
    os._exit(0)
