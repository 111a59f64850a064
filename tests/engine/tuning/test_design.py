"""Designs from bare briefs. benchmarks/trial.py has the long trial."""

import json
from functools import cache

import numpy as np
import pytest
from scipy import signal

import peakloop
from benchmarks import trial
from peakloop.scenario import presets
from peakloop.scenario.paths import flatten, value_at, with_values
from peakloop.tuning.design.brief import without_tuning

HEATER = {
    "signals": {"y1": {"name": "Temperature", "unit": "°C"}, "u1": {"name": "Power", "unit": "%"}},
    "plant": {
        "type": "transfer_function",
        "G": "2.5*exp(-12s)/(90s+1)",
        "nominal": {"u": 40, "y": 60},
    },
    "command": {"type": "signal", "expression": "60 + 5*step(t - 10)"},
    "mpc": {"u_min": 0, "u_max": 100},
}


def brief(plant, command="step(t - 1)", **mpc):
    plant = {"type": "transfer_function", "G": plant} if isinstance(plant, str | list) else plant
    command = command if isinstance(command, dict) else {"type": "signal", "expression": command}
    return {"plant": plant, "command": command, "mpc": mpc}


@cache
def heater(response="balanced"):
    return peakloop.design(with_values(HEATER, {"plant.noise_std": 0.02}), response)


def test_the_heater_arrives_with_little_overshoot_and_beats_its_baseline():
    design = heater()
    ours, theirs = (peakloop.simulate(one) for one in (design.scenario, design.baseline))
    assert (ours.grade, ours.warnings, theirs.grade) == ("good", [], "good")
    assert ours["y"].max() < 65.25
    assert ours["y"][-20:].mean() == pytest.approx(65, abs=0.02)
    assert np.abs(ours["e"]).sum() < np.abs(theirs["e"]).sum()
    assert "less error than a well-tuned PI" in design.notes[0]


def test_each_chosen_field_has_a_reason_in_the_users_terms():
    design = heater()
    untuned = peakloop.load(HEATER, {"sample_time": 1, "steps": 1, "plant.noise_std": 0.02})
    before, after = flatten(untuned.to_dict()), flatten(design.scenario.to_dict())
    changed = [path for path in after if after[path] != before.get(path)]
    assert [p for p in changed if not any(p.startswith(known) for known in design.reasons)] == []
    assert all(reason.endswith(".") and ". " not in reason for reason in design.reasons.values())
    assert "5 °C in Temperature" in design.reasons["scale.y"]
    stored = json.loads(json.dumps(design.to_dict(), allow_nan=False))
    assert peakloop.load(stored["scenario"]) == design.scenario


def test_the_response_trades_error_for_movement():
    runs = [peakloop.simulate(heater(one).scenario) for one in ("calm", "balanced", 1)]
    errors = [np.abs(run["e"][:40]).sum() for run in runs]
    movements = [np.abs(np.diff(run["u1"])).mean() for run in runs]
    assert errors[0] > errors[1] > errors[2]
    assert 1.3 * movements[0] < movements[1] < movements[2] / 1.3


def test_it_is_deterministic_reports_progress_and_can_be_cancelled():
    shares, noisy = [], with_values(HEATER, {"plant.noise_std": 0.02})
    assert peakloop.design(noisy, progress=shares.append) == heater()
    assert shares == sorted(shares)
    assert (len(shares) > 50, shares[-1]) == (True, 1)
    with pytest.raises(ZeroDivisionError):
        peakloop.design(noisy, progress=lambda share: 1 / (share < 0.1))


def test_what_the_brief_gives_is_kept():
    given = {"sample_time": 3, "steps": 300, "identification.order": 9, "mpc.Rdelta": 7}
    given |= {"scale.y": 0.2, "scale.u": 30, "mpc.du_max": 0.5, "mpc.Q": 1e-6}
    design = peakloop.design(with_values(HEATER, given))
    assert {path: value_at(design.scenario.to_dict(), path) for path in given} == given
    assert not set(given) & set(design.reasons)
    assert peakloop.simulate(design.scenario)["y"][-1] == pytest.approx(65, abs=0.1)


def equations(dynamics, outputs, x0):
    return {"type": "nonlinear", "dynamics": dynamics, "outputs": outputs, "x0": x0}


SORTS = {
    "converter": brief("24/(1e-7*s^2 + 1e-4*s + 1)", 12, u_min=0, u_max=1),
    "unstable": brief("exp(-0.2s)/(s - 1)", u_min=-5, u_max=5),
    "inverse response": brief("-3e4*(1 - 5s)/((s + 1)*(2s + 1))"),
    "drum level": brief("0.01(1 - 12s)/(s(8s + 1))", 0.1, u_min=-5, u_max=5),
    "two integrators": brief("1/s^2"),
    "three integrators": brief("1/s^3", u_min=-1, u_max=1),
    "dead time alone": brief("3 exp(-40s)"),
    "slow actuator": brief("0.2/s", 5, du_min=-0.05, du_max=0.05) | {"sample_time": 0.1},
    "spare input": brief([["5/(100s + 1)", "0.5/(5s + 1)"]], 3, u_min=-1, u_max=1),
    "discrete": brief(signal.dlti([0.1], [1, -0.9, 0], dt=0.2)),
    "tank": brief(equations("u - sqrt(x)/9", "x", 4), "4 + 2*(t > 9)", u_min=0.1, u_max=1),
    "titration": brief(
        equations("(u - x)/20", "7 + 2.2*tanh(x) + x/10", -2), 7.5, u_min=-5, u_max=5
    ),
    "levitation": brief(
        equations(["x2", "9.81 - 0.0039*(u/x1)^2"], "x1", [0.01, 0]), 0.012, u_min=0, u_max=2
    ),
}


@pytest.mark.parametrize("sort", SORTS)
def test_plants_of_every_sort_get_a_good_design(sort):
    design = peakloop.design(SORTS[sort])
    result = peakloop.simulate(design.scenario)
    assert not [note for note in design.notes if "out of reach" in note or "No steady" in note]
    assert result.grade == "good"
    assert np.abs(result["e"][-10:]).max() < 0.01 * np.abs(result["e"]).max()


@pytest.mark.parametrize("name", ["exponentially-unstable", "chemostat", "changing-plant"])
def test_a_presets_plant_gets_a_good_design(name):
    """The benchmark tries them all."""
    assert name in presets.names()
    assert peakloop.simulate(peakloop.design(without_tuning(name)).scenario).grade == "good"


@pytest.mark.parametrize("more", [{}, {"law": "demodulation", "minimum": 200, "maximum": 1400}])
def test_the_fan_finds_its_best_speed(more):
    cost = "2e-8*y^3 + 40 + 30000/(y + 200)"
    search = {"type": "ecg", "cost": cost, "goal": "minimize", "initial": 400, **more}
    result = peakloop.simulate(
        peakloop.design(brief("15/(8s + 1)", search, u_min=0, u_max=100)).scenario
    )
    assert result.grade == "good"
    assert result.best_command == pytest.approx([747], rel=0.02)


def test_a_cost_that_reads_the_control_is_probed_slowly_enough_to_see_its_steady_slope():
    """At rest y = 310 + 0.8·(u − 35), so J is best at u = 200/9, where y = 299.8."""
    plant = {"type": "transfer_function", "G": "0.8 exp(-30s)/((240s + 1)(20s + 1))"}
    plant |= {"nominal": {"u": 35, "y": 310}, "noise_std": 0.05}
    search = {"type": "ecg", "cost": "0.05*y - 0.0009*u^2", "initial": 312}
    search |= {"minimum": 290, "maximum": 330}
    result = peakloop.simulate(peakloop.design(brief(plant, search, u_min=0, u_max=100)).scenario)
    assert result.best_command == pytest.approx([299.8], abs=2)


def test_a_search_is_paced_by_the_rate_limit():
    search = {"type": "ecg", "cost": "-(y - 8)^2", "initial": 1, "minimum": 0, "maximum": 10}
    slow = brief("1/(s + 1)", search, du_min=-0.02, du_max=0.02) | {"sample_time": 0.5}
    result = peakloop.simulate(peakloop.design(slow).scenario)
    assert (result.grade, result.best_command) == ("good", pytest.approx([8], abs=0.1))


def test_a_command_that_holds_still_is_not_given_up_for_the_one_that_moves():
    column = [["87.8/(75s + 1)", "-86.4/(75s + 1)"], ["108.2/(75s + 1)", "-109.6/(75s + 1)"]]
    design = peakloop.design(brief(column, ["0.1*(t > 5)", "0"], u_min=-1, u_max=1))
    ours, theirs = (peakloop.simulate(one) for one in (design.scenario, design.baseline))
    assert np.abs(ours["e"]).sum() < np.abs(theirs["e"]).sum()


def test_a_brief_that_asks_for_pid_gets_one():
    design = peakloop.design(with_values(HEATER, {"controller.type": "pid"}))
    assert (design.scenario.controller.type, design.baseline) == ("pid", None)
    assert peakloop.simulate(design.scenario).grade == "good"


@pytest.mark.parametrize(
    ("bad", "why"),
    [
        (brief([["1/(s + 1)"], ["1/(2s + 1)"]]), "mpc.tracked: There are too few inputs"),
        (with_values(HEATER, {"command.expression": 300}), "mpc.u_max: .*out of reach.*136 %"),
        (brief("s/(s + 1)^2"), "plant: No steady control"),
        (brief("24/(1e-7*s^2 + 1e-4*s + 1)") | {"sample_time": 0.1}, "sample_time: .*too slow"),
        (HEATER | {"sample_time": 0.01}, "sample_time: .*too fast"),
        (with_values(HEATER, {"plant.input_delay": 2}), "sample_time: Give it"),
        (with_values(HEATER, {"identification.order": 2}), "identification.order: The dead time"),
        (with_values(HEATER, {"mpc.u_min": "low"}), "mpc.u_min: "),
        (HEATER | {"response": "brisk"}, "response: Use calm"),
    ],
)
def test_if_nothing_can_work_it_says_why(bad, why):
    with pytest.raises(peakloop.ScenarioError, match=f"^{why}"):
        peakloop.design(bad)


def test_a_long_noisy_rest_does_not_spoil_the_model():
    command = "60 + 5*step(t - 1e6)"
    late = peakloop.load(heater().scenario, {"steps": 200_200, "command.expression": command})
    y = peakloop.simulate(late)["y1"]
    assert np.abs(y[:200_000] - 60).max() < 0.2
    assert (y.max(), y[-100:].min()) == pytest.approx((65, 65), abs=0.5)


@pytest.mark.parametrize(("suite", "index"), [("tracking", 33), ("changing", 90), ("seeking", 120)])
def test_a_sample_of_the_trial(suite, index):
    designed, untuned, _ = trial.attempt(suite, index, seed=3)
    assert (designed.won, designed.grade) == (True, "good")
    assert not untuned.won
    assert untuned.grade != "good"
