"""Round labels for axes on which Plotly cannot choose them."""

import math
from collections.abc import Sequence
from typing import Any

from peakloop.core.formatting import format_number


def round_ticks(low: float, high: float, log: bool) -> list[float]:
    """A few round values from `low` to `high`."""
    if high - low <= max(1e-9 * abs(high), 1e-300):
        return [low]
    if log and high > 3 * low:
        return _log_ticks(low, high)
    power = 10.0 ** math.floor(math.log10((high - low) / 7))
    step = next(power * factor for factor in (1, 2, 5, 10) if (high - low) / (power * factor) <= 8)
    return [step * at for at in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _log_ticks(low: float, high: float) -> list[float]:
    first, last = math.floor(math.log10(low)), math.floor(math.log10(high))
    for factors in ([1], [1, 3], [1, 2, 5], [1, 1.5, 2, 3, 4, 5, 7]):
        ticks = [float(f"{f}e{power}") for power in range(first, last + 1) for f in factors]
        ticks = [tick for tick in ticks if low <= tick <= high]
        if len(ticks) >= 4:
            break
    return ticks[:: math.ceil(len(ticks) / 8)]


def labelled(ticks: Sequence[float], as_powers: bool = False) -> dict[str, Any]:
    """`as_powers` is for an axis or a colour bar on which logarithms are drawn."""
    places = [math.log10(tick) if as_powers else tick for tick in ticks]
    return {"tickvals": places, "ticktext": distinct(ticks)}


def distinct(values: Sequence[float], least_digits: int = 4) -> list[str]:
    """With as many digits as tell them apart."""
    for digits in range(least_digits, 18):
        texts = [format_number(value, digits) for value in values]
        if len(set(texts)) == len(set(values)):
            break
    return texts
