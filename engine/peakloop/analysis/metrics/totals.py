"""The running totals behind the metrics. They are summed in step order, so blocks do not matter."""

import math
from enum import IntEnum
from typing import NamedTuple

from peakloop.analysis.metrics.saturation import FREE, limit_reached
from peakloop.core.arrays import Floats
from peakloop.core.compiling import inlined, kernel

SETTLING_BAND = 0.05
ABSENT = -1


class Total(IntEnum):
    STEPS = 0
    SQUARED_ERROR = 1
    PEAK_ERROR = 2
    LAST_ERROR = 3
    FINAL_DISTANCE = 4
    SPAN = 5
    SETTLED_FROM = 6
    SHORTFALL = 7
    EFFORT = 8
    LIMITED_STEPS = 9
    VIOLATION = 10
    MIN_LAMBDA = 11
    ABSOLUTE_ERROR = 12
    MOVEMENT = 13


class Columns(NamedTuple):
    """Where each signal starts in a row, or ABSENT."""

    r: int
    y: int
    u: int
    e: int
    forgetting: int
    amplitude: int
    optimum: int
    shortfall: int


class Setup(NamedTuple):
    """`origin` is where the output starts from, and a span up to `stillness` counts as none."""

    columns: Columns
    final_from: int
    stillness: float
    origin: Floats
    rest_control: Floats
    last_control: Floats
    constraint: Floats
    constraint_offset: Floats


@kernel
def accumulate(
    totals: Floats, saturation: Floats, setup: Setup, start: int, values: Floats
) -> None:
    """Adds the rows of `values`, the first of which is step `start`. Skips non-finite rows."""
    at = setup.columns
    for index in range(len(values)):
        row = values[index]
        squared_error = effort = 0.0
        for channel in range(0 if at.e == ABSENT else len(setup.origin)):
            squared_error += row[at.e + channel] ** 2
        for channel in range(len(setup.rest_control)):
            effort += (row[at.u + channel] - setup.rest_control[channel]) ** 2
        shortfall = 0.0 if at.shortfall == ABSENT else row[at.shortfall]
        if not math.isfinite(squared_error + effort):
            continue

        error = math.sqrt(squared_error)
        for channel in range(len(setup.last_control)):
            control = row[at.u + channel]
            if totals[Total.STEPS.value]:
                totals[Total.MOVEMENT.value] += abs(control - setup.last_control[channel])
            setup.last_control[channel] = control
        totals[Total.STEPS.value] += 1
        totals[Total.ABSOLUTE_ERROR.value] += error
        totals[Total.SQUARED_ERROR.value] += squared_error
        totals[Total.PEAK_ERROR.value] = max(totals[Total.PEAK_ERROR.value], error)
        totals[Total.LAST_ERROR.value] = error
        totals[Total.SHORTFALL.value] += shortfall
        totals[Total.EFFORT.value] += effort
        if at.forgetting != ABSENT:
            totals[Total.MIN_LAMBDA.value] = min(totals[Total.MIN_LAMBDA.value], row[at.forgetting])
        _add_limits(totals, saturation, setup, row)
        _add_settling(totals, setup, start + index, row)


@inlined
def _add_limits(totals: Floats, saturation: Floats, setup: Setup, row: Floats) -> None:
    limited = False
    for channel in range(len(saturation)):
        limited |= limit_reached(saturation, channel, row[setup.columns.u + channel]) != FREE
    totals[Total.LIMITED_STEPS.value] += limited
    for line in range(len(setup.constraint)):
        excess = setup.constraint_offset[line]
        for output in range(setup.constraint.shape[1]):
            excess += setup.constraint[line, output] * row[setup.columns.y + output]
        totals[Total.VIOLATION.value] = max(totals[Total.VIOLATION.value], excess)


@inlined
def _add_settling(totals: Floats, setup: Setup, step: int, row: Floats) -> None:
    at = setup.columns
    target = at.r if at.optimum == ABSENT else at.optimum
    distance = travel = dither = 0.0
    for channel in range(len(setup.origin)):
        # With no inner loop, the command is for the control.
        output = (
            row[at.u + channel] if at.e == ABSENT else row[at.r + channel] - row[at.e + channel]
        )
        distance += (output - row[target + channel]) ** 2
        travel += (row[target + channel] - setup.origin[channel]) ** 2
        if at.amplitude != ABSENT:
            dither += row[at.amplitude + channel] ** 2
    distance = math.sqrt(distance)
    if step >= setup.final_from:
        totals[Total.FINAL_DISTANCE.value] += distance
    span = totals[Total.SPAN.value] = max(totals[Total.SPAN.value], math.sqrt(travel))
    if span <= setup.stillness:
        span = totals[Total.PEAK_ERROR.value]
    if not distance <= SETTLING_BAND * span + math.sqrt(dither):
        totals[Total.SETTLED_FROM.value] = step + 1
