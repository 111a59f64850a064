"""JSON with bounds. Python's parser alone takes any size and depth, and drops a repeated key."""

import json
from collections.abc import Callable
from typing import Any

from peakloop.core.errors import ScenarioError, shown
from peakloop.reading.yaml_values import MAX_VALUES, too_deep


def read_json(text: str | bytes, number: Callable[[str], Any] = float) -> Any:
    """Raises ScenarioError past a bound, and JSONDecodeError for what is not JSON.

    ``number`` reads each number. As floats, integers of any length parse in linear time.
    """
    # Each value costs some 30 times its bytes once parsed, so they are counted first.
    encoded = text.encode(errors="replace") if isinstance(text, str) else text
    if sum(map(encoded.count, b",[{")) > MAX_VALUES:
        raise ScenarioError.at("", f"It holds more than {MAX_VALUES:,} values. Cut it down.")
    try:
        return json.loads(text, object_pairs_hook=_unique, parse_int=number, parse_float=number)
    except RecursionError:
        raise too_deep() from None


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        if key in mapping:
            raise ScenarioError.at("", f"The key {shown(key)} appears twice. Remove one.")
        mapping[key] = value
    return mapping
