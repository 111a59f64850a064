from dataclasses import replace

import numpy as np
import pytest

import peakloop
from peakloop.tuning.studies.evaluation import evaluate
from peakloop.tuning.studies.findings import best_design, rate_of, starting_design
from peakloop.tuning.studies.overview import sampled_steps
from peakloop.tuning.studies.rounds import next_round
from peakloop.tuning.studies.runner import run_study
from tests.support.studies import (
    DIVERGES,
    MONTE_CARLO,
    POLE,
    SWEEP,
    TUNE,
    log_range,
    make_study,
    noisy_lag,
)


def alone(study, member):
    return peakloop.simulate(peakloop.load(study.scenario_with(member.parameters)))


@pytest.mark.parametrize("plan", [SWEEP, MONTE_CARLO, TUNE])
def test_a_member_equals_its_scenario_run_alone(plan):
    study = make_study(**plan)
    members = list(run_study(study))
    assert len(members) == study.size
    for member in members:
        if member.status != "invalid":
            result = alone(study, member)
            assert (member.status, member.metrics) == (result.status, result.metrics)
            assert (member.grade, member.summary) == (result.grade, result.summary)


def test_bad_combinations_are_results_and_the_rate_leaves_out_the_invalid():
    members = list(run_study(make_study(**SWEEP)))
    expected = ["invalid", "diverged", "diverged"] + ["invalid", "succeeded", "succeeded"] * 2
    assert [member.status for member in members] == expected
    assert members[0].message.startswith("mpc.horizon: ")
    assert "step" in members[1].message
    rate = rate_of(members)
    assert (rate.passed, rate.of) == (4, 6)


def test_a_member_passes_only_within_the_requirements():
    members = list(run_study(make_study(**MONTE_CARLO)))
    within = [member.metrics["final_error"] <= 0.01 for member in members]
    assert [member.passed for member in members] == within
    assert set(within) == {True, False}


@pytest.mark.parametrize("pole", [1, DIVERGES])
def test_an_overview_holds_the_runs_own_samples_and_nothing_after_its_end(pole):
    study = make_study(noisy_lag(steps=70_001), grid={POLE: [pole]})
    member, overview = evaluate(study, next_round(study, [])[0])
    result, steps = alone(study, member), sampled_steps(70_001)
    assert (steps[0], steps[-1]) == (0, 70_000)
    reached = steps < len(result["y"])
    assert reached.all() == (pole == 1)
    for signal in "ry":
        samples = overview[f"{signal}1"]
        np.testing.assert_array_equal(
            samples[reached], np.float32(result[signal][steps[reached], 0])
        )
        assert np.isnan(samples[~reached]).all()


def test_several_processes_give_the_same_results_as_one():
    study = make_study(**MONTE_CARLO)
    assert list(run_study(study, workers=2)) == list(run_study(study))


def tuned(scenario=None, require=None, **options):
    study = make_study(scenario, tune=TUNE["tune"] | options, require=require or {})
    members = list(run_study(study))
    return study, members, best_design(study, members)


def test_tuning_starts_from_the_scenario_and_rechecks_the_best_on_fresh_seeds():
    study, members, best = tuned()
    assert starting_design(study, members).parameters == {"mpc.Rdelta": 1e-4, "mpc.horizon": 10}
    trials, rechecks = members[:18], members[18:]
    assert best.metrics["rms_error"] == min(trial.metrics["rms_error"] for trial in trials)
    assert [member.recheck for member in members] == [False] * 18 + [True] * 3
    seeds = [member.parameters["seed"] for member in rechecks]
    assert len({0, *seeds}) == 4
    assert [m.parameters for m in rechecks] == [best.parameters | {"seed": seed} for seed in seeds]
    assert all(isinstance(trial.parameters["mpc.horizon"], int) for trial in trials)


def test_the_search_resumes_from_its_members_alone():
    study, members, _ = tuned()
    again = next_round(make_study(**TUNE), members[:12])
    assert [member.parameters for member in again] == [m.parameters for m in members[12:16]]
    assert next_round(study, members) == []


@pytest.mark.parametrize(("goal", "peak"), [("minimize", -1), ("maximize", 1)])
def test_the_search_learns_where_to_look_and_shuns_what_diverges(goal, peak):
    fields = {POLE: {"low": -10, "high": 10}}
    study = make_study(tune={"fields": fields, "metric": "rms_error", "goal": goal, "budget": 60})
    done = []
    while len(done) < 60:
        for member in next_round(study, done):
            value = member.parameters[POLE]
            # Were their metrics believed, the diverged would be the best by far.
            diverged = value < 0
            score = peak * (1_000 if diverged else -abs(value - 7))
            status = "diverged" if diverged else "succeeded"
            done.append(
                replace(member, status=status, passed=not diverged, metrics={"rms_error": score})
            )
    late = np.array([member.parameters[POLE] for member in done[30:]])
    # A random search would put half of them below 0, and a fifth within 2 of the peak.
    assert np.mean(late < 0) < 0.25
    assert np.mean(abs(late - 7) < 2) > 0.5
    assert best_design(study, done).parameters[POLE] == pytest.approx(7, abs=0.2)


def test_tuning_keeps_other_metrics_within_their_bounds():
    heater, fields = peakloop.load("heater").to_dict(), {"mpc.Rdelta": log_range(0.05, 5)}
    _, members, free = tuned(heater, fields=fields, rechecks=0)
    limit = (members[0].metrics["control_movement"] + free.metrics["control_movement"]) / 2
    *_, bounded = tuned(heater, {"control_movement": {"max": limit}}, fields=fields, rechecks=0)
    assert bounded.metrics["control_movement"] <= limit < free.metrics["control_movement"]


def test_tuning_in_which_all_diverges_ends_with_no_design():
    _, members, best = tuned(fields={POLE: {"low": 2 * DIVERGES, "high": DIVERGES}})
    assert best is None
    assert [member.status for member in members] == ["diverged"] * 18


def test_tuning_rescues_the_stalled_oscillator_and_beats_the_preset():
    preset = peakloop.load("undamped-oscillator")
    stalled = preset.to_dict()
    stalled["command"]["gain"] = 0.01
    fields = {"command.gain": log_range(0.01, 10)}
    study, members, best = tuned(stalled, fields=fields, metric="regret", budget=32, rechecks=0)
    assert alone(study, members[0])["r"][-1, 0] == pytest.approx(1.29, abs=0.11)
    assert abs(alone(study, best)["y"][-2000:] - 2).max() < 1e-3
    assert best.metrics["regret"] < peakloop.simulate(preset).metrics["regret"]
