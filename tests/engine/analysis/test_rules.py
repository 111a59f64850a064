"""Each rule fires on a real run, and the values that it proposes make that run better."""

import re
from pathlib import Path

import numpy as np
import pytest

import peakloop
from peakloop.analysis import advice
from peakloop.scenario.paths import value_at
from peakloop.tuning.design.brief import without_tuning
from tests.support.docs import ROOT
from tests.support.plants import command, servo

PAPER, POL, PAIR = "undamped-oscillator", "van-der-pol", "two-by-two"
UNSTABLE, CHANGING = "exponentially-unstable", "changing-plant"
PRINTED = {"lowpass": 1, "highpass": 0.1, "demodulation_amplitude": 0.01, "gain": 10}
TESTED_APART = {"solver_fallback", "needs_design"}
LIMITS = {"mpc.u_min": -5, "mpc.u_max": 5}
FADE = {"type": "threshold", "start_step": 100, "threshold": 100, "decay": 0.99}


def late_error(result):
    return np.sqrt(np.mean(result["e"][len(result["e"]) // 2 :] ** 2))


def off_optimum(result):
    """The estimate's worst distance from the optimum in the last tenth, without the dither."""
    miss = result["estimate"] - result["optimum"]
    return np.abs(miss[-len(miss) // 10 :]).max()


def metric(name):
    return lambda result: result.metrics[name]


def movement(result):
    return np.abs(np.diff(result["u1"])).sum()


def off_two(result):
    return abs(result["estimate1"][-1] - 2)


BEFORE = [
    ("no_input_gain", servo(), {"identification.theta0": 0}, late_error),
    ("no_input_gain", PAIR, {"identification.theta0": np.eye(2, 10, 9) / 100}, off_optimum),
    (
        "no_input_gain",
        servo(),
        {
            "plant": {"type": "state_space", "A": "[-1 0; 1 -1]", "B": "[1; 0]", "C": np.eye(2)},
            "mpc.tracked": [[0, 1]],
        },
        late_error,
    ),
    ("horizon_too_short", servo(), {"mpc.horizon": 2}, late_error),
    ("order_below_delay", servo(), {"plant.input_delay": 5, **LIMITS}, late_error),
    ("f_test_cannot_fire", CHANGING, {"identification.forgetting.long_window": 45}, late_error),
    ("f_test_cannot_fire", CHANGING, {"identification.forgetting.long_window": 5000}, late_error),
    ("goal_reversed", POL, command(goal="minimize"), off_optimum),
    ("goal_reversed", PAIR, command(goal="maximize"), off_optimum),
    ("goal_reversed", POL, command(cost="(r - 2)^2", optimum=None), off_two),
    ("dither_too_fast", POL, command(frequency=100), off_optimum),
    ("dither_too_fast", PAPER, command(frequency=200 * np.pi), off_optimum),
    ("filter_too_fast", POL, command(lowpass=50), off_optimum),
    ("filter_too_fast", POL, command(highpass=50), off_optimum),
    ("highpass_blocks_dither", POL, command(highpass=10), off_optimum),
    ("dithers_coincide", PAIR, command(frequency=0.5), off_optimum),
    ("dithers_beat", PAIR, command(frequency=[0.5, 0.505]), off_optimum),
]
AFTER = [
    ("search_too_slow", PAPER, command(gain=0.01), off_optimum),
    ("search_too_slow", PAPER, command(gain=0.01, optimum=None), off_two),
    ("search_too_slow", "drifting-optimum", command(gain=0.002), metric("regret")),
    (
        "search_too_slow",
        UNSTABLE,
        command(normalization=None, attenuation=None),
        metric("optimum_distance"),
    ),
    ("run_too_short", POL, {"steps": 400}, off_optimum),
    ("attenuation_too_early", POL, command(attenuation=FADE), off_optimum),
    (
        "attenuation_too_early",
        PAPER,
        {"command.attenuation": FADE | {"start_step": 3000}, "command.optimum": None},
        off_two,
    ),
    (
        "local_optimum",
        POL,
        command(cost="exp(-4*(y - 0.5)^2) + 2*exp(-(y - 4)^2)", optimum=4),
        off_optimum,
    ),
    ("search_runs_away", PAPER, command(**PRINTED), off_optimum),
    ("search_runs_away", PAPER, command(**PRINTED, optimum=None), off_two),
    ("search_runs_away", "wind-turbine", command(gain=5), off_optimum),
    ("search_runs_away", POL, command(cost="-1e6*(r - 1.5)^2"), off_optimum),
    ("search_runs_away", POL, command(gain=0.2, optimum=None), late_error),
    ("start_mismatch", POL, command(initial=-3), off_optimum),
    ("start_mismatch", "wind-turbine", command(initial=0), off_optimum),
    ("search_runs_away", "double-integrator", command(gain=1), off_optimum),
    ("search_oscillates", UNSTABLE, command(attenuation=None, gain=0.07), off_optimum),
    ("search_noisy", PAIR, command(cost_noise_std=0.5, amplitude=0.05), off_optimum),
    ("dither_too_wide", POL, command(amplitude=1.2), lambda result: -result["J"][-1000:].mean()),
    ("control_chatters", servo(1, [1, 1]), {"plant.noise_std": 0.01, **LIMITS}, movement),
    ("run_too_short", servo(), {"steps": 10, "command.expression": 1}, late_error),
    ("dither_not_followed", POL, command(frequency=5), off_optimum),
    ("dither_not_followed", PAIR, {"mpc.Rdelta": 100}, off_optimum),
    (
        "model_drifted",
        PAPER,
        {"plant.noise_std": 1e-3, "identification.feedthrough": False},
        late_error,
    ),
    ("noise_biases_model", "rate-limited-steps", {"plant.noise_std": 0.003}, late_error),
    ("model_outdated", CHANGING, {"identification.forgetting.eta": 0}, late_error),
    ("model_learns_slowly", servo(), {"command.expression": "1e-6*step(t - 1)"}, late_error),
    ("order_too_low", servo(1, [1, 3, 3, 1]), {}, late_error),
    ("order_too_low", servo(), {"plant.input_delay": 1}, late_error),
    ("order_too_low", "two-masses", {"identification.order": 2}, off_optimum),
    (
        "order_too_low",
        servo(400, [1, 20, 400]),
        {"plant.disturbance": "step(t - 30)/2"},
        late_error,
    ),
    ("inverse_response", servo([-1, 1], [1, 2, 1]), LIMITS, late_error),
    ("control_weight_offset", servo(), {"mpc.R": 1}, late_error),
    ("loop_too_slow", servo(), command(expression="sin(8*t)"), late_error),
    ("loop_too_slow", servo(), {"mpc.Q": 0}, late_error),
    ("long_saturation", servo(), {"mpc.u_max": 0.5}, late_error),
    ("long_saturation", UNSTABLE, {"mpc.u_min": -3}, late_error),
    ("long_saturation", POL, {"mpc.u_max": 0.8}, off_optimum),
    ("long_saturation", servo(), {"mpc.du_min": -5e-4, "mpc.du_max": 5e-4}, late_error),
    (
        "constraint_broken",
        "output-ceiling",
        {"mpc.output_constraint.S": 1},
        metric("constraint_violation"),
    ),
]
# No one value mends these, so the advice is to design again.
REDESIGNED = [
    ("loop_too_slow", servo(), {"mpc.Rdelta": 1e6}),
    ("loop_unstable", servo([-1, 1], [1, 2, 1]), {"mpc.horizon": 100}),
    ("loop_too_slow", "heater", {"mpc.Rdelta": 1e5}),
    ("loop_shortsighted", PAPER, {"mpc.Rdelta": 1}),
    ("loop_overshoots", "rate-limited-steps", {}),
    ("violent_transient", servo(400, [1, 20, 400]), {}),
]
# Only the user can choose the values for these.
UNFIXED = [
    (
        "sample_time_too_slow",
        servo(24, [1e-7, 1e-4, 1]),
        {"sample_time": 0.1},
        {"sample_time": 3e-5, "command.expression": 1, "mpc.u_min": -0.1, "mpc.u_max": 0.1},
        metric("peak_error"),
    ),
    (
        "sample_time_too_fast",
        servo(1, [1000, 1]),
        LIMITS,
        {"sample_time": 100},
        late_error,
    ),
    (
        "loop_upset",
        "heater",
        {"plant.disturbance": "-60*(900 < t < 960)"},
        {"plant.disturbance": 0},
        metric("peak_error"),
    ),
    ("pid_mistuned", servo(), {"controller": {"type": "pid"}}, {"controller.ki": 0.7}, late_error),
    *(
        (
            "table_misses_run",
            servo(),
            command(expression=None, table={"t": times, "values": [[0], [1]]}),
            {"command.table.t": [0, 100]},
            lambda result: np.abs(result["y1"] - result["t"] / 100).max(),
        )
        for times in ([0, 100_000], [0, 0.001], [1.7e9, 1.7e9 + 100])
    ),
    *(
        (
            "optimum_misplaced",
            POL,
            command(cost="10 - (y - 1.5)^2", optimum=stale),
            command(optimum=1.5),
            off_optimum,
        )
        for stale in (-1, 0.1, 1, 4)
    ),
    ("cost_ignores_command", POL, command(cost="t"), command(cost="-(y - 1.5)^2"), off_optimum),
    (
        "too_few_inputs",
        servo(),
        {"plant": {"type": "state_space", "A": "[0 1; -4 -2]", "B": "[0; 4]", "C": np.eye(2)}},
        {"mpc.tracked": [[1, 0]]},
        late_error,
    ),
]


def assert_helps(result, changes, code, badness):
    mended = peakloop.simulate(peakloop.load(result.scenario, changes))
    assert mended.status == "succeeded"
    assert code not in [item.code for item in mended.warnings]
    assert result.status == "diverged" or badness(mended) < badness(result) / 2


def first_advice(source, changes, code):
    result = peakloop.simulate(peakloop.load(source, changes))
    assert [item.code for item in result.warnings][:1] == [code]
    value_at(result.scenario.to_dict(), result.warnings[0].field)
    return result, result.warnings[0]


def cases(table):
    return [pytest.param(*case, id=f"{case[0]}-{index}") for index, case in enumerate(table)]


@pytest.mark.parametrize(("code", "source", "changes", "badness"), cases(BEFORE + AFTER))
def test_the_rule_fires_and_its_fix_halves_the_harm(code, source, changes, badness):
    result, given = first_advice(source, changes, code)
    assert (given in advice.before_run(result.scenario)) == (code in [c[0] for c in BEFORE])
    assert_helps(result, given.fix, code, badness)


@pytest.mark.parametrize(("code", "source", "changes", "remedy", "badness"), cases(UNFIXED))
def test_the_rule_fires_and_its_remedy_halves_the_harm(code, source, changes, remedy, badness):
    result, given = first_advice(source, changes, code)
    assert given.fix == {}
    assert_helps(result, remedy, code, badness)


@pytest.mark.parametrize(("code", "source", "changes"), cases(REDESIGNED))
def test_the_rule_fires_and_a_design_mends_the_run(code, source, changes):
    result, given = first_advice(source, changes, code)
    assert result.grade != "good" and given.redesign and not given.fix
    designed = peakloop.simulate(peakloop.design(without_tuning(result.scenario)).scenario)
    assert (designed.grade, designed.warnings) == ("good", [])


def test_a_cost_with_no_peak_is_not_blamed_on_the_given_optimum():
    _, given = first_advice(PAPER, command(cost="r", attenuation=None), "search_runs_away")
    assert given.field == "command.goal"


def test_a_shorter_horizon_ends_the_fallbacks():
    # Over 500 steps this frozen model's predictions overflow.
    model = {"order": 1, "theta0": [[50, 0, 1e-200]], "p0": 1e-100}
    changes = {"identification": model, "mpc.horizon": 500, "steps": 30, **LIMITS}
    result = peakloop.simulate(peakloop.load(servo(), changes))
    assert result.warnings[-1].code == "solver_fallback"
    assert_helps(result, result.warnings[-1].fix, "solver_fallback", metric("fallback_steps"))


def test_every_rule_is_tested_and_in_the_guide():
    source = "".join(path.read_text("utf-8") for path in Path(advice.__file__).parent.glob("*.py"))
    codes = set(re.findall(r'(?:Advice\(\s*|code = |_calmer\()"(\w+)"', source))
    assert codes == {case[0] for case in BEFORE + AFTER + REDESIGNED + UNFIXED} | TESTED_APART
    guide = (ROOT / "docs" / "tuning.md").read_text("utf-8")
    assert codes == set(re.findall(r'^\| <a id="(\w+)"></a>`\1` \|', guide, re.MULTILINE))
