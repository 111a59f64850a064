import pytest

from peakloop.core.errors import ScenarioError
from peakloop.scenario import parse_scenario
from peakloop.scenario.paths import value_at
from peakloop.scenario.presets import load_preset, names
from peakloop.tuning.studies.checks import notes
from peakloop.tuning.studies.estimate import study_seconds
from peakloop.tuning.studies.rounds import next_round
from peakloop.tuning.studies.spans import MAX_MEMBERS
from tests.support.studies import POLE, TUNE, log_range, make_study, noisy_lag


def preset(name):
    return load_preset(name).to_dict()


@pytest.mark.parametrize(
    ("path", "axis", "values"),
    [
        ("mpc.R", {"low": 0, "high": 0.4, "count": 5}, [0, 0.1, 0.2, 0.3, 0.4]),
        (POLE, {"low": -0.3, "high": 0.1, "count": 5}, [-0.3, -0.2, -0.1, 0, 0.1]),
        ("mpc.R", log_range("1e-3", 1, count=4), [0.001, 0.01, 0.1, 1]),
        ("mpc.R", "[0.1 −2, 1e-6]", [0.1, -2, 1e-6]),
        ("mpc.R", [1, 2, 1], [1, 2]),
        ("mpc.R", 3, [3]),
        ("mpc.horizon", {"low": 1, "high": 3, "count": 9}, [1, 2, 3]),
    ],
)
def test_an_axis_has_the_values_that_a_user_expects(path, axis, values):
    assert make_study(grid={path: axis}).axes == {path: values}


def test_a_grid_has_every_combination_with_the_last_field_fastest():
    members = next_round(make_study(grid={"mpc.R": [1, 2], "mpc.horizon": [5, 6, 7]}), [])
    assert [tuple(member.parameters.values()) for member in members] == [
        (weight, horizon) for weight in (1, 2) for horizon in (5, 6, 7)
    ]
    assert [member.index for member in members] == list(range(6))


def test_time_at_a_limit_needs_a_limit_in_the_scenario_or_the_plan():
    unlimited, require = noisy_lag(mpc={}), {"time_at_limit": {"max": 1}}
    with pytest.raises(ScenarioError, match="needs a limit on the control"):
        make_study(unlimited, grid={"mpc.R": [0, 1]}, require=require)
    assert make_study(unlimited, grid={"mpc.u_max": [1, 2]}, require=require).size == 2


def test_the_largest_study_is_accepted():
    assert MAX_MEMBERS >= 10_000
    study = make_study(grid={"mpc.R": {"low": 0, "high": 1, "count": MAX_MEMBERS}})
    assert len(next_round(study, [])) == MAX_MEMBERS


def tune(**options):
    return {"tune": TUNE["tune"] | options}


def drawn(span, path="mpc.R"):
    return {"monte_carlo": {"fields": {path: span}}}


WIDE = {"low": 0, "high": 1, "count": 200}


@pytest.mark.parametrize(
    ("plan", "path", "remedy"),
    [
        ({}, "", "exactly one of"),
        ({"grid": {"mpc.R": [1]}, **TUNE}, "", "exactly one of"),
        ({"gird": {}}, "gird", "Did you mean grid?"),
        ({"grid": {"mpc.horizn": [1]}}, "grid.mpc.horizn", "Did you mean mpc.horizon?"),
        ({"grid": {"plant.den": [1]}}, "grid.plant.den", "such as plant.den[0]"),
        ({"grid": {"command.expression": [1]}}, "grid.command.expression", "a constant"),
        ({"grid": {"a b": [1]}}, "grid", "Write it like"),
        ({"grid": {POLE: [1], "plant.den.1": [2]}}, "grid.plant.den.1", "sets this number too"),
        ({"grid": {"mpc.R": []}}, "grid.mpc.R", "at least one"),
        ({"grid": {"mpc.R": [1, "x"]}}, "grid.mpc.R[1]", "number"),
        ({"grid": {"mpc.R": [True]}}, "grid.mpc.R[0]", "Enter a number"),
        ({"grid": {"mpc.R": ["inf"]}}, "grid.mpc.R[0]", "finite"),
        ({"grid": {"mpc.R": [10**400]}}, "grid.mpc.R[0]", "finite"),
        ({"grid": {"mpc.R": {"low": 0, "high": 1}}}, "grid.mpc.R.count", "required"),
        ({"grid": {"mpc.R": WIDE | {"count": 1}}}, "grid.mpc.R.count", "from 2 to 20,000"),
        ({"grid": {"mpc.R": log_range(0, 1, count=3)}}, "grid.mpc.R", "positive low"),
        ({"grid": {"mpc.R": WIDE, "mpc.Q": WIDE}}, "grid", "200 × 200 members"),
        (drawn({"low": 1, "high": 1}), "monte_carlo.fields.mpc.R", "smaller than high"),
        (drawn({"mean": 1, "std": 0}), "monte_carlo.fields.mpc.R.std", "above 0"),
        (drawn({"mean": 1, "std": 1, "low": 2}), "monte_carlo.fields.mpc.R", "than the mean"),
        (drawn([1, 2], "seed"), "monte_carlo.fields.seed", "picks the seeds itself"),
        (drawn({"low": 1.2, "high": 1.8}, "steps"), "monte_carlo.fields.steps", "whole numbers"),
        ({"monte_carlo": {"members": 10**6}}, "monte_carlo.members", "from 1 to 20,000"),
        (tune(metric="rms"), "tune.metric", "rms_error"),
        (tune(metric="regret"), "tune.metric", "needs command.optimum"),
        (tune(budget=2.5), "tune.budget", "whole number"),
        (TUNE | {"require": {"rms_error": {}}}, "require.rms_error", "min, max or both"),
        (TUNE | {"require": {"speed": {"max": 1}}}, "require.speed", "rms_error"),
        (TUNE | {"require": {"grade": "great"}}, "require.grade", "'good', 'fair'"),
        ({"monte_carlo": {"spread": 25}}, "monte_carlo.spread", "less than 1"),
    ],
)
def test_a_mistake_names_its_field_and_the_remedy(plan, path, remedy):
    with pytest.raises(ScenarioError) as refusal:
        make_study(**plan)
    [problem] = refusal.value.problems
    assert problem.path == path
    assert remedy in problem.message


@pytest.mark.parametrize("name", names())
def test_setting_any_variable_to_its_own_value_keeps_a_preset_valid(name):
    study = make_study(preset(name), monte_carlo={})
    numbers = {path: one.value for path, one in study.variables.items() if one.value is not None}
    assert "mpc.horizon" in numbers
    for path, value in numbers.items():
        changed = parse_scenario(study.scenario_with({path: value})).to_dict()
        assert value_at(changed, path) == value


def test_one_channel_can_vary_where_the_scenario_has_one_number_for_all():
    paths = {"command.gain[1]": [0.5], "plant.x0[0]": [1], "plant.x0[1]": [2], "mpc.du_max[0]": [3]}
    study = make_study(preset("two-by-two"), grid=paths)
    [member] = next_round(study, [])
    scenario = parse_scenario(study.scenario_with(member.parameters))
    assert scenario.command.gain == [0.01, 0.5]
    assert scenario.plant.x0 == [1, 2]
    assert scenario.mpc.du_max == [3, None]
    assert study.scenario["command"]["gain"] == 0.01


def test_constants_can_vary():
    scenario = noisy_lag(constants={"level": 1}, command={"type": "signal", "expression": "level"})
    study = make_study(scenario, grid={"constants.level": [2.5]})
    assert study.scenario_with({"constants.level": 2.5})["constants"] == {"level": 2.5}


def test_notes_warn_of_seeds_that_change_nothing_and_of_a_start_out_of_bounds():
    [note] = notes(make_study(preset("undamped-oscillator"), monte_carlo={}))
    assert "no noise" in note
    [note] = notes(make_study(**tune(fields={"mpc.horizon": {"low": 20, "high": 30}})))
    assert "not all within the bounds" in note
    assert notes(make_study(monte_carlo={})) == notes(make_study(**TUNE)) == []


def test_the_estimate_follows_the_members_their_length_and_the_workers():
    def seconds(steps, members, workers):
        return study_seconds(
            make_study(grid={"steps": [steps], "seed": list(range(members))}), workers
        )

    base = seconds(10**6, 10, 1)
    assert seconds(10**6, 20, 1) == pytest.approx(2 * base)
    assert seconds(10**6, 10, 2) == pytest.approx(base / 2)
    assert seconds(10**7, 10, 1) == pytest.approx(10 * base, rel=0.05)
