"""What a study chooses by itself, and what it may call a pass or an improvement."""

import pytest

import peakloop
from peakloop.core.errors import ScenarioError
from peakloop.scenario.presets import names
from peakloop.tuning.studies.checks import notes
from peakloop.tuning.studies.findings import (
    best_design,
    grade_counts,
    headline_metrics,
    worst_member,
)
from peakloop.tuning.studies.member import Member, violation
from peakloop.tuning.studies.runner import run_study
from peakloop.tuning.studies.study import Study
from peakloop.tuning.studies.wording import bound_hint, design_rows
from tests.support.studies import DIVERGES, POLE, TUNE, log_range, make_study, noisy_lag

HEATER = peakloop.load("heater").to_dict()
COOLER = noisy_lag(
    plant={"type": "transfer_function", "G": "-4000 exp(-0.3s)/(s + 1)"},
    controller={"type": "pid", "kp": -3e-4, "ki": -3e-4},
)
SLUGGISH = COOLER | {"controller": {"type": "pid", "kp": -1e-4, "ki": -1e-4}}
SEARCH = {"type": "ecg", "cost": "(y - 2)^2", "goal": "minimize", "frequency": 0.5}
DIRECT = noisy_lag(controller={"type": "direct"}, command=SEARCH | {"law": "correlation"})


def trial(index, rms_error, grade="good", passed=True):
    metrics = {"rms_error": rms_error}
    return Member(index, {}, status="succeeded", metrics=metrics, passed=passed, grade=grade)


@pytest.mark.parametrize("scenario", [HEATER, SLUGGISH], ids=["heater", "pid"])
def test_default_tuning_improves_a_loop_and_keeps_it_good(scenario):
    study = make_study(scenario, tune={"budget": 12, "rechecks": 2})
    members = list(run_study(study))
    before = peakloop.simulate(scenario)
    after = peakloop.simulate(study.scenario_with(best_design(study, members).parameters))
    assert (before.grade, after.grade) == ("good", "good")
    assert after.metrics["iae"] < before.metrics["iae"]
    assert design_rows(study, members)[1][0] == ["Grade", "good", "good", "2 good"]


def test_a_recheck_without_the_tuned_metric_does_not_pass():
    plan = make_study(**TUNE).plan
    assert violation(plan, trial(0, 1.0)) == 0
    assert violation(plan, trial(0, None)) > 0
    # The heater ends before it has followed its last step.
    fields = {"mpc.Rdelta": log_range(0.1, 1)}
    tune = {"fields": fields, "metric": "settling_time", "budget": 2}
    members = list(run_study(make_study(HEATER | {"steps": 425}, tune=tune)))
    outcomes = [(one.status, one.metrics["settling_time"], one.passed) for one in members]
    assert outcomes == [("succeeded", None, False)] * 2


def test_a_better_metric_never_pays_for_a_worse_grade():
    study, start = make_study(**TUNE), trial(0, 5.0)
    assert best_design(study, [start, trial(1, 1.0, "fair"), trial(2, 4.0)]).index == 2
    assert best_design(study, [start, trial(1, 1.0, "poor"), trial(2, 6.0)]) is start
    assert "Keep it" in bound_hint(study, start)
    assert best_design(study, [trial(0, 5.0, passed=False), trial(1, 1.0, "fair")]) is None


def test_bounds_that_leave_out_the_start_cannot_yield_a_worse_design():
    tune = {"fields": {"mpc.Rdelta": log_range(20, 50)}, "metric": "iae", "budget": 3}
    study = make_study(HEATER, tune=tune)
    members = list(run_study(study))
    assert {member.message for member in members} == {"Worse than the scenario as it is."}
    assert best_design(study, members) is None


@pytest.mark.parametrize(
    ("scenario", "fields", "aim"),
    [
        (HEATER, {"mpc.Rdelta": (0.05, 5), "identification.filter_time": (6.667, 60)}, "iae"),
        (COOLER, dict.fromkeys(["controller.kp", "controller.ki"], (-9e-4, -1e-4)), "iae"),
        (DIRECT, {"command.amplitude": (0.05, 0.2), "command.frequency": (0.25, 1)}, "final_cost"),
        (noisy_lag(command=SEARCH | {"optimum": 2}), {"command.gain": (0.01, 1)}, "regret"),
    ],
)
def test_default_ranges_lie_around_the_scenarios_own_values(scenario, fields, aim):
    tune = make_study(scenario, tune={}).plan.tune
    assert {path: (tune.fields[path].low, tune.fields[path].high) for path in fields} == fields
    assert (tune.metric, tune.goal) == (aim, "minimize")


@pytest.mark.parametrize("name", names())
def test_every_preset_has_a_default_tuning_and_stress_test(name):
    scenario = peakloop.load(name).to_dict()
    assert make_study(scenario, tune={}).start
    stress = make_study(scenario, monte_carlo={"spread": 0.25}).plan
    assert stress.fields["plant.mismatch.gain"].high == 1.25
    assert any("noise_std" in path for path in stress.fields)


def test_a_stress_test_passes_the_good_and_finds_the_worst():
    study = make_study(COOLER, monte_carlo={"members": 8, "spread": 0.9})
    varied = [path.rpartition(".")[2] for path in study.plan.fields]
    assert varied == ["gain", "slowness", "delay", "noise_std"]
    members = list(run_study(study))
    assert [one.passed for one in members] == [one.grade == "good" for one in members]
    assert 0 < grade_counts(members)["good"] < 8
    assert not worst_member(study, members).passed


def test_the_worst_member_is_one_that_diverged_whatever_its_metrics():
    study = make_study(grid={POLE: [1, DIVERGES, 100]})
    assert worst_member(study, run_study(study)).index == 1


def test_a_direct_search_sweeps_and_has_no_tracking_error_to_require():
    study = make_study(DIRECT, grid={"command.gain": [0.2, 0.5]})
    for member in run_study(study):
        assert member.grade
        assert member.metrics["final_cost"] is not None
        assert not any(member.metrics[name] for name in study.missing_metrics)
    with pytest.raises(ScenarioError, match="iae needs a controller"):
        make_study(DIRECT, monte_carlo={}, require={"iae": {"max": 1}})


def test_an_untuned_scenario_is_told_to_be_designed():
    [note] = notes(make_study(noisy_lag(mpc={"u_max": 3}), monte_carlo={}))
    assert "peakloop design" in note


def test_a_study_from_before_the_grade_keeps_its_design_and_leads_with_its_own_metrics():
    study = Study(noisy_lag(), make_study(**TUNE).plan)
    members = [trial(0, 5.0, grade=None), trial(1, 1.0, grade=None)]
    assert best_design(study, members).index == 1
    assert headline_metrics(study) == ["rms_error"]
    assert design_rows(study, members)[1] == [["RMS error", "5", "1"]]
