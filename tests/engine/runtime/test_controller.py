import copy
import json

import numpy as np
import pytest

import peakloop
from tests.support.scenarios import random_scenario, small

SEEKING = {"sample_time": 0.1, "command": {"type": "ecg"}, "mpc": {"u_min": -3, "u_max": 3}}


def test_a_hand_written_loop_reproduces_simulate():
    scenario = peakloop.load("undamped-oscillator", {"steps": 3000})
    expected, controller = peakloop.simulate(scenario), peakloop.Controller(scenario)
    a, b, c, _ = scenario.plant.sampled(scenario.setting).matrices()
    x, u, rows = np.zeros(2), controller.u, []
    for _ in range(scenario.steps):
        y, x, applied = c @ x, a @ x + b @ u, u
        u = controller.step(y)
        rows.append([*controller["r"], *y, *applied, controller["lambda"]])
    columns = np.column_stack([expected[name] for name in ("r", "y", "u", "lambda")])
    assert np.array(rows) == pytest.approx(columns, abs=1e-6)


@pytest.mark.parametrize("solver", ["auto", "osqp"])
@pytest.mark.parametrize("seed", range(5))
def test_the_same_measurements_give_the_same_bits(seed, solver):
    scenario = peakloop.load(random_scenario(seed, steps=300), {"mpc.solver": solver})
    expected, controller = peakloop.simulate(scenario), peakloop.Controller(scenario)
    assert np.array_equal([controller.step(y) for y in expected["y"]][:-1], expected["u"][1:])
    assert controller.solver_counts.items() <= expected.metrics.items()


@pytest.mark.parametrize("given", ["x", "cost"])
def test_a_cost_of_the_state_needs_the_state_or_a_measurement(given):
    expected = peakloop.simulate(peakloop.load("chemostat", {"steps": 400}))
    controller = peakloop.Controller("chemostat")
    with pytest.raises(ValueError, match=r"x: command\.cost reads the state"):
        controller.step(1.5)
    for y, value in zip(expected["y"], expected["x" if given == "x" else "J"], strict=True):
        controller.step(y, **{given: value})
    assert np.array_equal(controller["theta"], expected["theta"][-1])
    assert controller["r"] == expected["r"][-1]


def test_a_rig_needs_no_plant_and_no_formula():
    controller, y = peakloop.Controller(SEEKING), 0.0
    for _ in range(3000):
        applied = controller.u[0]
        controller.step(y, cost=-((y - 1.5) ** 2))
        y = 0.8 * y + 0.2 * applied
    assert controller["estimate"] == pytest.approx(1.5, abs=0.01)


def test_a_rigs_settings_may_be_a_file(tmp_path):
    path = tmp_path / "rig.json"
    path.write_text(json.dumps(SEEKING))
    assert peakloop.Controller(path, inputs=2).step(0, cost=1).shape == (2,)


def test_sizes_that_contradict_the_plant_are_refused():
    assert len(peakloop.Controller("two-by-two", inputs=2).u) == 2
    with pytest.raises(ValueError, match="outputs: The scenario's plant has 2"):
        peakloop.Controller("two-by-two", outputs=1)


def test_a_copy_goes_on_as_the_original_does():
    original = peakloop.Controller("chemostat")
    original.step(1.5, x=[1.5, 18])
    twin = copy.deepcopy(original)
    assert twin.step(2, x=[2, 17]) == original.step(2, x=[2, 17])
    assert twin["J"] == original["J"] == pytest.approx(0.6 * 2 / 5 * 17)


def test_a_command_may_be_passed_at_each_step():
    expected = peakloop.simulate(small())
    settings = {
        "sample_time": 0.1,
        "command": {"type": "signal"},
        "mpc": {"horizon": 10, "Rdelta": 0.1},
    }
    controller = peakloop.Controller(settings)
    controls = [
        controller.step(y, command=r) for y, r in zip(expected["y"], expected["r"], strict=True)
    ]
    assert np.array_equal(controls[:-1], expected["u"][1:])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"y": [np.nan, 0], "cost": 0}, "y: .* not finite"),
        ({"y": [np.nan, None], "cost": 0}, "y: .* Pass None"),
        ({"y": [1, 2], "cost": np.nan}, "cost: .* not finite"),
        ({"y": [1, 2], "cost": 0, "applied": [0, np.nan, 0]}, "applied: .* not finite"),
        ({"y": [1, 2], "cost": 0, "applied": 0}, "applied: There are 1 values; give 3"),
        ({"y": 1.0, "cost": 0}, "y: There are 1 values; give 2"),
        ({"y": "one", "cost": 0}, "y: Give numbers"),
        ({"y": [1, 2], "cost": np.inf}, "cost: .* not finite"),
        ({"y": [1, 2]}, "cost: The scenario has no formula"),
        ({"y": [1, 2], "command": 1}, "command: Leave it out"),
    ],
)
def test_a_bad_argument_changes_nothing(arguments, words):
    settings = SEEKING | {"command": {"type": "ecg", "frequency": [1, 1.4]}}
    disturbed, clean = (peakloop.Controller(settings, inputs=3, outputs=2) for _ in range(2))
    for k in range(5):
        with pytest.raises(ValueError, match=words):
            disturbed.step(**arguments)
        assert np.array_equal(disturbed.step([k, 1], k), clean.step([k, 1], k))
    assert disturbed.steps_done == 5


def test_a_controller_that_has_diverged_returns_no_more_controls():
    controller = peakloop.Controller(small(command={"type": "ecg", "cost": "sqrt(y)"}))
    for y in (-1.0, 1.0):
        with pytest.raises(RuntimeError, match=r"command\.cost"):
            controller.step(y)
