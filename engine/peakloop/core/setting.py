"""What a plant, a command or a controller may know of the scenario round it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from peakloop.core.arrays import Floats


class Sizes(NamedTuple):
    states: int
    inputs: int
    outputs: int
    tracked: int
    regressors: int


class Signals(NamedTuple):
    """A value for each output, and one for each input."""

    y: Floats
    u: Floats


@dataclass(frozen=True, eq=False)
class Setting:
    sample_time: float
    constants: Mapping[str, float | str]  # the user's names in formulas: a number, or a channel
    sizes: Sizes
    origin: Signals  # the operating point
    scale: Signals  # a typical change in each channel
    tracked: Floats  # C_t: commands × outputs. Zero if the commands are for the inputs
    tracked_scale: Floats  # a typical change in each command


ANY_SAMPLE_TIME = 1e15
"""Stands in until a brief has one: so long that no dead time or duration is too many steps."""
