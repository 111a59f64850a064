"""Quantities in the user's own names and units."""

import numpy as np

from peakloop.core.arrays import Floats
from peakloop.core.formatting import format_number
from peakloop.scenario import Scenario


def seconds(value: float) -> str:
    for unit, size, least in (("h", 3600, 2), ("min", 60, 5), ("s", 1, 0.1), ("ms", 1e-3, 0.1)):
        if value >= least * size:
            return f"{format_number(value / size, 2)} {unit}"
    return f"{format_number(value * 1e6, 2)} µs"


def name(scenario: Scenario, channel: str) -> str:
    return scenario.label(channel).name or channel


def amount(scenario: Scenario, channel: str, value: float, digits: int = 4) -> str:
    return f"{format_number(float(value), digits)} {scenario.label(channel).unit}".strip()


def amounts(scenario: Scenario, signal: str, values: Floats | float, digits: int = 3) -> str:
    """As in "5 °C in Temperature and 2 in y2"."""
    channels = ((f"{signal}{i}", value) for i, value in enumerate(np.ravel(values), 1))
    return " and ".join(
        f"{amount(scenario, channel, value, digits)} in {name(scenario, channel)}"
        for channel, value in channels
    )
