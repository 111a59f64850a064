"""The shortcut while limits act: the last active set, mended one limit at a time.

This is a dual active-set method, so the multipliers are never negative. An answer is accepted only
if every limit holds and every active one is met. These are the optimality conditions.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peakloop.compiling import inlined, kernel
from peakloop.kernels.basis import Basis, express, extend, new_basis, remove
from peakloop.kernels.constraints import Problem
from peakloop.kernels.vectors import add_scaled, dot, set_scaled, within
from peakloop.scenario.arrays import Floats

_BROKEN = 1e-11
_MET = 1e-8


class ActiveSet(NamedTuple):
    sides: NDArray[np.float64]  # for each row: 1 at its lower limit, −1 at its upper, or 0
    solution: Floats  # v
    basis: Basis
    work: Floats
    stride: int  # rows in a stage
    exchanges: int  # the most that are tried


def new_active_set(problem: Problem, horizon: int) -> ActiveSet:
    rows, size = problem.rows.shape
    work = np.zeros((2, size + 1))
    return ActiveSet(
        np.zeros(rows), np.zeros(size), new_basis(size), work, rows // horizon, 4 * rows
    )


@inlined
def _margin(problem: Problem, row: int, side: float) -> float:
    """How far the signed row must move from the unconstrained plan to reach its limit."""
    return side * ((problem.lower[row] if side > 0 else problem.upper[row]) - problem.values[row])


@inlined
def _size(problem: Problem, row: int, side: float, solution: Floats) -> float:
    """The size of the terms in a row, which its rounding error is proportional to."""
    size = abs(problem.values[row]) + abs(_margin(problem, row, side))
    for i in range(len(solution)):
        size += abs(problem.rows[row, i] * solution[i])
    return size


@inlined
def _settle(active: ActiveSet, count: int) -> int:
    """Solves with the members as equalities, and releases those whose multiplier turns negative."""
    basis, shares, wanted = active.basis, active.work[0], active.work[1]
    while True:
        for j in range(count):
            known = dot(basis.triangle[j, :j], shares)
            shares[j] = wanted[j] = (basis.targets[j] - known) / basis.triangle[j, j]
        express(basis.triangle, count, wanted)
        blocking, reach = -1, 1.0
        for j in range(count):
            if wanted[j] < 0:
                ratio = basis.multipliers[j] / (basis.multipliers[j] - wanted[j])
                if ratio <= reach:
                    blocking, reach = j, ratio
        for j in range(count):
            moved = basis.multipliers[j] + reach * (wanted[j] - basis.multipliers[j])
            basis.multipliers[j] = max(moved, 0.0)
        if blocking < 0:
            break
        active.sides[basis.members[blocking]] = 0.0
        remove(basis, count, blocking)
        count -= 1
    active.solution[:] = 0.0
    for j in range(count):
        add_scaled(active.solution, shares[j], basis.vectors[j])
    return count


@inlined
def _hold(active: ActiveSet, problem: Problem, count: int, row: int, side: float) -> int:
    """Adds a broken limit. If it depends on the members, one of them makes way; −1 if none can."""
    basis, shares, multiplier = active.basis, active.work[0], 0.0
    while not extend(basis, count, problem.rows[row], side):
        set_scaled(shares[:count], 1.0, basis.triangle[count])
        express(basis.triangle, count, shares)
        blocking, reach = -1, np.inf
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
    count = np.int64(0)
    for row in range(len(sides)):
        # The horizon has moved on by a stage. The new last stage starts like the old one.
        side = sides[row + active.stride if row + active.stride < len(sides) else row]
        sides[row] = 0.0
        if side and extend(basis, count, problem.rows[row], side):
            sides[row], basis.members[count] = side, row
            basis.targets[count], basis.multipliers[count] = _margin(problem, row, side), 0.0
            count += 1
    effort = count + 1
    for _ in range(active.exchanges):
        count = _settle(active, count)
        # The earliest broken limit goes first: that keeps the rows triangular, and so accurate.
        broken, side = -1, 0.0
        for row in range(len(sides)):
            if sides[row] == 0:
                value = problem.values[row] + dot(solution, problem.rows[row])
                excess = max(problem.lower[row] - value, value - problem.upper[row])
                side = 1.0 if value < problem.lower[row] else -1.0
                if excess > 0 and excess > _BROKEN * _size(problem, row, side, solution):
                    broken = row
                    break
        if broken < 0:
            certain = within(solution, 1e150) and within(problem.values, 1e300)
            for j in range(count):
                row = basis.members[j]
                miss = abs(sides[row] * dot(solution, problem.rows[row]) - basis.targets[j])
                if not miss <= _MET * abs(basis.targets[j]):
                    certain &= miss <= _MET * _size(problem, row, sides[row], solution)
            return certain, effort
        count = _hold(active, problem, count, broken, side)
        effort += 1
        if count < 0:
            break
    return False, effort
