"""Applies retention, and makes the space of deleted signals usable again."""

import logging
import time
from collections.abc import Callable

from peakloop_backend.settings import Settings
from peakloop_backend.store import retention, space, tasks
from peakloop_backend.store.database import Database

log = logging.getLogger(__name__)

RETENTION_SECONDS = 600
VACUUM_SECONDS = 5


class Housekeeping:
    def __init__(self, database: Database, settings: Settings, quiet: Callable[[], bool]) -> None:
        self._database = database
        self._settings = settings
        self._quiet = quiet
        self._retention_due = self._vacuum_due = 0.0

    def tidy(self) -> None:
        database, days = self._database, self._settings.retention_days
        if time.monotonic() >= self._retention_due:
            if days and (count := retention.remove_old_signals(database, days)):
                log.info("Removed the signals of old runs", extra={"count": count})
            if count := tasks.remove_old(database):
                log.info("Removed old designs and fits", extra={"count": count})
            self._retention_due = time.monotonic() + RETENTION_SECONDS
        while self._quiet() and space.give_back(database):
            time.sleep(0.02)  # SQLite's other writers poll for its lock, and need a gap to find
        if time.monotonic() >= self._vacuum_due:
            self._vacuum_due = time.monotonic() + VACUUM_SECONDS
            space.vacuum_if_short(database, self._settings)
