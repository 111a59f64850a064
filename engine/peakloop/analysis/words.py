"""Channels and amounts in the user's own names and units."""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from peakloop.core.formatting import format_number
from peakloop.scenario import Scenario

_PLAIN = {"r": "the output", "y": "the output", "u": "the control", "J": "the cost"}
_DIGITS, _MOST_DIGITS = 3, 10


class Words:
    """Speaks of the signals r, y, u and J. Channels count from 0."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._label = scenario, cache(scenario.label)

    def name(self, signal: str, index: int = 0, capital: bool = False) -> str:
        """r is named for what it commands."""
        scenario = self._scenario
        if name := self._label(_channel(signal, index)).name:
            return name
        signal = "u" if signal == "r" and not scenario.controller.tracks else signal
        sizes = scenario.sizes
        if {"r": sizes.tracked, "y": sizes.outputs, "u": sizes.inputs, "J": 1}[signal] > 1:
            plain = f"{_PLAIN[signal].removeprefix('the ')} {index + 1}"
        else:
            plain = _PLAIN[signal]
        return plain.capitalize() if capital else plain

    def amount(self, signal: str, index: int, value: float, beside: float = 0.0) -> str:
        """With its unit, and digits enough to show a change of the size `beside`."""
        ratio = abs(value / beside) if beside else 1.0
        extra = int(math.log10(ratio)) if 1 < ratio < math.inf else 0
        number = format_number(float(value), min(_DIGITS + extra, _MOST_DIGITS))
        return f"{number} {self._label(_channel(signal, index)).unit}".rstrip()

    def each(self, signal: str, values: ArrayLike, beside: ArrayLike = 0.0) -> str:
        """As in "5 °C in Temperature and 2 in output 2"."""
        pairs = zip(*np.broadcast_arrays(np.ravel(values), beside), strict=True)
        return " and ".join(
            f"{self.amount(signal, index, *pair)} in {self.name(signal, index)}"
            for index, pair in enumerate(pairs)
        )

    def place(self, values: ArrayLike, beside: ArrayLike = 0.0) -> str:
        """A command, with an amount for each channel."""
        pairs = zip(*np.broadcast_arrays(np.ravel(values), beside), strict=True)
        amounts = [self.amount("r", index, *pair) for index, pair in enumerate(pairs)]
        return amounts[0] if len(amounts) == 1 else f"({', '.join(amounts)})"


def seconds(time: float) -> str:
    """In the largest unit of which there are at least a few."""
    for unit, length in ("h", 3600), ("min", 60), ("s", 1), ("ms", 1e-3), ("µs", 1e-6):
        if time >= (3 if length > 1 else 0.1) * length:
            return f"{format_number(float(time / length), _DIGITS)} {unit}"
    return f"{format_number(float(time), _DIGITS)} s"


def _channel(signal: str, index: int) -> str:
    return signal if signal == "J" else f"{signal}{index + 1}"
