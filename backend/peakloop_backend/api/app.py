"""Assembles the REST API."""

import importlib
import pkgutil
import threading
from importlib.metadata import version

from fastapi import Depends, FastAPI
from pydantic.alias_generators import to_camel

from peakloop_backend.api import routes
from peakloop_backend.api.docs_page import add_docs_page
from peakloop_backend.api.documenting import COMMON_ERRORS
from peakloop_backend.api.failures import handle_failures
from peakloop_backend.api.feed import Feed
from peakloop_backend.api.guard import BodyLimit, StrictInput
from peakloop_backend.api.openapi import DESCRIPTION, DocumentedApi
from peakloop_backend.api.queries import check_parameters
from peakloop_backend.services.workbench import Workbench


def create_api(bench: Workbench) -> FastAPI:
    """The app to mount at ``/api/v1``, inside a ``Gate``.

    Set ``api.state.closing`` when the server starts to shut down, so that event streams end.
    """
    api = DocumentedApi(
        title="Peakloop",
        version=version("peakloop"),
        description=DESCRIPTION,
        openapi_url=None,
        responses=COMMON_ERRORS,
        generate_unique_id_function=lambda route: to_camel(route.name),
        # The gate checks origins, so a body with no Content-Type is no risk.
        strict_content_type=False,
    )
    api.state.bench = bench
    api.state.closing = threading.Event()
    api.state.feed = Feed(bench, api.state.closing)
    for module in pkgutil.iter_modules(routes.__path__, f"{routes.__name__}."):
        router = importlib.import_module(module.name).router
        api.include_router(router, dependencies=[Depends(check_parameters)])
    add_docs_page(api)
    handle_failures(api)
    api.add_middleware(StrictInput, file_paths="/imports/|/fits|/live-runs/[^/]+/samples$")
    api.add_middleware(BodyLimit, max_bytes=bench.settings.max_body_bytes)
    return api
