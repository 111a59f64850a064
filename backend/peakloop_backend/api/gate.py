"""The one door to the server: turns foreign pages away, and says who the caller is.

Services hold the permissions. The gate also stops strangers early, at all but a short list of
addresses, so that they can neither upload nor make the server compute.
"""

import logging
import re
from urllib.parse import quote, urlencode

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from peakloop_backend.api import origins
from peakloop_backend.api.failures import error_response, refusal_response
from peakloop_backend.api.revocation import after_slow_body, serve_while
from peakloop_backend.services import cookies
from peakloop_backend.services.access import LOCAL, STRANGER, Actor, can_team
from peakloop_backend.services.errors import Unauthenticated
from peakloop_backend.services.identity import Credentials, identify
from peakloop_backend.services.workbench import Workbench

log = logging.getLogger(__name__)

# The same for every caller, and served even when the database is down.
_IMPERSONAL = re.compile(
    r"(GET|HEAD) /((assets|_dash-component-suites)/.+|_favicon\.ico|favicon\.ico"
    r"|api/v1/(health|ready|openapi\.json|docs(/.+)?))"
)
_WAYS_IN = re.compile(
    r"\w+ /(login|logout|(setup|invitation|reset|shared)/[^/]+)"
    r"|POST /api/v1/(session|users|password-resets)|DELETE /api/v1/session"
)
_SAFEGUARDS = {
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "SAMEORIGIN",
    # Invitations and links have their secret in the address.
    "Referrer-Policy": "same-origin",
}


class Gate:
    """ASGI middleware for the root app. It leaves the caller in `scope["state"]["actor"]`."""

    def __init__(self, app: ASGIApp, bench: Workbench) -> None:
        self.app = app
        self.bench = bench

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self.app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await self._serve(Request(scope), receive, _with_safeguards(send))

    async def _serve(self, request: Request, receive: Receive, send: Send) -> None:
        scope, credentials = request.scope, credentials_of(request)
        verdict = await self._admit(request, credentials)
        if isinstance(verdict, Response):
            return await verdict(scope, receive, send)
        scope["state"] = {**scope.get("state", {}), "actor": verdict, "credentials": credentials}
        if verdict in (LOCAL, STRANGER):
            return await self.app(scope, receive, send)

        async def identify_again() -> None:
            scope["state"]["actor"] = await self._identify(credentials) or verdict

        async def still_allowed() -> bool:
            actor = await self._identify(credentials) or verdict
            as_much = actor.run_ids >= verdict.run_ids and actor.study_ids >= verdict.study_ids
            return can_team(actor) or (not can_team(verdict) and as_much)

        receive = after_slow_body(identify_again, receive)
        return await serve_while(still_allowed, self.app, scope, receive, send)

    async def _admit(self, request: Request, credentials: Credentials) -> Actor | Response:
        settings, method, headers = self.bench.settings, request.method, request.headers
        if not origins.host_allowed(settings, headers.get("host", "")):
            return error_response(
                400, "This server does not answer to that name. Add it to PEAKLOOP_ALLOWED_HOSTS."
            )
        if origins.from_another_site(settings, method, headers):
            return error_response(
                403,
                "Another web site made this request. If it is this server behind a proxy, "
                "set PEAKLOOP_PUBLIC_URL.",
            )
        if not settings.accounts_required:
            return LOCAL
        path = "/" + request.scope["path"].removeprefix(f"{settings.base_path}/").lstrip("/")
        if _IMPERSONAL.fullmatch(f"{method} {path}"):
            return STRANGER
        by_cookie = credentials.session and not credentials.bearer
        if by_cookie and origins.unattributed_write(method, headers):
            return error_response(
                403, "A change made with a login cookie needs an Origin header. Use an API token."
            )
        actor = await self._identify(credentials)
        if actor is None:
            message = "The database cannot be reached. Try again shortly."
            return error_response(503, message, headers={"Retry-After": "1"})
        if actor == STRANGER and not _WAYS_IN.fullmatch(f"{method} {path}"):
            return self._ask_to_log_in(request, path)
        return actor

    async def _identify(self, credentials: Credentials) -> Actor | None:
        """None if the database gave no answer."""
        if credentials == Credentials():
            return STRANGER
        try:
            return await run_in_threadpool(identify, self.bench, credentials)
        except Exception as error:
            log.warning("Could not check a caller's credentials: %s", error)
            return None

    def _ask_to_log_in(self, request: Request, path: str) -> Response:
        if request.method not in origins.SAFE_METHODS or path.startswith(("/api/", "/_")):
            message = "Log in first, or send a valid API token as 'Authorization: Bearer TOKEN'."
            return refusal_response(Unauthenticated(message))
        query = request.scope["query_string"].decode("latin-1")
        target = quote(path) + (f"?{query}" if query else "")
        login = f"{self.bench.settings.base_path}/login"
        return RedirectResponse(
            login if target == "/" else f"{login}?{urlencode({'next': target})}", 303
        )


def credentials_of(request: Request) -> Credentials:
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    return Credentials(
        bearer=token.strip() if scheme.lower() == "bearer" else "",
        session=request.cookies.get(cookies.SESSION_COOKIE, ""),
        links=cookies.link_tokens(request.cookies.get(cookies.LINKS_COOKIE, "")),
    )


def _with_safeguards(send: Send) -> Send:
    async def send_safely(message: Message) -> None:
        if message["type"] == "http.response.start":
            headers = MutableHeaders(scope=message)
            # Unless it says otherwise, an answer is for this caller alone and may be revoked.
            for name, value in {**_SAFEGUARDS, "Cache-Control": "no-store"}.items():
                headers.setdefault(name, value)
        await send(message)

    return send_safely
