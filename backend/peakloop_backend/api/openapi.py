"""The OpenAPI document: what FastAPI writes, with what it cannot know."""

import threading
from typing import Any

from fastapi import FastAPI
from fastapi.routing import iter_route_contexts

DESCRIPTION = """Everything that the workbench's pages do, for programs.

## Getting started

Start a run with `POST /runs`, follow it with `GET /runs/{run_id}/events`, and fetch its data with
`GET /runs/{run_id}/export`. On a server with accounts, send a personal token as
`Authorization: Bearer TOKEN`.

Bodies are strict JSON, so a number that is not finite comes back as `null`. Every error has a
`detail` to show, and a list of `problems` that each name a field and a remedy."""

SECTIONS = {
    "Runs": "Start, find and organize runs.",
    "Live runs": "Runs whose samples come from a rig. These routes only listen.",
    "Signals": "What a run recorded, stored or live.",
    "Scenarios": "Presets and saved scenarios.",
    "Designs": "A controller from a brief, and a plant from a logged test.",
    "Files": "Exports, figures, reports and imports.",
    "Compare": "Two to eight runs against a baseline.",
    "Studies": "Sweeps, Monte Carlo studies and tuning.",
    "Sharing": "Comments and read-only links.",
    "Accounts": "Logging in, and the caller's own account.",
    "Team": "Users and invitations.",
    "Operations": "Health, workers and the queue.",
}
"""The tags that a route may have, in the order of the documentation page."""

_ONLY_WITH_A_BODY = ("413", "415")
_writing = threading.Lock()


class DocumentedApi(FastAPI):
    def openapi(self) -> dict[str, Any]:
        with _writing:
            if self.openapi_schema is None:
                _complete(super().openapi(), self)
            return super().openapi()


def _complete(document: dict[str, Any], api: FastAPI) -> None:
    document["tags"] = [{"name": name, "description": text} for name, text in SECTIONS.items()]
    document["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    document["security"] = [{}, {"token": []}]  # a server without accounts needs none
    for route in iter_route_contexts(api.routes):
        for method, operation in document["paths"].get(route.path_format, {}).items():
            if method.upper() in (route.methods or ()):
                operation["summary"] = operation["summary"].capitalize()
                _complete_responses(operation, route.responses)


def _complete_responses(operation: dict[str, Any], declared: dict[Any, Any]) -> None:
    # FastAPI drops every null, even from an example.
    for status, response in declared.items():
        for media_type, content in response.get("content", {}).items():
            operation["responses"][str(status)]["content"][media_type].update(content)
    if "requestBody" not in operation:
        for status in _ONLY_WITH_A_BODY:
            del operation["responses"][status]
    operation["responses"] = dict(sorted(operation["responses"].items()))
