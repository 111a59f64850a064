"""The fit finds the plant that made the log."""

import numpy as np
import pytest
import yaml

import peakloop
from benchmarks.fitting import KINDS, Plant, steps, trial
from peakloop.fitting.path import Path

LAG = Plant(2, [30, 1], 7.5)
U = steps(np.random.default_rng(0), 600, 80)


def noisy(y, share=0.01):
    return y + share * np.ptp(y) * np.random.default_rng(1).standard_normal(len(y))


def numbers(path):
    return [path[name]["value"] for name in ("gain", "lag", "delay")]


def codes(fit):
    return [caution.code for caution in fit.cautions]


@pytest.mark.parametrize(
    ("path", "den"),
    [
        (Path(lags=(4.0,), delay=2.3), [4, 1]),
        (Path(lags=(3.0,), pairs=((3.0, 1.0),), delay=0.5), [27, 27, 9, 1]),
        (Path(pairs=((2.0, 0.1),), integrates=True, delay=1.75), [4, 0.4, 1, 0]),
    ],
)
def test_sampling_is_exact_with_part_delays_and_repeated_poles(path, den):
    expected = Plant(1, den, path.delay).respond(U)
    assert path.forced(U, 1.0)[0] == pytest.approx(expected, abs=1e-3 * np.ptp(expected))


@pytest.mark.parametrize("seed", range(1000, 1000 + len(KINDS)), ids=KINDS)
def test_each_kind_of_plant_in_awkward_units(seed):
    gain_error, score, _, fit = trial(seed)
    assert gain_error < 0.05 and score > 95
    assert fit.held_out and fit.warnings == []


def test_a_coefficient_of_one_is_not_written():
    log = {"t": np.arange(600) / 20, "u": U, "y": Plant(3, [20, 1], 0).respond(U)}
    assert peakloop.fit(log, "u", "y").model == "3/(s+1)"


def test_a_clean_step_gives_the_plant_as_a_person_writes_it():
    u = 150.0 * (np.arange(700) >= 10)
    log = {"Time (s)": np.arange(700), "Heater (W)": u + 5}
    log["Temperature (K)"] = 299.5 + Plant(0.357, [136, 1], 15).respond(u)
    fit = peakloop.fit(log, ["Heater"], ["Temperature"])
    assert fit.model == "0.357·e^(−15s)/(136s+1)"
    assert fit.plant["G"] == "0.357*exp(-15s)/(136s+1)"
    assert fit.plant["nominal"] == {"u": 5, "y": 299.5}
    assert fit.signals == {
        "u1": {"name": "Heater", "unit": "W"},
        "y1": {"name": "Temperature", "unit": "K"},
    }
    assert not fit.held_out and codes(fit) == ["not_held_out"]


def test_the_score_is_on_rows_that_were_not_fitted():
    y = LAG.respond(U)
    y[420:] *= 1.5
    fit = peakloop.fit({"u": U, "y": y}, "u", "y", 1)
    assert fit.curves["held_out_from"] == 420
    miss = np.linalg.norm(y[420:] / 3) / np.linalg.norm(y[420:] - y[420:].mean())
    assert fit.score == pytest.approx(100 * (1 - miss), abs=0.1)
    assert "poor_fit" in codes(fit)


def test_a_start_away_from_rest():
    y = noisy(LAG.respond(U) + 4 * np.exp(-np.arange(600) / 30))
    fit = peakloop.fit({"u": U + 40, "y": y + 300}, "u", "y", 1)
    assert numbers(fit.paths[0]) == pytest.approx([2, 30, 7.5], rel=0.05)
    assert fit.plant["nominal"] == pytest.approx({"u": 40, "y": 300}, abs=0.02)
    assert fit.plant["noise_std"] == pytest.approx(0.01 * np.ptp(y), rel=0.15)


def test_an_integrator_rests_where_its_input_balances():
    u = U + 0.2
    y = noisy(Plant(0.05, [8, 1, 0], 3).respond(u), 0.002)
    fit = peakloop.fit({"u": u + 40, "y": y}, "u", "y", 0.5)
    assert fit.paths[0]["integrates"]
    assert fit.paths[0]["gain"]["value"] == pytest.approx(0.1, rel=0.02)
    assert fit.plant["nominal"]["u"] == pytest.approx(40, abs=0.005)


def test_uneven_times_gaps_spikes_and_error_codes():
    rng = np.random.default_rng(2)
    changes = np.flatnonzero(np.diff(U)) + 1
    u, y = U.copy(), noisy(LAG.respond(U))
    y[[0, 50, 51, 333]] += 3
    y[480:495], y[100:130], u[77] = -9999, np.nan, 9999
    kept = rng.random(600) < 0.7
    kept[[0, 50, 51, 77, 333, *changes]] = True
    kept[changes[3] - 20 : changes[3] + 25] = False
    log = {"time": 1e6 + np.arange(600.0)[kept], "u": u[kept], "y": y[kept]}
    fit = peakloop.fit(log, "u", "y")
    assert numbers(fit.paths[0]) == pytest.approx([2, 30, 7.5], rel=0.05)
    assert fit.score > 90 and codes(fit) == ["changed_in_gap", "spikes"]


def test_a_drift_is_not_taken_for_a_slow_part_of_the_plant():
    for seed in (7, 10):
        rng = np.random.default_rng(seed)
        u = steps(rng, 1000, 100)
        y = LAG.respond(u) + 0.01 * np.cumsum(rng.standard_normal(1000))
        fit = peakloop.fit({"u": u, "y": y + 0.05 * rng.standard_normal(1000)}, "u", "y", 1)
        assert len(fit.paths[0]["den"]) == 2
        assert fit.paths[0]["gain"]["value"] == pytest.approx(2, rel=0.15)


def test_two_inputs_and_two_outputs():
    v = steps(np.random.default_rng(3), 600, 110)
    top = noisy(Plant(12.8, [16.7, 1], 5).respond(U) + Plant(-18.9, [21, 1], 8).respond(v))
    bottom = noisy(Plant(-19.4, [14.4, 1], 6).respond(v))
    fit = peakloop.fit(np.column_stack([U, v, top, bottom]), [1, 2], [3, 4], 1)
    found = [numbers(fit.paths[at]) for at in (0, 1, 3)]
    truth = [[12.8, 16.7, 5], [-18.9, 21, 8], [-19.4, 14.4, 6]]
    assert np.array(found) == pytest.approx(np.array(truth), rel=0.08)
    assert fit.plant["G"][1][0] == "0" and fit.score == min(fit.scores) > 90
    assert fit.warnings[0].startswith("The cross gain from Column 1 to Column 4 is uncertain")


def test_a_long_log_is_searched_in_blocks_and_thinned_for_drawing():
    u = steps(np.random.default_rng(4), 9000, 1200)
    fit = peakloop.fit({"u": u, "y": noisy(Plant(2, [300, 1], 41).respond(u))}, "u", "y", 1)
    assert numbers(fit.paths[0]) == pytest.approx([2, 300, 41], rel=0.03)
    assert len(fit.curves["time"]) <= 2000
    assert len(set(fit.curves["inputs"][0])) == len(set(u))


def test_inputs_that_never_moved_or_moved_together():
    log = {"a": U, "b": 2 * U + 1, "c": np.full(600, 7), "y": noisy(LAG.respond(U))}
    fit = peakloop.fit({name: values[:250] for name, values in log.items()}, [*"abc"], "y", 1)
    assert codes(fit)[:2] == ["input_never_moved", "inputs_moved_together"]
    assert fit.plant["G"][0][2] == "0" and fit.plant["nominal"]["u"][2] == 7
    brief = peakloop.load(yaml.safe_load(fit.brief()) | {"sample_time": 1, "steps": 9})
    assert brief.mpc.u_max[2] is None


@pytest.mark.parametrize("lag", [100, 3000])
def test_a_log_that_ends_too_soon(lag):
    u = 1.0 * (np.arange(100) >= 10)
    fit = peakloop.fit({"u": u, "y": noisy(Plant(2, [lag, 1]).respond(u))}, "u", "y", 1)
    assert "ends_too_soon" in codes(fit)


@pytest.mark.parametrize(("setpoint", "load"), [(1, 0), (0, 0.03)])
def test_a_closed_loop_is_recognized(setpoint, load):
    rng = np.random.default_rng(5)
    state, integral, u, y = 0, 0, [0.0] * 3, []
    for target, push in zip(setpoint * U, load * np.cumsum(rng.standard_normal(600)), strict=True):
        y.append(state + 0.02 * rng.standard_normal())
        integral += (target - y[-1]) / 30
        u.append(1.2 * (target - y[-1] + integral))
        state += (2 * (u[-4] + push) - state) / 30
    assert codes(peakloop.fit({"u": u[3:], "y": y}, "u", "y", 1))[0] == "closed_loop"


def test_random_inputs_and_chirps_do_not_look_like_feedback():
    for u in np.random.default_rng(6).standard_normal(400), np.sin(np.arange(400) ** 2 / 900):
        y = noisy(Plant(2, [3, 1], 2).respond(u))
        assert peakloop.fit({"u": u, "y": y}, "u", "y", 1).warnings == []


def test_a_log_that_begins_with_its_first_step_rests_where_it_began():
    u = U[np.argmax(U != 0) :]
    fit = peakloop.fit({"u": u + 40, "y": noisy(LAG.respond(u)) + 300}, "u", "y", 1)
    assert fit.plant["nominal"] == pytest.approx({"u": 40, "y": 300}, abs=0.04)
