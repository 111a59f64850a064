"""Checks a JSON body before FastAPI parses it.

Python's parser accepts more than JSON, and more than a database or a response can hold.
"""

import json
import sys
from typing import Any

from peakloop.core.errors import ScenarioError
from peakloop.reading.strict_json import read_json
from peakloop.reading.text import decode
from peakloop.reading.yaml_values import MAX_DEPTH, too_deep
from peakloop_backend.services.errors import Invalid
from peakloop_backend.services.models.common import UNSTORABLE, UNSTORABLE_MESSAGE
from peakloop_backend.services.models.problems import field_path

_NOT_FINITE = 'JSON numbers must be finite and below 1.8e308. For no limit, send the text "inf".'


def checked_json(body: bytes) -> bytes:
    """The body as Unicode. Raises ``Invalid`` unless it is JSON that is safe to store and send."""
    try:
        document = read_json(body)
    except ScenarioError as error:
        raise Invalid(error.problems) from None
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


def _check_value(value: Any, location: tuple[str | int, ...]) -> None:
    if isinstance(value, float):
        if not abs(value) <= sys.float_info.max:
            raise _refusal(location, _NOT_FINITE)
    elif isinstance(value, str):
        if UNSTORABLE.search(value):
            raise _refusal(location, UNSTORABLE_MESSAGE)
    elif isinstance(value, dict | list) and len(location) >= MAX_DEPTH:
        raise _refusal(location[:4], too_deep().problems[0].message)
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
