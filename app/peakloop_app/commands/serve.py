"""``peakloop serve`` and ``peakloop worker``."""

import gc
import logging
import socket
import time
from typing import TYPE_CHECKING, Annotated

import typer

from peakloop_app.commands.options import DataDir, Workers
from peakloop_app.refusal import refuse

if TYPE_CHECKING:
    from peakloop_app.web import WebServer
    from peakloop_backend.services.workbench import Workbench
    from peakloop_backend.settings import Settings

log = logging.getLogger(__name__)


def serve(
    host: Annotated[
        str | None,
        typer.Option(help="Any but loopback requires accounts.", show_default="127.0.0.1"),
    ] = None,
    port: Annotated[
        int | None, typer.Option(help="0 picks a free one.", show_default="8000")
    ] = None,
    data_dir: DataDir = None,
    workers: Workers = None,
) -> None:
    """Start the workbench: its pages, its REST API and, unless a broker is set, its workers."""
    from peakloop_app.listening import listen
    from peakloop_app.startup import load_settings, open_database, until_interrupted
    from peakloop_backend.services.workbench import Workbench
    from peakloop_worker.broker import Waker
    from peakloop_worker.supervisor import Supervisor

    settings = load_settings(host=host, port=port, data_dir=data_dir, workers=workers)
    count = (workers or 0) if settings.broker_url else settings.worker_count
    with (
        until_interrupted(),
        listen(settings.host, settings.port) as listener,
        open_database(settings) as database,
        Supervisor(settings, count) as supervisor,
    ):
        settings.port = listener.getsockname()[1]
        wake = Waker(settings.broker_url).wake if settings.broker_url else supervisor.wake
        bench = Workbench(settings, database, wake)
        if count:
            _mention_compiling(settings)
        _load_server(bench).run([listener])


def worker(
    data_dir: DataDir = None,
    workers: Workers = None,
    check: Annotated[
        bool, typer.Option("--check", help="Only ask whether this machine has a live worker.")
    ] = False,
) -> None:
    """Work on queued runs and studies. With PEAKLOOP_BROKER_URL, as Celery workers."""
    from peakloop_app.startup import load_settings, open_database, until_interrupted
    from peakloop_worker.supervisor import Supervisor

    settings = load_settings(data_dir=data_dir, workers=workers)
    if check:
        _require_live_worker(settings)
        return
    if (count := settings.worker_count) == 0:
        refuse("There would be no worker. Set --workers to 1 or more.")
    with until_interrupted():
        with open_database(settings) as database:
            _say(settings, f"Starting {count} worker{'s' * (count > 1)} for {database}")
        _mention_compiling(settings)
        with Supervisor(settings, count):
            while True:
                time.sleep(60)  # unlike a wait on a lock, Ctrl-C ends this on Windows too


def _require_live_worker(settings: "Settings") -> None:
    from peakloop_app.startup import open_database
    from peakloop_backend.store.schema import stored_revision
    from peakloop_backend.store.workers import alive

    with open_database(settings, migrate=False) as database:
        if stored_revision(database) is None:
            refuse(f"No worker has ever used {database}. Check --data-dir or the database's URL.")
        with database.read() as session:
            if socket.gethostname() not in {found.host for found in alive(session)}:
                refuse("No worker on this machine has reported lately.")


def _load_server(bench: "Workbench") -> "WebServer":
    # All of this lives for good. Searching it for garbage would slow the start, and stall requests.
    gc.disable()
    from peakloop_app.web import WebServer

    server = WebServer(bench, on_ready=lambda: _welcome(bench))
    gc.freeze()
    gc.enable()
    return server


def _welcome(bench: "Workbench") -> None:
    from peakloop_app.listening import address_of
    from peakloop_backend.services.joining import setup_path

    address = address_of(bench.settings)
    _say(bench.settings, f"Peakloop is ready at {address}/ (Ctrl-C stops it).")
    _say(bench.settings, f"History is kept in {bench.database}")
    if path := setup_path(bench):
        _say(bench.settings, f"Create the first admin at {address}{path}")


def _mention_compiling(settings: "Settings") -> None:
    from peakloop.analysis.warmup import is_compiled

    if not is_compiled():
        _say(
            settings,
            "First start: compiling the numerical kernels, which takes up to a minute and happens "
            "once. The pages work meanwhile, and runs start when it is done.",
        )


def _say(settings: "Settings", message: str) -> None:
    if settings.log_format == "json":
        log.log(max(logging.INFO, log.getEffectiveLevel()), message)
    else:
        typer.echo(message)
