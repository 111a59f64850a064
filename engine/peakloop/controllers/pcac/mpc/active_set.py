"""The shortcut while limits act: the last active set, mended one limit at a time.

This is a dual active-set method after Goldfarb and Idnani, so the multipliers are never negative.
An answer is accepted only if every limit holds and every active one is met. These are the
optimality conditions.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np

from peakloop.controllers.pcac.mpc.basis import (
    Basis,
    extend,
    new_basis,
    remove,
    solve_transposed,
    solve_triangle,
)
from peakloop.controllers.pcac.mpc.constraints import Problem
from peakloop.core.arrays import Floats
from peakloop.core.compiling import inlined, kernel
from peakloop.core.lanes import part, row_of
from peakloop.core.vectors import add_scaled, combine, dot, project, set_scaled, within

# As shares of a row's terms: an excess that counts, and a miss of an active limit that does not.
_BROKEN = 1e-11
_MET = 1e-8
_REFINEMENTS = 3
# A counter that starts as a plain literal would have Numba compile its callees twice.
_varying = cast(Callable[[int], int], np.int64)


class ActiveSet(NamedTuple):
    sides: Floats  # for each row: 1 at its lower limit, −1 at its upper, or 0
    solution: Floats  # v
    basis: Basis
    shares: Floats  # v in the basis: one for each member
    workspace: Floats  # as long
    stride: int  # rows in a stage
    exchanges: int  # the most that are tried


def new_active_set(problem: Problem, horizon: int) -> ActiveSet:
    rows, size = problem.rows.shape
    shares, workspace = np.zeros((2, size + 1))
    basis, stride = new_basis(size), rows // horizon
    return ActiveSet(
        np.zeros(rows), np.zeros(size), basis, shares, workspace, stride, 4 * rows + 10
    )


@inlined
def _margin(problem: Problem, row: int, side: float) -> float:
    """How far the signed row must move from the unconstrained plan to reach its limit."""
    return side * ((problem.lower[row] if side > 0 else problem.upper[row]) - problem.values[row])


@kernel
def _size(problem: Problem, row: int, side: float, solution: Floats) -> float:
    """The size of the terms in a row, which its rounding error is proportional to."""
    entries = row_of(problem.rows, row)
    size = abs(problem.values[row]) + abs(_margin(problem, row, side))
    if size == 0:  # as for a slack's sign, where each term may itself be only rounding
        return math.sqrt(dot(solution, solution) * dot(entries, entries))
    for i in range(len(solution)):
        size += abs(entries[i] * solution[i])
    return size


@inlined
def _first_broken(active: ActiveSet, problem: Problem) -> tuple[int, float]:
    """The earliest goes first: that keeps the rows triangular, and so accurate. −1 if none is."""
    for row in range(len(active.sides)):
        lower = problem.lower[row]
        upper = problem.upper[row]
        if active.sides[row] == 0 and (lower > -math.inf or upper < math.inf):
            value = problem.values[row] + project(problem.rows, row, active.solution)
            excess = max(lower - value, value - upper)
            side = 1.0 if value < lower else -1.0
            if excess > 0 and excess > _BROKEN * _size(problem, row, side, active.solution):
                return row, side
    return -1, 0.0


@inlined
def _all_met(active: ActiveSet, problem: Problem, count: int, misses: Floats) -> bool:
    """Whether v meets each member's target. Writes by how much it falls short."""
    targets = active.basis.targets
    met = True
    for j in range(count):
        row = active.basis.members[j]
        side = active.sides[row]
        misses[j] = targets[j] - side * project(problem.rows, row, active.solution)
        if not abs(misses[j]) <= _MET * abs(targets[j]):
            met &= abs(misses[j]) <= _MET * _size(problem, row, side, active.solution)
    return met


@inlined
def _admit(active: ActiveSet, problem: Problem, place: int, row: int, side: float) -> None:
    active.sides[row] = side
    active.basis.members[place] = row
    active.basis.targets[place] = _margin(problem, row, side)
    active.basis.multipliers[place] = 0.0


@inlined
def _release(active: ActiveSet, count: int, place: int) -> int:
    active.sides[active.basis.members[place]] = 0.0
    remove(active.basis, count, place)
    return count - 1


@inlined
def _settle(active: ActiveSet, count: int) -> int:
    """Moves the multipliers μ towards (T·Tᵀ)⁻¹·targets, which meet the members' limits.

    T is the triangle. A member whose multiplier reaches 0 on the way is released. Returns how many
    are left, with ``shares`` = T⁻¹·targets.
    """
    basis = active.basis
    multipliers = basis.multipliers
    wanted = active.workspace
    while True:
        solve_triangle(basis.triangle, count, basis.targets, active.shares)
        set_scaled(part(wanted, 0, count), 1.0, active.shares)
        solve_transposed(basis.triangle, count, wanted)
        blocking = _varying(-1)
        step = 1.0
        for j in range(count):
            if wanted[j] < 0:
                ratio = multipliers[j] / (multipliers[j] - wanted[j])
                if ratio <= step:
                    blocking = j
                    step = ratio
        for j in range(count):
            multipliers[j] = max(multipliers[j] + step * (wanted[j] - multipliers[j]), 0.0)
        if blocking < 0:
            return count
        count = _release(active, count, blocking)


@inlined
def _enforce(active: ActiveSet, problem: Problem, count: int, row: int, side: float) -> int:
    """Adds a broken limit, and returns the count of members, or −1 if the limit cannot be met.

    If its row is Σ α_j·(member j's), then μ ← μ − step·α until a member with α_j > 0 makes way.
    """
    basis = active.basis
    dependence = active.workspace  # α
    multiplier = 0.0
    while not extend(basis, count, row_of(problem.rows, row), side):
        set_scaled(part(dependence, 0, count), 1.0, row_of(basis.triangle, count))
        solve_transposed(basis.triangle, count, dependence)
        blocking = _varying(-1)
        step = math.inf
        for j in range(count):
            if dependence[j] > 0 and basis.multipliers[j] / dependence[j] < step:
                blocking = j
                step = basis.multipliers[j] / dependence[j]
        if blocking < 0:
            return -1
        add_scaled(part(basis.multipliers, 0, count), -step, dependence)
        multiplier += step
        count = _release(active, count, blocking)
    _admit(active, problem, count, row, side)
    basis.multipliers[count] = multiplier
    return count + 1


@kernel
def exchange(active: ActiveSet, problem: Problem) -> tuple[bool, int]:
    """Tells whether ``solution`` is the certified optimum, and how many rows were worked in."""
    sides = active.sides
    basis = active.basis
    correction = row_of(basis.workspace, 1)
    count = _varying(0)
    for row in range(len(sides)):
        # The horizon has moved on by a stage. The new last stage starts like the old one.
        side = sides[row + active.stride if row + active.stride < len(sides) else row]
        sides[row] = 0.0
        if side and extend(basis, count, row_of(problem.rows, row), side):
            _admit(active, problem, count, row, side)
            count += 1
    effort = count + 1
    refinements = 0
    for _ in range(active.exchanges):
        if refinements == 0:
            count = _settle(active, count)
            active.solution[:] = 0.0
        combine(correction, part(active.shares, 0, count), basis.vectors, _varying(0))
        add_scaled(active.solution, 1.0, correction)
        row, side = _first_broken(active, problem)
        if row >= 0:
            count = _enforce(active, problem, count, row, side)
            refinements = 0
            effort += 1
        elif _all_met(active, problem, count, active.shares):
            return within(active.solution, 1e150) and within(problem.values, 1e300), effort
        else:  # late stages of an unstable model can be large enough to swamp the early ones
            solve_triangle(basis.triangle, count, active.shares, active.shares)
            refinements += 1
        if count < 0 or refinements > _REFINEMENTS:
            break
    return False, effort
