"""Plants from python-control and scipy.signal systems, recognised by their attributes."""

from types import SimpleNamespace
from typing import Any

import numpy as np

from peakloop.core.errors import ScenarioError
from peakloop.plants.linear import Matrices
from peakloop.plants.minimal import minimal
from peakloop.plants.realization import is_ill_conditioned, realize
from peakloop.reading.polynomials import precise


def is_system(value: object) -> bool:
    return hasattr(value, "dt")


def period_of(system: Any) -> float | None:
    """The sample time of a discrete system that states one."""
    return float(system.dt) if system.dt and system.dt is not True else None


def plant_from_system(source: Any) -> dict[str, Any]:
    """The ``plant`` section for a linear system."""
    domain = "discrete" if source.dt else "continuous"
    if hasattr(source, "to_tf") and hasattr(source, "gain"):
        zeros = np.atleast_2d(source.zeros)
        gains = _real(np.broadcast_to(np.ravel(source.gain), len(zeros)))
        if len(zeros) == 1:
            fields = _from_roots(gains[0], zeros[0], source.poles, bool(source.dt))
            return {"type": "transfer_function", "domain": domain, **fields}
        nums = [gain * np.atleast_1d(np.poly(row)) for gain, row in zip(gains, zeros, strict=True)]
        source = SimpleNamespace(num=nums, den=np.atleast_1d(np.poly(source.poles)), dt=source.dt)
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
    return _state_space(domain, *minimal(*_realize(entries, bool(source.dt))))


def _from_roots(gain: float, zeros: Any, poles: Any, is_discrete: bool) -> dict[str, Any]:
    """Coefficients, unless rounding them would move the roots: then factors, as text."""
    letter = "z" if is_discrete else "s"
    fields: dict[str, Any] = {}
    for name, factor, roots in (("num", gain, zeros), ("den", 1.0, poles)):
        if not np.isfinite([factor, *roots]).all():
            raise ScenarioError.at("plant", "A zero, a pole or the gain is not finite. Correct it.")
        monic = _real(np.atleast_1d(np.poly(roots)))
        fields[name] = [factor * coefficient for coefficient in monic]
        if len(roots) > 2 and is_ill_conditioned(precise(monic), is_discrete):
            fields[name] = repr(factor) + "".join(_factor(letter, complex(r)) for r in roots)
    return fields


def _factor(letter: str, root: complex) -> str:
    shifted = f"({letter} {'-' if root.real > 0 else '+'} {abs(root.real)!r})"
    if root.imag:
        return f"({shifted}^2 + {root.imag!r}^2)" if root.imag > 0 else ""
    return shifted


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


def _realize(entries: list[list[Any]], is_discrete: bool) -> Matrices:
    """A matrix of (numerator, denominator) pairs, each with states of its own."""
    from scipy.linalg import block_diag, matrix_balance

    outputs, inputs = np.eye(len(entries)), np.eye(len(entries[0]))
    blocks, into, out_of, direct = [], [], [], np.zeros((len(outputs), len(inputs)))
    for i, j in np.ndindex(direct.shape):
        num, den = map(_real, entries[i][j])
        where = f"The entry from input {j + 1} to output {i + 1}"
        if not np.isfinite(num + den).all():
            raise ScenarioError.at("plant", f"{where} is not finite. Correct it.")
        if len(precise(num)) > len(precise(den)):
            raise ScenarioError.at("plant", f"{where} has more zeros than poles. Add poles.")
        (a, b, c, d), _ = realize(precise(num), precise(den if any(num) else [1]), is_discrete)
        a, (scales, _) = matrix_balance(a, permute=False, separate=True)
        blocks.append(a)
        into.append(b / scales[:, None] * inputs[j])
        out_of.append(outputs[:, [i]] * c * scales)
        direct[i, j] = d.item()
    return block_diag(*blocks), np.vstack(into), np.hstack(out_of), direct
