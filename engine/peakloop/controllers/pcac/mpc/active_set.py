"""The shortcut while limits act: the last active set, mended one limit at a time.

This is a dual active-set method, so the multipliers are never negative. An answer is accepted only
if every limit holds and every active one is met. These are the optimality conditions.
"""

from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np

from peakloop.controllers.pcac.mpc.basis import (
    Basis,
    combine,
    express,
    extend,
    new_basis,
    reach_targets,
    remove,
)
from peakloop.controllers.pcac.mpc.constraints import Problem
from peakloop.core.arrays import Floats
from peakloop.core.compiling import inlined, kernel
from peakloop.core.vectors import add_scaled, dot, set_scaled, within

_BROKEN = 1e-11
_MET = 1e-8
_REFINEMENTS = 3
# A counter that starts as a plain literal would have Numba compile its callees twice.
_varying = cast(Callable[[int], int], np.int64)


class ActiveSet(NamedTuple):
    sides: Floats  # for each row: 1 at its lower limit, −1 at its upper, or 0
    solution: Floats  # v
    basis: Basis
    work: Floats
    stride: int  # rows in a stage
    exchanges: int  # the most that are tried


def new_active_set(problem: Problem, horizon: int) -> ActiveSet:
    rows, size = problem.rows.shape
    work = np.zeros((2, size + 1))
    return ActiveSet(
        np.zeros(rows), np.zeros(size), new_basis(size), work, rows // horizon, 4 * rows + 10
    )


@inlined
def _margin(problem: Problem, row: int, side: float) -> float:
    """How far the signed row must move from the unconstrained plan to reach its limit."""
    return side * ((problem.lower[row] if side > 0 else problem.upper[row]) - problem.values[row])


@inlined
def _size(problem: Problem, row: int, side: float, solution: Floats) -> float:
    """The size of the terms in a row, which its rounding error is proportional to."""
    size = abs(problem.values[row]) + abs(_margin(problem, row, side))
    if size == 0:  # as for a slack's sign, where each term may itself be only rounding
        return np.sqrt(dot(solution, solution) * dot(problem.rows[row], problem.rows[row]))
    for i in range(len(solution)):
        size += abs(problem.rows[row, i] * solution[i])
    return size


@inlined
def _first_broken(active: ActiveSet, problem: Problem) -> tuple[int, float]:
    """The earliest goes first: that keeps the rows triangular, and so accurate. −1 if none is."""
    for row in range(len(active.sides)):
        if active.sides[row] == 0:
            value = problem.values[row] + dot(active.solution, problem.rows[row])
            excess = max(problem.lower[row] - value, value - problem.upper[row])
            side = 1.0 if value < problem.lower[row] else -1.0
            if excess > 0 and excess > _BROKEN * _size(problem, row, side, active.solution):
                return row, side
    return -1, 0.0


@inlined
def _all_met(active: ActiveSet, problem: Problem, count: int, misses: Floats) -> bool:
    met, targets = True, active.basis.targets
    for j in range(count):
        row = active.basis.members[j]
        misses[j] = targets[j] - active.sides[row] * dot(active.solution, problem.rows[row])
        if not abs(misses[j]) <= _MET * abs(targets[j]):
            met &= abs(misses[j]) <= _MET * _size(problem, row, active.sides[row], active.solution)
    return met


@inlined
def _settle(active: ActiveSet, count: int) -> int:
    """Releases members until none of the multipliers that meet their limits is negative."""
    basis, shares, wanted = active.basis, active.work[0], active.work[1]
    while True:
        reach_targets(basis.triangle, count, basis.targets, shares)
        set_scaled(wanted[:count], 1.0, shares)
        express(basis.triangle, count, wanted)
        blocking, reach = _varying(-1), 1.0
        for j in range(count):
            if wanted[j] < 0:
                ratio = basis.multipliers[j] / (basis.multipliers[j] - wanted[j])
                if ratio <= reach:
                    blocking, reach = j, ratio
        for j in range(count):
            moved = basis.multipliers[j] + reach * (wanted[j] - basis.multipliers[j])
            basis.multipliers[j] = max(moved, 0.0)
        if blocking < 0:
            return count
        active.sides[basis.members[blocking]] = 0.0
        remove(basis, count, blocking)
        count -= 1


@inlined
def _hold(active: ActiveSet, problem: Problem, count: int, row: int, side: float) -> int:
    """Adds a broken limit. If it depends on the members, one of them makes way; −1 if none can."""
    basis, shares, multiplier = active.basis, active.work[0], 0.0
    while not extend(basis, count, problem.rows[row], side):
        set_scaled(shares[:count], 1.0, basis.triangle[count])
        express(basis.triangle, count, shares)
        blocking, reach = _varying(-1), np.inf
        for j in range(count):
            if shares[j] > 0 and basis.multipliers[j] / shares[j] < reach:
                blocking, reach = j, basis.multipliers[j] / shares[j]
        if blocking < 0:
            return -1
        add_scaled(basis.multipliers[:count], -reach, shares)
        multiplier += reach
        active.sides[basis.members[blocking]] = 0.0
        remove(basis, count, blocking)
        count -= 1
    active.sides[row], basis.members[count] = side, row
    basis.targets[count], basis.multipliers[count] = _margin(problem, row, side), multiplier
    return count + 1


@kernel
def exchange(active: ActiveSet, problem: Problem) -> tuple[bool, int]:
    """Tells whether ``solution`` is the certified optimum, and how many rows were worked in."""
    sides, basis, solution = active.sides, active.basis, active.solution
    shares, correction = active.work[0], active.work[1, :-1]
    count = _varying(0)
    for row in range(len(sides)):
        # The horizon has moved on by a stage. The new last stage starts like the old one.
        side = sides[row + active.stride if row + active.stride < len(sides) else row]
        sides[row] = 0.0
        if side and extend(basis, count, problem.rows[row], side):
            sides[row], basis.members[count] = side, row
            basis.targets[count], basis.multipliers[count] = _margin(problem, row, side), 0.0
            count += 1
    effort, refinements = count + 1, 0
    for _ in range(active.exchanges):
        if refinements == 0:
            count = _settle(active, count)
            solution[:] = 0.0
        combine(basis.vectors, count, shares, correction)
        add_scaled(solution, 1.0, correction)
        row, side = _first_broken(active, problem)
        if row >= 0:
            count, refinements = _hold(active, problem, count, row, side), 0
            effort += 1
        elif _all_met(active, problem, count, shares):
            return within(solution, 1e150) and within(problem.values, 1e300), effort
        else:  # late stages of an unstable model can be large enough to swamp the early ones
            reach_targets(basis.triangle, count, shares, shares)
            refinements += 1
        if count < 0 or refinements > _REFINEMENTS:
            break
    return False, effort
