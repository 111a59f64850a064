"""The ways to write a plant, and what is said when one is wrong."""

import control
import numpy as np
import pytest
from scipy import signal

import peakloop
from peakloop.reading.documents import read_document
from tests.support.docs import blocks
from tests.support.scenarios import SMALL

CONSTANTS = {"k": 5, "m": 2, "L": 0.25}
TF, FORMULAS = {"type": "transfer_function"}, {"type": "nonlinear", "outputs": "x1"}
MATRICES = {"type": "state_space", "A": -1, "B": 1, "C": 1}


def load(plant, **fields):
    return peakloop.load(SMALL | {"plant": plant, "constants": CONSTANTS, **fields})


def step_response(plant, steps=40):
    scenario = load(plant)
    return scenario.plant.sampled(scenario.setting).simulate(np.ones((steps, 1)))[:, 0]


def test_the_manuals_brief_is_designed_and_reaches_its_level():
    design = peakloop.design(read_document(blocks("docs/plants.md", "yaml")[0]))
    result = peakloop.simulate(design.scenario)
    assert (result["y1"][0], result["y1"][-1]) == pytest.approx((1, 1.5), abs=1e-3)


@pytest.mark.parametrize(
    "text",
    [
        "[0 1; -k/m -k/m + 1]",
        "[[0, 1], [-k/m, -k/m + 1]]",
        "0\t1\n-k/m\t1 - k / m",
        "[0, 1\n−k/m, 1-k/m]",
    ],
)
def test_matrices_with_constants_as_people_type_them(text):
    scenario = load(MATRICES | {"A": text, "B": "[0; 1/m]", "C": [1, 0]})
    assert scenario.plant.lower(scenario.setting).model.a.tolist() == [[0, 1], [-2.5, -1.5]]


def test_what_was_typed_comes_back_and_numbers_stay_numbers():
    typed = TF | {"num": ["k", 1], "den": "(s + 1)(s + 2)", "delay": "2*L"}
    scenario = load(typed)
    assert scenario.to_dict()["plant"].items() >= typed.items()
    assert scenario.plant.den == [1, 3, 2]
    assert peakloop.load(scenario, {"plant.den[1]": 4}).to_dict()["plant"]["den"] == [1, 4, 2]


@pytest.mark.parametrize(
    ("delay", "stored"),
    [
        ("[2 s, 500ms]", [2, 0.5]),
        ("1 min 2 min", [60, 120]),
        (["9 ms", "L"], [0.009, "L"]),
        ("L; 1.5 s", ["L", 1.5]),
        ("1,5 min", 90),
        ("[1 2e-1]", [1, 0.2]),
        ("1/k", "1/k"),
    ],
)
def test_dead_times_with_units_and_constants(delay, stored):
    assert load(MATRICES | {"B": [[1, 1]], "delay": delay}).plant.delay == stored


@pytest.mark.parametrize(
    ("plant", "same"),
    [
        (
            {"G": "0.2z^-3/(1 - 0.8z^-1)"},
            {"num": 0.2, "den": [1, -0.8, 0, 0], "domain": "discrete"},
        ),
        ({"G": "z^-2"}, {"num": 1, "den": 1, "domain": "discrete", "delay": 0.2}),
        ({"G": "(1 + exp(-0s))/(s + 1)"}, {"num": 2, "den": [1, 1]}),
        ({"G": "(s + 3)exp(-L s)/(s + 1)"}, {"num": [1, 3], "den": [1, 1], "delay": "L"}),
        ({"G": "1/((k - 5)s^2 + s + 1)"}, {"num": 1, "den": [1, 1]}),
        (
            {"G": "0.19/(z - 0.81)", "mismatch": {"slowness": 2}},
            {"num": 0.1, "den": [1, -0.9], "domain": "discrete"},
        ),
    ],
)
def test_two_spellings_of_one_plant(plant, same):
    assert step_response(TF | plant) == pytest.approx(step_response(TF | same))


def test_parallel_paths_and_a_late_feedthrough():
    t = np.arange(40) * 0.1
    expected = (t > 0.25) * 2 - np.where(t > 1, 1 - np.exp(1 - t), 0)
    assert step_response(TF | {"G": "2exp(-0.25s) - exp(-s)/(s + 1)"}) == pytest.approx(expected)


@pytest.mark.parametrize(
    "system",
    [
        control.zpk([-2], [-1 + 1j, -1 - 1j], 3),
        signal.ZerosPolesGain([-2], [-1 + 1j, -1 - 1j], 3),
        signal.lti([-2], [-1 + 1j, -1 - 1j], 3).to_ss(),
        control.tf([[[3, 6]], [[1]]], [[[1, 2, 2]], [[1, 7]]]),
        signal.TransferFunction([[3, 6], [1, 0]], [1, 2, 2]),
        signal.ZerosPolesGain([[-2], [-5]], [-1 + 1j, -1 - 1j], [3, 1]),
    ],
    ids=["control zpk", "scipy zpk", "scipy ss", "control simo", "scipy simo", "scipy simo zpk"],
)
def test_systems_in_every_form(system):
    assert step_response(system) == pytest.approx(step_response(TF | {"G": "3(s+2)/(s²+2s+2)"}))


def test_a_state_stops_at_its_bound_and_leaves_it_at_once():
    plant = FORMULAS | {"dynamics": "1 - 2*(t >= 1)", "x_max": 0.55, "x_min": 0}
    result = peakloop.simulate(load(plant, steps=25))
    t = result["t"]
    assert result["x1"] == pytest.approx(np.clip(np.minimum(t, 1.55 - t), 0, 0.55), abs=1e-8)


def test_a_nonlinear_plant_is_trimmed_from_an_empty_start_and_linearized_there():
    scenario = load(FORMULAS | {"dynamics": "1e3*u - 0.5*sqrt(x)", "x_min": 0})
    point = scenario.plant.trim(scenario.setting, np.array([4.0]))
    assert (point.x, point.u) == (pytest.approx([4]), pytest.approx([1e-3]))
    assert scenario.plant.time_scales(scenario.setting, point).poles == pytest.approx([-0.125])
    assert scenario.plant.rest(scenario.setting, np.array([1e-4]), point).y == pytest.approx([0.04])
    assert scenario.plant.rest(scenario.setting, np.array([-1.0]), point) is None


@pytest.mark.parametrize(
    ("plant", "path", "words"),
    [
        (TF, "plant.G", "Give G, or both num and den"),
        (TF | {"G": "1/s", "num": 1}, "plant.G", "either G"),
        (TF | {"G": "exp(2s)/s"}, "plant.G", "before its input"),
        (TF | {"G": [["1/s", "s"]]}, "plant.G[0][1]", "Add poles"),
        (TF | {"G": "[1/s, 1; 2]"}, "plant.G", "Row 2 has 1 entries"),
        (TF | {"G": "1/(kk s + 1)"}, "plant.G", "Did you mean k"),
        (TF | {"G": "exp(-1e6s)/s"}, "plant.delay", "10,000,000 samples"),
        (TF | {"G": "+".join(["(s + 1)^99*0"] * 99)}, "plant.G", "too long to multiply out"),
        (TF | {"G": "1/z", "delay": 0.15}, "plant.delay", "multiple of 0.1"),
        (TF | {"G": "1/s", "changes": [{"step": 3, "G": "1/s^2"}]}, "plant.changes[0].G", "at 1,"),
        (MATRICES | {"A": "1/(k - 5)"}, "plant.A", "divides by zero"),
        (MATRICES | {"A": "t"}, "plant.A", "'t' is not known"),
        (MATRICES | {"delay": "-L"}, "plant.delay", "0 or more"),
        (MATRICES | {"delay": "3 parsecs"}, "plant.delay", "not a unit"),
        (MATRICES | {"nominal": {"y": [1, 2]}}, "plant.nominal.y", "give one"),
        (FORMULAS | {"dynamics": "u", "x_min": 1}, "plant.x0", "Start it from 1"),
        (FORMULAS | {"dynamics": "lookup(x, [k, m], [0, 1])"}, "plant.dynamics", "2 follows 5"),
        (FORMULAS | {"dynamics": "lookup(x, [0, t], [0, 1])"}, "plant.dynamics", "constants only"),
    ],
)
def test_mistakes_name_the_field_and_the_remedy(plant, path, words):
    with pytest.raises(peakloop.ScenarioError) as caught:
        load(plant)
    assert [(one.path, words in one.message) for one in caught.value.problems] == [(path, True)]
