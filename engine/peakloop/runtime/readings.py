"""The numbers that a rig hands to a ``Controller``, checked. None marks one that is missing."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from peakloop.core.arrays import Floats

Reading = ArrayLike | Sequence[float | None] | None
# Its square is still a number.
_LARGEST = 1e150


def fill(target: Floats, given: Any, name: str, gaps: bool = True) -> bool:
    """Writes NaN for each None, and tells whether there was one."""
    if isinstance(given, float) and len(target) == 1 and abs(given) <= _LARGEST:
        target[0] = given  # the usual case, kept short
        return False
    entries: list[Any] = [None] * len(target) if given is None else _entries(given, name)
    if len(entries) != len(target):
        raise ValueError(f"{name}: There are {len(entries)} values; give {len(target)}.")
    known = [entry for entry in entries if entry is not None] if gaps else entries
    if None in known or not sum(map(abs, known)) <= _LARGEST:
        remedy = "Pass None for a value that is missing." if gaps else "Give a number for each."
        raise ValueError(f"{name}: {entries} is not finite. {remedy}")
    if len(known) == len(entries):
        target[:] = entries
        return False
    target[:] = [math.nan if entry is None else entry for entry in entries]
    return True


def _entries(given: Any, name: str) -> list[float | None]:
    """As floats, NumPy would not tell None from NaN. A masked entry counts as None."""
    try:
        array = given if isinstance(given, np.ma.MaskedArray) else np.asarray(given)
        entries: list[Any] = array.ravel().tolist()
        if array.dtype == np.float64:
            return entries
        return [None if entry is None else float(entry) for entry in entries]
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name}: Give numbers, not {type(given).__name__}.") from None
