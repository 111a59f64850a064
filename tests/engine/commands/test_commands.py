import numpy as np
import pytest

import peakloop
from tests.support import literal
from tests.support.scenarios import small

FADES = [
    None,
    {
        "type": "threshold",
        "start_step": 300,
        "threshold": 0.5,
        "decay": 0.99,
        "min_amplitude": 0.01,
    },
    {"type": "smooth", "start_step": 300, "gradient_scale": 0.5, "min_gain": 0.002},
]


@pytest.mark.parametrize("normalization", [None, 0.5])
@pytest.mark.parametrize("attenuation", FADES)
def test_two_channel_search_equals_the_literal_method(attenuation, normalization):
    changes = {
        "steps": 1000,
        "command.attenuation": attenuation,
        "command.normalization": normalization,
        "command.demodulation_phase": [-0.3, 0.2],
        "command.initial": [0.2, -0.1],
        "command.cost_noise_std": 0.01,
    }
    result = peakloop.simulate(peakloop.load("two-by-two", changes))
    assert result["r"] == pytest.approx(literal.commands(result.scenario, result["J"]), abs=1e-12)
    dither = result["amplitude"] * np.sin(np.outer(result["t"], [0.5, 0.7]))
    assert result["r"] == pytest.approx(result["estimate"] + dither, abs=1e-12)
    assert (result["amplitude"][-1] < 0.1).all() == bool(attenuation)


def test_the_cost_reads_this_steps_signals_and_the_last_command():
    plant = {"type": "state_space", "A": -1, "B": 1, "C": 3}
    command = {"type": "ecg", "cost": "r + 2*y + 3*u + 4*x + a*t", "initial": 0.5, "gain": 1e-3}
    result = peakloop.simulate(small(plant=plant, command=command, constants={"a": 0.1}))
    before = np.append(0.5, result["r1"][:-1])
    expected = before + 2 * result["y1"] + 3 * result["u1"] + 4 * result["x1"] + 0.1 * result["t"]
    assert result["J"] == pytest.approx(expected)


def test_the_controller_never_sees_the_optimum():
    runs = [peakloop.load("van-der-pol", {"command.optimum": value}) for value in (None, 7)]
    assert np.array_equal(*(peakloop.simulate(run)["u"] for run in runs))


def test_the_shortfall_is_the_cost_lost_against_a_moving_optimum_without_noise():
    command = {"type": "ecg", "cost": "5 + (y - 0.1*t)^2", "goal": "minimize", "optimum": "0.1*t"}
    result = peakloop.simulate(small(command=command | {"cost_noise_std": 0.1}))
    assert result["optimum1"] == pytest.approx(0.1 * result["t"])
    assert result["shortfall"] == pytest.approx((result["y1"] - 0.1 * result["t"]) ** 2)
    assert np.std(result["J"] - 5 - result["shortfall"]) == pytest.approx(0.1, rel=0.15)


def test_preview_moves_before_a_step_and_plain_tracking_does_not():
    def early_control(preview):
        scenario = small(command__expression="step(t - 5)", command__preview=preview)
        return np.abs(peakloop.simulate(scenario)["u"][:50]).max()

    assert early_control(True) > 0.1
    assert early_control(False) == 0


@pytest.mark.parametrize(
    ("interpolation", "expected"), [("linear", [1, 2, 3, 4, 4]), ("hold", [1, 1, 1, 4, 4])]
)
def test_a_recorded_command(interpolation, expected):
    # 3 × 0.3 is just below 0.9 in floating point.
    table = {"t": [0, 0.9], "values": [1, 4], "interpolation": interpolation}
    scenario = small(command={"type": "signal", "table": table}, sample_time=0.3, steps=5)
    assert peakloop.simulate(scenario)["r1"] == pytest.approx(expected)
