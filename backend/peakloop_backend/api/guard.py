"""Middleware that refuses unfit requests before a route spends anything on them."""

import re

from anyio import to_thread
from starlette.datastructures import Headers
from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from peakloop_backend.api.bodies import checked_json
from peakloop_backend.api.failures import error_response, refusal_response
from peakloop_backend.api.hangups import serve_watching
from peakloop_backend.api.queries import without_blanks
from peakloop_backend.services.errors import NotFound, ServiceError
from peakloop_backend.services.models.common import UNSTORABLE

_WORTH_A_THREAD = 8192


class BodyLimit:
    """Refuses bodies above ``max_bytes``, and compressed ones, whose size cannot be known."""

    def __init__(self, app: ASGIApp, max_bytes: int) -> None:
        self.app = app
        self.max_bytes = max_bytes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        request = Request(scope, receive)
        if request.headers.get("content-encoding", "identity").lower() != "identity":
            message = "Compressed bodies are not accepted. Send it without Content-Encoding."
            return await error_response(415, message)(scope, receive, send)
        try:
            body = await self._read(request)
        except ClientDisconnect:
            return None
        if body is None:
            message = (
                f"The body is larger than {self.max_bytes:,} bytes. "
                "Send less, or raise PEAKLOOP_MAX_BODY_BYTES."
            )
            return await error_response(413, message)(scope, receive, send)
        return await serve_watching(self.app, body, scope, receive, send)

    async def _read(self, request: Request) -> bytes | None:
        declared = request.headers.get("content-length", "")
        if declared.isdecimal() and float(declared) > self.max_bytes:
            return None
        body = bytearray()
        async for piece in request.stream():
            body += piece
            if len(body) > self.max_bytes:
                return None
        return bytes(body)


class StrictInput:
    """Refuses addresses and JSON bodies that hold what cannot be stored or sent back.

    Bodies sent to a path that matches ``file_paths`` may be files, which the route judges.
    """

    def __init__(self, app: ASGIApp, file_paths: str) -> None:
        self.app = app
        self.file_paths = re.compile(file_paths)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        path = scope["path"].removeprefix(scope.get("root_path", ""))
        try:
            if UNSTORABLE.search(path):
                raise NotFound("Nothing is at this address. Remove the NUL character from it.")
            scope["query_string"] = without_blanks(scope["query_string"])
            if _is_json(Headers(scope=scope)) and not self.file_paths.match(path):
                body = await Request(scope, receive).body()
                receive = _replaying(await _checked(body), receive)
        except ServiceError as error:
            return await refusal_response(error)(scope, receive, send)
        return await self.app(scope, receive, send)


async def _checked(body: bytes) -> bytes:
    if len(body) > _WORTH_A_THREAD:
        return await to_thread.run_sync(checked_json, body)
    return body and checked_json(body)


def _is_json(headers: Headers) -> bool:
    # FastAPI parses a body with no type as JSON too.
    media_type = headers.get("content-type", "").partition(";")[0].strip().lower()
    return not media_type or media_type.endswith("json")


def _replaying(body: bytes, receive: Receive) -> Receive:
    pending: list[Message] = [{"type": "http.request", "body": body, "more_body": False}]

    async def replay() -> Message:
        return pending.pop() if pending else await receive()

    return replay
