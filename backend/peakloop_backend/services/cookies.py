"""The cookies that carry a login and an outsider's links, as `Set-Cookie` values."""

from collections.abc import Sequence
from datetime import timedelta
from http.cookies import SimpleCookie

from peakloop_backend.settings import Settings

SESSION_COOKIE = "peakloop_session"
LINKS_COOKIE = "peakloop_links"
SESSION_LIFE = timedelta(days=14)
MAX_LINKS = 20
"""How many links one browser holds at once. The oldest gives way."""


def session_cookie(settings: Settings, scheme: str, token: str | None) -> str:
    """Logs the browser in, or out if there is no token."""
    return _cookie(settings, scheme, SESSION_COOKIE, token or "")


def links_cookie(settings: Settings, scheme: str, tokens: Sequence[str]) -> str:
    return _cookie(settings, scheme, LINKS_COOKIE, ".".join(tokens[:MAX_LINKS]))


def link_tokens(cookie: str) -> tuple[str, ...]:
    return tuple(filter(None, cookie.split(".")))[:MAX_LINKS]


def _cookie(settings: Settings, scheme: str, name: str, value: str) -> str:
    morsel = SimpleCookie({name: value})[name]
    morsel["path"] = settings.base_path or "/"
    morsel["max-age"] = int(SESSION_LIFE.total_seconds()) if value else 0
    morsel["httponly"] = True
    # Strict would show the login page to anyone who follows a colleague's link from a chat.
    morsel["samesite"] = "Lax"
    morsel["secure"] = scheme == "https" or (settings.public_url or "").startswith("https:")
    return morsel.OutputString()
