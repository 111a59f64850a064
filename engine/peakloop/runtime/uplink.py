"""Requests to a Peakloop server, with the standard library alone."""

import http.client
import json
import re
from typing import Any
from urllib.parse import urlsplit

TIMEOUT_SECONDS = 10
# An answer about a run may repeat its scenario.
_MOST_BYTES = 64 * 2**20
_TOO_LARGE = 413
_PASSING = (408, 429)


class Absent(Exception):
    """The request may succeed later."""


class Refused(Exception):
    """Trying again would not help."""


class TooLarge(Refused):
    """A smaller request may succeed."""


class Uplink:
    """It follows no redirect, so the token goes nowhere but to the address that was given."""

    def __init__(self, address: str, token: str | None) -> None:
        try:
            parts = urlsplit(address.strip())
            host, port = parts.hostname, parts.port
        except (ValueError, AttributeError):
            host = None
        if not host or parts.scheme not in ("http", "https") or parts.username or parts.query:
            raise ValueError("address: Give the server's home page, as in http://localhost:8000.")
        if not re.fullmatch(r"[!-~]*", parts.path) or re.search(r"\s", host):
            raise ValueError("address: Write it without spaces, as the browser shows it.")
        if token and not re.fullmatch(r"\s*[!-~]+\s*", token):
            raise ValueError("token: Give a personal API token, as your account page showed it.")
        self._path = parts.path.rstrip("/").removesuffix("/api/v1")
        self.home = f"{parts.scheme}://{parts.netloc}{self._path}"
        self._headers = {"Authorization": f"Bearer {token.strip()}"} if token else {}
        secure = parts.scheme == "https"
        connect = http.client.HTTPSConnection if secure else http.client.HTTPConnection
        self._connection = connect(host, port or connect.default_port, timeout=TIMEOUT_SECONDS)

    def post(self, path: str, body: bytes | dict[str, Any], key: str = "") -> dict[str, Any]:
        """Every request may be repeated, so one on a connection that had gone stale is."""
        kind = "octet-stream" if isinstance(body, bytes) else "json"
        headers = {**self._headers, "Content-Type": f"application/{kind}"}
        headers |= {"Idempotency-Key": key} if key else {}
        data = body if isinstance(body, bytes) else json.dumps(body).encode()
        while True:
            reused = self._connection.sock is not None
            try:
                self._connection.request("POST", f"{self._path}/api/v1{path}", data, headers)
                response = self._connection.getresponse()
                return self._understood(response.status, response.read(_MOST_BYTES))
            except (OSError, http.client.HTTPException) as error:
                self.close()
                if not reused:
                    raise Absent(f"{self.home} cannot be reached: {error}.") from None

    def _understood(self, status: int, content: bytes) -> dict[str, Any]:
        try:
            answer = json.loads(content)
        except ValueError:
            answer = None
        is_ours = isinstance(answer, dict)
        if is_ours and status < 300:
            return dict(answer)
        said = f"{self.home} answered {status}. {answer.get('detail', '') if is_ours else ''}"
        if status == _TOO_LARGE:
            raise TooLarge(said.strip())
        if 300 <= status < 400:
            raise Refused(f"{said}Give the address that it leads to.")
        # While the server restarts, a proxy in front of it may answer anything.
        is_final = is_ours and status < 500 and status not in _PASSING
        raise (Refused if is_final else Absent)(said.strip())

    def close(self) -> None:
        self._connection.close()
