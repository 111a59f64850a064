"""Every failure as one shape of JSON: ``{"detail": message, "problems": [{path, message}]}``."""

import logging
from collections.abc import Mapping, Sequence

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.routing import iter_route_contexts
from starlette.exceptions import HTTPException

from peakloop.core.errors import Problem, ScenarioError
from peakloop_backend.services import errors, outages
from peakloop_backend.services.models.problems import problems_from

log = logging.getLogger(__name__)

_STATUSES: dict[type[errors.ServiceError], int] = {
    errors.Unauthenticated: 401,
    errors.Forbidden: 403,
    errors.Gone: 410,
    errors.NotFound: 404,
    errors.Conflict: 409,
    errors.Invalid: 422,
    errors.Throttled: 429,
}


def error_response(
    status: int,
    message: str,
    problems: Sequence[Problem] = (),
    headers: Mapping[str, str] | None = None,
) -> JSONResponse:
    listed = [{"path": _clean(one.path), "message": _clean(one.message)} for one in problems]
    return JSONResponse({"detail": _clean(message), "problems": listed}, status, headers)


def refusal_response(error: errors.ServiceError) -> JSONResponse:
    status = next((code for kind, code in _STATUSES.items() if isinstance(error, kind)), 400)
    headers = {}
    if isinstance(error, errors.Throttled):
        headers["Retry-After"] = str(error.retry_after)
    if isinstance(error, errors.Unauthenticated):
        headers["WWW-Authenticate"] = "Bearer"
    problems = error.problems if isinstance(error, errors.Invalid) else ()
    return error_response(status, str(error), problems, headers)


def handle_failures(api: FastAPI) -> None:
    @api.exception_handler(errors.ServiceError)
    async def refused(request: Request, error: errors.ServiceError) -> JSONResponse:
        return refusal_response(error)

    @api.exception_handler(ScenarioError)
    async def bad_scenario(request: Request, error: ScenarioError) -> JSONResponse:
        return refusal_response(errors.Invalid(error.problems))

    @api.exception_handler(RequestValidationError)
    async def bad_request(request: Request, error: RequestValidationError) -> JSONResponse:
        no_body = error.body is None and any(one["loc"] == ("body",) for one in error.errors())
        if no_body or isinstance(error.body, bytes):
            message = "Send the body as JSON, with the header Content-Type: application/json."
            return refusal_response(errors.Invalid.at("", message))
        # The first part of a location only says whether it is in the body, query or headers.
        faults = [{**fault, "loc": fault["loc"][1:]} for fault in error.errors()]
        return refusal_response(errors.Invalid(problems_from(faults)))

    @api.exception_handler(HTTPException)
    async def no_route(request: Request, error: HTTPException) -> JSONResponse:
        message = str(error.detail)
        if error.status_code in (404, 405):
            message += f". The routes are listed at {request.scope.get('root_path', '')}/docs."
        headers = dict(error.headers or {})
        if error.status_code == 405:
            headers["Allow"] = _allowed_methods(request)
        return error_response(error.status_code, message, headers=headers)

    @api.exception_handler(outages.StorageError)
    async def storage_failed(request: Request, error: outages.StorageError) -> JSONResponse:
        log.warning("%s", error)
        if isinstance(error, outages.DatabaseUnavailable | outages.SignalsChanged):
            return error_response(503, str(error), headers={"Retry-After": "1"})
        return error_response(507, str(error))

    @api.exception_handler(Exception)
    async def crashed(request: Request, error: Exception) -> JSONResponse:
        return error_response(500, "Peakloop failed on this request. The server's log says why.")


def _allowed_methods(request: Request) -> str:
    # Starlette names only the methods of the first route that has this path.
    path = request.scope["path"].removeprefix(request.scope.get("root_path", ""))
    routes = [route for route in iter_route_contexts(request.app.routes) if route.methods]
    matching = [route for route in routes if route.path_regex.match(path)]
    # /runs/bulk also fits /runs/{run_id}, and the route that comes first is the one meant.
    meant = [route for route in matching if route.path == matching[0].path]
    return ", ".join(sorted({method for route in meant for method in route.methods or ()})) or "GET"


def _clean(text: str) -> str:
    return text.encode(errors="replace").decode()
