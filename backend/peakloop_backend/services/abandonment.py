"""Lets a long computation notice that nobody waits for its answer any more."""

from contextvars import ContextVar
from threading import Event

from peakloop_backend.services.errors import ServiceError

caller_left: ContextVar[Event | None] = ContextVar("caller_left", default=None)
"""Of the request in hand, whether a route or a page's callback serves it."""


class Abandoned(ServiceError):
    """The caller has hung up."""


def stop_if_abandoned() -> None:
    if (event := caller_left.get()) and event.is_set():
        raise Abandoned("The request was abandoned.")
