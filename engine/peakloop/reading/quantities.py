"""Times and frequencies that may carry a unit: ``10 ms``, ``2 min``, ``0.1 Hz``."""

import math
import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, TypeVar

from peakloop.core.errors import shown
from peakloop.reading import coercion
from peakloop.reading.numbers import normalize

T = TypeVar("T")


def _spelled(sizes: dict[str, float | str]) -> dict[str, Fraction]:
    return {name: Fraction(size) for names, size in sizes.items() for name in names.split()}


_SECONDS = _spelled(
    {
        "ns nanosecond nanoseconds": "1e-9",
        "us µs μs usec microsecond microseconds": "1e-6",
        "ms msec millisecond milliseconds": "1e-3",
        "s sec secs second seconds": 1,
        "min mins minute minutes": 60,
        "h hr hrs hour hours": 3600,
        "d day days": 86400,
    }
)
_RADIANS_PER_SECOND = _spelled(
    {
        "mHz": math.tau / 1e3,
        "Hz hz hertz": math.tau,
        "kHz khz": math.tau * 1e3,
        "MHz": math.tau * 1e6,
        "rpm": math.tau / 60,
    }
) | {f"rad/{name}": 1 / size for name, size in _SECONDS.items()}
_UNIT = r"[^\W\d_]+(?:/[^\W\d_]+)?"
_QUANTITY = re.compile(rf"(.*[0-9.])\s*({_UNIT})", re.DOTALL)
_AFTER_UNIT = re.compile(r"(?<=[^\W\d_])(?:\s*[,;]\s*|\s+)(?=[-+.0-9])|\s*;\s*|,\s+")


def _quantity(value: Any, units: Mapping[str, Fraction], usual: str) -> float:
    is_short_text = isinstance(value, str) and len(value) < 500
    if not (is_short_text and (found := _QUANTITY.fullmatch(normalize(value)))):
        return coercion.number(value)
    amount, unit = found.groups()
    # Only a short unit's case has a meaning, as in mHz and MHz.
    size = units.get(unit) or (units.get(unit.lower()) if unit.lower() != "mhz" else None)
    if size is None or unit == "Ms":
        raise ValueError(f"{shown(unit)} is not a unit here. Use {usual}, or none.")
    # In decimals, so that 9 ms is the same number as 0.009.
    return coercion.number(float(Fraction(repr(coercion.number(amount))) * size))


def seconds(value: Any) -> float:
    return _quantity(value, _SECONDS, "µs, ms, s, min, h or d")


def frequency(value: Any) -> float:
    """In rad/s."""
    return _quantity(value, _RADIANS_PER_SECOND, "rad/s, rad/min, mHz, Hz, kHz or rpm")


def per_channel(read: Callable[[Any], T]) -> Callable[[Any], T | list[T]]:
    """One value for all channels, or one for each: ``[2 s, 500 ms]``."""

    def read_all(value: Any) -> T | list[T]:
        if isinstance(value, str) and re.search(r"[0-9.]\s*[^\W\d_eE]", value):
            parts = _AFTER_UNIT.split(value.strip().removeprefix("[").removesuffix("]"))
            return coercion.entries(parts, read) if len(parts) > 1 else read(parts[0])
        return coercion.per_channel(read)(value)

    return read_all
