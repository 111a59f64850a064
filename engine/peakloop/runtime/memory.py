"""What a loop remembers from one step to the next, as named arrays."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from peakloop.controllers.pcac.mpc.step import Route
from peakloop.controllers.pcac.solver import Solver
from peakloop.runtime.loop import Loop

Memory = dict[str, NDArray[Any]]
# What the scenario's limits decide, and what says where in other arrays to look.
_FIXED: tuple[str, ...] = ("limits", "minimum", "maximum", "cost", "places")
# What every step works out afresh.
_FIXED += ("plan", "objective", "chandrasekhar", "riccati", "constraints", "basis", "rows")


def memory_of(loop: Loop) -> Memory:
    """Views, through which the loop can be read and set."""
    return {
        **dict(_arrays(loop.command, "command")),
        **dict(_arrays(loop.controller, "controller")),
    }


def _arrays(part: Any, path: str) -> Iterator[tuple[str, NDArray[Any]]]:
    is_array = isinstance(part, np.ndarray)
    fields = part.dtype.names if is_array else getattr(part, "_fields", None)
    for field in fields or ():
        if field not in _FIXED:
            yield from _arrays(part[field] if is_array else getattr(part, field), f"{path}.{field}")
    if is_array and not fields and part.size:
        yield path, part


def carry_over(old: Loop, new: Loop) -> None:
    """To a loop with other limits. Only the solver's guesses can differ in size, and start anew."""
    known = memory_of(old)
    for name, array in memory_of(new).items():
        if name in known and known[name].shape == array.shape:
            array[...] = known[name]


def warm_start(solver: Solver) -> list[float]:
    """OSQP's step size and multipliers, or nothing if it has not been used."""
    if (osqp := vars(solver).get("_osqp")) is None:
        return []
    return [osqp._osqp._solver.get_settings().rho, *osqp._multipliers.tolist()]


def set_warm_start(solver: Solver, values: list[float]) -> None:
    if values:
        solver._osqp._multipliers[:] = values[1:]
        solver._osqp._osqp.update_settings(rho=values[0])


def give_up(solver: Solver) -> None:
    """Keeps the step's safe control."""
    solver._planner.active.sides[:] = 0
    solver._planner.counts[Route.FALLBACK] += 1
