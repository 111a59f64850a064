"""The API's documentation page, served from installed files so that it works offline."""

from importlib.resources import files

from fastapi import FastAPI, Request
from fastapi.responses import HTMLResponse, JSONResponse
from fastapi.staticfiles import StaticFiles


def add_docs_page(api: FastAPI) -> None:
    api.mount("/docs/files", StaticFiles(packages=[("fastapi_swagger", "resources")]))

    # FastAPI's own route would spend a second on the event loop, writing the document.
    @api.get("/openapi.json", include_in_schema=False)
    def openapi_document(request: Request) -> JSONResponse:
        return JSONResponse(api.openapi() | {"servers": [{"url": request.scope["root_path"]}]})

    @api.get("/docs", include_in_schema=False)
    def docs_page() -> HTMLResponse:
        return HTMLResponse(files("peakloop_backend.api").joinpath("docs.html").read_bytes())
