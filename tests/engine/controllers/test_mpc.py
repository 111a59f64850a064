import numpy as np
import pytest
from scipy import linalg

import peakloop
from peakloop.controllers.pcac.mpc import osqp, step
from tests.support import literal
from tests.support.scenarios import frozen, small

SOLVERS = pytest.mark.parametrize("solver", ["auto", "osqp"])


def first_order(pole, **changes):
    plant = {"type": "transfer_function", "domain": "discrete", "num": [1], "den": [1, -pole]}
    identification = {"order": 1, **frozen([pole, 0, 1])}
    return small(plant=plant, identification=identification, sample_time=1, **changes)


@SOLVERS
def test_a_long_horizon_on_the_true_model_equals_lqr(solver):
    a, b, c = np.array([[1.9, 1], [-1.1, 0]]), np.array([[0.5], [0.3]]), np.array([[1.0, 0]])
    plant = {"type": "state_space", "domain": "discrete", "A": a, "B": b, "C": c, "x0": [1, -2]}
    mpc = {"horizon": 200, "Q": 2, "R": 0.7, "Rdelta": 0, "solver": solver}
    identification = frozen([1.9, -1.1, 0, 0.5, 0.3])
    result = peakloop.simulate(
        small(plant=plant, mpc=mpc, identification=identification, command__expression=0, steps=20)
    )
    cost = linalg.solve_discrete_are(a, b, 2 * c.T @ c, 0.7)
    gain = np.linalg.solve(0.7 + b.T @ cost @ b, b.T @ cost @ a)
    # The model's history is true once it holds two measurements.
    assert result["u"][2:] == pytest.approx(-result["x"][2:] @ gain.T, abs=1e-7)


@SOLVERS
@pytest.mark.parametrize("horizon", [60, 100, 500])
def test_long_horizons_follow_a_step_on_an_unstable_model(horizon, solver):
    mpc = {"horizon": horizon, "u_min": -0.3, "u_max": 0.3, "du_max": 0.1, "solver": solver}
    result = peakloop.simulate(first_order(1.2, mpc=mpc, command__expression=1, steps=25))
    assert result["u"].max() == 0.3
    assert result["y"][-5:] == pytest.approx(1, abs=1e-6)
    assert result.metrics["fallback_steps"] == 0


@pytest.mark.parametrize("name", ["undamped-oscillator", "double-integrator"])
def test_an_early_unstable_model_that_saturates_the_longest_horizon_is_solved(name):
    result = peakloop.simulate(peakloop.load(name, {"mpc.horizon": 500, "steps": 60}))
    assert result.metrics["time_at_limit"] > 0
    assert result.metrics["shortcut_steps"] == 60


@SOLVERS
@pytest.mark.parametrize("unit", [1e-9, 1e-3, 1e4, 1e12])
def test_units_change_nothing(unit, solver):
    def run(unit):
        limits = {
            "u_min": -0.3 * unit,
            "u_max": 0.4 * unit,
            "du_min": -0.07 * unit,
            "du_max": 0.03 * unit,
        }
        return peakloop.simulate(
            small(
                mpc={"horizon": 10, "Rdelta": 0.1, "solver": solver, **limits},
                command__expression=f"{unit}*sin(0.5*t)",
                identification__p0=1e6 / unit**2,
            )
        )["u"]

    scaled = run(unit)
    assert scaled / unit == pytest.approx(run(1), abs=1e-6)
    assert (scaled.min(), scaled.max()) == (-0.3 * unit, 0.4 * unit)
    moves = np.diff(scaled, axis=0)
    assert -0.07 * unit <= moves.min() and moves.max() <= 0.03 * unit


@SOLVERS
def test_the_output_constraint_acts_at_the_last_stage(solver):
    soft = {"C": [[1]], "D": -0.5, "S": 1e8}
    mpc = {"horizon": 2, "Rdelta": 1e-6, "output_constraint": soft, "solver": solver}
    # Only the second and last predicted output depends on a planned control.
    result = peakloop.simulate(first_order(0.5, mpc=mpc, command__expression=1, steps=10))
    assert result["y"][2:] == pytest.approx(0.5, abs=1e-6)


@SOLVERS
def test_without_any_control_weight_the_output_arrives_at_once(solver):
    mpc = {"horizon": 5, "Rdelta": 0, "solver": solver}
    result = peakloop.simulate(first_order(0.5, mpc=mpc, command__expression=1, steps=10))
    assert result["y"][2:] == pytest.approx(1, abs=1e-8)


@SOLVERS
def test_equal_limits_pin_the_control(solver):
    mpc = {"u_min": 0.25, "u_max": 0.25, "du_min": 0, "solver": solver}
    result = peakloop.simulate(small(mpc=mpc, operating_point__u=0.25, steps=30))
    assert (result["u"] == 0.25).all()


def test_every_form_of_one_weight_gives_the_same_control():
    forms = [3, [3], [[3]], [3] * 10, (3 * np.eye(10)).tolist()]
    runs = [peakloop.simulate(small(mpc__Q=form))["u"] for form in forms]
    assert all(np.array_equal(run, runs[0]) for run in runs)
    assert not np.allclose(runs[0], peakloop.simulate(small())["u"])


def test_osqp_takes_over_where_the_shortcut_gives_up(monkeypatch):
    scenario = small(mpc__u_max=0.3, steps=60)
    expected, whole = peakloop.simulate(scenario), step.new_active_set
    monkeypatch.setattr(step, "new_active_set", lambda *given: whole(*given)._replace(exchanges=1))
    result = peakloop.simulate(scenario)
    assert result.metrics["osqp_steps"] > 0
    assert result.values == pytest.approx(expected.values, abs=1e-5)


def test_the_shortcut_takes_over_where_osqp_gives_up(monkeypatch):
    monkeypatch.setitem(osqp.SETTINGS, "max_iter", 10)
    scenario = small(mpc__u_max=0.3, mpc__solver="osqp", steps=60)
    result = peakloop.simulate(scenario)
    assert result.metrics["shortcut_steps"] > 0
    assert result["u"][1:] == pytest.approx(literal.controls(scenario, result), abs=1e-6)


@SOLVERS
def test_a_step_that_nothing_solves_holds_the_control_and_is_counted(solver):
    # This model's cost overflows within the horizon, and no control acts on it.
    identification = {"order": 1, **frozen([1e3, 0, 0])}
    mpc = {"horizon": 200, "u_min": 0, "u_max": 1, "solver": solver}
    result = peakloop.simulate(
        small(identification=identification, mpc=mpc, operating_point__u=0.5, steps=5)
    )
    assert result.metrics["fallback_steps"] == 5
    assert (result["u"] == 0.5).all()


@pytest.mark.parametrize("limits", [{"u_min": 1}, {"u_max": -1}, {"du_min": 0.1}, {"du_max": -0.1}])
def test_limits_that_the_first_control_cannot_meet_are_refused(limits):
    with pytest.raises(peakloop.ScenarioError) as caught:
        small(mpc=limits)
    assert caught.value.problems[0].path == f"mpc.{next(iter(limits))}"
