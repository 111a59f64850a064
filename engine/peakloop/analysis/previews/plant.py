"""The plant's poles, zeros and step response."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from peakloop.analysis.previews.equations import linearized
from peakloop.analysis.previews.roots import Roots, invariant_zeros, poles_of, polynomial_zeros
from peakloop.core.arrays import Floats
from peakloop.plants.kinds import Nonlinear, TransferFunction
from peakloop.plants.linear import Matrices
from peakloop.scenario import Scenario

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
    poles, doubt = poles_of(model[0], 1e-9 if is_nonlinear else 1e-14)
    if isinstance(plant, TransferFunction):
        zeros = polynomial_zeros(plant.num)
    else:
        zeros = invariant_zeros(model)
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
