"""The plant's poles, zeros and step response."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from peakloop.linear import Matrices
from peakloop.previews.equations import linearized
from peakloop.scenario import Scenario
from peakloop.scenario.arrays import Floats
from peakloop.scenario.plant import Nonlinear, TransferFunction

Roots = NDArray[np.complex128]
Stability = Literal["stable", "marginal", "unstable"]

POINTS = 400


@dataclass(frozen=True)
class PlantPreview:
    """Roots are in the s-plane, or the z-plane for a discrete plant.

    ``step[i, j]`` is output i at the times ``t``, after a unit step in input j from rest. A
    nonlinear plant is ``linearized`` about x₀ and u₀.
    """

    domain: str
    linearized: bool
    stability: Stability
    poles: Roots
    zeros: Roots
    t: Floats
    step: Floats


@np.errstate(all="ignore")
def plant_preview(scenario: Scenario) -> PlantPreview | None:
    """The plant before any change. None if its matrices are not finite."""
    plant, model = scenario.plant, linearized(scenario)
    if not all((np.abs(matrix) < 1e150).all() for matrix in model):
        return None
    is_nonlinear = isinstance(plant, Nonlinear)
    poles, doubt = _poles(model[0], 1e-9 if is_nonlinear else 1e-14)
    if isinstance(plant, TransferFunction):
        zeros = np.roots(_without_vanishing_lead(plant.num)).astype(complex)
    else:
        zeros = _zeros(model)
    if plant.domain == "discrete":
        growth, moves = np.abs(poles) - 1, (np.abs(poles - 1) > doubt) & (poles != 0)
        rates = np.log(poles[moves]) / scenario.sample_time
    else:
        growth, rates = poles.real, poles[np.abs(poles) > doubt]
    stability: Stability = (
        "unstable"
        if (growth > doubt).any()
        else "stable"
        if (growth < -doubt).all()
        else "marginal"
    )
    duration = _duration(rates, stability, scenario.sample_time)
    t, step = _step_response(scenario, model, duration)
    roots = np.sort_complex(poles), np.sort_complex(zeros)
    return PlantPreview(plant.domain, is_nonlinear, stability, *roots, t, step)


def _poles(a: Floats, precision: float) -> tuple[Roots, Floats]:
    """The eigenvalues, and how far rounding may have moved each: a repeated one moves most."""
    from scipy.linalg import eig, matrix_balance

    if not len(a):
        return np.zeros(0, complex), np.zeros(0)
    a = matrix_balance(a, permute=False)[0]
    poles, left, right = eig(a, left=True)
    condition = 1 / np.abs((left.conj() * right).sum(axis=0))
    return poles.astype(complex), np.abs(a).max() * np.minimum(precision * condition, 1e-5)


def _without_vanishing_lead(coefficients: list[float]) -> Floats:
    """A leading coefficient so small that dividing by it overflows is a zero at infinity."""
    sizes = np.abs(coefficients)
    return np.array(coefficients[np.argmax(sizes > 1e-150 * sizes.max()) :])


def _zeros(model: Matrices) -> Roots:
    """Invariant zeros, by Emami-Naeini and Van Dooren's reduction to an invertible D."""
    from scipy.linalg import eigvals, matrix_balance, null_space

    a, b, c, d = model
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


def _duration(rates: Roots, stability: Stability, sample_time: float) -> float:
    """Long enough to see the response settle, swing a few times or take off."""
    if not len(rates):
        return 20 * sample_time
    if stability == "unstable":
        rates = rates[[rates.real.argmax()]]
    fading = (4 if stability == "unstable" else 7) / np.abs(rates.real)
    cycles = 20 if stability == "stable" else 4
    return float(np.minimum(fading, cycles * 2 * np.pi / np.abs(rates.imag)).max())


def _step_response(scenario: Scenario, model: Matrices, duration: float) -> tuple[Floats, Floats]:
    from scipy.linalg import expm

    a, b, c, d = model
    states, inputs = b.shape
    held = np.block([[a, b], [np.zeros((inputs, states + inputs))]])
    duration = min(duration, 1e100)
    if scenario.plant.domain == "discrete":
        held[states:, states:] = np.eye(inputs)
        samples = int(np.clip(duration / scenario.sample_time, 20, 1e9))
        stride = -(-samples // POINTS)
        t = np.arange(0, samples + 1, stride) * scenario.sample_time
        advance = np.linalg.matrix_power(held, stride)
    else:
        t = np.linspace(0, duration, POINTS + 1)
        advance = expm(held * t[1])
    points = [np.eye(states + inputs, inputs, -states)]
    for _ in t[1:]:
        points.append(advance @ points[-1])
    step = np.moveaxis(np.hstack([c, d]) @ np.array(points), 0, -1)
    if delay := scenario.plant.input_delay * scenario.sample_time:
        t = np.concatenate([[0, delay], t + delay])
        step = np.pad(step, ((0, 0), (0, 0), (2, 0)))
    return t.astype(float), step
