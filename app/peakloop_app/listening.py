"""The server's socket, opened first so that a busy port is reported before anything starts."""

import errno
import os
import socket

from peakloop_app.refusal import refuse
from peakloop_backend.settings import Settings


def listen(host: str, port: int) -> socket.socket:
    try:
        addresses = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        family, kind, protocol, _, address = min(addresses, key=lambda found: found[0])
        # asyncio turns off Nagle's 40 ms delay only on sockets that name their protocol.
        listener = socket.socket(family, kind, protocol)
        if os.name == "posix":  # on Windows this would let two servers share the port
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
        listener.listen(2048)
    except (OSError, UnicodeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            refuse(f"Port {port} is in use. Stop what holds it, or choose another with --port.")
        refuse(f"Cannot listen on {host}:{port} ({error}). Check --host and --port.")
    return listener


def address_of(settings: Settings) -> str:
    """Where to point a browser, with no closing slash."""
    if settings.public_url:
        return settings.public_url + settings.base_path
    host = "localhost" if settings.host in ("0.0.0.0", "::") else settings.host
    return f"http://{f'[{host}]' if ':' in host else host}:{settings.port}{settings.base_path}"
