"""The reference results, which come from an independent implementation."""

from pathlib import Path

import numpy as np
import pytest

import peakloop

CASES = Path(__file__).parents[2] / "cases"


@pytest.mark.parametrize("solver", ["auto", "osqp"])
@pytest.mark.parametrize("name", sorted(path.stem for path in CASES.glob("*.json")))
def test_every_column_matches(name, solver):
    result = peakloop.simulate(peakloop.load(CASES / f"{name}.json", {"mpc.solver": solver}))
    expected = np.genfromtxt(CASES / f"{name}.csv", delimiter=",", names=True)
    steps, columns = expected["k"].astype(int), expected.dtype.names[1:]
    assert result.status == "succeeded"
    for column in columns:
        # Each coefficient on its own scale: an input gain may be 1e-4 of the largest.
        size = np.abs(expected[column]).max()
        assert np.abs(result[column][steps] - expected[column]).max() <= 1e-3 * size, column
    route = "osqp_steps" if solver == "osqp" else "shortcut_steps"
    assert result.metrics[route] == result.scenario.steps


@pytest.mark.parametrize(
    ("name", "optimum", "distance"),
    [
        ("undamped-oscillator", 2, 1e-3),
        ("double-integrator", -2, 0.07),
        ("exponentially-unstable", 4, 0.06),
    ],
)
def test_the_papers_examples_end_at_the_optimum(name, optimum, distance):
    assert np.abs(peakloop.simulate(name)["y"][-2000:] - optimum).max() < distance


def test_the_double_integrator_cancels_its_disturbance():
    assert peakloop.simulate("double-integrator")["u"][-2000:] == pytest.approx(-0.1, abs=1e-3)
