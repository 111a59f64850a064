"""Wake-ups through Celery. A message carries nothing, so losing or repeating one is harmless."""

import logging
import os
import queue
import threading
from contextlib import suppress
from typing import Any

log = logging.getLogger(__name__)

TASK = "peakloop.work"


def create_celery(broker_url: str) -> Any:
    from celery import Celery

    # Celery would prefer these, which belong to some other program, to what it is told here.
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[name]
    celery = Celery("peakloop", broker=broker_url, set_as_current=False)
    celery.conf.update(
        task_default_queue="peakloop",
        task_ignore_result=True,
        task_acks_late=False,
        task_publish_retry=False,
        worker_prefetch_multiplier=1,
        # Only affects late acknowledgements, but Celery warns at every outage while it is off.
        worker_cancel_long_running_tasks_on_connection_loss=True,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        # Or a Redis that answers with errors, as when it cannot save, would end the worker.
        broker_channel_error_retry=True,
        broker_transport_options={
            # Without these two, publishing to a frozen Redis never returns.
            "socket_timeout": 5,
            "socket_connect_timeout": 2,
            # The solo pool sends even an early acknowledgement after the task, and Redis would
            # keep a dead worker's message for an hour. Leases are what bring work back.
            "ack_emulation": False,
        },
    )
    if broker_url.startswith("rediss://") and "ssl_cert_reqs=" not in broker_url:
        # Left to itself, Kombu would accept any certificate.
        separator = "&" if "?" in broker_url else "?"
        celery.conf.broker_url = f"{broker_url}{separator}ssl_cert_reqs=required"
    return celery


class Waker:
    """Publishes from a thread of its own, so that a slow broker never delays a request."""

    def __init__(self, broker_url: str) -> None:
        self._requests: queue.Queue[None] = queue.Queue(maxsize=16)
        threading.Thread(target=self._publish, args=(broker_url,), daemon=True).start()

    def wake(self) -> None:
        with suppress(queue.Full):
            self._requests.put_nowait(None)

    def _publish(self, broker_url: str) -> None:
        celery = create_celery(broker_url)
        failing = False
        while True:
            self._requests.get()
            try:
                celery.send_task(TASK, ignore_result=True)
                failing = False
            except Exception as error:
                if not failing:
                    log.warning("The broker cannot be reached, so work starts later: %s", error)
                failing = True
