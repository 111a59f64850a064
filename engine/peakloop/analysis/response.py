"""Poles and frequency responses of the identified model, and of the true plant if it is linear."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from peakloop.core.arrays import Floats
from peakloop.plants.kinds import plant_at
from peakloop.plants.linear import solve_each
from peakloop.scenario import Scenario

Complexes = NDArray[np.complex128]

POINTS = 240
DECADES = 4


@dataclass(frozen=True)
class Response:
    """`poles` are in the z-plane. `values` is (frequencies, outputs, inputs), NaN at a pole."""

    poles: Complexes
    values: Complexes

    def gain_db(self, output: int, input_: int) -> Floats:
        with np.errstate(divide="ignore"):
            return 20 * np.log10(np.abs(self.values[:, output, input_]))

    def phase_deg(self, output: int, input_: int) -> Floats:
        """Unwrapped, starting between −270° and 90°, so that two integrators start at −180°."""
        values = self.values[:, output, input_]
        defined = np.isfinite(values) & (values != 0)
        phase = np.full(len(values), np.nan)
        phase[defined] = np.degrees(_unwrapped(1j * values[defined])) - 90
        return phase


def frequency_grid(scenario: Scenario) -> Floats:
    """In rad/s, up to just under the Nyquist frequency, and from well below any dither."""
    highest = 0.99 * np.pi / scenario.sample_time
    lowest = highest / 10**DECADES
    if search := scenario.command.search:
        lowest = min(lowest, float(np.min(search.frequency)) / 10)
    return np.geomspace(lowest, highest, POINTS)


def identified_response(scenario: Scenario, theta: Floats, frequencies: Floats) -> Response | None:
    """The model y_k = −ΣF_i·y_{k−i} + ΣG_i·u_{k−i}, from one recorded row of θ = [−F, G].

    θ counts in units of `scale`, and the response in the user's own. None if θ is not finite.
    """
    outputs, inputs = scenario.sizes.outputs, scenario.sizes.inputs
    order = scenario.identification.order
    if not np.isfinite(theta).all():
        return None
    feedback, forward = np.split(theta.reshape(outputs, -1), [order * outputs], axis=1)

    companion = np.eye(order * outputs, k=-outputs)
    companion[:outputs] = feedback
    lags = np.exp(-1j * scenario.sample_time * np.outer(frequencies, np.arange(order + 1)))
    denominator = np.eye(outputs) - np.einsum(
        "fi,pij->fpj", lags[:, 1:], feedback.reshape(outputs, order, outputs)
    )
    numerator = np.einsum("fi,pij->fpj", lags, forward.reshape(outputs, order + 1, inputs))
    scale = scenario.setting.scale
    values = solve_each(denominator, numerator) * np.divide.outer(scale.y, scale.u)
    return Response(_eigenvalues(companion), values)


def true_response(scenario: Scenario, step: int, frequencies: Floats) -> Response | None:
    """The sampled plant in force at a step. Its delay shows in the phase, not among the poles."""
    if not scenario.plant.is_linear:
        return None
    model = plant_at(scenario.plant, step).sampled(scenario.setting)
    if not all(np.isfinite(matrix).all() for matrix in (model.a, model.b, model.c, model.d)):
        return None
    z = np.exp(1j * scenario.sample_time * frequencies)
    return Response(_eigenvalues(model.a), model.response(z))


def _unwrapped(values: Complexes) -> Floats:
    """Half a turn within one gap could go either way: down at a resonance, and up at a notch."""
    phase = np.unwrap(np.angle(values))
    gain = np.log(np.abs(values))
    for gap in np.flatnonzero(np.abs(np.diff(phase)[1:-1]) > 0.9 * np.pi) + 1:
        resonance = gain[gap] + gain[gap + 1] > gain[gap - 1] + gain[gap + 2]
        if resonance == (phase[gap + 1] > phase[gap]):
            phase[gap + 1 :] += -2 * np.pi if resonance else 2 * np.pi
    return phase


def _eigenvalues(matrix: Floats) -> Complexes:
    return np.sort_complex(np.linalg.eigvals(matrix).astype(np.complex128))
