"""The plant's poles, zeros and step response."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from peakloop.analysis.previews.roots import Roots, invariant_zeros, poles_of, polynomial_zeros
from peakloop.core.arrays import Floats
from peakloop.plants.contract import PlantKind
from peakloop.plants.linear import LinearModel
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
    """The plant before any change. None if it has no finite linear model to show."""
    plant = scenario.plant
    if plant.is_opaque:
        return None
    model = plant.model(scenario.setting)
    if not model.is_finite():
        return None
    poles, doubt = poles_of(model.a, 1e-14 if plant.is_linear else 1e-9)
    if model.period:
        growth, moves = np.abs(poles) - 1, (np.abs(poles - 1) > doubt) & (poles != 0)
        rates = np.log(poles[moves]) / model.period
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
    t, step = _step_response(model, min(duration, 1e100))
    roots = np.sort_complex(poles), np.sort_complex(_zeros(plant, model))
    return PlantPreview(plant.domain, not plant.is_linear, stability, *roots, t, step)


def _zeros(plant: PlantKind, model: LinearModel) -> Roots:
    quotient = plant.quotient()
    if quotient and plant.mismatch.slowness == 1:
        return polynomial_zeros(quotient.num)
    # With several dead times from one input, there are infinitely many.
    has_few = len(set(model.sources)) == len(model.sources)
    return invariant_zeros(model.matrices()) if has_few else np.zeros(0, complex)


def _duration(rates: Roots, stability: Stability, sample_time: float) -> float:
    """Long enough to see the response settle, swing a few times or take off."""
    if not len(rates):
        return 20 * sample_time
    if stability == "unstable":
        rates = rates[[rates.real.argmax()]]
    fading = (4 if stability == "unstable" else 7) / np.abs(rates.real)
    cycles = 20 if stability == "stable" else 4
    return float(np.minimum(fading, cycles * 2 * np.pi / np.abs(rates.imag)).max())


def _step_response(model: LinearModel, duration: float) -> tuple[Floats, Floats]:
    first = model.delays.min()
    duration += model.delays.max() - first
    if model.period:
        samples = int(np.clip(duration / model.period, 20, 1e9))
        t = np.arange(0, samples + 1, -(-samples // POINTS)) * model.period
    else:
        t = np.linspace(0, duration, POINTS + 1)
    advance, push = model.over(t[1])
    taps = np.zeros((len(t), *model.d.shape))
    for delay in set(model.delays):
        own, late = model.delays == delay, delay - first
        start = min(int(np.searchsorted(t, late * (1 - 1e-12))), len(t) - 1)
        states = [model.over(max(t[start] - late, 0))[1][:, own]]
        for _ in t[start + 1 :]:
            states.append(advance @ states[-1] + push[:, own])
        taps[start:, :, own] = model.c @ np.array(states) + model.d[:, own]
    step = np.moveaxis(taps @ np.eye(model.inputs)[model.sources], 0, -1)
    if first:
        t = np.concatenate([[0, first], t + first])
        step = np.pad(step, ((0, 0), (0, 0), (2, 0)))
    return t.astype(float), step
