"""A transfer function num/den as matrices that survive rounding.

Each state is b_k/den times the input, for monic polynomials b_k of degree k = n − 1, …, 0. With
b_k = s^k this is the controller canonical form, in which users give ``x0`` and the state carries
over a change. But where poles cluster near the edge of stability, rounding its entries moves them
a long way. Then b_k is the product of the first k poles' factors, which makes A nearly a chain of
first and second order lags. The factors need not be exact: what they miss goes into A's first row,
worked out in long decimals, and so does the way to and from the canonical state.

A *basis* is n × 2. Its row k holds σ and β in b_(k+1) = (s − σ)·b_k + β·b_(k−1).
"""

from collections.abc import Sequence
from decimal import Decimal, localcontext
from functools import lru_cache

import numpy as np

from peakloop.core.arrays import Floats
from peakloop.plants.linear import Complexes, Matrices, state_units
from peakloop.reading.polynomials import PRECISE, Coefficients

# The canonical form may lose this many times the rounding error, and no more.
_CONDITION = 1e4
# Each pass finds a cluster of 12 poles some 20 times more sharply than the last.
_PASSES = 6


@lru_cache(maxsize=256)
@np.errstate(all="ignore")
def realize(num: Coefficients, den: Coefficients, is_discrete: bool) -> tuple[Matrices, Floats]:
    """A, B, C and D, and their basis, which is zero for the canonical form. Do not change them."""
    basis = np.zeros((len(den) - 1, 2))
    model = _in_basis(num, den, basis)
    for _ in range(_PASSES if is_ill_conditioned(den, is_discrete) else 0):
        closer = _basis_of(_eigenvalues(model[0]), is_discrete)
        if np.allclose(closer, basis, rtol=1e-13, atol=0):
            break
        basis, model = closer, _in_basis(num, den, closer)
    return model, basis


@np.errstate(all="ignore")
def is_ill_conditioned(polynomial: Coefficients, is_discrete: bool) -> bool:
    """Whether its terms nearly cancel somewhere on the edge of stability."""
    monic = np.array([float(PRECISE.divide(one, polynomial[0])) for one in polynomial])
    if len(monic) <= (2 if is_discrete else 3) or not np.isfinite(monic).all():
        return False
    roots = np.roots(monic)
    edge = np.exp(1j * np.angle(roots)) if is_discrete else 1j * roots.imag
    terms = np.polyval(np.abs(monic), np.abs(edge))
    return bool((terms > _CONDITION * np.abs(np.polyval(monic, edge))).any())


def stacked(bases: Sequence[Floats]) -> Floats:
    """The bases of several transfer functions side by side: states × (σ, β, which function)."""
    rows = [(*row, index) for index, basis in enumerate(bases) for row in basis]
    return np.array(rows, float).reshape(-1, 3)


def canonical(bases: Floats) -> Floats:
    """The stacked bases in which the same functions' states are canonical."""
    return bases * [0, 0, 1]


def rebased(states: Floats, old: Floats, new: Floats) -> Floats:
    """A state, or each column of a matrix of them, from one stack of bases into another."""
    result = states.copy()
    for index in np.unique(old[:, 2]):
        own = old[:, 2] == index
        if not np.array_equal(old[own], new[own]):
            with localcontext(PRECISE):
                before, after = (_polynomials(bases[own, :2])[:-1] for bases in (old, new))
                change = np.array([_expanded(one, before)[::-1] for one in reversed(after)])
                result[own] = change @ np.frompyfunc(Decimal, 1, 1)(states[own])
    return result


def _polynomials(basis: Floats) -> list[list[Decimal]]:
    """b_0 … b_n, each with its lowest power first."""
    zero = Decimal(0)
    found = [[], [Decimal(1)]]
    for shift, coupling in (map(Decimal, row) for row in basis.tolist()):
        terms = zip([zero, *found[-1]], [*found[-1], zero], [*found[-2], zero, zero], strict=True)
        found.append([raised - shift * same + coupling * older for raised, same, older in terms])
    return found[1:]


def _expanded(polynomial: Sequence[Decimal], polynomials: list[list[Decimal]]) -> list[Decimal]:
    """The weights w_k in polynomial = Σ w_k·b_k. Lowest power first."""
    rest = [*polynomial, *[Decimal(0)] * (len(polynomials) - len(polynomial))]
    for degree in reversed(range(len(polynomials))):
        for power in range(degree if rest[degree] else 0):
            rest[power] -= rest[degree] * polynomials[degree][power]
    return rest


def _in_basis(num: Coefficients, den: Coefficients, basis: Floats) -> Matrices:
    states = len(basis)
    with localcontext(PRECISE):
        own = _polynomials(basis)
        *missed, _ = _expanded([one / den[0] for one in reversed(den)], own)
        *weights, direct = _expanded([one / den[0] for one in reversed(num)], own)
        c = [weight - direct * miss for weight, miss in zip(weights, missed, strict=True)]
    shifts, couplings = basis[::-1].T
    a = np.eye(states, k=-1) + np.diag(shifts) - np.eye(states, k=1) * couplings[:, None]
    a[:1] -= np.array(missed[::-1], float)
    return a, np.eye(states, 1), np.array([c[::-1]], float), np.array([[direct]], float)


def _eigenvalues(a: Floats) -> Complexes:
    # Balancing stops early at a large diagonal, and a cluster's poles are told apart off it.
    units = state_units(a - np.diag(np.diag(a)))
    return np.linalg.eigvals(a / units[:, None] * units).astype(np.complex128)


def _basis_of(poles: Complexes, is_discrete: bool) -> Floats:
    """The slowest poles first, so that no state is a small difference of large ones."""
    rows: list[tuple[float, float]] = []
    for pole in sorted(poles[poles.imag >= 0], key=lambda pole: abs(pole - is_discrete)):
        rows += [(pole.real, 0), (pole.real, pole.imag**2)] if pole.imag else [(pole.real, 0)]
    return np.array(rows, np.float64)
