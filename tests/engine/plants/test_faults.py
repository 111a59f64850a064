"""Plants as engineers write them. The right values are from closed forms, mpmath and SciPy."""

from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy import signal

import peakloop

FOLDER = Path(__file__).with_name("faults")


def run(name):
    scenario = peakloop.load(FOLDER / f"{name}.yaml")
    assert peakloop.load(scenario.to_dict()) == scenario
    return peakloop.simulate(scenario)


def lag(gain, time_constant, delay=0):
    return lambda t: gain * -np.expm1(-np.maximum(t - delay, 0) / time_constant)


def summed(step_response, u):
    return np.convolve(step_response, np.diff(u, prepend=0))[: len(u)]


def test_ten_fast_poles():
    y = run("fast-poles")["y1"]
    assert y[[200, 400, 790]] == pytest.approx([0.233602441, 0.831225245, 0.996298744], abs=1e-9)


def test_clustered_discrete_poles():
    data = yaml.safe_load((FOLDER / "clustered-poles.yaml").read_text())
    *roots, period = data["plant"]["system"].values()
    data["plant"]["system"] = signal.ZerosPolesGain(*roots, dt=period)
    y = peakloop.simulate(peakloop.load(data).to_dict())["y1"]
    assert y[[500, 1000, 1900]] == pytest.approx([0.223928953, 0.857986223, 0.998842845], abs=1e-9)


def test_a_step_on_a_sample():
    result = run("step-on-a-sample")
    assert list(result["r1"][2:5]) == [0, 1, 1]
    assert result["y1"][6] == pytest.approx(0.593430, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "response", "rest"),
    [
        ("dead-time-in-num", lag(2, 10, 2.5), (0, 0)),
        ("fractional-delay", lag(1.5, 6, 1.2), (0, 0)),
        ("one-formula", lag(2.5, 90, 12), (0, 0)),
        ("constants-in-coefficients", lag(3, 4), (0, 0)),
        ("nominal", lag(2, 8), (40, 75)),
        (
            "negative-powers",
            lambda t: signal.lfilter([0, 0.2, 0.1], [1, -1.1, 0.3], t >= 0),
            (0, 0),
        ),
    ],
)
def test_the_output_is_the_sum_of_step_responses(name, response, rest):
    result = run(name)
    assert np.ptp(result["u1"]) > 0.1
    expected = rest[1] + summed(response(result["t"]), result["u1"] - rest[0])
    assert result["y1"] == pytest.approx(expected, abs=1e-10)


def test_a_transfer_matrix_with_a_dead_time_in_each_entry():
    result = run("transfer-matrix")
    rows = [[lag(12.8, 16.7, 1), lag(-18.9, 21, 3)], [lag(6.6, 10.9, 7), lag(-19.4, 14.4, 3)]]
    for row, y in zip(rows, result["y"].T, strict=True):
        parts = (summed(one(result["t"]), u) for one, u in zip(row, result["u"].T, strict=True))
        assert y == pytest.approx(sum(parts), abs=1e-10)


def test_constants_in_matrices():
    path = FOLDER / "constants-in-matrices.yaml"
    numbers = {"plant.A": [[0, 1], [-2.5, -0.3]], "plant.B": [0, 0.5]}
    expected = peakloop.simulate(peakloop.load(path, numbers))
    assert np.array_equal(run("constants-in-matrices").values, expected.values)


def test_comparisons():
    assert list(run("comparisons")["r1"]) == [-1] * 5 + [0] * 8 + [2] * 17


def test_lookup():
    result = run("lookup")
    for channel in ("r1", "y1"):
        assert result[channel][[2, 6, 12, 19]] == pytest.approx([0, 1.5, 1, -1])


def test_units_and_duration():
    scenario = run("units").scenario
    assert (scenario.sample_time, scenario.command.frequency) == (0.01, pytest.approx(0.2 * np.pi))
    assert len(run("duration")["t"]) == 41


def test_a_tank_runs_empty_and_fills_again():
    y = run("empty-tank")["y1"]
    assert y.min() == 0
    assert y[[10, 20, 35, 49, 60, 99]] == pytest.approx(
        [0.25, 0, 0, 0, 0.176991, 0.248628], abs=1e-6
    )


def test_without_its_bound_the_tank_names_the_root():
    message = run("empty-tank-unbounded").message
    assert "plant.dynamics[0], 'u - sqrt(x)', takes sqrt of a negative number" in message
    assert "plant.x_min" in message
