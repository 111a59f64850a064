"""Keeps a long request from outlasting its caller's login, role, token or link."""

import asyncio
import time
from collections.abc import Awaitable, Callable

import anyio
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

CHECK_SECONDS = 1.0


def after_slow_body(check: Callable[[], Awaitable[None]], receive: Receive) -> Receive:
    """Calls `check` before handing over the end of a body that was long in coming."""
    due = time.monotonic() + CHECK_SECONDS

    async def receive_checked() -> Message:
        message = await receive()
        is_last = message["type"] == "http.request" and not message.get("more_body")
        if is_last and time.monotonic() > due:
            await check()
        return message

    return receive_checked


async def serve_while(
    allowed: Callable[[], Awaitable[bool]], app: ASGIApp, scope: Scope, receive: Receive, send: Send
) -> None:
    """Calls `app`, and cancels it if it is still streaming when `allowed` turns false."""
    watcher: asyncio.Task[None] | None = None
    streaming = events = False

    async def watch() -> None:
        while True:
            await asyncio.sleep(CHECK_SECONDS)
            if not await allowed() and streaming:
                return request.cancel()

    async def send_watched(message: Message) -> None:
        nonlocal watcher, streaming, events
        if message["type"] == "http.response.start":
            kind = Headers(raw=message["headers"]).get("content-type", "")
            streaming, events = True, kind.startswith("text/event-stream")
            watcher = asyncio.create_task(watch())
        elif not message.get("more_body"):
            streaming = False
        await send(message)

    try:
        with anyio.CancelScope() as request:
            await app(scope, receive, send_watched)
    finally:
        if watcher:
            watcher.cancel()
    # A download is left unfinished instead, so that half a file cannot pass for a whole one.
    if request.cancel_called and streaming and events:
        await send({"type": "http.response.body", "body": b""})
