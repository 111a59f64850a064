import json
import pickle

import numpy as np
import pytest

import peakloop
from peakloop import limits, presets
from tests.support.scenarios import SMALL, small


def problems(**changes):
    with pytest.raises(peakloop.ScenarioError) as caught:
        small(**changes)
    return {problem.path: problem.message for problem in caught.value.problems}


def square(states=2, inputs=1, outputs=1):
    return {
        "type": "state_space",
        "A": -np.diag(np.linspace(1, 3, states)),
        "B": np.eye(states, inputs) + 0.01,
        "C": np.eye(outputs, states) + 0.01,
    }


@pytest.mark.parametrize(
    ("changes", "path", "words"),
    [
        ({"mpc__horizn": 5}, "mpc.horizn", "Did you mean horizon?"),
        ({"sample_time": 0}, "sample_time", "above 0"),
        ({"steps": 1.5}, "steps", "whole number"),
        ({"steps": True}, "steps", "Write a number"),
        ({"version": 2}, "version", "Upgrade Peakloop"),
        ({"plant__type": "ss"}, "plant.type", "state_space"),
        ({"plant__num": [1, 0, 0, 0]}, "plant.num", "Add poles"),
        ({"plant__den": [0]}, "plant.den", "zero"),
        ({"plant__x0": [1, 2, 3]}, "plant.x0", "3 values for 2 states"),
        ({"plant__x0": float("nan")}, "plant.x0", "finite"),
        ({"plant": square() | {"B": [[0, 1]]}}, "plant.B", "Transpose"),
        ({"plant__changes": [{"step": 5, "den": [1, 1]}]}, "plant.changes[0].den", "degree"),
        ({"plant__changes": [{"step": 5, "A": 1}]}, "plant.changes[0].A", "has no A"),
        ({"command__expression": "sin(w*t)"}, "command.expression", "w is not known"),
        ({"command": {"type": "ecg"}}, "command.cost", "required"),
        ({"command": {"type": "ecg", "cost": "y2"}}, "command.cost", "y2 is not known"),
        ({"constants": {"t": 1}}, "constants.t", "another name"),
        ({"identification__theta0": [1, 2]}, "identification.theta0", "1 × 5"),
        (
            {"identification__forgetting": {"long_window": 40}},
            "identification.forgetting.long_window",
            "41",
        ),
        ({"mpc__Q": -1}, "mpc.Q", "0 or more"),
        ({"mpc__Q": [1, 2, 3]}, "mpc.Q", "diagonal of 1 or 10"),
        ({"mpc": {"horizon": 2, "R": [[1, 1], [0, 1]]}}, "mpc.R", "symmetric"),
        ({"mpc": {"u_min": 1, "u_max": -1}}, "mpc.u_min", "Swap"),
    ],
)
def test_a_mistake_names_its_field_and_the_remedy(changes, path, words):
    assert words in problems(**changes)[path]


@pytest.mark.parametrize(
    ("changes", "path"),
    [
        ({"steps": limits.STEPS + 1}, "steps"),
        ({"steps": 10_000_000, "identification__order": 50}, "steps"),
        ({"plant": square(states=limits.STATES + 1)}, "plant.A"),
        ({"plant": square(inputs=limits.INPUTS + 1)}, "plant.B"),
        ({"plant": square(outputs=limits.OUTPUTS + 1)}, "plant.C"),
        ({"identification__order": limits.ORDER + 1}, "identification.order"),
        ({"constants": {f"c{i}": 1 for i in range(limits.CONSTANTS + 2)}}, "constants"),
        ({"plant__changes": [{"step": 1}] * (limits.CHANGES + 2)}, "plant.changes"),
        ({"plant__input_delay": limits.INPUT_DELAY + 1}, "plant.input_delay"),
        ({"name": "n" * (limits.NAME_LENGTH + 1)}, "name"),
        ({"mpc__horizon": limits.HORIZON + 1}, "mpc.horizon"),
        ({"mpc": {"horizon": 500, "output_constraint": {"C": [[1]] * 12, "D": 0}}}, "mpc.horizon"),
        ({"command__expression": "t" + "+t" * limits.FORMULA_LENGTH}, "command.expression"),
        ({"command__expression": "(" * 51 + "t" + ")" * 51}, "command.expression"),
    ],
)
def test_each_limit_is_refused(changes, path):
    assert list(problems(**changes)) == [path]


@pytest.mark.parametrize(
    "changes",
    [
        {"plant": square(100, 10, 10), "mpc__u_max": 0.2},
        {
            "plant": square(10, 10, 10),
            "identification": {"order": 50, "theta0": np.eye(10, 1010, 510)},
            "mpc__horizon": 2,
        },
        {"identification__order": 50, "mpc": {"horizon": 500, "u_max": 0.05}},
    ],
)
def test_the_largest_sizes_run(changes):
    result = peakloop.simulate(small(steps=12, **changes))
    assert (result.status, result.metrics["fallback_steps"]) == ("succeeded", 0)
    assert result["u"].any()


def test_ten_million_steps_are_accepted():
    assert peakloop.load("undamped-oscillator", {"steps": 1e7}).steps == 10_000_000


def test_values_may_be_written_as_people_type_them():
    typed = small(
        version="1", steps="200", plant__num="s + 2", plant__den="[0 1 0.6 1]", mpc__u_min="−inf"
    )
    assert np.array_equal(peakloop.simulate(typed).values, peakloop.simulate(SMALL).values)


@pytest.mark.parametrize("name", presets.names())
def test_a_scenario_survives_strict_json_and_pickling(name):
    scenario = peakloop.load(name)
    assert peakloop.load(json.loads(json.dumps(scenario.to_dict(), allow_nan=False))) == scenario
    assert pickle.loads(pickle.dumps(scenario)) == scenario
