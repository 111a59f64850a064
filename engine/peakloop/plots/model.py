"""The data of the model view: the identified model at one step, beside the true plant."""

from dataclasses import dataclass

import numpy as np

from peakloop.analysis.response import Response, frequency_grid, identified_response, true_response
from peakloop.core.arrays import Floats
from peakloop.scenario import Scenario


@dataclass(frozen=True)
class ModelCurves:
    """Poles in the z-plane as (real, imaginary), and the response from one input to one output."""

    poles: list[tuple[float, float]]
    gain_db: list[float | None]
    phase_deg: list[float | None]


@dataclass(frozen=True)
class ModelView:
    """Frequencies are in rad/s. A model is missing if it is not finite, or not linear."""

    step: int
    frequencies: list[float]
    identified: ModelCurves | None
    plant: ModelCurves | None


def model_view(
    scenario: Scenario, step: int, theta: Floats, output: int = 0, input_: int = 0
) -> ModelView:
    """`theta` is the row recorded at `step`. `output` and `input_` count from 0."""
    frequencies = frequency_grid(scenario)
    identified = _curves(identified_response(scenario, theta, frequencies), output, input_)
    plant = _curves(true_response(scenario, step, frequencies), output, input_)
    if identified and plant:
        identified = _in_phase_with(plant, identified)
    return ModelView(step, frequencies.tolist(), identified, plant)


def _curves(response: Response | None, output: int, input_: int) -> ModelCurves | None:
    if response is None:
        return None
    return ModelCurves(
        [(pole.real, pole.imag) for pole in response.poles.tolist() if np.isfinite(pole)],
        np.ma.masked_invalid(response.gain_db(output, input_)).tolist(),
        np.ma.masked_invalid(response.phase_deg(output, input_)).tolist(),
    )


def _in_phase_with(plant: ModelCurves, model: ModelCurves) -> ModelCurves:
    """Draws the model's phase within half a turn of the plant's, as whole turns mean nothing."""
    phase = np.array(model.phase_deg, float)
    turns = np.nan_to_num(np.round((np.array(plant.phase_deg, float) - phase) / 360))
    return ModelCurves(
        model.poles, model.gain_db, np.ma.masked_invalid(phase + 360 * turns).tolist()
    )
