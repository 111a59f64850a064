"""Tells services when their caller has hung up."""

import asyncio
import threading

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from peakloop_backend.services.abandonment import caller_left


async def serve_watching(
    app: ASGIApp, body: bytes, scope: Scope, receive: Receive, send: Send
) -> None:
    """Calls ``app`` for a request whose body was read, so that only a hang-up can still come."""
    left = threading.Event()
    pending: list[Message] = [{"type": "http.request", "body": body, "more_body": False}]

    async def watch() -> Message:
        message = await receive()
        left.set()
        return message

    async def replay() -> Message:
        return pending.pop() if pending else await asyncio.shield(watcher)

    watcher = asyncio.create_task(watch())
    token = caller_left.set(left)
    try:
        await app(scope, replay, send)
    finally:
        caller_left.reset(token)
        watcher.cancel()
