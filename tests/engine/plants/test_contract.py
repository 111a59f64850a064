"""What every kind of plant must do. Each example is dy/dt = (2·(u − 3) − (y − 7))/5."""

from dataclasses import replace
from typing import get_args

import numpy as np
import pytest

import peakloop
from peakloop.plants.fmu import files
from peakloop.plants.kinds import KINDS
from tests.support import fmus

REST = {"nominal": {"u": 3, "y": 7}}
EXAMPLES = {
    "state_space": {"A": "-1/tau", "B": "K/tau", "C": 1, **REST},
    "transfer_function": {"G": "K/(tau s + 1)", **REST},
    "nonlinear": {"dynamics": "(K*(u - 3) - (x - 7))/tau", "outputs": "x", "x0": 7},
    "fmu": {"parameters": {"K": "K", "wall.tau": "tau"}},
}
PERIOD = 0.5


@pytest.fixture(params=[get_args(kind.model_fields["type"].annotation)[0] for kind in KINDS])
def load(request, monkeypatch):
    example = EXAMPLES[request.param]
    if request.param == "fmu":
        monkeypatch.setattr(files, "in_server", lambda: False)
        example = example | {"file": str(fmus.lag())}

    def load(**fields):
        return peakloop.load(
            {
                "sample_time": PERIOD,
                "steps": 60,
                "constants": {"K": 2, "tau": 5},
                "operating_point": {"u": 3, "y": 7},
                "plant": {"type": request.param, **example, **fields},
                "command": {"type": "signal", "expression": 4},
                "controller": {"type": "direct"},
            }
        )

    return load


def lag(t, gain=2, time_constant=5, delay=0):
    return gain * -np.expm1(-np.maximum(t - delay, 0) / time_constant)


def test_it_survives_a_save(load):
    scenario = load(delay="1.2 s")
    assert peakloop.load(scenario.to_dict()) == scenario
    assert scenario.plant.shape[1:] == (1, 1)


@pytest.mark.parametrize(
    ("fields", "truth"),
    [
        ({}, (2, 5, 0)),
        ({"delay": 1.2, "input_delay": 1}, (2, 5, 1.7)),
        (
            {
                "delay": 1,
                "input_delay": 1,
                "mismatch": {"gain": 1.5, "slowness": 0.6, "delay": 1.3},
            },
            (3, 3, 1.95),
        ),
    ],
    ids=["plain", "late", "mismatched"],
)
def test_its_run_and_its_linear_model_are_the_closed_form(load, fields, truth):
    scenario = load(**fields)
    plant, setting, result = scenario.plant, scenario.setting, peakloop.simulate(scenario)
    expected = lag(result["t"] - PERIOD, *truth)  # the command acts from the second sample
    assert result["y1"] == pytest.approx(7 + expected, abs=1e-8)

    model, moves = plant.sampled(setting), result["u"] - 3
    assert model.simulate(moves)[:, 0] == pytest.approx(expected, abs=1e-6)
    a, b, c, d = model.with_delay_states()
    z = np.exp(0.3j)
    plain = c @ np.linalg.solve(z * np.eye(len(a)) - a, b) + d
    assert plain == pytest.approx(model.response(np.array([z]))[0])
    poles, dead_times = plant.time_scales(setting)
    assert (poles, dead_times) == (pytest.approx([-1 / truth[1]]), pytest.approx(truth[2]))


def test_its_time_scales_need_no_fitting_sample_time(load):
    scenario = load(delay=1.2)
    for period in (0.01, 300):
        scales = scenario.plant.time_scales(replace(scenario.setting, sample_time=period))
        assert (scales.poles, scales.dead_times) == (pytest.approx([-0.2]), pytest.approx(1.2))


def test_it_trims_under_its_disturbance_and_mismatch(load):
    scenario = load(disturbance="0.5 + t")
    plant, setting = scenario.plant.perturbed(gain=2), replace(scenario.setting, tracked=np.eye(1))
    assert plant.start(setting).y == pytest.approx([7])
    assert plant.rest(setting, np.array([4.0])).y == pytest.approx([13])
    trimmed = plant.trim(setting, np.array([11.0]))
    assert (trimmed.u, trimmed.y) == (pytest.approx([3.5]), pytest.approx([11]))


def test_a_change_of_dead_time_finds_the_past_inputs(load):
    result = peakloop.simulate(load(changes=[{"step": 2, "delay": 2.25}]))
    before = lag(PERIOD)  # the control acted for one sample, and then comes again, late
    expected = before * np.exp(-(result["t"] - 1) / 5) + lag(result["t"] - PERIOD, delay=2.25)
    assert result["y1"][2:] == pytest.approx(7 + expected[2:], abs=1e-8)
