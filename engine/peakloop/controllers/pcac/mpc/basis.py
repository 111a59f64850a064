"""The limits that are held as equalities, with an orthonormal basis of their rows."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peakloop.core.arrays import Floats
from peakloop.core.compiling import inlined, kernel
from peakloop.core.lanes import part, row_of
from peakloop.core.vectors import add_scaled, combine, dot, mix, project, rotate, set_scaled

# A row with less than this share of its length outside the basis depends on the members.
_DEPENDENT = 1e-13
# Until the members' cancellation reaches this, one pass keeps the basis orthogonal to 1e-11.
_ONE_PASS = 1e5


class Basis(NamedTuple):
    """Member j asks that ``triangle[j] @ vectors @ v`` is at least ``targets[j]``.

    While the limits hold the first controls, one after another, their vectors are just the first
    axes of v. That is the usual case, and needs no arithmetic.
    """

    vectors: Floats  # members × the length of v
    triangle: Floats  # members × members, lower
    members: NDArray[np.int64]  # the problem's rows
    targets: Floats
    multipliers: Floats
    cancellation: Floats  # a running product of squared lengths, before over after projecting
    axes: NDArray[np.int64]  # one entry: how many of the first vectors are axes
    workspace: Floats  # 2 × the length of v


def new_basis(size: int) -> Basis:
    # The spare place holds a candidate while a full basis makes room for it.
    return Basis(
        np.zeros((size + 1, size)),
        np.zeros((size + 1, size + 1)),
        np.zeros(size + 1, np.int64),
        np.zeros(size + 1),
        np.zeros(size + 1),
        np.ones(size + 2),
        np.zeros(1, np.int64),
        np.zeros((2, size)),
    )


@kernel
def extend(basis: Basis, count: int, row: Floats, sign: float) -> bool:
    """Puts a signed row in place ``count``, and tells whether it is independent of those before.

    Classical Gram-Schmidt: shares = vectors·row, and the new vector is along row − shares·vectors.
    """
    vector = row_of(basis.vectors, count)
    shares = row_of(basis.triangle, count)
    axes = min(basis.axes[0], count)
    basis.axes[0] = axes
    overlaps = part(basis.workspace, 0, count - axes)
    inside = row_of(basis.workspace, 1)
    set_scaled(vector, sign, row)
    set_scaled(part(shares, 0, axes), sign, row)
    vector[:axes] = 0.0
    shares[axes:count] = 0.0
    if axes == count < len(row) and row[count] and _is_zero(row, count + 1):
        shares[count] = sign * row[count]
        vector[count] = 1.0
        basis.cancellation[count + 1] = 1.0
        basis.axes[0] += 1
        return True
    before = project(basis.vectors, count, vector)
    left = before
    for _ in range(2):
        for i in range(len(overlaps)):
            overlaps[i] = project(basis.vectors, axes + i, vector)
        combine(inside, overlaps, basis.vectors, axes)
        mix(vector, 1.0, vector, -1.0, inside)
        add_scaled(part(shares, axes, len(overlaps)), 1.0, overlaps)
        left = project(basis.vectors, count, vector)
        # Rounding errors grow with each member's cancellation. A second pass stops that.
        basis.cancellation[count + 1] = basis.cancellation[count] * (before / left)
        if basis.cancellation[count + 1] < _ONE_PASS:
            break
    if count == len(vector) or not left > _DEPENDENT**2 * dot(row, row):
        return False
    shares[count] = math.sqrt(left)
    set_scaled(vector, 1 / shares[count], vector)
    return True


@inlined
def _is_zero(row: Floats, start: int) -> bool:
    rest = part(row, start, len(row) - start)
    return dot(rest, rest) == 0


@kernel
def remove(basis: Basis, count: int, place: int) -> None:
    """Takes out one of ``count`` members. Givens rotations of the basis restore the triangle."""
    triangle = basis.triangle
    basis.axes[0] = min(basis.axes[0], place)
    for j in range(place, count - 1):
        basis.members[j] = basis.members[j + 1]
        basis.targets[j] = basis.targets[j + 1]
        basis.multipliers[j] = basis.multipliers[j + 1]
        set_scaled(part(row_of(triangle, j), 0, j + 2), 1.0, row_of(triangle, j + 1))
    for j in range(place, count - 1):
        length = math.sqrt(triangle[j, j] ** 2 + triangle[j, j + 1] ** 2)
        cosine = triangle[j, j] / length
        sine = triangle[j, j + 1] / length
        for i in range(j, count - 1):
            pair = part(row_of(triangle, i), j, 2)
            first = pair[0]
            pair[0] = cosine * first + sine * pair[1]
            pair[1] = cosine * pair[1] - sine * first
        rotate(row_of(basis.vectors, j), row_of(basis.vectors, j + 1), cosine, sine, -sine, cosine)


@kernel
def solve_triangle(triangle: Floats, count: int, targets: Floats, shares: Floats) -> None:
    """triangle·shares = targets: the combination of the vectors that meets each member's target."""
    for j in range(count):
        row = row_of(triangle, j)
        shares[j] = (targets[j] - dot(part(row, 0, j), shares)) * (1 / row[j])


@kernel
def solve_transposed(triangle: Floats, count: int, shares: Floats) -> None:
    """shares ← triangle⁻ᵀ·shares: from a combination of the vectors to one of the members."""
    for j in range(count - 1, -1, -1):
        row = row_of(triangle, j)
        share = shares[j] * (1 / row[j])
        shares[j] = share
        add_scaled(part(shares, 0, j), -share, row)
