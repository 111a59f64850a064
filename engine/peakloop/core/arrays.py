"""Per-channel values, spelled out as arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def listed(value: Any, count: int) -> list[Any]:
    """A per-channel value with one entry for each channel."""
    entries = value if isinstance(value, list) else [value]
    return entries * count if len(entries) == 1 else entries


def channels(value: Any, count: int, missing: float = np.nan) -> Floats:
    return np.array([missing if v is None else v for v in listed(value, count)], dtype=np.float64)
