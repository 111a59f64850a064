"""Poles and zeros, whatever the units of time, inputs and outputs."""

import numpy as np
from numpy.typing import NDArray

from peakloop.core.arrays import Floats
from peakloop.plants.linear import Matrices

Roots = NDArray[np.complex128]


def poles_of(a: Floats, precision: float) -> tuple[Roots, Floats]:
    """The eigenvalues, and how far rounding may have moved each: a repeated one moves most."""
    from scipy.linalg import eig, matrix_balance

    if not len(a):
        return np.zeros(0, complex), np.zeros(0)
    a = matrix_balance(a, permute=False)[0]
    poles, left, right = eig(a, left=True)
    condition = 1 / np.abs((left.conj() * right).sum(axis=0))
    return poles.astype(complex), np.abs(a).max() * np.minimum(precision * condition, 1e-5)


def polynomial_zeros(coefficients: list[float]) -> Roots:
    """A leading coefficient so small that dividing by it overflows is a zero at infinity."""
    sizes = np.abs(coefficients)
    return np.roots(coefficients[np.argmax(sizes > 1e-150 * sizes.max()) :]).astype(complex)


def invariant_zeros(model: Matrices) -> Roots:
    """Invariant zeros, by Emami-Naeini and Van Dooren's reduction to an invertible D."""
    from scipy.linalg import eigvals, matrix_balance, null_space

    a, b, c, d = model
    if not len(a):
        return np.zeros(0, complex)
    a, (scales, _) = matrix_balance(a, permute=False, separate=True)
    b, c = b / scales[:, None], c * scales
    # The units of time, inputs and outputs must not decide what counts as zero.
    rate = np.abs(a).max() or 1.0
    a, b = a / rate, b / rate
    columns = np.abs(b).max(axis=0)
    b, d = (part / np.where(columns > 0, columns, 1) for part in (b, d))
    rows = np.abs(np.hstack([c, d])).max(axis=1, keepdims=True)
    c, d = (part / np.where(rows > 0, rows, 1) for part in (c, d))
    if not all(np.isfinite(part).all() for part in (a, b, c, d)):
        return np.zeros(0, complex)
    for _ in range(2):
        a, b, c, d = _full_row_rank(a, b, c, d)
        a, b, c, d = a.T, c.T, b.T, d.T
    states = len(a)
    silent = null_space(np.hstack([c, d])) if d.size else np.eye(states + b.shape[1])
    if not states or silent.shape[1] != states:
        return np.zeros(0, complex)
    zeros = eigvals(np.hstack([a, b]) @ silent, silent[:states]) * rate
    return zeros[np.isfinite(zeros)]


def _full_row_rank(a: Floats, b: Floats, c: Floats, d: Floats) -> Matrices:
    """A smaller system with the same zeros, in which every output depends on the inputs."""
    while True:
        mix, sizes, _ = np.linalg.svd(d)
        rank = np.count_nonzero(sizes > 1e-10)
        (c, blind), d = np.vsplit(mix.T @ c, [rank]), (mix.T @ d)[:rank]
        _, sizes, basis = np.linalg.svd(blind)
        seen, free = np.vsplit(basis, [np.count_nonzero(sizes > 1e-10)])
        if not len(seen):
            return a, b, c, d
        # States that such outputs see must stay at zero, so their rates become outputs.
        c, d = np.vstack([seen @ a, c]) @ free.T, np.vstack([seen @ b, d])
        a, b = free @ a @ free.T, free @ b
