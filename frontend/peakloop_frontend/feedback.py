"""What a callback can do besides filling its outputs: show a notice, or go to another page."""

import logging
from collections.abc import Mapping
from typing import Literal
from uuid import uuid4

from dash import set_props

from peakloop_backend.services.errors import ServiceError, Unauthenticated
from peakloop_backend.services.outages import StorageError
from peakloop_frontend.context import url

log = logging.getLogger(__name__)

UNEXPECTED = "Something went wrong on the server. Try again; the server's log has the details."
_COLOURS = {"info": "blue", "success": "teal", "error": "red"}


def notify(message: str, kind: Literal["info", "success", "error"] = "success") -> None:
    notice = {
        "action": "show",
        "id": uuid4().hex,
        "message": message,
        "color": _COLOURS[kind],
        "autoClose": 10_000 if kind == "error" else 4_000,
        "withBorder": True,
        "closeButtonProps": {"aria-label": "Dismiss"},
    }
    set_props("shell-notices", {"sendNotifications": [notice]})


def navigate(
    path: str,
    query: Mapping[str, object] | None = None,
    *,
    replace: bool = False,
    reload: bool = False,
) -> None:
    """Go to one of our pages. `reload` also rebuilds the header, as a change of user needs."""
    order = {"href": url(path, query), "replace": replace, "reload": reload, "id": uuid4().hex}
    set_props("shell-redirect", {"data": order})


def ask_to_log_in() -> None:
    """Go to the login page, whose `next` parameter is the path and query being left."""
    order = {"href": url("/login"), "remember": True, "replace": True, "id": uuid4().hex}
    set_props("shell-redirect", {"data": order})


def report_error(error: Exception) -> None:
    """Handles whatever any callback raises. The callback's outputs stay as they were."""
    if isinstance(error, Unauthenticated):
        ask_to_log_in()
    elif isinstance(error, ServiceError | StorageError):
        notify(str(error), "error")
    else:
        log.error("A page's callback failed", exc_info=error)
        notify(UNEXPECTED, "error")
