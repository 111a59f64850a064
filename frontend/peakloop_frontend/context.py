"""Who is asking, and of which workbench. Valid inside a layout or a callback."""

from collections.abc import Mapping
from urllib.parse import urlencode

import flask

from peakloop_backend.services.access import Actor
from peakloop_backend.services.workbench import Workbench


def bench() -> Workbench:
    return flask.current_app.extensions["peakloop"]


def actor() -> Actor:
    """The caller, as the gate in front of the whole server identified them."""
    return flask.request.environ["asgi.scope"]["state"]["actor"]


def url(path: str, query: Mapping[str, object] | None = None) -> str:
    """The address of one of our paths, under the sub-path of a reverse proxy if there is one."""
    given = {key: value for key, value in (query or {}).items() if value not in (None, "")}
    search = f"?{urlencode(given, safe=',/')}" if given else ""
    return f"{bench().settings.base_path}{path}{search}"


def api_url(path: str, query: Mapping[str, object] | None = None) -> str:
    return url(f"/api/v1{path}", query)
