"""The life of a worker process, from loading the kernels to a clean stop.

No thread here writes to the database while another computes. A native call that holds the
interpreter lock would stall it inside its transaction, and every other writer behind it.
"""

import gc
import logging
import os
import signal
import threading
import time
from contextlib import suppress
from typing import Any, BinaryIO

from peakloop.analysis.warmup import ensure_compiled
from peakloop.plants.fmu.files import act_as_worker
from peakloop_backend.logs import configure_logging
from peakloop_backend.settings import Settings
from peakloop_backend.store import workers
from peakloop_backend.store.database import Database
from peakloop_backend.store.errors import StorageError
from peakloop_worker.worker import Worker

log = logging.getLogger(__name__)

PULSE_SECONDS = 0.25


def serve(
    incoming: BinaryIO, outgoing: BinaryIO, settings: dict[str, Any], worker_id: str, spare: bool
) -> None:
    """A spare loads, and then takes no work before its first wake-up."""
    configured = Settings(**settings)
    configure_logging(configured)
    act_as_worker()  # its supervisor outlives an FMU that crashes or hangs
    worker = Worker(Database(configured.database_url, worker=True), configured, worker_id)
    telling, woken = threading.Lock(), threading.Event()

    def tell() -> None:
        with telling, suppress(OSError):
            outgoing.write(worker.report().encode())

    worker.tell = tell
    signal.signal(signal.SIGTERM, lambda *_: worker.stopping.set())
    threading.Thread(target=_listen, args=(incoming, woken, worker.stopping), daemon=True).start()
    for duty in _pulse, _exit_when_stopped:
        threading.Thread(target=duty, args=(worker,), daemon=True).start()
    try:
        ensure_compiled()
        gc.freeze()  # or each full collection walks all of Numba, in the middle of a run
        if spare:
            woken.wait()
        worker.ready = True
        tell()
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


def _pulse(worker: Worker) -> None:
    while True:
        worker.tell()
        time.sleep(PULSE_SECONDS)


def _listen(pipe: BinaryIO, woken: threading.Event, stopping: threading.Event) -> None:
    while pipe.read(1):
        woken.set()
    stopping.set()


def _exit_when_stopped(worker: Worker) -> None:
    """Exits from here, because the main thread may be deep in the compiler or in Celery."""
    worker.stopping.wait()
    # A supervisor that was killed cannot do this.
    with worker.busy, suppress(StorageError), worker.database.write() as session:
        workers.remove(session, worker.id)
    os._exit(0)
