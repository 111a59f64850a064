"""Each compiled part, called alone."""

import numpy as np
import pytest

from peakloop.controllers.actuator import actuate, new_actuator, observe
from peakloop.controllers.pcac.mpc.active_set import exchange, new_active_set
from peakloop.controllers.pcac.mpc.constraints import Problem
from peakloop.controllers.pcac.mpc.osqp import Osqp
from peakloop.controllers.pcac.mpc.predictor import new_plan, new_predictor, realize, roll_out
from tests.support import literal
from tests.support.scenarios import small


@pytest.mark.parametrize(
    ("order", "outputs", "inputs"), [(1, 1, 1), (2, 1, 1), (3, 2, 3), (7, 3, 2)]
)
def test_the_predictor_equals_the_papers_block_matrices(order, outputs, inputs):
    rng, horizon = np.random.default_rng(order), 5
    plant = {"type": "state_space", "A": 0, "B": [[1] * inputs], "C": [[1]] * outputs}
    scenario = small(plant=plant, identification__order=order)
    theta = rng.normal(size=(outputs, scenario.sizes.regressors))
    predictor = new_predictor(scenario.context, drifts=1)
    for history in predictor.history:
        history[:] = rng.normal(size=history.shape)
    plan, planned = new_plan(predictor, horizon), rng.normal(size=(horizon, inputs))
    realize(plan, predictor, theta)
    plan.offsets.reshape(horizon, -1)[:, :inputs] = planned
    roll_out(plan)
    stages = plan.trajectory[plan.laws.shape[1] :][: len(plan.offsets)].reshape(horizon, -1)
    predicted = stages[:, inputs:]
    past = (signal[order - 1 :: -1] for signal in predictor.history)
    free, forced = literal.predictor(theta, *past, horizon)
    assert np.ravel(predicted) == pytest.approx(free + forced @ planned.ravel())


@pytest.mark.parametrize("seed", range(25))
def test_both_solvers_equal_a_third_from_any_start(seed):
    rng = np.random.default_rng(seed)
    rows = rng.normal(size=(15, 8))
    rows[-1] = rows[0] - rows[1]  # as a move depends on two controls
    inside = 3 * rng.normal(size=8)
    problem = Problem(rows, -rows @ inside, -rng.uniform(0.1, 2, 15), rng.uniform(0.1, 2, 15))
    margins = np.append(problem.upper - problem.values, problem.values - problem.lower)
    expected = literal.quadratic_program(np.eye(8), np.zeros(8), np.vstack([rows, -rows]), margins)
    active = new_active_set(problem, horizon=1)
    active.sides[:] = rng.integers(-1, 2, 15)
    assert exchange(active, problem)[0]
    assert active.solution == pytest.approx(expected, abs=1e-9)
    active = new_active_set(problem, horizon=1)
    assert Osqp(problem, horizon=1, inputs=8, dense=True).solve(active)
    assert active.solution == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("values", [[0.0, 5.0], [0.0, np.nan]], ids=["infeasible", "not a number"])
def test_the_shortcut_certifies_nothing_that_is_wrong(values):
    problem = Problem(np.ones((2, 8)), np.array(values), -np.ones(2), np.ones(2))
    assert not exchange(new_active_set(problem, horizon=1), problem)[0]


def test_rounding_never_carries_a_move_past_its_limit():
    actuator = new_actuator(
        small(mpc={"du_min": -0.1, "du_max": 0.1}, operating_point__u=1e6 / 3).context
    )
    for wanted in [1e9] * 200 + [-1e9] * 200:
        before = actuator.control[0]
        observe(actuator, actuator.control)
        actuate(actuator, 0, wanted, 0.0)
        assert 0.1 - 1e-9 < abs(actuator.control[0] - before) <= 0.1
