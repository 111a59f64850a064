"""A fitted plant goes into a scenario, and its uncertainty into a study."""

import numpy as np
import pytest
import yaml

import peakloop
from benchmarks.fitting import Plant, steps
from peakloop.tuning.studies.files import load_study
from peakloop.tuning.studies.runner import run_study
from tests.support.docs import blocks

RNG = np.random.default_rng(0)
U, V = (np.round(steps(RNG, 300, span), 2) for span in (40, 55))
LAG = Plant(2, [12, 1], 4.4)


def noisy(y):
    return y + 0.005 * np.ptp(y) * np.random.default_rng(1).standard_normal(len(y))


def open_loop(fit):
    """``direct`` applies each command as the next control."""
    formulas = []
    for u in np.array(fit.curves["inputs"]):
        moves = [(u[k + 1] - u[k], (k - 0.5) * fit.sample_time) for k in np.flatnonzero(np.diff(u))]
        formulas.append(f"{u[0]}" + "".join(f"{by:+}*step(t - {at})" for by, at in moves))
    return peakloop.simulate(
        {
            "plant": fit.plant | {"noise_std": 0},
            "signals": fit.signals,
            "sample_time": fit.sample_time,
            "steps": len(U),
            "controller": {"type": "direct"},
            "command": {"type": "signal", "expression": formulas},
        }
    )


@pytest.mark.parametrize(
    ("outputs", "sample_time"),
    [
        ([Plant(-4e5, [9, 1.2, 1], 2.5, (-5, 1)).respond(U)], 2e-5),
        ([Plant(3e-6, [6, 1, 0], 3.3).respond(U)], 3600),
        ([LAG.respond(U) + Plant(-1, [7, 1], 1.5).respond(V), LAG.respond(V)], 0.1),
    ],
    ids=["oscillatory", "integrating", "two by two"],
)
def test_the_plant_run_open_loop_gives_the_fitted_curve(outputs, sample_time):
    count = len(outputs)
    table = np.column_stack([*(U + 40, V - 3)[:count], *(noisy(y) + 50 * y.std() for y in outputs)])
    fit = peakloop.fit(table, range(1, count + 1), range(count + 1, 2 * count + 1), sample_time)
    run, fitted = open_loop(fit), np.transpose(fit.curves["fitted"])
    assert fit.score > 90
    assert run["u"] == pytest.approx(table[:, :count])
    assert run["y"] == pytest.approx(fitted, abs=1e-3 * np.ptp(fitted, axis=0).min())


def test_a_study_takes_over_the_uncertainty(tmp_path):
    fit = peakloop.fit({"u": U, "gain": noisy(LAG.respond(U))}, "u", "gain", 1)
    scenario = yaml.safe_load(fit.brief()) | {"sample_time": 1, "steps": 150}
    scenario |= {"controller": {"type": "direct"}, "command": {"type": "signal", "expression": 0.5}}
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(fit.study(scenario, 16)), encoding="utf-8")
    study = load_study(tmp_path / "study.yaml")
    members = list(run_study(study))
    assert {member.status for member in members} == {"succeeded"}
    for name, truth in {"gain": 2, "lag": 12, "delay": 4.4}.items():
        stated = fit.paths[0][name]
        draws = [member.parameters[f"constants.{name}_1_1"] for member in members]
        assert np.std(draws) == pytest.approx(stated["std"], rel=0.3)
        assert abs(stated["value"] - truth) < 3 * stated["std"] < 0.05 * truth
    drawn = members[0].parameters
    run = peakloop.simulate(peakloop.load(study.scenario_with(drawn), {"plant.noise_std": 0}))
    gain, lag, delay = (drawn[f"constants.{name}_1_1"] for name in ("gain", "lag", "delay"))
    expected = fit.plant["nominal"]["y"] + Plant(gain, [lag, 1], delay).respond(run["u1"])
    assert run["y1"] == pytest.approx(expected, abs=1e-9)


def test_the_brief_of_a_tank_that_only_filled_allows_its_point_of_rest():
    u = 1.0 * (U > 0)
    fit = peakloop.fit({"u": u, "y": noisy(Plant(1, [1, 0]).respond(u + 0.5))}, "u", "y", 1)
    scenario = peakloop.load(yaml.safe_load(fit.brief()) | {"sample_time": 1, "steps": 9})
    assert scenario.mpc.u_min == fit.plant["nominal"]["u"] == pytest.approx(-0.5, abs=0.05)


def test_the_example_in_the_manual():
    exec("\n".join(blocks("docs/fit.md", "python")), {})  # noqa: S102
