"""Checks a JSON body before FastAPI parses it.

Python's parser accepts more than JSON, and more than a database or a response can hold.
"""

import json
import sys
from typing import Any

from peakloop.core.errors import ScenarioError
from peakloop.reading.text import decode
from peakloop_backend.services.errors import Invalid
from peakloop_backend.services.models.common import UNSTORABLE, UNSTORABLE_MESSAGE
from peakloop_backend.services.models.problems import field_path

MAX_DEPTH = 32
MAX_VALUES = 2_000_000

_TOO_DEEP = f"The body is nested more than {MAX_DEPTH} levels deep. Flatten it."
_NOT_FINITE = 'JSON numbers must be finite and below 1.8e308. For no limit, send the text "inf".'


def checked_json(body: bytes) -> bytes:
    """The body as Unicode. Raises ``Invalid`` unless it is JSON that is safe to store and send."""
    # Each value costs some 30 times its bytes once parsed, so they are counted first.
    if sum(body.count(mark) for mark in (b",", b"[", b"{")) > MAX_VALUES:
        raise Invalid.at("", f"The body holds more than {MAX_VALUES:,} values. Send fewer.")
    try:
        # As floats, integers of any length parse in linear time.
        document = json.loads(body, parse_int=float, object_pairs_hook=_without_repeats)
    except RecursionError:
        raise Invalid.at("", _TOO_DEEP) from None
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise Invalid.at("", f"The body is not JSON. Mend {where}: {error.msg}.") from None
    except UnicodeDecodeError:
        return checked_json(_from_code_page(body))
    _check_value(document, ())
    return body


def _from_code_page(body: bytes) -> bytes:
    # Windows PowerShell and older MATLAB send JSON in the system's code page.
    try:
        return decode(body).encode()
    except ScenarioError:
        raise Invalid.at("", "The body's text encoding is not known. Send it as UTF-8.") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise Invalid.at("", f"The key {key[:80]!r} appears twice in one object. Keep one.")
        fields[key] = value
    return fields


def _check_value(value: Any, location: tuple[str | int, ...]) -> None:
    if isinstance(value, float):
        if not abs(value) <= sys.float_info.max:
            raise _refusal(location, _NOT_FINITE)
    elif isinstance(value, str):
        if UNSTORABLE.search(value):
            raise _refusal(location, UNSTORABLE_MESSAGE)
    elif isinstance(value, dict | list) and len(location) >= MAX_DEPTH:
        raise _refusal(location[:4], _TOO_DEEP)
    elif isinstance(value, dict):
        for key, item in value.items():
            _check_value(key, location)
            _check_value(item, (*location, key))
    elif isinstance(value, list):
        for index, item in enumerate(value):
            _check_value(item, (*location, index))


def _refusal(location: tuple[str | int, ...], message: str) -> Invalid:
    # Everywhere else, paths within a scenario start at the scenario.
    if len(location) > 1 and location[0] == "scenario":
        location = location[1:]
    return Invalid.at(field_path(location), message)
