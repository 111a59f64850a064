"""What every service needs, passed in rather than kept in globals."""

from collections.abc import Callable
from dataclasses import dataclass

from peakloop_backend.settings import Settings
from peakloop_backend.store.database import Database


@dataclass(frozen=True)
class Workbench:
    settings: Settings
    database: Database
    wake: Callable[[], None] = lambda: None
    """Tells workers that work waits. Best effort: it never blocks and never raises."""
