"""ASGI middleware that concerns the deployment: its sub-path and its request log."""

import logging
import re
import time

from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

log = logging.getLogger(__name__)

_SECRET = re.compile(r"/(setup|invitation|reset|shared)/[^/]+")


class BasePath:
    """Serves the app under a sub-path, whether or not the proxy strips it from requests."""

    def __init__(self, app: ASGIApp, base_path: str) -> None:
        self.app = app
        self.base_path = base_path

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if self.base_path and scope["type"] == "http":
            if scope["path"] == self.base_path:
                return await RedirectResponse(f"{self.base_path}/")(scope, receive, send)
            prefix = "" if scope["path"].startswith(f"{self.base_path}/") else self.base_path
            scope = {**scope, "root_path": self.base_path, "path": prefix + scope["path"]}
        return await self.app(scope, receive, send)


class RequestLog:
    """Logs each request when it ends, without its query or any secret in its path."""

    def __init__(self, app: ASGIApp, level: int) -> None:
        self.app = app
        self.level = level

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not log.isEnabledFor(self.level):
            return await self.app(scope, receive, send)
        began = time.monotonic()
        fields = {
            "method": scope["method"],
            "path": _SECRET.sub(r"/\1/-", scope["path"]),
            "client": (scope.get("client") or [None])[0],
            "status": None,
        }

        async def send_and_note(message: Message) -> None:
            if message["type"] == "http.response.start":
                fields["status"] = message["status"]
            await send(message)

        try:
            return await self.app(scope, receive, send_and_note)
        finally:
            fields["seconds"] = round(time.monotonic() - began, 4)
            log.log(self.level, "Request", extra=fields)
