import json

import numpy as np
import pytest
from scipy.signal import lfilter

import peakloop
from peakloop.analysis.metrics.catalog import METRICS
from peakloop.analysis.metrics.digest import BUCKETS, Digest
from peakloop.analysis.metrics.tracker import MetricTracker
from peakloop.scenario import parse_scenario
from peakloop.scenario.layout import Layout

LAG = {"type": "transfer_function", "num": [1], "den": [1, 1]}
FOLLOW = {"type": "signal", "expression": 1}
SEEK = {"type": "ecg", "cost": "-(y - 2)^2", "optimum": 2}


def measured(signals, command=FOLLOW, rows=None, **fields):
    """The metrics of made-up signals, half a second apart."""
    steps = max(np.size(values) for values in signals.values())
    scenario = parse_scenario(
        {"sample_time": 0.5, "steps": steps, "plant": LAG, "command": command, **fields}
    )
    layout = Layout(scenario)
    values = np.zeros((steps, len(layout.names)))
    signals = {"lambda": 1, "e": np.subtract(signals.get("r", 0), signals.get("y", 0))} | signals
    for name, column in signals.items():
        values[:, layout.signals[name].start] = column
    tracker = MetricTracker(scenario, layout)
    tracker.update(0, values[:rows])
    return tracker.values()


def test_values_worked_by_hand():
    signals = {"r": 1, "y": [-3, 4, 1, 1], "u": [1, 3, 2, 0], "lambda": [1, 0.5, 0.9, 1]}
    mpc = {"u_max": 3, "output_constraint": {"C": [[1], [-1]], "D": [-3.5, -1]}}
    assert measured(signals, operating_point={"u": 1}, mpc=mpc) == {
        "rms_error": 2.5,
        "peak_error": 4,
        "final_error": 0,
        "optimum_distance": None,
        "settling_time": 1,
        "regret": None,
        "control_effort": 3,
        "time_at_limit": 0.5,
        "constraint_violation": 2,
        "min_lambda": 0.5,
        "iae": 3.5,
        "control_movement": 5,
    }


def test_a_first_order_step_settles_in_three_time_constants():
    time = np.arange(2000) * 0.5
    metrics = measured({"r": 7, "y": 7 - 4 * np.exp(-time / 100)})
    assert metrics["settling_time"] == np.ceil(100 * np.log(20) / 0.5) * 0.5


def test_a_learning_transient_does_not_widen_the_band():
    y = [0, 1000, 1.5, 1.2] + [1] * 36
    assert measured({"r": 1, "y": y})["settling_time"] == 2


def test_holding_still_against_a_disturbance_settles_by_the_peak_error():
    y = [0.001, 10, 1, 0.4] + [0.1] * 36
    assert measured({"r": 0, "y": y}, plant=LAG | {"noise_std": 0.001})["settling_time"] == 1.5


def test_passing_through_the_band_at_the_end_is_not_settling():
    assert measured({"r": 1, "y": [0] * 99 + [1]})["settling_time"] is None


def test_the_band_of_a_search_allows_for_the_dither_in_use():
    y = 2 + 0.5 * np.sin(np.arange(100))
    y[:10] = 0
    signals = {"r": y, "y": y, "optimum": 2}
    assert measured(signals | {"amplitude": 0.5}, SEEK)["settling_time"] == 5
    assert measured(signals | {"amplitude": 0.3}, SEEK)["settling_time"] is None


def test_what_does_not_apply_is_none():
    metrics = measured({"y": [1, 2]}, {"type": "ecg", "cost": "y"})
    absent = {"optimum_distance", "settling_time", "regret", "time_at_limit"}
    assert {k for k, v in metrics.items() if v is None} == absent | {"constraint_violation"}
    assert set(measured({"y": [1, 2]}, rows=0).values()) == {None}


def test_an_unfinished_run_has_no_final_figures():
    metrics = measured({"r": 2, "y": [2] * 100, "optimum": 2}, SEEK, rows=99)
    assert (metrics["optimum_distance"], metrics["settling_time"]) == (None, None)
    assert metrics["rms_error"] == 0


@pytest.mark.parametrize("last", [np.nan, np.inf, 1e300])
def test_the_row_on_which_a_run_diverges_is_left_out(last):
    signals = {"y": [3, 3, last], "optimum": 2, "shortfall": [1, 1, last]}
    metrics = measured(signals, SEEK)
    assert (metrics["rms_error"], metrics["regret"], metrics["optimum_distance"]) == (3, 1, None)
    json.dumps(metrics, allow_nan=False)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_time_at_a_limit_does_not_depend_on_units(unit):
    u = np.array([0, 0.4, 0.7, 0.999, 1 - 1e-9, 0.7, 0.3, 0.1]) * unit
    mpc = {"u_max": unit, "du_min": -0.4 * unit, "du_max": 0.4 * unit}
    assert measured({"u": u}, mpc=mpc)["time_at_limit"] == 1.5


@pytest.fixture(scope="module")
def result():
    mpc = {"u_max": 1.3, "du_min": -0.02, "output_constraint": {"C": [[1, -1]], "D": -1.2, "S": 1}}
    return peakloop.simulate(peakloop.load("two-by-two", {f"mpc.{k}": v for k, v in mpc.items()}))


def test_a_real_run_against_numpy(result):
    y, u, error = result["y"], result["u"], np.linalg.norm(result["e"], axis=1)
    limited = np.isclose(u, 1.3, atol=1e-7, rtol=0) | np.isclose(u, -5, atol=1e-7, rtol=0)
    limited[1:] |= np.diff(u, axis=0) < -0.02 + 2e-8
    expected = {
        "rms_error": np.sqrt(np.mean(error**2)),
        "peak_error": error.max(),
        "final_error": error[-1],
        "optimum_distance": np.linalg.norm(y[-200:] - [1, -0.5], axis=1).mean(),
        "regret": 0.1 * result["J"].sum(),
        "control_effort": 0.1 * np.sum(u**2),
        "time_at_limit": 0.1 * limited.any(axis=1).sum(),
        "constraint_violation": np.max(y[:, 0] - y[:, 1] - 1.2),
        "min_lambda": result["lambda"].min(),
        "iae": 0.1 * error.sum(),
        "control_movement": np.abs(np.diff(u, axis=0)).sum(),
        "initial_cost": result["J"][0],
    }
    assert min(expected.values()) > 0
    assert {name: result.metrics[name] for name in expected} == pytest.approx(expected, rel=1e-9)
    assert list(result.metrics) == list(METRICS)


@pytest.mark.parametrize("size", [1, 7, 512, 1000])
def test_block_size_changes_no_bit(result, size):
    def followed(size):
        tracker = MetricTracker(result.scenario, Layout(result.scenario))
        digest = Digest(result.scenario, Layout(result.scenario))
        for start in range(0, len(result.values), size):
            tracker.update(start, result.values[start : start + size])
            digest.update(result.values[start : start + size])
        return tracker.values(), [np.array(o).tobytes() for o in digest.outlines().values()]

    assert followed(size) == followed(len(result.values))


@pytest.mark.parametrize("steps", [1, BUCKETS, BUCKETS + 1, 3999])
def test_the_digest_against_numpy(result, steps):
    digest = Digest(result.scenario, Layout(result.scenario))
    digest.update(result.values[:steps])
    time, u, cost = result["t"][:, None], result["u"], result["J"] - result["J"][0]
    wave = lfilter([1, -1], [1, -1 + 0.025], cost)[:, None]
    expected = {
        "u": u,
        "u_rough": np.diff(u, 3, axis=0, prepend=u[[0, 0, 0]]) / np.sqrt(20),
        "J_cos2": wave * np.cos(2 * time * [0.5, 0.7]),
    }
    for name, values in expected.items():
        buckets = np.split(values[:steps], range(digest.width, steps, digest.width))
        assert min(steps, BUCKETS // 2) <= len(buckets) <= BUCKETS
        parts = [(b.min(0), b.max(0), b.mean(0), np.sqrt((b**2).mean(0))) for b in buckets]
        assert np.allclose(digest.outlines()[name], np.swapaxes(parts, 0, 1), rtol=0, atol=1e-11)
