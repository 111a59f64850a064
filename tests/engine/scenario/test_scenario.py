import json
import pickle

import numpy as np
import pytest

import peakloop
from peakloop.core import limits
from peakloop.scenario import presets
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
        ({"horizon": 5}, "horizon", "Did you mean mpc.horizon?"),
        ({"mpc__S": 5}, "mpc.S", "Did you mean mpc.output_constraint.S?"),
        ({"plant__A": 1}, "plant.A", "set plant.type to state_space"),
        (
            {"identification__forgetting__factor": 0.9},
            "identification.forgetting.factor",
            "set identification.forgetting.type to constant",
        ),
        ({"sample_time": 0}, "sample_time", "above 0"),
        ({"steps": 1.5}, "steps", "whole number"),
        ({"steps": 300.00001}, "steps", "not 300.00001"),
        ({"identification__p0": 1e-200}, "identification.p0", "1e-100 or more"),
        ({"command__expression": np.sin}, "command.expression", "formula as text"),
        ({"command": {"type": "ecg", "cost": abs}}, "command.cost", "formula as text"),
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
        ({"plant__changes": [{"step": 5, "x0": 1}]}, "plant.changes[0].x0", "use one of step"),
        ({"plant__changes": [{"step": 5, "num": "z"}]}, "plant.changes[0].num", "Write this in s"),
        ({"command__expression": "sin(w*t)"}, "command.expression", "w is not known"),
        ({"command": {"type": "ecg"}}, "command.cost", "required"),
        ({"command": {"type": "ecg", "cost": "y2"}}, "command.cost", "y2 is not known"),
        ({"command": {"type": "ecg", "cost": "y", "gain": -1}}, "command.gain", "the goal sets"),
        ({"constants": {"t": 1}}, "constants.t", "another name"),
        ({"constants": {"x10": 1}}, "constants.x10", "another name"),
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


def test_steps_may_be_a_duration_over_the_sample_time():
    assert small(steps=0.3 / 0.1).steps == 3


def test_values_may_be_written_as_people_type_them():
    typed = small(
        version="1", steps="200", plant__num="s + 2", plant__den="[0 1 0.6 1]", mpc__u_min="−inf"
    )
    assert np.array_equal(peakloop.simulate(typed).values, peakloop.simulate(SMALL).values)


def test_a_change_may_be_written_as_on_paper():
    changes = [{"step": 5, "num": "2(s + 1)", "den": "s^2 + 4"}]
    [change] = small(plant__changes=changes).plant.changes
    assert (change.num, change.den) == ([2, 2], [1, 0, 4])
    assert changes[0]["den"] == "s^2 + 4"


@pytest.mark.parametrize(
    "text", ["[x2; max(x1, 0) + u]", "[x2, max(x1, 0) + u]", "[\n x2,\n max(x1, 0) + u\n]"]
)
def test_formulas_may_be_typed_in_brackets(text):
    plant = small(plant={"type": "nonlinear", "dynamics": text, "outputs": "[x1]"}).plant
    assert (plant.dynamics, plant.outputs) == (["x2", "max(x1, 0) + u"], ["x1"])


def test_a_constant_may_be_named_after_a_starting_value():
    command = {"type": "ecg", "cost": "x0 + 10*y0 + 100*r0 + 1000*u0"}
    scenario = small(constants={"x0": 1, "y0": 2, "r0": 3, "u0": 4}, command=command)
    assert (peakloop.simulate(scenario)["J"] == 4321).all()


def test_an_empty_section_has_its_defaults():
    plain = {key: value for key, value in SMALL.items() if key != "mpc"}
    paths = ["name", "description", "constants", "operating_point", "mpc", "plant.changes"]
    for path in [*paths, "identification", "identification.forgetting"]:
        assert peakloop.load(plain, {path: None}) == peakloop.load(plain)
    assert list(problems(mpc__horizon=None)) == ["mpc.horizon"]


def test_anything_that_numpy_takes_for_an_array_is_a_list():
    class Column:
        def __array__(self, dtype=None, copy=None):
            return np.array([4, 5, 6])

    command = {"type": "signal", "table": {"t": range(3), "values": Column()}}
    table = small(command=command).command.table
    assert (table.t, table.values) == ([0, 1, 2], [[4], [5], [6]])


def test_a_path_reaches_into_arrays_and_sections_and_leaves_them_alone():
    source = SMALL | {"plant": square(), "mpc": small().mpc}
    changed = peakloop.load(source, {"plant.A[0][1]": 7, "mpc.Q": 2})
    assert (changed.plant.A, changed.mpc.Q, changed.mpc.horizon) == ([[-1, 7], [0, -3]], 2, 10)
    assert (source["plant"]["A"][0, 1], source["mpc"].Q) == (0, 1)


def test_assigning_to_a_scenario_says_how_to_change_one():
    with pytest.raises(AttributeError, match=r"peakloop\.load\(scenario"):
        small().mpc.horizon = 5


@pytest.mark.parametrize("name", presets.names())
def test_a_scenario_survives_strict_json_and_pickling(name):
    scenario = peakloop.load(name)
    assert peakloop.load(json.loads(json.dumps(scenario.to_dict(), allow_nan=False))) == scenario
    assert pickle.loads(pickle.dumps(scenario)) == scenario
