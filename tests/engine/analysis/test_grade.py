"""The grade, the steps and a search's results, on signals whose truth is known."""

import numpy as np
import pytest
from scipy.signal import lfilter

import peakloop
from benchmarks import trial
from peakloop.analysis.judge import Judge
from peakloop.scenario.layout import Layout

HEATER = {
    "sample_time": 2,
    "steps": 1500,
    "plant": {"type": "transfer_function", "G": "2.5/(90s+1)", "nominal": {"u": 30, "y": 60}},
    "signals": {"y1": "Temperature [°C]", "u1": "Heater [%]"},
    "command": {"type": "signal", "expression": 65},
    "controller": {"type": "pid"},
}
FAN = {
    "sample_time": 0.5,
    "steps": 6000,
    "plant": {"type": "transfer_function", "G": "15/(8s+1)", "nominal": {"u": 27, "y": 400}},
    "signals": {"y1": "Speed [rpm]", "J": "Power [W]"},
    "command": {
        "type": "ecg",
        "cost": "2e-8*y^3 + 40 + 30000/(y + 200)",
        "goal": "minimize",
        "initial": 400,
        "law": "correlation",
        "gain": 0.5,
        "amplitude": 25,
        "frequency": 0.12,
        "cost_noise_std": 0.03,
    },
    "controller": {"type": "pid", "kp": 0.1, "ki": 0.015},
}
K = np.arange(1500)
SINCE = np.maximum(K - 100, 0)
STEP = 1.0 * (K >= 100)
LAG = 1 - np.exp(-SINCE / 20)


def ringing(damping, frequency=0.05):
    damped = frequency * np.sqrt(1 - damping**2)
    swing = np.cos(damped * SINCE) + damping * frequency / damped * np.sin(damped * SINCE)
    return 1 - np.exp(-damping * frequency * SINCE) * swing


def load_at(step):
    since = np.maximum(K - step, 0) / 10
    return 0.8 * since * np.exp(-since)


def judged(y, r=STEP, u=None, noise=0.0, unit=5.0, size=10_000, gaps=0.0, seed=0):
    """Of made-up signals, in steps of `unit` from 60, and never simulated."""
    scenario, random = peakloop.load(HEATER), np.random.default_rng(seed)
    r, y = 60 + unit * r, 60 + unit * (y + noise * random.normal(size=len(y)))
    y[random.random(len(y)) < gaps] = np.nan
    columns = {"r1": r, "y1": y, "u1": 30 + (r - 60 if u is None else unit * u), "e1": r - y}
    values = np.column_stack([columns[name] for name in Layout(scenario).names])
    judge = Judge(scenario, is_live=True)
    for start in range(0, len(values), size):
        judge.update(values[start : start + size])
    return judge


def test_a_step_of_a_lag_against_its_closed_form():
    (step,) = judged(LAG).step_responses()
    assert (step.channel, step.time, step.start, step.end, step.overshoot) == (1, 200, 60, 65, 0)
    assert step.rise_time == pytest.approx(40 * np.log(9), rel=1e-3)
    assert step.settling_time == 2 * np.ceil(20 * np.log(20))
    assert step.steady_error == pytest.approx(0, abs=1e-9)
    assert judged(LAG + (K > 1400)).step_responses()[0].settling_time == step.settling_time
    assert judged(LAG + (K > 900)).step_responses()[0].settling_time is None
    short = judged(0.8 * LAG).metrics()
    assert (short["rise_time"], short["step_settling_time"]) == (None, None)
    assert short["steady_error"] == pytest.approx(1)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("damping", "overshoot"), [(0.5, 16.3), (0.99, 0)])
def test_neither_noise_nor_a_later_load_decides_a_step(damping, overshoot, seed):
    (clean,) = judged(ringing(damping)).step_responses()
    (noisy,) = judged(ringing(damping) + load_at(700), noise=0.03, seed=seed).step_responses()
    assert clean.overshoot == pytest.approx(overshoot, abs=0.1)
    assert noisy.overshoot == pytest.approx(overshoot, abs=3)
    assert noisy.rise_time == pytest.approx(clean.rise_time, rel=0.15)
    assert noisy.settling_time == pytest.approx(clean.settling_time, rel=0.15)


def test_the_list_of_steps_is_bounded_and_a_ramp_has_none():
    r = 1.0 * (np.arange(60_000) // 50 % 2)
    judge = judged(lfilter([0.15], [1, -0.85], r), r)
    assert (len(judge.step_responses()), judge.grade()) == (100, "good")
    ramp = np.clip(K / 500, 0, 1)
    assert judged(ramp, ramp).step_responses() == []


SQUARE = 1.0 * (K // 100 % 2)
STAIRS = np.repeat([0, 1, 0, 1, 0.9], [20, 400, 400, 400, 280])
WANDER = lfilter([0, 0.1], [1, -0.8], np.random.default_rng(1).normal(size=len(K)))
CASES = {
    "settles": ({"y": LAG}, "good", "Temperature settles at"),
    "loads": ({"y": LAG + load_at(900) - load_at(1200) + load_at(1480)}, "good", "settles"),
    "late step": ({"y": np.roll(LAG, 1380) * (K > 1480), "r": 1.0 * (K >= 1480)}, "good", ""),
    "overshoot": ({"y": ringing(0.35)}, "fair", "Temperature overshoots by 3"),
    "unsettled": ({"y": 1 - np.exp(-SINCE / 550)}, "fair", "had not settled"),
    "offset": ({"y": 0.9 * LAG}, "poor", "°C below the command"),
    "late offset": ({"y": LAG + 0.2 * (K > 1300)}, "poor", "°C above the command"),
    "loaded": (
        {"y": SQUARE - 0.1 * (K % 100 > 60) * (K < 1000), "r": SQUARE},
        "fair",
        "did not settle",
    ),
    "astray": ({"y": STAIRS - 0.04 * (K < 1220), "r": STAIRS}, "fair", "three quarters"),
    "swing": ({"y": LAG + 0.2 * np.sin(K / 9)}, "poor", "keeps swinging"),
    "hunting": ({"y": np.sin(K / 9), "r": 0 * K}, "poor", "keeps swinging"),
    "wandering": ({"y": WANDER, "r": 0 * K}, "good", "holds the command"),
    "upset": ({"y": LAG + 20 * load_at(900)}, "fair", "was thrown"),
    "wild": ({"y": LAG + 20 * load_at(110)}, "poor", "was thrown"),
    "chatter": ({"y": LAG, "u": STEP + 0.5 * (-1) ** K}, "poor", "Heater chatters"),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("rig", [{}, {"noise": 0.02, "unit": 1e-4, "gaps": 0.05}])
def test_what_each_fault_is_called(case, rig):
    signals, grade, words = CASES[case]
    judge = judged(**signals, **rig)
    assert (judge.grade(), bool(judge.advice())) == (grade, grade != "good")
    assert words in judge.summary()


def test_the_block_size_changes_nothing():
    def findings(size):
        judge = judged(ringing(0.3), noise=0.01, size=size, gaps=0.1)
        return judge.summary(), judge.metrics(), judge.step_responses(), judge.sparkline()

    assert findings(1) == findings(333) == findings(10_000)


@pytest.mark.parametrize("steps", [0, 1, 5])
def test_a_run_of_hardly_any_steps_is_not_called_good(steps):
    assert judged(LAG[:steps], STEP[:steps]).grade() == "fair"
    assert judged(np.full(50, np.nan), STEP[:50]).grade() == "fair"


def test_the_fan_finds_its_best_speed():
    result = peakloop.simulate(FAN)
    assert (result.grade, result.warnings) == ("good", [])
    assert result.best_command == [pytest.approx(747, abs=15)]
    costs = [result.metrics[name] for name in ("initial_cost", "final_cost", "cost_gain")]
    assert costs == pytest.approx([91.28, 80.02, 11.26], abs=0.1)
    assert " rpm. Power went from 91.3 W to 80 W." in result.summary


@pytest.mark.parametrize(
    ("changes", "grade", "words"),
    [
        (
            {"law": "demodulation", "gain": 0.2, "lowpass": 0.02, "highpass": 0.05},
            "poor",
            "improves",
        ),
        ({"gain": 0}, "poor", "stalled at 400 rpm"),
        ({"maximum": 600}, "good", "at its bound"),
        ({"maximum": 1000, "minimum": 380, "gain": 0}, "poor", "stalled"),
        ({"amplitude": 0.1, "cost_noise_std": 1}, "fair", "does not show"),
        ({"amplitude": 250}, "fair", "too wide"),
    ],
)
def test_a_search_is_judged_with_no_known_optimum(changes, grade, words):
    result = peakloop.simulate(FAN | {"command": FAN["command"] | changes})
    assert (result.grade, bool(result.warnings)) == (grade, grade != "good")
    assert words in result.summary


HARD_TO_SEE = {
    "creeping through noise": (45, 0),
    "a dither that the loop hardly passes": (109, 1),
    "roaming": (5, 5),
    "a bend that is only noise": (58, 5),
    "a wild loop under a search that stays in the noise": (23, 14),
}


@pytest.mark.parametrize("case", HARD_TO_SEE)
def test_an_untuned_search_that_fails_quietly_is_not_good(case):
    index, seed = HARD_TO_SEE[case]
    rng = np.random.default_rng([index, seed, 7])
    brief, judge = trial.seeking(trial.Case(trial.BATCH[index], rng))
    verdict = judge(brief)
    assert verdict.bad and verdict.grade != "good"


def test_an_open_loop_test_is_good_unless_it_diverges():
    test = HEATER | {"controller": {"type": "direct"}}
    assert peakloop.simulate(test).grade == "good"
    result = peakloop.simulate(peakloop.load(test, {"plant.G": "1/(9s-1)"}))
    assert (result.status, result.grade, len(result.warnings)) == ("diverged", "poor", 1)
