"""The limits that are held as equalities, with an orthonormal basis of their rows."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peakloop.core.arrays import Floats
from peakloop.core.compiling import kernel
from peakloop.core.vectors import add_scaled, dot, set_scaled

_DEPENDENT = 1e-13
_ONE_PASS = 1e10


class Basis(NamedTuple):
    """Member j asks that ``triangle[j] @ vectors @ v`` is at least ``targets[j]``."""

    vectors: Floats
    triangle: Floats  # lower
    members: NDArray[np.int64]  # the problem's rows
    targets: Floats
    multipliers: Floats
    cancellation: Floats  # a running product of squared lengths, before over after projecting


def new_basis(size: int) -> Basis:
    # The spare place holds a candidate while a full basis makes room for it.
    return Basis(
        np.zeros((size + 1, size)),
        np.zeros((size + 1, size + 1)),
        np.zeros(size + 1, np.int64),
        np.zeros(size + 1),
        np.zeros(size + 1),
        np.ones(size + 2),
    )


@kernel
def extend(basis: Basis, count: int, row: Floats, sign: float) -> bool:
    """Puts a signed row in place ``count``, and tells whether it is independent of those before."""
    vector, shares = basis.vectors[count], basis.triangle[count]
    set_scaled(vector, sign, row)
    shares[:count] = 0.0
    whole = left = dot(vector, vector)
    for _ in range(2):
        for i in range(count):
            share = dot(vector, basis.vectors[i])
            shares[i] += share
            add_scaled(vector, -share, basis.vectors[i])
        left = dot(vector, vector)
        # Rounding errors grow with each member's cancellation. A second pass stops that.
        basis.cancellation[count + 1] = basis.cancellation[count] * (whole / left)
        if basis.cancellation[count + 1] < _ONE_PASS:
            break
    if count == len(vector) or not left > _DEPENDENT**2 * whole:
        return False
    shares[count] = math.sqrt(left)
    set_scaled(vector, 1 / shares[count], vector)
    return True


@kernel
def remove(basis: Basis, count: int, place: int) -> None:
    """Takes out one of ``count`` members, and rotates the basis to keep the triangle."""
    triangle, vectors = basis.triangle, basis.vectors
    for j in range(place, count - 1):
        basis.members[j], basis.targets[j] = basis.members[j + 1], basis.targets[j + 1]
        basis.multipliers[j] = basis.multipliers[j + 1]
        set_scaled(triangle[j, : j + 2], 1.0, triangle[j + 1])
    for j in range(place, count - 1):
        length = math.sqrt(triangle[j, j] ** 2 + triangle[j, j + 1] ** 2)
        cos, sin = triangle[j, j] / length, triangle[j, j + 1] / length
        for i in range(j, count - 1):
            a, b = triangle[i, j], triangle[i, j + 1]
            triangle[i, j], triangle[i, j + 1] = cos * a + sin * b, cos * b - sin * a
        first, second = vectors[j], vectors[j + 1]
        for i in range(len(first)):
            first[i], second[i] = cos * first[i] + sin * second[i], cos * second[i] - sin * first[i]


@kernel
def express(triangle: Floats, count: int, shares: Floats) -> None:
    """Turns a combination of the basis vectors into the same combination of the members."""
    for j in range(count - 1, -1, -1):
        shares[j] /= triangle[j, j]
        add_scaled(shares[:j], -shares[j], triangle[j])


@kernel
def reach_targets(triangle: Floats, count: int, targets: Floats, shares: Floats) -> None:
    """The combination of the basis vectors that gives each member its target."""
    for j in range(count):
        shares[j] = (targets[j] - dot(triangle[j, :j], shares)) / triangle[j, j]


@kernel
def combine(vectors: Floats, count: int, shares: Floats, total: Floats) -> None:
    """Summed backwards and with corrections, which is right even where the basis has drifted."""
    total[:] = 0.0
    for j in range(count - 1, -1, -1):
        add_scaled(total, shares[j] - dot(total, vectors[j]), vectors[j])
