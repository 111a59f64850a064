"""Advice keeps quiet about runs that work, and holds up on any run at all."""

import json
import re

import numpy as np
import pytest

import peakloop
from peakloop.analysis.advice import before_run, watcher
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
TASKS = {
    "step": {},
    "sine": command(expression="sin(0.3*t)"),
    "noise": {"plant.noise_std": 0.01, **LIMITS},
    "disturbance": {"plant.disturbance": "step(t - 30)/2"},
    "search": SEEK,
    "blind search": SEEK | command(optimum=None),
}


def advice_on(source, changes):
    return peakloop.simulate(peakloop.load(source, changes)).warnings


@pytest.mark.parametrize("task", TASKS)
@pytest.mark.parametrize("plant", PLANTS)
def test_the_defaults_on_an_easy_plant(plant, task):
    assert advice_on(servo(*PLANTS[plant]), TASKS[task]) == []


@pytest.mark.parametrize(
    ("source", "changes"),
    [
        (servo(), command(expression=0)),
        (servo(), command(expression=0) | {"plant.disturbance": "sin(t)"}),
        (servo(), command(expression=0) | {"plant.x0": 1}),
        (servo(), command(expression="t")),
        (servo(), command(expression="1e6*step(t - 1)")),
        (servo(), command(expression="step(t - 99)")),
        (servo(), {"mpc.output_constraint": {"C": 1, "D": -0.5}}),
        (servo(), {"mpc.horizon": 3}),
        (servo(), SEEK | command(cost="-y^2", optimum=0)),
        (servo(), SEEK | command(cost="-y^2", optimum=None)),
        (servo(), SEEK | command(gain=0)),
        ("undamped-oscillator", command(gain=0.02, optimum=None)),
        ("undamped-oscillator", {"plant.noise_std": 1e-3}),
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
    assert advice_on(source, changes) == []


@pytest.mark.parametrize(
    "name",
    ["double-integrator", "exponentially-unstable", "drifting-optimum", "solar-panel", "chemostat"],
)
def test_a_preset_whose_optimum_is_not_given(name):
    assert advice_on(name, command(optimum=None)) == []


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


def test_a_fault_in_the_rules_does_not_cost_the_run(monkeypatch):
    monkeypatch.setattr(watcher, "judge", lambda *args, **options: 1 / 0)
    with pytest.warns(RuntimeWarning, match="ZeroDivisionError"):
        assert peakloop.simulate("output-ceiling").status == "succeeded"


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
    for seed in range(200):
        scenario = peakloop.load(random_scenario(seed))
        for given in peakloop.simulate(scenario).warnings:
            json.dumps(given.to_dict(), allow_nan=False)
            assert not re.search(r"\b(nan|inf)\b", str(given)), seed
            assert (peakloop.load(scenario, given.fix) != scenario) == bool(given.fix), seed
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
