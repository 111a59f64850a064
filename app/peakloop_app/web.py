"""Assembles the REST API and the pages on one port."""

import logging
import socket
from collections.abc import Callable
from typing import cast

import uvicorn
from a2wsgi import WSGIMiddleware
from fastapi import FastAPI
from starlette.middleware.gzip import GZipMiddleware
from starlette.responses import Response
from starlette.routing import request_response
from starlette.types import ASGIApp

from peakloop_app.middleware import BasePath, RequestLog
from peakloop_backend.api.app import create_api
from peakloop_backend.api.failures import error_response
from peakloop_backend.api.gate import Gate
from peakloop_backend.api.guard import BodyLimit
from peakloop_backend.services.workbench import Workbench
from peakloop_frontend.app import create_dash

PAGE_THREADS = 16


def create_app(bench: Workbench) -> FastAPI:
    """The root app. ``app.state.api`` and ``app.state.dash`` are its two halves."""
    settings = bench.settings

    async def no_route(*_: object) -> Response:
        return error_response(404, f"No such route. See {settings.base_path}/api/v1/docs.")

    app = FastAPI(openapi_url=None, exception_handlers={404: no_route})
    app.state.api = create_api(bench)
    app.state.dash = create_dash(bench)
    # Dash's own FastAPI backend would run callbacks on the event loop, and stall the API.
    pages = cast(ASGIApp, WSGIMiddleware(app.state.dash.server, workers=PAGE_THREADS))
    if settings.accounts_required:  # on loopback, compressing takes longer than sending
        pages = GZipMiddleware(pages, compresslevel=3)
    app.mount("/api/v1", app.state.api)
    # Dash would answer these with its page, and 200.
    app.mount("/api", request_response(no_route))
    app.mount("/", BodyLimit(pages, settings.max_body_bytes))
    app.add_middleware(Gate, bench=bench)
    app.add_middleware(BasePath, base_path=settings.base_path)
    for_collector = settings.log_format == "json"
    app.add_middleware(RequestLog, level=logging.INFO if for_collector else logging.DEBUG)
    return app


class WebServer(uvicorn.Server):
    def __init__(self, bench: Workbench, on_ready: Callable[[], None]) -> None:
        self._app = create_app(bench)
        self._on_ready = on_ready
        config = uvicorn.Config(
            self._app,
            log_config=None,
            access_log=False,
            lifespan="off",
            ws="none",
            server_header=False,
            forwarded_allow_ips=bench.settings.trusted_proxies,
            timeout_keep_alive=75,  # longer than proxies keep theirs
            timeout_graceful_shutdown=3,
        )
        super().__init__(config)

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        self._on_ready()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._app.state.api.state.closing.set()
        await super().shutdown(sockets)
