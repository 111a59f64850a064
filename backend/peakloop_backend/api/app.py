"""Assembles the REST API."""

import importlib
import pkgutil
import threading
from importlib.metadata import version

from fastapi import FastAPI

from peakloop_backend.api import routes
from peakloop_backend.api.docs_page import add_docs_page
from peakloop_backend.api.documenting import COMMON_ERRORS
from peakloop_backend.api.failures import handle_failures
from peakloop_backend.api.guard import BodyLimit, StrictInput
from peakloop_backend.services.workbench import Workbench

DESCRIPTION = """Everything that the workbench's pages do, for programs.

Start a run with `POST /runs`, follow it with `GET /runs/{run_id}/events`, and fetch its data with
`GET /runs/{run_id}/export`. On a server with accounts, send a personal token as
`Authorization: Bearer TOKEN`."""


def create_api(bench: Workbench) -> FastAPI:
    """The app to mount at ``/api/v1``, inside a ``Gate``.

    Set ``api.state.closing`` when the server starts to shut down, so that event streams end.
    """
    api = FastAPI(
        title="Peakloop",
        version=version("peakloop"),
        description=DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        responses=COMMON_ERRORS,
        generate_unique_id_function=lambda route: route.name,
        # The gate checks origins, so a body with no Content-Type is no risk.
        strict_content_type=False,
    )
    api.state.bench = bench
    api.state.closing = threading.Event()
    for module in pkgutil.iter_modules(routes.__path__, f"{routes.__name__}."):
        api.include_router(importlib.import_module(module.name).router)
    add_docs_page(api)
    handle_failures(api)
    api.add_middleware(StrictInput, file_prefix="/imports/")
    api.add_middleware(BodyLimit, max_bytes=bench.settings.max_body_bytes)
    return api
