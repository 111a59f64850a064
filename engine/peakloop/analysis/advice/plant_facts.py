"""What the scenario's own plant demands of a controller. Advice may look; the controller never."""

import math
from dataclasses import replace

import numpy as np

from peakloop.core.arrays import Floats, channels, listed
from peakloop.plants.kinds import phases, plant_at
from peakloop.plants.linear import Matrices
from peakloop.scenario import Scenario


def longest_delay(scenario: Scenario) -> int:
    return max(plant.longest_delay(scenario.sample_time) for _, plant in phases(scenario.plant))


def needed_order(scenario: Scenario) -> int:
    """The lowest model order that can describe a plant of this size, with its delay."""
    sizes = scenario.sizes
    return math.ceil(sizes.states / sizes.outputs) + longest_delay(scenario)


def sensor_noise(scenario: Scenario) -> Floats:
    """The largest standard deviation that the noise on each tracked output ever has."""
    noise = [
        channels(plant.noise_std, scenario.sizes.outputs) for _, plant in phases(scenario.plant)
    ]
    return np.linalg.norm(scenario.setting.tracked * np.max(noise, axis=0), axis=1)


def is_disturbed(scenario: Scenario) -> bool:
    return scenario.plant.disturbance_table is not None or any(
        any(listed(plant.disturbance, 1)) for _, plant in phases(scenario.plant)
    )


def inverse_response_steps(scenario: Scenario, step: int) -> float:
    """The time constant of the slowest zero that first sends the output the wrong way, or 0."""
    from scipy.linalg import eigvals

    system = _system_matrix(scenario, step)
    if system is None:
        return 0.0
    states = np.diag(np.arange(len(system)) < scenario.sizes.states).astype(float)
    zeros = 1 + eigvals(system, states)
    # Sampling adds zeros on the negative axis, which any horizon sees past.
    slow = np.abs(zeros[np.isfinite(zeros) & (zeros.real > 0) & (np.abs(zeros) > 1 + 1e-6)])
    return float(np.max(1 / np.log(slow), initial=0))


def holding_control(scenario: Scenario, step: int, command: Floats) -> Floats | None:
    """The steady control that keeps the plant on a command, if that is known."""
    plant, sizes = plant_at(scenario.plant, step), scenario.sizes
    varies = any(isinstance(entry, str) for entry in listed(plant.disturbance, 1))
    if plant.is_opaque or sizes.inputs != sizes.tracked or varies or plant.disturbance_table:
        return None
    rest = plant.trim(scenario.setting, command)
    return None if rest is None else rest.u


def _linear_model(scenario: Scenario, step: int) -> Matrices | None:
    """The sampled plant at a step, without its dead time; None if it is nonlinear."""
    plant = plant_at(scenario.plant, step)
    if not plant.is_linear:
        return None
    model = plant.model(scenario.setting)
    return replace(model, delays=0 * model.delays).sampled(scenario.sample_time).matrices()


def _system_matrix(scenario: Scenario, step: int) -> Floats | None:
    """[A − I, B; C_t·C, C_t·D], for a linear plant with an input for each command."""
    model = _linear_model(scenario, step)
    if model is None or scenario.sizes.inputs != scenario.sizes.tracked:
        return None
    (a, b, c, d), tracked = model, scenario.setting.tracked
    system = np.block([[a - np.eye(len(a)), b], [tracked @ c, tracked @ d]])
    return system if np.isfinite(system).all() else None
