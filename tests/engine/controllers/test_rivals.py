"""PID and direct control."""

import numpy as np
import pytest
from scipy import signal

import peakloop
from tests.support.scenarios import small

LAG = {"type": "transfer_function", "num": [1], "den": [1, 1]}


@pytest.mark.parametrize(("filter_time", "lag"), [(0.25, 0.25), (None, 0.05), (0, 0)])
def test_pid_equals_its_transfer_function(filter_time, lag):
    gains = {"kp": 0.4, "ki": 0.3, "kd": 0.2, "setpoint_weight": 0.6, "filter_time": filter_time}
    point = {"y": 0.5, "u": -2}
    result = peakloop.simulate(
        small(plant=LAG, controller={"type": "pid", **gains}, operating_point=point)
    )
    r, y = result["r1"] - 0.5, result["y1"] - 0.5
    derivative = signal.lfilter([0.2, -0.2], [lag + 0.1, -lag], y - y[0])
    expected = -2 + 0.4 * (0.6 * r - y) + 0.03 * np.cumsum(r - y) - derivative
    assert result["u1"][1:] == pytest.approx(expected[:-1], abs=1e-12)


@pytest.mark.parametrize("sign", [1, -1])
def test_pid_does_not_wind_up(sign):
    scenario = small(
        steps=500,
        plant=LAG | {"num": [sign]},
        command__expression="5 - 4.5*step(t - 29.95)",
        controller={"type": "pid", "kp": 2 * sign, "ki": 2 * sign},
        mpc={"u_min": -1, "u_max": 1},
    )
    assert np.abs(peakloop.simulate(scenario)["e"][350:]).max() < 0.05


def test_each_pid_loop_has_its_own_gains_and_command():
    plant = {"type": "state_space", "A": -np.eye(2), "B": np.eye(2), "C": [[1, 0], [0, 1], [1, 1]]}
    scenario = small(
        plant=plant,
        command__expression=[1, -2],
        controller={"type": "pid", "kp": [1, 3], "ki": [1, 0]},
        mpc={"tracked": [[1, 0, 0], [0, 1, 0]]},
    )
    assert peakloop.simulate(scenario)["y"][-1] == pytest.approx([1, -1.5, -0.5], abs=1e-6)
    with pytest.raises(peakloop.ScenarioError, match=r"controller\.type: .*mpc\.tracked"):
        peakloop.load(scenario, {"mpc.tracked": None, "command.expression": 1})


def test_direct_applies_the_command_a_step_later_whatever_the_outputs():
    plant = {"type": "state_space", "A": -1, "B": 1, "C": [[1], [2]]}
    result = peakloop.simulate(small(plant=plant, controller={"type": "direct"}, mpc__u_max=0.5))
    assert np.array_equal(result["u"][1:], np.minimum(result["r"][:-1], 0.5))


@pytest.mark.parametrize(("law", "gain"), [("demodulation", 0.01), ("correlation", 0.1)])
def test_direct_seeking_finds_the_best_input_of_a_quick_plant(law, gain):
    command = {"type": "ecg", "cost": "-(y + 3)^2", "law": law, "gain": gain, "lowpass": 0.3}
    plant = {"type": "transfer_function", "num": [-2], "den": [0.05, 1]}
    scenario = small(steps=6000, plant=plant, command=command, controller={"type": "direct"})
    assert peakloop.simulate(scenario)["u"][-600:].mean() == pytest.approx(1.5, abs=0.02)
