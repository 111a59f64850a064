"""Plants from python-control and scipy.signal systems, recognised by their attributes."""

from typing import Any

import numpy as np

from peakloop.core.arrays import Floats
from peakloop.core.errors import ScenarioError
from peakloop.plants.kinds import degree
from peakloop.plants.linear import Matrices, canonical_form


def is_system(value: object) -> bool:
    return hasattr(value, "dt")


def period_of(system: Any) -> float | None:
    """The sample time of a discrete system that states one."""
    return float(system.dt) if system.dt and system.dt is not True else None


def plant_from_system(source: Any) -> dict[str, Any]:
    """The ``plant`` section for a linear system."""
    domain = "discrete" if source.dt else "continuous"
    if hasattr(source, "to_tf") and hasattr(source, "gain"):
        source = source.to_tf()
    if all(hasattr(source, name) for name in "ABCD"):
        return _state_space(domain, source.A, source.B, source.C, source.D)
    if not (hasattr(source, "num") and hasattr(source, "den")):
        raise ScenarioError.at(
            "plant",
            f"A {type(source).__name__} cannot be a plant. Use a state-space or transfer-function "
            "system, write a nonlinear plant as formulas, or drive it with peakloop.Controller.",
        )
    if hasattr(source, "ninputs"):
        entries = [list(zip(*row, strict=True)) for row in zip(source.num, source.den, strict=True)]
    else:
        entries = [[(numerator, source.den)] for numerator in np.atleast_2d(source.num)]
    if len(entries) == len(entries[0]) == 1:
        num, den = map(_real, entries[0][0])
        return {"type": "transfer_function", "domain": domain, "num": num, "den": den}
    return _state_space(domain, *_minimal(*_realize(entries)))


def _real(values: Any) -> list[Any]:
    array = np.real_if_close(np.asarray(values))
    if np.iscomplexobj(array):
        raise ScenarioError.at("plant", "The system has complex coefficients. Give a real one.")
    return list(array.astype(float).tolist())


def _state_space(domain: str, a: Any, b: Any, c: Any, d: Any) -> dict[str, Any]:
    if not np.size(a):
        # A static gain gets one state, which stays at rest.
        outputs, inputs = np.shape(d)
        a, b, c = [[0 if domain == "discrete" else -1]], [[0] * inputs], [[0]] * outputs
    fields = dict(zip("ABCD", map(_real, (a, b, c, d)), strict=True))
    return {"type": "state_space", "domain": domain, **fields}


def _realize(entries: list[list[Any]]) -> Matrices:
    """A matrix of (numerator, denominator) pairs, each with states of its own."""
    from scipy.linalg import block_diag, matrix_balance

    outputs, inputs = np.eye(len(entries)), np.eye(len(entries[0]))
    blocks, into, out_of, direct = [], [], [], np.zeros((len(outputs), len(inputs)))
    for i, j in np.ndindex(direct.shape):
        num, den = map(_real, entries[i][j])
        where = f"The entry from input {j + 1} to output {i + 1}"
        if not np.isfinite(num + den).all():
            raise ScenarioError.at("plant", f"{where} is not finite. Correct it.")
        if degree(num) > degree(den):
            raise ScenarioError.at("plant", f"{where} has more zeros than poles. Add poles.")
        a, b, c, d = canonical_form(num, den if any(num) else [1.0])
        a, (scales, _) = matrix_balance(a, permute=False, separate=True)
        blocks.append(a)
        into.append(b / scales[:, None] * inputs[j])
        out_of.append(outputs[:, [i]] * c * scales)
        direct[i, j] = d.item()
    return block_diag(*blocks), np.vstack(into), np.hstack(out_of), direct


def _minimal(a: Floats, b: Floats, c: Floats, d: Floats) -> Matrices:
    """Without spare states, such as the copy of a shared unstable pole, which no control reaches.

    Where the sizes differ too much to tell what is spare, the model stays as it is.
    """
    basis = _reachable(a, b)
    basis = basis @ _reachable(basis.T @ a.T @ basis, (c @ basis).T)
    if basis.shape[1] == len(a):
        return a, b, c, d
    smaller = basis.T @ a @ basis, basis.T @ b, c @ basis, d
    # Near each pole's own frequency, and off both axes.
    sizes = np.abs(np.linalg.eigvals(a))
    points = np.append(sizes[sizes > 0], 1) * np.exp(1j) * 1.1
    expected, found = _gains(a, b, c, points), _gains(*smaller[:3], points)
    agrees = (np.abs(found - expected) <= 1e-6 * np.abs(expected).max(axis=0)) | (expected == 0)
    return smaller if agrees.all() else (a, b, c, d)


def _gains(a: Floats, b: Floats, c: Floats, points: np.ndarray) -> np.ndarray:
    return np.array([c @ np.linalg.solve(point * np.eye(len(a)) - a, b) for point in points])


def _reachable(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """An orthonormal basis of the states that the columns of ``b`` reach through ``a``."""
    basis = np.zeros((len(a), 0))
    waiting = list(b.T)
    while waiting and basis.shape[1] < len(a):
        direction = waiting.pop(0)
        size = np.linalg.norm(direction)
        for _ in range(2):  # The second pass removes the rounding error of the first.
            direction = direction - basis @ (basis.T @ direction)
        if (remaining := np.linalg.norm(direction)) > 1e-10 * size:
            basis = np.column_stack([basis, direction / remaining])
            waiting.append(a @ basis[:, -1])
    return basis
