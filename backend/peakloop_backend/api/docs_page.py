"""The API's documentation page, served from installed files so that it works offline."""

from fastapi import FastAPI, Request
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.responses import HTMLResponse, JSONResponse
from fastapi.staticfiles import StaticFiles


def add_docs_page(api: FastAPI) -> None:
    api.mount("/docs/files", StaticFiles(packages=[("fastapi_swagger", "resources")]))

    # FastAPI's own route would spend a second on the event loop, writing the document.
    @api.get("/openapi.json", include_in_schema=False)
    def openapi_document(request: Request) -> JSONResponse:
        return JSONResponse(api.openapi() | {"servers": [{"url": request.scope["root_path"]}]})

    @api.get("/docs", include_in_schema=False)
    async def docs_page() -> HTMLResponse:
        # Relative addresses hold behind any proxy and sub-path.
        return get_swagger_ui_html(
            openapi_url="openapi.json",
            title="Peakloop REST API",
            swagger_js_url="docs/files/swagger-ui-bundle.js",
            swagger_css_url="docs/files/swagger-ui.css",
            swagger_favicon_url="docs/files/favicon-32x32.png",
            # Swagger UI would otherwise send the document to an online validator.
            swagger_ui_parameters={"validatorUrl": None, "defaultModelsExpandDepth": 0},
        )
