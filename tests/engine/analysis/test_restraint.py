"""Advice keeps quiet about runs that work, and holds up on any run at all."""

import json
import re

import numpy as np
import pytest
from scipy.signal import cont2discrete

import peakloop
from peakloop.analysis.advice import after_run, before_run
from peakloop.analysis.simulation import Simulation
from tests.support.plants import command, servo

SEEK = {"steps": 8000, "command": {"type": "ecg", "cost": "-(y - 2)^2", "optimum": 2}}
LIMITS = {"mpc.u_min": -20, "mpc.u_max": 20}
PLANTS = {
    "lag": (1, [1, 1]),
    "damped": (4, [1, 2, 4]),
    "integrating": (1, [1, 1, 0]),
    "slow": (1, [100, 1]),
    "unstable": (1, [1, -1]),
    "inverting": (-2, [1, 1, 1]),
}
BEST = {"-y^2": 0, "-abs(r - 2)": 2, "-(y - 1.5)^2": 1.5, "(y1 - 1)^2 + 2*(y2 + 0.5)^2": [1, -0.5]}
TASKS = {
    "step": {},
    "sine": command(expression="sin(0.3*t)", preview=True),
    "noise": {"plant.noise_std": 0.01, **LIMITS},
    "disturbance": {"plant.disturbance": "step(t - 30)/2"},
    "search": SEEK,
    "blind search": SEEK | command(optimum=None),
}


def tuned(num=4, den=(1, 2, 4)):
    """Starts from the plant's own model. With the default θ₀, most of these overshoot wildly."""
    forward, feedback, _ = cont2discrete((num, den), 0.05)
    model = {"order": len(den) - 1, "theta0": [[*-feedback[1:], *forward[0]]], "p0": 1e-2}
    return servo(num, den) | {
        "identification": model | {"incremental": True, "filter_time": 0.4},
        "mpc": {"Rdelta": 0.1 * (forward.sum() / 0.01) ** 2},
    }


def assert_silent_and_good(source, changes, optimum=None):
    """The last third of the signals must bear out the silence. A search has a true `optimum`."""
    result = peakloop.simulate(peakloop.load(source, changes))
    assert (result.warnings, result.grade) == ([], "good")
    late = slice(len(result.values) * 2 // 3, None)
    command, output = result["r"], result["r"] - result["e"]
    wanted = command if optimum is None else np.broadcast_to(optimum, command.shape)
    if result.scenario.mpc.output_constraint:
        wanted = np.minimum(wanted, -np.array(result.scenario.mpc.output_constraint.D))
    miss = np.abs(output - wanted) - (0 if optimum is None else result["amplitude"])
    # Every plant here has signals of size 1, unless the command is larger.
    assert np.quantile(miss[late], 0.9) < 0.05 * max(np.abs(wanted).max(), 1)
    assert np.abs(result["e"]).max() < 2 * max(np.abs(wanted).max(), np.ptp(command), 1)


@pytest.mark.parametrize("task", TASKS)
@pytest.mark.parametrize("plant", PLANTS)
def test_a_tuned_loop_on_an_easy_plant(plant, task):
    assert_silent_and_good(tuned(*PLANTS[plant]), TASKS[task], 2 if "search" in task else None)


@pytest.mark.parametrize(
    ("source", "changes"),
    [
        (tuned(), command(expression=0)),
        (tuned(), command(expression=0) | {"plant.disturbance": "sin(t/4)"}),
        (tuned(), command(expression="t")),
        (tuned(), command(expression="1e6*step(t - 1)")),
        (tuned(), command(expression="step(t - 99)")),
        (tuned(), {"mpc.output_constraint": {"C": 1, "D": -0.5}}),
        (tuned(), {"mpc.horizon": 15}),
        (tuned(), SEEK | command(cost="-y^2", optimum=0)),
        (tuned(), SEEK | command(cost="-y^2", optimum=None)),
        ("undamped-oscillator", command(gain=0.02, optimum=None)),
        (
            "undamped-oscillator",
            {"plant.noise_std": 1e-3, "identification": {"feedthrough": False, "order": 8}},
        ),
        ("undamped-oscillator", {"steps": 500_000}),
        ("van-der-pol", command(cost_noise_std=0.1, optimum=None)),
        ("two-by-two", command(initial=[1, 0])),
        ("two-by-two", command(frequency=[0.5, 1])),
    ],
)
def test_unusual_runs_that_work(source, changes):
    scenario = peakloop.load(source, changes)
    optimum = BEST[scenario.command.search.cost] if scenario.command.search else None
    assert_silent_and_good(scenario, {}, optimum)


@pytest.mark.parametrize(
    "name",
    ["double-integrator", "exponentially-unstable", "drifting-optimum", "solar-panel", "chemostat"],
)
def test_a_preset_whose_optimum_is_not_given(name):
    assert_silent_and_good(name, command(optimum=None), peakloop.simulate(name)["optimum"])


def test_a_run_that_was_stopped_is_not_judged():
    simulation = Simulation(peakloop.load("undamped-oscillator", command(gain=0.01)))
    next(simulation.blocks(20_000))
    assert simulation.advice() == []


def test_the_block_size_changes_no_word():
    def advice_with(size):
        simulation = Simulation(peakloop.load("van-der-pol", command(gain=0.2)))
        list(simulation.blocks(size))
        return simulation.advice()

    assert advice_with(7) == advice_with(None) != []


def test_a_fault_in_the_rules_does_not_cost_the_run(monkeypatch, caplog):
    monkeypatch.setattr(after_run, "_ask", lambda *args, **options: 1 / 0)
    with pytest.warns(RuntimeWarning, match="ZeroDivisionError"):
        result = peakloop.simulate(peakloop.load(servo(), {"mpc.Q": 0}))
    assert [advice.code for advice in result.warnings] == ["needs_design"]
    assert "ZeroDivisionError" in caplog.text


def random_scenario(seed):
    """Mostly badly tuned, at any scale of units, and as short as one step."""
    random = np.random.default_rng(seed)

    def size(low, high, chance=1.0):
        return 10 ** random.uniform(low, high) * (random.random() < chance)

    states, inputs, outputs = random.integers(1, [5, 3, 3])
    unit, limit = size(-8, 8, 0.2) or 1, size(-1, 1.5, 0.6)
    a = random.normal(size=(states, states))
    a -= np.eye(states) * (np.linalg.eigvals(a).real.max() + random.uniform(-0.3, 1))
    terms = (f"({random.choice(['r', 'y'])}{i + 1} - {unit})^2" for i in range(outputs))
    search = {
        "type": "ecg",
        "cost": f"-({' + '.join(terms)})/{unit}",
        "optimum": random.choice([unit, None]),
        "amplitude": unit / 10,
        "frequency": size(-0.5, 0.5) * (1 + 0.4 * np.arange(outputs)),
        "gain": size(-3, 0, 0.9),
        "normalization": size(-4, 0, 0.2) or None,
        "cost_noise_std": unit * size(-2, 0, 0.2),
        "attenuation": random.choice([None, {"type": "smooth", "start_step": 200}]),
    }
    signal = {"type": "signal", "expression": f"{unit}*{random.choice(['1', '0', 'sin(t)', 't'])}"}
    return {
        "sample_time": size(-1.3, -0.3),
        "steps": random.choice([1, 2, 3, 150, 600, 600, 600, 600]),
        "plant": {
            "type": "state_space",
            "A": a,
            "B": random.normal(size=(states, inputs)),
            "C": random.normal(size=(outputs, states)),
            "noise_std": unit * size(-5, -1, 0.3),
            "input_delay": random.choice([0, 0, 0, 2]),
        },
        "command": random.choice([search, signal]),
        "identification": {"order": random.integers(1, 5)},
        "mpc": {
            "horizon": random.choice([6, 15]),
            "Rdelta": size(-5, 1),
            "u_min": -unit * limit or None,
            "u_max": unit * limit or None,
        },
    }


def test_on_random_runs_advice_is_readable_and_its_fix_is_valid():
    codes = set()
    for seed in range(120):
        scenario = peakloop.load(random_scenario(seed))
        result = peakloop.simulate(scenario)
        assert result.grade == "good" or result.warnings, seed
        assert not re.search(r"\b(nan|inf)\b|–|∞", result.summary), seed
        for given in result.warnings:
            json.dumps(given.to_dict(), allow_nan=False)
            assert not re.search(r"\b(nan|inf)\b|–|∞", str(given)), seed
            assert (peakloop.load(scenario, given.fix) != scenario) == bool(given.fix), (
                seed,
                given,
            )
            codes.add(given.code)
    assert len(codes) > 10


@pytest.mark.parametrize("value", [1e-100, 1e100])
@pytest.mark.parametrize(
    "path",
    [
        "sample_time",
        "identification.p0",
        "mpc.Rdelta",
        *command(frequency=0, amplitude=0, gain=0, lowpass=0, highpass=0, initial=0, optimum=0),
    ],
)
def test_fixes_stay_valid_at_the_ends_of_the_number_range(path, value):
    scenario = peakloop.load("two-by-two", {path: value, "steps": 300, "plant.domain": "discrete"})
    given = peakloop.simulate(scenario).warnings
    assert given[: len(before_run(scenario))] == before_run(scenario)
    for item in given:
        peakloop.load(scenario, item.fix)
