"""Linear plants as matrices."""

import numpy as np

from peakloop.core.arrays import Floats
from peakloop.plants.kinds import Nonlinear, Plant, StateSpace, TransferFunction, degree, plant_at

Matrices = tuple[Floats, Floats, Floats, Floats]


def realize(plant: StateSpace | TransferFunction) -> Matrices:
    """A, B, C and D in the plant's own time domain."""
    if isinstance(plant, TransferFunction):
        return canonical_form(plant.num, plant.den)
    _, inputs, outputs = plant.shape
    feedthrough = np.zeros((outputs, inputs)) + plant.D
    return np.array(plant.A), np.array(plant.B), np.array(plant.C), feedthrough


def canonical_form(numerator: list[float], denominator: list[float]) -> Matrices:
    """The controller form, as ``scipy.signal.tf2ss`` gives it, but keeping terms below 1e-14."""
    states = degree(denominator)
    den = np.array(denominator[-states - 1 :])
    num = np.concatenate([np.zeros(states), numerator])[-states - 1 :] / den[0]
    den = den / den[0]
    a = np.eye(states, k=-1)
    a[:1] = -den[1:]
    return a, np.eye(states, 1), (num[1:] - num[0] * den[1:])[None], num[:1, None]


def sampled(plant: StateSpace | TransferFunction, sample_time: float) -> Matrices:
    """The plant from one sample to the next, under an exact zero-order hold."""
    from scipy.linalg import expm

    with np.errstate(all="ignore"):
        a, b, c, d = realize(plant)
        if plant.domain == "continuous":
            states, inputs = b.shape
            held = np.block([[a, b], [np.zeros((inputs, states + inputs))]])
            a, b = np.hsplit(expm(held * sample_time)[:states], [states])
    return a.copy(), b.copy(), c.copy(), d.copy()


def linear_model(written: Plant, sample_time: float, step: int = 0) -> Matrices | None:
    """The sampled true plant at a step, without its delay; None if it is nonlinear."""
    plant = plant_at(written, step)
    return None if isinstance(plant, Nonlinear) else sampled(plant, sample_time)
