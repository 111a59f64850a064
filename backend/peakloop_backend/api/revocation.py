"""Ends a streamed answer once its caller is logged out, deactivated or has lost the link."""

import asyncio
from collections.abc import Awaitable, Callable

import anyio
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

CHECK_SECONDS = 1.0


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
