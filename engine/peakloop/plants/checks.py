"""Checks of any plant, as written and after each change."""

from collections.abc import Iterator

import numpy as np

from peakloop.core import limits
from peakloop.core.errors import Problem
from peakloop.plants.contract import PlantKind
from peakloop.plants.linear import in_samples
from peakloop.reading.checks import Names, constant_problems, count_problems, table_problems
from peakloop.reading.symbolic import resolved


def size_problems(plant: PlantKind) -> Iterator[Problem]:
    """Every other size follows from the plant's, so these come first."""
    most = {"states": limits.STATES, "inputs": limits.INPUTS, "outputs": limits.OUTPUTS}
    for field, noun, count in zip(plant.sized_by(), most, plant.shape, strict=True):
        if count > most[noun]:
            yield Problem(f"plant.{field}", f"This gives {count} {noun}; use at most {most[noun]}.")
    yield from plant.size_problems()
    _, inputs, outputs = plant.shape
    nominal = plant.default_operating_point()
    yield from count_problems("plant.nominal.y", nominal.y, outputs, "output")
    yield from count_problems("plant.nominal.u", nominal.u, inputs, "input")


def plant_problems(plant: PlantKind, sample_time: float) -> Iterator[Problem]:
    first, (states, inputs, _) = plant, plant.shape
    yield from count_problems("plant.x0", plant.x0, states, "state")
    yield from table_problems("plant.disturbance_table", plant.disturbance_table, inputs, "input")
    problems = list(_phase_problems("plant", plant, first, sample_time))
    for index, change in sorted(enumerate(plant.changes), key=lambda item: item[1].step):
        if problems:
            break
        path = f"plant.changes[{index}]"
        problems = [
            Problem(f"{path}.{name}", f"A {plant.type} plant has no {name}. Remove it.")
            for name in change.new_values()
            if name not in type(plant).model_fields
        ]
        if not problems:
            plant = plant.changed(change)
            problems = list(_phase_problems(path, plant, first, sample_time))
    yield from problems


def _phase_problems(
    path: str, plant: PlantKind, first: PlantKind, sample_time: float
) -> Iterator[Problem]:
    _, inputs, outputs = first.shape
    yield from count_problems(f"{path}.disturbance", plant.disturbance, inputs, "input")
    yield from Names(plant.constants).problems(f"{path}.disturbance", plant.disturbance)
    yield from count_problems(f"{path}.noise_std", plant.noise_std, outputs, "output")
    yield from count_problems(f"{path}.input_noise_std", plant.input_noise_std, inputs, "input")
    problems = [
        *plant.problems(path, first),
        *count_problems(f"{path}.delay", plant.delay, inputs, "input"),
        *constant_problems(f"{path}.delay", plant.delay, plant.constants),
    ]
    yield from problems or _delay_problems(f"{path}.delay", plant, sample_time)


def _delay_problems(path: str, plant: PlantKind, sample_time: float) -> Iterator[Problem]:
    written = np.atleast_1d(resolved(plant.delay, plant.constants))
    if written.min() < 0:
        yield Problem(path, f"Use a value of 0 or more, not {written.min():g}.")
    elif plant.domain == "discrete" and in_samples(written, sample_time, False)[1].any():
        yield Problem(
            path, f"A discrete plant waits whole samples. Use a multiple of {sample_time:g}."
        )
    elif (steps := plant.longest_delay(sample_time)) > limits.DEAD_TIME_STEPS:
        yield Problem(
            path,
            f"The plant's dead time is {steps:,} samples. Keep it to {limits.DEAD_TIME_STEPS:,}, "
            "with a longer sample_time.",
        )
