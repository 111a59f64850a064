"""What the commands that use the database do first."""

import signal
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import Any

from pydantic import ValidationError

from peakloop_app.refusal import refuse
from peakloop_backend.logs import configure_logging
from peakloop_backend.settings import Settings
from peakloop_backend.store.database import Database
from peakloop_backend.store.errors import StorageError


def load_settings(**options: Any) -> Settings:
    """The environment's settings, overridden by the options that were given."""
    try:
        settings = Settings(**{name: value for name, value in options.items() if value is not None})
    except ValidationError as error:
        problem = error.errors()[0]
        name = str(problem["loc"][0])
        given = options.get(name) is not None
        source = f"--{name.replace('_', '-')}" if given else f"PEAKLOOP_{name.upper()}"
        refuse(f"{source}: {problem['msg'].removeprefix('Value error, ')}.")
    configure_logging(settings)
    return settings


@contextmanager
def open_database(settings: Settings, *, migrate: bool = True) -> Iterator[Database]:
    """A failure of the database, inside the block too, ends the command with one line."""
    from peakloop_backend.store.schema import upgrade

    try:
        with closing(Database(settings.database_url)) as database:
            if migrate:
                upgrade(database)
            yield database
    except StorageError as error:
        refuse(str(error))


@contextmanager
def until_interrupted() -> Iterator[None]:
    """Ctrl-C, or a service manager's SIGTERM, leaves the block quietly."""
    with ExitStack() as restore, suppress(KeyboardInterrupt):
        for number in signal.SIGINT, signal.SIGTERM:
            usual = signal.signal(number, signal.default_int_handler)
            restore.callback(signal.signal, number, usual)
        yield
