"""Plants from python-control and scipy.signal systems, recognised by their attributes."""

from typing import Any

import numpy as np

from peakloop.errors import ScenarioError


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
    return _state_space(domain, *_realize(entries))


def _real(values: Any) -> list[Any]:
    array = np.real_if_close(np.asarray(values))
    if np.iscomplexobj(array):
        raise ScenarioError.at("plant", "The system has complex coefficients. Give a real one.")
    return list(array.astype(float).tolist())


def _state_space(domain: str, *matrices: Any) -> dict[str, Any]:
    fields = dict(zip("ABCD", map(_real, matrices), strict=True))
    return {"type": "state_space", "domain": domain, **fields}


def _realize(entries: list[list[Any]]) -> tuple[np.ndarray, ...]:
    """A minimal realization of a matrix of (numerator, denominator) pairs.

    Entries that share an unstable pole would otherwise leave a copy that no control can reach.
    """
    from scipy.linalg import block_diag
    from scipy.signal import tf2ss

    outputs, inputs = np.eye(len(entries)), np.eye(len(entries[0]))
    blocks, into, out_of, direct = [], [], [], np.zeros((len(outputs), len(inputs)))
    for i, j in np.ndindex(direct.shape):
        num, den = (np.trim_zeros(_real(part), "f") for part in entries[i][j])
        if len(num) > len(den):
            raise ScenarioError.at(
                "plant",
                f"The entry from input {j + 1} to output {i + 1} has more zeros than poles.",
            )
        if num:
            a, b, c, d = tf2ss(num, den)
            blocks.append(a)
            into.append(b * inputs[j])
            out_of.append(outputs[:, [i]] * c)
            direct[i, j] = d.item()
    if not blocks:
        raise ScenarioError.at("plant", "Every entry of the transfer function is zero.")
    a, b, c = block_diag(*blocks), np.vstack(into), np.hstack(out_of)
    basis = _reachable(a, b)
    a, b, c = basis.T @ a @ basis, basis.T @ b, c @ basis
    basis = _reachable(a.T, c.T)
    return basis.T @ a @ basis, basis.T @ b, c @ basis, direct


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
