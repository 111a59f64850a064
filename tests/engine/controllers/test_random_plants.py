"""Seeded property tests, on random plants with a random choice of every feature."""

import numpy as np
import pytest

import peakloop
from peakloop.analysis.simulation import Simulation
from tests.support import literal
from tests.support.scenarios import random_scenario


def assert_keeps_limits(result):
    low, high, fall, rise = result.scenario.control_limits
    moves = np.diff(result["u"], axis=0)
    assert ((low <= result["u"]) & (result["u"] <= high)).all()
    assert ((fall <= moves) & (moves <= rise)).all()


@pytest.mark.parametrize("seed", range(40))
def test_each_step_equals_the_literal_method(seed):
    scenario = random_scenario(seed)
    result = peakloop.simulate(scenario)
    factors, models = literal.identify(scenario, result["y"], result["u"])
    assert result["lambda"] == pytest.approx(factors, abs=1e-9)
    assert result["theta"] == pytest.approx(models, abs=1e-8)
    assert result["u"][1:] == pytest.approx(literal.controls(scenario, result), abs=1e-6)
    assert_keeps_limits(result)


@pytest.mark.parametrize("seed", range(40, 60))
def test_the_solvers_agree_step_by_step(seed):
    scenario = random_scenario(seed)
    result = peakloop.simulate(peakloop.load(scenario, {"mpc.solver": "osqp"}))
    assert result.metrics["osqp_steps"] >= 0.9 * scenario.steps
    assert result["u"][1:] == pytest.approx(literal.controls(scenario, result), abs=1e-5)
    assert result["u"] == pytest.approx(peakloop.simulate(scenario)["u"], abs=1e-4)
    assert_keeps_limits(result)


@pytest.mark.parametrize("seed", range(60, 100))
def test_unstable_plants_break_no_limit_and_end_cleanly(seed):
    result = peakloop.simulate(random_scenario(seed, radius=1.3, steps=200))
    assert_keeps_limits(result)
    assert np.isfinite(result.values[:-1]).all()
    assert (result.status == "diverged") == bool(result.message)


@pytest.mark.parametrize("solver", ["auto", "osqp"])
@pytest.mark.parametrize("seed", range(4))
def test_the_same_seed_gives_the_same_bits_for_any_block_size(seed, solver):
    scenario = peakloop.load(random_scenario(seed), {"mpc.solver": solver})
    whole = peakloop.simulate(scenario)
    for size in (1, 7):
        simulation = Simulation(scenario)
        blocks = list(simulation.blocks(size))
        assert max(len(block.values) for block in blocks) <= size
        assert np.vstack([block.values for block in blocks]).tobytes() == whole.values.tobytes()
        assert simulation.metrics() == whole.metrics


def test_another_seed_gives_other_noise():
    first, second = (peakloop.load(random_scenario(0), {"seed": seed}) for seed in (1, 2))
    assert (peakloop.simulate(first)["y"] != peakloop.simulate(second)["y"]).all()
