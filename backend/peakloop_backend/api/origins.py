"""Keeps other web pages from driving the server through a visitor's browser.

Browsers set `Host`, `Origin` and `Sec-Fetch-*` themselves, and no script can change them. Checking
them stops DNS rebinding and cross-site request forgery with no token for pages to carry.
"""

import ipaddress
from urllib.parse import urlsplit

from starlette.datastructures import Headers

from peakloop_backend.settings import Settings

SAFE_METHODS = ("GET", "HEAD", "OPTIONS")


def host_allowed(settings: Settings, host: str) -> bool:
    if settings.accounts_required and not settings.allowed_hosts:
        # A rebound name gets none of our cookies, so it is a stranger like any other.
        return True
    name = _host_name(host)
    named = [*settings.allowed_hosts, urlsplit(settings.public_url or "").netloc]
    return name is not None and (_is_loopback(name) or name in map(_host_name, named))


def from_another_site(settings: Settings, method: str, headers: Headers) -> bool:
    """True if a page that is not ours made the request. Following a link to us is fine."""
    site, origin = headers.get("sec-fetch-site"), headers.get("origin")
    if site == "same-origin":
        # The browser's word also holds behind a proxy that rewrites Host.
        return False
    if site in ("cross-site", "same-site"):
        return method not in SAFE_METHODS or headers.get("sec-fetch-dest") != "document"
    if origin is None:
        return False
    host, public = headers.get("host", ""), urlsplit(settings.public_url or "")
    ours = (f"http://{host}", f"https://{host}", f"{public.scheme}://{public.netloc}")
    return origin.lower() not in map(str.lower, ours)


def unattributed_write(method: str, headers: Headers) -> bool:
    """True for a change whose source the browser did not name. No cookie may authorize it."""
    return method not in SAFE_METHODS and not ("origin" in headers or "sec-fetch-site" in headers)


def _host_name(host: str) -> str | None:
    try:
        parts = urlsplit(f"//{host}")
    except ValueError:
        return None
    return parts.hostname if parts.netloc == host and "@" not in host else None


def _is_loopback(name: str) -> bool:
    try:
        return ipaddress.ip_address(name).is_loopback
    except ValueError:
        return name == "localhost"
