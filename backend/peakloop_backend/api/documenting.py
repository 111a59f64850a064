"""Helpers for a route's entry in the OpenAPI document."""

from typing import Any

from pydantic import BaseModel

from peakloop_backend.services.models.common import ProblemItem

Responses = dict[int | str, dict[str, Any]]


_PROBLEM = {"path": "mpc.horizn", "message": "Unknown field. Did you mean horizon?"}


class ErrorBody(BaseModel):
    detail: str
    problems: list[ProblemItem]


_MEANINGS = {
    400: "The request is malformed, or names a host that is not allowed.",
    401: "Log in, or send an API token.",
    403: "The caller may not do this.",
    404: "No such item.",
    409: "The item's present state does not allow this.",
    410: "Retention has removed the run's signals.",
    413: "The body is too large.",
    415: "The body is compressed.",
    422: "The input is wrong. Each problem names a field and a remedy.",
    429: "Too many tries. Wait for `Retry-After` seconds.",
    503: "The database cannot be reached. Try again.",
    507: "There is no room: the disk is nearly full, or a quota is reached.",
}


def errors(*statuses: int) -> Responses:
    """Declares error responses. Every route already has all but 409, 410 and 429."""
    return {status: _error(status) for status in statuses}


def _error(status: int) -> dict[str, Any]:
    meaning = _MEANINGS[status]
    sample: dict[str, Any] = {"detail": meaning, "problems": []}
    if status == 422:
        sample = {"detail": "{path}: {message}".format(**_PROBLEM), "problems": [_PROBLEM]}
    content = {"application/json": {"example": sample}}
    return {"model": ErrorBody, "description": meaning, "content": content}


def example(value: Any, status: int = 200, media_type: str = "application/json") -> Responses:
    """Shows what a route answers: ``responses=example({...}) | errors(409)``."""
    return {status: {"content": {media_type: {"example": value}}}}


def download(samples: dict[str, str]) -> Responses:
    """Declares a file as the answer, with a sample or a description for each media type."""
    schema = {"type": "string", "format": "binary"}
    content = {kind: {"schema": schema, "example": sample} for kind, sample in samples.items()}
    return {200: {"content": content}}


def upload(description: str, sample: str) -> dict[str, Any]:
    """``openapi_extra`` for a route whose body is a file's bytes."""
    content = {"schema": {"type": "string", "format": "binary"}, "example": sample}
    return {
        "requestBody": {
            "required": True,
            "description": description,
            "content": {"application/octet-stream": content},
        }
    }


COMMON_ERRORS = errors(400, 401, 403, 404, 413, 415, 422, 503, 507)
