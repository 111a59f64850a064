"""Checks of the plant, as written and after each change."""

from collections.abc import Iterator, Mapping

from peakloop.core import limits
from peakloop.core.errors import Problem
from peakloop.plants.kinds import Nonlinear, Plant, StateSpace, TransferFunction, degree
from peakloop.reading.checks import Names, count_problems, shape_problems, table_problems

_SIZED_BY = {
    "state_space": ("A", "B", "C"),
    "transfer_function": ("den", "num", "num"),
    "nonlinear": ("dynamics", "inputs", "outputs"),
}


def size_problems(plant: Plant) -> Iterator[Problem]:
    most = {"states": limits.STATES, "inputs": limits.INPUTS, "outputs": limits.OUTPUTS}
    for field, noun, count in zip(_SIZED_BY[plant.type], most, plant.shape, strict=True):
        if count > most[noun]:
            yield Problem(f"plant.{field}", f"This gives {count} {noun}; use at most {most[noun]}.")
    if isinstance(plant, StateSpace):
        yield from _matrix_problems("plant", plant, plant.shape)


def plant_problems(plant: Plant, constants: Mapping[str, float]) -> Iterator[Problem]:
    states, inputs, _ = shape = plant.shape
    yield from count_problems("plant.x0", plant.x0, states, "state")
    yield from table_problems("plant.disturbance_table", plant.disturbance_table, inputs, "input")
    problems = list(_phase_problems("plant", plant, shape, constants))
    for index, change in sorted(enumerate(plant.changes), key=lambda item: item[1].step):
        if problems:
            break
        path, values = f"plant.changes[{index}]", change.new_values()
        problems = [
            Problem(f"{path}.{name}", f"A {plant.type} plant has no {name}. Remove it.")
            for name in values
            if name not in type(plant).model_fields
        ]
        if not problems:
            plant = plant.model_copy(update=values)
            problems = list(_phase_problems(path, plant, shape, constants))
    yield from problems


def _phase_problems(
    path: str, plant: Plant, shape: tuple[int, int, int], constants: Mapping[str, float]
) -> Iterator[Problem]:
    states, inputs, outputs = shape
    yield from count_problems(f"{path}.disturbance", plant.disturbance, inputs, "input")
    yield from Names(constants).problems(f"{path}.disturbance", plant.disturbance)
    yield from count_problems(f"{path}.noise_std", plant.noise_std, outputs, "output")
    yield from count_problems(f"{path}.input_noise_std", plant.input_noise_std, inputs, "input")
    if isinstance(plant, Nonlinear):
        names = Names(constants, x=states, u=inputs)
        for field, count in (("dynamics", states), ("outputs", outputs)):
            formulas = getattr(plant, field)
            if len(formulas) != count:
                yield Problem(f"{path}.{field}", f"Give {count} formulas, as the plant has.")
            yield from names.problems(f"{path}.{field}", formulas)
    elif isinstance(plant, TransferFunction):
        yield from _polynomial_problems(path, plant, states)
    else:
        yield from _matrix_problems(path, plant, shape)


def _matrix_problems(
    path: str, plant: StateSpace, shape: tuple[int, int, int]
) -> Iterator[Problem]:
    states, inputs, outputs = shape
    yield from shape_problems(f"{path}.A", plant.A, (states, states), "states × states")
    # A transposed B or C would otherwise be told to grow square.
    if (len(plant.B), inputs) == (1, states):
        inputs = 1
    if (outputs, len(plant.C[0])) == (states, 1):
        outputs = 1
    yield from shape_problems(f"{path}.B", plant.B, (states, inputs), "states × inputs")
    yield from shape_problems(f"{path}.C", plant.C, (outputs, states), "outputs × states")
    if plant.D != 0:
        rows = plant.D if isinstance(plant.D, list) else [[plant.D]]
        yield from shape_problems(f"{path}.D", rows, (outputs, inputs), "outputs × inputs")


def _polynomial_problems(path: str, plant: TransferFunction, states: int) -> Iterator[Problem]:
    if degree(plant.den) < 0:
        yield Problem(f"{path}.den", "The denominator is zero. Give a non-zero coefficient.")
    elif degree(plant.den) != states:
        yield Problem(
            f"{path}.den", f"Keep the degree at {states}, so that the state carries over."
        )
    elif degree(plant.num) > states:
        yield Problem(
            f"{path}.num",
            f"The numerator's degree is {degree(plant.num)} and the denominator's {states}. "
            "Add poles, or check that the two are not swapped.",
        )
